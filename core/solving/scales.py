"""The automatic search, which sees in every direction and at several scales.

The nearest samples may all be of one line, cluster or hole. So it goes on to the nearest of ever
sparser subsets, until those lie all around the target.
"""

from __future__ import annotations

import itertools
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..data.samples import Samples
from ..data.search import Search
from ..data.targets import Points
from ..data.thinning import ever_sparser
from ..support.arrays import Array, dot
from ..system.neighbours import Neighbours, joined
from .finder import Finder

_ROUND_ENOUGH = 0.15  # the least variance of some samples' places along an axis, over the most
_PER_DIRECTION = 2  # samples
_PER_HOLE = 4  # samples of a subset, for each hole that is required


class Counts(NamedTuple):
    near: int  # of all samples
    sparse: int  # of each subset
    beyond: float  # subsets that are still asked once the target is surrounded


class MultiScaleFinder(Finder):
    """`search` is settled, and has no count."""

    def __init__(self, samples: Samples, search: Search, counts: Counts) -> None:
        lenient = replace(search, min_points=1, min_holes=1)
        super().__init__(samples, replace(lenient, max_points=max(counts.near, search.min_points)))
        self.search = search
        self._counts = counts
        sparse = max(counts.sparse, _PER_HOLE * search.min_holes)
        self._subsets = [
            (rows, Finder(samples.take(rows), replace(lenient, max_points=sparse)))
            for rows in ever_sparser(self.layout.scaled, sparse)
        ]
        self.typical += sparse * int(min(1 + counts.beyond, len(self._subsets)))

    def unscreened(self, targets: Points) -> Neighbours:
        found = super().unscreened(targets)
        scaled = self.scale(self.samples.centred(targets.coords))
        parts = [found.index]
        # Where the radius ran out first, there is nothing more to find.
        pending = np.flatnonzero(found.count == self.most)
        times_surrounded = self._surrounds(found.index[pending], scaled[pending]).astype(int)
        for rows, finder in self._subsets:
            goes_on = times_surrounded <= self._counts.beyond
            if self.search.min_holes > 1:
                goes_on |= self.hole_counts(np.hstack(parts)[pending]) < self.search.min_holes
            pending, times_surrounded = pending[goes_on], times_surrounded[goes_on]
            if not len(pending):
                break
            index = np.append(rows, -1)[finder.find(targets.take(pending)).index]
            parts.append(np.full((len(targets), index.shape[1]), -1, np.int32))
            parts[-1][pending] = index
            times_surrounded += (times_surrounded > 0) | self._surrounds(index, scaled[pending])
        return joined(parts, found.nearest)

    def _surrounds(self, index: Array, scaled: Array) -> Array:
        """Whether these samples spread along every axis, with the target among them."""
        points = self.layout.scaled[np.where(index >= 0, index, index[:, :1])]
        middle = points.mean(axis=1)
        points -= middle[:, None]
        spreads = np.linalg.eigvalsh(points.swapaxes(1, 2) @ points) / index.shape[1]
        least, most = spreads[:, -self.samples.rank], spreads[:, -1]
        return (least >= _ROUND_ENOUGH * most) & (dot(middle - scaled, middle - scaled) <= least)


class CompassFinder(MultiScaleFinder):
    """Of those samples, the nearest towards each point of the compass.

    For weights that fall with distance alone: nothing else keeps a line's many samples from
    drowning the few of the next.
    """

    def unscreened(self, targets: Points) -> Neighbours:
        found = super().unscreened(targets)
        scaled = self.scale(self.samples.centred(targets.coords))
        lags = self.layout.scaled[found.index] - scaled[:, None]
        distances = np.where(found.index >= 0, dot(lags, lags), np.inf).astype(np.float32)
        order = np.argsort(distances, axis=1, kind="stable")
        sectors = np.take_along_axis((lags @ self._compass.T).argmax(axis=-1), order, axis=1)
        is_kept = np.zeros(order.shape, bool)
        is_kept[:, : self.search.min_points] = True
        for sector in range(len(self._compass)):
            is_in = sectors == sector
            is_kept |= is_in & (is_in.cumsum(axis=1, dtype=np.int16) <= _PER_DIRECTION)
        index = np.take_along_axis(found.index, order, axis=1)
        return joined([np.where(is_kept, index, -1)], found.nearest)

    @cached_property
    def _compass(self) -> Array:
        """Unit vectors in the search's space, to a square's or cube's faces and corners."""
        dimensions = self.samples.dimensions
        corners = np.array(list(itertools.product((-1, 1), repeat=dimensions))) / dimensions**0.5
        steps = np.vstack([np.eye(dimensions), -np.eye(dimensions), corners])
        axes, _ = np.linalg.qr(self.metric[:, :dimensions])
        return steps @ axes.T
