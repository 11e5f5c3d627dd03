"""Summaries of realisations. Each takes a row for each place, and a column per realisation."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..support.arrays import Array

_STANDARD_ERRORS = 3  # that a mean over the realisations may be off by chance
_SLIGHT_MISS = 0.05  # of a proportion


def mean(values: Array) -> Array:
    return values.mean(axis=1)


def deviation(values: Array) -> Array:
    """The sample standard deviation; 0 for one realisation."""
    return values.std(axis=1, ddof=1 if values.shape[1] > 1 else 0)


def quantiles(values: Array, shares: Sequence[float]) -> Array:
    return np.quantile(values, shares, axis=1).T


def share_above(values: Array, cutoff: float) -> Array:
    return (values > cutoff).mean(axis=1)


def shares_at_or_below(values: Array, thresholds: Array) -> Array:
    """In single precision, as realisations are stored, or a value could round past a threshold."""
    single = values.astype(np.float32)
    return np.column_stack([(single <= np.float32(level)).mean(axis=1) for level in thresholds])


def worst_miss(reached: Array, aimed_at: Sequence[float]) -> int | None:
    """The proportion that is farthest from its aim, if that is by more than chance explains."""
    by_chance = _STANDARD_ERRORS * reached.std(axis=1, ddof=1) / reached.shape[1] ** 0.5
    excess = abs(reached.mean(axis=1) - aimed_at) - np.maximum(by_chance, _SLIGHT_MISS)
    return int(excess.argmax()) if excess.max() > 0 else None
