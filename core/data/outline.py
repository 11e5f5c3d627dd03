"""Where estimates rest on samples: within their outline, or near one of them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..support.arrays import Array, Z, is_whole
from ..support.lazy import spatial
from ..support.threads import core_count
from .globe import flattened
from .placed import Placing
from .samples import Samples
from .targets import Grid

_HAIR = 1e-7  # of the samples' width: it gives a body to those on a line or plane
_PROBES_ACROSS = {2: 200, 3: 32}  # cells, by the number of dimensions


class Outline:
    """The convex hull of the samples, strays apart. Beyond it, an estimate is an extrapolation."""

    def __init__(self, samples: Samples) -> None:
        self._on_globe = samples.on_globe
        coords = samples.without_strays().coords
        #: Samples on more than half of the globe have no outside.
        self.is_closed = samples.on_globe and bool(coords[:, Z].min() < 0)
        coords = self._flat(coords)
        low, high = coords.min(axis=0), coords.max(axis=0)
        self._middle = (low + high) / 2
        self._width = float(np.linalg.norm(high - low)) or 1.0
        points = (coords - self._middle) / self._width
        axes = np.vstack([np.eye(samples.rank), -np.eye(samples.rank)])
        hull = spatial.ConvexHull(np.vstack([points, points[0] + _HAIR * axes]))
        # The box's faces cut off the spikes that a margin would add to sharp corners.
        self._normals = np.vstack([hull.equations[:, :-1], axes])
        to_the_box = np.tile((high - low) / 2 / self._width, 2)
        self._distances = np.concatenate([-hull.equations[:, -1], to_the_box])

    def _flat(self, coords: Array) -> Array:
        return flattened(coords) if self._on_globe else coords

    def contains(self, coords: Array, cell: tuple[float, ...] | None = None) -> Array:
        """Whether each place is inside or, given the size of a cell around it, that touches."""
        if self.is_closed or not len(coords):
            return np.ones(len(coords), bool)
        points = (self._flat(coords) - self._middle) / self._width
        limits = self._distances + _HAIR
        if cell is not None:
            limits += abs(self._normals) @ cell / 2 / self._width
        # Only the faces that cut these places' box can shut any out.
        by_axis = self._normals * [[points.min(axis=0)], [points.max(axis=0)]]
        cuts = by_axis.max(axis=0).sum(axis=1) > limits
        inside = np.ones(len(points), bool)
        for normal, limit in zip(self._normals[cuts], limits[cuts]):
            inside &= points @ normal <= limit
        return inside

    def share_outside(
        self, grid: Grid, place: Placing | None = None, cell: tuple[float, ...] | None = None
    ) -> float:
        """Of the cells within the grid's mask, which must be a function; NaN if none is seen.

        A grid in other coordinates needs `place`, and its `cell` in those of the samples.
        """
        shape = tuple(min(count, _PROBES_ACROSS[grid.dimensions]) for count in grid.shape)
        sizes = np.multiply(grid.cell, np.divide(grid.shape, shape)[::-1])
        probes = replace(grid, cell=tuple(sizes), shape=shape)
        centres = probes.centres()[np.broadcast_to(probes.inside(), shape).ravel()]
        if place is not None:
            centres = place(centres)
            centres = centres[is_whole(centres)]
        outside = ~self.contains(centres, cell or grid.cell)
        return float(outside.mean()) if len(outside) else np.nan


class Vicinity:
    """The places within a plain distance of some sample."""

    def __init__(self, samples: Samples, distance: float) -> None:
        self._tree = spatial.cKDTree(samples.coords, balanced_tree=False)
        self._distance = distance + samples.resolution

    def contains(self, coords: Array) -> Array:
        distances, _ = self._tree.query(
            coords, distance_upper_bound=self._distance, workers=core_count()
        )
        return np.isfinite(distances)
