"""Running realisations along a path, a wave of independent nodes at a time."""

from __future__ import annotations

import numpy as np

from ...statistics.indicators import correct_order
from ...support.arrays import Array
from ...system.path import Path


def run_gaussian(path: Path, values: Array) -> None:
    """Turn the nodes' rows of `values` from standard normal draws into the field."""
    for wave in path.waves:
        rows = path.known + wave
        kriged = _weighted_sums(path.weights[0, wave], values[path.index[wave]])
        values[rows] = kriged + path.deviations[wave, None] * values[rows]


def run_indicator(path: Path, shares: Array, uniform: Array, values: Array) -> None:
    """Fill the nodes' rows of `values` with the categories that the `uniform` draws pick."""
    for wave in path.waves:
        around = values[path.index[wave]]
        kriged = [
            _krige_indicator(path, wave, category, around == category, share)
            for category, share in enumerate(shares)
        ]
        chances = np.clip(kriged, 0, 1)
        # Where no category has a chance, each has its global share.
        chances = np.where(chances.sum(axis=0) > 0, chances, shares[:, None, None])
        running = chances.cumsum(axis=0)
        drawn = uniform[wave] * running[-1]
        values[path.known + wave] = (running[:-1] <= drawn).sum(axis=0)


def run_thresholds(path: Path, cumulative: Array, uniform: Array, values: Array) -> None:
    """Fill the nodes' rows of `values` with classes; class k is at or below threshold k."""
    for wave in path.waves:
        around = values[path.index[wave]]
        kriged = [
            _krige_indicator(path, wave, threshold, around <= threshold, share)
            for threshold, share in enumerate(cumulative)
        ]
        distribution = correct_order(np.stack(kriged, axis=-1))
        values[path.known + wave] = (distribution <= uniform[wave, :, None]).sum(axis=-1)


def _krige_indicator(path: Path, wave: Array, number: int, around: Array, mean: float) -> Array:
    """Simple kriging of indicator `number` from its values at the neighbours."""
    variogram = number if len(path.weights) > 1 else 0
    return mean + _weighted_sums(path.weights[variogram, wave], around - mean)


def _weighted_sums(weights: Array, around: Array) -> Array:
    """From (nodes, neighbours) and (nodes, neighbours, realisations)."""
    return (weights[:, None] @ around)[:, 0]
