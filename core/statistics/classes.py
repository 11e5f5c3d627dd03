"""Sorting values into classes."""

from __future__ import annotations

import numpy as np

from ..support.arrays import Array


def classify(values: Array, thresholds: Array) -> Array:
    """Each value's class from 0; one on a threshold goes up. Compares in the values' precision."""
    with np.errstate(over="ignore"):
        classes = np.searchsorted(thresholds.astype(values.dtype), values, side="right")
    return np.where(np.isnan(values), np.nan, classes)


def count_classes(classes: Array, count: int) -> Array:
    """How many cells each of `count` classes has and, last, how many have none."""
    numbers = np.nan_to_num(classes, nan=count).astype(int)
    return np.bincount(numbers.ravel(), minlength=count + 1)
