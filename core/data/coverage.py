"""How closely the samples cover the ground that lies among them."""

from __future__ import annotations

import numpy as np

from ..support.arrays import Array, every_nth, row_codes
from ..support.lazy import spatial

_PROBES = 1000
_ANCHORS = 100  # at the least, where there are that many samples
_MOST_READ = 50_000
_CROWD = 16  # samples
_WIDE_GAP = 0.45  # of a crowd's radius; scattered samples have 0.21 in 2D and 0.35 in 3D
_CELLS_ACROSS = (16, 32, 64, 256, 4096)  # ever finer grids, until one gives enough anchors


def usual_gap(coords: Array, metric: Array, share: float = 0.5) -> float:
    """The median distance to the nearest sample, or another quantile, from places among them.

    Unlike the distance from one sample to the next, it sees the gaps between holes or lines.
    `coords` are in 3D, and `metric` turns lags into distances.
    """
    tree = spatial.cKDTree(coords @ metric.T, balanced_tree=False)
    distances, _ = tree.query(_places_among(coords) @ metric.T)
    return float(np.quantile(distances, share))


def is_uneven(coords: Array, metric: Array) -> bool:
    """Whether samples crowd along lines, in holes or in clusters, with wide gaps between those."""
    if len(coords) <= _CROWD:
        return False
    scaled = coords @ metric.T
    tree = spatial.cKDTree(scaled, balanced_tree=False)
    to_the_last, _ = tree.query(every_nth(scaled, _PROBES), [_CROWD])
    return usual_gap(coords, metric) > _WIDE_GAP * float(np.median(to_the_last))


def _places_among(coords: Array) -> Array:
    """Seeded places on lines between samples.

    No line goes to the farther half of them, so that the void between two clusters does not count.
    """
    anchors = _spread_out(every_nth(coords, _MOST_READ))
    if len(anchors) < 2:
        return anchors
    anchors = every_nth(anchors, _PROBES)
    ranks = range(2, len(anchors) // 2 + 2)  # the first is the anchor itself
    _, nearer_half = spatial.cKDTree(anchors).query(anchors, ranks)
    rng = np.random.default_rng(0)
    starts = rng.integers(len(anchors), size=_PROBES)
    ends = nearer_half[starts, rng.integers(nearer_half.shape[1], size=_PROBES)]
    return anchors[starts] + rng.random((_PROBES, 1)) * (anchors[ends] - anchors[starts])


def _spread_out(coords: Array) -> Array:
    """One sample from each cell of a coarse grid, so that a dense patch counts by its area."""
    spans = np.ptp(coords, axis=0)
    shares = (coords - coords.min(axis=0)) / np.where(spans > 0, spans, 1)
    for across in _CELLS_ACROSS:
        _, first = np.unique(row_codes(np.floor(shares * across)), return_index=True)
        if len(first) >= min(_ANCHORS, len(coords) / 2):
            break
    return coords[first]
