"""Depths in many holes at once."""

from __future__ import annotations

import numpy as np

from ..support.arrays import Array

#: Depths closer than this are one. Tables that were stored in single precision differ so.
TOLERANCE = 1e-3


def down_hole(holes: Array, depths: Array) -> Array:
    """One key that sorts by hole and then by depth, as numpy sorts complex numbers."""
    return holes + 1j * depths


def counting(counts: Array) -> tuple[Array, Array]:
    """Each row repeated so many times, and a number that counts from 0 within each.

    Examples
    --------
    >>> [part.tolist() for part in counting(np.array([2, 0, 3]))]
    [[0, 0, 2, 2, 2], [0, 1, 0, 1, 2]]
    """
    counts = counts.astype(np.int64)
    rows = np.repeat(np.arange(len(counts)), counts)
    return rows, np.arange(len(rows)) - (np.cumsum(counts) - counts)[rows]
