"""Polygons that limit where to estimate."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from osgeo import gdal, ogr
from qgis.core import (
    QgsCoordinateTransform,
    QgsFeature,
    QgsGeometry,
    QgsPoint,
    QgsRectangle,
)

from ...core.data.targets import Grid
from ...core.support.arrays import Array
from ...core.support.errors import require
from ...core.support.feedback import counted
from ..compat import POLYGON_GEOMETRY, present
from ..framework.common import MASK
from ..framework.job import Job
from ..storage.gdal_errors import checked
from ..storage.snapshots import VectorInput
from .columns import as_numbers
from .crs import Crs, move, stated, transformer
from .gdal_datasets import memory_layer, memory_raster
from .geometry import polygons_of, valid_polygons
from .rows import features

#: Polygons with these fields, as boundaries in 3D have, hold only between those elevations.
BOTTOM, TOP = "z_bottom", "z_top"

Span = tuple[float, float]  # bottom and top
_ALL_ELEVATIONS = (-1e30, 1e30)  # finite, as they are compared in SQL
_EDGE_PIECES = 200  # an outline is cut into at least as many before it is transformed


class Mask:
    """The polygons of MASK in some CRS. A cell is inside when its centre is."""

    def __init__(self, job: Job, crs: Crs) -> None:
        self.crs = crs
        source = job[MASK]
        self.is_layered = {BOTTOM, TOP} <= set(source.fields.names())
        self._shapes: list[QgsGeometry] = []
        self._spans: list[Span] = []
        self._read(job, source, crs)
        lows, highs = zip(*(corners(shape.boundingBox()) for shape in self._shapes))
        self.bounds = np.min(lows, axis=0), np.max(highs, axis=0)
        self._own = list(self._shapes)
        if crs.isGeographic():  # a grid may run beyond 180°, or from 0° to 360°
            self._shapes += [_turned(shape, turn) for turn in (-360, 360) for shape in self._own]
            self._spans *= 3
        self._store, self._layer = _as_ogr_layer(self._shapes, self._spans)

    def rings(self) -> list[Array]:
        """The edges of all the polygons together, around islands too."""
        return [ring for part in polygons_of(QgsGeometry.unaryUnion(self._own)) for ring in part]

    def _read(self, job: Job, source: VectorInput, crs: Crs) -> None:
        operation = transformer(job, stated(source.crs), crs)
        holds_boundaries = {"domain", "boundary"} <= set(source.fields.names())
        boundaries = set()
        repaired = skipped = 0
        for feature in features(job, source):
            shape = feature.geometry()
            if shape.isEmpty() or shape.type() != POLYGON_GEOMETRY:
                skipped += 1
                continue
            shape = _in_working_crs(shape, operation)
            if not shape.isGeosValid():
                shape = valid_polygons(shape)
                repaired += 1
            self._shapes.append(shape)
            self._spans.append(_span_of(feature) if self.is_layered else _ALL_ELEVATIONS)
            if holds_boundaries:
                boundaries.add(f"{feature['domain']}, {feature['boundary']}")

        if len(boundaries) > 1:
            job.feedback.warn(
                f"{MASK} holds {len(boundaries)} boundaries, and all count as inside. For one, "
                "select it, or use the boundary's outline."
            )
        require(self._shapes, f"{MASK} holds no polygons. Check its filter and its selection.")
        if repaired:
            job.feedback.warn(f"Repaired {counted(repaired, 'invalid polygon')} of {MASK}.")
        if skipped:
            job.feedback.warn(f"Left out {counted(skipped, 'feature')} of {MASK} with no polygon.")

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
        for span in set(self._spans):
            shapes = [shape for shape, own in zip(self._shapes, self._spans) if own == span]
            rows = _rows_within(span, coords)
            inside[rows] |= _covered_by(shapes, coords[rows, :2])
        return inside

    def _plan(self, grid: Grid, z: float | None) -> Array:
        """The cells inside the polygons at this elevation, or else at any."""
        condition = None if z is None else f"{BOTTOM} <= {z!r} AND {TOP} > {z!r}"
        low, high = grid.bounds
        west, south = map(float, low[:2])
        east, north = map(float, high[:2])
        with checked(f"{MASK} cannot be laid on the grid", "Check its geometry."):
            canvas = memory_raster(grid, gdal.GDT_Byte)
            self._layer.SetAttributeFilter(condition)
            self._layer.SetSpatialFilterRect(west, south, east, north)
            gdal.RasterizeLayer(canvas, [1], self._layer, burn_values=[1])
        return np.frombuffer(canvas.ReadRaster(), bool).reshape(grid.shape[-2:])


def _in_working_crs(shape: QgsGeometry, operation: QgsCoordinateTransform | None) -> QgsGeometry:
    shape.convertToStraightSegment()
    if operation is not None:  # a straight edge bends in another CRS
        shape = shape.densifyByDistance(shape.length() / _EDGE_PIECES or 1.0)
        move(shape, operation, str(MASK))
    return shape


def _turned(shape: QgsGeometry, degrees: float) -> QgsGeometry:
    turned = QgsGeometry(shape)
    turned.translate(degrees, 0)
    return turned


def _span_of(feature: QgsFeature) -> Span:
    """An end that is not stated is open."""
    ends = as_numbers([feature[BOTTOM], feature[TOP]], str(MASK))
    bottom, top = np.where(np.isnan(ends), _ALL_ELEVATIONS, ends).tolist()
    return bottom, top


def _as_ogr_layer(shapes: list[QgsGeometry], spans: list[Span]) -> tuple[ogr.DataSource, ogr.Layer]:
    store, layer = memory_layer()
    for name in (BOTTOM, TOP):
        layer.CreateField(ogr.FieldDefn(name, ogr.OFTReal))
    for shape, (bottom, top) in zip(shapes, spans):
        record = ogr.Feature(layer.GetLayerDefn())
        record.SetGeometry(ogr.CreateGeometryFromWkb(bytes(shape.asWkb())))
        record.SetField(BOTTOM, bottom)
        record.SetField(TOP, top)
        layer.CreateFeature(record)
    return store, layer


def _rows_within(span: Span, coords: Array) -> Array:
    """Points in 2D are within every span."""
    if coords.shape[1] == 2:
        return np.arange(len(coords))
    bottom, top = span
    return np.flatnonzero((coords[:, 2] >= bottom) & (coords[:, 2] < top))


def _covered_by(shapes: list[QgsGeometry], plan: Array) -> Array:
    union = QgsGeometry.unaryUnion(shapes)  # it must outlive the engine
    engine = present(QgsGeometry.createGeometryEngine(union.constGet()))
    engine.prepareGeometry()
    return np.array([engine.intersects(QgsPoint(x, y)) for x, y in plan.tolist()], dtype=np.bool_)


def corners(box: QgsRectangle) -> tuple[Array, Array]:
    return np.array([box.xMinimum(), box.yMinimum()]), np.array([box.xMaximum(), box.yMaximum()])
