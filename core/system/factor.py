"""The Cholesky factor of one large matrix.

LAPACK cannot be interrupted. Working in blocks does the same arithmetic in half the memory, with
progress and cancellation.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..support.arrays import Array
from ..support.feedback import Feedback
from ..support.matrices import factorise, invert_lower, multiply_lower, product
from .equations import SMALLEST_PIVOT

_BLOCK = 256


class Factor:
    """C = L·Lᵀ. Raises `LinAlgError` if C is not positive definite.

    Parameters
    ----------
    rows
        Returns rows `start:stop` of C, up to column `stop` at least.
    """

    def __init__(self, size: int, rows: Callable[[int, int], Array], feedback: Feedback) -> None:
        # For each block of rows of L: its part left of the diagonal, and its diagonal's inverse.
        self._blocks: list[tuple[slice, Array, Array]] = []
        for start in range(0, size, _BLOCK):
            feedback.check()
            block = slice(start, min(start + _BLOCK, size))
            strip = rows(block.start, block.stop)
            left = self.whiten(strip[:, :start])
            diagonal = np.ascontiguousarray(np.tril(strip[:, block] - product(left, left.T)))
            least = SMALLEST_PIVOT * np.diag(strip[:, block])
            if not (factorise(diagonal) and (np.diag(diagonal) ** 2 > least).all()):
                raise np.linalg.LinAlgError
            invert_lower(diagonal)
            self._blocks.append((block, left, diagonal))

    def whiten(self, rows: Array) -> Array:
        """L⁻¹·x for each row x."""
        result = np.empty(rows.shape)
        for block, left, inverse in self._blocks:
            rest = np.array(rows[:, block], float, order="C")
            if block.start:
                rest -= product(result[:, : block.start], left.T)
            multiply_lower(rest, inverse)
            result[:, block] = rest
        return result

    def unwhiten(self, rows: Array) -> Array:
        """L⁻ᵀ·v for each row v."""
        result = np.array(rows)
        for block, left, inverse in reversed(self._blocks):
            result[:, block] = product(result[:, block], inverse)
            result[:, : block.start] -= product(result[:, block], left)
        return result
