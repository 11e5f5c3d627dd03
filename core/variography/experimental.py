"""Experimental variograms: by direction, and as a map."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..data.duplicates import merge_duplicates
from ..data.ellipsoid import Ellipsoid
from ..data.samples import Samples
from ..statistics.pairs import COUNT, DISTANCE, ERROR, INVERSE_SUPPORT, PRODUCTS, Classes
from ..support.arrays import Array, codes, every_nth
from ..support.errors import require
from ..support.feedback import LOG, Feedback, counted
from ..support.lazy import spatial
from ..support.numbers import significant
from ..support.settings import Setting
from .directions import (
    Direction,
)
from .pairs import pair_sums

LAGS = 15
FEW_PAIRS = 30
_MOST_LAGS = 1000
_FEWEST_TRUSTED_LAGS = 3
_SQUARES = np.zeros((1, 2), int)  # the product of the first column with itself
_PROBES = 2000  # samples whose nearest neighbours tell the spacing within holes
_ROUNDING = 1e-12  # keeps a pair that is exactly on the edge of a tolerance or a band

# Default lags reach a third of the way across the samples, or farther for fewer than these.
_SAMPLES_FOR_A_THIRD = 50
_SAMPLES_FOR_A_HALF = 15

# Cressie and Hawkins's correction for bias is a + b / pairs.
_ROBUST_A = 0.457
_ROBUST_B = 0.494


@dataclass(frozen=True, eq=False)
class Experimental:
    """One direction's variogram, with a row for each lag that has pairs."""

    direction: Direction
    lag_from: Array
    lag_to: Array
    pairs: Array
    distance: Array  # the pairs' mean
    gamma: Array
    error: Array  # the part of gamma that is known sample error
    inverse_support: Array

    @property
    def lag_vectors(self) -> Array:
        return self.distance[:, None] * self.direction.vector

    def of_points(self, nugget: float) -> Array:
        """`gamma` as error-free samples of point support would show it."""
        return self.gamma - self.error + nugget * (1 - self.inverse_support)


def experimental_variogram(
    samples: Samples,
    directions: Sequence[Direction] = (Direction(),),
    lag: float | None = None,
    lags: int = LAGS,
    *,
    centred: bool = False,
    robust: bool = False,
    products: Array = _SQUARES,
    seed: int = 0,
    feedback: Feedback = LOG,
) -> list[Experimental]:
    """Half the mean squared difference of pairs, by distance and direction.

    Parameters
    ----------
    lag
        The width of a lag; by default `lags` of them reach a third of the samples' diagonal.
    centred
        Centre the lags on multiples of `lag`, as GSLIB does, instead of starting them at 0.
    robust
        Use Cressie and Hawkins's estimator, which outliers move far less.
    products
        For several columns of values: the pairs of columns to give cross-variograms of.
    seed
        For the subset that is drawn when there would be over 200 million pairs.
    """
    samples = merge_duplicates(samples, feedback=feedback)
    lag = _checked_lag(samples, lag, lags)
    require(
        samples.holes is not None or not any(direction.down_hole for direction in directions),
        f"A down-hole variogram needs to know the holes. Set {Setting.HOLES}.",
    )
    start = lag / 2 if centred else 0.0
    rows = np.array([_as_row(direction) for direction in directions])
    classes = Classes(lag, lags, start, directions=rows)
    sums = pair_sums(samples, classes, products, robust, seed, feedback)

    curves = []
    for direction, own_sums in zip(directions, np.split(sums, len(directions))):
        curve = _curve(direction, classes, own_sums, robust)
        if samples.values.ndim == 1:
            curve = replace(curve, gamma=curve.gamma[:, 0])
        _warn_of_few_pairs(curve, lags, feedback)
        curves.append(curve)
    return curves


def by_steepness(
    samples: Samples,
    directions: Sequence[Direction],
    lag: float | None = None,
    steep_lag: float | None = None,
    slab: float | None = None,
    *,
    lags: int = LAGS,
    centred: bool = False,
    robust: bool = False,
    products: Array = _SQUARES,
    seed: int = 0,
    feedback: Feedback = LOG,
) -> list[Experimental]:
    """Variograms with a shorter lag along holes, and in 3D a thin slab for the other directions."""
    level = [direction for direction in directions if not direction.is_steep]
    steep = [direction for direction in directions if direction.is_steep]
    if steep or samples.rank == 3:
        steep_lag = steep_lag or short_lag(samples, lags)
        if samples.rank == 3:
            level = [replace(direction, slab=slab or steep_lag / 2) for direction in level]
    compute = partial(
        experimental_variogram,
        samples,
        lags=lags,
        robust=robust,
        products=products,
        seed=seed,
        feedback=feedback,
    )
    curves = []
    if level:
        curves += compute(level, lag, centred=centred)
    if steep:
        curves += compute(steep, steep_lag, centred=True)
    return curves


