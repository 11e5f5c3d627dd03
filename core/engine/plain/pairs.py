"""Sums over the pairs between blocks of samples."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...statistics.pairs import (
    COUNT,
    DISTANCE,
    ERROR,
    INVERSE_SUPPORT,
    NORMAL,
    PRODUCTS,
    SAME_HOLE,
    SLAB,
    SQUARED_BAND,
    SQUARED_COSINE,
    VECTOR,
    Classes,
    Cloud,
)
from ...support.arrays import Array


@dataclass(frozen=True, eq=False)
class _Pairs:
    """The rows of each pair's two samples, and their distance."""

    cloud: Cloud
    first: Array
    second: Array
    distance: Array

    def along(self, axes: Array) -> Array:
        """The lags' components along a unit vector, or along each row of several."""
        return axes @ (self.cloud.coords[:, self.second] - self.cloud.coords[:, self.first])


def pair_sums(cloud: Cloud, classes: Classes, span: Array, others: Array) -> Array:
    """Sum over each sample in `span` paired with each later one in the spans `others`."""
    sums = np.zeros((classes.size, PRODUCTS + len(cloud.products)))
    no_class = classes.size
    for other in others:
        pairs = _pairs_in_reach(cloud, np.arange(*span), np.arange(*other), classes.reach)
        terms = _terms(pairs)
        for which, counts in _classify(pairs, classes):
            which = np.where(counts, which, no_class).astype(np.intp)
            for column, term in terms.items():
                sums[:, column] += np.bincount(which, term, minlength=no_class + 1)[:no_class]
    return sums


def _pairs_in_reach(cloud: Cloud, firsts: Array, seconds: Array, reach: float) -> _Pairs:
    """Each pair once, and none of samples at one place."""
    distance = np.sqrt(sum((axis[seconds] - axis[firsts, None]) ** 2 for axis in cloud.coords))
    in_reach = (distance > cloud.tolerance) & (distance <= reach + cloud.tolerance)
    row, column = np.nonzero(in_reach & (seconds > firsts[:, None]))
    return _Pairs(cloud, firsts[row], seconds[column], distance[row, column])


def _terms(pairs: _Pairs) -> dict[int, Array]:
    """What each pair adds to each column of the sums."""
    cloud = pairs.cloud
    terms = {COUNT: np.ones(len(pairs.distance)), DISTANCE: pairs.distance}
    if len(cloud.quality):
        quality = cloud.quality[pairs.first] + cloud.quality[pairs.second]
        terms[ERROR], terms[INVERSE_SUPPORT] = quality.T
    change = cloud.values[pairs.second] - cloud.values[pairs.first]
    for column, (one, other) in enumerate(cloud.products, PRODUCTS):
        if cloud.robust:
            terms[column] = np.sqrt(abs(change[:, one]))
        else:
            terms[column] = change[:, one] * change[:, other]
    return terms


def _classify(pairs: _Pairs, classes: Classes) -> Iterator[tuple[Array, Array]]:
    """Each pair's class and whether it has one: once for a map, or once per direction."""
    if len(classes.plane):
        yield _on_map(pairs, classes)
    lag = np.ceil((pairs.distance - pairs.cloud.tolerance - classes.start) / classes.width) - 1
    has_lag = (lag >= 0) & (lag < classes.lags)
    for number, direction in enumerate(classes.directions):
        yield number * classes.lags + lag, has_lag & _follows(pairs, direction)


def _on_map(pairs: _Pairs, classes: Classes) -> tuple[Array, Array]:
    """Each pair's cell, counted row by row, and whether it is on the map."""
    tolerance = pairs.cloud.tolerance

    def cells_from_centre(lag: Array) -> Array:
        # Halves round towards the centre, so that a pair and its reverse agree.
        return np.sign(lag) * np.ceil((abs(lag) - tolerance) / classes.width - 0.5)

    across, up, off_plane = pairs.along(classes.plane)
    column = cells_from_centre(across)
    row = cells_from_centre(up)
    within_edges = np.maximum(abs(column), abs(row)) <= classes.lags
    near_plane = abs(off_plane) <= classes.start + tolerance
    side = 2 * classes.lags + 1
    return (row + classes.lags) * side + column + classes.lags, within_edges & near_plane


def _follows(pairs: _Pairs, direction: Array) -> Array:
    """Whether each pair is within the direction's angle, band and slab, and its hole if need be."""
    cloud = pairs.cloud
    follows = np.ones(len(pairs.distance), bool)
    if direction[SQUARED_COSINE] > 0 or direction[SQUARED_BAND] < np.inf:
        squared = pairs.distance**2
        squared_along = pairs.along(direction[VECTOR : VECTOR + 3]) ** 2
        follows &= squared_along >= direction[SQUARED_COSINE] * squared
        follows &= squared - squared_along <= direction[SQUARED_BAND]
    if direction[SLAB] < np.inf:
        off_plane = abs(pairs.along(direction[NORMAL : NORMAL + 3]))
        follows &= off_plane <= direction[SLAB] + cloud.tolerance
    if direction[SAME_HOLE]:
        follows &= cloud.holes[pairs.first] == cloud.holes[pairs.second]
    return follows
