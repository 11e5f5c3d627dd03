"""How large kriging's errors really are, and their shape, as cross-validation found them.

Kriging's own standard error knows only where the samples are. Here it is multiplied by a factor
for the level of the estimate, by one for the errors nearby, and by one for being close to a hole
or line. Each is a mean of absolute standardised errors, drawn towards the overall mean.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..data.coverage import usual_gap
from ..data.ellipsoid import Ellipsoid
from ..data.samples import Samples
from ..data.search import Search
from ..data.targets import Points
from ..solving.finder import Finder
from ..statistics.predictions import NORMAL_GRID, SHARES
from ..support.arrays import OFF_THE_LATTICE, TINY, Array, dot, row_codes
from ..support.lazy import special

_LEVELS = np.linspace(0, 1, 5)  # quantiles of the estimates that have a factor each
_LEAST_CORRELATION = 0.1  # below it, a left-out estimate's level mirrors the sample's own value
_POOL_SIZE = 2  # usual gaps
_NEARBY = 18  # pools
_NEARBY_WORTH = 6.0  # errors, as their weights fade with distance
_LARGEST = 9.0  # times the mean; one wild error counts for no more
_LARGEST_IN_SHAPE = 5.0  # root mean squares
_NO_ERROR = 1e-12  # standard errors

# What is assumed counts as so many errors.
_SAME_AT_ALL_LEVELS = 5.0
_SAME_EVERYWHERE = (3.0, 6.0, 12.0, 24.0, 100.0)  # whichever predicts the errors' sizes best
_BELL_SHAPED = 50.0


class Kriged(NamedTuple):
    estimate: Array
    variance: Array

    def standardised(self, observed: Array) -> Array:
        return (observed - self.estimate) / np.sqrt(self.variance + TINY)


class Nearby(NamedTuple):
    """For each target, the pools of errors about it and their weights."""

    pools: Array
    weights: Array


@dataclass(frozen=True, eq=False)
class Pools:
    """The tested samples, with those of one group that lie close together taken as one.

    Their errors are alike, and the nearest would otherwise all be of one line.
    """

    centres: Samples  # with the fold of each
    of_sample: Array
    anisotropy: Ellipsoid

    @classmethod
    def of(cls, tested: Samples, folds: Array, anisotropy: Ellipsoid) -> Pools:
        coords, metric = tested.centred(tested.coords), anisotropy.to_major
        size = _POOL_SIZE * usual_gap(coords, metric) or 1.0
        cells = np.floor(coords @ metric.T / size + OFF_THE_LATTICE)
        pools = row_codes(np.column_stack([folds, cells]))
        centres = np.column_stack([_means(pools, column) for column in tested.coords.T])
        _, first = np.unique(pools, return_index=True)
        return cls(Samples(centres, np.zeros(len(first)), folds=folds[first]), pools, anisotropy)


class Surroundings:
    """Finds the pools about targets. A weight fades to nothing at the farthest: so, no steps."""

    def __init__(self, pools: Pools) -> None:
        count = min(_NEARBY + 1, len(pools.centres))
        self._finder = Finder(pools.centres, Search(count, anisotropy=pools.anisotropy))

    def of(self, targets: Points) -> Nearby:
        finder = self._finder
        index = finder.find(targets).index
        scaled = finder.scale(finder.samples.centred(targets.coords))
        lags = finder.layout.scaled[index] - scaled[:, None]
        distances = np.sqrt(dot(lags, lags)) * (index >= 0)
        weights = (1 - distances / (distances.max(axis=1, keepdims=True) + TINY)) * (index >= 0)
        # Where all are about as far, as they are from outside, none says more than the rest.
        total = np.maximum(weights.sum(axis=1, keepdims=True), 1.0)
        return Nearby(index, weights * _NEARBY_WORTH / total)


class Curve(NamedTuple):
    """A factor, by straight lines between its logarithms at a few places."""

    at: Array = np.zeros(1)
    factors: Array = np.ones(1)

    def __call__(self, x: Array) -> Array:
        return np.exp(np.interp(x, self.at, np.log(self.factors)))


@dataclass(frozen=True, eq=False)
class Spread:
    by_level: Curve
    by_variance: Curve
    sizes: Array  # of each pool's errors, over what their level leads one to expect
    sameness: float  # one of `_SAME_EVERYWHERE`
    shape: Array  # the error at each score of `NORMAL_GRID`, over its expected size

    @classmethod
    def of(
        cls, observed: Array, apart: Kriged, singly: Kriged | None, pools: Pools, nearby: Nearby
    ) -> Spread:
        """From samples kriged without their group and, where groups are larger, without themselves.

        `nearby` leaves out each one's group too.
        """
        errors = apart.standardised(observed)
        sizes = _sizes(errors)
        by_level = _by_level(apart.estimate, observed, sizes)
        by_variance = Curve()
        if singly is not None:
            variances = np.array([np.median(singly.variance), np.median(apart.variance)])
            ratio = _sizes(singly.standardised(observed)).mean() / sizes.mean()
            by_variance = Curve(np.sort(variances) ** 0.5, np.array([ratio, 1.0]))
        expected = by_level(apart.estimate)
        relative = _means(pools.of_sample, sizes / expected)
        local = {same: expected * _local_mean(relative, nearby, same) for same in _SAME_EVERYWHERE}
        sameness = min(local, key=lambda same: _surprise(sizes, local[same]))
        shape = _shape(errors / local[sameness], worth=len(relative))
        return cls(by_level, by_variance, relative, sameness, shape)

    def values(self, kriged: Kriged, nearby: Nearby) -> Array:
        """Each target's distribution, on `NORMAL_GRID`."""
        deviation = np.sqrt(kriged.variance)
        size = deviation * self.by_variance(deviation) * self.by_level(kriged.estimate)
        size *= _local_mean(self.sizes, nearby, self.sameness)
        return kriged.estimate[:, None] + size[:, None] * self.shape


