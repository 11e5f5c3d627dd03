"""Products of large matrices, which stay fast inside QGIS.

QGIS on Debian and Ubuntu loads GSL's plain C loops under the names that numpy calls BLAS by, and
they are some 25 times slower. scipy calls the Fortran names, and so still reaches the real library.
"""

from __future__ import annotations

import ctypes
import sys
from functools import lru_cache

from .arrays import Array
from .lazy import blas


def product(a: Array, b: Array) -> Array:
    """`a @ b`, for two matrices of doubles. scipy holds Python's lock, so numpy is preferred."""
    if not (a.size and b.size and is_numpy_diverted()):
        return a @ b
    # Fortran reads our rows as columns, so it is asked for bᵀ·aᵀ, and nothing is turned in memory.
    (first, turn_first), (second, turn_second) = _by_columns(b.T), _by_columns(a.T)
    return blas.dgemm(1.0, first, second, trans_a=turn_first, trans_b=turn_second).T


@lru_cache
def is_numpy_diverted() -> bool:
    """Whether this process's first library with BLAS's C names is GSL's."""
    if sys.platform != "linux":
        return False
    try:
        found = ctypes.CDLL(None).cblas_dgemm, ctypes.CDLL("libgslcblas.so.0").cblas_dgemm
    except (AttributeError, OSError):
        return False
    first, of_gsl = (ctypes.cast(function, ctypes.c_void_p).value for function in found)
    return first == of_gsl


def _by_columns(matrix: Array) -> tuple[Array, bool]:
    """It, or its transpose if that is the one whose columns lie together; and which it is."""
    is_by_rows = matrix.strides[0] > matrix.strides[1]
    return (matrix.T, True) if is_by_rows else (matrix, False)
