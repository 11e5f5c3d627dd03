"""Polygons that limit where to estimate."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from osgeo import gdal, ogr
from qgis.core import QgsGeometry, QgsPoint, QgsRectangle, QgsWkbTypes

from ...core.data.targets import Grid
from ...core.support.arrays import Array
from ...core.support.errors import require
from ...core.support.feedback import counted
from ..framework.job import Job
from ..storage.gdal_errors import checked
from .crs import Crs, move, stated, transformer
from .points import as_numbers, features
from .raster_writer import geotransform

#: Polygons with these fields, as boundaries in 3D have, hold only between those elevations.
BOTTOM, TOP = "z_bottom", "z_top"


class Mask:
    """The polygons of MASK in the working CRS. A cell is inside when its centre is."""

    def __init__(self, job: Job, crs: Crs) -> None:
        source = job.source("MASK")
        operation = transformer(job, stated(source.crs), crs)
        self._shapes: list[QgsGeometry] = []
        self._spans: list[tuple[float, float]] = []
        names, kinds = set(source.fields.names()), set()
        self.is_layered, repaired, skipped = {BOTTOM, TOP} <= names, 0, 0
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
            stated_span = (
                as_numbers([feature[BOTTOM], feature[TOP]], "MASK")
                if self.is_layered
                else [np.nan] * 2
            )
            bottom, top = np.where(np.isnan(stated_span), (-1e30, 1e30), stated_span).tolist()
            self._spans.append((bottom, top))
            if {"domain", "boundary"} <= names:
                kinds.add(f"{feature['domain']}, {feature['boundary']}")
        if len(kinds) > 1:
            job.feedback.warn(
                f"MASK holds {len(kinds)} boundaries, and all count as inside. For one, "
                "select it, or "
                "use the boundary's OUTLINE."
            )
        require(self._shapes, "MASK holds no polygons. Check its filter and its selection.")
        if repaired:
            job.feedback.warn(f"Repaired {counted(repaired, 'invalid polygon')} of MASK.")
        if skipped:
            job.feedback.warn(f"Left out {counted(skipped, 'feature')} of MASK with no polygon.")
        boxes = np.array([corners(shape.boundingBox()) for shape in self._shapes])
        self.bounds = boxes[:, 0].min(axis=0), boxes[:, 1].max(axis=0)

        self._store, self._layer = memory_layer()
        for name in (BOTTOM, TOP):
            self._layer.CreateField(ogr.FieldDefn(name, ogr.OFTReal))
        for shape, span in zip(self._shapes, self._spans):
            record = ogr.Feature(self._layer.GetLayerDefn())
            record.SetGeometry(ogr.CreateGeometryFromWkb(bytes(shape.asWkb())))
            record.SetField(BOTTOM, span[0])
            record.SetField(TOP, span[1])
            self._layer.CreateFeature(record)

    def cells(self, grid: Grid) -> Array:
        """As (rows, columns), or as the grid's whole shape if polygons have elevations."""
        if self.is_layered and grid.dimensions == 3:
            return np.array([self._plan(grid, z) for z in grid.axes[2].tolist()])
        return self._plan(grid, None)

    def layers(self, grid: Grid) -> list[tuple[float, float, Grid]]:
        """Each stretch of elevation that has the same polygons throughout, and those on `grid`."""
        edges = self.elevations
        return [
            (bottom, top, replace(grid, mask=self._plan(grid, bottom)))
            for bottom, top in zip(edges, edges[1:])
        ]

    @property
    def elevations(self) -> list[float]:
        """Where polygons begin or end, from the lowest."""
        return np.unique(self._spans).tolist()

    def contains(self, coords: Array) -> Array:
        inside = np.zeros(len(coords), bool)
        for bottom, top in set(self._spans):
            union = QgsGeometry.unaryUnion(
                [s for s, span in zip(self._shapes, self._spans) if span == (bottom, top)]
            )
            engine = QgsGeometry.createGeometryEngine(union.constGet())
            engine.prepareGeometry()
            rows = np.flatnonzero(((coords[:, 2:] >= bottom) & (coords[:, 2:] < top)).all(axis=1))
            inside[rows] |= np.array(
                [engine.intersects(QgsPoint(x, y)) for x, y in coords[rows, :2].tolist()], bool
            )
        return inside

    def _plan(self, grid: Grid, z: float | None) -> Array:
        """The cells inside the polygons at this elevation, or else at any."""
        condition = None if z is None else f"{BOTTOM} <= {z!r} AND {TOP} > {z!r}"
        rows, columns = grid.shape[-2:]
        low, high = grid.bounds
        with checked("MASK cannot be laid on the grid", "Check its geometry."):
            canvas = gdal.GetDriverByName("MEM").Create("", columns, rows, 1, gdal.GDT_Byte)
            canvas.SetGeoTransform(geotransform(grid))
            self._layer.SetAttributeFilter(condition)
            self._layer.SetSpatialFilterRect(*map(float, (*low[:2], *high[:2])))
            gdal.RasterizeLayer(canvas, [1], self._layer, burn_values=[1])
        return np.frombuffer(canvas.ReadRaster(), bool).reshape(rows, columns)


def memory_layer() -> tuple[Any, Any]:
    """An OGR layer, after the data source that must outlive it."""
    driver = ogr.GetDriverByName("MEM" if int(gdal.VersionInfo()) >= 3110000 else "Memory")
    store = driver.CreateDataSource("")
    return store, store.CreateLayer("shapes")


def corners(box: QgsRectangle) -> tuple[Array, Array]:
    return np.array([box.xMinimum(), box.yMinimum()]), np.array([box.xMaximum(), box.yMaximum()])
