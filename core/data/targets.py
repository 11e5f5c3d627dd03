"""Where to estimate: at points, or on a grid. Both can be cut into chunks."""

from __future__ import annotations

import itertools
import math
import operator
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Protocol

import numpy as np

from ..support import limits
from ..support.arrays import XY, Array, X, Y, Z, as_coordinates
from ..support.errors import KrigboxError, require
from ..support.lazy import spatial
from ..support.settings import UNITS, Setting

# The shapes of chunks, of 65,536 cells each.
_FLAT_TILE = (256, 256)
_DEEP_TILE = (16, 64, 64)

# The grid that is suggested in place of one that is too large.
_EASY_LEVELS = 200
_EASY_CELLS = 25e6
_EASY_EDGE = 1e6

_ROUNDING = 4e-16  # of a coordinate, as a share of it
_SLIVER = 1e-9  # of a cell, which needs no cell of its own
_COUNTLESS = 1e30  # cells; it stands in for an infinity, which has no ceiling
_NEARLY = 1 - 1e-6  # of a size, which counts as reaching it


@dataclass(frozen=True, eq=False)
class Points:
    """Targets at any places.

    Parameters
    ----------
    coords
        x, y and, for a 3D run, z.
    drift
        The secondary values at each target, for an external drift or a trend.
    folds
        For cross-validation: the fold of samples that each target must not see.
    domains
        For an estimate by domain: the code of each target's, or NaN.
    """

    coords: Array
    drift: Array | None = None
    folds: Array | None = None
    domains: Array | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "coords", as_coordinates(self.coords, "target coordinates"))
        if self.drift is not None:
            drift = self._column("drift", self.drift)
            object.__setattr__(self, "drift", drift[:, None] if drift.ndim == 1 else drift)
        for name in ("folds", "domains"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, self._column(name, getattr(self, name)))

    def _column(self, name: str, given: Array) -> Array:
        column = np.asarray(given)
        require(len(column) == len(self), f"`{name}` needs one row for each target.")
        return column

    def __len__(self) -> int:
        return len(self.coords)

    @property
    def dimensions(self) -> int:
        return self.coords.shape[1]

    @property
    def shape(self) -> tuple[int, ...]:
        return (len(self),)

    def take(self, rows: Array | slice) -> Points:
        columns = self.drift, self.folds, self.domains
        return Points(self.coords[rows], *(None if own is None else own[rows] for own in columns))

    def chunks(self) -> Iterator[Chunk]:
        order = spatial.cKDTree(self.coords).indices if len(self) else np.zeros(0, int)
        yield Chunk((slice(0, len(self)),), order, self.take(order))


Window = tuple[slice, ...]


@dataclass(frozen=True, eq=False)
class Chunk:
    """A box of the result, and its targets in an order that keeps neighbours together."""

    window: Window
    cells: Array  # where each target lies in the flattened box
    points: Points

    @property
    def shape(self) -> tuple[int, ...]:
        return window_shape(self.window)


def window_shape(window: Window) -> tuple[int, ...]:
    return tuple(part.stop - part.start for part in window)


