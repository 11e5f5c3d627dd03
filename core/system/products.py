"""Kriging from a few inner products, for targets that share a large set of samples.

With orthonormal drift rows Q, the whitened weights (see `equations`) are v = y + Qᵀ(f − Q·y). All
that is wanted of them follows from y·y and from y's products with the whitened values and drift. So
neither y nor v need be kept.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..support.arrays import Array, dot
from .covariance import XYZ
from .equations import INDEFINITE, NO_DRIFT, SOLVED, Sides, Solved, System
from .neighbours import Neighbours


class Products(NamedTuple):
    """An engine whitens `rows`, and fills in the rest."""

    rows: Array  # (set, row, sample): each column of values, then each drift term
    is_sound: Array  # of each set's matrix
    squares: Array  # y·y of each target
    along: Array  # (target, row): y's product with each whitened row of its set
    origins: Array  # of each set's drift
    reaches: Array

    @classmethod
    def blank(cls, system: System, sets: Neighbours, targets: int) -> Products:
        is_sample = sets.index >= 0
        index = np.where(is_sample, sets.index, sets.index[:, :1])
        origins = system.places[index[:, 0], XYZ]
        terms, reaches = system.sample_drift(index, origins)
        rows = np.concatenate([system.values[index].swapaxes(1, 2), terms], axis=1)
        return cls(
            rows=np.ascontiguousarray(rows * is_sample[:, None]),
            is_sound=np.zeros(len(index), bool),
            squares=np.zeros(targets),
            along=np.zeros((targets, rows.shape[1])),
            origins=origins,
            reaches=reaches,
        )

    def solved(self, system: System, sides: Sides, set_of: Array) -> Solved:
        """Without weights. Targets of a matrix that is not sound are left as INDEFINITE."""
        columns = system.values.shape[1]
        values, terms = self.rows[:, :columns], self.rows[:, columns:]
        drift, mixing, determined = system.drift.orthonormal(terms, self.reaches)
        mixing = mixing.take(set_of, axis=0)
        along_drift = dot(mixing, self.along[:, None, columns:])
        wanted = system.target_drift(sides, self.origins.take(set_of, axis=0))
        miss = dot(mixing, wanted[:, None]) - along_drift
        miss[~determined[set_of]] = np.nan
        of_values = dot(values[:, :, None], drift[:, None]).take(set_of, axis=0)
        explained = self.squares + dot(miss, along_drift)
        return Solved(
            estimate=self.along[:, :columns] + dot(of_values, miss[:, None]),
            explained=explained,
            spread=explained + dot(miss, along_drift + miss),
            status=np.select([~self.is_sound, ~determined], [INDEFINITE, NO_DRIFT], SOLVED)[set_of],
            weights=np.zeros((len(set_of), 0)),
        )
