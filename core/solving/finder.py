"""A search, prepared for one set of samples."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .. import engine
from ..data.ellipsoid import Ellipsoid
from ..data.samples import Samples
from ..data.search import Search
from ..data.targets import Points
from ..support import limits
from ..support.arrays import Array, codes
from ..support.errors import require
from ..support.lazy import spatial
from ..system.neighbours import UNLIMITED, Layout, Neighbours, is_hidden


class Finder:
    """Finds the neighbours of targets. `search` must be settled. Ties go to the earlier sample.

    With `earlier`, a target sees only the folds before its own, as a node of a simulation does.
    """

    def __init__(self, samples: Samples, search: Search, earlier: bool = False) -> None:
        self.samples, self.search = samples, search
        self._shape = search.anisotropy or Ellipsoid()
        self.metric = self._shape.to_major
        coords = samples.centred(samples.coords)
        zeros = np.zeros(len(samples), np.int32)
        tolerance = samples.resolution * float(np.linalg.norm(self.metric, 2))
        self.tolerance = tolerance
        self.layout = Layout(
            coords,
            self.scale(coords),
            np.linalg.norm(np.linalg.inv(self.metric), axis=1) * (1, 1, samples.dimensions == 3),
            zeros if samples.holes is None else codes(samples.holes),
            zeros if samples.folds is None else samples.folds.astype(np.int32),
            float(UNLIMITED * earlier),
            float(search.radius or np.inf) + tolerance,
            int(search.max_per_sector or UNLIMITED),
            int(search.max_per_hole or UNLIMITED),
            tolerance,
        )
        self.most = min(
            search.max_points or UNLIMITED,
            len(samples),
            self.layout.per_sector * 2**samples.dimensions,
            self.layout.per_hole * (int(self.layout.holes.max()) + 1),
        )
        require(
            search.min_points <= self.most,
            f"The limits per sector or hole allow {self.most} samples, but MIN_POINTS is "
            f"{search.min_points}. Lower it, or raise those limits.",
        )
        # With a radius and no count, the fullest ball says how wide the result must be.
        self._balls = None
        if search.radius and self.most > 64 and not search.max_points:
            self._balls = spatial.cKDTree(self.layout.scaled)
        probes = self.layout.scaled[:: 1 + len(samples) // 200]
        self.typical = min(self.most, 2 * self._width(probes))
        self._find = None if search.takes_all else engine.current().neighbour_search(self.layout)

    def scale(self, coords: Array) -> Array:
        """Centred coordinates, where search distance is plain distance."""
        if len(set(self._shape.ranges)) == 1:
            return np.ascontiguousarray(coords)
        return np.ascontiguousarray(np.einsum("kj,ji->ki", self.metric, coords.T).T)

    def find(self, targets: Points) -> Neighbours:
        coords = self.samples.centred(targets.coords)
        scaled = self.scale(coords)
        folds = np.full(len(coords), -1, np.int32) if targets.folds is None else targets.folds
        if self._find is None:
            found = _everything(self.layout, scaled, folds)
        else:
            most = self._width(scaled)
            found = self._find(coords, scaled, np.ascontiguousarray(folds, np.int32), most)
        index, count, nearest = found.index, found.count, found.nearest
        few = count < self.search.min_points
        if self.search.min_holes > 1:
            few |= self.hole_counts(index) < self.search.min_holes
        index[few], count[few], nearest[few] = -1, 0, np.inf
        return Neighbours(index, count, nearest)

    def hole_counts(self, index: Array) -> Array:
        """How many holes each row of samples comes from."""
        holes = np.sort(np.where(index >= 0, self.layout.holes[index], -1), axis=1)
        return np.count_nonzero(np.diff(holes, axis=1, prepend=-1), axis=1)

    def _width(self, centres: Array) -> int:
        """The most neighbours that any of these places can have."""
        if self._balls is None:
            return self.most
        sizes = self._balls.query_ball_point(centres, self.layout.radius, return_length=True)
        return min(self.most, max(int(sizes.max()), 1))


class FinderOfEach(Finder):
    """Searches each variable separately. Only the first must meet the minimums."""

    def __init__(self, samples: Samples, search: Search) -> None:
        variables = np.asarray(samples.variables)
        self.samples, self.search = samples, search
        self._rows = [np.flatnonzero(variables == v).astype(np.int32) for v in np.unique(variables)]
        searches = [search] + [replace(search, min_points=1, min_holes=1)] * (len(self._rows) - 1)
        self._finders = [Finder(samples.take(rows), s) for rows, s in zip(self._rows, searches)]
        self.typical = sum(finder.typical for finder in self._finders)
        self.tolerance = max(finder.tolerance for finder in self._finders)

    def find(self, targets: Points) -> Neighbours:
        found = [finder.find(targets) for finder in self._finders]
        index = np.hstack([np.append(rows, -1)[f.index] for rows, f in zip(self._rows, found)])
        index[found[0].count == 0] = -1
        index = np.ascontiguousarray(np.sort(index, axis=1)[:, ::-1], np.int32)
        return Neighbours(index, (index >= 0).sum(axis=1, dtype=np.int32), found[0].nearest)


def require_solvable(neighbours: int) -> None:
    """Refuse a moving search whose systems would take days."""
    require(
        neighbours <= limits.NEIGHBOURS,
        f"The search takes {neighbours:,} samples per target; the limit is {limits.NEIGHBOURS:,}. "
        "Set MAX_POINTS to 32, or to 0 with no other limit for one system of all samples.",
    )


def _everything(layout: Layout, scaled: Array, folds: Array) -> Neighbours:
    hidden = is_hidden(layout, layout.folds, folds[:, None])
    count = len(layout.coords) - hidden.sum(axis=1)
    index = np.argsort(hidden, axis=1, kind="stable").astype(np.int32)
    index[np.arange(index.shape[1]) >= count[:, None]] = -1
    distance = np.where(hidden, np.inf, spatial.distance.cdist(scaled, layout.scaled))
    return Neighbours(index, count.astype(np.int32), distance.min(axis=1))
