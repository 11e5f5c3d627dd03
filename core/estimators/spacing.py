"""Data spacing and density.

After Wilde and Deutsch, "Programs for Data Spacing, Uncertainty, and Classification".
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from ..data.samples import Samples
from ..data.targets import Grid, Points
from ..support import limits
from ..support.arrays import XY, Array, Z, codes, every_nth, row_codes
from ..support.errors import require
from ..support.feedback import Feedback
from ..support.lazy import spatial
from ..support.settings import UNITS, Setting
from .base import Solution, Solver, batch_size
from .spacing_windows import Cover, SteepHoles

if TYPE_CHECKING:
    from scipy.spatial import cKDTree

_USUAL_COUNT = 16  # samples or, in 3D, holes
_LARGEST_COUNT = 10 * limits.NEIGHBOURS
_USUAL_HEIGHT = 10  # sample lengths
_UNSAMPLED = 5  # a step of more than so many median steps crosses an unsampled stretch
_MOST_READ = 20_000  # samples, to measure their spacing without holes
_GUESSED_COUNT = 100  # in a window of fixed size
_SAMPLES_PER_BATCH = 5e5
_TREES_KEPT = 40  # one for each slab of samples

Layer = tuple[float, float, Grid]  # bottom, top and mask


@dataclass(frozen=True)
class DataSpacing:
    """The spacing of the square pattern that would put as many samples in a window.

    Density is 1 / spacing²: samples per area or, in 3D, holes per area.

    Parameters
    ----------
    count
        The window grows to hold this many samples; by default 16, in 3D from each of 16 holes.
    size
        Or the window is always this wide.
    height, sample_length
        In 3D: the window's height, and the spacing along holes. By default that spacing is
        measured, and the height is ten times it.
    area
        Count only the part of a window that lies in this fine grid's mask. In 3D it may instead
        be a list of layers that do not overlap, each as its bottom, its top and such a grid.
    density_area
        Density is per this many squared map units.
    trim_height
        In 3D, leave out the part of a window that is above or below the holes around it. The
        paper counts it, which reads the top and the bottom level up to 41 % too wide.
    """

    count: int | None = None
    size: float | None = None
    square: bool = False
    height: float | None = None
    sample_length: float | None = None
    area: Grid | Sequence[Layer] | None = None
    density_area: float = 1.0
    trim_height: bool = False

    outputs = usual_outputs = ("spacing", "density")

    def bind(self, samples: Samples, outputs: tuple[str, ...], feedback: Feedback) -> _Solver:
        require(
            not (self.count and self.size),
            f"Give {Setting.WINDOW_COUNT} or {Setting.WINDOW_SIZE}, not both.",
        )
        method = self._with_height(samples, feedback)
        if not self.size:
            method = method._with_count(samples, feedback)
        return _Solver(method, samples, outputs)

    def _with_height(self, samples: Samples, feedback: Feedback) -> DataSpacing:
        require(
            not samples.on_globe or not (self.square or self.area),
            "On the globe the window is a whole circle.",
        )
        if samples.rank == 2:
            require(
                not (self.height or self.sample_length),
                f"{Setting.WINDOW_HEIGHT} and {Setting.SAMPLE_LENGTH} are for 3D runs.",
            )
            return self
        length = self.sample_length or along_hole_spacing(samples)
        height = self.height or _USUAL_HEIGHT * length
        feedback.info(
            f"Samples are {length:.5g} {UNITS} apart along holes; window height {height:.5g}."
        )
        return replace(self, sample_length=length, height=height)

    def _with_count(self, samples: Samples, feedback: Feedback) -> DataSpacing:
        per_hole = self.height / self.sample_length if self.height and self.sample_length else 1.0
        half = len(samples) // 2
        count = self.count or max(1, min(round(_USUAL_COUNT * per_hole), half))
        require(
            count < len(samples) and count <= _LARGEST_COUNT,
            f"{Setting.WINDOW_COUNT} must be below the number of samples ({len(samples):,}), "
            f"and at most {_LARGEST_COUNT:,}.",
        )
        feedback.info(f"The window grows to hold {count:,} samples.")
        return replace(self, count=count)


def along_hole_spacing(samples: Samples) -> float:
    """The mean step from one sample of a hole to the next, unsampled stretches aside."""
    if samples.holes is None:
        steps = _steps_to_nearest(samples.coords)
    else:
        steps = _steps_along_holes(samples.coords, codes(samples.holes))
    require(len(steps), f"No hole has two samples. Give {Setting.SAMPLE_LENGTH}.")
    return float(steps[steps <= _UNSAMPLED * np.median(steps)].mean())


def _steps_to_nearest(coords: Array) -> Array:
    distances, _ = spatial.cKDTree(coords).query(every_nth(coords, _MOST_READ), 2)
    return distances[:, 1]  # the first is to the sample itself


def _steps_along_holes(coords: Array, holes: Array) -> Array:
    """Each hole's samples are put in order along the axis on which they spread most."""
    spreads = []
    for column in coords.T:
        middles = np.bincount(holes, column) / np.bincount(holes)
        spreads.append(np.bincount(holes, (column - middles[holes]) ** 2))
    main_axis = np.argmax(spreads, axis=0)
    along = coords[np.arange(len(holes)), main_axis[holes]]
    order = np.lexsort((along, holes))
    steps = np.linalg.norm(np.diff(coords[order], axis=0), axis=1)
    same_hole = np.diff(holes[order]) == 0
    return steps[same_hole]


