"""Sorting values into classes."""

from __future__ import annotations

import numpy as np

from ..support.arrays import Array


def classify(values: Array, thresholds: Array) -> Array:
    """Each value's class from 0; one on a threshold goes up. Compares in the values' precision."""
    with np.errstate(over="ignore"):
        classes = np.searchsorted(thresholds.astype(values.dtype), values, side="right")
    return np.where(np.isnan(values), np.nan, classes)
