"""Least-squares polynomials in the coordinates."""

from __future__ import annotations

import itertools
from collections.abc import Callable

import numpy as np

from ..data.samples import Samples
from ..support.arrays import Array


def residuals(samples: Samples, degree: int, with_drift: bool = False) -> Array:
    """The values less their least-squares fit by a polynomial and, if asked, the samples' drift."""
    terms = monomials(samples, degree)(samples.coords)
    if with_drift:
        drift = np.asarray(samples.drift)
        terms = np.column_stack(
            [terms, (drift - drift.mean(axis=0)) / (drift.std(axis=0) + 1e-300)]
        )
    left = samples.values - terms @ np.linalg.lstsq(terms, samples.values, rcond=None)[0]
    return left if left.std() > 1e-12 * abs(samples.values).max() else np.zeros(len(left))


def monomials(samples: Samples, degree: int) -> Callable[[Array], Array]:
    low, high = samples.bounds
    powers = itertools.product(range(degree + 1), repeat=samples.dimensions)
    wanted = [power for power in powers if sum(power) <= degree]

    def terms(coords: Array) -> Array:
        scaled = (2 * coords - low - high) / np.where(high > low, high - low, 1.0)
        return np.column_stack([(scaled**power).prod(axis=1) for power in wanted])

    return terms
