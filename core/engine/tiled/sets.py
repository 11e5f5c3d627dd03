"""Kriging of targets that share large sets of samples, on LAPACK's triangular routines."""

from __future__ import annotations

import numpy as np

from ...support import matrices
from ...support.arrays import Array, dot
from ...system.covariance import CACHED_ENTRIES
from ...system.equations import SMALLEST_PIVOT, Sides, Solved, System
from ...system.neighbours import Neighbours
from ...system.products import Products
from .. import leftovers, plain


def krige_in_sets(
    system: System, sides: Sides, sets: Neighbours, set_of: Array, with_weights: bool
) -> Solved:
    if with_weights:
        return plain.krige_in_sets(system, sides, sets, set_of, with_weights)
    products = Products.blank(system, sets, len(set_of))
    ends = np.searchsorted(set_of, np.arange(len(sets.count) + 1)).tolist()
    for number, (count, start, stop) in enumerate(zip(sets.count.tolist(), ends, ends[1:])):
        index = sets.index[number, :count]
        inverse = _inverse_factor(system.matrix(index))
        if inverse is None:
            continue
        whitened = np.array(products.rows[number, :, :count])
        matrices.multiply_lower(whitened, inverse)
        products.rows[number, :, :count], products.is_sound[number] = whitened, True
        step = 1 + CACHED_ENTRIES // count
        for first in range(start, stop, step):
            part = slice(first, min(first + step, stop))
            y = system.right_side(sides.take(part), index)
            matrices.multiply_lower(y, inverse)
            products.squares[part] = dot(y, y)
            products.along[part] = matrices.product(y, whitened.T)
    return leftovers.krige_in_sets(
        products.solved(system, sides, set_of), system, sides, sets, set_of
    )


def _inverse_factor(matrix: Array) -> Array | None:
    """L⁻¹ in the lower triangle, or None if the matrix is not positive definite."""
    floors = SMALLEST_PIVOT * matrix.diagonal()
    if not matrices.factorise(matrix) or (matrix.diagonal() ** 2 <= floors).any():
        return None
    matrices.invert_lower(matrix)
    return matrix