class _Solver(Solver):
    def __init__(self, method: DataSpacing, samples: Samples, outputs: tuple[str, ...]) -> None:
        self.samples = samples
        self._method = method
        self.shapes: dict[str, tuple[int, ...]] = dict.fromkeys(outputs, ())
        self.batch_size = batch_size(method.count or _GUESSED_COUNT, _SAMPLES_PER_BATCH)
        coords = samples.centred(samples.coords)
        self._coords = coords[np.argsort(coords[:, Z], kind="stable")]
        # On a sphere too, a circle whose chord is r holds the area πr².
        self._axes = slice(None) if samples.on_globe else XY
        self._tree = lru_cache(maxsize=_TREES_KEPT)(self._tree_of_slab)
        layers = [(-np.inf, np.inf, method.area)] if isinstance(method.area, Grid) else method.area
        self._layers = [(bottom, top, Cover(area)) for bottom, top, area in layers or ()]
        self._holes = None
        has_layers = isinstance(method.area, Sequence)  # those say where the ground ends
        if method.trim_height and method.sample_length and not has_layers:
            self._holes = SteepHoles(samples, method.sample_length)

    def solve(self, targets: Points) -> Solution:
        method = self._method
        width, number = self._windows(targets)
        volume = self._volumes(targets.coords, width)
        density = number * (method.sample_length or 1.0) / np.where(volume > 0, volume, np.nan)
        empty = "have no sample in their window: density 0, and no spacing."
        too_few = (
            "have too few samples at their level. "
            f"Lower {Setting.WINDOW_COUNT}, or raise {Setting.WINDOW_HEIGHT}."
        )
        notes = {empty: int((number == 0).sum()), too_few: int(np.isnan(number).sum())}
        spacing = np.where(density > 0, density, np.nan) ** -0.5
        return Solution({"spacing": spacing, "density": density * method.density_area}, notes)

    def _windows(self, targets: Points) -> tuple[Array, Array]:
        """Each window's width, and the number of samples in it."""
        # A hair to one side, so that a fixed window holds one of two samples on opposite edges.
        coords = self.samples.centred(targets.coords) - 2 * self.samples.resolution
        half = (self._method.height or np.inf) / 2
        slabs = np.searchsorted(self._coords[:, Z], coords[:, Z, None] + (-half, half))
        width = np.full(len(targets), self._method.size or 1.0)
        number = np.zeros(len(targets))
        for rows in _equal_rows(slabs):
            start, stop = slabs[rows[0]].tolist()
            if stop > start:
                centres = coords[rows, self._axes]
                width[rows], number[rows] = self._in_slab(self._tree(start, stop), centres)
        return width, number

    def _tree_of_slab(self, start: int, stop: int) -> cKDTree:
        return spatial.cKDTree(self._coords[start:stop, self._axes])

    def _in_slab(self, tree: cKDTree, centres: Array) -> tuple[Array | float, Array | float]:
        """Widths and numbers of windows that all see the samples in `tree`."""
        norm = np.inf if self._method.square else 2
        if size := self._method.size:
            return size, tree.query_ball_point(centres, size / 2, norm, return_length=True)
        count = self._method.count or 0
        if tree.n <= count:
            return np.nan, np.nan
        # The edge is halfway between the last sample inside and the first outside.
        radii, _ = tree.query(centres, [count, count + 1], p=norm)
        return radii.sum(axis=1), count

    def _volumes(self, coords: Array, width: Array) -> Array:
        """Of the part of each window that counts."""
        square = self._method.square
        low, high = self._spans(coords)
        if self._method.area is None:
            return width**2 * (1 if square else math.pi / 4) * (high - low)
        volumes = np.zeros(len(coords))
        for bottom, top, cover in self._layers:
            overlap = np.minimum(high, top) - np.maximum(low, bottom)
            rows = np.flatnonzero(overlap > 0)
            volumes[rows] += overlap[rows] * cover.within(coords[rows], width[rows], square)
        return volumes

    def _spans(self, coords: Array) -> tuple[Array, Array]:
        """Each window's bottom and top. In 2D they are 1 apart, so that a volume is an area."""
        height, length = self._method.height, self._method.sample_length
        if height is None or length is None:
            return np.zeros(len(coords)), np.ones(len(coords))
        z = coords[:, Z]
        low, high = z - height / 2, z + height / 2
        if not self._method.trim_height:
            return low, high
        # Never short of the target, so that spacing widens as it moves beyond the samples.
        lowest, highest = (corner[Z] for corner in self.samples.bounds)
        low = np.maximum(low, np.minimum(lowest - length / 2, z))
        high = np.minimum(high, np.maximum(highest + length / 2, z))
        return (low, high) if self._holes is None else self._holes.trim(coords, low, high)


def _equal_rows(table: Array) -> list[Array]:
    """The numbers of the rows, in groups whose rows are equal."""
    which = row_codes(table)
    ends = np.cumsum(np.bincount(which))
    return np.split(np.argsort(which, kind="stable"), ends[:-1])
