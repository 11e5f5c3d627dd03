"""Outputs that any estimator can give from its neighbours and their weights."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from ..data.samples import Samples
from ..data.targets import Points
from ..solving.finder import BaseFinder
from ..support.arrays import TINY, Array
from ..support.errors import require
from ..support.settings import Setting
from ..system.neighbours import Neighbours
from .base import WEIGHTING

NEED_WEIGHTS = ("weights", "negative_weights", "largest_weight")
NEED_NEIGHBOURS = ("samples", "holes", "nearest", *NEED_WEIGHTS)


def shapes(samples: Samples, outputs: Collection[str]) -> dict[str, tuple[int, ...]]:
    """Each output's shape at one target."""
    require(
        samples.holes is not None or "holes" not in outputs,
        f"Counting holes needs to know them. Set {Setting.HOLES}, or skip that output.",
    )
    special = {"estimate": samples.values.shape[1:], "weights": (len(samples),)}
    return {name: special.get(name, ()) for name in outputs}


def need_weights(outputs: Collection[str]) -> bool:
    return any(name in (*NEED_WEIGHTS, WEIGHTING) for name in outputs)


def need_neighbours(outputs: Collection[str]) -> bool:
    return any(name in (*NEED_NEIGHBOURS, WEIGHTING) for name in outputs)


def largest_weight(weights: Array) -> Array:
    """The largest |weight| as a percentage of the sum of all |weights|; 0 if all are 0."""
    sizes = abs(weights)
    return 100 * sizes.max(axis=1) / np.maximum(sizes.sum(axis=1), TINY)


def measure(
    names: Collection[str], finder: BaseFinder, targets: Points, found: Neighbours, weights: Array
) -> dict[str, Array]:
    """Those of `names` that this module knows. Targets without neighbours get NaN."""
    samples = finder.samples

    def nearest() -> Array:
        squared = sum(
            (samples.coords[found.index, axis] - targets.coords[:, axis, None]) ** 2
            for axis in range(samples.dimensions)
        )
        return np.sqrt(np.where(found.index >= 0, squared, np.inf).min(axis=1))

    def dense() -> Array:
        rows = np.full((len(targets), len(samples) + 1), np.nan)  # the last takes the padding
        np.put_along_axis(rows, found.index, weights, axis=1)
        return rows[:, :-1]

    measures = {
        "samples": lambda: found.count.astype(float),
        "holes": lambda: finder.hole_counts(found.index).astype(float),
        "nearest": nearest,
        "weights": dense,
        "negative_weights": lambda: np.minimum(weights, 0).sum(axis=1),
        "largest_weight": lambda: largest_weight(weights),
    }
    results = {name: measures[name]() for name in names if name in measures}
    for values in results.values():
        values[found.count == 0] = np.nan
    return results
