"""Holding a likelihood's fit near the plotted points, as it is sure of short lags only.

All is in the fitter's units.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..data.ellipsoid import Ellipsoid
from ..data.samples import Samples
from ..statistics.transforms import kurtosis
from ..support.arrays import Array
from ..support.feedback import Feedback, Quiet
from .candidates import Criterion
from .directions import telling_directions, vectors_of
from .experimental import FEW_PAIRS, Experimental, by_steepness
from .misfit import relative
from .units import coarsened

# The plotted points are of so many samples as give their variance to 3 %, within these limits.
_SAMPLES_PER_KURTOSIS = 1200
_FEWEST_PAIRED, _MOST_PAIRED = 3000, 25_000
_SAMPLES_PER_PAIR = 20  # that is independent: the points all share their samples
_LEAST_SCATTER = 0.1  # of a point, however many its pairs


class Anchor(NamedTuple):
    """A semivariance that the samples show, and that a model is held near."""

    lags: Array  # those that it is the mean over
    gamma: float
    error: float  # the part of it that is known sample error
    inverse_support: float
    scatter: float  # its relative standard deviation


class Anchored:
    """A likelihood, with each anchor's relative misfit as one more error."""

    redundancy = 1.0

    def __init__(self, likelihood: Criterion, anchors: Sequence[Anchor], dispersion: float) -> None:
        self._likelihood = likelihood
        self.count = likelihood.count
        self.lags = np.concatenate([likelihood.lags, *(anchor.lags for anchor in anchors)])
        self._sizes = np.array([len(anchor.lags) for anchor in anchors], int)
        self._anchor_of_lag = np.repeat(np.arange(len(anchors)), self._sizes)
        table = np.reshape([anchor[1:] for anchor in anchors], (-1, 4))
        self._gamma, self._error, self._inverse_support, scatter = table.T
        # The likelihood's deviance is inflated by its dispersion, so that of the anchors must be.
        self._weights = dispersion**0.5 / scatter

    def errors(self, nugget: float, gamma: Array) -> tuple[Array, Array]:
        own, at_anchors = np.split(gamma, [len(self._likelihood.lags)])
        errors, deviations = self._likelihood.errors(nugget, own)
        means = np.bincount(self._anchor_of_lag, at_anchors) / self._sizes
        modelled = means + nugget * self._inverse_support + self._error
        misses = relative(self._gamma, modelled) * self._weights
        return np.append(errors, misses), np.append(deviations, np.ones(len(misses)))


def plotted_points(
    samples: Samples, order: Array, shape: Ellipsoid, feedback: Feedback
) -> list[Experimental]:
    """Those of a plot of a model with this shape; of many samples, the first in order."""
    wanted = _SAMPLES_PER_KURTOSIS * kurtosis(samples.values)
    count = int(np.clip(wanted, _FEWEST_PAIRED, _MOST_PAIRED))
    some = samples.take(np.sort(order[:count]))
    directions = telling_directions(shape, samples.rank)
    curves = by_steepness(some, directions, feedback=Quiet(feedback))
    # A subset that varies less than the whole does so at every lag.
    variance = float(some.values.var()) or 1.0
    return [replace(curve, gamma=coarsened(curve.gamma / variance)) for curve in curves]


def at_points(
    samples: Samples, curves: Sequence[Experimental], dispersion: float
) -> Iterator[Anchor]:
    """Heavy tails widen a point's scatter by less than the dispersion, as they raise all alike."""
    for curve in curves:
        vectors = vectors_of(curve.direction, samples.rank)
        independent = np.minimum(curve.pairs, len(samples) / _SAMPLES_PER_PAIR)
        scatter = np.sqrt(_LEAST_SCATTER**2 + 2 * dispersion**0.5 / independent)
        for i in np.flatnonzero(curve.pairs >= FEW_PAIRS):
            lags = curve.distance[i] * vectors
            yield Anchor(lags, curve.gamma[i], curve.error[i], curve.inverse_support[i], scatter[i])
