"""The neighbour search, with one query of the tree for each tile.

Let a tile's targets lie within δ of its centre, and let k samples that all of them may take lie
within r of it. Then each target's k nearest lie within r + 2δ of the centre, and are picked from
that pool. With a limit per sector, each sector has a pool of its own.
"""

from __future__ import annotations

import operator
from collections.abc import Iterator
from functools import reduce
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree, distance

from ...support.arrays import Array, Z, dot, rows_of
from ...system.neighbours import UNLIMITED, Layout, Neighbours, is_hidden
from ..plain.search import find_neighbours, is_in_sector
from ..protocol import NeighbourSearch
from .tiles import SIZES, alike, listed, tiles_of

# These set only the speed.
_MOST_GROWTH = 2.6  # of a pool over the samples that one target passes through
_FIRST_SPARE = 1.2
_WIDENING = 3
_SHARE_OF_ALL = 0.1  # of the samples: for more candidates, measuring to all is quicker than a query
_CANDIDATES = 500_000  # held at once
_ENTRIES = 200_000  # distances


class _Tiles(NamedTuple):
    """Targets by (tile, target)."""

    rows: Array
    coords: Array
    scaled: Array
    folds: Array
    centres: Array  # of each tile
    slack: Array  # δ

    @classmethod
    def of(cls, rows: Array, coords: Array, scaled: Array, folds: Array) -> _Tiles:
        scaled = rows_of(scaled, rows)
        centres = np.einsum("ijk->ik", scaled) / rows.shape[1]
        offsets = scaled - centres[:, None]
        slack = np.sqrt(dot(offsets, offsets).max(axis=1))
        return cls(rows, rows_of(coords, rows), scaled, folds[rows], centres, slack)

    def take(self, which: Array) -> _Tiles:
        return _Tiles(*(column[which] for column in self))


def neighbour_search(layout: Layout) -> NeighbourSearch:
    return _Search(layout)


