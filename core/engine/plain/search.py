"""The neighbour search on scipy's k-d tree."""

from __future__ import annotations

import itertools
from functools import partial

import numpy as np
from scipy.spatial import cKDTree

from ...support.arrays import Array
from ...system.neighbours import UNLIMITED, Layout, Neighbours, is_hidden
from ..protocol import NeighbourSearch

_ENTRIES = 500_000  # candidates held at once


def neighbour_search(layout: Layout) -> NeighbourSearch:
    return partial(_find_neighbours, cKDTree(layout.scaled), layout)


def _find_neighbours(
    tree: cKDTree, layout: Layout, coords: Array, scaled: Array, folds: Array, most: int
) -> Neighbours:
    """Each target's samples, their number, and the distance to the nearest.

    Asks the tree for ever more candidates, until no further one could change the choice.
    """
    index = np.full((len(coords), most), -1, np.int32)
    nearest = np.full(len(coords), np.inf)
    pending, width = np.arange(len(coords)), most + 1
    while len(pending):
        width, unsure = min(width, tree.n), []
        for rows in np.array_split(
            pending, min(len(pending), 1 + len(pending) * width // _ENTRIES)
        ):
            distance, found = _candidates(tree, layout, scaled[rows], width)
            allowed = np.isfinite(distance) & ~is_hidden(
                layout, layout.folds[found], folds[rows, None]
            )
            taken, filled = _take(layout, coords[rows], found, allowed, most)

            reach = np.where(taken, distance, 0.0).max(axis=1)
            last = distance.max(axis=1)
            sure = np.isinf(last) | (filled & (last > reach + layout.tolerance)) | (width == tree.n)
            row, column = np.nonzero(taken & sure[:, None])
            index[rows[row], taken.cumsum(axis=1)[row, column] - 1] = found[row, column]
            nearest[rows] = np.where(taken, distance, np.inf).min(axis=1)
            unsure.append(rows[~sure])
        pending, width = np.concatenate(unsure), width * 3
    return Neighbours(index, (index >= 0).sum(axis=1, dtype=np.int32), nearest)


def _candidates(tree: cKDTree, layout: Layout, scaled: Array, width: int) -> tuple[Array, Array]:
    """The nearest samples in order of distance, and of position where distances tie."""
    distance, found = tree.query(scaled, range(1, width + 1), distance_upper_bound=layout.radius)
    with np.errstate(invalid="ignore"):  # beyond the radius: inf - inf
        ties = np.diff(distance, axis=1, prepend=-1.0) <= layout.tolerance
    rows = np.flatnonzero(ties.any(axis=1))
    order = np.lexsort((found[rows], np.cumsum(~ties[rows], axis=1)))
    distance[rows] = np.take_along_axis(distance[rows], order, axis=1)
    found[rows] = np.take_along_axis(found[rows], order, axis=1)
    return distance, np.minimum(found, tree.n - 1)


def _take(
    layout: Layout, coords: Array, found: Array, allowed: Array, most: int
) -> tuple[Array, Array]:
    """Take candidates in order within the limits. Also says where no more could be taken."""
    if layout.per_sector == layout.per_hole == UNLIMITED:
        taken = allowed & (allowed.cumsum(axis=1) <= most)
        return taken, taken.sum(axis=1) == most

    sectors = _sector(layout.coords[found] - coords[:, None], layout.tolerance)
    quotas = [(sectors, layout.per_sector), (layout.holes[found], layout.per_hole)]
    taken, rows = np.zeros_like(allowed), np.arange(len(found))
    for _ in range(most):
        first = allowed.argmax(axis=1)
        taken[rows, first] |= allowed[rows, first]
        allowed[rows, first] = False
        for groups, quota in quotas:
            if quota < UNLIMITED:
                same = groups == groups[rows, first, None]
                full = np.count_nonzero(same & taken, axis=1) >= quota
                allowed[full] &= ~same[full]

    # Beyond the samples' box some sectors are empty; their quotas need no proof.
    closed = np.ones(len(found), bool)
    box = layout.coords.min(axis=0), layout.coords.max(axis=0)
    for corner in itertools.product(*zip(*box)):
        sector = _sector(corner - coords, layout.tolerance)
        closed &= (taken & (sectors == sector[:, None])).sum(axis=1) >= layout.per_sector
    return taken, closed | (taken.sum(axis=1) == most)


def _sector(lags: Array, tolerance: float) -> Array:
    """GSLIB's octants: each quadrant owns one half-axis, so a lattice fills them evenly."""
    x, y, z = np.moveaxis((lags > tolerance).astype(np.int8) - (lags < -tolerance), -1, 0)
    quadrant = np.select([(x > 0) & (y >= 0), (x <= 0) & (y > 0), (x < 0) & (y <= 0)], [0, 1, 2], 3)
    return (quadrant + 4 * (z < 0)).astype(np.int8)
