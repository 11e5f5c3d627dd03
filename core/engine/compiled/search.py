"""The neighbour search for runs of nearby targets.

A pool holds every sample within some distance ρ of an earlier target. For a target δ from that
one, the pool is complete out to ρ − δ: a choice made from it that reaches no farther is exact.
When it does reach farther the pool is gathered anew, and if that fails too, the tree is walked.
With quotas by sector, each sector has its own ρ: unlimited where it cannot be filled.
"""

from __future__ import annotations

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from ...support.arrays import Array
from ...system.neighbours import UNLIMITED, Layout, Neighbours
from ..protocol import NeighbourSearch
from .jit import helper, kernel
from .lanes import (
    LANES,
    if_at_most,
    largest,
    load,
    maximum,
    minimum,
    padded,
    repeat,
    smallest,
    store,
    total,
)
from .tree import ON_MAP, Tree, build_tree, squared_distance, squared_gap
from .walk import FARTHEST, SECTORS, Walk, admit, precedes, reset, sectors_met, walk_outwards

# These set only the speed: a choice from the pool is always proven, or else made by a walk.
_ROOM_PER_NEIGHBOUR = 24
_EXTRA_ROOM = 64
# A pool's slack is a margin times the distance needed, and the margin adapts to the samples.
_FIRST_MARGIN = 0.4
_LEAST_MARGIN = 0.01
_MOST_MARGIN = 1.0
_MOST_MARGIN_BY_SECTOR = 0.15
_NARROWING = 0.8
_WIDENING = 1.1
_CROWDED_RATIO = 2.5  # of a pool's samples to those that the choice passes through,
_CROWDED_EXTRA = 8  # with so many more
_WORTH_A_TRY = 1.3  # slacks from the anchor
_WALKS_AFTER_OVERFLOW = 8

_FOLD = 3  # the row of the pool's points that follows x, y and z
_JUST_BELOW_ONE = 1 - 2e-16
_JUST_ABOVE_ZERO = 1e-320


class Pool(NamedTuple):
    points: Array  # (4, capacity): scaled x, y, z and the fold
    rows: Array
    squared: Array  # distances to the present target
    order: Array  # kept sorted by distance from one target to the next, for quotas
    spare: Array
    limits: Array  # how far it is complete in each sector


def neighbour_search(layout: Layout) -> NeighbourSearch:
    return partial(_find_neighbours, build_tree(layout), layout)


def _find_neighbours(
    tree: Tree, layout: Layout, coords: Array, scaled: Array, folds: Array, most: int
) -> Neighbours:
    """Each target's samples, their number, and the distance to the nearest."""
    capacity = _ROOM_PER_NEIGHBOUR * most + _EXTRA_ROOM
    pool = Pool(
        points=padded(_FOLD + 1, capacity + 2 * LANES),
        rows=np.empty(capacity + LANES, np.int32),
        squared=padded(capacity + LANES),
        order=np.empty(capacity + LANES, np.int32),
        spare=np.empty(capacity + LANES, np.int32),
        limits=np.zeros(SECTORS),
    )
    index = np.empty((len(coords), most), np.int32)
    counts = np.empty(len(coords), np.int32)
    nearest = np.empty(len(coords))
    _find(tree, layout, pool, Walk.on(tree), coords, scaled, folds, index, counts, nearest)
    return Neighbours(index, counts, nearest)


