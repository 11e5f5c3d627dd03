"""Values that are compass directions, which no weighted mean can map."""

from __future__ import annotations

import numpy as np

from ..support.arrays import Array

_NEAR_NORTH = 45  # degrees
_LEAST_ON_EACH_SIDE = 0.1  # of the values
_MOST_SOUTHERLY = 0.05
_FEWEST = 10


def straddle_north(values: Array) -> bool:
    """Whether they lie from 0 to 360, with many near each end and hardly any in the middle."""
    if len(values) < _FEWEST or values.min() < 0 or values.max() > 360:
        return False
    sides = np.mean(values < _NEAR_NORTH), np.mean(values > 360 - _NEAR_NORTH)
    southerly = np.mean(abs(values - 180) < 90)
    return bool(min(sides) >= _LEAST_ON_EACH_SIDE and southerly <= _MOST_SOUTHERLY)
