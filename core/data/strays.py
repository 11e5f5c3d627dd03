"""Strays: a few samples so far from the rest that their coordinates are likely wrong."""

from __future__ import annotations

import numpy as np

from ..support.arrays import XY, Array, X, Y, every_nth

_PROBES = 20_000  # places that tell where the rest lie
_FEWEST_PLACES = 5

# In radii of the rest. Among few samples a remote one is more often real, such as a control well.
_FAR, _FAR_AMONG_FEW = 5.0, 200.0  # the second is divided by the number of places
_MOST_FAR = 0.05  # of the places
# A place at 0, 0 or with x and y swapped needs less evidence, and there may be more of them.
_APART = 3.0
_MOST_APART = 1 / 3
_AMONG_THE_REST = 1.5


def find_strays(coords: Array) -> Array:
    """Flags the strays."""
    places = np.unique(every_nth(coords, _PROBES), axis=0)
    if len(places) < _FEWEST_PLACES:
        return np.zeros(len(coords), bool)
    middle = np.median(places, axis=0)
    distances = np.linalg.norm(coords - middle, axis=1)
    ranked = np.sort(np.linalg.norm(places - middle, axis=1))

    radius = _radius_of_rest(ranked, _MOST_APART, _APART)
    is_apart = distances > _APART * radius
    if not is_apart.any():
        return is_apart
    swapped = np.linalg.norm(coords[:, 1::-1] - middle[XY], axis=1) <= _AMONG_THE_REST * radius
    is_in_plan = np.linalg.norm(coords[:, XY] - middle[XY], axis=1) > _APART * radius
    is_mistyped = is_in_plan & (swapped | is_at_zero(coords))

    far = _FAR + _FAR_AMONG_FEW / len(places)
    return is_mistyped | (distances > far * _radius_of_rest(ranked, _MOST_FAR, far))


def is_at_zero(coords: Array) -> Array:
    return (coords[:, X] == 0) & (coords[:, Y] == 0)


def fault_of(place: Array, rest: Array) -> str:
    """What seems to be wrong with a stray."""
    low, high = rest[:, XY].min(axis=0), rest[:, XY].max(axis=0)
    margin = (high - low).max()

    def is_among_them(plan: Array) -> bool:
        return bool(((low - margin <= plan) & (plan <= high + margin)).all())

    if not place[XY].any():
        return "which may mean no location"
    if is_among_them(place[1::-1]) and not is_among_them(place[XY]):
        return "with x and y swapped, it seems"
    return "far from the rest"


def _radius_of_rest(ranked: Array, most: float, jump: float) -> float:
    """The distance after which the next is `jump` times as far, with at most that share beyond."""
    outer = ranked[-1 - max(int(most * len(ranked)), 1) :]
    jumps = np.flatnonzero(outer[1:] > jump * outer[:-1])
    return float(outer[jumps[0] if len(jumps) else -1])
