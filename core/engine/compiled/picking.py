"""Picking a target's samples from a pool. Each way returns how many, and how far they reach."""

from __future__ import annotations

import math

import numpy as np

from ...support.arrays import Array
from ...system.neighbours import Layout
from .jit import helper
from .lanes import (
    LANES,
    bits_at_most,
    if_at_most,
    largest,
    load,
    lowest_bit,
    maximum,
    minimum,
    repeat,
    smallest,
    total,
)
from .pool import Pool, close, enter, measure
from .walk import FARTHEST, SECTORS, Walk, admit, precedes, reset, sector_of

_JUST_BELOW_ONE = 1 - 2e-16
_JUST_ABOVE_ZERO = 1e-320
_WORD = 64  # bits
_WORTH_A_LEAP = 2  # samples too many or too few


@helper
def split(pool: Pool, start: int, stop: int, limit: float) -> tuple[float, float, float]:
    """How many squared distances are at most `limit`; the largest of them; the next above."""
    count, below, above = repeat(0.0), repeat(-1.0), repeat(np.inf)
    for i in range(start, stop, LANES):
        squared = load(pool.squared, i)
        count += if_at_most(squared, limit, 1.0, 0.0)
        below = maximum(below, if_at_most(squared, limit, squared, -1.0))
        above = minimum(above, if_at_most(squared, limit, np.inf, squared))
    return total(count), largest(below), smallest(above)


@helper
def by_count(
    layout: Layout, pool: Pool, start: int, stop: int, guess: float, chosen: Array
) -> tuple[int, float]:
    """The nearest samples, without sorting: move a limit until it holds just enough of them."""
    most, tolerance = len(chosen), layout.tolerance
    bound = min(layout.radius * layout.radius, FARTHEST)
    count, last, following = split(pool, start, stop, min(guess * guess, bound))
    if count and abs(count - most) > _WORTH_A_LEAP:
        count, last, following = split(
            pool, start, stop, min(last * (most + count / 4) / (1.25 * count), bound)
        )
    while count > most:
        fewer = split(pool, start, stop, last * _JUST_BELOW_ONE - _JUST_ABOVE_ZERO)
        if fewer[0] < most:
            break
        count, last, following = fewer
    while count < most and following <= bound:
        count, last, following = split(pool, start, stop, following)

    farthest = math.sqrt(max(last, 0.0))
    tied = count > most or (count == most and following <= (farthest + tolerance) ** 2)
    sure = last
    if tied:  # from very far away, the tolerance is lost in rounding
        sure = min(max(farthest - tolerance, 0.0) ** 2, last * _JUST_BELOW_ONE) - _JUST_ABOVE_ZERO
    taken = _list_within(pool, start, stop, sure, chosen)
    if not tied:
        return taken, farthest
    end, limit = 0, min(max((farthest + tolerance) ** 2, last), bound)
    for i in range(start, stop):  # the earliest of the tied samples fill the remaining places
        if sure < pool.squared[i] <= limit:
            slot, end = end, end + 1
            while slot and pool.spare[slot - 1] > pool.rows[i]:
                pool.spare[slot], slot = pool.spare[slot - 1], slot - 1
            pool.spare[slot] = pool.rows[i]
    for i in range(taken, most):
        chosen[i] = pool.spare[i - taken]
    return most, farthest


@helper
def _list_within(pool: Pool, start: int, stop: int, limit: float, chosen: Array) -> np.int64:
    taken = np.uint64(0)  # unsigned, which spares a test for negative indices
    for first in range(start, stop, _WORD):
        bits = np.uint64(0)
        for i in range(0, min(stop - first, _WORD), LANES):
            bits |= bits_at_most(load(pool.squared, first + i), limit) << np.uint64(i)
        while bits:
            chosen[taken] = pool.rows[np.uint64(first) + lowest_bit(bits)]
            taken, bits = taken + np.uint64(1), bits & (bits - np.uint64(1))
    return np.int64(taken)


@helper
def by_sector(
    layout: Layout, pool: Pool, walk: Walk, place: Array, target: Array, guess: float, chosen: Array
) -> tuple[int, float]:
    """The nearest of each sector, and of those the nearest of all."""
    sectors = SECTORS if layout.spread[2] else SECTORS // 2
    quota, count, farthest = min(layout.per_sector, len(chosen)), 0, 0.0
    taken = chosen if quota * sectors <= len(chosen) else pool.taken
    walk.full_at[:] = np.inf
    for s in range(sectors):
        start, stop = pool.spans[s, 0], pool.spans[s, 2]
        for i in range(start, pool.spans[s, 1]):
            if sector_of(layout, place, pool.rows[i]) != s:
                pool.squared[i] = np.inf
        found, last = by_count(
            layout, pool, start, stop, walk.needed[s], taken[count : count + quota]
        )
        count, farthest = count + found, max(farthest, last)
        if found == quota:
            walk.full_at[s] = last
    if quota * sectors <= len(chosen):
        return count, farthest
    start = close(pool, pool.spans[sectors - 1, 2])
    for i in range(count):
        enter(layout, pool, start + i, taken[i])
    close(pool, start + count)
    measure(pool, start, start + count, target, -1, 0.0)
    return by_count(layout, pool, start, start + count, guess, chosen)


@helper
def by_quota(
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
