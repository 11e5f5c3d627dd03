"""Polygons that limit where to estimate."""

from __future__ import annotations

import numpy as np
from osgeo import gdal, ogr
from qgis.core import QgsGeometry, QgsPoint, QgsRectangle, QgsWkbTypes

from ...core.arrays import Array
from ...core.errors import require
from ...core.feedback import counted
from ...core.targets import Grid
from ..job import Job
from .crs import Crs, move, transformer
from .gdal_errors import checked
from .points import features
from .raster_writer import geotransform


class Mask:
    """The polygons of MASK in the working CRS. A cell is inside when its centre is."""

    def __init__(self, job: Job, crs: Crs) -> None:
        source = job.source("MASK")
        operation = transformer(job, source.sourceCrs(), crs)
        self._shapes: list[QgsGeometry] = []
        repaired = skipped = 0
        for feature in features(job, source):
            shape = feature.geometry()
            if shape.isEmpty() or shape.type() != QgsWkbTypes.GeometryType.PolygonGeometry:
                skipped += 1
                continue
            shape.convertToStraightSegment()
            if operation is not None:  # a straight edge bends in another CRS
                shape = shape.densifyByDistance(shape.length() / 200 or 1.0)
            move(shape, operation, "MASK")
            if not shape.isGeosValid():
                shape, repaired = shape.makeValid(), repaired + 1
                shape.convertGeometryCollectionToSubclass(QgsWkbTypes.GeometryType.PolygonGeometry)
            self._shapes.append(shape)
        require(self._shapes, "MASK holds no polygons. Check its filter and its selection.")
        if repaired:
            job.feedback.warn(f"Repaired {counted(repaired, 'invalid polygon')} of MASK.")
        if skipped:
            job.feedback.warn(f"Left out {counted(skipped, 'feature')} of MASK with no polygon.")
        boxes = np.array([corners(shape.boundingBox()) for shape in self._shapes])
        self.bounds = boxes[:, 0].min(axis=0), boxes[:, 1].max(axis=0)

        driver = ogr.GetDriverByName("MEM" if int(gdal.VersionInfo()) >= 3110000 else "Memory")
        self._store = driver.CreateDataSource("")
        self._layer = self._store.CreateLayer("mask")
        for shape in self._shapes:
            record = ogr.Feature(self._layer.GetLayerDefn())
            record.SetGeometry(ogr.CreateGeometryFromWkb(bytes(shape.asWkb())))
            self._layer.CreateFeature(record)

    def cells(self, grid: Grid) -> Array:
        rows, columns = grid.shape[-2:]
        low, high = grid.bounds
        with checked("MASK cannot be laid on the grid", "Check its geometry."):
            canvas = gdal.GetDriverByName("MEM").Create("", columns, rows, 1, gdal.GDT_Byte)
            canvas.SetGeoTransform(geotransform(grid))
            self._layer.SetSpatialFilterRect(*map(float, (*low[:2], *high[:2])))
            gdal.RasterizeLayer(canvas, [1], self._layer, burn_values=[1])
        return np.frombuffer(canvas.ReadRaster(), bool).reshape(rows, columns)

    def contains(self, coords: Array) -> Array:
        union = QgsGeometry.unaryUnion(self._shapes)
        engine = QgsGeometry.createGeometryEngine(union.constGet())
        engine.prepareGeometry()
        return np.array(
            [engine.intersects(QgsPoint(x, y)) for x, y in coords[:, :2].tolist()], bool
        )


def corners(box: QgsRectangle) -> tuple[Array, Array]:
    return np.array([box.xMinimum(), box.yMinimum()]), np.array([box.xMaximum(), box.yMaximum()])
