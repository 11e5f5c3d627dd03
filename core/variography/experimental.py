"""Experimental variograms: by direction, and as a map."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..data.duplicates import merge_duplicates
from ..data.ellipsoid import Ellipsoid
from ..data.samples import Samples
from ..statistics.pairs import COUNT, DISTANCE, ERROR, INVERSE_SUPPORT, PRODUCTS, Classes
from ..support.arrays import Array, codes
from ..support.errors import require
from ..support.feedback import LOG, Feedback, counted
from ..support.lazy import spatial
from ..variogram.model import Variogram
from .pairs import pair_sums

LAGS = 15
FEW_PAIRS = 30
_SQUARES = np.zeros((1, 2), int)


@dataclass(frozen=True)
class Direction:
    """Which pairs count. The default takes all.

    Parameters
    ----------
    azimuth, dip
        Degrees clockwise from north, and up from the horizontal. Without an azimuth, all.
    tolerance
        The largest angle between a pair and the direction.
    bandwidth
        The largest distance of a pair's end from the direction's line.
    slab
        In 3D, the largest distance of a pair's end above or below the direction's plane. Without
        an azimuth that makes a horizontal variogram.
    down_hole
        Take only pairs within one hole.
    """

    azimuth: float | None = None
    dip: float = 0.0
    tolerance: float = 22.5
    bandwidth: float | None = None
    slab: float | None = None
    down_hole: bool = False

    def __post_init__(self) -> None:
        require(0 < self.tolerance <= 90, "TOLERANCE is an angle above 0 and up to 90 degrees.")
        require(self.bandwidth is None or self.bandwidth > 0, "BANDWIDTH must be positive.")

    @property
    def vector(self) -> Array:
        dip = 90.0 if self.down_hole and self.azimuth is None else self.dip
        return Ellipsoid(azimuth=self.azimuth or 0.0, dip=dip).axes[0]

    @property
    def is_steep(self) -> bool:
        return self.down_hole or abs(self.dip) > 60

    def __str__(self) -> str:
        if self.azimuth is None:
            return (
                "down the holes"
                if self.down_hole
                else "horizontal"
                if self.slab
                else "all directions"
            )
        if abs(self.dip) == 90:
            return "vertical"
        return f"azimuth {self.azimuth:g}°" + (f", dip {self.dip:g}°" if self.dip else "")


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
        samples.holes is not None or not any(d.down_hole for d in directions),
        "A down-hole variogram needs to know the holes. Set HOLE_FIELD.",
    )
    start = lag / 2 if centred else 0.0
    classes = Classes(lag, lags, start, np.array([_as_row(d) for d in directions]))
    sums = pair_sums(samples, classes, products, robust, seed, feedback)

    curves = []
    for direction, rows in zip(directions, np.split(sums, len(directions))):
        filled = np.flatnonzero(rows[:, COUNT])
        pairs = rows[filled, COUNT]
        means = rows[filled] / pairs[:, None]
        gamma = _gamma(means[:, PRODUCTS:], pairs[:, None], robust)
        curves.append(
            Experimental(
                direction,
                start + lag * filled,
                start + lag * (filled + 1),
                pairs.astype(np.int64),
                means[:, DISTANCE],
                gamma if samples.values.ndim > 1 else gamma[:, 0],
                means[:, ERROR],
                means[:, INVERSE_SUPPORT],
            )
        )
        if (pairs >= FEW_PAIRS).sum() < min(3, lags):
            feedback.warn(
                f"Few pairs for {direction}: {counted(int(pairs.sum()), 'pair')} in "
                f"{counted(len(pairs), 'lag')}, where a lag needs {FEW_PAIRS} to be trusted. "
                "Widen LAG or TOLERANCE."
            )
    return curves


def by_steepness(
    samples: Samples,
    directions: Sequence[Direction],
    lag: float | None = None,
    steep_lag: float | None = None,
    slab: float | None = None,
    **options: Any,
) -> list[Experimental]:
    """Variograms with a shorter lag along holes, and in 3D a thin slab for the other directions."""
    level = [direction for direction in directions if not direction.is_steep]
    steep = [direction for direction in directions if direction.is_steep]
    if steep or samples.dimensions == 3:
        steep_lag = steep_lag or short_lag(samples, options.get("lags", LAGS))
        if samples.dimensions == 3:
            level = [replace(direction, slab=slab or steep_lag / 2) for direction in level]
    curves = experimental_variogram(samples, level, lag, **options) if level else []
    if steep:
        curves += experimental_variogram(samples, steep, steep_lag, **{**options, "centred": True})
    return curves


def model_along(model: Variogram, direction: Direction, distances: Array, dimensions: int) -> Array:
    """The model's curve for a direction; for all directions, their mean."""
    vectors = [direction.vector]
    if direction.azimuth is None and not direction.down_hole:
        spread = dimensions == 3 and not direction.slab
        dips = np.degrees(np.arcsin(np.linspace(-0.9, 0.9, 10))) if spread else [0.0]
        vectors = [Direction(azimuth, dip).vector for azimuth in range(0, 180, 10) for dip in dips]
    return model.gamma(distances[:, None, None] * np.array(vectors)).mean(axis=1)


