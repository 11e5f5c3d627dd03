"""One variogram for many dates or groups: they share its shape, and each has its own sill."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..data.samples import Samples
from ..support.arrays import codes
from ..support.feedback import Feedback, Quiet
from ..variogram.model import Variogram
from .directions import Direction
from .experimental import Experimental, by_steepness
from .units import rounded

# With less, the likelihood of the largest group tells more than the pairs of all.
_FEWEST_PLACES = 6  # in that group
_FEWEST_VALUES = 150
_FEWEST_GROUPS = 4
_FEWEST_LAGS = 4

_LAGS = 45  # many groups fill narrow lags, which show what close stations do
_PLACES_FOR_DIRECTIONS = 50
_AZIMUTHS = (0, 45, 90, 135)
_LEAST_FREE_OF_ERROR = 0.1  # of a group's variance


def centred(groups: Sequence[Samples]) -> Samples:
    """As one set, with each group about its own mean.

    So a group counts by its variance: a storm tells more than a drizzle, and a dry day nothing.
    """
    varied = [group for group in groups if np.ptp(group.values) > 0 and group.diameter > 0]
    if not varied:
        return max(groups, key=len)
    parts = [
        replace(
            group, values=group.values - group.values.mean(), groups=np.full(len(group), number)
        )
        for number, group in enumerate(varied)
    ]
    return replace(Samples.stack(parts), variables=None)


def pooled_curves(samples: Samples, feedback: Feedback) -> list[Experimental] | None:
    """The points to fit, of the pairs within all groups; None where those are too few."""
    largest = samples.largest_group()
    groups = len(np.unique(np.asarray(samples.groups)))
    if len(largest) < _FEWEST_PLACES or len(samples) < _FEWEST_VALUES or groups < _FEWEST_GROUPS:
        return None
    directions = [Direction()]
    if largest.has_azimuths and len(largest) >= _PLACES_FOR_DIRECTIONS:
        directions = [Direction(azimuth) for azimuth in _AZIMUTHS]
    if samples.rank == 3:
        directions.append(Direction(0.0, dip=90.0))
    curves = by_steepness(samples, directions, lags=_LAGS, feedback=Quiet(feedback))
    return curves if sum(len(curve.pairs) for curve in curves) >= _FEWEST_LAGS else None


def stand_in(samples: Samples) -> Samples:
    """The largest group, scaled to the variance within all of them."""
    groups, largest = codes(np.asarray(samples.groups)), samples.largest_group()
    means = np.bincount(groups, samples.values) / np.bincount(groups)
    factor = np.var(samples.values - means[groups]) / (largest.values.var() or np.inf)
    error = None if largest.error_variance is None else largest.error_variance * factor
    return replace(largest, values=largest.values * factor**0.5, error_variance=error)


def scaled_to(shared: Variogram, pooled: Samples, group: Samples) -> Variogram:
    """The model of some `centred` samples, at the variance of one of their groups."""
    model = shared.with_sill(shared.sill * _own_variance(group) / _own_variance(pooled))
    structures = [
        replace(part, contribution=rounded(part.contribution)) for part in model.structures
    ]
    return Variogram(rounded(model.nugget), tuple(structures))


def _own_variance(samples: Samples) -> float:
    """Without the known errors."""
    variance = float(samples.values.var())
    error = 0.0 if samples.error_variance is None else float(samples.error_variance.mean())
    return max(variance - error, _LEAST_FREE_OF_ERROR * variance)
