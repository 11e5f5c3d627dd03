"""A pool: the samples about some nearby targets, laid out for lanes."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...support.arrays import Array
from ...system.neighbours import UNLIMITED, Layout
from .jit import helper
from .lanes import (
    LANES,
    Lanes,
    bits_at_most,
    if_at_most,
    load,
    lowest_bit,
    minimum,
    padded,
    repeat,
    smallest,
    store,
)
from .tree import ON_MAP, Tree, squared_distance, squared_gap
from .walk import SECTORS, sectors_met

_FOLD = 3  # the row of the pool's points that follows x, y and z
_SCANNED_WHOLE = 32  # samples of a node


class Pool(NamedTuple):
    """First all its samples. Then, for a limit per sector, those of each sector once more."""

    points: Array  # (4, capacity): scaled x, y, z and the fold
    rows: Array
    squared: Array  # distances to the present target
    order: Array  # kept sorted by distance from one target to the next, for a limit per hole
    spare: Array
    taken: Array
    limits: Array  # how far it is complete in each sector
    sectors: Array  # of each sample, a bit for each that it may be in
    spans: Array  # of each sector: its start, the end of those that may be in another, and its end

    @classmethod
    def of(cls, capacity: int, sectors: int) -> Pool:
        room = (capacity + 4 * LANES) * (1 if sectors == 1 else 2 + sectors)
        return cls(
            points=padded(_FOLD + 1, room),
            rows=np.empty(room, np.int32),
            squared=padded(room),
            order=np.empty(capacity, np.int32),
            spare=np.empty(capacity + LANES, np.int32),
            taken=np.empty(capacity, np.int32),
            limits=np.zeros(SECTORS),
            sectors=np.empty(capacity, np.uint8),
            spans=np.zeros((SECTORS, 3), np.int64),
        )


@helper
def gather(
    tree: Tree, layout: Layout, pool: Pool, place: Array, target: Array, slack: float
) -> int | np.int64:
    """Fill the pool out to its limits. Returns the number of samples, or -1 if too many."""
    size, node, limit = np.uint64(0), 1, pool.limits[0]
    by_sector = layout.per_sector < UNLIMITED
    while node:
        if by_sector:
            low, high = tree.boxes[node, 0, ON_MAP:], tree.boxes[node, 1, ON_MAP:]
            limit = _limit(pool, sectors_met(layout, place, low, high, slack))
        if squared_gap(tree, node, target) <= limit * limit:
            start, stop = tree.spans[node, 0], tree.spans[node, 1]
            if stop - start > _SCANNED_WHOLE:
                node *= 2
                continue
            if size + _SCANNED_WHOLE > len(pool.order):
                return -1
            bits = np.uint64(0)
            for i in range(0, stop - start, LANES):
                squared = _squared(tree.axes, start + i, target)
                bits |= bits_at_most(squared, limit * limit) << np.uint64(i)
            bits &= (np.uint64(1) << np.uint64(stop - start)) - np.uint64(1)
            while bits:
                row = np.uint32(tree.rows[np.uint64(start) + lowest_bit(bits)])
                bits &= bits - np.uint64(1)
                enter(layout, pool, size, row)
                pool.order[size] = size
                if not by_sector or _is_in_reach(layout, pool, size, place, target, slack):
                    size += np.uint64(1)
        while node & 1:  # up to the next branch not yet seen
            node >>= 1
        node += node > 0
    close(pool, np.int64(size))
    return np.int64(size)


@helper
def enter(layout: Layout, pool: Pool, slot: int, row: int) -> None:
    for a in range(3):
        pool.points[a, slot] = layout.scaled[row, a]
    pool.points[_FOLD, slot], pool.rows[slot] = layout.folds[row], row


@helper
def close(pool: Pool, end: int) -> int:
    """Pad some samples with ones that are out of reach. Returns where the next may start."""
    store(pool.points, (0, end), repeat(np.inf))
    return (end + LANES - 1) // LANES * LANES


@helper
def list_sectors(layout: Layout, pool: Pool, size: int) -> tuple[int, int]:
    """Enter each sample again for each sector that it may be in. Returns the span of those entries.

    The distances are those from the pool's anchor.
    """
    end = size
    for s in range(SECTORS if layout.spread[2] else SECTORS // 2):
        end = pool.spans[s, 0] = close(pool, end)
        for is_sure in range(2):
            for i in range(size):
                is_in = pool.sectors[i] >> s & 1 and pool.squared[i] <= pool.limits[s] ** 2
                if is_in and (pool.sectors[i] == 1 << s) == is_sure:
                    enter(layout, pool, end, pool.rows[i])
                    end += 1
            pool.spans[s, 1 + is_sure] = end
    close(pool, end)
    return pool.spans[0, 0], end


@helper
def measure(pool: Pool, start: int, stop: int, target: Array, fold: int, span: float) -> float:
    """Square the distances to the target, infinite where hidden. Returns the least distance."""
    least = repeat(np.inf)
    for i in range(start, stop, LANES):
        other = load(pool.points, (_FOLD, i)) - float(fold)
        squared = if_at_most(other * (other - span), 0.0, np.inf, _squared(pool.points, i, target))
        store(pool.squared, i, squared)
        least = minimum(least, squared)
    return math.sqrt(smallest(least))


@helper
def _squared(axes: Array, i: int, target: Array) -> Lanes:
    x, y = load(axes, (0, i)) - target[0], load(axes, (1, i)) - target[1]
    z = load(axes, (2, i)) - target[2]
    return x * x + y * y + z * z


@helper
def _is_in_reach(
    layout: Layout, pool: Pool, slot: int, place: Array, target: Array, slack: float
) -> bool:
    """Of any sector that the sample in this slot may be in. It notes those."""
    row = pool.rows[slot]
    met = pool.sectors[slot] = sectors_met(
        layout, place, layout.coords[row], layout.coords[row], slack
    )
    return squared_distance(layout.scaled, row, target) <= _limit(pool, met) ** 2


@helper
def _limit(pool: Pool, sectors: int) -> float:
    """The largest ρ among the sectors whose bits are set."""
    limit = 0.0
    for s in range(SECTORS):
        limit = max(limit, pool.limits[s] if sectors >> s & 1 else 0.0)
    return limit
