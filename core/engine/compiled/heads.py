"""Kriging in which sets of samples, the heads, each have one weight β.

With the heads' members as the rows of M, this is kriging with the matrix M·C·Mᵀ, the right side M·c
and the drift M·1. Its factor grows by a head at a time, as that of `stack` does by a sample.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...support.arrays import Array
from .jit import helper
from .lanes import LANES, dot, first, load, padded, repeat, store, total
from .stack import append_row, unwhiten, whiten

ROUNDING = 1e-13  # of a variance: a pivot or a gain below this is none


class Heads(NamedTuple):
    members: Array  # a row of ones and zeros each; zeros beyond the samples
    products: Array  # C times that row
    inverse: Array  # of the factor
    transposed: Array
    identity: Array
    right: Array  # M·c, whitened
    sizes: Array  # M·1, whitened
    covariances: Array
    row: Array
    betas: Array
    trials: Array  # the best β for the heads in use
    is_free: Array  # to have a negative β

    @classmethod
    def of(cls, most: int) -> Heads:
        room = most + 2
        matrices = [padded(room, room) for _ in range(5)]
        heads = cls._make([*matrices, *padded(6, room), np.zeros(room, bool)])
        np.fill_diagonal(heads.identity, 1.0)
        return heads


@helper
def factor_in(heads: Heads, new: int, right: Array, k: int) -> bool:
    """The head after those that the factor has. False if it depends on them."""
    to_right = size = repeat(0.0)
    for i in range(0, k, LANES):
        members = load(heads.members, (new, i))
        to_right, size = to_right + members * load(right, i), size + members
    for h in range(np.uint64(new + 1)):
        shared = repeat(0.0)
        for i in range(0, k, LANES):
            shared += load(heads.members, (h, i)) * load(heads.products, (new, i))
        heads.covariances[h] = total(shared)
    variance, row = heads.covariances[new], heads.row
    whiten(heads.transposed, new, heads.covariances, row)
    remainder = variance - dot(row, row, new)
    if not remainder > ROUNDING * variance:
        return False
    scale = 1 / math.sqrt(remainder)
    append_row(heads.inverse, heads.transposed, new, row, scale)
    heads.right[new] = (total(to_right) - dot(row, heads.right, new)) * scale
    heads.sizes[new] = (total(size) - dot(row, heads.sizes, new)) * scale
    return True


@helper
def replace_by_last(heads: Heads, which: int, last: int, k: int) -> None:
    """The factor then holds only for the heads before it."""
    for i in range(0, k, LANES):
        store(heads.members, (which, i), load(heads.members, (last, i)))
        store(heads.products, (which, i), load(heads.products, (last, i)))
    heads.betas[which], heads.is_free[which] = heads.betas[last], heads.is_free[last]


@helper
def solve(heads: Heads, count: int, ordinary: bool) -> float:
    """Fill in the trials. Returns μ, which makes the weights sum to 1; 0 in simple kriging."""
    right, sizes = heads.right, heads.sizes
    multiplier = (dot(sizes, right, count) - 1) / dot(sizes, sizes, count) if ordinary else 0.0
    for i in range(0, count, LANES):
        store(heads.row, i, first(count - i, load(right, i) - multiplier * load(sizes, i)))
    unwhiten(heads.inverse, count, heads.row, 1.0, heads.trials)
    return multiplier


@helper
def combine(heads: Heads, rows: Array, count: int, k: int, result: Array) -> None:
    """result = Σ β · row."""
    for i in range(0, k, LANES):
        running = repeat(0.0)
        for h in range(count):
            running += heads.betas[h] * load(rows, (h, i))
        store(result, i, running)
