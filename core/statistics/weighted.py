"""Values with weights: their statistics, and what a cap takes from them."""

from __future__ import annotations

import numpy as np

from ..support.arrays import Array

_ROUNDING = 1e-12  # of a sum of shares


class Weighted:
    """Weights are positive, and only their ratios count.

    Examples
    --------
    >>> grades = Weighted(np.array([1.0, 2.0, 10.0]), np.array([2.0, 1.0, 1.0]))
    >>> grades.mean, grades.loss_at(3.0)
    (3.5, 0.5)
    """

    def __init__(self, values: Array, weights: Array) -> None:
        order = np.argsort(values, kind="stable")
        self.values, self.shares = values[order], weights[order] / weights.sum()

    @property
    def mean(self) -> float:
        return float(self.values @ self.shares)

    @property
    def deviation(self) -> float:
        """The standard deviation of the distribution itself, with no n − 1."""
        return float(np.sqrt((self.values - self.mean) ** 2 @ self.shares))

    @property
    def variation(self) -> float:
        """The coefficient of variation."""
        return self.deviation / self.mean if self.mean > 0 else np.nan

    @property
    def cumulative(self) -> Array:
        """The share of the weight below each value, with half of its own."""
        return np.cumsum(self.shares) - self.shares / 2

    def quantile(self, share: float) -> float:
        """The lowest value with that share of the weight at or below it."""
        row = np.searchsorted(np.cumsum(self.shares)[:-1], share - _ROUNDING)
        return float(self.values[row])

    def loss_at(self, cap: float) -> float:
        """The share of the metal that lies above a cap; NaN where values may be negative."""
        if self.values[0] < 0 or self.mean == 0:
            return np.nan
        return float(np.maximum(self.values - cap, 0) @ self.shares / self.mean)

    def capped(self, cap: float) -> Weighted:
        return Weighted(np.minimum(self.values, cap), self.shares)
