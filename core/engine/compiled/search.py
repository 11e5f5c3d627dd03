"""The neighbour search for runs of nearby targets.

A pool holds every sample within some distance ρ of an earlier target. For a target δ from that
one, the pool is complete out to ρ − δ: a choice made from it that reaches no farther is exact.
When it does reach farther the pool is gathered anew, and if that fails too, the tree is walked.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...neighbours import UNLIMITED, Layout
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
from .tree import Tree, squared_distance, squared_gap
from .walk import Walk, admit, precedes, reset, walk_outwards


class Pool(NamedTuple):
    points: Array  # (4, capacity): scaled x, y, z and the fold
    rows: Array
    squared: Array  # distances to the present target
    order: Array  # kept sorted by distance from one target to the next, for quotas
    spare: Array


def find_neighbours(
    tree: Tree, layout: Layout, coords: Array, scaled: Array, folds: Array, most: int
) -> tuple[Array, Array, Array]:
    """Each target's samples, their number, and the distance to the nearest."""
    capacity = 24 * most + 64
    pool = Pool(
        padded(4, capacity + 2 * LANES),
        np.empty(capacity + LANES, np.int32),
        padded(capacity + LANES),
        np.empty(capacity + LANES, np.int32),
        np.empty(capacity + LANES, np.int32),
    )
    found = (
        np.empty((len(coords), most), np.int32),
        np.empty(len(coords), np.int32),
        np.empty(len(coords)),
    )
    _find(tree, layout, pool, Walk.on(tree), coords, scaled, folds, *found)
    return found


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
    most, quotas = index.shape[1], min(layout.per_sector, layout.per_hole) < UNLIMITED
    size, anchor, covered = 0, 0, -1.0  # the pool is complete out to `covered` around `anchor`
    reach, margin, rest = 0.0, 0.4, 1  # `rest`: targets to walk before the next gathering
    for t in range(len(coords)):
        target, chosen, count, closest, needed = scaled[t], index[t], 0, np.inf, np.inf
        for attempt in range(2):
            if attempt:
                if rest:
                    break
                anchor, covered = t, min(reach, layout.radius) * (1 + margin)
                size = _gather(tree, layout, pool, target, covered)
                # Aim at a pool of two or three times the samples that the choice passes through.
                _measure(pool, size, target, -1, 0.0)
                inner = _split(pool, size, reach * reach)[0]
                margin *= 0.8 if size < 0 or size > 2.5 * inner + 8 else 1.1
                margin = min(max(margin, 0.01), 1.0)
                if size < 0:
                    covered, rest = -1.0, 8
            valid = covered - math.sqrt(squared_distance(scaled, anchor, target))
            if valid < 0.7 * min(reach, layout.radius):
                continue
            closest = _measure(pool, size, target, folds[t], layout.hidden_span)
            if quotas:
                count, farthest = _by_quota(layout, pool, walk, size, coords[t], chosen)
            else:
                count, farthest = _by_count(layout, pool, size, reach, chosen)
            needed = farthest if count == most else layout.radius
            if needed + 2 * layout.tolerance < valid:
                reach = needed
                break
            needed = np.inf
        if needed == np.inf:
            count, closest, reach = walk_outwards(
                tree, layout, walk, coords[t], target, folds[t], chosen
            )
            rest = max(rest - 1, 0)
            if count < most:
                reach = layout.radius
                if reach == np.inf:  # no pool can prove that a sector is empty
                    covered, rest = -1.0, 1
        for i in range(count, most):
            chosen[i] = -1
        counts[t], nearest[t] = count, closest


@helper
def _gather(tree: Tree, layout: Layout, pool: Pool, target: Array, radius: float) -> int:
    """Fill the pool with the samples within `radius`. Returns their number, or -1 if too many."""
    leaves, size, node = len(tree.spans) // 2, 0, 1
    while node:
        if squared_gap(tree, node, target) <= radius * radius:
            if node < leaves:
                node *= 2
                continue
            if size + 2 * LANES > len(pool.rows):
                return -1
            for i in range(tree.spans[node, 0], tree.spans[node, 1]):
                for a in range(3):
                    pool.points[a, size] = tree.points[i, a]
                pool.points[3, size] = layout.folds[tree.rows[i]]
                pool.rows[size], pool.order[size] = tree.rows[i], size
                size += squared_distance(tree.points, i, target) <= radius * radius
        while node & 1:  # up to the next branch not yet seen
            node >>= 1
        node += node > 0
    store(pool.points, (0, size), repeat(np.inf))
    return size


@helper
def _measure(pool: Pool, size: int, target: Array, fold: int, span: float) -> float:
    """Square the distances to the target, infinite where hidden. Returns the least distance."""
    least = repeat(np.inf)
    for i in range(0, size, LANES):
        x = load(pool.points, (0, i)) - target[0]
        y = load(pool.points, (1, i)) - target[1]
        z = load(pool.points, (2, i)) - target[2]
        other = load(pool.points, (3, i)) - float(fold)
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
) -> tuple[int, float]:
    """The nearest samples, without sorting: move a limit until it holds just enough of them."""
    most, tolerance = len(chosen), layout.tolerance
    bound = min(layout.radius * layout.radius, 1e300)
    count, last, following = _split(pool, size, min(guess * guess, bound))
    while count > most:
        fewer = _split(pool, size, last * (1 - 2e-16) - 1e-320)
        if fewer[0] < most:
            break
        count, last, following = fewer
    while count < most and following <= bound:
        count, last, following = _split(pool, size, following)

    farthest = math.sqrt(max(last, 0.0))
    tied = count > most or (count == most and following <= (farthest + tolerance) ** 2)
    sure = max(farthest - tolerance, 0.0) ** 2 - 1e-320 if tied else last
    taken = 0
    for i in range(size):
        pool.spare[taken] = pool.rows[i]
        taken += pool.squared[i] <= sure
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
    for i in range(size):
        distance = distances[order[i]]
        if count == len(chosen) or distance > min(layout.radius, 1e300):
            break
        if admit(layout, walk, place, rows[order[i]]):
            chosen[count], count, farthest = rows[order[i]], count + 1, distance
    reset(layout, walk, chosen, count)
    return count, farthest
