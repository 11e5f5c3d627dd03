"""Kriging of targets that share large sets of samples: a factor for each set."""

from __future__ import annotations

import numpy as np

from ...support.arrays import Array
from ...system.equations import Sides, Solved, System
from ...system.neighbours import Neighbours
from ...system.products import Products
from .. import leftovers
from .covariance import Model, model_of
from .jit import helper, kernel
from .kriging import krige
from .lanes import LANES, load, padded, repeat, store
from .panels import COLUMNS, Panels, factorise, fill_columns, fill_matrix, squares, substitute
from .stack import Data


def krige_in_sets(
    system: System, sides: Sides, sets: Neighbours, set_of: Array, with_weights: bool
) -> Solved:
    if with_weights:  # a run of targets with one set shares its whole stack
        return krige(system, sides, sets.take(set_of), with_weights)
    products = Products.blank(system, sets, len(set_of))
    _krige(
        model_of(system.covariance),
        Data.of(system),
        sides,
        sets.index,
        sets.count,
        np.searchsorted(set_of, np.arange(len(sets.count) + 1)).astype(np.int64),
        Panels.of(system.covariance, sets.index.shape[1]),
        padded(COLUMNS),
        products,
    )
    return leftovers.krige_in_sets(
        products.solved(system, sides, set_of), system, sides, sets, set_of
    )


@kernel
def _krige(
    model: Model,
    data: Data,
    sides: Sides,
    sets: Array,
    counts: Array,
    ends: Array,
    panels: Panels,
    sums: Array,
    products: Products,
) -> None:
    for number in range(len(counts)):
        index, count, rows = sets[number], np.int64(counts[number]), products.rows[number]
        fill_matrix(model, data, index, count, panels)
        products.is_sound[number] = factorise(panels, count, count)
        if not products.is_sound[number]:
            continue
        for start in range(0, len(rows), COLUMNS):
            _whiten(panels, rows[start : start + COLUMNS], count)
        for start in range(ends[number], ends[number + 1], COLUMNS):
            width = min(COLUMNS, ends[number + 1] - start)
            fill_columns(model, data, index, count, sides, start, width, panels)
            substitute(panels, panels.columns, count, count)
            for row in range(len(rows)):
                _products(panels.columns, rows[row], count, sums)
                for c in range(width):
                    products.along[start + c, row] = sums[c]
            squares(panels.columns, count, sums)
            for c in range(width):
                products.squares[start + c] = sums[c]


@helper
def _whiten(panels: Panels, rows: Array, count: int) -> None:
    for i in range(count):
        for c in range(COLUMNS):
            panels.columns[i, c] = rows[c, i] if c < len(rows) else 0.0
    substitute(panels, panels.columns, count, count)
    for i in range(count):
        for c in range(len(rows)):
            rows[c, i] = panels.columns[i, c]


@helper
def _products(columns: Array, row: Array, count: int, sums: Array) -> None:
    left = right = repeat(0.0)
    for i in range(count):
        left, right = (
            left + row[i] * load(columns, (i, 0)),
            right + row[i] * load(columns, (i, LANES)),
        )
    store(sums, 0, left)
    store(sums, LANES, right)
