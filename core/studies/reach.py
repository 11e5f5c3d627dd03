"""How far the search behind one estimate reached."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..data.ellipsoid import Ellipsoid
from ..estimators.idw import InverseDistance
from ..estimators.kriging import Kriging
from ..solving.neighbourhood import settle
from ..support.arrays import Array, in_3d
from .explain import Explanation

_MOST_WEIGHT = 0.9


class Reach(NamedTuple):
    ring: Array  # the search's ellipse around the place, in the samples' coordinates
    meaning: str


def reach_of(method: Kriging | InverseDistance, found: Explanation, place: Array) -> Reach:
    """A search with neither a radius nor a count has no edge, so its weights give it a size."""
    samples, search = found.samples, method.search
    if isinstance(method, Kriging):
        search = settle(search, samples, method.variogram)
    shape = search.anisotropy or Ellipsoid()
    lags = in_3d(samples.coords[found.rows] - place)
    distances = np.linalg.norm(lags @ shape.to_major.T, axis=1)
    if search.radius is not None:
        radius, meaning = search.radius, "is the search radius"
    elif search.max_points:
        radius, meaning = distances.max(), "reaches the farthest of them"
    else:
        nearest_first = np.argsort(distances)
        weights = np.cumsum(abs(found.weights[nearest_first]))
        radius = distances[nearest_first[np.searchsorted(weights, _MOST_WEIGHT * weights[-1])]]
        meaning = f"holds {_MOST_WEIGHT:.0%} of their weight"

    plane = np.eye(3)[:2]
    if samples.on_globe:  # the plane that touches it there
        plane = np.linalg.svd(place[None])[2][1:]
    offsets = shape.outline(plane).T @ plane * radius / shape.ranges[0]
    return Reach(place + offsets[:, : len(place)], meaning)
