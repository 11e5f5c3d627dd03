"""Boxes along the map's axes."""

from __future__ import annotations

import numpy as np

from ..support.arrays import Array

Box = tuple[Array, Array]  # the lowest corner and the highest


def gap(a: Box, b: Box) -> float:
    """The distance in plan between two boxes; 0 where they overlap."""
    (low_a, high_a), (low_b, high_b) = a, b
    apart = np.maximum(low_a[:2] - high_b[:2], low_b[:2] - high_a[:2])
    return float(np.linalg.norm(np.maximum(apart, 0)))
