"""The grid: its extent and its cells."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...core.data.boxes import Box, gap
from ...core.data.samples import Samples
from ...core.data.targets import Grid, round_number
from ...core.support import limits
from ...core.support.errors import KrigboxError, require
from ...core.support.settings import Setting
from ..compat import CsException, present
from ..framework.common import AXIS_FIELDS, CRS, FIELD, INPUT, MASK
from ..framework.job import Job
from ..framework.parameters import AnyParameter, Extent, OptionalNumber, advanced
from ..io.crs import Crs, are_degrees, crs_name, stated, transformer
from ..io.mask import Mask, corners
from ..io.points import PointTable
from . import levels
from .samples import Survey
from .working_crs import TEMPLATE

EXTENT = Extent("EXTENT", "Extent", "Empty: that of the mask, or else of the samples.")
CELL_SIZE = OptionalNumber(
    "CELL_SIZE",
    "Cell size",
    "In map units. Empty: a round size that gives up to 500 cells across, or 100 in 3D.",
    positive=True,
    setting=Setting.CELL,
)
CELL_SIZE_Y = OptionalNumber(
    "CELL_SIZE_Y", "Cell size north to south", "Empty: square cells.", positive=True
)
PARAMETERS = (EXTENT, CELL_SIZE, MASK, *advanced(CELL_SIZE_Y, TEMPLATE, *levels.PARAMETERS))

_CELLS_ACROSS = {2: 500, 3: 100}  # by the number of dimensions
_HOPELESSLY_FAR = 10  # diameters of the samples


def read(job: Job, survey: Survey, mask: Mask | None) -> Grid:
    """The grid for a survey; what the user left empty follows from the samples."""
    (low, high), cell = _plan(job, survey, mask)
    if survey.samples.dimensions == 3:
        bottom, top, thickness = levels.read(job, survey.samples)
        low, high = np.append(low, bottom), np.append(high, top)
        cell = (*cell, thickness)
    else:
        levels.refuse(job)
    grid = Grid.covering(low.tolist(), high.tolist(), cell)
    if mask is not None:
        require(
            gap(mask.bounds, grid.bounds) == 0,
            f"{MASK} does not overlap the extent. Check the CRS of each, or leave {EXTENT} empty.",
        )
        grid = replace(grid, mask=mask.cells)
    check_near(job, survey.samples, grid.bounds, "The grid", strict=True)
    return grid


def survey_of_extent(job: Job, *others: AnyParameter) -> Survey:
    """Stands in for samples where there are none: the corners of extent, mask or template.

    `others` are further parameters that need samples.
    """
    job.refuse(f"needs samples in {INPUT}.", FIELD, *others, *AXIS_FIELDS.values())
    if job.given(TEMPLATE):
        crs = job[CRS] or job[TEMPLATE].crs
        box = corners(job[TEMPLATE].extent)
    elif job.given(EXTENT):
        crs = job[CRS] or job[EXTENT].crs or Crs()
        box = _extent(job, crs, Crs())
    else:
        require(
            job.given(MASK), f"Give samples in {INPUT}, or else {EXTENT}, {MASK} or {TEMPLATE}."
        )
        crs = job[CRS] or stated(job[MASK].crs)
        box = Mask(job, crs).bounds
    require(
        not crs.isGeographic(),
        f"{crs_name(crs)} is in degrees, which are no distances. Set a projected {CRS}.",
    )
    coords = np.array(box)
    if elevations := levels.without_samples(job):
        coords = np.column_stack([coords, elevations])
    rows = np.arange(len(coords))
    table = PointTable(str(INPUT), None, coords, crs, rows, {}, [], job.feedback)
    return Survey(table, rows, Samples(coords, np.zeros(len(coords))), crs, "Field")


def describe(grid: Grid) -> str:
    counts = " × ".join(f"{count:,}" for count in grid.shape[::-1])
    sizes = " × ".join(f"{size:g}" for size in grid.cell)
    return f"Grid: {counts} cells of {sizes}."


def check_near(job: Job, samples: Samples, box: Box, subject: str, strict: bool) -> None:
    if distance := gap(samples.bounds, box):
        message = f"{subject} does not overlap the samples: it is {distance:.6g} away from them."
        if strict and distance > _HOPELESSLY_FAR * samples.diameter:
            raise KrigboxError(
                f"{message} Check the CRS of {INPUT}, {EXTENT}, {MASK} and {TEMPLATE}."
            )
        job.feedback.warn(f"{message} If that is a surprise, check the CRS of each.")


def _plan(job: Job, survey: Survey, mask: Mask | None) -> tuple[Box, tuple[float, ...]]:
    """The box in plan, and the cell's sizes along x and y."""
    if job.given(TEMPLATE):
        return _plan_of_template(job, survey.crs)
    samples = survey.samples
    if job.given(EXTENT):
        low, high = _extent(job, survey.crs, survey.table.crs)
    elif mask is not None:
        low, high = mask.bounds
    else:
        low, high = (corner[:2] for corner in samples.bounds)
    size = job[CELL_SIZE]
    if size is None:
        span = max(high - low) or samples.diameter or 1.0
        size = round_number(span / _CELLS_ACROSS[samples.dimensions])
    cell = size, job[CELL_SIZE_Y] or size
    # Samples on one line get a row of cells centred on it.
    pad = np.where(low == high, np.array(cell) / 2, 0.0)
    return (low - pad, high + pad), cell


def _plan_of_template(job: Job, crs: Crs) -> tuple[Box, tuple[float, ...]]:
    template = job[TEMPLATE]
    job.refuse(f"cannot go with {TEMPLATE}. Clear one.", EXTENT, CELL_SIZE, CELL_SIZE_Y)
    require(
        transformer(job, template.crs, crs) is None,
        f"{TEMPLATE} is in {crs_name(template.crs)}, not in {CRS}. Leave {CRS} empty.",
    )
    low, high = corners(template.extent)
    return (low, high), tuple((high - low) / template.size)


def _extent(job: Job, crs: Crs, source_crs: Crs) -> Box:
    extent = job[EXTENT]
    try:
        box = extent.box_in(crs)
        require(
            box.isFinite() and not box.isNull(), f"{EXTENT} is empty. Give xmin,xmax,ymin,ymax."
        )
        require(
            np.abs(corners(box)).max() <= limits.MAGNITUDE,
            f"{EXTENT} is too large to compute with. Check its numbers.",
        )
        # Bare numbers beside samples in degrees are degrees too.
        if extent.crs is None and source_crs.isGeographic() and are_degrees(np.array(corners(box))):
            box = present(transformer(job, source_crs, crs)).transformBoundingBox(box)
    except CsException:
        raise KrigboxError(f"{EXTENT} cannot be transformed to {crs_name(crs)}.") from None
    return corners(box)
