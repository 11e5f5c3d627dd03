"""Sums over the pairs between blocks of samples."""

from __future__ import annotations

import math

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
    Classes,
    Cloud,
)
from ...support.arrays import Array
from .jit import helper, kernel


def pair_sums(cloud: Cloud, classes: Classes, span: Array, others: Array) -> Array:
    """Sum over each sample in `span` paired with each later one in the spans `others`."""
    sums = np.zeros((classes.size, PRODUCTS + len(cloud.products)))
    longest = int(np.diff(others).max())
    distances = np.empty(longest)
    near = np.empty(longest, np.int64)
    _sum(cloud, classes, classes.reach, span, others, distances, near, sums)
    return sums


@kernel
def _sum(
    cloud: Cloud,
    classes: Classes,
    reach: float,
    span: Array,
    others: Array,
    distances: Array,
    near: Array,
    sums: Array,
) -> None:
    """For each sample, list the later ones in reach, then add each pair to its classes.

    A lag vector h is in lag ⌈(|h| − start) / width⌉ − 1 of the direction a if (a·h)² ≥ cos²·|h|²,
    |h|² − (a·h)² ≤ band² and |normal·h| ≤ slab. On a map it is in the nearest cell.
    """
    x, y, z, tolerance = cloud.coords[0], cloud.coords[1], cloud.coords[2], cloud.tolerance
    per_width, count = 1 / classes.width, classes.lags
    only_squares = cloud.values.shape[1] == len(cloud.products) == 1 and not (
        cloud.robust or len(cloud.quality)
    )
    for block in range(len(others)):
        for i in range(span[0], span[1]):
            first, stop = max(others[block, 0], i + 1), others[block, 1]
            xs, ys, zs, found = x[first:stop], y[first:stop], z[first:stop], 0
            xi, yi, zi = x[i], y[i], z[i]
            for k in range(len(xs)):
                distances[k] = math.sqrt((xs[k] - xi) ** 2 + (ys[k] - yi) ** 2 + (zs[k] - zi) ** 2)
            for k in range(len(xs)):
                near[found] = k
                found += (distances[k] > tolerance) & (distances[k] <= reach + tolerance)

            for d in range(len(classes.directions)):
                row = classes.directions[d]
                cosine, band = row[SQUARED_COSINE], row[SQUARED_BAND]
                same_hole, slab = row[SAME_HOLE], row[SLAB] + tolerance
                narrow = cosine > 0 or min(band, slab) < np.inf
                if only_squares and not (narrow or same_hole):
                    _add_squares(cloud, classes, i, first, distances, near, found, d, sums)
                    continue
                for k in near[:found]:
                    distance = distances[k]
                    lag = math.ceil((distance - tolerance - classes.start) * per_width) - 1
                    if narrow:
                        lag_vector = xs[k] - xi, ys[k] - yi, zs[k] - zi
                        along = _along(row, lag_vector) ** 2
                        if abs(_along(row[NORMAL:], lag_vector)) > slab:
                            continue
                        if along < cosine * distance**2 or distance**2 - along > band:
                            continue
                    if same_hole and cloud.holes[i] != cloud.holes[first + k]:
                        continue
                    if 0 <= lag < count:
                        _add(cloud, i, first + k, distance, sums[d * count + lag])

            for k in near[: found if len(classes.plane) else 0]:
                lag_vector = xs[k] - xi, ys[k] - yi, zs[k] - zi
                u = _cell(_along(classes.plane[0], lag_vector), tolerance, per_width)
                v = _cell(_along(classes.plane[1], lag_vector), tolerance, per_width)
                off = abs(_along(classes.plane[2], lag_vector))
                if max(abs(u), abs(v)) <= count and off <= classes.start + tolerance:
                    row = sums[(v + count) * (2 * count + 1) + u + count]
                    _add(cloud, i, first + k, distances[k], row)


@helper
def _along(axis: Array, lag: tuple[float, float, float]) -> float:
    return axis[0] * lag[0] + axis[1] * lag[1] + axis[2] * lag[2]


@helper
def _cell(lag: float, tolerance: float, per_width: float) -> int:
    """Halves round towards the centre, so that a pair and its reverse agree."""
    cell = math.ceil((abs(lag) - tolerance) * per_width - 0.5)
    return cell if lag >= 0 else -cell


@helper
def _add(cloud: Cloud, i: int, j: int, distance: float, row: Array) -> None:
    row[COUNT] += 1
    row[DISTANCE] += distance
    if len(cloud.quality):
        row[ERROR] += cloud.quality[i, 0] + cloud.quality[j, 0]
        row[INVERSE_SUPPORT] += cloud.quality[i, 1] + cloud.quality[j, 1]
    for p in range(len(cloud.products)):
        a, b = cloud.products[p, 0], cloud.products[p, 1]
        change = cloud.values[j, a] - cloud.values[i, a]
        other = cloud.values[j, b] - cloud.values[i, b]
        row[PRODUCTS + p] += math.sqrt(abs(change)) if cloud.robust else change * other


@helper
def _add_squares(
    cloud: Cloud,
    classes: Classes,
    i: int,
    first: int,
    distances: Array,
    near: Array,
    found: int,
    direction: int,
    sums: Array,
) -> None:
    """The usual case, without branches. Unsigned indices need no check for being negative."""
    values, value = cloud.values[first:], cloud.values[i, 0]
    rows = sums[direction * classes.lags :]
    tolerance, start, per_width = cloud.tolerance, classes.start, 1 / classes.width
    count = np.uintp(classes.lags)
    for n in range(found):
        k = np.uintp(near[n])
        distance, change = distances[k], values[k, 0] - value
        lag = np.uintp(math.ceil((distance - tolerance - start) * per_width) - 1)
        if lag < count:  # one below the first wraps round to a huge number
            rows[lag, COUNT] += 1
            rows[lag, DISTANCE] += distance
            rows[lag, PRODUCTS] += change * change
