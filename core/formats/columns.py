"""From the columns of a GSLIB data file to places and values."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..data.targets import Grid
from ..support.arrays import Array
from ..support.feedback import Feedback, counted
from .parfile import DataFile, Trimming

_MISSING_COORDINATE = 1e20  # GSLIB's files mark one with a larger number than this


def located(file: DataFile, axes: Sequence[Array | None], grid: Grid) -> Array:
    """x, y and z; a missing one is the centre of the first cell, as in GSLIB."""
    given = [axis for axis in axes if axis is not None]
    file.columns_line.require(given, "no coordinate has a column.")
    first_cell = [centres.min() for centres in grid.axes]
    coords = np.full((len(given[0]), 3), first_cell)
    for number, axis in enumerate(axes):
        if axis is not None:
            coords[:, number] = axis
    file.line.require(
        np.isfinite(coords).all() and abs(coords).max() < _MISSING_COORDINATE,
        "some coordinates are missing.",
    )
    return coords


def trimmed(file: DataFile, values: Array | None, trimming: Trimming, feedback: Feedback) -> Array:
    """The values, NaN where outside the limits."""
    file.columns_line.require(values is not None, "the variable has no column.")
    values = np.asarray(values)
    kept = trimming.keeps(values)
    file.line.require(kept.any(), "no value lies within the trimming limits.")
    if not kept.all():
        feedback.warn(f"Trimmed {counted(int((~kept).sum()), 'row')} of {file.path.name}.")
    return np.where(kept, values, np.nan)


def true_values(values: Array | None, count: int, trimming: Trimming) -> Array:
    """A jackknife's values, which may be unknown: it then only estimates at those places."""
    if values is None:
        return np.full(count, np.nan)
    return np.where(trimming.keeps(values), values, np.nan)


def rows_of(column: Array | None, rows: Array) -> Array | None:
    """Of a column that the file may lack."""
    return None if column is None else column[rows]


def as_variances(deviations: Array) -> Array:
    """A negative one stays negative, so that it is refused."""
    return deviations * abs(deviations)