@kernel
def _find(
    tree: Tree,
    layout: Layout,
    pool: Pool,
    walk: Walk,
    coords: Array,
    scaled: Array,
    folds: Array,
    index: Array,
    counts: Array,
    nearest: Array,
) -> None:
    """Choose from the pool, which is proof where needed + δ ≤ ρ in every sector; or else walk."""
    most, quotas = index.shape[1], min(layout.per_sector, layout.per_hole) < UNLIMITED
    sectors = SECTORS if layout.per_sector < UNLIMITED else 1
    size, anchor, slack = 0, 0, -1.0  # the pool serves targets within `slack` of `anchor`
    reach, margin, rest = 0.0, _FIRST_MARGIN, 1  # `rest`: targets to walk before gathering
    for t in range(len(coords)):
        target, chosen, count, closest, proven = scaled[t], index[t], 0, np.inf, False
        for attempt in range(1 if rest else 2):
            if attempt:
                anchor, slack = t, np.inf
                for s in range(sectors):
                    slack = min(slack, margin * walk.needed[s])
                for s in range(sectors):
                    pool.limits[s] = walk.needed[s] + slack * (1.0 if sectors == 1 else 2.0)
                size = _gather(tree, layout, pool, coords[t], target, slack)
                # Aim at a pool of two or three times the samples that the choice passes through.
                _measure(pool, size, target, -1, 0.0)
                inner = _split(pool, size, reach * reach)[0]
                crowded = size < 0 or size > _CROWDED_RATIO * inner + _CROWDED_EXTRA
                margin *= _NARROWING if crowded else _WIDENING
                widest = _MOST_MARGIN if sectors == 1 else _MOST_MARGIN_BY_SECTOR
                margin = min(max(margin, _LEAST_MARGIN), widest)
                if size < 0:
                    slack, rest = -1.0, _WALKS_AFTER_OVERFLOW
            moved = math.sqrt(squared_distance(scaled, anchor, target))
            if moved > slack * (_WORTH_A_TRY if sectors == 1 else 1.0):
                continue
            closest = _measure(pool, size, target, folds[t], layout.hidden_span)
            if quotas:
                count, farthest = _by_quota(layout, pool, walk, size, coords[t], chosen)
            else:
                count, farthest = _by_count(layout, pool, size, reach, chosen)
            proven, farthest = True, farthest if count == most else layout.radius
            for s in range(sectors):
                needed = min(walk.full_at[s], farthest)
                proven &= needed + moved + 2 * layout.tolerance <= pool.limits[s]
            if proven:
                reach = farthest
                break
        if not proven:
            count, closest, reach = walk_outwards(
                tree, layout, walk, coords[t], target, folds[t], chosen
            )
            reach, rest = reach if count == most else layout.radius, max(rest - 1, 0)
        for s in range(sectors):
            walk.needed[s] = min(walk.full_at[s], reach)
        for i in range(count, most):
            chosen[i] = -1
        counts[t], nearest[t] = count, closest


@helper
def _gather(
    tree: Tree, layout: Layout, pool: Pool, place: Array, target: Array, slack: float
) -> int:
    """Fill the pool out to its limits. Returns the number of samples, or -1 if too many."""
    leaves, size, node, limit = len(tree.spans) // 2, 0, 1, pool.limits[0]
    by_sector = layout.per_sector < UNLIMITED
    while node:
        if by_sector:
            low, high = tree.boxes[node, 0, ON_MAP:], tree.boxes[node, 1, ON_MAP:]
            limit = _limit(pool, sectors_met(layout, place, low, high, slack))
        if squared_gap(tree, node, target) <= limit * limit:
            if node < leaves:
                node *= 2
                continue
            if size + 2 * LANES > len(pool.rows):
                return -1
            for i in range(tree.spans[node, 0], tree.spans[node, 1]):
                row = tree.rows[i]
                if by_sector:
                    limit = _limit(
                        pool,
                        sectors_met(layout, place, layout.coords[row], layout.coords[row], slack),
                    )
                for a in range(3):
                    pool.points[a, size] = tree.points[i, a]
                pool.points[_FOLD, size] = layout.folds[row]
                pool.rows[size] = row
                pool.order[size] = size
                size += squared_distance(tree.points, i, target) <= limit * limit
        while node & 1:  # up to the next branch not yet seen
            node >>= 1
        node += node > 0
    store(pool.points, (0, size), repeat(np.inf))
    return size


@helper
def _limit(pool: Pool, sectors: int) -> float:
    """The largest ρ among the sectors whose bits are set."""
    limit = 0.0
    for s in range(SECTORS):
        limit = max(limit, pool.limits[s] if sectors >> s & 1 else 0.0)
    return limit


