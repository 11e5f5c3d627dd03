"""How far samples lie from a domain that is given as cells."""

from __future__ import annotations

import numpy as np

from ..support.arrays import Array
from ..support.lazy import ndimage, spatial
from .targets import Window

_CANDIDATES = 8  # cells; the one with the nearest centre need not have the nearest side


def near_cells(positions: Array, cell: Array, window: Window, flags: Array, reach: float) -> Array:
    """The rows of the positions that are within `reach` of the edge of a box's flagged cells.

    Positions are in cells, and `cell` holds their sizes. Both are in the order of the box's axes.
    """
    start, stop = np.array([(part.start, part.stop) for part in window]).T
    rows = np.arange(len(positions))
    for axis, margin in enumerate(reach / cell):
        along = positions[rows, axis]
        rows = rows[(along >= start[axis] - margin) & (along <= stop[axis] + margin)]
    if not len(rows) or not flags.any():
        return rows[:0]
    centres = (np.argwhere(flags & ~ndimage.binary_erosion(flags)) + start + 0.5) * cell
    places = positions[rows] * cell
    ranks = range(1, min(_CANDIDATES, len(centres)) + 1)
    _, nearest = spatial.cKDTree(centres).query(places, list(ranks))
    gaps = np.maximum(abs(centres[nearest] - places[:, None]) - cell / 2, 0)
    return rows[np.linalg.norm(gaps, axis=2).min(axis=1) <= reach]
