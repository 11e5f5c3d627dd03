"""The vertices of geometries, as numbers."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsGeometry, QgsPoint

from ...core.data.shapes import Polygon
from ..compat import POLYGON_GEOMETRY

#: x, y, z and m, and the number of the part that it is in.
Vertex = tuple[float, float, float, float, int]
COLUMNS = {"z": 2, "m": 3}
PART, WIDTH = 4, 5
NOWHERE: list[Vertex] = [(np.nan, np.nan, np.nan, np.nan, 0)]


def vertices_of(geometry: QgsGeometry) -> list[Vertex]:
    """Of points or lines."""
    point = geometry.constGet()
    if type(point) is QgsPoint:  # far quicker than asking for its vertices
        return [(point.x(), point.y(), point.z(), point.m(), 0)]
    geometry.convertToStraightSegment()
    parts = [] if geometry.isNull() else geometry.asGeometryCollection()
    return [
        (vertex.x(), vertex.y(), vertex.z(), vertex.m(), number)
        for number, part in enumerate(parts)
        for vertex in part.vertices()
    ] or NOWHERE


def valid_polygons(shape: QgsGeometry) -> QgsGeometry:
    """Repaired, and without any lines or points that the repair leaves."""
    repaired = shape.makeValid()
    repaired.convertGeometryCollectionToSubclass(POLYGON_GEOMETRY)
    return repaired


def polygons_of(shape: QgsGeometry) -> list[Polygon]:
    """Its parts, in plan; none if it is no polygon."""
    if shape.isEmpty() or shape.type() != POLYGON_GEOMETRY:
        return []
    parts = shape.asMultiPolygon() if shape.isMultipart() else [shape.asPolygon()]
    return [
        [np.array([(point.x(), point.y()) for point in ring]) for ring in part]
        for part in parts
        if part
    ]
