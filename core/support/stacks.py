"""Many small matrices at once, with the stack on the last axis.

Each step is then one long loop of numpy's, which is several times as fast as LAPACK is on matrices
this small.
"""

from __future__ import annotations

import numpy as np

from .arrays import Array


def factorise(stack: Array) -> None:
    """Turn (rows, n, stack) into Cholesky factors, in place, reading the lower triangles only.

    A row b beyond the n-th becomes L⁻¹b. A matrix that is not positive definite ends in NaN.
    """
    with np.errstate(invalid="ignore", divide="ignore"):
        for j in range(stack.shape[1]):
            column = stack[j:, j]
            if j:
                column -= np.einsum("iks,ks->is", stack[j:, :j], stack[j, :j])
            column *= 1 / np.sqrt(column[0])


def unwhiten(factors: Array, vectors: Array) -> Array:
    """L⁻ᵀv for (…, n, stack) vectors, from the first n rows of the factors."""
    result = np.array(vectors)
    size = result.shape[-2]
    for j in reversed(range(size)):
        later = slice(j + 1, size)
        result[..., j, :] -= np.einsum("...ks,ks->...s", result[..., later, :], factors[later, j])
        result[..., j, :] /= factors[j, j]
    return result
