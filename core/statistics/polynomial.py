"""Least-squares polynomials in the coordinates."""

from __future__ import annotations

import itertools
from collections.abc import Callable

import numpy as np

from ..data.samples import Samples
from ..support.arrays import TINY, Array, Z

_ROUNDING = 1e-12  # residuals below this share of the values are none


def residuals(samples: Samples, degree: int, with_drift: bool = False) -> Array:
    """The values less their least-squares fit by a polynomial and, if asked, the samples' drift."""
    terms = monomials(samples, degree)(samples.coords)
    if with_drift:
        drift = np.asarray(samples.drift)
        standardised = (drift - drift.mean(axis=0)) / (drift.std(axis=0) + TINY)
        terms = np.column_stack([terms, standardised])
    coefficients, *_ = np.linalg.lstsq(terms, samples.values, rcond=None)
    left = samples.values - terms @ coefficients
    return left if left.std() > _ROUNDING * abs(samples.values).max() else np.zeros(len(left))


def monomials(samples: Samples, degree: int) -> Callable[[Array], Array]:
    """The terms up to `degree`, as a function of coordinates; the samples' box is −1 to 1."""
    axes = samples.free_axes
    low, high = (corner[:axes] for corner in samples.bounds)
    powers = itertools.product(range(degree + 1), repeat=axes)
    wanted = [power for power in powers if sum(power) <= degree]
    if samples.on_globe:  # there z² follows from x² and y²
        wanted = [power for power in wanted if sum(power[Z:]) < 2]

    def terms(coords: Array) -> Array:
        scaled = (2 * coords[:, :axes] - low - high) / np.where(high > low, high - low, 1.0)
        return np.column_stack([(scaled**power).prod(axis=1) for power in wanted])

    return terms
