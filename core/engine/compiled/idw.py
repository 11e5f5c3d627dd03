"""Inverse distance weights."""

from __future__ import annotations

import math

import numpy as np

from ...support.arrays import Array
from ...system.covariance import D
from ...system.neighbours import Neighbours
from .jit import kernel
from .lanes import LANES, first, if_at_most, load, padded, repeat, sqrt, store, total
from .tree import squared_distance


def inverse_distance(
    places: Array,
    values: Array,
    targets: Array,
    neighbours: Neighbours,
    power: float,
    constant: float,
    tolerance: float,
    with_weights: bool,
) -> tuple[Array, Array]:
    """The estimates and weights. `places` are (x, y, z, d) and `targets` (x, y, z), both scaled."""
    index, counts = neighbours.index, neighbours.count
    most = index.shape[1]
    estimate = np.empty((len(targets), values.shape[1]))
    weights = np.zeros((len(targets), most if with_weights else 0))
    scratch = padded(most)
    _weigh(
        places,
        values,
        targets,
        index,
        counts,
        power,
        constant,
        tolerance,
        scratch,
        estimate,
        weights,
    )
    return estimate, weights


@kernel
def _weigh(
    places: Array,
    values: Array,
    targets: Array,
    index: Array,
    counts: Array,
    power: float,
    constant: float,
    tolerance: float,
    row: Array,
    estimate: Array,
    weights: Array,
) -> None:
    """Weights in proportion to (nearest / distance)^power, with `constant` added to each distance.

    A distance within `tolerance` is 0, and a sample whose sum is then 0 takes all the weight.
    """
    for t in range(len(targets)):
        count, least, running = counts[t], np.inf, repeat(0.0)
        for j in range(count):
            sample = np.uint32(index[t, j])
            row[j] = squared_distance(places, sample, targets[t]) + places[sample, D] ** 2
            least = min(least, row[j])
        nearest = (math.sqrt(least) if least > tolerance * tolerance else 0.0) + constant
        for i in range(0, count, LANES):
            squared = load(row, i)
            distance = if_at_most(squared, tolerance * tolerance, 0.0, sqrt(squared)) + constant
            closeness = if_at_most(distance, 0.0, 1.0, nearest / distance)
            store(row, i, closeness * closeness if power == 2 else closeness)
            for j in range(i, i + LANES * (power != 2)):
                row[j] **= power
            running += first(count - i, load(row, i))
        scale = 1 / total(running)
        for j in range(count if weights.shape[1] else 0):
            weights[t, j] = row[j] * scale
        for column in range(values.shape[1]):
            weighted = 0.0
            for j in range(count):
                weighted += row[j] * values[np.uint32(index[t, j]), column]
            estimate[t, column] = weighted * scale
