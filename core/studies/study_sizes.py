"""The sizes of a spacing study that its user leaves open."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..data.samples import Samples
from ..estimators.spacing import along_hole_spacing
from ..support.numbers import significant

_CELLS_IN_BLOCK = 4  # along each edge, at the least
_MOST_CELLS_IN_BLOCK = 200
_CELLS_IN_SPACING = 1.99  # two, less rounding
_CELLS_ACROSS, _CELLS_ACROSS_3D = 128, 64
_PATTERNS_ACROSS = 4  # of the widest spacing or block
_USUAL_LEVELS = 10


def usual_cell(sides: Sequence[float], spacings: Sequence[float]) -> float:
    """The largest that divides the blocks and the spacings, with two to the closest spacing."""
    for parts in range(_CELLS_IN_BLOCK, _MOST_CELLS_IN_BLOCK + 1):
        cell = min(sides) / parts
        counts = np.divide([*spacings, *sides], cell)
        if min(spacings) / cell > _CELLS_IN_SPACING and np.allclose(counts, counts.round()):
            return cell
    return min(sides) / _CELLS_IN_BLOCK  # the study then names the nearest sizes that fit


def usual_width(
    cell: float, sides: Sequence[float], spacings: Sequence[float], is_3d: bool
) -> float:
    cells = _CELLS_ACROSS_3D if is_3d else _CELLS_ACROSS
    return max(cells * cell, _PATTERNS_ACROSS * max(*sides, *spacings))


def length_in_block(height: float) -> float:
    """The sample length where there are no holes to measure it in."""
    return height / _CELLS_IN_BLOCK


def length_like_holes(samples: Samples, height: float | None) -> float:
    """About the spacing along the holes, and such that it divides the block's height."""
    length = significant(along_hole_spacing(samples), digits=2)
    if height is None:
        return length
    return height / max(round(height / length), 1)


def usual_height(samples: Samples, length: float, side: float) -> float:
    """Whole samples, no higher than the block is wide or the sampled ground is thick."""
    thickness = float(np.ptp(samples.coords[:, 2])) + length
    levels = int(min(side, thickness) / length + 1e-6)  # 0.3 / 0.1 is 3
    return length * max(min(levels, _USUAL_LEVELS), 1)
