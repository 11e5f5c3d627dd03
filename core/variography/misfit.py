"""How far a model is from the plotted points, and a criterion that holds it near them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..support.arrays import TINY, Array
from ..variogram.model import Variogram
from .candidates import Criterion
from .directions import model_along, vectors_of
from .experimental import FEW_PAIRS, Experimental

# A point's relative standard deviation, however many its pairs: they share samples and ground.
_LEAST_SCATTER = 0.1


def misfit(model: Variogram, curves: Sequence[Experimental], dimensions: int) -> float:
    """The root mean square of the points' relative differences from the model.

    Each direction counts alike, and within it each point by its pairs. Points with few pairs do
    not count; with no others it is NaN.
    """
    by_direction = []
    for curve in curves:
        trusted = curve.pairs >= FEW_PAIRS
        if trusted.any():
            modelled = model_along(model, curve.direction, curve.distance, dimensions) + curve.error
            differences = _relative(curve.of_points(model.nugget) + curve.error, modelled)
            by_direction.append(np.average(differences**2, weights=curve.pairs * trusted))
    return float(np.sqrt(np.mean(by_direction))) if by_direction else np.nan


class NearPoints:
    """A likelihood, which is sure of short lags only, and the plotted points for the longer ones.

    Parameters
    ----------
    dispersion
        That of the likelihood. It widens each point's scatter too, though less: extreme values
        raise all the points together.
    most_pairs
        How many independent pairs the samples can make.
    """

    redundancy = 1.0

    def __init__(
        self,
        likelihood: Criterion,
        curves: Sequence[Experimental],
        dimensions: int,
        dispersion: float,
        most_pairs: float,
    ) -> None:
        self._likelihood = likelihood
        self.count = likelihood.count
        lags: list[Array] = []
        point_of_lag = []
        for curve in curves:
            vectors = vectors_of(curve.direction, dimensions)
            for distance in curve.distance:
                point_of_lag += [len(lags)] * len(vectors)
                lags.append(distance * vectors)
        self.lags = np.concatenate([likelihood.lags, *lags])
        self._point_of_lag = np.array(point_of_lag, int)
        self._gamma = np.concatenate([curve.gamma for curve in curves])
        self._error = np.concatenate([curve.error for curve in curves])
        self._inverse_support = np.concatenate([curve.inverse_support for curve in curves])
        pairs = np.concatenate([curve.pairs for curve in curves])
        variance = _LEAST_SCATTER**2 + 2 * dispersion**0.5 / np.minimum(pairs, most_pairs)
        # The likelihood's deviance is inflated by the dispersion, so that of the points must be.
        self._weights = np.sqrt(dispersion / variance) * (pairs >= FEW_PAIRS)

    def errors(self, nugget: float, gamma: Array) -> tuple[Array, Array]:
        own, at_points = np.split(gamma, [len(self._likelihood.lags)])
        errors, deviations = self._likelihood.errors(nugget, own)
        means = np.bincount(self._point_of_lag, at_points) / np.bincount(self._point_of_lag)
        modelled = means + nugget * self._inverse_support + self._error
        misses = _relative(self._gamma, modelled) * self._weights
        return np.append(errors, misses), np.append(deviations, np.ones(len(misses)))


def _relative(observed: Array, modelled: Array) -> Array:
    """The difference as a share of their mean, which treats too high and too low alike."""
    return 2 * (modelled - observed) / (abs(modelled) + abs(observed) + TINY)
