"""Streaming results into a raster."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from osgeo import gdal
from qgis.core import QgsCoordinateReferenceSystem

from ...core import __version__
from ...core.data.targets import Grid, Window
from ...core.support import limits
from ...core.support.arrays import Array
from ...core.support.errors import KrigboxError, require
from ..framework.job import Job
from ..storage import packages, raster_files
from ..storage.gdal_errors import checked
from . import styles
from .crs import Crs
from .raster_reader import RasterReader

NODATA = float(np.finfo(np.float32).min)
CLASS_NODATA = -1


@dataclass(frozen=True)
class Product:
    """One of a solver's outputs, as the user gets it."""

    parameter: str
    output: str  # the solver's name for it, and the field's name in a point layer
    title: str
    style: styles.Style
    variables: Sequence[str] = ()  # a name for each of its columns, if it has several
    fields: Sequence[str] = ()  # and the names of their fields in a point layer
    metadata: Mapping[str, str] = field(default_factory=dict)

    @property
    def is_class(self) -> bool:
        """Its values then index the style's classes, which give the codes to write."""
        return bool(self.style.classes)

    def bands(self, grid: Grid) -> int:
        return max(len(self.variables), 1) * grid.levels

    def coded(self, values: Array) -> Array:
        codes = np.array([*(code for code, _ in self.style.classes), np.nan])
        return codes[np.nan_to_num(values, nan=-1).astype(int)] if self.is_class else values


def as_columns(
    products: Sequence[Product], values: dict[str, Array], rows: int
) -> dict[str, Array]:
    """A solver's results as the fields of a layer."""
    columns: dict[str, Array] = {}
    for product in products:
        names = product.fields or [product.output]
        table = values[product.output].reshape(rows, len(names))
        columns.update(zip(names, product.coded(table).T))
        if product.is_class and len(names) == 1:
            labels = np.array([*(label for _, label in product.style.classes), None], object)
            columns[f"{names[0]}_name"] = labels[np.nan_to_num(table[:, 0], nan=-1).astype(int)]
    return columns


def geotransform(grid: Grid) -> tuple[float, ...]:
    return (grid.corner[0], grid.cell[0], 0.0, grid.corner[1], 0.0, -grid.cell[1])


def require_writable(job: Job, product: Product, grid: Grid, crs: Crs) -> None:
    """Refuse a raster that its file could not hold. Call this before any long step."""
    bands = product.bands(grid)
    require(
        bands <= limits.BANDS,
        f"{product.parameter} would have {bands:,} bands; the limit is {limits.BANDS:,}. "
        "Use fewer levels.",
    )
    job.delivery.require_fit(product.parameter, crs, bands)


