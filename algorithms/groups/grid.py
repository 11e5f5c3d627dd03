"""The grid: its CRS and its cells."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...core.data.boxes import Box, gap
from ...core.data.globe import METRES_PER_DEGREE, unwrapped
from ...core.data.placed import Placing
from ...core.data.samples import Samples
from ...core.data.targets import Grid, round_number
from ...core.support.arrays import Array
from ...core.support.errors import KrigboxError, require
from ...core.support.settings import UNITS, Setting
from ..framework.common import AXIS_FIELDS, CRS, FIELD, INPUT, MASK
from ..framework.job import Job
from ..framework.parameters import AnyParameter, OptionalNumber, Raster, advanced
from ..io.crs import (
    Crs,
    crs_name,
    differ_in_unit,
    metres_per_unit,
    stated,
    transform,
    transformer,
    unit_name,
    warn_of_heights,
)
from ..io.mask import Mask, corners
from ..io.points import PointTable
from ..io.raster_reader import HEIGHT_UNIT_KEY
from ..io.space import Space
from . import extent, levels
from .extent import EXTENT
from .samples import Survey
from .working_crs import OUTPUT_CRS, TEMPLATE

CELL_SIZE = OptionalNumber(
    "CELL_SIZE",
    "Cell size",
    "In the rasters' unit: metres for longitude and latitude, unless they are written in degrees. "
    "Empty: a round size that gives up to 500 cells across, or 100 in 3D; fewer for many "
    "groups.",
    positive=True,
    setting=Setting.CELL,
)
CELL_SIZE_Y = OptionalNumber(
    "CELL_SIZE_Y", "Cell size north to south", "Empty: square cells.", positive=True
)
PARAMETERS = (
    EXTENT,
    CELL_SIZE,
    MASK,
    *advanced(CELL_SIZE_Y, TEMPLATE, OUTPUT_CRS, *levels.PARAMETERS),
)

_CELLS_ACROSS = {2: 500, 3: 100}  # by the number of dimensions
_GROUPS_IN_FULL = 40  # more share as many cells as so many would have
_HOPELESSLY_FAR = 10  # diameters of the samples
_LARGEST_CELL = 90.0  # degrees


@dataclass(frozen=True)
class Sheet:
    """A grid in the CRS that it is written in, and how it lies among the samples."""

    grid: Grid
    crs: Crs
    survey: Survey

    @property
    def place(self) -> Placing | None:
        """None where the grid's coordinates are those of the samples."""
        space = self.survey.space
        is_own = space.globe is None and transformer(space.job, self.crs, space.crs) is None
        return None if is_own else self._places

    def places(self, coords: Array) -> Array:
        return coords if self.place is None else self._places(coords)

    def coords(self, places: Array) -> Array:
        """The way back from `places`."""
        coords = self.survey.space.coords(places, self.crs).copy()
        if self.crs.isGeographic():
            coords[:, 0] = unwrapped(coords[:, 0], float(np.mean(self.grid.bounds, axis=0)[0]))
        return coords

    @cached_property
    def cell(self) -> tuple[float, ...]:
        """In the samples' unit; in another CRS, that of a cell in their midst."""
        if self.place is None:
            return self.grid.cell
        middle = np.mean(extent.of_samples(self.survey, self.crs), axis=0)
        steps = np.diag(self.grid.cell[:2]) / 2
        ends = self.survey.space.possible_places(middle + np.vstack([steps, -steps]), self.crs)
        sizes = np.linalg.norm(ends[:2] - ends[2:], axis=1)
        return (*np.nan_to_num(sizes).tolist(), *self.grid.cell[2:])

    @property
    def metadata(self) -> dict[str, str]:
        """For its rasters: the unit of the levels, where that is not the unit of their CRS."""
        own = self.survey.table.crs
        if self.grid.dimensions == 3 and differ_in_unit(own, self.crs):
            return {HEIGHT_UNIT_KEY: repr(metres_per_unit(own))}
        return {}

    def __str__(self) -> str:
        counts = " × ".join(f"{count:,}" for count in self.grid.shape[::-1])
        sizes = " × ".join(f"{size:g}" for size in self.grid.cell)
        where = "" if self.crs == self.survey.crs else f", in {crs_name(self.crs)}"
        return f"Grid: {counts} cells of {sizes} {unit_name(self.crs) or UNITS}{where}."

    def _places(self, coords: Array) -> Array:
        space = self.survey.space
        places = space.possible_places(coords, self.crs)
        if self.crs.isGeographic():
            is_real = abs(coords[:, 1]) <= 90
        elif space.globe is not None:  # the corners of a map of the world are no places
            is_real = (abs(space.coords(places, self.crs) - coords) < self.grid.cell).all(axis=1)
        else:
            return places
        return np.where(is_real[:, None], places, np.nan)


