"""The panel's work on estimates: the picture, the score, and the weights at one place."""

from __future__ import annotations

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import Enum
from typing import NamedTuple, Union

import numpy as np

from ...algorithms.framework.common import MASK
from ...algorithms.framework.job import Job
from ...algorithms.groups import grid as grid_group
from ...algorithms.groups import inverse_distance, kriging, variogram
from ...algorithms.groups.clipping import Clipping
from ...algorithms.groups.grid import Sheet
from ...algorithms.io import styles
from ...algorithms.io.crs import Crs
from ...algorithms.io.mask import Mask
from ...core.automatic.mixture import MixedKriging
from ...core.data.ellipsoid import Ellipsoid
from ...core.data.placed import PlacedGrid
from ...core.data.samples import Samples
from ...core.data.search import USUAL_COUNT
from ...core.data.targets import Points
from ...core.estimators.base import Solver
from ...core.estimators.idw import InverseDistance
from ...core.estimators.kriging import Kriging
from ...core.run import driver
from ...core.statistics.scores import Scores, score
from ...core.studies.explain import explain
from ...core.studies.reach import reach_of
from ...core.studies.validation import spot_check
from ...core.support.arrays import Array, Z
from ...core.support.errors import require
from ...core.support.feedback import Quiet, counted
from .choices import Method
from .picture import Picture, colour_limits, picture_of
from .study import Study

AnyMethod = Union[Kriging, InverseDistance, MixedKriging]

_COARSE, _MIDDLING, _FINE = 64, 170, 1000  # the most cells along the longer side
_REST = 0.08  # seconds after the coarse picture, in case the pointer moves on


class Shown(Enum):
    ESTIMATE = "Estimate"
    ERROR = "Standard error"
    NOTHING = "No preview"


@dataclass(frozen=True)
class Setup:
    """What makes an estimator, with a job's parameters."""

    study: Study
    method: Method
    mixture: MixedKriging | None = None

    def estimator(self, job: Job) -> AnyMethod:
        job.naming.unit = self.study.unit
        if self.mixture is not None:
            return self.mixture
        if self.method is Method.IDW:
            return inverse_distance.read(job)
        read = kriging.read_constrained if self.method is Method.DCK else kriging.read
        return read(job, variogram.parse(job))


class Preview(NamedTuple):
    picture: Picture
    is_fine: bool
    elevations: Array  # of the levels, if there are any
    level: int
    warnings: list[str]


class Score(NamedTuple):
    scores: Scores
    tried: int
    by_hole: bool
    spread: float  # the error of the plain mean


class Weights(NamedTuple):
    """Places are in the CRS of the map."""

    place: Array
    samples: Array
    weights: Array
    ring: Array
    remark: str


def pictures(
    job: Job, setup: Setup, shown: Shown, level: int | None, crs: Crs
) -> Iterator[Preview]:
    """Coarse, and then of the very cells that a run would write, unless those are too many."""
    study, estimator = setup.study, setup.estimator(job)
    output = "estimate" if shown is Shown.ESTIMATE else "variance"
    require(output in estimator.outputs, f"{setup.method.value} has no standard error.")
    sheet = _sheet(job, study)
    elevations, level = _levels(sheet, level)
    style = replace(styles.ESTIMATE, limits=colour_limits(study.samples.values))

    def preview(solver: Solver, across: int) -> Preview:
        part = replace(sheet, grid=sheet.grid.sketch(across, level))
        values = _solved(job, solver, part, is_quiet=across < _FINE)[output]
        if shown is Shown.ERROR:
            picture = picture_of(job, np.sqrt(values.clip(0)), part, styles.VARIANCE, crs)
        else:
            picture = picture_of(job, values, part, style, crs)
        return Preview(picture, across == _FINE, elevations, level, job.feedback.warnings)

    quick = _hurried(estimator, study.samples)
    yield preview(driver.prepare(quick, study.samples, [output], Quiet(job.feedback)), _COARSE)
    _rest(job)
    solver = driver.prepare(estimator, study.samples, [output], job.feedback)
    if max(sheet.grid.shape[-2:]) > 2 * _MIDDLING:
        yield preview(solver, _MIDDLING)
    yield preview(solver, _FINE)


