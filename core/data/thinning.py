"""Subsets of samples that depend on neither units nor row order, and hardly on any one sample."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..support.arrays import OFF_THE_LATTICE, Array, dot, every_nth
from ..support.lazy import spatial

_STEPS = 1_000_003  # across the samples' box; a prime, which shares no edges with a lattice
_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)  # 2⁶⁴ over the golden ratio
_HALF_A_WORD = np.uint64(32)
_ROUNDS = 2

_PROBES = 1000
_CLOSE = 0.1  # the share of samples that have a neighbour within the first cells' half size
_WORTH_A_LEVEL = 0.75  # of the rows; a subset that keeps more adds too little


def lots(coords: Array, draw: int = 0) -> Array:
    """A number from 0 to 1 for each row. It looks random, but follows from its place in their box.

    Dropping a row leaves the others' numbers as they were, which a seeded generator would not.
    Each `draw` gives other numbers.
    """
    spans = np.ptp(coords, axis=0)
    shares = (coords - coords.min(axis=0)) / np.where(spans > 0, spans, 1.0)
    keys = np.full(len(coords), 1 + draw * _STEPS, np.uint64)
    for steps in (shares * _STEPS + OFF_THE_LATTICE).astype(np.uint64).T:
        keys += steps
        for _ in range(_ROUNDS):
            keys *= _MULTIPLIER
            keys ^= keys >> _HALF_A_WORD
    return keys / 2.0**64


def shuffled(coords: Array) -> Array:
    """The rows in the order of their `lots`. In 64 bits, which Windows's numpy 1.x may not give."""
    return np.argsort(lots(coords), kind="stable").astype(np.int64)


def ever_sparser(coords: Array, fewest: int) -> Iterator[Array]:
    """Nested subsets of the rows, each with one sample to a cell, in cells of doubling size.

    So lines and clusters are thinned before any sample that stands alone is lost.
    """
    offsets = coords - coords.min(axis=0)
    rows = np.arange(len(coords))
    size = max(2 * _close_spacing(coords), offsets.max() / _STEPS)
    while len(rows) > fewest and size > 0:
        kept = rows[_one_per_cell(offsets[rows] / size + OFF_THE_LATTICE)]
        if len(kept) <= _WORTH_A_LEVEL * len(rows):
            rows = kept
            yield rows
        size *= 2


def _close_spacing(coords: Array) -> float:
    tree = spatial.cKDTree(coords, balanced_tree=False)
    distances, _ = tree.query(every_nth(coords, _PROBES), 2)  # the first is the probe itself
    return float(np.quantile(distances[:, 1], _CLOSE))


def _one_per_cell(coords: Array) -> Array:
    """The row nearest to the middle of each unit cell, in the rows' order."""
    cells = coords.astype(np.int64)
    keys = np.ravel_multi_index(tuple(cells.T), tuple(cells.max(axis=0) + 1))
    from_middle = coords - cells - 0.5
    order = np.argsort(dot(from_middle, from_middle).astype(np.float32), kind="stable")
    _, first = np.unique(keys[order], return_index=True)
    return np.sort(order[first])
