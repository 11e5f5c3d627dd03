"""Numbers that stand for no value."""

from __future__ import annotations

import numpy as np

from ..support.arrays import Array

_NINES = (-9, -99, -999, -9999, -99999, -999999, -999.25, -999.9, -999.99, -9.9999)
_USUAL_CODES = (*_NINES, -32768, 999, 9999, 99999, -1e21, -1e30, 1e30, -3.4028235e38)


def is_code(values: Array, code: float) -> Array:
    with np.errstate(over="ignore"):  # a Float32 field holds the code rounded
        return (values == code) | (values == float(np.float32(code)))


def suspected_codes(values: Array) -> dict[float, int]:
    """The usual codes that lie far from the other values, and how often each is there."""
    found = {code: rows for code in _USUAL_CODES if (rows := is_code(values, code)).any()}
    if not found:
        return {}
    others = values[~np.any(list(found.values()), axis=0)]
    low, high = (others.min(), others.max()) if others.size else (0, 0)
    span = high - low

    def stands_out(code: float) -> bool:
        is_the_only_negative = code < 0 <= low
        return is_the_only_negative or not low - span <= code <= high + span

    return {code: int(rows.sum()) for code, rows in found.items() if stands_out(code)}
