"""Local distributions that are known only at thresholds."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..support.arrays import TINY, Array
from ..support.errors import require
from ..support.settings import Setting
from .indicators import share_below

_NO_PROBABILITY = 1e-9
_TAIL_MEANS = (0.01, 0.99)  # the least and the most, as shares of the way through the tail


@dataclass(frozen=True, eq=False)
class Classes:
    """How probability is spread between thresholds: evenly, and in the tails by a power.

    At a share u of the way through a tail, u^power of its probability lies below. Each method
    takes cumulative probabilities, with a column per threshold.
    """

    thresholds: Array
    minimum: float
    maximum: float
    lower_power: float = 1.0
    upper_power: float = 1.0

    def __post_init__(self) -> None:
        require(
            self.minimum <= self.thresholds[0] and self.thresholds[-1] <= self.maximum,
            f"{Setting.MINIMUM} must be at most {self.thresholds[0]:g}, and {Setting.MAXIMUM} "
            f"at least {self.thresholds[-1]:g}: the first and last threshold.",
        )
        require(min(self.lower_power, self.upper_power) > 0, "A tail's power must be positive.")

    @classmethod
    def like(cls, values: Array, thresholds: Array) -> Classes:
        """Tails that end at the extreme values, and have the mean of the values in them."""
        first, last = thresholds[0], thresholds[-1]
        minimum, maximum = min(values.min(), first), max(values.max(), last)
        lower_mean = _mean_position(values[values <= first], minimum, first)
        upper_mean = _mean_position(values[values > last], last, maximum)
        means = np.clip([lower_mean, upper_mean], *_TAIL_MEANS)
        lower_power, upper_power = (means / (1 - means)).tolist()
        return cls(thresholds, float(minimum), float(maximum), lower_power, upper_power)

    def mean(self, cumulative: Array) -> Array:
        return self._moment(cumulative, np.inf, 1) + self.minimum

    def variance(self, cumulative: Array) -> Array:
        first, second = (self._moment(cumulative, np.inf, order) for order in (1, 2))
        return np.maximum(second - first**2, 0.0)

    def below(self, cumulative: Array, cutoff: float | Array) -> Array:
        """P(value ≤ cutoff)."""
        return self._moment(cumulative, cutoff, 0).clip(0, 1)

    def means_about(self, cumulative: Array, cutoff: float) -> tuple[Array, Array]:
        """The mean at or below the cutoff, and that above it; NaN where it has no probability."""
        share = self.below(cumulative, cutoff)
        part = self._moment(cumulative, cutoff, 1)
        rest = self._moment(cumulative, np.inf, 1) - part
        below = np.where(share > _NO_PROBABILITY, share, np.nan)
        above = np.where(1 - share > _NO_PROBABILITY, 1 - share, np.nan)
        return part / below + self.minimum, rest / above + self.minimum

    def quantile(self, cumulative: Array, probability: float) -> Array:
        starts, widths, powers = self._pieces()
        edges = self._edges(cumulative)
        piece = (cumulative < probability).sum(axis=-1)
        low = np.take_along_axis(edges, piece[..., None], -1)[..., 0]
        high = np.take_along_axis(edges, piece[..., None] + 1, -1)[..., 0]
        share = (probability - low) / np.maximum(high - low, TINY)
        return self.minimum + starts[piece] + widths[piece] * share ** (1 / powers[piece])

    def _pieces(self) -> tuple[Array, Array, Array]:
        """Each class's start above the minimum, width and power."""
        bounds = np.array([self.minimum, *self.thresholds, self.maximum]) - self.minimum
        powers = np.array([self.lower_power, *np.ones(len(self.thresholds) - 1), self.upper_power])
        return bounds[:-1], np.diff(bounds), powers

    def _edges(self, cumulative: Array) -> Array:
        """The cumulative probabilities with those of the minimum and the maximum."""
        zeros = np.zeros_like(cumulative[..., :1])
        return np.concatenate([zeros, cumulative, zeros + 1], axis=-1)

    def _moment(self, cumulative: Array, cutoff: float | Array, order: int) -> Array:
        """E[(value − minimum)^order; value ≤ cutoff].

        In a class, value − minimum = start + width·u, and uk is E[u^k; u ≤ reach].
        """
        start, width, power = self._pieces()
        margin = np.asarray(cutoff)[..., None] - self.minimum - start
        reach = share_below(margin, width)
        u0, u1, u2 = (power / (power + k) * reach ** (power + k) for k in range(3))
        moments = (
            u0,
            start * u0 + width * u1,
            start**2 * u0 + 2 * start * width * u1 + width**2 * u2,
        )
        return (np.diff(self._edges(cumulative)) * moments[order]).sum(axis=-1)


def _mean_position(values: Array, start: float, stop: float) -> float:
    """How far through a tail its values' mean lies; halfway if nothing says otherwise."""
    if values.size and stop > start:
        return (values.mean() - start) / (stop - start)
    return 0.5
