"""Where estimates rest on samples: within their outline, or near one of them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..support.arrays import Array
from ..support.lazy import spatial
from ..support.threads import core_count
from .samples import Samples
from .targets import Grid

_HAIR = 1e-7  # of the samples' width: it gives a body to those on a line or plane
_PROBES_ACROSS = {2: 200, 3: 32}  # cells, by the number of dimensions


class Outline:
    """The samples' convex hull. Beyond it, an estimate is an extrapolation."""

    def __init__(self, samples: Samples) -> None:
        low, high = samples.bounds
        self._middle = (low + high) / 2
        self._width = samples.diameter or 1.0
        points = (samples.coords - self._middle) / self._width
        axes = np.vstack([np.eye(samples.dimensions), -np.eye(samples.dimensions)])
        hull = spatial.ConvexHull(np.vstack([points, points[0] + _HAIR * axes]))
        # The box's faces cut off the spikes that a margin would add to sharp corners.
        self._normals = np.vstack([hull.equations[:, :-1], axes])
        to_the_box = np.tile((high - low) / 2 / self._width, 2)
        self._distances = np.concatenate([-hull.equations[:, -1], to_the_box])

    def contains(self, coords: Array, cell: tuple[float, ...] | None = None) -> Array:
        """Whether each place is inside or, given the size of a cell around it, that touches."""
        points = (coords - self._middle) / self._width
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

    def share_outside(self, grid: Grid) -> float:
        """Of the cells within the grid's mask, which must be a function; NaN if none is seen."""
        shape = tuple(min(count, _PROBES_ACROSS[grid.dimensions]) for count in grid.shape)
        cell = np.multiply(grid.cell, np.divide(grid.shape, shape)[::-1])
        probes = replace(grid, cell=tuple(cell), shape=shape)
        wanted = np.broadcast_to(probes.inside(), shape).ravel()
        outside = ~self.contains(probes.centres(), grid.cell)
        return float(outside[wanted].mean()) if wanted.any() else np.nan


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
