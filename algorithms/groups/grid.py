"""The grid: its extent, its cells and its levels."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from qgis.core import QgsCsException

from ...core.data.samples import Samples
from ...core.data.targets import Grid, round_number
from ...core.support import limits
from ...core.support.arrays import Array
from ...core.support.errors import KrigboxError, require
from ..framework import declare
from ..framework.job import Job
from ..io.crs import Crs, are_degrees, crs_name, has_own_crs, stated, transformer
from ..io.mask import Mask, corners
from ..io.points import PointTable
from ..io.raster_reader import RasterReader
from .samples import Survey

Box = tuple[Array, Array]

_CELLS_ACROSS = {2: 500, 3: 100}
_LEVELS = 30


def parameters() -> list[Any]:
    return [
        declare.extent("EXTENT", "Extent", "Empty: that of the mask, or else of the samples."),
        declare.number(
            "CELL_SIZE",
            "Cell size",
            "In map units. Empty: a round size that gives up to 500 cells across, or 100 in 3D.",
        ),
        declare.polygons("MASK", "Mask", "Only places inside these polygons are estimated."),
        *declare.advanced(
            declare.number("CELL_SIZE_Y", "Cell size north to south", "Empty: square cells."),
            declare.raster(
                "TEMPLATE",
                "Raster to match",
                "Take the extent and cells from it, and a Krigbox block model's levels.",
            ),
            declare.number(
                "Z_MIN", "Bottom (3D)", "Of the lowest level. Empty: the lowest sample."
            ),
            declare.number(
                "Z_MAX",
                "Top (3D)",
                "Empty: the highest sample. Equal to the bottom: one level at that elevation.",
            ),
            declare.number(
                "Z_SIZE", "Level thickness (3D)", "Empty: a round size that gives up to 30 levels."
            ),
        ),
    ]


def read(job: Job, survey: Survey, mask: Mask | None) -> Grid:
    """The grid for a survey; what the user left empty follows from the samples."""
    grid = read_box(job, survey.crs, survey.table.crs, survey.samples.bounds, mask)
    check_near(job, survey.samples, grid.bounds, "The grid", strict=True)
    return grid


def survey_of_extent(job: Job) -> Survey:
    """Stands in for samples where there are none: the corners of extent, mask or template."""
    job.refuse("needs samples in INPUT.", "FIELD", "WEIGHT_FIELD", "X_FIELD", "Y_FIELD", "Z_FIELD")
    template, crs = job.raster("TEMPLATE"), job.crs("CRS")
    if template is not None:
        crs, box = crs or template.crs, corners(template.extent)
    elif job.given("EXTENT"):
        crs = crs or (job.read("ExtentCrs", "EXTENT") if has_own_crs(job, "EXTENT") else Crs())
        box = _extent(job, crs, Crs())
    else:
        require(job.given("MASK"), "Give samples in INPUT, or else EXTENT, MASK or TEMPLATE.")
        crs = crs or stated(job.source("MASK").crs)
        box = Mask(job, crs).bounds
    require(
        not crs.isGeographic(),
        f"{crs_name(crs)} is in degrees, which are no distances. Set a projected CRS.",
    )
    coords, levels = np.array(box), _stated_levels(job)[:2]
    if levels != (None, None):
        require(None not in levels, "A 3D run without samples needs both Z_MIN and Z_MAX.")
        coords = np.column_stack([coords, levels])
    table = PointTable("INPUT", None, coords, crs, np.arange(2), {}, [], job.feedback)
    return Survey(table, np.arange(2), Samples(coords, np.zeros(2)), crs, "Field")


def read_box(job: Job, crs: Crs, source_crs: Crs, bounds: Box, mask: Mask | None) -> Grid:
    (low, high), cell = _plan(job, crs, source_crs, bounds, mask)
    if len(bounds[0]) == 3:
        bottom, top, thickness = _levels(job, bounds)
        low, high, cell = np.append(low, bottom), np.append(high, top), (*cell, thickness)
    else:
        job.refuse("is for 3D runs. Set Z_FIELD or USE_Z, or clear it.", "Z_MIN", "Z_MAX", "Z_SIZE")
        if _template_levels(job) is not None:
            job.feedback.warn(
                "TEMPLATE is a block model, but this run is 2D, so only its plan is matched. For "
                "its levels too, set Z_FIELD or USE_Z."
            )
    grid = Grid.covering(low.tolist(), high.tolist(), cell)
    if mask is None:
        return grid
    require(
        gap(mask.bounds, grid.bounds) == 0,
        "MASK does not overlap the extent. Check the CRS of each, or leave EXTENT empty.",
    )
    return replace(grid, mask=mask.cells)


def describe(grid: Grid) -> str:
    counts = " × ".join(f"{n:,}" for n in grid.shape[::-1])
    return f"Grid: {counts} cells of {' × '.join(f'{size:g}' for size in grid.cell)}."


def gap(a: Box, b: Box) -> float:
    """The distance in plan between two boxes."""
    apart = np.maximum(a[0][:2] - b[1][:2], b[0][:2] - a[1][:2])
    return float(np.linalg.norm(np.maximum(apart, 0)))


def check_near(job: Job, samples: Samples, box: Box, subject: str, strict: bool) -> None:
    if distance := gap(samples.bounds, box):
        message = f"{subject} does not overlap the samples: it is {distance:.6g} away from them."
        if strict and distance > 10 * samples.diameter:
            raise KrigboxError(f"{message} Check the CRS of INPUT, EXTENT, MASK and TEMPLATE.")
        job.feedback.warn(f"{message} If that is a surprise, check the CRS of each.")


def _plan(
    job: Job, crs: Crs, source_crs: Crs, bounds: Box, mask: Mask | None
) -> tuple[Box, tuple[float, ...]]:
    template = job.raster("TEMPLATE")
    if template is not None:
        job.refuse("cannot go with TEMPLATE. Clear one.", "EXTENT", "CELL_SIZE", "CELL_SIZE_Y")
        require(
            transformer(job, template.crs, crs) is None,
            f"TEMPLATE is in {crs_name(template.crs)}, not in CRS. Leave CRS empty.",
        )
        low, high = corners(template.extent)
        return (low, high), tuple((high - low) / template.size)

    if job.given("EXTENT"):
        low, high = _extent(job, crs, source_crs)
    else:
        low, high = mask.bounds if mask else (bounds[0][:2], bounds[1][:2])
    size = job.positive("CELL_SIZE")
    if size is None:
        span = max(high - low) or float(np.linalg.norm(bounds[1] - bounds[0])) or 1.0
        size = round_number(span / _CELLS_ACROSS[len(bounds[0])])
    cell = size, job.positive("CELL_SIZE_Y") or size
    # Samples on one line get a row of cells centred on it.
    pad = np.where(low == high, np.array(cell) / 2, 0.0)
    return (low - pad, high + pad), cell


def _extent(job: Job, crs: Crs, source_crs: Crs) -> Box:
    try:
        box = job.read("Extent", "EXTENT", crs)
        require(box.isFinite() and not box.isNull(), "EXTENT is empty. Give xmin,xmax,ymin,ymax.")
        require(
            np.abs(corners(box)).max() <= limits.MAGNITUDE,
            "EXTENT is too large to compute with. Check its numbers.",
        )
        # Bare numbers beside samples in degrees are degrees too.
        bare = not has_own_crs(job, "EXTENT")
        if bare and source_crs.isGeographic() and are_degrees(np.array(corners(box))):
            box = transformer(job, source_crs, crs).transformBoundingBox(box)
    except QgsCsException:
        raise KrigboxError(f"EXTENT cannot be transformed to {crs_name(crs)}.") from None
    return corners(box)


def _template_levels(job: Job) -> tuple[float, float, float] | None:
    """The bottom, the top and the levels' thickness, if TEMPLATE is one of our block models."""
    template = job.raster("TEMPLATE")
    if template is None or template.provider != "gdal":
        return None
    grid = RasterReader(job, "TEMPLATE").grid()
    if grid.dimensions == 2:
        return None
    return grid.corner[2], float(grid.bounds[1][2]), grid.cell[2]


