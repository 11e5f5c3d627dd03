"""Products and factors of large matrices, by BLAS and LAPACK themselves.

numpy has no triangular routines, and scipy's hold Python's lock. Besides, QGIS on Debian and Ubuntu
loads GSL's plain C loops under the names that numpy calls BLAS by, and they are some 25 times
slower; elsewhere the two may have a BLAS each, whose idle threads spin against each other. So the
routines are all called at the addresses that scipy publishes for compiled code.

Fortran reads our rows as columns: it sees each matrix transposed, and a lower triangle as an upper.
"""

from __future__ import annotations

import ctypes
import sys
from collections.abc import Callable
from functools import cache

import numpy as np

from .arrays import Array
from .lazy import cython_blas, cython_lapack

_WORTH_A_CALL = 10_000  # multiplications


def product(a: Array, b: Array) -> Array:
    """`a @ b`, for two matrices of doubles or two equally high stacks of them."""
    (rows, inner), columns = a.shape[-2:], b.shape[-1]
    is_stack = a.ndim > 2  # numpy's own loop over those is the quicker
    if rows * inner * columns < _WORTH_A_CALL or (is_stack and not is_numpy_diverted()):
        return a @ b
    if b.shape[:-1] != (*a.shape[:-2], inner) or a.ndim > 3:
        raise ValueError(f"Matrices of {a.shape} and {b.shape} cannot be multiplied.")
    result = np.empty((*a.shape[:-1], columns))
    (a, turn_a), (b, turn_b) = _as_stored(a), _as_stored(b)
    sizes = _fortran(turn_b, turn_a, columns, rows, inner, 1.0)
    step_b, step_a, zero, step = _fortran(_step(b), _step(a), 0.0, columns)
    multiply = _routine("dgemm")
    for of_a, of_b, of_result in zip(*map(_addresses, (a, b, result))):
        multiply(*sizes, of_b, step_b, of_a, step_a, zero, of_result, step)
    return result


def factorise(matrix: Array) -> bool:
    """Turn the lower triangle into Cholesky's L, in place. False if it is not positive definite."""
    failure, size = ctypes.c_int64(), len(matrix)
    _routine("dpotrf")(*_fortran(b"U", size, matrix, size), ctypes.byref(failure))
    return not failure.value


def multiply_lower(rows: Array, lower: Array) -> None:
    """Turn each row x into `lower`·x, in place."""
    count, size = rows.shape
    if lower.shape != (size, size):
        raise ValueError(f"Rows of {size} do not suit a matrix of {lower.shape}.")
    if rows.size:
        form = b"L", b"U", b"T", b"N"  # on the left, upper, transposed, with its own diagonal
        _routine("dtrmm")(*_fortran(*form, size, count, 1.0, lower, size, rows, size))


def invert_lower(factor: Array) -> None:
    """Turn the lower triangle into its inverse, in place."""
    size = len(factor)
    _routine("dtrtri")(*_fortran(b"U", b"N", size, factor, size, 0))


@cache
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


def _as_stored(stack: Array) -> tuple[Array, bytes]:
    """It or its transpose, whichever needs no copy; and the letter that tells BLAS which."""
    for view, letter in ((stack, b"N"), (stack.swapaxes(-1, -2), b"T")):
        is_by_rows = view.strides[-1] == view.itemsize and _step(view) >= view.shape[-1]
        if is_by_rows and view.dtype == float:
            return view, letter
    return np.array(stack, float, order="C"), b"N"


def _step(stack: Array) -> int:
    """From one row to the next."""
    return stack.strides[-2] // stack.itemsize


def _addresses(stack: Array) -> list[ctypes.c_void_p]:
    start, count = stack.ctypes.data, len(stack) if stack.ndim == 3 else 1
    return [ctypes.c_void_p(start + number * stack.strides[0]) for number in range(count)]


def _fortran(*arguments: bytes | float | Array) -> list[object]:
    """Each by its address. A 64-bit integer's also serves where 32 bits are read."""
    addresses: list[object] = []
    for argument in arguments:
        if isinstance(argument, np.ndarray):
            if argument.dtype != float or not argument.flags.c_contiguous:
                raise ValueError("BLAS takes doubles, row after row.")
            addresses.append(ctypes.c_void_p(argument.ctypes.data))
        elif isinstance(argument, bytes):
            addresses.append(argument)
        elif isinstance(argument, int):
            addresses.append(ctypes.byref(ctypes.c_int64(argument)))
        else:
            addresses.append(ctypes.byref(ctypes.c_double(argument)))
    return addresses


@cache
def _routine(name: str) -> Callable[..., None]:
    capsule = {**cython_blas.__pyx_capi__, **cython_lapack.__pyx_capi__}[name]
    name_of = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)
    address_of = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    signature = name_of(("PyCapsule_GetName", ctypes.pythonapi))(capsule)
    address = address_of(("PyCapsule_GetPointer", ctypes.pythonapi))(capsule, signature)
    return ctypes.CFUNCTYPE(None)(address)
