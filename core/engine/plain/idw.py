"""Inverse distance weights."""

from __future__ import annotations

import numpy as np

from ...support.arrays import Array
from ...system.neighbours import Neighbours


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
    index = neighbours.index
    squared = places[index, 3] ** 2
    for axis in range(3):
        squared += (places[index, axis] - targets[:, axis, None]) ** 2
    distance = np.where(squared > tolerance**2, np.sqrt(squared), 0.0) + constant
    distance[index < 0] = np.inf
    with np.errstate(invalid="ignore"):
        # Relative to the nearest, so that no power overflows; a sample on the target takes all.
        closeness = np.where(distance > 0, distance.min(axis=1, keepdims=True) / distance, 1.0)
        weights = closeness**power * (index >= 0)
        weights /= weights.sum(axis=1, keepdims=True)
    return np.einsum("mk,mkq->mq", weights, values[index]), weights[
        :, : None if with_weights else 0
    ]
