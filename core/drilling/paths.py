"""The paths of holes, by minimum curvature: a circular arc from each station to the next."""

from __future__ import annotations

import numpy as np

from ..support.arrays import Array, dot
from .depths import counting, down_hole

DOWN = (0.0, 0.0, -1.0)

_TURN_PER_VERTEX = np.radians(1.0)  # of a trace


def directions_of(azimuths: Array, dips: Array) -> Array:
    """Unit vectors, from degrees clockwise from north and degrees below the horizontal."""
    azimuth, dip = np.radians(azimuths), np.radians(dips)
    level = np.where(abs(dips) == 90, 0.0, np.cos(dip))
    return np.column_stack([level * np.sin(azimuth), level * np.cos(azimuth), -np.sin(dip)])


def turn_between(first: Array, second: Array) -> Array:
    """In radians. Unlike the arc cosine, this keeps its digits for small angles."""
    return np.arctan2(np.linalg.norm(np.cross(first, second), axis=1), dot(first, second))


class Paths:
    """A hole is straight above its first station and below its last, and vertical with none.

    Stations are in order of hole and depth. `scale` is the coordinates' units in one of depth.

    Examples
    --------
    A quarter of a circle of radius 100, from straight down to due east:

    >>> depths, east = np.array([0, 50 * np.pi]), np.array([90, 90])
    >>> aims = directions_of(east, dips=np.array([90, 0]))
    >>> paths = Paths(np.zeros((1, 3)), np.zeros(2, int), depths, aims)
    >>> paths.at(np.array([0]), depths[1:]).round(9).tolist()
    [[100.0, 0.0, -100.0]]
    """

    def __init__(
        self, collars: Array, holes: Array, depths: Array, directions: Array, scale: float = 1.0
    ) -> None:
        self._collars, self._scale = collars, scale
        holes, depths, directions = _from_the_collars(len(collars), holes, depths, directions)
        self._holes, self._depths, self._directions = holes, depths, directions

        has_next = np.append(np.diff(holes) == 0, False)
        following = directions[np.arange(len(holes)) + has_next]
        self._lengths = np.where(has_next, np.diff(depths, append=0.0), 0.0)
        self._turns = turn_between(directions, following)
        # At right angles to the hole, towards the arc's centre.
        inwards = following - directions * dot(directions, following)[:, None]
        size = np.linalg.norm(inwards, axis=1, keepdims=True)
        self._inwards = np.divide(inwards, size, out=np.zeros_like(inwards), where=size > 0)

        steps = self._along(np.arange(len(holes)), self._lengths)
        self._offsets = np.zeros_like(steps)
        starts = np.flatnonzero(depths == 0)
        for start, stop in zip(starts, [*starts[1:], len(holes)]):  # no hole's sum rounds another's
            np.cumsum(steps[start : stop - 1], axis=0, out=self._offsets[start + 1 : stop])

    def at(self, holes: Array, depths: Array) -> Array:
        """x, y and z at these depths, which are zero or more."""
        keys = down_hole(self._holes, self._depths)
        stations = np.searchsorted(keys, down_hole(holes, depths), side="right") - 1
        offsets = self._offsets[stations] + self._along(stations, depths - self._depths[stations])
        return self._collars[holes] + self._scale * offsets

    def traces(self, ends: Array) -> list[Array]:
        """The vertices of each hole down to its end, close enough to follow the arcs."""
        pieces = np.maximum(np.ceil(self._turns / _TURN_PER_VERTEX), 1)
        stations, number = counting(pieces)
        holes = self._holes[stations]
        depths = self._depths[stations] + self._lengths[stations] * number / pieces[stations]
        within = (depths < ends[holes]) | (depths == 0)
        holes = np.append(holes[within], np.arange(len(ends)))
        depths = np.append(depths[within], ends)
        order = np.lexsort([depths, holes])
        vertices = self.at(holes[order], depths[order])
        return np.split(vertices, np.cumsum(np.bincount(holes))[:-1])

    def _along(self, stations: Array, lengths: Array) -> Array:
        """From each station to so far below it.

        After turning through a, an arc of length s has gone s·sin(a)/a ahead and s·(1 − cos a)/a
        inwards.
        """
        whole = self._lengths[stations]
        turn = self._turns[stations] * lengths / np.where(whole > 0, whole, 1.0)
        ahead = lengths * np.sinc(turn / np.pi)
        inwards = lengths * np.sin(turn / 2) * np.sinc(turn / 2 / np.pi)
        return (
            ahead[:, None] * self._directions[stations] + inwards[:, None] * self._inwards[stations]
        )


def _from_the_collars(
    count: int, holes: Array, depths: Array, directions: Array
) -> tuple[Array, Array, Array]:
    """The stations, with one at depth 0 in each hole."""
    at_collars = np.tile(DOWN, (count, 1))
    surveyed, firsts = np.unique(holes, return_index=True)
    at_collars[surveyed] = directions[firsts]
    below = depths > 0
    holes = np.append(np.arange(count), holes[below])
    order = np.argsort(holes, kind="stable")
    depths = np.append(np.zeros(count), depths[below])
    return holes[order], depths[order], np.vstack([at_collars, directions[below]])[order]
