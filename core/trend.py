"""Trends: the slow change of the mean across the map."""

from __future__ import annotations

import numpy as np

from .arrays import Array
from .samples import Samples
from .system.drift import Drift


def polynomial_residuals(samples: Samples, degree: int) -> Array:
    """The values less their least-squares polynomial in the coordinates."""
    coords = samples.centred(samples.coords) / (samples.diameter or 1.0)
    terms = Drift.of(degree, samples.dimensions).at(coords, np.zeros((len(samples), 0)))
    return samples.values - terms @ np.linalg.lstsq(terms, samples.values, rcond=None)[0]