@dataclass(frozen=True, eq=False)
class Grid:
    """Targets at the centres of a north-up grid's cells.

    Results have the grid's `shape`: row 0 is the northernmost, and level 0 the lowest.

    Parameters
    ----------
    corner
        The outer west and north edge and, in 3D, the bottom.
    cell
        The cell's size along x, y and, in 3D, z.
    shape
        (rows, columns) or (levels, rows, columns).
    mask
        True where cells are wanted: an array of (rows, columns), or a function that returns
        that array, or one with levels too, for a smaller grid, so that the whole is never held.
    drift
        The secondary values at the cells, on a last axis: an array, or such a function.
    """

    corner: tuple[float, ...]
    cell: tuple[float, ...]
    shape: tuple[int, ...]
    mask: Array | Callable[[Grid], Array] | None = field(default=None, repr=False)
    drift: Array | Callable[[Grid], Array] | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        require(
            len(self.corner) == len(self.cell) == len(self.shape) in (2, 3),
            "A grid's corner, cell and shape all need two numbers, or all three.",
        )
        # Python's integers, as a product of numpy's can overflow.
        object.__setattr__(self, "shape", tuple(map(operator.index, self.shape)))
        _require_cell(self.cell)
        require(min(self.shape) > 0, f"A grid cannot have the shape {self.shape}.")
        _require_size(self.shape, self.cell)
        if self.mask is not None and not callable(self.mask):
            object.__setattr__(self, "mask", np.asarray(self.mask, bool))
            require(np.shape(self.mask) == self.shape[-2:], f"`mask` needs {self.shape[-2:]}.")

    @classmethod
    def covering(
        cls, low: Sequence[float], high: Sequence[float], cell: float | Sequence[float]
    ) -> Grid:
        """The grid that starts at the top left of a box, and grows right and down to cover it.

        Examples
        --------
        >>> Grid.covering((0, 0), (103, 47), 10).shape
        (5, 11)
        """
        sizes = tuple(map(float, np.broadcast_to(cell, len(low))))
        _require_cell(sizes)
        counts = [_cells_to_cover(*edge) for edge in zip(low, high, sizes)]
        corner = (low[X], high[Y], *low[Z:])
        return cls(tuple(map(float, corner)), sizes, tuple(counts[::-1]))

    def __len__(self) -> int:
        return math.prod(self.shape)

    @property
    def dimensions(self) -> int:
        return len(self.shape)

    @property
    def levels(self) -> int:
        return math.prod(self.shape[:-2])

    @property
    def step(self) -> Array:
        """How x, y and z change from one column, row and level to the next."""
        return np.array(self.cell) * (1, -1, 1)[: self.dimensions]  # rows run south

    @property
    def axes(self) -> list[Array]:
        """The cell centres' x by column, y by row and, in 3D, z by level."""
        parts = zip(self.corner, self.step, self.shape[::-1])
        return [start + step * (np.arange(count) + 0.5) for start, step, count in parts]

    @property
    def bounds(self) -> tuple[Array, Array]:
        ends = np.array([self.corner, self.corner + self.step * self.shape[::-1]])
        return ends.min(axis=0), ends.max(axis=0)

    @property
    def tile(self) -> tuple[int, ...]:
        """The shape of a chunk."""
        if self.dimensions == 2:
            return _FLAT_TILE
        return (1, *_FLAT_TILE) if self.levels == 1 else _DEEP_TILE

    def windows(self) -> Iterator[Window]:
        """The boxes of the chunks; all levels of one footprint follow each other."""
        cuts = [
            [slice(start, min(start + size, count)) for start in range(0, count, size)]
            for count, size in zip(self.shape, self.tile)
        ]
        *level_cuts, row_cuts, column_cuts = cuts
        for rows, columns, *levels in itertools.product(row_cuts, column_cuts, *level_cuts):
            yield (*levels, rows, columns)

    def centres(self, window: Window | None = None) -> Array:
        """The centres of all cells, or of those in `window`, in the order of a flattened result."""
        window = window or (slice(None),) * self.dimensions
        axes = [axis[part] for axis, part in zip(self.axes[::-1], window)]
        xyz = np.meshgrid(*axes, indexing="ij")[::-1]
        return np.stack(xyz, axis=-1).reshape(-1, self.dimensions)

    def inside(self) -> Array:
        """The whole mask, as (rows, columns)."""
        if self.mask is None:
            return np.ones(self.shape[-2:], bool)
        return self.mask(self) if callable(self.mask) else self.mask

    def part(self, window: Window) -> Grid:
        """The grid of the cells in `window`, without mask or drift."""
        corner = self.corner + self.step * [part.start for part in window[::-1]]
        shape = window_shape(window)
        return replace(self, corner=tuple(corner), shape=shape, mask=None, drift=None)

    def sketch(self, across: int, level: int = 0) -> Grid:
        """One level, with cells joined until at most so many lie along its longer side.

        A mask must be a function, as an array would no longer fit.
        """
        *_, rows, columns = self.shape
        step = math.ceil(max(rows, columns) / across)
        levels = (slice(level, level + 1),) if self.dimensions == 3 else ()
        flat = self.part((*levels, slice(0, rows), slice(0, columns)))
        cell = (self.cell[X] * step, self.cell[Y] * step, *self.cell[Z:])
        shape = (*flat.shape[:-2], math.ceil(rows / step), math.ceil(columns / step))
        return replace(flat, cell=cell, shape=shape, mask=self.mask)

    def at(self, values: Array, coords: Array) -> Array:
        """From a value for each row and column, that of the cell at each place; NaN beyond."""
        position = (coords[:, XY] - self.corner[XY]) / self.step[XY]
        is_inside = ((position >= 0) & (position < values.shape[::-1])).all(axis=1)
        column, row = position[is_inside].astype(np.int64).T
        found = np.full(len(coords), np.nan)
        found[is_inside] = values[row, column]
        return found

    def chunks(self) -> Iterator[Chunk]:
        axes = self.axes
        for window in self.windows():
            cells, position = _z_order(window_shape(window))
            if self.mask is not None:
                wanted = self._read(self.mask, window, window[-2:])
                wanted = wanted[position[-wanted.ndim :]]  # a flat mask serves every level
                cells = cells[wanted]
                position = tuple(along[wanted] for along in position)
            by_axis = zip(axes, window[::-1], position[::-1])
            coords = [axis[part][along] for axis, part, along in by_axis]
            drift = None
            if self.drift is not None:
                drift = self._read(self.drift, window, window)[position]
            yield Chunk(window, cells, Points(np.stack(coords, axis=1), drift))

    def _read(
        self, source: Array | Callable[[Grid], Array], window: Window, index: Window
    ) -> Array:
        return source(self.part(window)) if callable(source) else np.asarray(source)[index]


