"""A predicted distribution for each place, as its values at fixed normal scores."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..support.arrays import TINY, Array
from ..support.lazy import special

NORMAL_GRID = np.linspace(-3.2, 3.2, 33)
#: The probability that each score stands for.
SHARES = np.exp(-(NORMAL_GRID**2) / 2) / np.exp(-(NORMAL_GRID**2) / 2).sum()
_STEP = NORMAL_GRID[1] - NORMAL_GRID[0]


@dataclass(frozen=True, eq=False)
class Predictions:
    """Between the scores, and beyond the last, a distribution goes on in a straight line."""

    values: Array  # (places, scores), rising along each row
    floor: float = -np.inf  # whatever would lie below this lies on it

    @cached_property
    def mean(self) -> Array:
        """The floor is applied last, or it would raise the estimates where they are low."""
        middle = self.values[:, len(NORMAL_GRID) // 2]  # so that a certain value keeps every digit
        return np.maximum(middle + (self.values - middle[:, None]) @ SHARES, self.floor)

    @cached_property
    def variance(self) -> Array:
        return (np.maximum(self.values, self.floor) - self.mean[:, None]) ** 2 @ SHARES

    def quantile(self, share: float) -> Array:
        position = (special.ndtri(share) - NORMAL_GRID[0]) / _STEP
        left = int(np.clip(position, 0, len(NORMAL_GRID) - 2))
        low, high = self.values[:, left], self.values[:, left + 1]
        return np.maximum(low + (position - left) * (high - low), self.floor)

    def share_above(self, cutoff: float | Array) -> Array:
        reached = (self.values <= np.reshape(cutoff, (-1, 1))).sum(axis=1)
        left = (reached - 1).clip(0, len(NORMAL_GRID) - 2)
        rows = np.arange(len(left))
        low, high = self.values[rows, left], self.values[rows, left + 1]
        with np.errstate(over="ignore"):
            score = NORMAL_GRID[left] + _STEP * (cutoff - low) / (high - low + TINY)
        is_certainly_not = (high == low) & (cutoff >= high)
        shares = np.where(is_certainly_not, 0.0, special.ndtr(-score))
        return np.where((cutoff < self.floor) & ~np.isnan(low), 1.0, shares)

    def widened(self, variance: Array) -> Predictions:
        """With so much more variance, as an observation has that has an error of its own."""
        growth = np.sqrt(1 + variance / np.where(self.variance > 0, self.variance, np.inf)) - 1
        stretch = growth[:, None] * (self.values - self.mean[:, None])
        return Predictions(self.values + stretch, self.floor)
