"""The eroded, the median and the dilated body of a boundary."""

from __future__ import annotations

import numpy as np

from ..support.arrays import Array

#: The smallest body that holds a cell. Each of them holds those before it.
ERODED, MEDIAN, DILATED = range(3)
#: In doubt, with nothing to say on which side of the median.
EITHER = 3

_INSIDE, _UNCERTAIN = 1, 2  # as a raster of zones has them


def shells(zones: Array, domains: Array | None) -> tuple[Array, Array]:
    """Each cell's domain, from 1, and its shell; NaN beyond every dilated body.

    `zones` has a column for each domain, and `domains` are those at the median. A cell that is in
    none of them there goes to the first whose dilated body holds it.
    """
    within = zones <= _UNCERTAIN
    codes = np.where(within.any(axis=1), within.argmax(axis=1) + 1.0, np.nan)
    is_median = np.zeros(len(zones), bool) if domains is None else domains <= zones.shape[1]
    if domains is not None:
        codes[is_median] = domains[is_median]
    own_zone = zones[np.arange(len(zones)), np.nan_to_num(codes, nan=1).astype(int) - 1]
    others = EITHER if domains is None else DILATED
    shell = np.select([own_zone == _INSIDE, is_median], [ERODED, MEDIAN], others)
    return codes, np.where(np.isnan(codes), np.nan, shell)
