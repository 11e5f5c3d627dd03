"""Reading rasters: at points, or box by box."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from osgeo import gdal

from ...core.data.targets import Grid, Window
from ...core.support.arrays import Array
from ...core.support.errors import require
from ..framework.job import Job
from ..storage.gdal_errors import checked
from ..storage.snapshots import RasterInput
from .crs import Crs, stated, transform

_TILE = 1024


class RasterReader:
    """A raster layer's values, with NaN for nodata, in any orientation."""

    def __init__(self, job: Job, name: str, layer: RasterInput | None = None) -> None:
        """By default, the layer in the parameter `name`."""
        layer = layer or job.rasters(name)[0]
        require(layer.provider == "gdal", f"{name} is a web layer. Export it to a file first.")
        self._job, self.name, self.crs = job, name, stated(layer.crs)
        with checked(f"{name} cannot be read", "Check the file."):
            self._dataset = gdal.Open(layer.source)
            self.placement = self._dataset.GetGeoTransform()
        self.bands: int = self._dataset.RasterCount
        self.metadata: dict[str, str] = self._dataset.GetMetadata()
        self._shape = self._dataset.RasterYSize, self._dataset.RasterXSize
        self._user_nodata = layer.user_nodata
        self.levels, self.bottom, self.thickness = self._read_levels()

    def _read_levels(self) -> tuple[int, float, float]:
        """Our own block models say which level each band is. Some bands may have been cut since."""
        stated = dict.fromkeys(self.band(n).GetMetadataItem("Z") for n in range(self.bands))
        if not {"Z_MIN", "Z_SIZE"} <= self.metadata.keys() or not all(stated):
            return 0, 0.0, 0.0
        bottom, thickness = float(self.metadata["Z_MIN"]), float(self.metadata["Z_SIZE"])
        numbers = np.floor((np.array(list(stated), float) - bottom) / thickness)
        if (np.diff(numbers) != 1).any():
            self._job.feedback.warn(
                f"The bands of {self.name} are levels that do not follow each other, so it is not "
                "taken as a block model."
            )
            return 0, 0.0, 0.0
        return len(numbers), bottom + float(numbers[0]) * thickness, thickness

    def band(self, index: int) -> Any:
        return self._dataset.GetRasterBand(index + 1)

    @property
    def cell_area(self) -> float:
        _, a, b, _, c, d = self.placement
        return float(abs(a * d - b * c))

    def grid(self, with_levels: bool = True) -> Grid:
        """A grid of the same shape; `placement` says where it truly lies."""
        west, a, b, north, c, d = self.placement
        corner, cell = (west, north), (float(np.hypot(a, c)), float(np.hypot(b, d)))
        if not (with_levels and self.levels):
            return Grid(corner, cell, self._shape)
        return Grid((*corner, self.bottom), (*cell, self.thickness), (self.levels, *self._shape))

    def read(self, index: int, rows: slice, columns: slice) -> Array:
        """One band's box; Float32 if the band is, and otherwise doubles."""
        band = self.band(index)
        box = columns.start, rows.start, columns.stop - columns.start, rows.stop - rows.start
        plain = band.GetScale() in (None, 1) and not band.GetOffset()
        single = band.DataType == gdal.GDT_Float32 and plain
        with checked(f"{self.name} cannot be read", "Check that the file is whole."):
            if columns.start == 0:  # a new row of boxes: let go of the last one's blocks
                band.FlushCache()
            data = band.ReadRaster(*box, buf_type=gdal.GDT_Float32 if single else gdal.GDT_Float64)
            valid = band.GetMaskBand().ReadRaster(*box, buf_type=gdal.GDT_Byte)
        values = np.frombuffer(data, np.float32 if single else float).reshape(box[3], box[2]).copy()
        values[(np.frombuffer(valid, np.uint8).reshape(values.shape) == 0) | np.isinf(values)] = (
            np.nan
        )
        if not plain:
            values = values * (band.GetScale() or 1.0) + (band.GetOffset() or 0.0)
        for low, high in self._user_nodata[index]:
            values[(values >= low) & (values <= high)] = np.nan
        return values

    def stack(self, bands: Sequence[int]) -> tuple[Grid, Callable[[Window], Array]]:
        """These bands as the levels of one grid, however many they are, and how to read a box."""
        flat = self.grid(with_levels=False)
        grid = Grid((*flat.corner, 0.0), (*flat.cell, 1.0), (len(bands), *flat.shape))
        return grid, lambda box: np.array([self.read(band, *box[1:]) for band in bands[box[0]]])

    def read_window(self, window: Window, variables: Sequence[int]) -> Array:
        """A box of `grid()`, with these variables on a last axis."""
        *levels, rows, columns = window
        stride = self.levels if levels else 1
        wanted = range(levels[0].start, levels[0].stop) if levels else [0]
        boxes = np.array(
            [[self.read(v * stride + z, rows, columns) for z in wanted] for v in variables]
        )
        return np.moveaxis(boxes if levels else boxes[:, 0], 0, -1)

    def at(self, coords: Array, crs: Crs) -> Array:
        """The value of the cell that holds each point: in the first band, or in its level."""
        west, a, b, north, c, d = self.placement
        plan = transform(self._job, coords, crs, self.crs, self.name)[:, :2] - (west, north)
        exact = np.linalg.solve([[a, b], [c, d]], plan.T).T
        size = np.array(self._shape[::-1])
        level = np.zeros(len(coords))
        if self.levels and coords.shape[1] == 3:
            level = (coords[:, 2] - self.bottom) / self.thickness
        exact, size = np.column_stack([exact, level]), np.append(size, max(self.levels, 1))
        inside = np.flatnonzero(((exact > -1e-6) & (exact < size + 1e-6)).all(axis=1))
        cells = np.floor(exact[inside] + 1e-9).astype(np.int64).clip(0, size - 1)

        values = np.full(len(coords), np.nan)
        tiles = cells // (_TILE, _TILE, 1) @ (1, size[0], size[0] * size[1])
        order = np.argsort(tiles, kind="stable")
        for rows in filter(len, np.split(order, np.flatnonzero(np.diff(tiles[order])) + 1)):
            (x, y, z), (left, top, _), (right, bottom, _) = (
                cells[rows].T,
                cells[rows].min(0).tolist(),
                cells[rows].max(0).tolist(),
            )
            box = self.read(int(z[0]), slice(top, bottom + 1), slice(left, right + 1))
            values[inside[rows]] = box[y - top, x - left]
        return values
