"""Indicator coding, and making probabilities valid. After Pyrcz, "Spatial Estimation"."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..data.samples import Samples
from ..support.arrays import Array
from ..support.lazy import special

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


def code_thresholds(values: ArrayLike, thresholds: ArrayLike, deviations: ArrayLike = 0.0) -> Array:
    """P(value ≤ threshold), a column per threshold; with a standard deviation, of a Gaussian.

    Examples
    --------
    >>> code_thresholds([12, 16], [14, 18], deviations=[0, 3]).round(4).tolist()
    [[1.0, 1.0], [0.2525, 0.7475]]
    """
    margin = np.asarray(thresholds, float) - np.asarray(values, float)[:, None]
    spread = np.reshape(deviations, (-1, 1))
    uncertain = spread > 0
    gaussian = special.ndtr(margin / np.where(uncertain, spread, 1))
    return np.where(uncertain, gaussian, margin >= 0)


def code_intervals(low: Array, high: Array, thresholds: ArrayLike) -> Array:
    """P(value ≤ threshold) of values that are uniform between two bounds."""
    margin = np.asarray(thresholds, float) - low[:, None]
    return share_below(margin, (high - low)[:, None])


def code_samples(samples: Samples, thresholds: ArrayLike, deviations: ArrayLike = 0.0) -> Array:
    """As `code_thresholds`, with each non-detect equally likely anywhere from 0 to its limit."""
    chances = code_thresholds(samples.values, thresholds, deviations)
    if samples.detection_limit is not None:
        is_below = samples.detection_limit > 0
        limit = samples.detection_limit[is_below]
        chances[is_below] = code_intervals(np.zeros(len(limit)), limit, thresholds)
    return chances


def share_below(margin: Array, width: Array) -> Array:
    """The share of an interval that is within `margin` of its start; all or none of a point."""
    wide = width > 0
    share = (margin / np.where(wide, width, 1)).clip(0, 1)
    return np.where(wide, share, margin >= 0)


def code_categories(values: ArrayLike, categories: ArrayLike) -> Array:
    """1 in each value's own column, and 0 in the others."""
    return (np.asarray(values)[:, None] == np.asarray(categories)).astype(float)


def correct_order(probabilities: Array) -> Array:
    """Clip to [0, 1], then average an upward and a downward pass, as GSLIB does."""
    clipped = probabilities.clip(0, 1)
    upward = np.maximum.accumulate(clipped, axis=-1)
    downward = np.minimum.accumulate(clipped[..., ::-1], axis=-1)[..., ::-1]
    return (upward + downward) / 2


def normalise(probabilities: Array, fallback: Array) -> Array:
    """Clip to [0, 1] and divide by the sum; where nothing is left, use `fallback`."""
    clipped = probabilities.clip(0, 1)
    clipped = np.where(clipped.sum(axis=-1, keepdims=True) == 0, fallback, clipped)
    return clipped / clipped.sum(axis=-1, keepdims=True)


def entropy(probabilities: Array) -> Array:
    """Shannon's, scaled to run from 0 (one category is certain) to 1 (all are equally likely)."""
    return special.entr(probabilities).sum(axis=-1) / np.log(max(probabilities.shape[-1], 2))


def brier(truth: Array, probabilities: Array) -> tuple[Array, Array]:
    """Each column's mean squared error, and its skill: 1 is perfect, 0 no better than the mean."""
    scores = np.mean((probabilities - truth) ** 2, axis=0)
    variances = truth.var(axis=0)
    return scores, 1 - scores / np.where(variances > 0, variances, np.nan)


def proportions(classes: Array, count: int) -> Array:
    """The share of each of the classes 0 … count − 1 in each row, as its columns."""
    return np.column_stack([(classes == number).mean(axis=1) for number in range(count)])


def thresholds_at(values: Array, shares: Sequence[float]) -> Array:
    """The least values that have these shares of all at or below them, without repeats."""
    ranks = np.ceil(np.multiply(shares, len(values))).astype(int)
    return np.unique(np.sort(values)[ranks - 1])


def rarer_side(indicators: Array) -> Array:
    """How many samples each column of indicators has on its rarer side."""
    return np.minimum(indicators.sum(axis=0), (1 - indicators).sum(axis=0))


def likeliest(probabilities: Array) -> Array:
    """Each row's column. Rounding lets equal ones tie, so that the first wins in any units."""
    return probabilities.round(9).argmax(axis=1)
