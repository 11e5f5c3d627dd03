"""How well a variogram follows the points of experimental variograms."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..support.arrays import Array
from ..support.errors import require
from ..support.settings import Setting
from .experimental import Experimental

_FEWEST_LAGS = 3
_LEAST_MEAN_SQUARE = 1e-12  # keeps the deviance of a perfect fit finite


class LeastSquares:
    """Σ pairs / distance² · (γ − model)², as gstat weighs it."""

    redundancy = 3.0  # neighbouring lags share samples

    def __init__(self, curves: Sequence[Experimental], length: float, variance: float) -> None:
        usable = [curve for curve in curves if not curve.direction.down_hole] or curves
        self.lags = np.concatenate([curve.lag_vectors for curve in usable]) / length
        self.count = len(self.lags)
        require(
            self.count >= _FEWEST_LAGS,
            "Fewer than three lags have pairs. "
            f"Choose another {Setting.LAG} or more {Setting.LAGS}.",
        )
        self._gamma = np.concatenate([curve.gamma - curve.error for curve in usable]) / variance
        self._inverse_support = np.concatenate([curve.inverse_support for curve in usable])
        self._weights = np.concatenate([curve.pairs / curve.distance**2 for curve in usable])

    def errors(self, nugget: float, gamma: Array) -> tuple[Array, Array]:
        misfit = self._gamma - gamma - nugget * self._inverse_support
        errors = misfit * np.sqrt(self._weights / self._weights.mean())
        deviation = np.sqrt(np.mean(errors**2) + _LEAST_MEAN_SQUARE)
        return errors, np.full(self.count, deviation)
