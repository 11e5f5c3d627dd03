"""The search that handles every limit: walk the tree outwards from one target."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...support.arrays import Array
from ...system.neighbours import UNLIMITED, Layout
from .jit import helper
from .tree import ON_MAP, Tree, squared_distance, squared_gap

SECTORS = 8
FARTHEST = 1e300  # a finite stand-in for no limit
_QUADRANTS = np.array([2, 2, 1, 3, 3, 1, 3, 0, 0])  # at 3·(sign of x + 1) + (sign of y + 1)


class Walk(NamedTuple):
    """Scratch space: a heap of samples (≥ 0) and nodes (< 0) by distance, and the tallies."""

    distances: Array
    entries: Array
    per_sector: Array
    per_hole: Array
    full_at: Array  # the distance at which each sector filled
    needed: Array  # how far each sector had to be searched for the last target

    @classmethod
    def on(cls, tree: Tree) -> Walk:
        size = len(tree.rows) + len(tree.spans)
        return cls(
            distances=np.empty(size),
            entries=np.empty(size, np.int32),
            per_sector=np.zeros(SECTORS, np.int32),
            per_hole=np.zeros(len(tree.rows), np.int32),
            full_at=np.full(SECTORS, np.inf),
            needed=np.zeros(SECTORS),
        )


@helper
def walk_outwards(
    tree: Tree, layout: Layout, walk: Walk, place: Array, target: Array, fold: int, chosen: Array
) -> tuple[int, float, float]:
    """Fill `chosen` nearest first. Returns how many, and the first and last one's distance."""
    count, nearest, farthest = 0, np.inf, 0.0
    leaves, tolerance = len(tree.spans) // 2, layout.tolerance
    walk.distances[0], walk.entries[0], size = 0.0, -1, 1
    walk.full_at[:] = np.inf
    while size and count < len(chosen):
        distance, entry = walk.distances[0], walk.entries[0]
        size = _pop(walk, size, tolerance)
        if entry >= 0:
            if admit(layout, walk, place, entry, distance):
                chosen[count], count = entry, count + 1
                nearest, farthest = min(nearest, distance), distance
        elif layout.per_sector == UNLIMITED or _has_room(tree, layout, walk, place, -entry):
            is_leaf = -entry >= leaves
            start, stop = -2 * entry, 2 - 2 * entry
            if is_leaf:
                start, stop = tree.spans[-entry, 0], tree.spans[-entry, 1]
            for i in range(start, stop):
                if is_leaf:
                    item, squared = tree.rows[i], squared_distance(tree.points, i, target)
                    if 0 <= layout.folds[item] - fold <= layout.hidden_span:
                        continue
                    if walk.per_hole[layout.holes[item]] >= layout.per_hole:
                        continue
                else:
                    item, squared = -i, squared_gap(tree, i, target)
                if squared <= layout.radius * layout.radius:
                    size = _push(walk, size, math.sqrt(squared), item, tolerance)
    reset(layout, walk, chosen, count)
    return count, nearest, farthest


@helper
def admit(layout: Layout, walk: Walk, place: Array, sample: int, distance: float) -> bool:
    """Count the sample against its sector and hole, if both have room."""
    hole, sector = layout.holes[sample], 0
    if walk.per_hole[hole] >= layout.per_hole:
        return False
    if layout.per_sector < UNLIMITED:
        sector = sector_of(layout, place, sample)
        if walk.per_sector[sector] >= layout.per_sector:
            return False
    walk.per_sector[sector] += 1
    if walk.per_sector[sector] == layout.per_sector:
        walk.full_at[sector] = distance
    walk.per_hole[hole] += 1
    return True


@helper
def sector_of(layout: Layout, place: Array, sample: int) -> int:
    """0 to 3 are the quadrants, anticlockwise from north-east; 4 to 7 lie below them."""
    x = _sign(layout.coords[sample, 0] - place[0], layout.tolerance)
    y = _sign(layout.coords[sample, 1] - place[1], layout.tolerance)
    z = _sign(layout.coords[sample, 2] - place[2], layout.tolerance)
    return _QUADRANTS[3 * x + y + 4] + 4 * (z < 0)


@helper
def reset(layout: Layout, walk: Walk, chosen: Array, count: int) -> None:
    """Clear the tallies of the samples that were chosen."""
    for sector in range(SECTORS):
        walk.per_sector[sector] = 0
    for i in range(count):
        walk.per_hole[layout.holes[chosen[i]]] = 0


@helper
def _sign(lag: float, tolerance: float) -> int:
    return int(lag > tolerance) - int(lag < -tolerance)


@helper
def _has_room(tree: Tree, layout: Layout, walk: Walk, place: Array, node: int) -> bool:
    """Whether the node's box may reach into a sector that is not full."""
    low, high = tree.boxes[node, 0, ON_MAP:], tree.boxes[node, 1, ON_MAP:]
    met = sectors_met(layout, place, low, high, 0.0)
    room = False
    for s in range(SECTORS):
        room |= (met >> s & 1 == 1) & (walk.per_sector[s] < layout.per_sector)
    return room


@helper
def sectors_met(layout: Layout, place: Array, low: Array, high: Array, slack: float) -> int:
    """A bit for each sector that a box may reach into, seen from within `slack` of `place`.

    The quadrants have the bits 1, 2, 4 and 8 above the place, and 16 times those below it.
    """
    slack = min(slack, FARTHEST)
    x, y, z = slack * layout.spread[0], slack * layout.spread[1], slack * layout.spread[2]
    tolerance = layout.tolerance
    east, west = high[0] - place[0] >= -tolerance - x, low[0] - place[0] <= tolerance + x
    north, south = high[1] - place[1] >= -tolerance - y, low[1] - place[1] <= tolerance + y
    above, below = high[2] - place[2] >= -tolerance - z, low[2] - place[2] < z - tolerance
    quadrants = (east & north) + 2 * (west & north) + 4 * (west & south) + 8 * (east & south)
    return quadrants * (above + 16 * below)


@helper
def precedes(distance: float, entry: int, other: float, other_entry: int, tolerance: float) -> bool:
    """Nearer first; where distances tie, nodes and then the earlier sample."""
    return entry < other_entry if abs(distance - other) <= tolerance else distance < other


@helper
def _push(walk: Walk, size: int, distance: float, entry: int, tolerance: float) -> int:
    """Add to the heap. Returns its new size."""
    distances, entries, slot = walk.distances, walk.entries, size
    while slot:
        parent = (slot - 1) >> 1
        if not precedes(distance, entry, distances[parent], entries[parent], tolerance):
            break
        distances[slot], entries[slot], slot = distances[parent], entries[parent], parent
    distances[slot], entries[slot] = distance, entry
    return size + 1


@helper
def _pop(walk: Walk, size: int, tolerance: float) -> int:
    """Remove the heap's first entry. Returns its new size."""
    distances, entries, slot, size = walk.distances, walk.entries, 0, size - 1
    distance, entry = distances[size], entries[size]
    while 2 * slot + 1 < size:
        child = 2 * slot + 1
        child += (child + 1 < size) & precedes(
            distances[child + 1], entries[child + 1], distances[child], entries[child], tolerance
        )
        if not precedes(distances[child], entries[child], distance, entry, tolerance):
            break
        distances[slot], entries[slot], slot = distances[child], entries[child], child
    distances[slot], entries[slot] = distance, entry
    return size