def match(job: Job, raster: Raster) -> None:
    """Take the grid of this raster, unless the user has said anything of another."""
    if not job.given(EXTENT, CELL_SIZE, CELL_SIZE_Y, TEMPLATE, OUTPUT_CRS):
        job.imply_same(TEMPLATE, raster)


def output_crs(job: Job, survey: Survey) -> Crs:
    asked = job[OUTPUT_CRS]
    of_template = job[TEMPLATE].crs if job.given(TEMPLATE) else Crs()
    if asked is None or not asked.isValid():
        return of_template if of_template.isValid() else survey.crs
    require(
        survey.crs.isValid(),
        f"{OUTPUT_CRS} needs to know where the samples are, but they have no CRS. Set {CRS}.",
    )
    require(
        not job.given(TEMPLATE) or of_template == asked,
        f"{TEMPLATE} is in {crs_name(of_template)}, not in {OUTPUT_CRS}. Clear one.",
    )
    return asked


def read(job: Job, survey: Survey, mask: Mask | None, crs: Crs) -> Sheet:
    """The grid, in the mask's CRS. What the user left empty follows from the samples."""
    (low, high), cell = _plan(job, survey, mask, crs)
    if survey.samples.rank == 3:
        bottom, top, thickness = levels.read(job, survey.samples.without_strays())
        low, high = np.append(low, bottom), np.append(high, top)
        cell = (*cell, thickness)
        warn_of_heights(job, survey.crs, crs)
    else:
        levels.refuse(job)
    try:
        grid = Grid.covering(low.tolist(), high.tolist(), cell)
    except KrigboxError as error:
        raise KrigboxError(_with_unit(str(error), survey, crs)) from None
    if mask is not None:
        require(
            gap(_beside(mask.bounds, grid.bounds, crs), grid.bounds) == 0,
            f"{MASK} does not overlap the extent. Check the CRS of each, or leave {EXTENT} empty.",
        )
        grid = replace(grid, mask=mask.cells)
    check_near(job, survey, grid.bounds, crs, "The grid", strict=True)
    return Sheet(grid, crs, survey)


def survey_of_extent(job: Job, *others: AnyParameter) -> Survey:
    """Stands in for samples where there are none: the corners of extent, mask or template.

    `others` are further parameters that need samples.
    """
    job.refuse(f"needs samples in {INPUT}.", FIELD, *others, *AXIS_FIELDS.values())
    if job.given(TEMPLATE):
        crs = job[CRS] or job[TEMPLATE].crs
        ends = np.array(corners(job[TEMPLATE].extent))
        coords = transform(job, ends, job[TEMPLATE].crs, crs, str(TEMPLATE))
    elif job.given(EXTENT):
        crs = job[CRS] or job[EXTENT].crs or Crs()
        coords = np.array(extent.given(job, crs))
    else:
        require(
            job.given(MASK), f"Give samples in {INPUT}, or else {EXTENT}, {MASK} or {TEMPLATE}."
        )
        crs = job[CRS] or stated(job[MASK].crs)
        coords = np.array(Mask(job, crs).bounds)
    require(
        not crs.isGeographic(),
        f"{crs_name(crs)} is in degrees, which are no distances. Set a projected {CRS}.",
    )
    if elevations := levels.without_samples(job):
        coords = np.column_stack([coords, elevations])
    rows = np.arange(len(coords))
    job.naming.unit = unit_name(crs)
    table = PointTable(str(INPUT), None, coords, crs, rows, {}, [], job.feedback)
    return Survey(table, rows, Samples(coords, np.zeros(len(coords))), Space(job, crs), "Field")