def _hurried(estimator: AnyMethod, samples: Samples) -> AnyMethod:
    """With the nearest samples in place of the automatic search, whose systems are far larger."""
    if (
        isinstance(estimator, Kriging)
        and estimator.search.settled(samples, Ellipsoid()).is_automatic
    ):
        return replace(estimator, search=estimator.search.or_count(USUAL_COUNT))
    return estimator


def _sheet(job: Job, study: Study) -> Sheet:
    survey = study.survey
    mask = Mask(job, survey.crs) if job.given(MASK) else None
    clipping = Clipping(job, survey.samples, survey.space)
    return clipping.of_grid(grid_group.read(job, survey, mask, survey.crs))


def _levels(sheet: Sheet, wanted: int | None) -> tuple[Array, int]:
    """Their elevations, of which 2D has none, and the one to show."""
    grid = sheet.grid
    elevations = grid.axes[Z] if grid.dimensions == 3 else np.zeros(0)
    return elevations, grid.levels // 2 if wanted is None else min(wanted, grid.levels - 1)


def _solved(job: Job, solver: Solver, sheet: Sheet, is_quiet: bool) -> dict[str, Array]:
    targets = PlacedGrid(sheet.grid, sheet.place, solver.samples.dimensions)
    feedback = Quiet(job.feedback) if is_quiet else job.feedback
    results = driver.collect(solver, targets, feedback=feedback)
    return {name: values.reshape(sheet.grid.shape[-2:]) for name, values in results.items()}


def _rest(job: Job) -> None:
    time.sleep(_REST)
    job.feedback.check()


def scored(job: Job, setup: Setup) -> Iterator[Score]:
    """As the run's report scores it."""
    _rest(job)
    samples = setup.study.samples
    check = spot_check(setup.estimator(job), samples, Quiet(job.feedback))
    require(len(check.rows), "No sample has enough others in reach to be estimated from them.")
    observed = samples.values[check.rows]
    scores = score(observed, check.results["estimate"], check.results.get("variance"))
    yield Score(scores, check.tried, check.by_hole, float(observed.std()))


def weights(
    job: Job, setup: Setup, point: tuple[float, float], level: int | None, crs: Crs
) -> Iterator[Weights]:
    """`point` is in the map's CRS. In 3D it lies on that level."""
    samples, space = setup.study.samples, setup.study.survey.space
    elevations, level = _levels(_sheet(job, setup.study), level)
    coords = np.array([[*point, *elevations[level : level + 1]]])
    (place,) = space.places(coords, crs, "That place")
    estimator = setup.estimator(job)
    linear: Kriging | InverseDistance
    if isinstance(estimator, InverseDistance):
        linear, seen = estimator, samples
    else:
        linear, seen = estimator.linear_part(samples)
    found = explain(linear, seen, place, Quiet(job.feedback))
    require(len(found.rows), "That place has too few samples in reach, and no estimate.")
    result = driver.estimate(estimator, samples, Points(place[None]), feedback=Quiet(job.feedback))
    error = f" ± {result['variance'][0] ** 0.5:.3g}" if "variance" in result else ""
    reach = reach_of(linear, found, place)
    remark = (
        f"There: {result['estimate'][0]:.4g}{error}, from {counted(len(found.rows), 'sample')}. "
        f"The ellipse {reach.meaning}. Orange weights are negative."
    )
    if setup.mixture is not None:
        remark += " They are those of the weightiest kriging in the average."
    used = space.coords(found.samples.coords[found.rows], crs)
    yield Weights(np.array(point), used, found.weights, space.coords(reach.ring, crs), remark)
