"""Covariances from one place to many samples."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...support.arrays import Array
from ...system.covariance import VARIABLE, Covariance
from ...variogram.shapes import SHAPES, bessel_term, matern_scale
from .jit import helper, kernel
from .lanes import LANES, Lanes, dot, load, minimum, padded, repeat, sqrt, store

_SPH, _EXP, _GAU, _CUB, _MAT = map(list(SHAPES).index, ("Sph", "Exp", "Gau", "Cub", "Mat"))

# numba has no Bessel function, so Matérn is a cubic in log r between knots: exact to 1e-13.
_FIRST_KNOT = -45.0
_KNOT_STEP = 1 / 1024
_KNOTS = 49 * 1024
_LAST_POSITION = _KNOTS - 1.001  # just short of the last knot, so that there is a next one

_AXES = 4  # of a place: x, y, z and d

_FLAT_BEYOND = 13.0  # from here on, 1 − exp(−3x) rounds to 1
_DOUBLINGS = 8
_RATE = 3 / 2**_DOUBLINGS


class Model(NamedTuple):
    """A `Covariance` as arrays, a row per structure."""

    base: float
    top: Array  # C(0) of each variable
    shapes: Array
    sills: Array
    parameters: Array
    metrics: Array
    tables: Array  # for Matérn: γ at each knot, and its slope per knot


@lru_cache(maxsize=32)
def model_of(covariance: Covariance) -> Model:
    structures = covariance.structures
    has_matern = any(structure.shape == "Mat" for structure in structures)
    tables = np.zeros((len(structures), _KNOTS if has_matern else 0, 2))
    for table, structure in zip(tables, structures):
        if structure.shape == "Mat":
            table[:] = _matern_table(structure.parameter)
    return Model(
        base=float(covariance.base),
        top=covariance.base + np.diag(covariance.sills.sum(axis=0)),
        shapes=np.array([list(SHAPES).index(s.shape) for s in structures], np.int64),
        sills=np.ascontiguousarray(covariance.sills),
        parameters=np.array([s.parameter for s in structures], float),
        metrics=covariance.metrics,
        tables=tables,
    )


def _matern_table(nu: float) -> Array:
    r = np.exp(_FIRST_KNOT + _KNOT_STEP * np.arange(_KNOTS))
    slope_in_log_r = bessel_term(r * matern_scale(nu), nu + 1, nu - 1, nu)
    return np.column_stack([SHAPES["Mat"].gamma(r, nu), slope_in_log_r * _KNOT_STEP])


def room_for(covariance: Covariance, count: int) -> Array:
    """Space for samples as `fill_row` reads them: (structure, row, sample).

    Four rows hold the place in that structure's ranges; the rest, its sill with each variable.
    """
    return padded(len(covariance.structures), _AXES + covariance.sills.shape[1], count)


def covariances(covariance: Covariance, samples: Array, places: Array, offsets: Array) -> Array:
    """The mean covariance of the points `offsets` around each place with every sample."""
    count = len(samples)
    room = room_for(covariance, count)
    rows = padded(len(places), count)
    nothing = np.empty((0, 0))
    _fill(model_of(covariance), samples, room, places, offsets, rows, nothing, nothing)
    return rows[:, :count]


def covariance_sums(
    covariance: Covariance, samples: Array, places: Array, offsets: Array, coefficients: Array
) -> Array:
    """Those covariances times each row of `coefficients`."""
    count = len(samples)
    room = room_for(covariance, count)
    one_row = padded(1, count)
    factors = padded(*coefficients.shape)
    factors[:, :count] = coefficients
    sums = np.empty((len(places), len(coefficients)))
    _fill(model_of(covariance), samples, room, places, offsets, one_row, factors, sums)
    return sums


@kernel
def _fill(
    model: Model,
    samples: Array,
    scaled: Array,
    places: Array,
    offsets: Array,
    rows: Array,
    factors: Array,
    sums: Array,
) -> None:
    """rows[t] = place t's covariances, and sums[t, j] = rows[t]·factors[j]. One row is reused."""
    count = len(samples)
    for i in range(count):
        place_sample(model, scaled, i, samples[i])
    for t in range(len(places)):
        row = rows[t % len(rows)]
        fill_row(model, scaled, count, places[t], offsets, row)
        for j in range(len(factors)):
            sums[t, j] = dot(row, factors[j], count)


