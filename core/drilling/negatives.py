"""Negative numbers among grades, which databases use for non-detects and for no result."""

from __future__ import annotations

import numpy as np

from ..support.arrays import Array

_MOST_LIMITS = 20  # different ones in a field; with more, it is a quantity that has a sign
_HIGHEST_LIMIT = 0.9  # as a quantile of the positive values
_CODES = (-9, -99, -999, -9999, -99999)  # and such as -999.25


def is_signed(values: Array) -> bool:
    """Whether negative values are real, as those of an isotope ratio or of net acidity are."""
    return len(np.unique(values[values < 0])) > _MOST_LIMITS or not (values > 0).any()


def like_limits(values: Array) -> Array:
    """Flags the negative values that could be minus a detection limit: those among the grades."""
    highest = np.quantile(values[values > 0], _HIGHEST_LIMIT)
    return (values < 0) & (-values <= highest) & ~np.isin(np.trunc(values), _CODES)
