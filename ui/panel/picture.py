"""A grid's values as an image in the CRS of the map."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from qgis.PyQt.QtGui import QImage

from ...algorithms.framework.job import Job
from ...algorithms.groups.grid import Sheet
from ...algorithms.io.crs import Crs, transformer
from ...algorithms.io.styles import Look, Style
from ...algorithms.plots.maps import colour_scale
from ...core.data.targets import Grid
from ...core.support.arrays import XY, Array, is_whole
from ...core.support.errors import require

_EXTREME = 0.01  # the share of the samples at each end that do not stretch the colours
_PROBES = 20  # places along each side, from which a grid's box in another CRS is found
_FINER = 1.5  # so that a turned cell keeps its shape


class Picture(NamedTuple):
    image: QImage
    grid: Grid  # of its pixels
    values: Array
    style: Style  # with its limits


def colour_limits(values: Array) -> tuple[float, float] | None:
    """From the samples, so that one colour means one value whatever is dragged."""
    low, high = np.quantile(values, [_EXTREME, 1 - _EXTREME]).tolist()
    return (low, high) if high > low else None


def picture_of(job: Job, values: Array, sheet: Sheet, style: Style, crs: Crs) -> Picture:
    grid = Grid(sheet.grid.corner[XY], sheet.grid.cell[XY], values.shape)
    style = replace(style, limits=Look(style, values).limits)
    if transformer(job, sheet.crs, crs) is not None:
        grid, values = _projected(replace(sheet, grid=grid), values, crs)
    colours, scale = colour_scale(style, values)
    pixels = colours(scale(np.ma.masked_invalid(values)), bytes=True).tobytes()
    rows, columns = values.shape
    image = QImage(pixels, columns, rows, QImage.Format.Format_RGBA8888).copy()
    return Picture(image, grid, values, style)


def _projected(sheet: Sheet, values: Array, crs: Crs) -> tuple[Grid, Array]:
    space, grid = sheet.survey.space, sheet.grid
    sides = np.linspace(*grid.bounds, _PROBES).T
    probes = np.stack(np.meshgrid(*sides), axis=-1).reshape(-1, 2)
    corners = space.coords(space.possible_places(probes, sheet.crs), crs)
    corners = corners[is_whole(corners)]
    require(len(corners) > 1, "The samples have no place in the project's CRS. Choose another.")
    low, high = corners.min(axis=0), corners.max(axis=0)
    shown = Grid.covering(low, high, max(high - low) / (_FINER * max(grid.shape)))
    origins = sheet.coords(space.possible_places(shown.centres(), crs))
    return shown, grid.at(values, origins).reshape(shown.shape)