class _Search:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._tree = cKDTree(layout.scaled, balanced_tree=False)
        self._dimensions = 3 if layout.spread[Z] else 2
        self._box = layout.coords.min(axis=0), layout.coords.max(axis=0)
        self._sectors: list[int | None] = [None]
        if layout.per_sector < UNLIMITED:
            self._sectors = list(range(2**self._dimensions))
        # By axis, and with a last sample, far away, for the padding of −1.
        self._axes = np.vstack([layout.scaled, np.full(3, np.inf)]).T.copy()

    def __call__(self, coords: Array, scaled: Array, folds: Array, most: int) -> Neighbours:
        layout, count = self._layout, len(coords)
        found = Neighbours.empty(count, most)
        is_settled = np.zeros(count, bool)
        pending = np.arange(count)
        for size in SIZES if layout.per_hole == UNLIMITED else ():
            if len(pending) < size:
                continue
            tiles = _Tiles.of(tiles_of(pending, size), coords, scaled, folds)
            growth = self._growth(tiles, most)
            shares = growth <= _MOST_GROWTH
            if shares.any():
                for part, pools in self._pools(tiles.take(shares), most, growth[shares].max()):
                    is_settled[part.rows] = self._choose(part, pools, found)
            pending = pending[np.repeat(~shares, size)[: len(pending)]]
        rest = np.flatnonzero(~is_settled)
        if len(rest):
            targets = coords[rest], scaled[rest], folds[rest]
            found.put(rest, find_neighbours(self._tree, layout, *targets, most))
        return found

    def _growth(self, tiles: _Tiles, most: int) -> Array:
        """About how many times as many samples each tile's pool will have as a target takes."""
        farthest, _ = self._tree.query(tiles.centres, [most])
        reach = np.minimum(farthest[:, 0], self._layout.radius)
        return (1 + 2 * tiles.slack / (reach + np.finfo(float).tiny ** 0.25)) ** self._dimensions

    def _pools(
        self, tiles: _Tiles, most: int, growth: float
    ) -> Iterator[tuple[_Tiles, list[Array]]]:
        """Groups of tiles, and each sector's pools. The candidates widen until they hold those."""
        quota = min(most, self._layout.per_sector)
        width = int(_FIRST_SPARE * growth * quota * len(self._sectors)) + 2
        pending = np.arange(len(tiles.rows))
        while len(pending):
            if width > _SHARE_OF_ALL * self._tree.n:
                width = self._tree.n
            batches = min(len(pending), 1 + len(pending) * width // _CANDIDATES)
            unsure = []
            for which in np.array_split(pending, batches):
                some = tiles.take(which)
                near, flags, is_complete = self._in_reach(some, width, quota)
                unsure.append(which[~is_complete])
                complete = np.flatnonzero(is_complete)
                widths = np.sum(flags, axis=(0, 2))[complete]
                for group in alike(widths, tiles.rows.shape[1], _ENTRIES):
                    group = complete[group]
                    yield some.take(group), [listed(own[group], near[group]) for own in flags]
            pending = np.concatenate(unsure)
            width *= _WIDENING

    def _in_reach(self, tiles: _Tiles, width: int, quota: int) -> tuple[Array, list[Array], Array]:
        """The candidates, which of them are in each pool, and whether the pools have no others."""
        layout, tolerance = self._layout, self._layout.tolerance
        if width == self._tree.n:
            away = distance.cdist(tiles.centres, layout.scaled)
            near = np.broadcast_to(np.arange(width, dtype=np.int32), away.shape)
            seen = np.full(len(away), np.inf)
        else:
            away, near = self._tree.query(tiles.centres, width)
            near, seen = near.astype(np.int32), away[:, -1]
        first, last = tiles.folds.min(axis=1)[:, None], tiles.folds.max(axis=1)[:, None]
        folds = layout.folds[near]
        for_all = (folds < first) | (folds > last + layout.hidden_span)
        for_some = (folds < last) | (folds > first + layout.hidden_span)
        if self._sectors != [None]:
            low, high = tiles.coords.min(axis=1), tiles.coords.max(axis=1)
            places = layout.coords[near]
            least, greatest = places - high[:, None], places - low[:, None]  # of the lags

        pools, is_complete = [], np.ones(len(near), bool)
        for sector in self._sectors:
            surely, perhaps, is_empty = for_all, for_some, np.zeros(len(near), bool)
            if sector is not None:
                surely = surely & is_in_sector(sector, least, greatest, tolerance)
                perhaps = perhaps & is_in_sector(sector, greatest, least, tolerance)
                lowest, highest = self._box
                is_empty = ~is_in_sector(sector, highest - low, lowest - high, tolerance)
            enough = np.partition(np.where(surely, away, np.inf), quota - 1, axis=1)[:, quota - 1]
            limit = np.minimum(enough + tiles.slack, layout.radius) + tiles.slack + 4 * tolerance
            pools.append(perhaps & (away <= limit[:, None]))
            is_complete &= (limit < seen) | np.isinf(seen) | is_empty
        return near, pools, is_complete

    def _choose(self, tiles: _Tiles, pools: list[Array], found: Neighbours) -> Array:
        """Enter the targets' samples in `found`. Returns where no tie has to be broken."""
        layout, most = self._layout, found.index.shape[1]
        is_clear = np.ones(tiles.rows.shape, bool)
        squares = [self._squared(tiles, pool, sector) for sector, pool in zip(self._sectors, pools)]
        if len(squares) > 1:
            for squared in squares:
                taken, _ = self._nearest(squared, layout.per_sector, is_clear)
                squared[~taken] = np.inf
            squares, pools = [np.concatenate(squares, axis=2)], [np.concatenate(pools, axis=1)]
        taken, nearest = self._nearest(squares[0], most, is_clear)
        taken[~is_clear] = False
        index = listed(taken, pools[0][:, None])
        found.index[tiles.rows, : index.shape[2]] = index
        found.count[tiles.rows] = (index >= 0).sum(axis=2)
        found.nearest[tiles.rows] = nearest
        return is_clear

    def _squared(self, tiles: _Tiles, pool: Array, sector: int | None) -> Array:
        """The (tile, target, sample) squared distances; infinite where a target may not take it."""
        layout = self._layout
        is_flat = not (tiles.scaled[..., Z].any() or layout.scaled[pool, Z].any())
        lags = (
            self._axes[axis, pool][:, None] - tiles.scaled[:, :, axis, None]
            for axis in range(2 if is_flat else 3)
        )
        squared = reduce(operator.iadd, (np.square(lag, out=lag) for lag in lags))
        folds = layout.folds[pool]
        if tiles.folds.max() + layout.hidden_span >= folds.min(initial=UNLIMITED):
            squared[is_hidden(layout, folds[:, None], tiles.folds[:, :, None])] = np.inf
        if sector is not None:
            lags = layout.coords[pool].transpose(2, 0, 1)[:, :, None]
            lags = np.moveaxis(lags - tiles.coords.transpose(2, 0, 1)[..., None], 0, -1)
            squared[~is_in_sector(sector, lags, lags, layout.tolerance)] = np.inf
        return squared

    def _nearest(self, squared: Array, most: int, is_clear: Array) -> tuple[Array, Array]:
        """Flags for the nearest within the radius, and the least distance.

        `is_clear` is switched off where the last of them ties with the next.
        """
        layout = self._layout
        limit = np.full(squared.shape[:2], min(layout.radius**2, np.finfo(float).max))
        if squared.shape[2] <= most:
            least = squared.min(axis=2, initial=np.inf)
        else:
            least, last, following = _first_last_and_next(squared, most)
            is_clear &= (following > limit) | (
                np.sqrt(following) > np.sqrt(last) + layout.tolerance
            )
            limit = np.minimum(limit, last)
        return squared <= limit[..., None], np.sqrt(np.where(least <= limit, least, np.inf))


def _first_last_and_next(squared: Array, most: int) -> tuple[Array, Array, Array]:
    """The least of each target's distances, the `most`-th, and the one after that.

    A pool starts with the samples nearest to its centre. Those that none has last need no sort.
    """
    lowest, highest = squared.min(axis=1), squared.max(axis=1)
    least_last = np.partition(lowest, most - 1, axis=1)[:, most - 1, None]
    sure = int((highest < least_last).all(axis=0).argmin())
    ordered = np.sort(squared[..., sure:], axis=2)
    may_be_first = np.flatnonzero((lowest <= highest.min(axis=1, keepdims=True)).any(axis=0))
    least = squared.transpose(2, 0, 1)[may_be_first].min(axis=0)
    return least, ordered[..., most - 1 - sure], ordered[..., most - sure]
