"""Strays: a few samples so far from the rest that their coordinates are likely wrong."""

from __future__ import annotations

import numpy as np

from ..support.arrays import XY, Array, X, Y, every_nth

_PROBES = 20_000  # places that tell where the rest lie
_FEWEST_PLACES = 5

# In radii of the rest. Among few samples a remote one is more often real, such as a control well.
_FAR, _FAR_AMONG_FEW = 5.0, 200.0  # the second is divided by the number of places
_MOST_FAR = 0.05  # of the places; or else a few, at one in so many
_A_FEW, _PLACES_PER_STRAY = 3, 10
# A place at 0, 0 or with x and y swapped needs less evidence, and there may be more of them.
_APART = 3.0
_MOST_APART = 1 / 3
_AMONG_THE_REST = 1.5


def find_strays(coords: Array) -> Array:
    """Flags the strays."""
    mistyped = find_mistyped(coords)
    middle, ranked = _middle_and_distances(coords[~mistyped])
    if len(ranked) < _FEWEST_PLACES:
        return mistyped
    far = _FAR + _FAR_AMONG_FEW / len(ranked)
    most = max(int(_MOST_FAR * len(ranked)), min(len(ranked) // _PLACES_PER_STRAY, _A_FEW), 1)
    radius = _radius_of_rest(ranked, most, far)
    return mistyped | (np.linalg.norm(coords - middle, axis=1) > far * radius)


def find_mistyped(coords: Array) -> Array:
    """Flags those apart from the rest that are at 0, 0, or would be among them if swapped."""
    plan = coords[:, XY]
    middle, ranked = _middle_and_distances(plan)
    if len(ranked) < _FEWEST_PLACES:
        return np.zeros(len(coords), bool)
    radius = _radius_of_rest(ranked, int(_MOST_APART * len(ranked)), _APART)
    flags = np.linalg.norm(plan - middle, axis=1) > _APART * radius
    swapped = np.linalg.norm(plan[flags, ::-1] - middle, axis=1) <= _AMONG_THE_REST * radius
    flags[flags] = swapped | is_at_zero(plan[flags])
    return flags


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


def _middle_and_distances(coords: Array) -> tuple[Array, Array]:
    """The median of the distinct places, and their sorted distances from it."""
    places = np.unique(every_nth(coords, _PROBES), axis=0)
    middle = np.median(places, axis=0)
    return middle, np.sort(np.linalg.norm(places - middle, axis=1))


def _radius_of_rest(ranked: Array, most: int, jump: float) -> float:
    """The distance after which the next is `jump` times as far, with at most so many beyond."""
    outer = ranked[-1 - most :]
    jumps = np.flatnonzero(outer[1:] > jump * outer[:-1])
    return float(outer[jumps[0] if len(jumps) else -1])