class Targets(Protocol):
    """Points, or the cells of a grid."""

    @property
    def shape(self) -> tuple[int, ...]: ...

    @property
    def dimensions(self) -> int: ...

    def __len__(self) -> int: ...

    def chunks(self) -> Iterator[Chunk]: ...


@lru_cache(maxsize=16)
def _z_order(shape: tuple[int, ...]) -> tuple[Array, tuple[Array, ...]]:
    """A box's cells along a Morton curve, on which each run of 2ᵏ cells is itself a box."""
    position = np.indices(shape).reshape(len(shape), -1)
    key = np.zeros(position.shape[1], np.int64)
    for bit in range(max(shape).bit_length()):
        for axis, along in enumerate(position[::-1]):
            digit = ((along >> bit) & 1).astype(np.int64)
            key |= digit << (bit * len(shape) + axis)
    cells = np.argsort(key)
    return cells, tuple(position[:, cells])


def round_number(size: float) -> float:
    """The smallest of 1, 2, 2.5 or 5 times a power of ten that is at least `size`."""
    power = math.floor(math.log10(size))
    steps = (float(f"{digits}e{power}") for digits in (1, 2, 2.5, 5, 10))
    return next(step for step in steps if step >= size * _NEARLY)


def _cells_to_cover(low: float, high: float, size: float) -> int:
    require(-math.inf < low <= high < math.inf, f"An extent cannot run from {low:g} to {high:g}.")
    slack = _SLIVER + _ROUNDING * max(abs(low), abs(high)) / size  # 0.3 / 0.1 is 3 cells, not 4
    cells = (high - low) / size - min(slack, 0.5)
    return max(1, math.ceil(min(cells, _COUNTLESS)))


def _require_cell(cell: Sequence[float]) -> None:
    for size in cell:
        require(0 < size < math.inf, f"A cell size must be positive, not {size:g}.")


def _require_size(shape: Sequence[int], cell: Sequence[float]) -> None:
    *_, rows, columns = shape
    cells = math.prod(shape)
    levels = cells // (rows * columns)
    if levels > limits.BANDS:
        thickness = round_number(cell[Z] * levels / _EASY_LEVELS)
        raise KrigboxError(
            f"The grid would have {levels:,} levels; the limit is {limits.BANDS:,}. "
            f"A {Setting.LEVEL_THICKNESS} of {thickness:g} {UNITS} would work."
        )
    if cells > limits.CELLS or max(shape) > limits.CELLS_ALONG_AN_EDGE:
        factor = max(math.sqrt(cells / _EASY_CELLS), max(rows, columns) / _EASY_EDGE)
        size = round_number(max(cell[XY]) * factor)
        edges = " × ".join(f"{count:,}" for count in shape[::-1])
        raise KrigboxError(
            f"The grid would have {edges} = {cells:.3g} cells of {cell[X]:g} {UNITS}; the limit is "
            f"{limits.CELLS:,}. A {Setting.CELL} of {size:g} would work, or a smaller extent."
        )
