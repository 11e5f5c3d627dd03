"""Why an estimate is what it is."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..data.samples import Samples
from ..data.targets import Points
from ..estimators.base import Estimator
from ..estimators.indicator import IndicatorKriging
from ..run.driver import collect, prepare
from ..support.arrays import Array
from ..support.feedback import LOG, Feedback, Quiet
from ..support.lazy import special


@dataclass(frozen=True, eq=False)
class Explanation:
    """One estimate and the samples behind it, nearest first."""

    rows: Array  # of `samples`; each sample's `ids` entry names it
    samples: Samples
    distances: Array
    weights: Array
    estimate: float
    variance: float  # NaN for a method that has none

    @property
    def keys(self) -> list[tuple[Hashable, ...]]:
        """Each sample's id and place, which tell it apart in any method's explanation."""
        ids = self.samples.ids[self.rows].tolist()
        coords = self.samples.coords[self.rows].tolist()
        return [(name, *place) for name, place in zip(ids, coords)]

    def quantile(self, probability: float) -> float:
        """Of the true value, if its error is Gaussian."""
        return float(self.estimate + special.ndtri(probability) * self.variance**0.5)


def explain(
    estimator: Estimator,
    samples: Samples,
    place: Sequence[float] | Array | Points,
    feedback: Feedback = LOG,
) -> Explanation:
    """The weights that `estimator` gives the samples at one place."""
    target = place if isinstance(place, Points) else Points(np.array([place]))
    solver = prepare(estimator, samples, [*estimator.usual_outputs, "weights"], feedback)
    result = collect(solver, target, feedback=feedback)
    distances = np.linalg.norm(solver.samples.coords - target.coords, axis=1)
    weights = result["weights"][0]
    estimate = float(result["estimate"][0])
    used = ~np.isnan(weights) & ~np.isnan(estimate)
    rows = np.flatnonzero(used)
    rows = rows[np.argsort(distances[rows], kind="stable")]
    return Explanation(
        rows=rows,
        samples=solver.samples,
        distances=distances[rows],
        weights=weights[rows],
        estimate=estimate,
        variance=float(result["variance"][0]) if "variance" in result else np.nan,
    )


def explain_indicators(
    method: IndicatorKriging, samples: Samples, place: Points, feedback: Feedback = LOG
) -> tuple[list[Explanation], Array]:
    """Each indicator's kriging at one place, and the distribution after any correction."""
    solver = prepare(method, samples, ["probability"], feedback)
    probabilities = collect(solver, place, feedback=feedback)["probability"][0]
    coded = solver.samples
    columns = []
    for number, values in enumerate(coded.values.T):
        kriging = method.of_column(coded, number)
        column = explain(kriging, replace(coded, values=values), place, Quiet(feedback))
        # A constant indicator has no variance, and a model without a sill gives one no scale.
        if np.ptp(values) == 0:
            column = replace(column, variance=0.0)
        elif not kriging.variogram.has_sill:
            column = replace(column, variance=np.nan)
        columns.append(column)
    return columns, probabilities
