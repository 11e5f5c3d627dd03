"""One variogram for many dates or groups: they share its shape, and each has its own sill."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..data.samples import Samples
from ..support.feedback import Feedback, Quiet
from ..variogram.model import Variogram
from .candidates import Fixed
from .directions import Direction
from .experimental import LAGS, Experimental, by_steepness, short_lag, usual_lag
from .fit import best_samples, fit_variogram, of_constant, to_points
from .groundwork import FEW_SAMPLES
from .remarks import is_indicator, remark_on_fit, remark_on_misfit
from .units import Units, rounded

_MOST_PAIRS = 5e7  # of all groups together; beyond it, evenly spaced groups stand for all
_FEWEST_PLACES = 6  # in the largest group; fewer give too few distances to draw a curve
_FEWEST_VALUES = 5 * FEW_SAMPLES  # in all; with fewer, the likelihood of one group tells more
_FEWEST_LAGS = 4
_PLACES_FOR_DIRECTIONS = 50
_AZIMUTHS = (0, 45, 90, 135)
_LEAST_FREE_OF_ERROR = 0.1  # of a group's variance


def fit_pooled(groups: Sequence[Samples], feedback: Feedback) -> Variogram:
    """Of values with a variance of 1, by least squares to the pairs within all the groups."""
    quiet = Quiet(feedback)
    best = (best_samples(group, quiet) for group in groups)
    varied = [group.standardised() for group in best if np.ptp(group.values) and group.diameter]
    if not varied:
        return of_constant(0.0)
    largest = max(varied, key=len)
    is_enough = len(largest) >= _FEWEST_PLACES and sum(map(len, varied)) >= _FEWEST_VALUES
    curves = _pooled_curves(varied, largest, quiet) if is_enough and len(varied) > 1 else []
    if sum(len(curve.pairs) for curve in curves) < _FEWEST_LAGS:
        feedback.info("There are too few samples to pool, so the largest group is fitted.")
        return fit_variogram(largest, feedback=feedback)
    fixed = Fixed(smooth=not all(is_indicator(group.values) for group in varied))
    result = to_points(Units(largest), fixed, curves, feedback)
    remark_on_fit(result.model, largest, result.gain, feedback)
    remark_on_misfit(result.misfit, feedback)
    return result.model


def scaled_to(shared: Variogram, group: Samples) -> Variogram:
    """A model from `fit_pooled`, at this group's variance."""
    variance = float(group.values.var())
    if not np.ptp(group.values):
        return of_constant(group.values[0])
    sill = shared.sill * variance
    if group.error_variance is not None:  # the known errors' share differs from group to group
        sill = max(variance - float(group.error_variance.mean()), _LEAST_FREE_OF_ERROR * variance)
    model = shared.with_sill(sill)
    structures = [
        replace(part, contribution=rounded(part.contribution)) for part in model.structures
    ]
    return Variogram(rounded(model.nugget), tuple(structures))


def _pooled_curves(
    groups: Sequence[Samples], largest: Samples, feedback: Feedback
) -> list[Experimental]:
    directions = [Direction()]
    if largest.has_azimuths and len(largest) >= _PLACES_FOR_DIRECTIONS:
        directions = [Direction(azimuth) for azimuth in _AZIMUTHS]
    steep_lag = None
    if largest.rank == 3:
        directions.append(Direction(0.0, dip=90.0))
        steep_lag = short_lag(largest, LAGS)
    step = 1 + int(sum(len(group) ** 2 / 2 for group in groups) / _MOST_PAIRS)
    lag = usual_lag(largest)
    each = [by_steepness(g, directions, lag, steep_lag, feedback=feedback) for g in groups[::step]]
    return [_pooled(curves) for curves in zip(*each)]


def _pooled(curves: Sequence[Experimental]) -> Experimental:
    """Of one direction, with equal lags."""
    starts = np.concatenate([curve.lag_from for curve in curves])
    lag_from, lag = np.unique(starts, return_inverse=True)
    counts = np.concatenate([curve.pairs for curve in curves])
    pairs = np.bincount(lag, counts)
    means = {
        name: np.bincount(lag, counts * np.concatenate([vars(c)[name] for c in curves])) / pairs
        for name in ("lag_to", "distance", "gamma", "error", "inverse_support")
    }
    return Experimental(curves[0].direction, lag_from, pairs=pairs.astype(np.int64), **means)