def telling_directions(shape: Ellipsoid, dimensions: int) -> list[Direction]:
    """The directions that show an anisotropy: the usual ones, and its axes if it has any."""
    directions = [Direction()]
    if not shape.is_round:
        directions += map(_along, shape.axes[:2])
    return directions + [_along(shape.axes[2])] * (dimensions == 3)


def _along(axis: Array) -> Direction:
    axis = axis if axis[0] > 1e-9 or (axis[0] > -1e-9 and axis.sum() > 0) else -axis
    dip = round(math.degrees(math.asin(np.clip(axis[2], -1, 1))), 1) + 0.0
    azimuth = 0.0 if abs(dip) == 90 else round(math.degrees(math.atan2(axis[0], axis[1])), 1)
    return Direction(azimuth + 0.0, dip)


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
    sums = (sums + sums[::-1]).reshape(2 * lags + 1, 2 * lags + 1, -1)[::-1]  # each pair both ways
    sums[lags, lags] /= 2
    pairs = sums[..., COUNT]
    filled = np.where(pairs > 0, pairs, np.nan)
    return _gamma(sums[..., PRODUCTS] / filled, filled, robust), pairs, lag


def short_lag(samples: Samples, lags: int) -> float:
    """A lag for vertical and down-hole variograms: a multiple of the spacing within holes."""
    probes = samples.coords[:: 1 + len(samples) // 2000]
    gaps = spatial.cKDTree(samples.coords).query(probes, 2)[0][:, 1]
    spacing = float(np.median(gaps[gaps > 0]))
    length = float(np.ptp(samples.coords[:, -1]))
    if samples.holes is not None:
        length = float(np.median(np.bincount(codes(samples.holes)))) * spacing
    return float(f"{spacing * max(1, round(length / 2 / lags / spacing)):.4g}")


def _checked_lag(samples: Samples, lag: float | None, lags: int) -> float:
    require(1 <= lags <= 1000, f"LAGS must be from 1 to 1,000, not {lags}.")
    require(samples.diameter > 0, "A variogram needs samples at two places or more.")
    require(lag is None or lag > 0, f"LAG must be positive, not {lag}.")
    share = 1 / 3 if len(samples) >= 50 else 1 / 2 if len(samples) >= 15 else 1.0
    return float(lag or f"{samples.diameter * share / lags:.3g}")


def _as_row(direction: Direction) -> list[float]:
    cosine = 0.0 if direction.azimuth is None else math.cos(math.radians(direction.tolerance))
    band = math.inf if direction.azimuth is None else direction.bandwidth or math.inf
    up = Ellipsoid(azimuth=direction.azimuth or 0.0, dip=direction.dip).axes[2]
    limits = cosine**2 - 1e-12, band * band * (1 + 1e-12), direction.down_hole
    return [*direction.vector, *limits, *up, direction.slab or math.inf]


def _gamma(means: Array, pairs: Array, robust: bool) -> Array:
    return means**4 / (0.457 + 0.494 / pairs) / 2 if robust else means / 2
