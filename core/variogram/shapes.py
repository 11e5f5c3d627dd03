"""The shapes of a variogram structure, as functions of r = distance / practical range."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..support.arrays import Array
from ..support.lazy import optimize, special

_CORRELATION_AT_RANGE = 0.05
# Beyond these the Bessel function K leaves the doubles.
_BESSEL_DIGITS = 250.0
_BESSEL_ARGUMENT = 700.0


def _spherical(r: Array, _: float) -> Array:
    r = np.minimum(r, 1.0)
    return r * (1.5 - 0.5 * r * r)


def _exponential(r: Array, _: float) -> Array:
    return -np.expm1(-3.0 * r)


def _gaussian(r: Array, _: float) -> Array:
    return -np.expm1(-3.0 * r * r)


def _cubic(r: Array, _: float) -> Array:
    r = np.minimum(r, 1.0)
    r2 = r * r
    return r2 * (7.0 + r * (-8.75 + r2 * (3.5 - 0.75 * r2)))


def _power(r: Array, exponent: float) -> Array:
    return r if exponent == 1 else r**exponent


def bessel_term(x: Array, power: float, order: float, nu: float) -> Array:
    """x^power · K_order(x), scaled so that the Matérn correlation (both = nu) starts at 1."""
    x = np.clip(x, 10.0 ** (-_BESSEL_DIGITS / max(nu, 1.0)), _BESSEL_ARGUMENT)
    return x**power * special.kv(order, x) * 2.0 ** (1.0 - nu) / math.gamma(nu)


@lru_cache
def matern_scale(nu: float) -> float:
    """The argument at which the Matérn correlation has fallen to 0.05."""

    def excess(x: Array) -> Array:
        return bessel_term(x, nu, nu, nu) - _CORRELATION_AT_RANGE

    return optimize.brentq(excess, a=1e-3, b=50.0, xtol=1e-15, rtol=1e-15)


def _matern(r: Array, nu: float) -> Array:
    x = r * matern_scale(nu)
    if nu == 1.5:  # the one that is fitted, so spare it the slow Bessel function
        return -np.expm1(-x) - x * np.exp(-x)
    return np.where(r > 0, 1.0 - bessel_term(x, nu, nu, nu), 0.0)


@dataclass(frozen=True)
class Shape:
    """One type of structure: its names, its formula and its own parameter, if it has one."""

    name: str
    full_name: str
    gamma: Callable[[Array, float], Array]
    parameter: str | None = None
    bounds: tuple[float, float] = (0.0, 0.0)


SHAPES = {
    shape.name: shape
    for shape in (
        Shape("Sph", "spherical", _spherical),
        Shape("Exp", "exponential", _exponential),
        Shape("Gau", "gaussian", _gaussian),
        Shape("Cub", "cubic", _cubic),
        Shape("Mat", "matern", _matern, parameter="nu", bounds=(0.1, 10.0)),
        Shape("Pow", "power", _power, parameter="exponent", bounds=(0.01, 1.99)),
    )
}
