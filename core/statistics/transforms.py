"""Transforms that take the skew out of values, whatever their unit and their zero."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..support.arrays import TINY, Array
from ..support.lazy import optimize

_MILD_SKEW = 0.5
_STRONGEST = 30.0  # of the strengths that are tried
_WEAKEST = 1e-3
_LARGEST_EXPONENT = 300.0  # its square stays finite


@dataclass(frozen=True)
class Transform:
    """y = ln(1 + strength · x) / strength, where x = (value − origin) / unit.

    A strength of 0 leaves the values' shape as it is, and a large one takes their logarithm. The
    origin is the lowest value, so zeros and negative values need no special care. Below it, y = x.
    """

    origin: float
    unit: float
    strength: float = 0.0

    @classmethod
    def of(cls, values: Array, strength: float = 0.0) -> Transform:
        """With the values' mean at x = 1."""
        lowest = float(values.min())
        return cls(lowest, float(np.mean(values - lowest)) or 1.0, strength)

    @property
    def shift(self) -> float:
        """strength · y is ln(value + shift), but for a constant."""
        return self.unit / self.strength - self.origin

    def forward(self, values: Array) -> Array:
        x = (values - self.origin) / self.unit
        if not self.strength:
            return x
        return np.log1p(self.strength * np.maximum(x, 0)) / self.strength + np.minimum(x, 0)

    def back(self, y: Array) -> Array:
        if self.strength:
            exponent = (self.strength * y).clip(0, _LARGEST_EXPONENT)
            y = (np.exp(exponent) - 1) / self.strength + np.minimum(y, 0)
        return self.origin + self.unit * y

    def slope(self, values: Array) -> Array:
        """dy / d value."""
        return 1 / (self.unit + self.strength * np.maximum(values - self.origin, 0))


def skewness(values: Array) -> float:
    return _moment(values, 3)


def kurtosis(values: Array) -> float:
    """3 for Gaussian values."""
    return _moment(values, 4)


def tempered(values: Array) -> Array:
    """The values under the mildest transform that leaves little skew, to either side."""
    skew = skewness(values)
    if abs(skew) <= _MILD_SKEW:
        return values
    upright = values * np.sign(skew)

    def transformed(log_strength: float) -> Array:
        return Transform.of(upright, np.exp(log_strength)).forward(upright)

    def excess(log_strength: float) -> float:
        return skewness(transformed(log_strength)) - _MILD_SKEW

    weakest, strongest = np.log([_WEAKEST, _STRONGEST])
    if excess(weakest) <= 0:
        return values
    if excess(strongest) >= 0:
        return transformed(strongest)
    return transformed(optimize.brentq(excess, weakest, strongest))


def _moment(values: Array, order: int) -> float:
    return float(np.mean(((values - values.mean()) / (values.std() + TINY)) ** order))
