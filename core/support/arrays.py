"""The array type, and small helpers on arrays."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy import ndarray as Array

from .errors import KrigboxError

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

#: The columns of coordinates.
X, Y, Z = range(3)
XY = slice(0, 2)

#: Keeps a divisor from being 0, without changing any other.
TINY = 1e-300

#: Of a cell: an origin so far out keeps a lattice of samples off the cells' edges.
OFF_THE_LATTICE = 0.318

_DECIMALS_OF_A_TIE = 9  # so that 0.1 + 0.2 ties with 0.3


def as_coordinates(coords: ArrayLike, what: str) -> Array:
    """Return `coords` as finite doubles with two or three columns."""
    array = np.ascontiguousarray(coords, dtype=float)
    if array.ndim != 2 or array.shape[1] not in (2, 3):
        raise KrigboxError(f"The {what} need shape (n, 2) or (n, 3), not {array.shape}.")
    if not np.isfinite(array).all():
        raise KrigboxError(f"The {what} hold NaN or infinity. Leave those rows out.")
    return array


def in_3d(coords: Array) -> Array:
    """Pad 2D coordinates with z = 0, so that both dimensions run the same code."""
    if coords.shape[-1] == 3:
        return coords
    return np.concatenate([coords, np.zeros((*coords.shape[:-1], 1))], axis=-1)


def is_whole(rows: Array) -> Array:
    """Flags the rows that hold no NaN."""
    return np.asarray(~np.isnan(rows).any(axis=1))


def rows_of(array: Array, rows: Array | slice) -> Array:
    """`array[rows]`, several times as fast where the rows are short and given by number."""
    if isinstance(rows, slice) or rows.dtype == bool:
        return array[rows]
    return array.take(rows, axis=0)


def dot(a: Array, b: Array) -> Array:
    """Dot product along the last axis, broadcast over the others."""
    return np.einsum("...i,...i->...", a, b)


def codes(labels: Array) -> Array:
    """Number the distinct labels 0, 1, … in sorted order."""
    return np.unique(labels, return_inverse=True)[1].reshape(-1).astype(np.int32)


def row_codes(rows: Array) -> Array:
    """Number the distinct rows 0, 1, … in sorted order, however large their numbers."""
    which = codes(rows[:, 0])
    for column in rows.T[1:]:
        which = codes(which.astype(np.int64) * len(rows) + codes(column))
    return which


def changes(rows: Array) -> Array:
    """Flag the first row and each that differs from the one before it."""
    differs = (rows[1:] != rows[:-1]).any(axis=1)
    first = np.ones(min(len(rows), 1), bool)
    return np.concatenate([first, differs])


def commonest(groups: Array, choices: Array, weights: Array) -> tuple[Array, Array]:
    """Each group, and its choice with the most weight; of two, the one that comes first."""
    pairs, firsts, pair_of = np.unique(
        groups + 1j * choices, return_index=True, return_inverse=True
    )
    totals = np.bincount(pair_of, weights, len(pairs)).round(_DECIMALS_OF_A_TIE)
    ranked = pairs[np.lexsort([firsts, -totals, pairs.real])]
    winners = ranked[changes(ranked.real[:, None])]
    return winners.real.astype(np.int64), winners.imag


def every_nth(rows: Array, most: int) -> Array:
    """Evenly spaced rows, no more than `most`."""
    return rows[:: 1 + len(rows) // most]
