"""Samples: places, values, and what is known of their quality."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ..support.arrays import XY, Array, X, Z, as_coordinates, changes, codes, row_codes
from ..support.errors import KrigboxError, require
from .coordinates import absurd
from .strays import find_strays

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

QUALITY = ("d", "error_variance", "support")
#: The group of a sample that belongs to every one.
EVERY_GROUP = -1
#: The id of a sample that `extended` added.
ADDED = np.iinfo(np.int32).min

_NUMERIC = ("values", "drift", "detection_limit", *QUALITY)
_POINTS_PER_CONTOUR = 3  # at the least, on average
# The height of a piece of the globe over its width: at 31° from its centre, and at 70°.
_BULGE_OF_AZIMUTHS, _BULGE_OF_A_CAP = 0.14, 0.35
_ROUNDINGS = 32  # that a coordinate may have been through


@dataclass(frozen=True, eq=False)
class Samples:
    """Measurements at places. Every array has one row per sample.

    Parameters
    ----------
    coords
        x, y and, for a 3D run, z.
    values
        The measurements. Several columns are estimated with the same weights.
    holes
        Drillhole labels.
    error_variance
        The variance of each measurement's error.
    support
        Each sample's volume over the point volume, at which the nugget was measured.
    d
        Each sample's distance along the extra dimension; see `with_d_values`.
    drift
        Secondary values, a column each, for kriging with an external drift or a trend.
    variables
        For cokriging: which variable each sample is of; see `stack`.
    folds
        For cross-validation: a target never sees the samples of its own fold.
    ids
        The number by which messages and results name each sample; by default its row.
    repeats
        How many imperfect measurements each value is the mean of; see `merge_duplicates`.
    detection_limit
        Above 0 for a non-detect, whose value is only a stand-in.
    groups
        The number of each sample's date or other group. They are never merged; see `of_group`.
    on_globe
        The coordinates are those of a `Globe`: three, for a surface.
    """

    coords: Array
    values: Array
    holes: Array | None = None
    error_variance: Array | None = None
    support: Array | None = None
    d: Array | None = None
    drift: Array | None = None
    variables: Array | None = None
    folds: Array | None = None
    ids: Any = None  # an array, from `__post_init__` on
    repeats: Array | None = None
    detection_limit: Array | None = None
    groups: Array | None = None
    on_globe: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "coords", as_coordinates(self.coords, "sample coordinates"))
        require(len(self), "There are no samples.")
        if self.ids is None:
            object.__setattr__(self, "ids", np.arange(len(self)))
        self._require_places()
        for name, given in self._columns().items():
            object.__setattr__(self, name, self._checked(name, given))

    @classmethod
    def stack(cls, parts: Sequence[Samples]) -> Samples:
        """The samples of several variables as one set, with the columns that all of them have."""
        tables = [part._columns() for part in parts]
        names = set.intersection(*map(set, tables)) - {"variables"}
        columns = {name: np.concatenate([table[name] for table in tables]) for name in names}
        variables = np.repeat(range(len(parts)), [len(part) for part in parts])
        return cls(**columns, variables=variables, on_globe=parts[0].on_globe)

    def __len__(self) -> int:
        return len(self.coords)

    @property
    def dimensions(self) -> int:
        return self.coords.shape[1]

    @property
    def rank(self) -> int:
        """2 for a map, flat or on the globe, and 3 for a volume."""
        return 2 if self.on_globe else self.dimensions

    @property
    def has_azimuths(self) -> bool:
        """Whether a direction is about the same everywhere: not over much of the globe."""
        return self._bulge <= _BULGE_OF_AZIMUTHS

    @property
    def free_axes(self) -> int:
        """How many coordinates a polynomial may use. On a cap, z follows from x and y."""
        return self.rank if self._bulge <= _BULGE_OF_A_CAP else self.dimensions

    @cached_property
    def _bulge(self) -> float:
        if not self.on_globe:
            return 0.0
        span = np.ptp(self.coords[~self.strays], axis=0)
        return float(span[Z] / (span[XY].max() or 1.0))

    @cached_property
    def are_contours(self) -> bool:
        """Whether they lie on a map along "holes" that each have one value throughout."""
        if self.holes is None or self.rank == 3 or self.values.ndim > 1:
            return False
        lines = codes(self.holes)
        levels = row_codes(np.column_stack([lines, self.values]))
        return bool(levels.max() == lines.max() < len(self) / _POINTS_PER_CONTOUR)

    @cached_property
    def strays(self) -> Array:
        """Flags the few that lie far from the rest. They set no extent, cell size or range."""
        return find_strays(self.coords)

    @property
    def primary_rows(self) -> Array:
        """All, but for those of cokriging's secondary variables."""
        if self.variables is None:
            return np.arange(len(self))
        return np.flatnonzero(self.variables == 0)

    def without_strays(self) -> Samples:
        return self.take(~self.strays) if self.strays.any() else self

    def of_group(self, number: int) -> Samples:
        groups = np.asarray(self.groups)
        return replace(self.take((groups == number) | (groups == EVERY_GROUP)), groups=None)

    def largest_group(self) -> Samples:
        """Which stands for the spacing of them all."""
        return (
            self if self.groups is None else self.of_group(int(np.bincount(self.groups).argmax()))
        )

    @property
    def total_support(self) -> Array | None:
        """What divides each sample's nugget. Repeats add up, as no two samples share a nugget."""
        if self.repeats is None:
            return self.support
        return self.repeats * (1.0 if self.support is None else self.support)

    @cached_property
    def bounds(self) -> tuple[Array, Array]:
        """The lowest and the highest corner of the samples' box."""
        low = np.array([column.min() for column in self.coords.T])
        high = np.array([column.max() for column in self.coords.T])
        return low, high

    @property
    def diameter(self) -> float:
        """The diagonal of the samples' box."""
        low, high = self.bounds
        return float(np.linalg.norm(high - low))

    @cached_property
    def resolution(self) -> float:
        """Distances closer than this differ only by the rounding of the coordinates."""
        return _ROUNDINGS * float(np.finfo(float).eps) * float(np.abs(self.bounds).max())

    @cached_property
    def places(self) -> Array:
        """Numbers the distinct locations from 0, in order of x, then y, then z."""
        order = np.argsort(self.coords[:, X])
        places = np.empty(len(self), np.int32)
        places[order] = np.arange(len(self))
        if not np.diff(self.coords[order, X]).all():  # the slower sort only where x ties
            order = np.lexsort(self.coords.T[::-1])
            places[order] = np.cumsum(changes(self.coords[order])) - 1
        return places

    def centred(self, coords: Array) -> Array:
        """Return `coords` in 3D, from the middle of the samples, where they keep more digits."""
        centred = np.zeros((len(coords), 3))
        for axis, (low, high) in enumerate(zip(*self.bounds)):  # numpy is slow along short rows
            np.subtract(coords[:, axis], (low + high) / 2, out=centred[:, axis])
        return centred

    def take(self, rows: Array) -> Samples:
        """The samples in these rows."""
        rows = np.flatnonzero(rows) if rows.dtype == bool else rows
        columns = {name: column.take(rows, axis=0) for name, column in self._columns().items()}
        return Samples(**columns, on_globe=self.on_globe)

    def extended(self, coords: Array, values: Array, drift: Array | None = None) -> Samples:
        """With error-free point samples added, as one more hole and to every group."""
        own = self._columns()
        exact = {"support": 1.0, "repeats": 1, "groups": EVERY_GROUP, "ids": ADDED}
        added = {name: np.full(len(coords), exact.get(name, 0)) for name in own}
        added.update(coords=coords, values=values, drift=np.asarray(drift))
        if self.holes is not None:
            own["holes"], added["holes"] = self.holes.astype(str), np.full(len(coords), "(added)")
        columns = {name: np.concatenate([column, added[name]]) for name, column in own.items()}
        return Samples(**columns, on_globe=self.on_globe)

    def standardised(self) -> Samples:
        """Scaled to a variance of 1, with their errors."""
        variance = float(self.values.var())
        require(variance > 0, "The values are all equal, so they cannot be standardised.")
        error = None if self.error_variance is None else self.error_variance / variance
        return replace(self, values=self.values / variance**0.5, error_variance=error)

    def without_quality(self) -> Samples:
        """The same samples, all taken as error-free and of point support."""
        return replace(self, d=None, error_variance=None, support=None, repeats=None)

    def _require_places(self) -> None:
        faults = np.argwhere(absurd(self.coords))
        if len(faults):
            row, axis = faults[0]
            raise KrigboxError(
                f"Sample {self.ids[row]} has {'xyz'[axis]} = {self.coords[row, axis]:g}, which "
                "cannot be a place. Correct it, or leave the sample out."
            )

    def _checked(self, name: str, given: ArrayLike) -> Array:
        """A column as an array with a row per sample. One number serves as the quality of all."""
        column = np.asarray(given, dtype=float if name in _NUMERIC else None)
        if column.ndim == 0 and name in QUALITY:
            column = np.full(len(self), column)
        require(
            column.ndim > 0 and len(column) == len(self),
            f"There are {len(self)} samples, but `{name}` has shape {column.shape}.",
        )
        if name in _NUMERIC and not np.isfinite(column).all():
            raise KrigboxError(f"`{name}` holds NaN or infinity. Leave those samples out.")
        if name in QUALITY:
            valid = column > 0 if name == "support" else column >= 0
            require(valid.all(), f"`{name}` is {column.min():g} in row {column.argmin()}.")
        return column.reshape(len(self), -1) if name == "drift" else column

    def _columns(self) -> dict[str, Array]:
        columns = {field.name: getattr(self, field.name) for field in fields(self)}
        del columns["on_globe"]
        return {name: column for name, column in columns.items() if column is not None}
