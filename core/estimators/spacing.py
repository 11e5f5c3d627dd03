"""Data spacing and density.

After Wilde and Deutsch, "Programs for Data Spacing, Uncertainty, and Classification".
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from ..data.samples import Samples
from ..data.targets import Grid, Points
from ..support import limits
from ..support.arrays import Array, codes, row_codes
from ..support.errors import require
from ..support.feedback import Feedback
from ..support.lazy import ndimage, spatial
from .base import Solution, Solver, batch_size

_COUNT = 16
_STRIPS = 24  # that stand for a circle, when a mask cuts it

Layer = tuple[float, float, Grid]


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
        require(not (self.count and self.size), "Give COUNT or WINDOW_SIZE, not both.")
        method, per_hole = self, 1.0
        if samples.dimensions == 3:
            length = self.sample_length or along_hole_spacing(samples)
            method = replace(self, sample_length=length, height=self.height or 10 * length)
            per_hole = (method.height or 0) / length
            feedback.info(
                f"Samples are {length:.5g} apart along holes; window height {method.height:.5g}."
            )
        else:
            require(
                not (self.height or self.sample_length),
                "WINDOW_HEIGHT and SAMPLE_LENGTH are for 3D runs.",
            )
        if not self.size:
            count = self.count or max(1, min(round(_COUNT * per_hole), len(samples) // 2))
            require(
                count < len(samples) and count <= 10 * limits.NEIGHBOURS,
                f"COUNT must be below the number of samples ({len(samples):,}), and at most "
                f"{10 * limits.NEIGHBOURS:,}.",
            )
            method = replace(method, count=count)
            feedback.info(f"The window grows to hold {count:,} samples.")
        return _Solver(method, samples, outputs)


def along_hole_spacing(samples: Samples) -> float:
    """The mean step from one sample of a hole to the next, unsampled stretches aside."""
    if samples.holes is None:
        steps = spatial.cKDTree(samples.coords).query(
            samples.coords[:: 1 + len(samples) // 20_000], 2
        )[0][:, 1]
    else:
        holes = codes(samples.holes)
        spread = [
            np.bincount(holes, (c - (np.bincount(holes, c) / np.bincount(holes))[holes]) ** 2)
            for c in samples.coords.T
        ]
        along = samples.coords[np.arange(len(holes)), np.argmax(spread, axis=0)[holes]]
        order = np.lexsort((along, holes))
        steps = np.linalg.norm(np.diff(samples.coords[order], axis=0), axis=1)[
            np.diff(holes[order]) == 0
        ]
    require(len(steps), "No hole has two samples. Give SAMPLE_LENGTH.")
    return float(steps[steps <= 5 * np.median(steps)].mean())


class _Solver(Solver):
    def __init__(self, method: DataSpacing, samples: Samples, outputs: tuple[str, ...]) -> None:
        self.samples, self._method = samples, method
        self.shapes: dict[str, tuple[int, ...]] = dict.fromkeys(outputs, ())
        self.batch_size = batch_size(method.count or 100, 5e5)
        coords = samples.centred(samples.coords)
        self._coords = coords[np.argsort(coords[:, 2], kind="stable")]
        self._tree = lru_cache(maxsize=40)(
            lambda low, high: spatial.cKDTree(self._coords[low:high, :2])
        )
        layers = [(-np.inf, np.inf, method.area)] if isinstance(method.area, Grid) else method.area
        self._layers = [(bottom, top, _Cover(area)) for bottom, top, area in layers or ()]
        self._holes = None
        has_layers = isinstance(method.area, Sequence)  # those say where the ground ends
        if method.trim_height and method.sample_length and not has_layers:
            self._holes = _SteepHoles(samples, method.sample_length)

    def solve(self, targets: Points) -> Solution:
        method = self._method
        # A hair to one side, so that a fixed window holds one of two samples on opposite edges.
        coords = self.samples.centred(targets.coords) - 2 * self.samples.resolution
        half = (method.height or np.inf) / 2
        slabs = np.searchsorted(self._coords[:, 2], coords[:, 2:] + (-half, half))
        width, number = np.full(len(targets), method.size or 1.0), np.zeros(len(targets))
        which = row_codes(slabs)
        for rows in np.split(np.argsort(which, kind="stable"), np.cumsum(np.bincount(which))[:-1]):
            low, high = slabs[rows[0]].tolist()
            if high > low:
                width[rows], number[rows] = self._windows(self._tree(low, high), coords[rows, :2])

        volume = self._volumes(targets.coords, width)
        density = number * (method.sample_length or 1.0) / np.where(volume > 0, volume, np.nan)
        notes = {
            "have no sample in their window: density 0, and no spacing.": int((number == 0).sum()),
            "have too few samples at their level. Lower COUNT, or raise WINDOW_HEIGHT.": int(
                np.isnan(number).sum()
            ),
        }
        spacing = np.where(density > 0, density, np.nan) ** -0.5
        return Solution({"spacing": spacing, "density": density * method.density_area}, notes)

    def _windows(self, tree: Any, centres: Array) -> tuple[Any, Any]:
        """Each window's width, and the samples in it."""
        count, size, norm = (
            self._method.count,
            self._method.size,
            np.inf if self._method.square else 2,
        )
        if size:
            return size, tree.query_ball_point(centres, size / 2, norm, return_length=True)
        if tree.n <= (count or 0):
            return np.nan, np.nan
        return tree.query(centres, [count, (count or 0) + 1], p=norm)[0].sum(axis=1), count

    def _volumes(self, coords: Array, width: Array) -> Array:
        """Of the part of each window that counts."""
        square, (low, high) = self._method.square, self._spans(coords)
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
        z = coords[:, 2]
        low, high = z - height / 2, z + height / 2
        if not self._method.trim_height:
            return low, high
        # Never short of the target, so that spacing widens as it moves beyond the samples.
        lowest, highest = (corner[2] for corner in self.samples.bounds)
        low = np.maximum(low, np.minimum(lowest - length / 2, z))
        high = np.minimum(high, np.maximum(highest + length / 2, z))
        return (low, high) if self._holes is None else self._holes.trim(coords, low, high)


