"""From a search's settings to what finds the samples."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..data.coverage import is_uneven
from ..data.ellipsoid import Ellipsoid
from ..data.samples import Samples
from ..data.search import Search
from ..variogram.model import Variogram
from .finder import BaseFinder, Finder, FinderOfEach
from .patches import Patches
from .scales import CompassFinder, Counts, MultiScaleFinder

# Many targets share a patch's system, so it can be far larger than a target's own.
_OF_A_PATCH = Counts(near=128, sparse=28, beyond=2)
_OF_A_TARGET = Counts(near=24, sparse=10, beyond=1)

_TRIED_LAGS = np.geomspace(1e-7, 1e3, 401)  # in diameters of the samples
_MOST_ANISOTROPY = 200.0


class Neighbourhood(NamedTuple):
    finder: BaseFinder
    patches: Patches | None = None  # with these, the finder is asked at their centres


def settle(search: Search, samples: Samples, model: Variogram) -> Search:
    """The search with its defaults filled in, shaped by this variogram."""
    settled = search.settled(samples, model.anisotropy)
    if settled.is_automatic and search.anisotropy is None and search.radius is None:
        return replace(settled, anisotropy=overall_shape(model, samples))
    return settled


def overall_shape(model: Variogram, samples: Samples) -> Ellipsoid:
    """How far it is to one semivariance along each axis of the longest structure.

    That structure's own ratios would mislead where it is zonal, or only a trifle of the sill.
    """
    if len(model.structures) < 2 or not model.structured_sill:
        return model.anisotropy
    lags = _TRIED_LAGS * (samples.diameter or 1.0)
    structured = replace(model, nugget=0.0)
    axes = model.anisotropy.axes[: samples.dimensions]
    level = structured.gamma(axes * (samples.diameter or 1.0)).min() / 2
    ranges = np.array([np.interp(level, structured.gamma(lags[:, None] * a), lags) for a in axes])
    ranges = np.maximum(ranges, ranges.max() / _MOST_ANISOTROPY)
    ratios = tuple(round(ratio, 4) for ratio in (ranges / ranges.max()).tolist())
    return replace(model.anisotropy, ranges=ratios)


def few(search: Search, samples: Samples, anisotropy: Ellipsoid, count: int) -> Search:
    """Settled for a method that wants few samples: the `count` nearest, if those lie all around."""
    nearest = search.or_count(count).settled(samples, anisotropy)
    metric = (nearest.anisotropy or anisotropy).to_major
    if (
        search.is_automatic
        and nearest.max_points
        and is_uneven(samples.centred(samples.coords), metric)
    ):
        return replace(nearest, max_points=None)
    return nearest


def finder_by_direction(samples: Samples, search: Search) -> Finder:
    """For a search that `few` has settled."""
    if search.is_automatic:
        return CompassFinder(samples, search, _OF_A_TARGET)
    return Finder(samples, search)


def neighbourhood_of(samples: Samples, search: Search, has_drift: bool = False) -> Neighbourhood:
    """In patches, unless a limit or a cross-validation needs each target's own samples."""
    has_limits = search.radius is not None or search.min_holes > 1
    in_patches = search.is_automatic and not has_limits and samples.folds is None
    counts = _OF_A_PATCH if in_patches else _OF_A_TARGET
    if has_drift:  # samples all around may yet be too alike to tell it
        counts = counts._replace(beyond=np.inf)
    make = partial(_finder, counts=counts)
    is_of_one = samples.variables is None
    finder = make(samples, search) if is_of_one else FinderOfEach(samples, search, make)
    return Neighbourhood(finder, Patches(finder, _OF_A_PATCH.near) if in_patches else None)


def _finder(samples: Samples, search: Search, counts: Counts) -> Finder:
    if search.is_automatic:
        return MultiScaleFinder(samples, search, counts)
    return Finder(samples, search)
