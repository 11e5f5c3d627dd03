"""Reading rasters: at points, or box by box."""

from __future__ import annotations

import json
from collections.abc import Callable, Sequence
from datetime import datetime
from functools import cached_property

import numpy as np
from osgeo import gdal

from ...core.data.globe import unwrapped
from ...core.data.targets import Grid, Window
from ...core.formats.dates import Group, Period
from ...core.support.arrays import Array
from ...core.support.errors import require
from ..framework.job import Job
from ..framework.parameters import Raster
from ..storage.gdal_errors import checked
from ..storage.snapshots import RasterInput
from .crs import Crs, stated, transform, transformer
from .gdal_datasets import Placement

#: In the metadata of our rasters.
CLASSES_KEY = "KRIGBOX_CLASSES"
HEIGHT_UNIT_KEY = "Z_UNIT_METRES"
MODEL_KEY = "KRIGBOX_MODEL"
OUTPUT_KEY = "KRIGBOX_OUTPUT"
PARAMETERS_KEY = "KRIGBOX_PARAMETERS"
TITLE_KEY = "KRIGBOX_TITLE"

_TILE = 1024  # cells along the side of the largest box that is read for points
_EDGE = 1e-6  # cells; a point as near as this to the raster's edge is on it
_ROUNDING = 1e-9  # cells; a point on the line between two cells is in the second
_NO_LEVELS = (0, 0.0, 0.0)


