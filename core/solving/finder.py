"""A search, prepared for one set of samples."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from .. import engine
from ..data.ellipsoid import Ellipsoid
from ..data.samples import Samples
from ..data.search import USUAL_COUNT, Search
from ..data.targets import Points
from ..support import limits
from ..support.arrays import Array, Z, codes, every_nth
from ..support.errors import require
from ..support.lazy import spatial
from ..support.settings import Setting
from ..system.neighbours import UNLIMITED, Layout, Neighbours, is_hidden, joined

_NARROW = 64  # neighbours; up to this, a result as wide as the limit wastes little
_PROBES = 200  # places at which the samples within the radius are counted
_NO_FOLD = -1


class BaseFinder(ABC):
    """What kriging asks of a search."""

    samples: Samples
    search: Search
    #: The matrix that turns lags into search distances.
    metric: Array
    #: About how many neighbours a target gets.
    typical: int
    #: Search distances closer than this are equal.
    tolerance: float

    @abstractmethod
    def find(self, targets: Points) -> Neighbours:
        """Each target's samples; none if they are fewer than the search's minimums."""

    @cached_property
    def holes(self) -> Array:
        """The number of each sample's hole. Without labels, all are of one."""
        if self.samples.holes is None:
            return np.zeros(len(self.samples), np.int32)
        return codes(self.samples.holes)

    def hole_counts(self, index: Array) -> Array:
        """How many holes each row of samples comes from."""
        holes = np.sort(np.where(index >= 0, self.holes[index], -1), axis=1)
        return np.count_nonzero(np.diff(holes, axis=1, prepend=-1), axis=1)


class Finder(BaseFinder):
    """Finds the neighbours of targets. `search` must be settled. Ties go to the earlier sample.

    With `earlier`, a target sees only the folds before its own, as a node of a simulation does.
    """

    def __init__(self, samples: Samples, search: Search, earlier: bool = False) -> None:
        self.samples = samples
        self.search = search
        self._shape = search.anisotropy or Ellipsoid()
        self.metric = self._shape.to_major
        self.tolerance = samples.resolution * float(np.linalg.norm(self.metric, 2))
        self.layout = self._layout(earlier)
        self.most = self._most_allowed()
        require(
            search.min_points <= self.most,
            f"The limits per sector or hole allow {self.most} samples, but {Setting.MIN_POINTS} is "
            f"{search.min_points}. Lower it, or raise those limits.",
        )
        # With a radius and no count, the fullest ball says how wide the result must be.
        self._balls = None
        if search.radius and self.most > _NARROW and not search.max_points:
            self._balls = spatial.cKDTree(self.layout.scaled)
        probes = every_nth(self.layout.scaled, _PROBES)
        self.typical = min(self.most, 2 * self._width(probes))  # the probes miss fuller balls
        self._find = None if search.takes_all else engine.current().neighbour_search(self.layout)

    def scale(self, coords: Array) -> Array:
        """Centred coordinates, where search distance is plain distance."""
        if self._shape.is_sphere:
            return np.ascontiguousarray(coords)
        return np.ascontiguousarray(np.einsum("kj,ji->ki", self.metric, coords.T).T)

    def find(self, targets: Points) -> Neighbours:
        found = self.unscreened(targets)
        few = found.count < self.search.min_points
        if self.search.min_holes > 1:
            few |= self.hole_counts(found.index) < self.search.min_holes
        found.index[few] = -1
        found.count[few] = 0
        found.nearest[few] = np.inf
        return found

    def unscreened(self, targets: Points) -> Neighbours:
        """Each target's samples, however few."""
        coords = self.samples.centred(targets.coords)
        scaled = self.scale(coords)
        folds = np.full(len(coords), _NO_FOLD, np.int32) if targets.folds is None else targets.folds
        if self._find is None:
            return _everything(self.layout, scaled, folds)
        most = self._width(scaled)
        return self._find(coords, scaled, np.ascontiguousarray(folds, np.int32), most)

    def _layout(self, earlier: bool) -> Layout:
        samples, search = self.samples, self.search
        coords = samples.centred(samples.coords)
        spread = np.linalg.norm(np.linalg.inv(self.metric), axis=1)
        if samples.dimensions == 2:
            spread[Z] = 0.0
        folds = (
            np.zeros(len(samples), np.int32)
            if samples.folds is None
            else samples.folds.astype(np.int32)
        )
        return Layout(
            coords=coords,
            scaled=self.scale(coords),
            spread=spread,
            holes=self.holes,
            folds=folds,
            hidden_span=float(UNLIMITED) if earlier else 0.0,
            radius=float(search.radius or np.inf) + self.tolerance,
            per_sector=int(search.max_per_sector or UNLIMITED),
            per_hole=int(search.max_per_hole or UNLIMITED),
            tolerance=self.tolerance,
        )

    def _most_allowed(self) -> int:
        sectors = 2**self.samples.dimensions
        holes = int(self.holes.max()) + 1
        return min(
            self.search.max_points or UNLIMITED,
            len(self.samples),
            self.layout.per_sector * sectors,
            self.layout.per_hole * holes,
        )

    def _width(self, centres: Array) -> int:
        """The most neighbours that any of these places can have."""
        if self._balls is None:
            return self.most
        sizes = self._balls.query_ball_point(centres, self.layout.radius, return_length=True)
        return min(self.most, max(int(sizes.max()), 1))


class FinderOfEach(BaseFinder):
    """Searches each variable separately. Only the first must meet the minimums."""

    def __init__(
        self, samples: Samples, search: Search, make: Callable[[Samples, Search], Finder] = Finder
    ) -> None:
        self.samples = samples
        self.search = search
        variables = np.asarray(samples.variables)
        self._rows = [
            np.flatnonzero(variables == variable).astype(np.int32)
            for variable in np.unique(variables)
        ]
        primary, *secondaries = self._rows
        lenient = replace(search, min_points=1, min_holes=1)
        self._finders = [make(samples.take(primary), search)]
        self._finders += [make(samples.take(rows), lenient) for rows in secondaries]
        self.metric = self._finders[0].metric
        self.typical = sum(finder.typical for finder in self._finders)
        self.tolerance = max(finder.tolerance for finder in self._finders)

    def find(self, targets: Points) -> Neighbours:
        found = [finder.find(targets) for finder in self._finders]
        primary = found[0]
        # As rows among all samples. The padding, −1, picks the −1 that is appended.
        index = np.hstack([np.append(rows, -1)[own.index] for rows, own in zip(self._rows, found)])
        index[primary.count == 0] = -1
        return joined([index], primary.nearest)


def require_solvable(neighbours: int) -> None:
    """Refuse a moving search whose systems would take days."""
    require(
        neighbours <= limits.NEIGHBOURS,
        f"The search takes {neighbours:,} samples per target; the limit is {limits.NEIGHBOURS:,}. "
        f"Set {Setting.MAX_POINTS} to {USUAL_COUNT}, or to 0 with no other limit for one system "
        "of all samples.",
    )


def _everything(layout: Layout, scaled: Array, folds: Array) -> Neighbours:
    hidden = is_hidden(layout, layout.folds, folds[:, None])
    count = len(layout.coords) - hidden.sum(axis=1)
    index = np.argsort(hidden, axis=1, kind="stable").astype(np.int32)
    index[np.arange(index.shape[1]) >= count[:, None]] = -1
    distance = np.where(hidden, np.inf, spatial.distance.cdist(scaled, layout.scaled))
    return Neighbours(index, count.astype(np.int32), distance.min(axis=1))
