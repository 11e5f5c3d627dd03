"""Outputs that any estimator can give from its neighbours and their weights."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from ..arrays import Array
from ..neighbours import Neighbours
from ..samples import Samples
from ..targets import Points

NEED_WEIGHTS = {"weights"}
NEED_NEIGHBOURS = NEED_WEIGHTS


def shapes(samples: Samples, outputs: Collection[str]) -> dict[str, tuple[int, ...]]:
    """Each output's shape at one target."""
    special = {"estimate": samples.values.shape[1:], "weights": (len(samples),)}
    return {name: special.get(name, ()) for name in outputs}


def measure(
    names: Collection[str], samples: Samples, targets: Points, found: Neighbours, weights: Array
) -> dict[str, Array]:
    """Those of `names` that this module knows."""
    if "weights" not in names:
        return {}
    dense = np.full((len(targets), len(samples) + 1), np.nan)  # the last column takes the padding
    np.put_along_axis(dense, found.index, weights, axis=1)
    return {"weights": dense[:, :-1]}