class RasterReader:
    """A raster layer's values, with NaN for nodata, in any orientation."""

    def __init__(self, job: Job, layer: RasterInput, name: str) -> None:
        """`name` is what messages call it."""
        require(layer.provider == "gdal", f"{name} is a web layer. Export it to a file first.")
        self._job = job
        self.name = name
        self.crs = stated(layer.crs)
        with checked(f"{name} cannot be read", "Check the file."):
            self._dataset: gdal.Dataset = gdal.Open(layer.source)
            self.placement = Placement(*self._dataset.GetGeoTransform())
        self.bands: int = self._dataset.RasterCount
        self.metadata: dict[str, str] = self._dataset.GetMetadata()
        self._shape = self._dataset.RasterYSize, self._dataset.RasterXSize
        self._user_nodata = layer.user_nodata
        self.levels, self.bottom, self.thickness = self._read_levels()

    @classmethod
    def of(cls, job: Job, parameter: Raster) -> RasterReader:
        return cls(job, job[parameter], str(parameter))

    def _read_levels(self) -> tuple[int, float, float]:
        """The number of levels, their bottom and their thickness.

        Our own block models say which level each band is. Some bands may have been cut since.
        """
        of_bands = (self.band(index).GetMetadataItem("Z") for index in range(self.bands))
        elevations = list(dict.fromkeys(of_bands))
        if not {"Z_MIN", "Z_SIZE"} <= self.metadata.keys() or not all(elevations):
            return _NO_LEVELS
        bottom = float(self.metadata["Z_MIN"])
        thickness = float(self.metadata["Z_SIZE"])
        numbers = np.floor((np.array(elevations, float) - bottom) / thickness)
        if (np.diff(numbers) != 1).any():
            self._job.feedback.warn(
                f"The bands of {self.name} are levels that do not follow each other, so it is not "
                "taken as a block model."
            )
            return _NO_LEVELS
        return len(numbers), bottom + float(numbers[0]) * thickness, thickness

    @cached_property
    def groups(self) -> list[Group]:
        """Those of one of our series, whose bands say which they are of."""
        periods: dict[str, Period | None] = {}
        for facts in (self.band(index).GetMetadata() for index in range(self.bands)):
            if "GROUP" not in facts:
                return []
            times = [datetime.fromisoformat(facts[key]) for key in ("START", "END") if key in facts]
            periods[facts["GROUP"]] = Period(*times) if len(times) == len(Period._fields) else None
        return [Group(name, period) for name, period in periods.items()]

    @cached_property
    def variables(self) -> list[str]:
        """The name of each, such as "realisation 2". Each has all the levels, or else one band."""
        firsts = map(self.band, range(0, self.bands, max(self.levels, 1)))
        facts = [band.GetMetadata() for band in firsts]
        return [", ".join(own[key] for key in ("GROUP", "VARIABLE") if key in own) for own in facts]

    @cached_property
    def classes(self) -> dict[int, str]:
        """The label of each code, if it is one of our rasters of classes."""
        labels = json.loads(self.metadata.get(CLASSES_KEY, "{}"))
        return {int(code): label for code, label in labels.items()}

    @cached_property
    def settings(self) -> dict[str, object]:
        """The parameters that it was made with, if it is ours."""
        return dict(json.loads(self.metadata.get(PARAMETERS_KEY, "{}")))

    def band(self, index: int) -> gdal.Band:
        return self._dataset.GetRasterBand(index + 1)

    @property
    def cell_area(self) -> float:
        step = self.placement
        return abs(step.x_per_column * step.y_per_row - step.x_per_row * step.y_per_column)

    def grid(self, with_levels: bool = True) -> Grid:
        """A grid of the same shape; `placement` says where it truly lies."""
        placement = self.placement
        corner = placement.x, placement.y
        cell = (
            float(np.hypot(placement.x_per_column, placement.y_per_column)),
            float(np.hypot(placement.x_per_row, placement.y_per_row)),
        )
        if not (with_levels and self.levels):
            return Grid(corner, cell, self._shape)
        return Grid((*corner, self.bottom), (*cell, self.thickness), (self.levels, *self._shape))

    def read(self, index: int, rows: slice, columns: slice) -> Array:
        """One band's box; Float32 if the band is, and otherwise doubles."""
        band = self.band(index)
        height, width = rows.stop - rows.start, columns.stop - columns.start
        box = columns.start, rows.start, width, height
        is_scaled = band.GetScale() not in (None, 1) or bool(band.GetOffset())
        is_single = band.DataType == gdal.GDT_Float32 and not is_scaled
        gdal_type = gdal.GDT_Float32 if is_single else gdal.GDT_Float64
        with checked(f"{self.name} cannot be read", "Check that the file is whole."):
            if columns.start == 0:  # a new row of boxes: let go of the last one's blocks
                band.FlushCache()
            data = band.ReadRaster(*box, buf_type=gdal_type)
            mask = band.GetMaskBand().ReadRaster(*box, buf_type=gdal.GDT_Byte)
        values = np.frombuffer(data, np.float32 if is_single else float).reshape(height, width)
        is_nodata = np.frombuffer(mask, np.uint8).reshape(height, width) == 0
        values = values.copy()  # GDAL's buffer may be read-only
        values[is_nodata | np.isinf(values)] = np.nan
        if is_scaled:
            values = values * (band.GetScale() or 1.0) + (band.GetOffset() or 0.0)
        for low, high in self._user_nodata[index]:
            values[(values >= low) & (values <= high)] = np.nan
        return values

    def stack(self, bands: Sequence[int]) -> tuple[Grid, Callable[[Window], Array]]:
        """These bands as the levels of one grid, however many they are, and how to read a box."""
        flat = self.grid(with_levels=False)
        grid = Grid((*flat.corner, 0.0), (*flat.cell, 1.0), (len(bands), *flat.shape))

        def read_box(window: Window) -> Array:
            levels, rows, columns = window
            return np.array([self.read(band, rows, columns) for band in bands[levels]])

        return grid, read_box

    def read_window(self, window: Window, variables: Sequence[int]) -> Array:
        """A box of `grid()`, with these variables on a last axis."""
        rows, columns = window[-2:]

        def read_variable(variable: int) -> Array:
            if len(window) == 2:
                return self.read(variable, rows, columns)
            first_band = variable * self.levels
            levels = range(window[0].start, window[0].stop)
            return np.array([self.read(first_band + level, rows, columns) for level in levels])

        return np.moveaxis(np.array([read_variable(variable) for variable in variables]), 0, -1)

    def centres(self, window: Window) -> Array:
        """Where the cells of a box of `grid()` truly lie, in the order of its flattened values."""
        *level, row, column = (part.ravel() + 0.5 for part in np.mgrid[window])
        step = self.placement
        x = step.x + column * step.x_per_column + row * step.x_per_row
        y = step.y + column * step.y_per_column + row * step.y_per_row
        return np.column_stack([x, y, *(self.bottom + own * self.thickness for own in level)])

    def on(self, other: RasterReader, window: Window, variable: int = 0) -> Array:
        """Its values at the centres of a box of another raster, flattened."""
        is_same_crs = transformer(self._job, other.crs, self.crs) is None
        if is_same_crs and self._layout == other._layout:
            return self.read_window(window, [variable]).ravel()
        return self.at(other.centres(window), other.crs, variable)

    @property
    def _layout(self) -> tuple[object, ...]:
        return self.placement, self._shape, self.levels, self.bottom, self.thickness

    def at(self, coords: Array, crs: Crs, variable: int = 0) -> Array:
        """The value of the cell that holds each point, in its level if there are any."""
        rows, columns = self._shape
        size = np.array([columns, rows, max(self.levels, 1)])
        position = self.position(coords, crs)
        inside = np.flatnonzero(((position > -_EDGE) & (position < size + _EDGE)).all(axis=1))
        cells = np.floor(position[inside] + _ROUNDING).astype(np.int64).clip(0, size - 1)
        values = np.full(len(coords), np.nan)
        for points in self._by_tile(cells):
            values[inside[points]] = self._read_cells(cells[points], variable)
        return values

    def position(self, coords: Array, crs: Crs) -> Array:
        """Each point's column, row and level, with their fractions."""
        placement = self.placement
        plan = transform(self._job, coords, crs, self.crs, self.name)[:, :2]
        offsets = plan - (placement.x, placement.y)
        if self.crs.isGeographic():  # it may run from 0° to 360°
            offsets[:, 0] = unwrapped(offsets[:, 0], placement.x_per_column * self._shape[1] / 2)
        steps = [
            [placement.x_per_column, placement.x_per_row],
            [placement.y_per_column, placement.y_per_row],
        ]
        column, row = np.linalg.solve(steps, offsets.T)
        level = np.zeros(len(coords))
        if self.levels and coords.shape[1] == 3:
            level = (coords[:, 2] - self.bottom) / self.thickness
        return np.column_stack([column, row, level])

    def _by_tile(self, cells: Array) -> list[Array]:
        """The indices of the cells, in a group for each tile of each level."""
        if not len(cells):
            return []
        rows, columns = self._shape
        column, row, level = cells.T
        tiles = (level * rows + row // _TILE) * columns + column // _TILE
        order = np.argsort(tiles, kind="stable")
        starts = np.flatnonzero(np.diff(tiles[order])) + 1
        return np.split(order, starts)

    def _read_cells(self, cells: Array, variable: int) -> Array:
        """The values of cells in one level, from the smallest box that holds them."""
        left, top, level = cells.min(axis=0).tolist()
        right, bottom, _ = cells.max(axis=0).tolist()
        band = variable * max(self.levels, 1) + level
        box = self.read(band, slice(top, bottom + 1), slice(left, right + 1))
        return box[cells[:, 1] - top, cells[:, 0] - left]
