"""The means of areas of any shape, and their variances.

An area is a set of points. Its estimate is the mean of theirs, so its weights λ are the mean of
their weights, and its error variance is C̄(V, V) − 2 λᵀc̄ + λᵀCλ. With all samples that is block
kriging. With a search it is the variance of the map's own mean, which no single search could give
for a large area.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple, Protocol, cast, runtime_checkable

import numpy as np

from .. import engine
from ..data.duplicates import merge_duplicates
from ..data.samples import Samples
from ..data.targets import Points
from ..estimators.base import WEIGHTING, Estimator, Solution, Solver, batch_size
from ..estimators.kriging_solver import KrigingSolver
from ..support.arrays import Array
from ..support.feedback import Feedback, Quiet, counted
from ..support.threads import in_background, in_parallel
from ..system.covariance import POINT, at_places

_POINTS_PER_SAMPLE = 16  # in an area; the variance is then within about 2 % of that of its integral
_USUAL_POINTS, _FEWEST_POINTS, _MOST_POINTS = 400, 64, 2**17
_POINTS_IN_ALL = 1e6  # many areas share so many, down to the fewest
_EXACT_UP_TO = 2**14  # points; the work grows as their square

_IN_PIECES = "hold so many samples that their variance is summed over pieces, and is approximate."


class Area(NamedTuple):
    points: Points
    shares: Array  # of the area, for each point; they sum to 1


@runtime_checkable
class Linear(Protocol):
    """An estimator that is kriging, or whose errors are correlated as those of one are."""

    def linear_part(self, samples: Samples) -> tuple[Estimator, Samples]: ...


def points_needed(areas: int, samples_within: int = 0) -> int:
    """For one of so many areas."""
    usual = np.clip(_POINTS_IN_ALL / areas, _FEWEST_POINTS, _USUAL_POINTS)
    return int(np.clip(_POINTS_PER_SAMPLE * samples_within, usual, _MOST_POINTS))


def guide_for(estimator: Linear, samples: Samples, feedback: Feedback) -> KrigingSolver:
    """The solver whose weights tell how the errors at an area's points go together."""
    quiet = Quiet(feedback)
    linear, values = estimator.linear_part(merge_duplicates(samples, feedback=quiet))
    solver = in_background(lambda: linear.bind(values, ("variance", WEIGHTING), quiet), feedback)
    if not isinstance(solver, KrigingSolver):
        raise TypeError("The linear part of an estimator must be kriging.")
    return solver


def area_means(
    solver: Solver,
    areas: Iterable[Area],
    count: int,
    guide: KrigingSolver | None,
    feedback: Feedback,
) -> dict[str, Array]:
    """Each output's mean over each of `count` areas; NaN where some point has none.

    With a `guide`, "variance" and "std" are those of the mean's error.
    """
    results = {name: np.empty((count, *shape)) for name, shape in solver.shapes.items()}
    notes: Counter[str] = Counter()

    def mean_of(area: Area) -> Solution:
        return _mean_of(area, solver, guide, feedback)

    for row, solution in in_parallel(mean_of, enumerate(areas), None, feedback):
        for name, result in results.items():
            result[row] = solution.values[name]
        notes.update(note for note, points in solution.notes.items() if points)
        feedback.progress((row + 1) / count)
    for note, number in notes.items():
        subject = "" if note == _IN_PIECES else "have places that "
        feedback.warn(f"{number:,} of {counted(count, 'polygon')} {subject}{note}")
    return results


def _mean_of(
    area: Area, solver: Solver, guide: KrigingSolver | None, feedback: Feedback
) -> Solution:
    notes: Counter[str] = Counter()
    sums = {name: np.zeros(shape) for name, shape in solver.shapes.items()}
    variances = np.zeros(len(area.shares))
    for rows in _batches(len(area.shares), solver.batch_size, feedback):
        part = solver.solve(area.points.take(rows))
        notes.update(part.notes)
        for name in sums:
            sums[name] = sums[name] + area.shares[rows] @ part.values[name]
        if guide is not None:
            variances[rows] = part.values["variance"]
    if guide is not None and not np.isnan(variances).any():
        variance = np.array(_error_variance(area, variances, guide, feedback))
        sums.update(variance=variance, std=variance**0.5)
        notes[_IN_PIECES] = len(area.shares) > _EXACT_UP_TO
    return Solution(sums, notes)


def _error_variance(
    area: Area, variances: Array, guide: KrigingSolver, feedback: Feedback
) -> float:
    """The nugget averages out of the area, but not out of the samples."""
    system, total = guide.system, 0.0
    all_weights = np.zeros(len(guide.samples))
    for rows in _pieces(area.points.coords, np.arange(len(variances))):
        piece = Area(area.points.take(rows), area.shares[rows])
        factors, weights = _weights(piece, variances[rows], guide, feedback)
        used = np.flatnonzero(weights)
        places = np.vstack(
            [system.places[used], at_places(guide.samples.centred(piece.points.coords))]
        )
        coefficients = np.concatenate([weights[used], -factors])
        loops = engine.current()
        for some in _batches(len(places), batch_size(len(places), loops.budget()), feedback):
            sums = loops.covariance_sums(
                system.covariance, places, places[some], POINT, coefficients[None]
            )
            total += float(coefficients[some] @ sums[:, 0])
        all_weights += weights
    return max(total + float(all_weights**2 @ system.own), 0.0)


def _weights(
    area: Area, variances: Array, guide: KrigingSolver, feedback: Feedback
) -> tuple[Array, Array]:
    """What multiplies the guide's error at each point, and so each sample's weight in the whole.

    A point counts by its share, times the ratio of its true error to the guide's. For kriging of
    the values themselves that ratio is 1.
    """
    factors = np.empty(len(variances))
    weights = np.zeros(len(guide.samples) + 1)  # the first takes the padding
    for rows in _batches(len(variances), guide.batch_size, feedback):
        part = guide.solve(area.points.take(rows))
        own = part.values["variance"]
        ratios = variances[rows] / np.where(own > 0, own, np.nan)
        usual = np.median(ratios[own > 0]) if (own > 0).any() else 1.0  # for a point on a sample
        factors[rows] = area.shares[rows] * np.sqrt(np.where(own > 0, ratios, usual))
        index, each = cast("tuple[Array, Array]", part.weighting)
        weights += np.bincount(index.ravel() + 1, (each.T * factors[rows]).T.ravel(), len(weights))
    return factors, weights[1:]


def _pieces(coords: Array, rows: Array) -> Iterator[Array]:
    """These rows, halved until they are few enough. Such pieces err almost independently."""
    if len(rows) <= _EXACT_UP_TO:
        yield rows
        return
    along = coords[rows, np.ptp(coords[rows], axis=0).argmax()]
    for half in np.array_split(rows[np.argsort(along, kind="stable")], 2):
        yield from _pieces(coords, half)


def _batches(count: int, size: int, feedback: Feedback) -> Iterator[slice]:
    for start in range(0, count, size):
        feedback.check()
        yield slice(start, start + size)
