"""The neighbour search for runs of nearby targets.

A pool holds every sample within some distance ρ of an earlier target. For a target δ from that
one, the pool is complete out to ρ − δ: a choice made from it that reaches no farther is exact.
When it does reach farther the pool is gathered anew, and if that fails too, the tree is walked.
With quotas by sector, each sector has its own ρ: unlimited where it cannot be filled.
"""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from ...support.arrays import Array
from ...system.neighbours import UNLIMITED, Layout, Neighbours
from ..protocol import NeighbourSearch
from .jit import kernel
from .picking import by_count, by_quota, by_sector, split
from .pool import Pool, gather, list_sectors, measure
from .tree import Tree, build_tree, squared_distance
from .walk import SECTORS, Walk, walk_outwards

# These set only the speed: a choice from the pool is always proven, or else made by a walk.
_ROOM_PER_NEIGHBOUR = 24
_EXTRA_ROOM = 96
# A pool's slack is a margin times the distance needed, and the margin adapts to the samples.
_FIRST_MARGIN = 0.4
_LEAST_MARGIN = 0.01
_MOST_MARGIN = 1.0
_MOST_MARGIN_BY_SECTOR = 0.3
_NARROWING = 0.8
_WIDENING = 1.1
_CROWDED_RATIO = 3.5  # of a pool's samples to those that the choice passes through,
_CROWDED_EXTRA = 16  # with so many more
_WORTH_A_TRY = 1.3  # slacks from the anchor
_WALKS_AFTER_OVERFLOW = 8


def neighbour_search(layout: Layout) -> NeighbourSearch:
    return partial(_find_neighbours, build_tree(layout), layout)


def _find_neighbours(
    tree: Tree, layout: Layout, coords: Array, scaled: Array, folds: Array, most: int
) -> Neighbours:
    """Each target's samples, their number, and the distance to the nearest."""
    sectors = SECTORS if layout.per_sector < UNLIMITED else 1
    pool = Pool.of(_ROOM_PER_NEIGHBOUR * most + _EXTRA_ROOM, sectors)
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
    most, sectors = index.shape[1], SECTORS if layout.per_sector < UNLIMITED else 1
    is_listed = sectors > 1 and layout.per_hole == UNLIMITED  # by sector
    start, size = 0, 0  # of what is measured
    anchor, slack = 0, -1.0  # the pool serves targets within `slack` of `anchor`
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
                size = gather(tree, layout, pool, coords[t], target, slack)
                # Aim at a pool of three times the samples that the choice passes through.
                measure(pool, 0, size, target, -1, 0.0)
                inner = split(pool, 0, size, reach * reach)[0]
                crowded = size < 0 or size > _CROWDED_RATIO * inner + _CROWDED_EXTRA
                margin *= _NARROWING if crowded else _WIDENING
                widest = _MOST_MARGIN if sectors == 1 else _MOST_MARGIN_BY_SECTOR
                margin = min(max(margin, _LEAST_MARGIN), widest)
                if size < 0:
                    slack, rest = -1.0, _WALKS_AFTER_OVERFLOW
                elif is_listed:
                    start, size = list_sectors(layout, pool, size)
            moved = math.sqrt(squared_distance(scaled, anchor, target))
            if moved > slack * (_WORTH_A_TRY if sectors == 1 else 1.0):
                continue
            closest = measure(pool, start, size, target, folds[t], layout.hidden_span)
            if is_listed:
                count, farthest = by_sector(layout, pool, walk, coords[t], target, reach, chosen)
            elif layout.per_hole < UNLIMITED:
                count, farthest = by_quota(layout, pool, walk, size, coords[t], chosen)
            else:
                count, farthest = by_count(layout, pool, 0, size, reach, chosen)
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