@helper
def place_sample(model: Model, scaled: Array, slot: int, place: Array) -> None:
    """Enter a sample's place in `scaled`, for `fill_row`."""
    for s in range(len(model.shapes)):
        for a in range(_AXES):
            scaled[s, a, slot] = along(model, s, a, place[0], place[1], place[2], place[3])
        for variable in range(model.sills.shape[1]):
            scaled[s, _AXES + variable, slot] = model.sills[s, variable, int(place[VARIABLE])]


@helper
def along(model: Model, s: int, axis: int, x: float, y: float, z: float, d: float) -> float:
    """One coordinate of a place, in ranges of structure `s`."""
    metric = model.metrics[s, axis]
    return metric[0] * x + metric[1] * y + metric[2] * z + metric[3] * d


@helper
def fill_row(
    model: Model, scaled: Array, count: int, place: Array, offsets: Array, row: Array
) -> None:
    """Covariances with the first `count` samples of `scaled`.

    Each is base + Σ sill·(1 − γ) over the structures, with γ averaged over the offsets.
    """
    for i in range(0, count, LANES):
        store(row, i, repeat(model.base))
    share, sill_row = 1 / len(offsets), _AXES + int(place[VARIABLE])
    for o in range(len(offsets)):
        x, y, z = place[0] + offsets[o, 0], place[1] + offsets[o, 1], place[2] + offsets[o, 2]
        for s in range(len(model.shapes)):
            shape = model.shapes[s]
            linear = shape != _MAT and model.parameters[s] == 1
            a0, a1 = along(model, s, 0, x, y, z, place[3]), along(model, s, 1, x, y, z, place[3])
            a2, a3 = along(model, s, 2, x, y, z, place[3]), along(model, s, 3, x, y, z, place[3])
            for i in range(0, count, LANES):
                h0, h1 = load(scaled, (s, 0, i)) - a0, load(scaled, (s, 1, i)) - a1
                h2, h3 = load(scaled, (s, 2, i)) - a2, load(scaled, (s, 3, i)) - a3
                squared, before = (h0 * h0 + h1 * h1) + (h2 * h2 + h3 * h3), load(row, i)
                if shape < _MAT:
                    gamma = _gamma(shape, squared)
                elif linear:
                    gamma = sqrt(squared)
                else:
                    store(row, i, squared)
                    for j in range(i, i + LANES):
                        row[j] = _slow_gamma(model, s, row[j])
                    gamma = load(row, i)
                store(row, i, before + load(scaled, (s, sill_row, i)) * (share - share * gamma))


@helper
def _gamma(shape: int, squared: Lanes) -> Lanes:
    """Sph, Exp, Gau or Cub of r², with a sill of 1; `variogram.shapes` has the formulas."""
    if shape == _SPH:
        squared = minimum(squared, 1.0)
        return sqrt(squared) * (1.5 - 0.5 * squared)
    if shape == _CUB:
        squared = minimum(squared, 1.0)
        return squared * (7.0 + sqrt(squared) * (squared * (3.5 - 0.75 * squared) - 8.75))
    # 1 − e⁻ˣ by its series at x / 256, then 1 − e⁻²ˣ = g·(2 − g) eight times over.
    x = minimum(squared if shape == _GAU else sqrt(squared), _FLAT_BEYOND) * _RATE
    tail = 1 / 24 - x * (1 / 120 - x * (1 / 720 - x * (1 / 5040)))
    gamma = x * (1.0 - x * (0.5 - x * (1 / 6 - x * tail)))
    for _ in range(_DOUBLINGS):
        gamma *= 2.0 - gamma
    return gamma


@helper
def _slow_gamma(model: Model, s: int, squared: float) -> float:
    """Pow of r², or Mat by Hermite's cubic through two knots' values and slopes."""
    if model.shapes[s] != _MAT:
        return squared ** (model.parameters[s] / 2)
    if squared == 0:
        return 0.0
    position = (0.5 * math.log(squared) - _FIRST_KNOT) / _KNOT_STEP
    position = min(max(position, 0.0), _LAST_POSITION)
    knot = int(position)
    u, table = position - knot, model.tables[s]
    rise, left, right = table[knot + 1, 0] - table[knot, 0], table[knot, 1], table[knot + 1, 1]
    bend = 3 * rise - 2 * left - right + u * (left + right - 2 * rise)
    return table[knot, 0] + u * (left + u * bend)
