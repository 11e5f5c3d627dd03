"""Kriging: its mean, its support and its bounds."""

from __future__ import annotations

from enum import Enum

from ...core.estimators.dck import DistanceConstrainedKriging
from ...core.estimators.kriging import Kriging
from ...core.support.errors import require
from ...core.support.settings import UNITS, Setting
from ...core.system.covariance import Block
from ...core.variogram.model import Variogram
from ..framework.job import Job
from ..framework.parameters import Choice, Numbers, OptionalNumber, advanced
from . import drift, search
from .kriging_type import ORDINARY_OR_SIMPLE, TYPE, is_lognormal
from .targets import Destination


class Constraint(Enum):
    OVER_ALL = "Over all neighbours"
    WITHIN_HOLES = "Within each hole"


MEAN = OptionalNumber(
    "MEAN", "Mean (simple kriging)", "Empty: the mean of the samples.", setting=Setting.MEAN
)
LOWER = OptionalNumber(
    "LOWER",
    "Lowest estimate",
    "Lower estimates are set to this.",
    any_size=True,
    setting=Setting.LOWER,
)
UPPER = OptionalNumber(
    "UPPER",
    "Highest estimate",
    "Higher estimates are set to this.",
    any_size=True,
    setting=Setting.UPPER,
)
DISCRETIZATION = Numbers(
    "DISCRETIZATION",
    "Points per cell edge (block kriging)",
    "1 estimates the value at each cell's centre. 4, or 3 3 2, estimates the cell's mean.",
    default="1",
    setting=Setting.BLOCK,
    advanced=True,
    needs_plane=True,
)
CONSTRAINT = Choice(
    "CONSTRAINT",
    "Order the weights (distance-constrained)",
    "The paper orders all neighbours together. Within each hole is a weaker rule.",
    options=tuple(Constraint),
)

BOUNDS = advanced(LOWER, UPPER)
PARAMETERS = (TYPE, *advanced(MEAN), *BOUNDS, *drift.PARAMETERS)
WITHOUT_DRIFT = (ORDINARY_OR_SIMPLE, *advanced(MEAN), *BOUNDS)


def read(job: Job, variogram: Variogram, block: Block | None = None) -> Kriging:
    return Kriging(
        variogram,
        search.read(job),
        kind=job[TYPE].kind,
        mean=job[MEAN],
        block=block,
        lower=job[LOWER],
        upper=job[UPPER],
        lognormal=is_lognormal(job),
    )


def read_constrained(job: Job, variogram: Variogram, block: Block | None = None) -> Kriging:
    as_in_kriging = vars(read(job, variogram, block))
    within_holes = job[CONSTRAINT] is Constraint.WITHIN_HOLES
    return DistanceConstrainedKriging(**as_in_kriging, within_holes=within_holes)


def read_block(job: Job, destination: Destination) -> Block | None:
    """None for point kriging."""
    if not job.changed(DISCRETIZATION):
        return None
    dimensions = destination.survey.samples.rank
    points = job[DISCRETIZATION]
    if len(points) == 1:
        points *= dimensions
    spare = points[dimensions:]  # GSLIB's habit of a 1 for z in 2D does no harm
    require(
        len(points) >= dimensions and spare in ([], [1]),
        f"{DISCRETIZATION} needs one number or {dimensions} for a {dimensions}D run.",
    )
    require(
        all(count >= 1 and count.is_integer() for count in points),
        f"{DISCRETIZATION} takes whole numbers from 1.",
    )
    if max(points) == 1:
        return None
    if destination.of_polygons and not destination.on_grid:
        job.unused("each polygon is its own block", DISCRETIZATION)
        return None
    block = Block(destination.sheet.cell, tuple(map(int, points[:dimensions])))
    sizes = " × ".join(f"{size:g}" for size in block.size)
    job.feedback.info(f"Estimating the mean of blocks of {sizes} {UNITS}.")
    if destination.sheet.place is not None:
        job.feedback.warn(
            "The cells of a grid in another CRS differ in size, but every block has the size of "
            "one in the samples' midst."
        )
    return block
