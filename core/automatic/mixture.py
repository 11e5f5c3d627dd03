"""Kriging on several scales of the values, with the distributions averaged by quantile."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from ..data.samples import Samples
from ..data.targets import Points
from ..estimators.base import Solution, Solver
from ..estimators.kriging import Kriging
from ..statistics.predictions import NORMAL_GRID, Predictions
from ..statistics.transforms import Transform
from ..support.arrays import Array
from ..support.errors import require
from ..support.feedback import Feedback, Quiet
from ..support.settings import Setting
from ..variogram.model import Variogram
from .spread import Kriged, Nearby, Pools, Spread, Surroundings

_LARGEST_BATCH = 8192  # each target holds a distribution


@dataclass(frozen=True, eq=False)
class Member:
    """Ordinary kriging of transformed values, and what its errors are like."""

    transform: Transform
    variogram: Variogram
    spread: Spread
    highest: float  # of the samples

    def values(self, kriged: Kriged, nearby: Nearby) -> Array:
        """Each target's distribution, in the samples' unit."""
        values = self.transform.back(self.spread.values(kriged, nearby))
        if self.transform.strength:
            # The way back from logarithms can run wild, so it levels off above the samples.
            room, is_above = self.highest - self.transform.origin, values > self.highest
            values[is_above] = self.highest + room * np.tanh(
                (values[is_above] - self.highest) / room
            )
        return values


@dataclass(frozen=True, eq=False)
class Mixture:
    """All that was chosen from some samples."""

    members: tuple[Member, ...]
    weights: tuple[float, ...]
    pools: Pools  # of the errors that the members know
    floor: float


@dataclass(frozen=True)
class Summaries:
    """What is made of each target's distribution."""

    quantiles: tuple[float, ...] = (0.05, 0.95)
    cutoff: float | None = None

    outputs = ("estimate", "variance", "std", "quantiles", "p_above", "distribution")
    usual_outputs: ClassVar[tuple[str, ...]] = ("estimate", "variance", "quantiles")

    def __post_init__(self) -> None:
        object.__setattr__(self, "quantiles", tuple(map(float, self.quantiles)))
        require(
            all(0 < share < 1 for share in self.quantiles),
            f"{Setting.QUANTILES} takes numbers between 0 and 1, such as 0.9.",
        )
        require(
            self.cutoff is None or np.isfinite(self.cutoff), f"{Setting.CUTOFF} must be a number."
        )

    def shapes(self, outputs: tuple[str, ...]) -> dict[str, tuple[int, ...]]:
        require(
            self.cutoff is not None or "p_above" not in outputs,
            f"The probability of exceeding needs {Setting.CUTOFF}.",
        )
        columns = {"quantiles": (len(self.quantiles),), "distribution": NORMAL_GRID.shape}
        return {name: columns.get(name, ()) for name in outputs}

    def of(self, predictions: Predictions, name: str) -> Array:
        if name == "quantiles":
            columns = [predictions.quantile(share) for share in self.quantiles]
            return np.reshape(columns, (len(columns), len(predictions.values))).T
        summaries = {
            "estimate": lambda: predictions.mean,
            "variance": lambda: predictions.variance,
            "std": lambda: np.sqrt(predictions.variance),
            "p_above": lambda: predictions.share_above(self.cutoff or 0.0),
            "distribution": lambda: np.maximum(predictions.values, predictions.floor),
        }
        return summaries[name]()


@dataclass(frozen=True)
class MixedKriging:
    """The estimator of a mixture that is already chosen."""

    mixture: Mixture
    summaries: Summaries

    outputs = Summaries.outputs
    usual_outputs = Summaries.usual_outputs

    def bind(self, samples: Samples, outputs: tuple[str, ...], feedback: Feedback) -> Solver:
        return _Solver(self, samples, outputs, feedback)

    def linear_part(self, samples: Samples) -> tuple[Kriging, Samples]:
        """The weightiest member."""
        member = self.mixture.members[int(np.argmax(self.mixture.weights))]
        return Kriging(member.variogram), transformed(samples, member.transform)


class _Solver(Solver):
    def __init__(
        self, method: MixedKriging, samples: Samples, outputs: tuple[str, ...], feedback: Feedback
    ) -> None:
        self.samples = samples
        self.shapes = method.summaries.shapes(outputs)
        self._mixture, self._summaries = method.mixture, method.summaries
        self._surroundings = Surroundings(method.mixture.pools)
        self._solvers = [
            Kriging(member.variogram).bind(
                transformed(samples, member.transform), Kriging.usual_outputs, Quiet(feedback)
            )
            for member in method.mixture.members
        ]
        self.batch_size = min(_LARGEST_BATCH, *(solver.batch_size for solver in self._solvers))

    def solve(self, targets: Points) -> Solution:
        mixture = self._mixture
        nearby = self._surroundings.of(Points(targets.coords))
        values = np.zeros((len(targets), len(NORMAL_GRID)))
        for member, weight, solver in zip(mixture.members, mixture.weights, self._solvers):
            values += weight * member.values(Kriged(**solver.solve(targets).values), nearby)
        predictions = Predictions(values, mixture.floor)
        return Solution({name: self._summaries.of(predictions, name) for name in self.shapes})


def transformed(samples: Samples, transform: Transform) -> Samples:
    """Known errors are carried over by the transform's slope."""
    error = samples.error_variance
    if error is not None:
        error = error * transform.slope(samples.values) ** 2
    return replace(samples, values=transform.forward(samples.values), error_variance=error)
