"""A raster of codes, such as domains or classes."""

from __future__ import annotations

import numpy as np

from ...core.data.targets import Window
from ...core.support.arrays import Array
from ...core.support.errors import require
from ..framework.job import Job
from ..framework.parameters import Raster
from .crs import Crs
from .raster_reader import RasterReader

_LARGEST_CODE = 2**31


def beside(job: Job, parameter: Raster, is_3d: bool, variables: bool = False) -> RasterReader:
    """A raster that goes with samples or blocks. One without levels holds at every elevation.

    Unless the caller reads all its `variables`, it must have just one.
    """
    reader = RasterReader.of(job, parameter)
    require(
        is_3d or reader.levels <= 1,
        f"{parameter} is a block model, but what it goes with is 2D. Give both in 3D, or neither.",
    )
    require(
        variables or len(reader.variables) == 1,
        f"{parameter} has {reader.bands} bands that are not the levels of one block model. Give a "
        "single band, or a block model that Krigbox wrote.",
    )
    return reader


class CodeMap:
    def __init__(self, job: Job, parameter: Raster, is_3d: bool) -> None:
        self.reader = beside(job, parameter, is_3d)

    def label(self, code: float) -> str:
        return self.reader.classes.get(int(code), str(int(code)))

    def at(self, coords: Array, crs: Crs) -> Array:
        return self._checked(self.reader.at(coords, crs))

    def on(self, other: RasterReader, window: Window) -> Array:
        return self._checked(self.reader.on(other, window))

    def _checked(self, codes: Array) -> Array:
        odd = codes[(abs(codes - np.round(codes)) > 0) | (abs(codes) >= _LARGEST_CODE)]
        require(
            not len(odd),
            f"{self.reader.name} holds values such as {odd[0] if len(odd) else 0:g}, which are no "
            "codes. Give a raster of whole numbers, such as Boundary or Classify writes.",
        )
        return codes.astype(float)
