"""Streaming results into a raster."""

from __future__ import annotations

import json
from collections.abc import Sequence
from contextlib import AbstractContextManager, suppress

import numpy as np
from osgeo import gdal

from ...core import __version__
from ...core.data.targets import Grid, Window
from ...core.formats.dates import unbroken
from ...core.support import limits
from ...core.support.arrays import Array
from ...core.support.errors import KrigboxError, require
from ..compat import WKT_FOR_GDAL
from ..framework.common import FIELD, MODEL, REPORT
from ..framework.job import Job
from ..storage import packages, raster_files
from ..storage.gdal_errors import checked
from . import style_writer, styles
from .crs import Crs
from .gdal_datasets import Placement
from .product import Product
from .raster_reader import (
    CLASSES_KEY,
    MODEL_KEY,
    OUTPUT_KEY,
    PARAMETERS_KEY,
    TITLE_KEY,
    RasterReader,
)

NODATA = float(np.finfo(np.float32).min)
CLASS_NODATA = -1

_SKETCH_SIZE = 100_000  # about as many values are kept to fit the style to
_PREVIEW_SIZE = 600  # cells along the longer side
_NO_PREDICTOR = 1  # TIFF's codes for how values are prepared for compression
_FLOAT_PREDICTOR = 3


def require_writable(job: Job, product: Product, grid: Grid, crs: Crs) -> None:
    """Refuse a raster that its file could not hold. Call this before any long step."""
    bands = product.bands(grid)
    require(
        bands <= limits.BANDS,
        f"{product.parameter} would have {bands:,} bands; the limit is {limits.BANDS:,}. "
        "Use fewer levels or groups.",
    )
    job.delivery.require_fit(str(product.parameter), crs, bands)