class _SteepHoles:
    """Where holes begin and end, which follows the ground and the seam."""

    def __init__(self, samples: Samples, length: float) -> None:
        """Without labels, the samples above each other are a hole."""
        coords = samples.coords
        holes = row_codes(coords[:, :2]) if samples.holes is None else codes(samples.holes)
        order = np.argsort(holes, kind="stable")
        starts = np.flatnonzero(np.diff(holes[order], prepend=-1))
        low, high = (f.reduceat(coords[order], starts) for f in (np.minimum, np.maximum))
        steep = high[:, 2] - low[:, 2] > np.linalg.norm((high - low)[:, :2], axis=1)
        self._bottoms, self._tops = low[steep, 2] - length / 2, high[steep, 2] + length / 2
        self._tree = spatial.cKDTree((low + high)[steep, :2] / 2)

    def trim(self, coords: Array, low: Array, high: Array) -> tuple[Array, Array]:
        """The mean part of each window that is in the holes nearby, of those at its level."""
        if not len(self._tops):
            return low, high
        near = self._tree.query(coords[:, :2], range(1, min(_COUNT, len(self._tops)) + 1))[1]
        bottoms, tops = self._bottoms[near], self._tops[near]
        at_level = (bottoms <= coords[:, 2:]) & (coords[:, 2:] <= tops)
        # The trim fades as fewer than half of them reach the level, or the map would step there.
        count = np.maximum(at_level.sum(axis=1), near.shape[1] / 2)
        below = (np.maximum(bottoms - low[:, None], 0) * at_level).sum(axis=1) / count
        above = (np.maximum(high[:, None] - tops, 0) * at_level).sum(axis=1) / count
        return low + below, high - above


class _Cover:
    """A grid's mask, as a table of summed areas."""

    def __init__(self, area: Grid) -> None:
        self._area = area
        sums = area.inside().cumsum(0, np.int32).cumsum(1, np.int32)
        self._covered = np.pad(sums, ((1, 0), (1, 0)))

    def within(self, coords: Array, width: Array, square: bool) -> Array:
        """The masked area in each window. A circle is a stack of strips with its own area."""
        area, edges, halves = self._area, np.array([-1.0, 1.0]), np.ones(1)
        if not square:
            edges = np.linspace(-1, 1, _STRIPS + 1)
            halves = np.diff(edges * np.sqrt(1 - edges**2) + np.arcsin(edges)) / np.diff(edges) / 2
        radius = np.nan_to_num(width)[:, None] / 2
        total = np.zeros(len(coords))
        for side in (-1, 1):
            columns = (coords[:, :1] + side * halves * radius - area.corner[0]) / area.cell[0]
            for end, part in ((-1, edges[:-1]), (1, edges[1:])):
                rows = (area.corner[1] - coords[:, 1:2] + part * radius) / area.cell[1]
                covered = ndimage.map_coordinates(
                    self._covered, [rows, columns], float, order=1, mode="nearest"
                )
                total += side * end * covered.sum(axis=1)
        return total * area.cell[0] * area.cell[1]
