"""Simple and ordinary kriging in a moving neighbourhood, with a target in each lane.

The matrix of all the samples of a tile is bordered by the values z, by ones and by a target's c.
Eliminating a target's samples leaves −aᵀC⁻¹b in the corner, for any two borders a and b, and the
results follow from those. The samples that the whole tile uses are eliminated once. Each target
then takes its other rows from what is left, and eight targets eliminate theirs side by side.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...support.arrays import Array
from ...system.equations import INDEFINITE, SOLVED, Sides, Solved, System
from ...system.neighbours import Neighbours
from .covariance import Model, model_of
from .jit import helper, kernel
from .lanes import LANES, if_at_most, load, padded, repeat, sqrt, store
from .panels import COLUMNS, Panels, factorise, fill_columns, fill_matrix, squares, substitute
from .runs import RUN, Users, bits_of, list_samples, sort_out
from .stack import Data

# These set only the speed.
_DISPUTED_IN_A_RUN = 20  # samples that only some use; with more, the run is cut into tiles
_MOST_DISPUTED = 160  # in a tile
_MOST_OWN = 48  # of those, for one target
_MOST_VALUES = 12  # columns


class Own(NamedTuple):
    """What eight targets have left to eliminate."""

    samples: Array  # of the tile: the common ones, then the disputed
    rows: Array  # (lane, row): which of those each takes, and then the borders
    taken: Array  # how many samples those are
    matrix: Array  # (row, column, lane), the lower triangle
    floors: Array  # (row, lane)
    squares: Array  # of each target's c, over the common samples


def krige_in_tiles(system: System, sides: Sides, neighbours: Neighbours) -> Solved:
    """Targets that share too little, or have a poor matrix, are left as INDEFINITE."""
    most, values = neighbours.index.shape[1], system.values.shape[1]
    solved = Solved.empty(len(sides.places), values, 0)
    solved.status[neighbours.count > 0] = INDEFINITE
    if values > _MOST_VALUES:
        return solved
    size, small = most + _MOST_DISPUTED + values + 1, _MOST_OWN + values + 2
    own = Own(
        samples=np.zeros(size, np.int32),
        rows=np.zeros((LANES, size), np.uint64),
        taken=np.zeros(LANES, np.int64),
        matrix=padded(small + 1, small + 1, LANES),
        floors=padded(small, LANES),
        squares=padded(COLUMNS),
    )
    _krige(
        model_of(system.covariance),
        Data.of(system),
        sides,
        neighbours.index,
        neighbours.count,
        Users.of(len(system.places), most),
        Panels.of(system.covariance, size),
        own,
        solved,
    )
    return solved


@kernel
def _krige(
    model: Model,
    data: Data,
    sides: Sides,
    index: Array,
    counts: Array,
    users: Users,
    panels: Panels,
    own: Own,
    solved: Solved,
) -> None:
    for start in range(0, len(counts), RUN):
        length = min(RUN, len(counts) - start)
        listed = list_samples(users, index, counts, start, length)
        _, disputed = sort_out(users.listed, listed, bits_of(0, length))
        step = RUN if disputed <= _DISPUTED_IN_A_RUN else COLUMNS
        for first in range(0, length, step):
            last = min(first + step, length)
            common, disputed = sort_out(users.listed, listed, bits_of(first, last - first))
            count, most = common + disputed, 0
            for t in range(start + first, start + last):
                most = max(most, counts[t] - common)
            if disputed > _MOST_DISPUTED or most > _MOST_OWN or not count:
                continue
            for i in range(count):
                own.samples[i] = users.listed[0, i + disputed if i < common else i - common]
            fill_matrix(model, data, own.samples, count, panels)
            size = _add_borders(data, own.samples, count, panels)
            if not factorise(panels, size, common):
                continue
            for t in range(first, last, COLUMNS):
                width = min(COLUMNS, last - t)
                fill_columns(model, data, own.samples, count, sides, start + t, width, panels)
                for i in range(count, size):
                    for c in range(0, COLUMNS, LANES):
                        store(panels.columns, (i, c), repeat(0.0))
                substitute(panels, panels.columns, size, common)
                squares(panels.columns, common, own.squares)
                for c in range(0, width, LANES):
                    _choose_rows(users.listed[1], t + c, common, count, size, most, own)
                    _gather(panels, c, size - count, most, own)
                    _eliminate(own, most, most + size - count + 1)
                    _conclude(data, own, most, start + t + c, min(LANES, width - c), solved)


@helper
def _add_borders(data: Data, samples: Array, count: int, panels: Panels) -> int:
    """Each column of values, and then ones. Returns the size with them."""
    values = data.values.shape[1]
    for border in range(values + 1):
        panel, c = panels.matrix[(count + border) // COLUMNS], (count + border) % COLUMNS
        for i in range(count):
            panel[i, c] = data.values[samples[i], border] if border < values else 1.0
        for i in range(count, count + values + 1):
            panel[i, c] = 0.0
    return count + values + 1


@helper
def _choose_rows(
    users: Array, target: int, common: int, count: int, size: int, most: int, own: Own
) -> None:
    """Each lane's. One that takes fewer than `most` samples has any rows in between."""
    for lane in range(LANES):
        rows, taken = own.rows[lane], np.uint64(0)
        for i in range(count - common):
            rows[taken] = common + i
            taken += users[i] >> np.uint64(target + lane) & np.uint64(1)
        own.taken[lane] = taken
        for i in range(np.int64(taken), most):
            rows[i] = 0
        for border in range(size - count):
            rows[most + border] = count + border