class RasterWriter:
    """A context that writes one raster. Bands run by level, then by variable, then by group."""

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
        self._job = job
        self._product = product
        self._grid = grid
        self._crs = crs
        self._like = like
        self._like_bands = bands
        require_writable(job, product, grid, crs)
        self._address = job.address(product.parameter)
        self._path = self._tiff = job.staged(product.parameter)
        if not raster_files.is_tiff(self._path):
            self._tiff = self._path.with_name("part.tiff~")
        self._bands = product.bands(grid)
        self._nodata = CLASS_NODATA if product.is_class else NODATA
        self._sketch: list[Array] = []  # a thinned copy of the values, for the style
        self._of_a_group = product.bands_of_a_group(grid)
        self.shown = 0  # the group that its style and its preview are of
        self._dataset: gdal.Dataset  # within the context; deleting it closes the file
        self.preview = np.zeros((0, 0))  # the middle level, small, once it is written

    def _middle_band_of(self, group: int) -> int:
        return 1 + group * self._of_a_group + self._grid.levels // 2

    def __enter__(self) -> RasterWriter:
        is_class = self._product.is_class
        rows, columns = self._grid.shape[-2:]
        tile_rows, tile_columns = self._grid.tile[-2:]
        options = [
            "TILED=YES",
            "INTERLEAVE=BAND",
            "BIGTIFF=IF_SAFER",
            "COMPRESS=DEFLATE",
            "ZLEVEL=1",
            f"PREDICTOR={_NO_PREDICTOR if is_class else _FLOAT_PREDICTOR}",
            f"BLOCKXSIZE={tile_columns}",
            f"BLOCKYSIZE={tile_rows}",
        ]
        kind = gdal.GDT_Int16 if is_class else gdal.GDT_Float32
        with self._checked():
            driver = gdal.GetDriverByName("GTiff")
            self._dataset = driver.Create(
                str(self._tiff), columns, rows, self._bands, kind, options
            )
            self._describe()
        return self

    def write(self, window: Window, values: Array, group: int = 0) -> None:
        """Write a box of the grid's shape, with any variables on a last axis."""
        self._job.feedback.check()
        rows, columns = window[-2:]
        first_level = window[0].start if len(window) == 3 else 0
        height, width = rows.stop - rows.start, columns.stop - columns.start
        box = columns.start, rows.start, width, height
        stored = self._as_stored(values, height, width)
        self._add_to_sketch(stored)
        stored[np.isnan(stored)] = self._nodata
        with self._checked():
            for variable, level in np.ndindex(stored.shape[:2]):
                index = (
                    group * self._of_a_group + variable * self._grid.levels + first_level + level
                )
                band = self._dataset.GetRasterBand(index + 1)
                band.WriteRaster(*box, stored[variable, level].tobytes(), buf_type=gdal.GDT_Float32)
                band.FlushCache()  # or GDAL keeps a twentieth of the machine's memory

    def record_model(self, group: int, model: str) -> None:
        """With each band of a group, as the raster's own record is of them all."""
        for index in range(group * self._of_a_group, (group + 1) * self._of_a_group):
            self._dataset.GetRasterBand(index + 1).SetMetadataItem(MODEL_KEY, model)

    def _as_stored(self, values: Array, height: int, width: int) -> Array:
        """A copy in single precision, as (variables, levels, rows, columns)."""
        variables = self._of_a_group // self._grid.levels
        values = self._product.coded(values).reshape(-1, height, width, variables)
        with np.errstate(over="ignore"):
            single = np.moveaxis(values, -1, 0).astype(np.float32, order="C")
        require(
            not np.isinf(single).any(),
            f"{self._product.parameter}: values beyond 3e38 do not fit a raster. Rescale {FIELD}.",
        )
        return single

    def _add_to_sketch(self, values: Array) -> None:
        known = values[~np.isnan(values)]
        if known.size:
            step = 1 + len(self._grid) * self._bands // self._grid.levels // _SKETCH_SIZE
            self._sketch += [known[::step].copy(), np.array([known.min(), known.max()])]

    def __exit__(self, kind: type | None, *_: object) -> None:
        if kind is not None:
            with suppress(KrigboxError), self._checked():
                del self._dataset
            return
        try:
            with self._checked():
                if self._product.groups and self._job.text_of(MODEL):  # only now is it whole
                    self._dataset.SetMetadataItem(MODEL_KEY, self._job.text_of(MODEL))
                self._dataset.FlushCache()
                if self._job.given(REPORT):
                    self.preview = self._read_preview()
                if self._tiff != self._path:
                    self._convert()
        finally:
            with self._checked():
                del self._dataset
        if self._tiff != self._path:
            self._tiff.unlink()
        values = np.concatenate(self._sketch) if self._sketch else np.zeros(0)
        periods = tuple(
            (self._middle_band_of(number), period)
            for number, period in enumerate(unbroken(self._product.groups))
        )
        band = self._middle_band_of(self.shown)
        name = self._band_facts(band - 1)[0]
        look = styles.Look(self._product.style, values, band, periods=periods, part=name)
        self._job.offer(self._product.parameter)
        style_writer.attach(self._job, self._product.parameter, self._product.title, look)

    def _read_preview(self) -> Array:
        plan = self._grid.shape[-2:]
        step = max(max(plan) / _PREVIEW_SIZE, 1.0)
        rows, columns = (max(round(count / step), 1) for count in plan)
        band = self._dataset.GetRasterBand(self._middle_band_of(self.shown))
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
        """Give the new file its place, its metadata and the names of its bands."""
        dataset = self._dataset
        dataset.SetGeoTransform(self._like.placement if self._like else Placement.of(self._grid))
        if self._crs.isValid():
            dataset.SetProjection(self._crs.toWkt(WKT_FOR_GDAL))
        product = self._product
        about = {OUTPUT_KEY: product.output, TITLE_KEY: product.title, **product.metadata}
        dataset.SetMetadata({**_provenance(self._job), **self._levels(), **about})
        for index in range(self._bands):
            name, facts = self._band_facts(index)
            band = dataset.GetRasterBand(index + 1)
            band.SetDescription(name or self._product.title)
            band.SetMetadata(facts)
            band.SetNoDataValue(self._nodata)
        if self._product.is_class:
            labels = dict(self._product.style.classes)
            dataset.SetMetadataItem(CLASSES_KEY, json.dumps(labels))
            names = [labels.get(code, "") for code in range(max(labels) + 1)]
            dataset.GetRasterBand(1).SetCategoryNames(names)

    def _levels(self) -> dict[str, str]:
        """The metadata that make the raster a block model, if it is one."""
        like, grid = self._like, self._grid
        if like and self._like_bands:
            if like.levels and len(self._like_bands) == like.bands:
                return {key: like.metadata[key] for key in ("Z_MIN", "Z_SIZE")}
        elif grid.dimensions == 3:
            return {"Z_MIN": repr(float(grid.corner[2])), "Z_SIZE": repr(float(grid.cell[2]))}
        return {}

    def _band_facts(self, index: int) -> tuple[str, dict[str, str]]:
        """A band's name, which may be empty, and its metadata."""
        if self._like and self._like_bands:
            return _copied_band_facts(self._like, self._like_bands[index])
        grid = self._grid
        number, within_group = divmod(index, self._of_a_group)
        variable, level = divmod(within_group, grid.levels)
        names = []
        facts = {}
        if self._product.groups:
            facts["GROUP"], period = self._product.groups[number]
            names.append(facts["GROUP"])
            if period is not None:
                facts.update(START=period.start.isoformat(), END=period.end.isoformat())
        if self._product.variables:
            facts["VARIABLE"] = self._product.variables[variable]
            names.append(facts["VARIABLE"])
        if grid.dimensions == 3:
            centre = grid.corner[2] + (level + 0.5) * grid.cell[2]
            facts["Z"] = f"{centre:.12g}"
            names.append(f"z = {centre:g}")
        return ", ".join(names), facts

    def _checked(self) -> AbstractContextManager[None]:
        return checked(
            f"{self._product.parameter}: cannot write {self._address.text}",
            "Check that the disk is not full; an earlier file there is untouched.",
        )


def _provenance(job: Job) -> dict[str, str]:
    """The metadata that say how a raster was made."""
    record = {
        "KRIGBOX_ALGORITHM": job.algorithm.id(),
        "KRIGBOX_VERSION": __version__,
        PARAMETERS_KEY: json.dumps(job.settings),
    }
    if job.unstated:
        record["KRIGBOX_READ_WITH"] = json.dumps(job.unstated)
    if job.text_of(MODEL):
        record[MODEL_KEY] = job.text_of(MODEL)
    return record


def _copied_band_facts(raster: RasterReader, index: int) -> tuple[str, dict[str, str]]:
    band = raster.band(index)
    name = band.GetDescription() if raster.bands > 1 else ""
    facts = {key: band.GetMetadataItem(key) for key in ("GROUP", "START", "END", "VARIABLE", "Z")}
    return name, {key: text for key, text in facts.items() if text}


def write_raster(job: Job, product: Product, grid: Grid, crs: Crs, values: Array) -> None:
    """Write an array that is already whole, if this output is wanted."""
    if job.given(product.parameter):
        with RasterWriter(job, product, grid, crs) as writer:
            for window in grid.windows():
                writer.write(window, values[window])
