"""What a search is given, and what it finds: the samples that enter each target's system."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..support.arrays import Array, rows_of

UNLIMITED = 2**30


class Layout(NamedTuple):
    """The samples and the search's limits, as the engines take them."""

    coords: Array  # (n, 3), centred
    scaled: Array  # (n, 3), where the search ellipsoid is a sphere
    spread: Array  # how far along x, y and z a unit of search distance can go
    holes: Array
    folds: Array
    hidden_span: float  # a target does not see its own fold, nor so many after it
    radius: float
    per_sector: int
    per_hole: int
    tolerance: float  # distances closer than this tie, and the earlier sample wins


@dataclass(frozen=True)
class Neighbours:
    """The samples chosen for each target."""

    index: Array  # (targets, most): sample rows in no order, then -1
    count: Array
    nearest: Array  # search distance to the nearest of them

    @classmethod
    def empty(cls, targets: int, most: int) -> Neighbours:
        index = np.full((targets, most), -1, np.int32)
        return cls(index, np.zeros(targets, np.int32), np.full(targets, np.inf))

    def take(self, rows: Array | slice) -> Neighbours:
        return Neighbours(rows_of(self.index, rows), self.count[rows], self.nearest[rows])

    def put(self, rows: Array, part: Neighbours) -> None:
        self.index[rows], self.count[rows], self.nearest[rows] = (
            part.index,
            part.count,
            part.nearest,
        )


def is_hidden(layout: Layout, sample_folds: Array, target_folds: Array) -> Array:
    return (sample_folds >= target_folds) & (sample_folds <= target_folds + layout.hidden_span)


def joined(indices: Sequence[Array], nearest: Array) -> Neighbours:
    """The samples that several searches found, each once."""
    index = np.sort(np.hstack(indices), axis=1)
    index[:, 1:][index[:, 1:] == index[:, :-1]] = -1
    count = (index >= 0).sum(axis=1, dtype=np.int32)
    padding_last = np.sort(index, axis=1)[:, ::-1]
    index = np.ascontiguousarray(padding_last[:, : count.max(initial=1)], np.int32)
    return Neighbours(index, count, nearest)
