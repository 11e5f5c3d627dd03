"""Running realisations along a path, a wave of independent nodes at a time."""

from __future__ import annotations

import numpy as np

from ...statistics.indicators import correct_order
from ...support.arrays import Array
from ...system.path import Path


def run_gaussian(path: Path, values: Array) -> None:
    """Turn the nodes' rows of `values` from standard normal draws into the field."""
    for wave in path.waves:
        kriged = (path.weights[0, wave, None] @ values[path.index[wave]])[:, 0]
        values[path.known + wave] = kriged + path.deviations[wave, None] * values[path.known + wave]


def run_indicator(path: Path, shares: Array, uniform: Array, values: Array) -> None:
    """Fill the nodes' rows of `values` with the categories that the `uniform` draws pick."""
    for wave in path.waves:
        around, chances = values[path.index[wave]], []
        for category, share in enumerate(shares):
            weights = path.weights[category % len(path.weights), wave, None]
            chances.append(share + (weights @ ((around == category) - share))[:, 0])
        clipped = np.clip(chances, 0, 1)
        running = np.where(clipped.sum(axis=0) > 0, clipped, shares[:, None, None]).cumsum(axis=0)
        values[path.known + wave] = (running[:-1] <= uniform[wave] * running[-1]).sum(axis=0)


def run_thresholds(path: Path, cumulative: Array, uniform: Array, values: Array) -> None:
    """Fill the nodes' rows of `values` with classes; class k is at or below threshold k."""
    for wave in path.waves:
        around, chances = values[path.index[wave]], []
        for threshold, share in enumerate(cumulative):
            weights = path.weights[threshold % len(path.weights), wave, None]
            chances.append(share + (weights @ ((around <= threshold) - share))[:, 0])
        distribution = correct_order(np.stack(chances, axis=-1))
        values[path.known + wave] = (distribution <= uniform[wave, :, None]).sum(axis=-1)
