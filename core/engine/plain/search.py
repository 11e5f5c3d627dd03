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
_WIDENING = 3  # times as many candidates at each try
_QUADRANTS = 4


def neighbour_search(layout: Layout) -> NeighbourSearch:
    return partial(find_neighbours, cKDTree(layout.scaled), layout)


def find_neighbours(
    tree: cKDTree, layout: Layout, coords: Array, scaled: Array, folds: Array, most: int
) -> Neighbours:
    """Each target's samples, their number, and the distance to the nearest.

    Asks the tree for ever more candidates, until no further one could change the choice.
    """
    index = np.full((len(coords), most), -1, np.int32)
    nearest = np.full(len(coords), np.inf)
    pending = np.arange(len(coords))
    width = most + 1
    while len(pending):
        width = min(width, tree.n)
        batches = min(len(pending), 1 + len(pending) * width // _ENTRIES)
        unsure = []
        for rows in np.array_split(pending, batches):
            distance, found = _candidates(tree, layout, scaled[rows], width)
            hidden = is_hidden(layout, layout.folds[found], folds[rows, None])
            allowed = np.isfinite(distance) & ~hidden
            taken, filled = _take(layout, coords[rows], found, allowed, most)
            sure = _is_settled(distance, taken, filled, layout.tolerance) | (width == tree.n)

            row, column = np.nonzero(taken & sure[:, None])
            slot = taken.cumsum(axis=1)[row, column] - 1
            index[rows[row], slot] = found[row, column]
            nearest[rows] = np.where(taken, distance, np.inf).min(axis=1)
            unsure.append(rows[~sure])
        pending = np.concatenate(unsure)
        width *= _WIDENING
    return Neighbours(index, (index >= 0).sum(axis=1, dtype=np.int32), nearest)


def _is_settled(distance: Array, taken: Array, filled: Array, tolerance: float) -> Array:
    """Whether the candidates ran out, or the choice is full and no later one can tie with it."""
    farthest_taken = np.where(taken, distance, 0.0).max(axis=1)
    farthest_seen = distance.max(axis=1)
    return np.isinf(farthest_seen) | (filled & (farthest_seen > farthest_taken + tolerance))


def _candidates(tree: cKDTree, layout: Layout, scaled: Array, width: int) -> tuple[Array, Array]:
    """The nearest samples in order of distance, and of position where distances tie."""
    ranks = range(1, width + 1)
    distance, found = tree.query(scaled, k=ranks, distance_upper_bound=layout.radius)
    with np.errstate(invalid="ignore"):  # beyond the radius: inf - inf
        ties = np.diff(distance, axis=1, prepend=-1.0) <= layout.tolerance
    rows = np.flatnonzero(ties.any(axis=1))
    order = np.lexsort((found[rows], np.cumsum(~ties[rows], axis=1)))
    distance[rows] = np.take_along_axis(distance[rows], order, axis=1)
    found[rows] = np.take_along_axis(found[rows], order, axis=1)
    return distance, np.minimum(found, tree.n - 1)  # for none, the tree gives one past the last


def _take(
    layout: Layout, coords: Array, found: Array, allowed: Array, most: int
) -> tuple[Array, Array]:
    """Take candidates in order within the limits. Also says where no more could be taken."""
    if layout.per_sector == layout.per_hole == UNLIMITED:
        taken = allowed & (allowed.cumsum(axis=1) <= most)
        return taken, taken.sum(axis=1) == most

    sectors = _sector(layout.coords[found] - coords[:, None], layout.tolerance)
    quotas = [(sectors, layout.per_sector), (layout.holes[found], layout.per_hole)]
    taken = np.zeros_like(allowed)
    rows = np.arange(len(found))
    for _ in range(most):
        first = allowed.argmax(axis=1)
        taken[rows, first] |= allowed[rows, first]
        allowed[rows, first] = False
        for groups, quota in quotas:
            if quota < UNLIMITED:
                same = groups == groups[rows, first, None]
                full = np.count_nonzero(same & taken, axis=1) >= quota
                allowed[full] &= ~same[full]
    filled = taken.sum(axis=1) == most
    return taken, filled | _all_sectors_full(layout, coords, sectors, taken)


def _all_sectors_full(layout: Layout, coords: Array, sectors: Array, taken: Array) -> Array:
    """Only those count that hold a corner of the samples' box, as the others are empty."""
    full = np.ones(len(coords), bool)
    extents = zip(layout.coords.min(axis=0), layout.coords.max(axis=0))
    for corner in itertools.product(*extents):
        sector = _sector(corner - coords, layout.tolerance)
        full &= (taken & (sectors == sector[:, None])).sum(axis=1) >= layout.per_sector
    return full


def _sector(lags: Array, tolerance: float) -> Array:
    sectors = np.zeros(lags.shape[:-1], np.int8)
    for sector in range(1, 2 * _QUADRANTS):
        sectors[is_in_sector(sector, lags, lags, tolerance)] = sector
    return sectors


def is_in_sector(sector: int, upward: Array, downward: Array, tolerance: float) -> Array:
    """GSLIB's octants: each quadrant owns one half-axis, so a lattice fills them evenly.

    The quadrants run anticlockwise from north-east, and the last has the target's own place.
    Sectors 4 to 7 lie below them. A lag that must be large enough is read from `upward`, and one
    that must be small enough from `downward`; so the ends of a range of lags can be asked about.
    """
    east, north, up = np.moveaxis(upward, -1, 0)
    west, south, down = np.moveaxis(downward, -1, 0)
    level = up >= -tolerance if sector < _QUADRANTS else down < -tolerance
    if sector % _QUADRANTS == 0:
        return level & (east > tolerance) & (north >= -tolerance)
    if sector % _QUADRANTS == 1:
        return level & (west <= tolerance) & (north > tolerance)
    if sector % _QUADRANTS == 2:
        return level & (west < -tolerance) & (south <= tolerance)
    on_the_place = (west <= tolerance) & (south <= tolerance)
    return level & (east >= -tolerance) & ((south < -tolerance) | on_the_place)
