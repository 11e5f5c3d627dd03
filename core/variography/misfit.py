"""How far a model is from the plotted points."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..support.arrays import TINY, Array
from ..variogram.model import Variogram
from .directions import model_along
from .experimental import FEW_PAIRS, Experimental


def misfit(model: Variogram, curves: Sequence[Experimental], dimensions: int) -> float:
    """The root mean square of the points' relative differences from the model.

    Each direction counts alike, and within it each point by its pairs. Points with few pairs do
    not count; with no others it is NaN.
    """
    by_direction = []
    for curve in curves:
        trusted = curve.pairs >= FEW_PAIRS
        if trusted.any():
            modelled = model_along(model, curve.direction, curve.distance, dimensions) + curve.error
            differences = relative(curve.of_points(model.nugget) + curve.error, modelled)
            by_direction.append(np.average(differences**2, weights=curve.pairs * trusted))
    return float(np.sqrt(np.mean(by_direction))) if by_direction else np.nan


def relative(observed: Array, modelled: Array) -> Array:
    """The difference as a share of their mean, which treats too high and too low alike."""
    return 2 * (modelled - observed) / (abs(modelled) + abs(observed) + TINY)
