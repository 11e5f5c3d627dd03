"""Local distributions that are known only at thresholds."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..support.arrays import Array
from ..support.errors import require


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
            f"MINIMUM must be at most {self.thresholds[0]:g}, and MAXIMUM at least "
            f"{self.thresholds[-1]:g}: the first and last threshold.",
        )
        require(min(self.lower_power, self.upper_power) > 0, "A tail's power must be positive.")

    @classmethod
    def like(cls, values: Array, thresholds: Array) -> Classes:
        """Tails that end at the extreme values, and have the mean of the values in them."""
        ends = min(values.min(), thresholds[0]), max(values.max(), thresholds[-1])
        tails = [
            (values[values <= thresholds[0]], ends[0], thresholds[0]),
            (values[values > thresholds[-1]], thresholds[-1], ends[1]),
        ]
        shares = np.clip(
            [(v.mean() - a) / (b - a) if v.size and b > a else 0.5 for v, a, b in tails], 0.01, 0.99
        )
        return cls(thresholds, *map(float, (*ends, *(shares / (1 - shares)))))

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
        share, part = self.below(cumulative, cutoff), self._moment(cumulative, cutoff, 1)
        rest = self._moment(cumulative, np.inf, 1) - part
        below, above = (np.where(p > 1e-9, p, np.nan) for p in (share, 1 - share))
        return part / below + self.minimum, rest / above + self.minimum

    def quantile(self, cumulative: Array, probability: float) -> Array:
        starts, widths, powers = self._pieces()
        edges = self._edges(cumulative)
        piece = (cumulative < probability).sum(axis=-1)
        low, high = (np.take_along_axis(edges, piece[..., None] + i, -1)[..., 0] for i in (0, 1))
        share = (probability - low) / np.maximum(high - low, 1e-300)
        return self.minimum + starts[piece] + widths[piece] * share ** (1 / powers[piece])

    def _pieces(self) -> tuple[Array, Array, Array]:
        """Each class's start above the minimum, width and power."""
        bounds = np.array([self.minimum, *self.thresholds, self.maximum]) - self.minimum
        powers = np.array([self.lower_power, *np.ones(len(self.thresholds) - 1), self.upper_power])
        return bounds[:-1], np.diff(bounds), powers

    def _edges(self, cumulative: Array) -> Array:
        return np.concatenate(
            [0 * cumulative[..., :1], cumulative, 0 * cumulative[..., :1] + 1], -1
        )

    def _moment(self, cumulative: Array, cutoff: float | Array, order: int) -> Array:
        """E[(value − minimum)^order; value ≤ cutoff]."""
        start, width, power = self._pieces()
        margin = np.asarray(cutoff)[..., None] - self.minimum - start
        reach = np.where(
            width > 0, (margin / np.where(width > 0, width, 1)).clip(0, 1), margin >= 0
        )
        u0, u1, u2 = (power / (power + k) * reach ** (power + k) for k in range(3))
        moments = (
            u0,
            start * u0 + width * u1,
            start**2 * u0 + 2 * start * width * u1 + width**2 * u2,
        )
        return (np.diff(self._edges(cumulative)) * moments[order]).sum(axis=-1)