def variogram_map(
    samples: Samples,
    lag: float | None,
    lags: int,
    plane: Array,
    thickness: float | None,
    *,
    robust: bool = False,
    seed: int = 0,
    feedback: Feedback = LOG,
) -> tuple[Array, Array, float]:
    """Semivariance and pairs by lag vector, north up, and the cell size.

    `plane` has the map's two axes and its normal as rows; pairs count within `thickness` of it.
    """
    samples = merge_duplicates(samples, feedback=feedback)
    lag = _checked_lag(samples, lag, lags)
    classes = Classes(lag, lags, thickness or 0.0, plane=np.ascontiguousarray(plane, float))
    sums = pair_sums(samples, classes, _SQUARES, robust, seed, feedback)
    both_ways = sums + sums[::-1]
    side = 2 * lags + 1
    cells = np.flipud(both_ways.reshape(side, side, -1))
    cells[lags, lags] /= 2  # the centre is its own reverse
    pairs = cells[..., COUNT]
    filled = np.where(pairs > 0, pairs, np.nan)
    return _gamma(cells[..., PRODUCTS] / filled, filled, robust), pairs, lag


def short_lag(samples: Samples, lags: int) -> float:
    """A lag for vertical and down-hole variograms: a multiple of the spacing within holes."""
    samples = samples.largest_group()
    probes = every_nth(samples.coords, _PROBES)
    distances, _ = spatial.cKDTree(samples.coords).query(probes, k=2)
    gaps = distances[:, 1]  # the nearest is the probe itself
    spacing = float(np.median(gaps[gaps > 0]))
    if samples.holes is None:
        hole_length = float(np.ptp(samples.coords[:, -1]))
    else:
        samples_per_hole = np.bincount(codes(samples.holes))
        hole_length = float(np.median(samples_per_hole)) * spacing
    spacings_per_lag = max(1, round(hole_length / 2 / lags / spacing))
    return significant(spacing * spacings_per_lag, digits=4)


def _checked_lag(samples: Samples, lag: float | None, lags: int) -> float:
    """The lag that is given, or else the default."""
    require(
        1 <= lags <= _MOST_LAGS, f"{Setting.LAGS} must be from 1 to {_MOST_LAGS:,}, not {lags}."
    )
    require(samples.diameter > 0, "A variogram needs samples at two places or more.")
    if lag is not None:
        require(lag > 0, f"{Setting.LAG} must be positive, not {lag}.")
        return float(lag)
    return _usual_lag(samples, lags)


def _usual_lag(samples: Samples, lags: int) -> float:
    samples = samples.largest_group()
    if len(samples) >= _SAMPLES_FOR_A_THIRD:
        share = 1 / 3
    elif len(samples) >= _SAMPLES_FOR_A_HALF:
        share = 1 / 2
    else:
        share = 1.0
    return significant((samples.without_strays().diameter or 1.0) * share / lags, digits=3)


def _as_row(direction: Direction) -> list[float]:
    """A row of `Classes.directions`."""
    cosine = 0.0
    band = math.inf
    if direction.azimuth is not None:
        cosine = math.cos(math.radians(direction.tolerance))
        band = direction.bandwidth or math.inf
    _, _, normal = Ellipsoid(azimuth=direction.azimuth or 0.0, dip=direction.dip).axes
    squared_cosine = cosine**2 - _ROUNDING
    squared_band = band * band * (1 + _ROUNDING)
    slab = direction.slab or math.inf
    return [*direction.vector, squared_cosine, squared_band, direction.down_hole, *normal, slab]


def _curve(direction: Direction, classes: Classes, sums: Array, robust: bool) -> Experimental:
    """From a direction's sums, with a column of `gamma` for each product."""
    filled = np.flatnonzero(sums[:, COUNT])
    pairs = sums[filled, COUNT]
    means = sums[filled] / pairs[:, None]
    return Experimental(
        direction,
        lag_from=classes.start + classes.width * filled,
        lag_to=classes.start + classes.width * (filled + 1),
        pairs=pairs.astype(np.int64),
        distance=means[:, DISTANCE],
        gamma=_gamma(means[:, PRODUCTS:], pairs[:, None], robust),
        error=means[:, ERROR],
        inverse_support=means[:, INVERSE_SUPPORT],
    )


def _warn_of_few_pairs(curve: Experimental, lags: int, feedback: Feedback) -> None:
    trusted = (curve.pairs >= FEW_PAIRS).sum()
    if trusted < min(_FEWEST_TRUSTED_LAGS, lags):
        feedback.warn(
            f"Few pairs for {curve.direction}: {counted(int(curve.pairs.sum()), 'pair')} in "
            f"{counted(len(curve.pairs), 'lag')}, where a lag needs {FEW_PAIRS} to be trusted. "
            f"Widen {Setting.LAG} or {Setting.ANGLE_TOLERANCE}."
        )


def _gamma(means: Array, pairs: Array, robust: bool) -> Array:
    """From the means of squared differences or, if `robust`, of √|difference|."""
    if robust:
        return means**4 / (_ROBUST_A + _ROBUST_B / pairs) / 2
    return means / 2
