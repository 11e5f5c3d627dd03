"""Classes that need so many holes within a distance."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..data.ellipsoid import Ellipsoid
from ..data.samples import Samples
from ..data.search import Search
from ..data.targets import Points
from ..solving.finder import Finder
from ..support.arrays import Array


class Requirements:
    """For each rank from the best, 0: a distance, and how many holes must have a sample within it.

    Any rank beyond those needs nothing. Without labels of holes, each sample is one.
    """

    def __init__(
        self, samples: Samples, distances: Sequence[float], holes: Sequence[int], shape: Ellipsoid
    ) -> None:
        self._holes = holes
        self._finders = [
            Finder(samples, _search(samples, distance, count).settled(samples, shape))
            for distance, count in zip(distances, holes)
        ]

    def lowered(self, ranks: Array, places: Array) -> Array:
        """Each place's rank or, if it fails that, the first after it that it meets."""
        ranks = ranks.copy()
        for rank, (finder, holes) in enumerate(zip(self._finders, self._holes)):
            rows = np.flatnonzero(ranks == rank)
            if len(rows):
                ranks[rows] += finder.find(Points(places[rows])).count < holes
        return ranks


def _search(samples: Samples, distance: float, holes: int) -> Search:
    per_hole = 1 if samples.holes is not None and holes > 1 else None
    return Search(max_points=holes, radius=distance, max_per_hole=per_hole)
