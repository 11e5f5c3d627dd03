"""Inverse distance weights."""

from __future__ import annotations

import math

import numpy as np

from ...arrays import Array
from ...neighbours import Neighbours
from .jit import kernel
from .tree import squared_distance


def inverse_distance(
    places: Array,
    values: Array,
    targets: Array,
    neighbours: Neighbours,
    power: float,
    constant: float,
    tolerance: float,
) -> tuple[Array, Array]:
    """The estimates and weights. `places` are (x, y, z, d) and `targets` (x, y, z), both scaled."""
    estimate, weights = np.empty((len(targets), values.shape[1])), np.zeros(neighbours.index.shape)
    index, counts = neighbours.index, neighbours.count
    _weigh(places, values, targets, index, counts, power, constant, tolerance, estimate, weights)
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
    estimate: Array,
    weights: Array,
) -> None:
    for t in range(len(targets)):
        row, count, nearest, total = weights[t], counts[t], np.inf, 0.0
        for j in range(count):
            squared = (
                squared_distance(places, index[t, j], targets[t]) + places[index[t, j], 3] ** 2
            )
            row[j] = (math.sqrt(squared) if squared > tolerance * tolerance else 0.0) + constant
            nearest = min(nearest, row[j])
        for j in range(count):
            closeness = nearest / row[j] if row[j] > 0 else 1.0
            row[j] = closeness * closeness if power == 2 else closeness**power
            total += row[j]
        scale = 1 / total
        for j in range(count):
            row[j] *= scale
        for column in range(values.shape[1]):
            running = 0.0 if count else np.nan
            for j in range(count):
                running += row[j] * values[index[t, j], column]
            estimate[t, column] = running
