"""Ever sparser subsets of samples."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..support.arrays import OFF_THE_LATTICE, Array, dot, every_nth
from ..support.lazy import spatial

_MOST_CELLS_ACROSS = 1e6  # so that a cell's number fits 64 bits
_PROBES = 1000
_CLOSE = 0.1  # the share of samples that have a neighbour within the first cells' half size
_WORTH_A_LEVEL = 0.75  # of the rows; a subset that keeps more adds too little


def ever_sparser(coords: Array, fewest: int) -> Iterator[Array]:
    """Nested subsets of the rows, each with one sample to a cell, in cells of doubling size.

    So lines and clusters are thinned before any sample that stands alone is lost.
    """
    offsets = coords - coords.min(axis=0)
    rows = np.arange(len(coords))
    size = max(2 * _close_spacing(coords), offsets.max() / _MOST_CELLS_ACROSS)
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
