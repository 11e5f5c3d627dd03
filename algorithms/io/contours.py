"""Smooth polygons from a grid of values."""

from __future__ import annotations

import numpy as np
from osgeo import gdal, ogr
from qgis.core import QgsGeometry

from ...core.data.targets import Grid
from ...core.support.arrays import Array
from ..compat import POLYGON_GEOMETRY
from ..storage.gdal_errors import checked
from .gdal_datasets import memory_layer, memory_raster

_FARTHEST = 1e9  # cells; values are clipped to this, to lie within the outer contours
_LEVELS = "-2e9,0,2e9"
_NODATA = 1e30


def region_below(values: Array, level: float, grid: Grid) -> QgsGeometry:
    """Where one level of the grid, interpolated between cell centres, is below `level`."""
    # In cells, because GDAL nudges values within 1e-6 of a contour whatever their units.
    excess = np.clip((values.astype(float) - level) / grid.cell[0], -_FARTHEST, _FARTHEST)
    if not (excess < 0).any():
        return QgsGeometry()
    return union([as_polygons(shape.makeValid()) for shape in _trace_negative(excess, grid)])


def _trace_negative(values: Array, grid: Grid) -> list[QgsGeometry]:
    rows, columns = values.shape
    with checked("Cannot trace the boundary", "Try another cell size."):
        canvas = memory_raster(grid, gdal.GDT_Float64)
        canvas.WriteRaster(0, 0, columns, rows, np.nan_to_num(values, nan=_NODATA).tobytes())
        _store, layer = memory_layer()
        layer.CreateField(ogr.FieldDefn("top", ogr.OFTReal))
        options = [
            "POLYGONIZE=YES",
            f"FIXED_LEVELS={_LEVELS}",
            "ELEV_FIELD_MAX=0",  # the index of "top"
            f"NODATA={_NODATA}",
        ]
        gdal.ContourGenerateEx(canvas.GetRasterBand(1), layer, options)
    shapes = []
    for feature in layer:
        if feature.GetField("top") <= 0 and feature.GetGeometryRef() is not None:
            shape = QgsGeometry()
            shape.fromWkb(bytes(feature.GetGeometryRef().ExportToWkb()))
            shapes.append(shape)
    return shapes


def union(shapes: list[QgsGeometry]) -> QgsGeometry:
    shapes = [shape for shape in shapes if not shape.isEmpty()]
    return as_polygons(QgsGeometry.unaryUnion(shapes)) if shapes else QgsGeometry()


def without(shape: QgsGeometry, others: list[QgsGeometry]) -> QgsGeometry:
    taken = union(others)
    if shape.isEmpty() or taken.isEmpty():
        return shape
    return as_polygons(shape.difference(taken))


def as_polygons(shape: QgsGeometry) -> QgsGeometry:
    """As a multipolygon, without any stray lines or points."""
    shape.convertGeometryCollectionToSubclass(POLYGON_GEOMETRY)
    if shape.type() != POLYGON_GEOMETRY:
        return QgsGeometry()
    shape.convertToMultiType()
    return shape
