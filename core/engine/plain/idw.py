"""Inverse distance weights."""

from __future__ import annotations

import numpy as np

from ...support.arrays import Array
from ...system.covariance import D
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
    is_sample = index >= 0
    squared = places[index, D] ** 2
    for axis in range(3):
        squared += (places[index, axis] - targets[:, axis, None]) ** 2
    distance = np.where(squared > tolerance**2, np.sqrt(squared), 0.0) + constant
    distance[~is_sample] = np.inf
    with np.errstate(invalid="ignore"):
        # Relative to the nearest, so that no power overflows; a sample on the target takes all.
        nearest = distance.min(axis=1, keepdims=True)
        closeness = np.where(distance > 0, nearest / distance, 1.0)
        weights = closeness**power
        weights[~is_sample] = 0.0
        weights /= weights.sum(axis=1, keepdims=True)
    estimates = np.einsum("mk,mkq->mq", weights, values[index])
    return estimates, weights if with_weights else np.zeros((len(index), 0))