@helper
def _measure(pool: Pool, size: int, target: Array, fold: int, span: float) -> float:
    """Square the distances to the target, infinite where hidden. Returns the least distance."""
    least = repeat(np.inf)
    for i in range(0, size, LANES):
        x = load(pool.points, (0, i)) - target[0]
        y = load(pool.points, (1, i)) - target[1]
        z = load(pool.points, (2, i)) - target[2]
        other = load(pool.points, (_FOLD, i)) - float(fold)
        squared = if_at_most(other * (other - span), 0.0, np.inf, x * x + y * y + z * z)
        store(pool.squared, i, squared)
        least = minimum(least, squared)
    return math.sqrt(smallest(least))


@helper
def _split(pool: Pool, size: int, limit: float) -> tuple[float, float, float]:
    """How many squared distances are at most `limit`; the largest of them; the next above."""
    count, below, above = repeat(0.0), repeat(-1.0), repeat(np.inf)
    for i in range(0, size, LANES):
        squared = load(pool.squared, i)
        count += if_at_most(squared, limit, 1.0, 0.0)
        below = maximum(below, if_at_most(squared, limit, squared, -1.0))
        above = minimum(above, if_at_most(squared, limit, np.inf, squared))
    return total(count), largest(below), smallest(above)


@helper
def _by_count(
    layout: Layout, pool: Pool, size: int, guess: float, chosen: Array
) -> tuple[int | np.int64, float]:
    """The nearest samples, without sorting: move a limit until it holds just enough of them."""
    most, tolerance = len(chosen), layout.tolerance
    bound = min(layout.radius * layout.radius, FARTHEST)
    count, last, following = _split(pool, size, min(guess * guess, bound))
    while count > most:
        fewer = _split(pool, size, last * _JUST_BELOW_ONE - _JUST_ABOVE_ZERO)
        if fewer[0] < most:
            break
        count, last, following = fewer
    while count < most and following <= bound:
        count, last, following = _split(pool, size, following)

    farthest = math.sqrt(max(last, 0.0))
    tied = count > most or (count == most and following <= (farthest + tolerance) ** 2)
    sure = max(farthest - tolerance, 0.0) ** 2 - _JUST_ABOVE_ZERO if tied else last
    kept = np.uint64(0)  # unsigned, which spares a test for negative indices
    for i in range(size):
        pool.spare[kept] = pool.rows[i]
        kept += np.uint64(pool.squared[i] <= sure)
    taken: int | np.int64 = np.int64(kept)
    if tied:  # the earliest of the tied samples fill the remaining places
        end, limit = taken, min((farthest + tolerance) ** 2, bound)
        for i in range(size):
            if sure < pool.squared[i] <= limit:
                slot, end = end, end + 1
                while slot > taken and pool.spare[slot - 1] > pool.rows[i]:
                    pool.spare[slot], slot = pool.spare[slot - 1], slot - 1
                pool.spare[slot] = pool.rows[i]
        taken = most
    for i in range(taken):
        chosen[i] = pool.spare[i]
    return taken, farthest


@helper
def _by_quota(
    layout: Layout, pool: Pool, walk: Walk, size: int, place: Array, chosen: Array
) -> tuple[int, float]:
    """Take samples nearest first within the limits. The last target's order is nearly right."""
    order, rows, distances = pool.order, pool.rows, pool.squared
    for i in range(size):
        distances[i] = math.sqrt(distances[i])
    for i in range(1, size):
        slot, item = i, order[i]
        while slot and precedes(
            distances[item],
            rows[item],
            distances[order[slot - 1]],
            rows[order[slot - 1]],
            layout.tolerance,
        ):
            order[slot], slot = order[slot - 1], slot - 1
        order[slot] = item
    count, farthest = 0, 0.0
    walk.full_at[:] = np.inf
    for i in range(size):
        distance = distances[order[i]]
        if count == len(chosen) or distance > min(layout.radius, FARTHEST):
            break
        if admit(layout, walk, place, rows[order[i]], distance):
            chosen[count], count, farthest = rows[order[i]], count + 1, distance
    reset(layout, walk, chosen, count)
    return count, farthest
