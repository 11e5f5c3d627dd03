"""The options of kt3d and ik3d: a grid, cross-validation or a jackknife."""

from __future__ import annotations

from dataclasses import replace
from enum import IntEnum

import numpy as np

from ..data.samples import Samples
from ..data.targets import Points
from ..support.arrays import Array, codes


class Option(IntEnum):
    GRID = 0
    CROSS_VALIDATION = 1
    JACKKNIFE = 2


def withheld(samples: Samples, targets: Points, holes: Array | None) -> tuple[Samples, Points]:
    """Hide from each target its own hole or, without holes, any sample at its place."""
    if holes is not None and samples.holes is not None:
        folds = codes(np.concatenate([samples.holes, holes]))
    else:
        coords = np.vstack([samples.coords, targets.coords])
        folds = Samples(coords, np.zeros(len(coords))).places
    of_samples, of_targets = np.split(folds, [len(samples)])
    return replace(samples, folds=of_samples), replace(targets, folds=of_targets)
