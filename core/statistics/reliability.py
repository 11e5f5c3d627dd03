"""Whether stated probabilities come true as often as they say."""

from __future__ import annotations

import numpy as np

from ..support.arrays import Array


def reliability_curve(
    stated: Array, happened: Array, bins: int = 5, fewest: int = 5
) -> tuple[Array, Array]:
    """The mean stated probability, and the share of events that happened, in equal bins of 0 to 1.

    A probability on an edge goes up, except 1. Bins with under `fewest` events are left out.
    """
    which = np.minimum(stated * bins, bins - 1).astype(int)
    sizes = np.bincount(which)
    kept = sizes >= fewest
    mean_stated = np.bincount(which, stated)[kept] / sizes[kept]
    share_happened = np.bincount(which, happened)[kept] / sizes[kept]
    return mean_stated, share_happened


def shares_inside(ranks: Array, levels: Array) -> Array:
    """The share of true values inside the central interval of each probability in `levels`.

    `ranks` are the stated probabilities below the true values.
    """
    from_median = abs(ranks - 0.5)
    inside = from_median[:, None] <= levels / 2
    return inside.mean(axis=0)