class RasterWriter:
    """A context that writes one raster. All levels of the first variable come first."""

    def __init__(
        self,
        job: Job,
        product: Product,
        grid: Grid,
        crs: Crs,
        like: RasterReader | None = None,
        bands: Sequence[int] = (),
    ) -> None:
        """The raster lies as `like` does, north-up or not, and stands for those of its `bands`."""
        self._like, self._like_bands = like, bands
        self._job, self._product, self._grid, self._crs = job, product, grid, crs
        require_writable(job, product, grid, crs)
        self._address = job.delivery.addresses[product.parameter]
        self._path = self._tiff = job.delivery.staged(product.parameter)
        if not raster_files.is_tiff(self._path):
            self._tiff = self._path.with_name("part.tiff~")
        self._bands = product.bands(grid)
        self._nodata = CLASS_NODATA if product.is_class else NODATA
        self._sketch: list[Array] = []  # a thinned copy of the values, for the style
        self._dataset: Any = None
        self.preview = np.zeros((0, 0))  # the middle level, small, once it is written

    def __enter__(self) -> RasterWriter:
        grid, is_class = self._grid, self._product.is_class
        options = ["TILED=YES", "INTERLEAVE=BAND", "BIGTIFF=IF_SAFER", "COMPRESS=DEFLATE"]
        options += ["ZLEVEL=1", f"PREDICTOR={1 if is_class else 3}"]
        options += [f"BLOCKXSIZE={grid.tile[-1]}", f"BLOCKYSIZE={grid.tile[-2]}"]
        kind = gdal.GDT_Int16 if is_class else gdal.GDT_Float32
        with self._checked():
            self._dataset = gdal.GetDriverByName("GTiff").Create(
                str(self._tiff), grid.shape[-1], grid.shape[-2], self._bands, kind, options
            )
            self._describe()
        return self

    def write(self, window: Window, values: Array) -> None:
        """Write a box of the grid's shape, with any variables on a last axis."""
        self._job.feedback.check()
        *levels, rows, columns = window
        shape = (-1, rows.stop - rows.start, columns.stop - columns.start)
        values = self._product.coded(values).reshape(*shape, self._bands // self._grid.levels)
        with np.errstate(over="ignore"):
            single = np.moveaxis(values, -1, 0).astype(np.float32, order="C")
        require(
            not np.isinf(single).any(),
            f"{self._product.parameter}: values beyond 3e38 do not fit a raster. Rescale FIELD.",
        )
        known = single[0][~np.isnan(single[0])]
        if known.size:
            thinned = known[:: 1 + len(self._grid) // 100_000]
            self._sketch += [thinned.copy(), np.array([known.min(), known.max()])]
        single[np.isnan(single)] = self._nodata
        first = levels[0].start if levels else 0
        with self._checked():
            for variable, level in np.ndindex(single.shape[:2]):
                band = self._dataset.GetRasterBand(variable * self._grid.levels + first + level + 1)
                layer = single[variable, level]
                place = columns.start, rows.start, layer.shape[1], layer.shape[0]
                band.WriteRaster(*place, layer.tobytes(), buf_type=gdal.GDT_Float32)
                band.FlushCache()  # or GDAL keeps a twentieth of the machine's memory

    def __exit__(self, kind: type | None, *_: object) -> None:
        if kind is not None:
            with suppress(KrigboxError), self._checked():
                self._dataset = None
            return
        try:
            with self._checked():
                self._dataset.FlushCache()
                if self._job.given("REPORT"):
                    self.preview = self._read_preview()
                if self._tiff != self._path:
                    self._convert()
        finally:
            with self._checked():
                self._dataset = None
        if self._tiff != self._path:
            self._tiff.unlink()
        values = np.concatenate(self._sketch) if self._sketch else np.zeros(0)
        look = styles.Look(self._product.style, values, band=1 + self._grid.levels // 2)
        self._job.offer(self._product.parameter)
        styles.attach(self._job, self._product.parameter, self._product.title, look)

    def _read_preview(self) -> Array:
        step = max(max(self._grid.shape[-2:]) / 600, 1.0)
        rows, columns = (max(round(count / step), 1) for count in self._grid.shape[-2:])
        band = self._dataset.GetRasterBand(1 + self._grid.levels // 2)
        data = band.ReadRaster(buf_xsize=columns, buf_ysize=rows, buf_type=gdal.GDT_Float32)
        values = np.frombuffer(data, np.float32).reshape(rows, columns)
        return np.where(values == self._nodata, np.nan, values)

    def _convert(self) -> None:
        options = []
        if self._address.suffix == ".gpkg" and not self._address.names_table:
            options = [f"RASTER_DESCRIPTION={packages.OURS}"]
        raster_files.convert(self._dataset, self._path, self._job.feedback, options)
        raster_files.verify(str(self._path), self._dataset)

    def _describe(self) -> None:
        dataset, grid, job, like = self._dataset, self._grid, self._job, self._like
        dataset.SetGeoTransform(like.placement if like else geotransform(grid))
        if self._crs.isValid():
            variant = QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED_GDAL
            dataset.SetProjection(self._crs.toWkt(variant))
        record = {
            "KRIGBOX_ALGORITHM": job.algorithm.id(),
            "KRIGBOX_VERSION": __version__,
            "KRIGBOX_PARAMETERS": json.dumps(job.settings),
        }
        if job.unstated:
            record["KRIGBOX_READ_WITH"] = json.dumps(job.unstated)
        if "MODEL" in job.results:
            record["KRIGBOX_MODEL"] = job.results["MODEL"]
        if like and self._like_bands:
            whole = like.levels and len(self._like_bands) == like.bands
            record.update({key: like.metadata[key] for key in ("Z_MIN", "Z_SIZE") if whole})
        elif grid.dimensions == 3:
            record.update(Z_MIN=repr(float(grid.corner[2])), Z_SIZE=repr(float(grid.cell[2])))
        dataset.SetMetadata({**record, **self._product.metadata})
        for index in range(self._bands):
            band = dataset.GetRasterBand(index + 1)
            variable, level = divmod(index, grid.levels)
            facts = {}
            if self._product.variables:
                facts["VARIABLE"] = self._product.variables[variable]
            if grid.dimensions == 3:
                facts["Z"] = f"{grid.corner[2] + (level + 0.5) * grid.cell[2]:.12g}"
            names = [f"z = {text}" if key == "Z" else text for key, text in facts.items()]
            if like and self._like_bands:
                source = like.band(self._like_bands[index])
                facts = {
                    key: text for key in ("VARIABLE", "Z") if (text := source.GetMetadataItem(key))
                }
                names = [source.GetDescription()] if like.bands > 1 else []
            band.SetDescription(", ".join(names) or self._product.output)
            band.SetMetadata(facts)
            band.SetNoDataValue(self._nodata)
        if self._product.is_class:
            labels = dict(self._product.style.classes)
            dataset.SetMetadataItem("KRIGBOX_CLASSES", json.dumps(labels))
            dataset.GetRasterBand(1).SetCategoryNames(
                [labels.get(c, "") for c in range(max(labels) + 1)]
            )

    def _checked(self) -> AbstractContextManager[None]:
        return checked(
            f"{self._product.parameter}: cannot write {self._address.text}",
            "Check that the disk is not full; an earlier file there is untouched.",
        )


def write_raster(job: Job, product: Product, grid: Grid, crs: Crs, values: Array) -> None:
    """Write an array that is already whole, if this output is wanted."""
    if job.given(product.parameter):
        with RasterWriter(job, product, grid, crs) as writer:
            for window in grid.windows():
                writer.write(window, values[window])
