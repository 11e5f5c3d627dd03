"""Coordinates that cannot be places."""

from __future__ import annotations

import numpy as np

from ..support.arrays import Array

_NO_VALUE = 1e20  # programs write 1e21, 1e30 or the largest float for a missing number
_BEYOND_EARTH = 1e9  # in metres or feet, in any projection
_FAR = 1e4  # times the others' spread
_FEW = 10  # ordinary places are the exception when they are at most one in so many


def absurd(coords: Array) -> Array:
    """Flags each coordinate that is a code for no value, or both huge and far from the others.

    Lags are computed from the middle of the samples' box, so one such number would round away the
    differences between all the others.
    """
    if coords.size == 0 or -_BEYOND_EARTH < coords.min() <= coords.max() < _BEYOND_EARTH:
        return np.zeros(coords.shape, bool)
    no_value = abs(coords) >= _NO_VALUE
    others = coords[(abs(coords) < _NO_VALUE).all(axis=1)]
    ordinary = others[(abs(others) < _BEYOND_EARTH).all(axis=1)]
    # In millimetres every place can be huge, and then the majority says where the samples are.
    places = np.unique(ordinary if _FEW * len(ordinary) > len(others) else others, axis=0)
    if len(places) < 2:
        return no_value
    middle = np.median(places, axis=0)
    spread = np.median(abs(places - middle).max(axis=1))
    huge = abs(coords) >= _BEYOND_EARTH
    far = abs(coords - middle) > _FAR * spread
    return no_value | (huge & far)
