"""Kriging with weights that never rise with distance, for many targets at once.

Rank a target's samples by string and distance, and let βᵢ be the fall in weight after the i-th. The
order holds if no β is negative, except at a string's end. Few β are not zero. Each round solves for
those in use; then it drops the negative ones, or else takes in those that would lower the variance.
A target is done when neither is called for, which proves its optimum.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...support import stacks
from ...support.arrays import Array, dot
from ...system.equations import INDEFINITE, SOLVED, Ranking, Sides, Solved, System
from ...system.neighbours import Neighbours
from .. import leftovers
from ..plain.kriging import by_count
from .tiles import listed

_ROUNDING = 1e-13  # of a variance: a gain below this is none
_MOST_ROUNDS = 60  # they may go round in circles
_ENTRIES = 1_500_000  # of the matrices held at once
_FOLLOWERS = 8  # targets that start from the first one's answer


class _Problems(NamedTuple):
    """In terms of β: C, c and the ones are summed over the samples up to each rank."""

    matrices: Array
    right: Array
    is_free: Array
    is_ordinary: bool


def krige_in_order(
    system: System, sides: Sides, neighbours: Neighbours, ranking: Ranking
) -> Solved:
    """Samples that tie have no ranks, so their targets are left to `plain`."""
    most = neighbours.index.shape[1]
    solved = Solved.empty(len(sides.places), system.values.shape[1], most)
    for alike, indices in by_count(neighbours):
        step = 1 + _ENTRIES // indices.shape[1] ** 2
        for start in range(0, len(alike), step):
            rows, index = alike[start : start + step], indices[start : start + step]
            solved.put(rows, _krige_alike(system, sides.take(rows), index, ranking.of(rows)))
    return leftovers.krige_in_order(solved, system, sides, neighbours, ranking)


def _krige_alike(system: System, sides: Sides, index: Array, ranking: Ranking) -> Solved:
    distances = np.linalg.norm(ranking.samples[index] - ranking.targets[:, None], axis=2)
    order = np.lexsort((distances, ranking.strings[index]))
    index, distances = (np.take_along_axis(table, order, axis=1) for table in (index, distances))
    is_free = np.diff(ranking.strings[index], append=-1) != 0
    is_farther = np.diff(distances) > ranking.tie * distances[:, 1:] + ranking.tolerance
    ranked = np.flatnonzero((is_farther | is_free[:, :-1]).all(axis=1))

    matrices, right = system.matrix(index), system.right_side(sides, index)[:, 0]
    np.cumsum(matrices, axis=2, out=matrices)
    for rank in range(1, index.shape[1]):
        matrices[:, rank] += matrices[:, rank - 1]
    problems = _Problems(matrices, right.cumsum(axis=1), is_free, len(system.drift) > 0)
    betas, in_use = np.full(index.shape, np.nan), is_free.copy()
    leaders = ranked[::_FOLLOWERS]
    _minimise(problems, leaders, in_use, betas)
    in_use[ranked] |= in_use[leaders.repeat(_FOLLOWERS)[: len(ranked)]]
    _minimise(problems, ranked, in_use, betas)

    by_rank = betas[:, ::-1].cumsum(axis=1)[:, ::-1]
    weights = np.empty(index.shape)
    np.put_along_axis(weights, order, by_rank, axis=1)
    return Solved(
        estimate=dot(system.values[index].swapaxes(1, 2), by_rank[:, None]),
        explained=dot(by_rank, right),
        spread=dot(betas, dot(matrices, betas[:, None])),
        status=np.where(np.isnan(betas[:, 0]), INDEFINITE, SOLVED),
        weights=weights,
    )


def _minimise(problems: _Problems, pending: Array, in_use: Array, betas: Array) -> None:
    """Fill in the β of those pending targets that settle."""
    sizes = np.arange(1.0, in_use.shape[1] + 1)
    for _ in range(_MOST_ROUNDS):
        if not len(pending):
            return
        used = in_use[pending]
        ranks = listed(used, np.arange(used.shape[1]))
        rows = problems.matrices[pending[:, None], ranks]
        found, multipliers = _solve(rows, problems.right[pending], ranks, problems.is_ordinary)
        trials = np.zeros(used.shape)
        trials[used] = found[ranks >= 0]

        fitted = np.einsum("mh,mhk->mk", found, rows)
        gains = np.where(used, 0.0, problems.right[pending] - fitted - multipliers[:, None] * sizes)
        beside = np.pad(gains, ((0, 0), (1, 1)))
        least = _ROUNDING * problems.matrices[pending, 0, :1]
        peaks = (gains > least) & (gains >= beside[:, :-2]) & (gains >= beside[:, 2:])
        negative = (trials < 0) & ~problems.is_free[pending]
        changes = np.where(negative.any(axis=1, keepdims=True), negative, peaks)
        in_use[pending] = used ^ changes
        is_done = ~changes.any(axis=1)
        betas[pending[is_done]] = trials[is_done]
        pending = pending[~is_done]


def _solve(rows: Array, right: Array, ranks: Array, is_ordinary: bool) -> tuple[Array, Array]:
    """The best β at these ranks, from their rows of the matrices, and the Lagrange multipliers."""
    count, most = ranks.shape
    is_used = (ranks >= 0).T
    stack = np.empty((most + 2, most, count))
    in_first_rows = ranks.T + np.arange(count) * rows[0].size
    for h in range(most):  # the padding gets unit rows
        stack[h, : h + 1] = rows.take(in_first_rows[: h + 1] + h * rows.shape[2]) * is_used[h]
        stack[h, h] += ~is_used[h]
    stack[most] = np.take_along_axis(right, ranks, axis=1).T * is_used
    stack[most + 1] = ranks.T + 1
    stacks.factorise(stack)
    y, ones = stack[most].T, stack[most + 1].T
    multipliers = (dot(ones, y) - 1) / dot(ones, ones) if is_ordinary else np.zeros(count)
    return stacks.unwhiten(stack, (y - multipliers[:, None] * ones).T).T, multipliers
