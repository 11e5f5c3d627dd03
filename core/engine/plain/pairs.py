"""Sums over the pairs between blocks of samples."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...statistics.pairs import COUNT, DISTANCE, ERROR, INVERSE_SUPPORT, PRODUCTS, Classes, Cloud
from ...support.arrays import Array


def pair_sums(cloud: Cloud, classes: Classes, span: Array, others: Array) -> Array:
    """Sum over each sample in `span` paired with each later one in the spans `others`."""
    sums = np.zeros((classes.size, PRODUCTS + len(cloud.products)))
    for other in others:
        heads, tails = np.arange(*span), np.arange(*other)
        distance = np.sqrt(sum((axis[tails] - axis[heads, None]) ** 2 for axis in cloud.coords))
        wanted = (distance > cloud.tolerance) & (distance <= classes.reach + cloud.tolerance)
        row, column = np.nonzero(wanted & (tails > heads[:, None]))
        i, j, distance = heads[row], tails[column], distance[row, column]

        change = cloud.values[j] - cloud.values[i]
        terms = {COUNT: np.ones(len(i)), DISTANCE: distance}
        if len(cloud.quality):
            terms[ERROR], terms[INVERSE_SUPPORT] = (cloud.quality[i] + cloud.quality[j]).T
        for number, (a, b) in enumerate(cloud.products, PRODUCTS):
            terms[number] = (
                np.sqrt(abs(change[:, a])) if cloud.robust else change[:, a] * change[:, b]
            )
        for index, inside in _classify(cloud, classes, i, j, distance):
            index = np.where(inside, index, classes.size).astype(np.intp)
            for number, term in terms.items():
                sums[:, number] += np.bincount(index, term, classes.size + 1)[:-1]
    return sums


def _classify(
    cloud: Cloud, classes: Classes, i: Array, j: Array, distance: Array
) -> Iterator[tuple[Array, Array]]:
    """Each pair's class and whether it has one: once for a map, or once per direction."""
    count = classes.lags
    if len(classes.plane):
        u, v, off = classes.plane @ (cloud.coords[:, j] - cloud.coords[:, i])
        # Halves round towards the centre, so that a pair and its reverse agree.
        u, v = (
            np.sign(x) * np.ceil((abs(x) - cloud.tolerance) / classes.width - 0.5) for x in (u, v)
        )
        inside = (np.maximum(abs(u), abs(v)) <= count) & (
            abs(off) <= classes.start + cloud.tolerance
        )
        yield (v + count) * (2 * count + 1) + u + count, inside
    lag = np.ceil((distance - cloud.tolerance - classes.start) / classes.width) - 1
    for number, row in enumerate(classes.directions):
        vector, (cosine, band, same_hole), normal, slab = row[:3], row[3:6], row[6:9], row[9]
        inside = (lag >= 0) & (lag < count)
        if cosine > 0 or band < np.inf:
            along = (vector @ (cloud.coords[:, j] - cloud.coords[:, i])) ** 2
            inside &= (along >= cosine * distance**2) & (distance**2 - along <= band)
        if slab < np.inf:
            inside &= (
                abs(normal @ (cloud.coords[:, j] - cloud.coords[:, i])) <= slab + cloud.tolerance
            )
        if same_hole:
            inside &= cloud.holes[i] == cloud.holes[j]
        yield number * count + lag, inside
