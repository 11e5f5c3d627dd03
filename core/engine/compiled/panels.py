"""Cholesky's elimination by forward substitution, on sixteen columns at a time.

Lᵀ is held in panels of sixteen columns. Elimination may stop after some pivots; the later rows then
hold what those leave unexplained, the Schur complement.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...support.arrays import Array
from ...system.covariance import POINT, Covariance
from ...system.equations import SMALLEST_PIVOT, Sides
from .covariance import Model, fill_rows, place_sample, room_for
from .jit import helper
from .lanes import LANES, load, padded, repeat, store
from .stack import Data

COLUMNS = 2 * LANES
_ROWS = 4  # solved together, so that each entry that is loaded serves several


class Panels(NamedTuple):
    matrix: Array  # (panel, row, column)
    floors: Array  # that each pivot must exceed
    scales: Array  # 1 over the root of each pivot
    columns: Array  # (row, column): the right-hand sides in hand
    scaled: Array  # the places of the columns being filled

    @classmethod
    def of(cls, covariance: Covariance, size: int) -> Panels:
        count = math.ceil(size / COLUMNS)
        return cls(
            matrix=padded(count, count * COLUMNS, COLUMNS),
            floors=padded(count * COLUMNS),
            scales=padded(count * COLUMNS),
            columns=padded(count * COLUMNS, COLUMNS),
            scaled=room_for(covariance, COLUMNS),
        )


@helper
def fill_matrix(model: Model, data: Data, index: Array, count: int, panels: Panels) -> None:
    """The upper triangle of these samples' C."""
    for start in range(0, count, COLUMNS):
        panel, stop = panels.matrix[start // COLUMNS], min(start + COLUMNS, count)
        for i in range(start, stop):
            place_sample(model, panels.scaled, i - start, data.places[index[i]])
        fill_rows(model, panels.scaled, data.places, index, stop, POINT, panel)
        for i in range(start, stop):
            panel[i, i - start] += data.own[index[i]]
            panels.floors[i] = SMALLEST_PIVOT * panel[i, i - start]


@helper
def fill_columns(
    model: Model,
    data: Data,
    index: Array,
    count: int,
    sides: Sides,
    start: int,
    width: int,
    panels: Panels,
) -> None:
    """c of `width` targets from `start`. A block's offsets are symmetric, so samples take them."""
    for c in range(width):
        place_sample(model, panels.scaled, c, sides.places[start + c])
    fill_rows(model, panels.scaled, data.places, index, count, data.offsets, panels.columns)
    for c in range(width):
        touched = sides.touched[start + c]
        for i in range(count if touched >= 0 else 0):
            panels.columns[i, c] += data.shared[touched] * (index[i] == touched)


@helper
def factorise(panels: Panels, count: int, pivots: int) -> bool:
    """Eliminate the first `pivots` of `count` rows. False if those are not positive definite."""
    for start in range(0, count, COLUMNS):
        panel, stop = panels.matrix[start // COLUMNS], min(start + COLUMNS, count)
        substitute(panels, panel, start, pivots)
        for first in range(start, stop, _ROWS):
            _subtract_earlier(panels, panel, first, min(first, pivots))
            for i in range(first, min(first + _ROWS, stop)):
                _finish_row(panels, panel, i, first, min(i, pivots), 1.0)
                if i < pivots:
                    if not panel[i, i - start] > panels.floors[i]:
                        return False
                    panels.scales[i] = 1 / math.sqrt(panel[i, i - start])
                    _finish_row(panels, panel, i, i, i, panels.scales[i])
    return True


@helper
def substitute(panels: Panels, columns: Array, count: int, pivots: int) -> None:
    """The same elimination on `count` rows of other columns. With all pivots, c becomes L⁻¹c."""
    for first in range(0, count, _ROWS):
        _subtract_earlier(panels, columns, first, min(first, pivots))
        for i in range(first, min(first + _ROWS, count)):
            scale = panels.scales[i] if i < pivots else 1.0
            _finish_row(panels, columns, i, first, min(i, pivots), scale)


@helper
def squares(columns: Array, count: int, sums: Array) -> None:
    """Each column's sum of squares, over its first `count` rows."""
    left = right = repeat(0.0)
    for i in range(count):
        a, b = load(columns, (i, 0)), load(columns, (i, LANES))
        left, right = left + a * a, right + b * b
    store(sums, 0, left)
    store(sums, LANES, right)


@helper
def _subtract_earlier(panels: Panels, columns: Array, i: int, earlier: int) -> None:
    """From rows i to i + 3, what so many first rows explain. Most of the time goes here."""
    panel, c = panels.matrix[i // COLUMNS], np.uint64(i % COLUMNS)
    a0 = a1 = a2 = a3 = b0 = b1 = b2 = b3 = repeat(0.0)
    for j in range(np.uint64(earlier)):  # unsigned, which spares a test for negative indices
        a, b, factors = load(columns, (j, 0)), load(columns, (j, LANES)), panel[j, c:]
        a0, b0 = a0 + factors[0] * a, b0 + factors[0] * b
        a1, b1 = a1 + factors[1] * a, b1 + factors[1] * b
        a2, b2 = a2 + factors[2] * a, b2 + factors[2] * b
        a3, b3 = a3 + factors[3] * a, b3 + factors[3] * b
    for row, a, b in ((i, a0, b0), (i + 1, a1, b1), (i + 2, a2, b2), (i + 3, a3, b3)):
        store(columns, (row, 0), load(columns, (row, 0)) - a)
        store(columns, (row, LANES), load(columns, (row, LANES)) - b)


@helper
def _finish_row(
    panels: Panels, columns: Array, i: int, start: int, stop: int, scale: float
) -> None:
    """Subtract from row i what the rows `start:stop` explain, and scale it."""
    panel = panels.matrix[i // COLUMNS]
    a, b = load(columns, (i, 0)), load(columns, (i, LANES))
    for j in range(start, stop):
        factor = panel[j, i % COLUMNS]
        a, b = a - factor * load(columns, (j, 0)), b - factor * load(columns, (j, LANES))
    store(columns, (i, 0), a * scale)
    store(columns, (i, LANES), b * scale)
