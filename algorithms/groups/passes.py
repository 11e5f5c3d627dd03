"""Search passes: wider searches for the cells that a narrower one leaves."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...core.data.search import Search
from ...core.estimators.base import Estimator
from ...core.estimators.passes import PASS as SOLVED
from ...core.estimators.passes import Passes
from ...core.support.errors import require
from ..framework.job import Job
from ..framework.parameters import Integer, Numbers, RasterOutput, advanced
from ..io import styles
from ..io.product import Product
from . import search
from .search import MIN_HOLES, MIN_POINTS, RADIUS

PASSES = Numbers(
    "PASSES",
    "Passes: search radii",
    "Such as 50 100 200. Each cell keeps the first pass that finds enough samples. Empty: one "
    "search.",
    any_size=True,
)
PASS_MIN_POINTS = Numbers(
    "PASS_MIN_POINTS",
    "Passes: fewest samples",
    "One for each, such as 8 6 2. Empty: the fewest samples per estimate.",
)
PASS_MIN_HOLES = Numbers(
    "PASS_MIN_HOLES",
    "Passes: fewest holes",
    "One for each, such as 3 2 1. Empty: the fewest holes per estimate.",
)
PASS = RasterOutput("PASS", "Pass", "Which pass estimated each cell, from 1.", usual=False)
PARAMETERS = advanced(PASSES, PASS_MIN_POINTS, PASS_MIN_HOLES)

_MOST = 10


def products(job: Job, field: str) -> list[Product]:
    """Refuses what cannot be, before any long step."""
    radii = job[PASSES]
    if not radii:
        job.refuse(f"needs {PASSES}.", PASS_MIN_POINTS, PASS_MIN_HOLES, PASS)
        return []
    job.refuse(f"cannot go with {PASSES}, which has the radii. Clear one.", RADIUS)
    require(
        len(radii) <= _MOST and radii[0] > 0 and (np.diff(radii) >= 0).all(),
        f"{PASSES} takes up to {_MOST} radii above 0, from the smallest.",
    )
    _searches(job)
    labels = [f"pass {number}, within {radius:g}" for number, radius in enumerate(radii, 1)]
    return [Product(PASS, SOLVED, f"{field} pass", styles.for_ranks(labels))]


def around(job: Job, estimator: Estimator) -> Estimator:
    """The estimator with each pass's search in turn, if there are passes."""
    if not job[PASSES]:
        return estimator
    each = [replace(estimator, search=own) for own in _searches(job)]  # type: ignore[type-var]
    return Passes(each)


def _searches(job: Job) -> list[Search]:
    usual = search.read(job)
    points, holes = _each(job, PASS_MIN_POINTS, MIN_POINTS), _each(job, PASS_MIN_HOLES, MIN_HOLES)
    return [
        replace(usual, radius=radius, min_points=fewest, min_holes=fewest_holes)
        for radius, fewest, fewest_holes in zip(job[PASSES], points, holes)
    ]


def _each(job: Job, parameter: Numbers, usual: Integer) -> list[int]:
    numbers, count = job[parameter], len(job[PASSES])
    if not numbers:
        return [job[usual]] * count
    job.unused(f"{parameter} is given", usual)
    require(
        len(numbers) == count and all(number >= 1 and number.is_integer() for number in numbers),
        f"{parameter} needs a whole number from 1 for each of the {count} passes.",
    )
    return list(map(int, numbers))
