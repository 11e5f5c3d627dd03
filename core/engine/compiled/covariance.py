"""Covariances from one place to many samples."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...support.arrays import Array
from ...system.covariance import VARIABLE, Covariance, D
from ...variogram.model import Structure
from ...variogram.shapes import SHAPES, bessel_term, matern_scale
from .jit import helper, kernel
from .lanes import LANES, Lanes, dot, load, minimum, padded, repeat, sqrt, store

# The shapes, and two of their cases that have a quicker formula.
_CODES = [*SHAPES, ("Pow", 1.0), ("Mat", 1.5)]
_SPH, _GAU, _CUB, _MAT, _POW = map(_CODES.index, ("Sph", "Gau", "Cub", "Mat", "Pow"))
_LINEAR, _USUAL_MAT = range(len(SHAPES), len(_CODES))
_MATERN_RATE = 4.743864518390578  # `matern_scale(1.5)`

# numba has no Bessel function, so any other Matérn is a cubic in log r between knots, to 1e-13.
_FIRST_KNOT = -45.0
_KNOT_STEP = 1 / 1024
_KNOTS = 49 * 1024
_LAST_POSITION = _KNOTS - 1.001  # just short of the last knot, so that there is a next one

_AXES = 4  # of a place: x, y, z and d

_FLAT_BEYOND = 42.0  # from here on, 1 − (1 + x)·e⁻ˣ rounds to 1
_DOUBLINGS = 8

Metric = tuple[float, ...]  # three rows for x, y and z, and then d's entry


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
    shapes = [_code(structure) for structure in structures]
    tables = np.zeros((len(structures), _KNOTS if _MAT in shapes else 0, 2))
    for table, shape, structure in zip(tables, shapes, structures):
        if shape == _MAT:
            table[:] = _matern_table(structure.parameter)
    return Model(
        base=float(covariance.base),
        top=covariance.base + np.diag(covariance.sills.sum(axis=0)),
        shapes=np.array(shapes, np.int64),
        sills=np.ascontiguousarray(covariance.sills),
        parameters=np.array([s.parameter for s in structures], float),
        metrics=covariance.metrics,
        tables=tables,
    )


def _code(structure: Structure) -> int:
    case = structure.shape, structure.parameter
    return _CODES.index(case if case in _CODES else structure.shape)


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
        at = _in_ranges(_metric(model, s), place[0], place[1], place[2], place[D])
        for a in range(_AXES):
            scaled[s, a, slot] = at[a]
        for variable in range(model.sills.shape[1]):
            scaled[s, _AXES + variable, slot] = model.sills[s, variable, int(place[VARIABLE])]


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
            shape, at = model.shapes[s], _in_ranges(_metric(model, s), x, y, z, place[D])
            for i in range(0, count, LANES):
                before = load(row, i)
                gamma = _gamma(model, s, shape, _squared(_samples(scaled, s, i), at), row, i)
                store(row, i, before + load(scaled, (s, sill_row, i)) * (share - share * gamma))


@helper
def fill_rows(
    model: Model,
    scaled: Array,
    places: Array,
    index: Array,
    count: int,
    offsets: Array,
    rows: Array,
) -> None:
    """`fill_row` of sixteen samples, for the first `count` places that `index` names.

    Looping over the places innermost keeps those samples in the processor's registers.
    """
    for i in range(count):
        store(rows, (i, 0), repeat(model.base))
        store(rows, (i, LANES), repeat(model.base))
    share = 1 / len(offsets)
    for s in range(len(model.shapes)):
        shape, metric = model.shapes[s], _metric(model, s)
        left, right = _samples(scaled, s, 0), _samples(scaled, s, LANES)
        for o in range(len(offsets)):
            x, y, z = offsets[o, 0], offsets[o, 1], offsets[o, 2]
            for i in range(np.uint64(count)):
                place = places[np.uint32(index[i])]
                at = _in_ranges(metric, place[0] + x, place[1] + y, place[2] + z, place[D])
                sill_row = np.uint32(_AXES + int(place[VARIABLE]))
                for c, samples in ((0, left), (LANES, right)):
                    before = load(rows, (i, c))
                    gamma = _gamma(model, s, shape, _squared(samples, at), rows[i], c)
                    store(
                        rows,
                        (i, c),
                        before + load(scaled, (s, sill_row, c)) * (share - share * gamma),
                    )


@helper
def _metric(model: Model, s: int) -> Metric:
    m = model.metrics[s]
    return m[0, 0], m[0, 1], m[0, 2], m[1, 0], m[1, 1], m[1, 2], m[2, 0], m[2, 1], m[2, 2], m[D, D]


@helper
def _in_ranges(m: Metric, x: float, y: float, z: float, d: float) -> tuple[float, ...]:
    return (
        m[0] * x + m[1] * y + m[2] * z,
        m[3] * x + m[4] * y + m[5] * z,
        m[6] * x + m[7] * y + m[8] * z,
        m[9] * d,
    )


@helper
def _samples(scaled: Array, s: int, i: int) -> tuple[Lanes, ...]:
    """The places of eight."""
    return (
        load(scaled, (s, 0, i)),
        load(scaled, (s, 1, i)),
        load(scaled, (s, 2, i)),
        load(scaled, (s, 3, i)),
    )


@helper
def _squared(samples: tuple[Lanes, ...], at: tuple[float, ...]) -> Lanes:
    h0, h1, h2, h3 = samples[0] - at[0], samples[1] - at[1], samples[2] - at[2], samples[3] - at[3]
    return (h0 * h0 + h1 * h1) + (h2 * h2 + h3 * h3)


@helper
def _gamma(model: Model, s: int, shape: int, squared: Lanes, scratch: Array, i: int) -> Lanes:
    """Of r², with a sill of 1; `variogram.shapes` has the formulas. It may use `scratch` at i."""
    if shape == _SPH:
        squared = minimum(squared, 1.0)
        return sqrt(squared) * (1.5 - 0.5 * squared)
    if shape == _CUB:
        squared = minimum(squared, 1.0)
        return squared * (7.0 + sqrt(squared) * (squared * (3.5 - 0.75 * squared) - 8.75))
    if shape == _LINEAR:
        return sqrt(squared)
    if shape in (_MAT, _POW):
        store(scratch, i, squared)
        for j in range(i, i + LANES):
            scratch[j] = _slow_gamma(model, s, scratch[j])
        return load(scratch, i)
    # 1 − e⁻ˣ by its series at x / 256, then 1 − e⁻²ˣ = g·(2 − g) eight times over.
    rate = _MATERN_RATE if shape == _USUAL_MAT else 3.0
    x = minimum((squared if shape == _GAU else sqrt(squared)) * rate, _FLAT_BEYOND)
    small = x * 2.0**-_DOUBLINGS
    tail = 1 / 24 - small * (1 / 120 - small * (1 / 720 - small * (1 / 5040)))
    gamma = small * (1.0 - small * (0.5 - small * (1 / 6 - small * tail)))
    for _ in range(_DOUBLINGS):
        gamma *= 2.0 - gamma
    return gamma - x * (1.0 - gamma) if shape == _USUAL_MAT else gamma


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