def _means(groups: Array, values: Array) -> Array:
    return np.bincount(groups, values) / np.bincount(groups)


def _sizes(errors: Array) -> Array:
    sizes = abs(errors) + _NO_ERROR
    return np.minimum(sizes, _LARGEST * sizes.mean())


def _by_level(estimates: Array, observed: Array, sizes: Array) -> Curve:
    covariance = np.mean((estimates - estimates.mean()) * observed)
    if covariance <= _LEAST_CORRELATION * estimates.std() * observed.std():
        return Curve(factors=np.array([sizes.mean()]))
    ranks = (np.argsort(np.argsort(estimates, kind="stable")) + 0.5) / len(estimates)
    weights = np.maximum(1 - abs(ranks - _LEVELS[:, None]) / _LEVELS[1], 0.0)
    totals = weights @ sizes + _SAME_AT_ALL_LEVELS * sizes.mean()
    return Curve(np.quantile(estimates, _LEVELS), totals / (weights.sum(1) + _SAME_AT_ALL_LEVELS))


def _local_mean(sizes: Array, nearby: Nearby, sameness: float) -> Array:
    totals = dot(nearby.weights, sizes[nearby.pools]) + sameness * sizes.mean()
    return totals / (nearby.weights.sum(axis=1) + sameness)


def _surprise(sizes: Array, expected: Array) -> float:
    """Their negative log likelihood, if the errors have Laplace's distribution."""
    return float(np.sum(np.log(expected) + sizes / expected))


def _shape(errors: Array, worth: int) -> Array:
    """Their quantiles about their mean; mostly Student's, if few of them are independent."""
    count = len(errors)
    squares = errors**2
    deviation = np.minimum(squares, _LARGEST_IN_SHAPE**2 * squares.mean()).mean() ** 0.5
    scores = special.ndtri(np.arange(1, count + 1) / (count + 1))
    beyond = NORMAL_GRID - NORMAL_GRID.clip(scores[0], scores[-1])
    seen = np.interp(NORMAL_GRID, scores, np.sort(errors)) + deviation * beyond
    assumed = deviation * special.stdtrit(max(worth - 1, 3), special.ndtr(NORMAL_GRID))
    shape = (worth * seen + _BELL_SHAPED * assumed) / (worth + _BELL_SHAPED)
    return shape - shape @ SHARES
