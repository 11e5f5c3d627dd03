"""Solving by `plain` the targets that a faster engine has left as INDEFINITE.

Each function takes that engine's results, and then the arguments of the loop of its name.
"""

from __future__ import annotations

import numpy as np

from ..support.arrays import Array
from ..system.equations import INDEFINITE, Ranking, Sides, Solved, System
from ..system.neighbours import Neighbours
from . import plain


def krige(
    solved: Solved, system: System, sides: Sides, neighbours: Neighbours, with_weights: bool
) -> Solved:
    for rows in _batches(solved, neighbours):
        solved.put(rows, plain.krige(system, sides.take(rows), neighbours.take(rows), with_weights))
    return solved


def krige_in_sets(
    solved: Solved, system: System, sides: Sides, sets: Neighbours, set_of: Array
) -> Solved:
    """Without weights."""
    for rows in _batches(solved, sets, is_shared=True):
        solved.put(rows, plain.krige_in_sets(system, sides.take(rows), sets, set_of[rows], False))
    return solved


def krige_in_order(
    solved: Solved, system: System, sides: Sides, neighbours: Neighbours, ranking: Ranking
) -> Solved:
    for rows in _batches(solved, neighbours):
        part = sides.take(rows), neighbours.take(rows), ranking.of(rows)
        solved.put(rows, plain.krige_in_order(system, *part))
    return solved


def _batches(solved: Solved, neighbours: Neighbours, is_shared: bool = False) -> list[Array]:
    """Cut to `plain`'s budget. A target has a matrix of its own, unless that is shared."""
    rows, most = np.flatnonzero(solved.status == INDEFINITE), neighbours.index.shape[1]
    size = 1 + int(plain.budget() / (most if is_shared else most**2))
    return [rows[start : start + size] for start in range(0, len(rows), size)]