def _stated_levels(job: Job) -> tuple[float | None, float | None, float | None]:
    """The bottom, the top and the thickness: each as it was given, or else from TEMPLATE."""
    bottom, top, thickness = job.number("Z_MIN"), job.number("Z_MAX"), job.positive("Z_SIZE")
    template = _template_levels(job)
    if template is None:
        return bottom, top, thickness
    if any(own not in (None, its) for own, its in zip((bottom, top, thickness), template)):
        job.feedback.warn(
            f"TEMPLATE has levels of {template[2]:g} from {template[0]:g} to {template[1]:g}. "
            "Z_MIN, Z_MAX and Z_SIZE overrule those: clear them for the two models to overlay."
        )
    return (
        template[0] if bottom is None else bottom,
        template[1] if top is None else top,
        thickness or template[2],
    )


def _levels(job: Job, bounds: Box) -> tuple[float, float, float]:
    lowest, highest = float(bounds[0][2]), float(bounds[1][2])
    bottom, top, thickness = _stated_levels(job)
    bottom, top = lowest if bottom is None else bottom, highest if top is None else top
    require(bottom <= top, f"Z_MIN ({bottom:g}) is above Z_MAX ({top:g}). Elevations go upwards.")
    if bottom > highest or top < lowest:
        job.feedback.warn(f"The levels miss the samples, at z = {lowest:g} to {highest:g}.")
    span = top - bottom or highest - lowest or _LEVELS
    thickness = thickness or round_number(span / _LEVELS)
    pad = thickness / 2 if bottom == top else 0.0
    return bottom - pad, top + pad, thickness