@helper
def _gather(panels: Panels, column: int, borders: int, most: int, own: Own) -> None:
    """Each lane's rows and columns of what the common samples left, with its c last."""
    size, matrix = np.uint64(most + borders), own.matrix
    for lane in range(np.uint64(LANES)):
        rows, c = own.rows[lane], np.uint64(column) + lane
        for i in range(size):
            row = rows[i]
            panel, across = panels.matrix[row // np.uint64(COLUMNS)], row % np.uint64(COLUMNS)
            for j in range(i + np.uint64(1)):
                matrix[i, j, lane] = panel[rows[j], across]
            matrix[size, i, lane] = panels.columns[row, c]
            own.floors[i, lane] = panels.floors[row]
        matrix[size, size, lane] = -own.squares[c]
        for pad in range(own.taken[lane], most):  # these become unit rows
            for other in range(most + borders + 1):
                matrix[max(pad, other), min(pad, other), lane] = 0.0
            matrix[pad, pad, lane], own.floors[pad, lane] = 1.0, 0.0


@helper
def _eliminate(own: Own, pivots: int, size: int) -> None:
    """Two rows at a time. A lane whose matrix is not positive definite turns to NaN."""
    matrix = own.matrix
    for j in range(size):
        scale = repeat(1.0)
        for i in range(j, size, 2):
            a, b = load(matrix, (i, j, 0)), load(matrix, (i + 1, j, 0))
            for k in range(min(j, pivots)):
                factor = load(matrix, (j, k, 0))
                a, b = (
                    a - factor * load(matrix, (i, k, 0)),
                    b - factor * load(matrix, (i + 1, k, 0)),
                )
            if i == j and j < pivots:
                scale = if_at_most(a, load(own.floors, (j, 0)), np.nan, 1.0 / sqrt(a))
            store(matrix, (i, j, 0), a * scale)
            store(matrix, (i + 1, j, 0), b * scale)


@helper
def _conclude(data: Data, own: Own, first: int, start: int, width: int, solved: Solved) -> None:
    """With u = L⁻¹1, the whitened weights are y + μ·u. Ordinarily, μ = (1 − u·y) / u·u."""
    corner, values = own.matrix, data.values.shape[1]
    ones, c = first + values, first + values + 1
    for lane in range(width):
        t, yy, uy, uu = (
            start + lane,
            -corner[c, c, lane],
            -corner[c, ones, lane],
            -corner[ones, ones, lane],
        )
        if uu > 0:  # neither NaN, nor without samples
            mu = (1 - uy) / uu if len(data.terms) else 0.0
            solved.status[t], solved.explained[t] = SOLVED, yy + mu * uy
            solved.spread[t] = solved.explained[t] + mu
            for v in range(values):
                z = first + v
                solved.estimate[t, v] = -corner[c, z, lane] - mu * corner[ones, z, lane]
