"""Overlapping patches, whose results blend into a map without seams.

A moving search leaves a step wherever a sample enters or leaves it. Here space is cut into cubes,
small where samples are dense. Each cube has the samples of one search from its centre, and a share
that fades to nothing a little beyond its faces. It holds every sample where it has a share, so
the blend still honours them.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..data.targets import Points
from ..support.arrays import Array
from ..support.lazy import sparse, spatial
from ..system.equations import Solved
from ..system.neighbours import Neighbours
from .finder import BaseFinder

if TYPE_CHECKING:
    from scipy.spatial import cKDTree

# A share fades over this much of a cube's size, either side of each face. It depends on the
# dimensions, so that a target is in about three patches.
_FADES = {2: 0.4, 3: 0.22}
_SMALLEST = 2.0**-40  # of the samples' width; it ends the halving where many share a place
_TARGETS_PER_LEAF = 64
_ROOT_MARGIN = 8  # times the distance to the farthest sample or target


@dataclass(frozen=True)
class Cover:
    """The patches of some targets. A pair is a target in one patch; they are sorted by patch."""

    samples: Neighbours  # of each patch
    patches: Array  # of each pair
    targets: Array
    shares: Array  # those of one target sum to 1
    count: int  # of targets

    def blend(self, solved: Solved) -> Solved:
        """From each pair's results to each target's, without the weights.

        The variance that follows is the mean of the patches', and that of their blend is no more.
        """
        pairs = np.arange(len(self.targets))
        mean = sparse.csr_matrix((self.shares, (self.targets, pairs)), (self.count, len(pairs)))
        status = np.zeros(self.count, np.int8)
        remarkable = np.flatnonzero(solved.status)
        status[self.targets[remarkable]] = solved.status[remarkable]
        return Solved(
            estimate=mean @ solved.estimate,
            explained=mean @ solved.explained,
            spread=mean @ solved.spread,
            status=status,
            weights=np.zeros((self.count, 0)),
        )

    def merge(self, weights: Array) -> tuple[Neighbours, Array]:
        """Each target's samples from all its patches, and their blended weights, if any."""
        index = self.samples.index[self.patches]
        pair, slot = np.nonzero(index >= 0)
        parts = weights[pair, slot] * self.shares[pair] if weights.size else np.ones(len(pair))
        shape = self.count, int(index.max()) + 1
        table = sparse.coo_matrix((parts, (self.targets[pair], index[pair, slot])), shape).tocsr()
        counts = np.diff(table.indptr).astype(np.int32)
        is_filled = np.arange(counts.max()) < counts[:, None]
        merged, blended = np.full(is_filled.shape, -1, np.int32), np.zeros(is_filled.shape)
        merged[is_filled], blended[is_filled] = table.indices, table.data
        return Neighbours(merged, counts, np.full(self.count, np.nan)), blended


class Patches:
    """A cube is halved until it has no more samples about it than the `finder`'s nearest `most`."""

    def __init__(self, finder: BaseFinder, most: int) -> None:
        samples = finder.samples
        self._finder = finder
        self._most = most
        self._fade = _FADES[samples.dimensions]
        self._reach = 0.5 + self._fade  # from a cube's centre
        self._middle = np.mean(samples.bounds, axis=0)
        _, self._to_search = np.linalg.qr(finder.metric[:, : samples.dimensions])
        scaled = self._scaled(samples.coords)
        self._tree = spatial.cKDTree(scaled, balanced_tree=False)
        self._width = float(abs(scaled).max()) or 1.0
        self._corners = np.array(list(itertools.product((-0.5, 0.5), repeat=samples.dimensions)))

    def cover(self, targets: Points) -> Cover:
        scaled = self._scaled(targets.coords)
        tree = spatial.cKDTree(scaled, _TARGETS_PER_LEAF, compact_nodes=False, balanced_tree=False)
        centres, sizes = map(np.concatenate, zip(*self._cubes(tree)))
        patches, rows = self._pairs(centres, sizes, tree)

        fades = np.ones(len(rows))
        for of_targets, of_centres in zip(scaled.T, centres.T):
            from_centre = abs(of_targets[rows] - of_centres[patches]) / sizes[patches]
            depth = ((self._reach - from_centre) / (2 * self._fade)).clip(0, 1)
            fades *= depth * depth * (3 - 2 * depth)  # level at both ends
        shares = fades / np.bincount(rows, fades)[rows]
        places = Points(self._middle + centres @ np.linalg.inv(self._to_search).T)
        return Cover(self._finder.find(places), patches, rows, shares, len(targets))

    def _pairs(self, centres: Array, sizes: Array, targets: cKDTree) -> tuple[Array, Array]:
        """Each cube's number, with each target that it reaches."""
        patches, rows = [], []
        for size in np.unique(sizes)[::-1]:
            cubes = np.flatnonzero(sizes == size)
            tree = spatial.cKDTree(centres[cubes], leafsize=1)
            near = tree.sparse_distance_matrix(targets, self._reach * size, np.inf, "ndarray")
            order = np.argsort(near["i"], kind="stable")
            patches.append(cubes[near["i"][order]])
            rows.append(near["j"][order])
        return np.concatenate(patches), np.concatenate(rows)

    def _scaled(self, coords: Array) -> Array:
        return (coords - self._middle) @ self._to_search.T

    def _cubes(self, targets: cKDTree) -> Iterator[tuple[Array, Array]]:
        """The centres and sizes of those that reach a target, largest first.

        Any root that is large enough leads to the same cubes, so a target's do not depend on the
        other targets.
        """
        farthest = max(float(abs(targets.data).max()) / self._width, 1.0)
        size = self._width * 2.0 ** math.ceil(math.log2(_ROOT_MARGIN * farthest))
        dimensions = self._corners.shape[1]
        crowded = np.zeros((1, dimensions))
        while len(crowded):
            size /= 2
            centres = (crowded[:, None] + size * self._corners).reshape(-1, dimensions)
            to_a_target, _ = targets.query(
                centres, p=np.inf, distance_upper_bound=self._reach * size
            )
            centres = centres[np.isfinite(to_a_target)]
            to_a_corner = self._reach * size * dimensions**0.5
            beyond, _ = self._tree.query(
                centres, [self._most + 1], distance_upper_bound=to_a_corner
            )
            is_crowded = np.isfinite(beyond[:, 0]) & (size > _SMALLEST * self._width)
            crowded = centres[is_crowded]
            yield centres[~is_crowded], np.full(len(centres) - len(crowded), size)
