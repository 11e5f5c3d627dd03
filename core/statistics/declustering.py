"""Cell declustering, as GSLIB's declus does it."""

from __future__ import annotations

import numpy as np

from ..data.samples import Samples
from ..support.arrays import Array, row_codes


def cell_weights(samples: Samples, cell: Array, offsets: int) -> Array:
    """Weights with a mean of 1, in inverse proportion to the samples in each one's cell.

    They are averaged over `offsets` origins along the cell's diagonal.
    """
    scaled = (
        samples.coords - samples.bounds[0]
    ) / cell + 1e-7  # on an edge is in the cell after it
    total = np.zeros(len(samples))
    for offset in range(offsets):
        which = row_codes(np.floor(scaled + offset / offsets))
        counts = np.bincount(which)
        total += 1 / (counts[which] * len(counts))
    return total / total.mean()


def best_size(means: Array, plain_mean: float, lowest: bool | None) -> int:
    """Which mean is lowest, or highest, or by default farthest from the plain mean."""
    change = means - plain_mean
    return int(np.argmax(abs(change) if lowest is None else -change if lowest else change))