def check_near(job: Job, survey: Survey, box: Box, crs: Crs, subject: str, strict: bool) -> None:
    """`box` is in that CRS."""
    low, high = _beside(extent.of_samples(survey, crs), box, crs)
    distance = gap((low, high), box)
    strays = survey.space.coords(survey.samples.coords[survey.samples.strays], crs)
    if not distance or any(gap((place, place), box) == 0 for place in strays):
        return
    message = (
        f"{subject} does not overlap the samples: it is {distance:.6g} {unit_name(crs) or UNITS} "
        "away from them."
    )
    width = float(np.linalg.norm(high - low))
    if not crs.isGeographic():
        width = max(width, survey.samples.diameter)
    if strict and distance > _HOPELESSLY_FAR * width:
        raise KrigboxError(f"{message} Check the CRS of {INPUT}, {EXTENT}, {MASK} and {TEMPLATE}.")
    job.feedback.warn(f"{message} If that is a surprise, check the CRS of each.")


def check_places_near(job: Job, survey: Survey, places: Array, subject: str) -> None:
    if survey.space.globe is None:  # on the globe, nowhere is unthinkably far
        box = places.min(axis=0), places.max(axis=0)
        check_near(job, survey, box, survey.crs, subject, strict=False)


def _beside(box: Box, other: Box, crs: Crs) -> Box:
    """In degrees, turned to the same side of the date line as the other."""
    if not crs.isGeographic():
        return box
    middle = (box[0][:1] + box[1][:1]) / 2
    turn = np.append(unwrapped(middle, (other[0][0] + other[1][0]) / 2) - middle, 0)
    return box[0] + turn, box[1] + turn


def _with_unit(message: str, survey: Survey, crs: Crs) -> str:
    message = message.replace(UNITS, unit_name(crs) or UNITS)
    if survey.table.crs.isGeographic() and not crs.isGeographic():
        return (
            f"{message} The size is in {unit_name(crs)}, not degrees; for cells in degrees, set "
            f"{OUTPUT_CRS} to EPSG:4326."
        )
    return message


def _plan(job: Job, survey: Survey, mask: Mask | None, crs: Crs) -> tuple[Box, tuple[float, ...]]:
    """The box in plan, and the cell's sizes along x and y."""
    if job.given(TEMPLATE):
        job.refuse(f"cannot go with {TEMPLATE}. Clear one.", EXTENT, CELL_SIZE, CELL_SIZE_Y)
        low, high = corners(job[TEMPLATE].extent)
        return (low, high), tuple((high - low) / job[TEMPLATE].size)
    low, high = extent.read(job, survey, mask, crs)
    size = job[CELL_SIZE] or _usual_size(survey, max(high - low), crs)
    cell = size, job[CELL_SIZE_Y] or size
    require(
        not crs.isGeographic() or max(cell) <= _LARGEST_CELL,
        f"The rasters are in degrees, and so is {CELL_SIZE}, which cannot be {max(cell):g}. For so "
        f"many metres, give {max(cell) / METRES_PER_DEGREE:.2g}, or a projection in {OUTPUT_CRS}.",
    )
    # Samples on one line get a row of cells centred on it.
    pad = np.where(low == high, np.array(cell) / 2, 0.0)
    return (low - pad, high + pad), cell


def _usual_size(survey: Survey, span: float, crs: Crs) -> float:
    samples = survey.samples
    across: float = _CELLS_ACROSS[samples.rank]
    if survey.series is not None:
        across *= min(1.0, math.sqrt(_GROUPS_IN_FULL / len(survey.series.groups)))
    span = span or (samples.diameter or 1.0) / (METRES_PER_DEGREE if crs.isGeographic() else 1)
    return round_number(span / across)
