"""Smooth polygons from a grid of values."""

from __future__ import annotations

import numpy as np
from osgeo import gdal, ogr
from qgis.core import QgsGeometry, QgsWkbTypes

from ...core.data.targets import Grid
from ...core.support.arrays import Array
from ..storage.gdal_errors import checked
from .mask import memory_layer
from .raster_writer import geotransform

_FAR = 1e30


def region_below(values: Array, level: float, grid: Grid) -> QgsGeometry:
    """Where one level of the grid, interpolated between cell centres, is below `level`."""
    # In cells, because GDAL nudges values within 1e-6 of a contour whatever their units.
    excess = np.clip((values.astype(float) - level) / grid.cell[0], -1e9, 1e9)
    if not (excess < 0).any():
        return QgsGeometry()
    with checked("Cannot trace the boundary", "Try another cell size."):
        canvas = gdal.GetDriverByName("MEM").Create("", *values.shape[::-1], 1, gdal.GDT_Float64)
        canvas.SetGeoTransform(geotransform(grid))
        canvas.WriteRaster(0, 0, *values.shape[::-1], np.nan_to_num(excess, nan=_FAR).tobytes())
        _store, layer = memory_layer()
        layer.CreateField(ogr.FieldDefn("top", ogr.OFTReal))
        options = [
            "POLYGONIZE=YES",
            "FIXED_LEVELS=-2e9,0,2e9",
            "ELEV_FIELD_MAX=0",
            f"NODATA={_FAR}",
        ]
        gdal.ContourGenerateEx(canvas.GetRasterBand(1), layer, options)
    shapes = []
    for feature in layer:
        if feature.GetField(0) <= 0 and feature.GetGeometryRef() is not None:
            shapes.append(QgsGeometry())
            shapes[-1].fromWkb(bytes(feature.GetGeometryRef().ExportToWkb()))
    return union([as_polygons(shape.makeValid()) for shape in shapes])


def union(shapes: list[QgsGeometry]) -> QgsGeometry:
    shapes = [shape for shape in shapes if not shape.isEmpty()]
    return as_polygons(QgsGeometry.unaryUnion(shapes)) if shapes else QgsGeometry()


def without(shape: QgsGeometry, others: list[QgsGeometry]) -> QgsGeometry:
    taken = union(others)
    return shape if shape.isEmpty() or taken.isEmpty() else as_polygons(shape.difference(taken))


def as_polygons(shape: QgsGeometry) -> QgsGeometry:
    """As a multipolygon, without any stray lines or points."""
    shape.convertGeometryCollectionToSubclass(QgsWkbTypes.GeometryType.PolygonGeometry)
    if shape.type() != QgsWkbTypes.GeometryType.PolygonGeometry:
        return QgsGeometry()
    shape.convertToMultiType()
    return shape
