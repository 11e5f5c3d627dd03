"""A Cholesky factorisation that grows and shrinks by one sample, like a stack.

It holds W = L⁻¹. Adding a sample with covariances c and variance σ² appends one row: with
l = W·c and the pivot p = √(σ² − l·l), that row is (−lᵀW, 1) / p. Earlier rows never change, so
dropping the newest samples costs nothing, and no rounding error builds up.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...support.arrays import Array
from ...system.covariance import POINT, VARIABLE
from ...system.equations import SMALLEST_PIVOT, System
from .covariance import Model, fill_row, place_sample, room_for
from .jit import helper
from .lanes import LANES, dot, first, load, padded, repeat, store

_SECONDARY = 4  # where the secondary values start among a drift's factors


class Data(NamedTuple):
    """The arrays of a `System`."""

    places: Array
    values: Array
    secondary: Array
    own: Array
    shared: Array
    offsets: Array
    terms: Array
    degrees: Array
    block_drift: Array
    optional: bool

    @classmethod
    def of(cls, system: System) -> Data:
        return cls(
            places=np.ascontiguousarray(system.places),
            values=np.ascontiguousarray(system.values),
            secondary=np.ascontiguousarray(system.secondary),
            own=np.ascontiguousarray(system.own),
            shared=np.ascontiguousarray(system.shared),
            offsets=np.ascontiguousarray(system.offsets),
            terms=system.drift.terms,
            degrees=system.drift.degrees.astype(np.int64),
            block_drift=system.block_drift,
            optional=system.drift.optional,
        )


class Stack(NamedTuple):
    samples: Array
    scaled: Array
    inverse: Array  # W
    transposed: Array  # Wᵀ, so that both products run along rows
    whitened: Array  # W·z for each column of values, then W·F for each drift term
    covariances: Array
    solution: Array
    factors: Array  # 1, x, y, z from the first sample, and the secondary values

    @classmethod
    def of(cls, system: System, most: int) -> Stack:
        return cls(
            samples=np.zeros(most, np.int32),
            scaled=room_for(system.covariance, most),
            inverse=padded(most + 1, most),
            transposed=padded(most + 1, most),
            whitened=padded(system.values.shape[1] + len(system.drift), most),
            covariances=padded(most + 1),
            solution=padded(most + 1),
            factors=np.ones(_SECONDARY + system.secondary.shape[1]),
        )


@helper
def push(model: Model, data: Data, stack: Stack, size: int, sample: int) -> bool:
    """Add a sample on top of the first `size`. False if the matrix is not positive definite."""
    place, row = data.places[sample], stack.solution
    fill_row(model, stack.scaled, size, place, POINT, stack.covariances)
    whiten(stack.transposed, size, stack.covariances, row)
    variance = model.top[int(place[VARIABLE])] + data.own[sample]
    remainder = variance - dot(row, row, size)
    sound = remainder > SMALLEST_PIVOT * variance
    scale = 1 / math.sqrt(remainder) if sound else 0.0

    append_row(stack.inverse, stack.transposed, size, row, scale)

    stack.samples[size] = sample
    place_sample(model, stack.scaled, size, place)
    set_factors(data, stack, place, data.secondary[sample])
    columns = data.values.shape[1]
    for c in range(len(stack.whitened)):
        raw = data.values[sample, c] if c < columns else term(data, stack, c - columns)
        stack.whitened[c, size] = (raw - dot(row, stack.whitened[c], size)) * scale
    return sound


@helper
def append_row(inverse: Array, transposed: Array, size: int, row: Array, scale: float) -> None:
    """To W and Wᵀ, from l and 1 / p."""
    unwhiten(inverse, size, row, -scale, inverse[size])
    inverse[size, size] = scale
    for j in range(size + 1):
        transposed[j, size] = inverse[size, j]


@helper
def set_factors(data: Data, stack: Stack, place: Array, secondary: Array) -> None:
    """Enter a place's factors, for `term`. A constant drift needs none."""
    if len(data.terms) > 1:
        for a in range(3):
            stack.factors[1 + a] = place[a] - data.places[stack.samples[0], a]
        for e in range(len(secondary)):
            stack.factors[_SECONDARY + e] = secondary[e]


@helper
def term(data: Data, stack: Stack, which: int) -> float:
    """A drift term at that place: the product of two factors."""
    return stack.factors[data.terms[which, 0]] * stack.factors[data.terms[which, 1]]


@helper
def whiten(transposed: Array, size: int, vector: Array, result: Array) -> None:
    """result = W·vector, padded with zeros."""
    vector[size] = 0.0  # rows go in pairs, for two independent chains of additions
    for i in range(0, size, LANES):
        even, odd = repeat(0.0), repeat(0.0)
        for j in range(0, min(i + LANES, size), 2):
            even += vector[j] * load(transposed, (j, i))
            odd += vector[j + 1] * load(transposed, (j + 1, i))
        store(result, i, first(size - i, even + odd))


@helper
def unwhiten(inverse: Array, size: int, vector: Array, scale: float, result: Array) -> None:
    """result = scale·Wᵀ·vector; `vector` is padded with zeros."""
    for i in range(0, size, LANES):
        even, odd = repeat(0.0), repeat(0.0)
        for j in range(i, size, 2):
            even += vector[j] * load(inverse, (j, i))
            odd += vector[j + 1] * load(inverse, (j + 1, i))
        store(result, i, first(size - i, scale * (even + odd)))
