"""The line of a section, which may bend."""

from __future__ import annotations

import numpy as np

from ..support.arrays import XY, Array, changes
from ..support.errors import require

_HAIR = 1e-9  # of the line's length


class Course:
    """Straight legs between vertices, in plan.

    Examples
    --------
    >>> course = Course(np.array([[0.0, 0.0], [10.0, 0.0], [10.0, 5.0]]))
    >>> course.at(np.array([12.0])).tolist()
    [[10.0, 2.0]]
    >>> [float(part[0]) for part in course.beside(np.array([[4.0, 3.0]]))]
    [4.0, 3.0]
    """

    def __init__(self, vertices: Array) -> None:
        self.vertices = vertices[changes(vertices[:, XY]), XY]
        require(len(self.vertices) > 1, "A section's line has no length. Draw it again.")
        legs = np.linalg.norm(np.diff(self.vertices, axis=0), axis=1)
        #: Of each vertex, from the start.
        self.distances = np.append(0.0, np.cumsum(legs))
        self.length = float(self.distances[-1])

    def at(self, distances: Array) -> Array:
        return np.column_stack(
            [np.interp(distances, self.distances, axis) for axis in self.vertices.T]
        )

    def beside(self, coords: Array) -> tuple[Array, Array]:
        """For each place: how far along the line its nearest point is, and how far away.

        A place beyond either end is infinitely far away.
        """
        along, away = np.zeros(len(coords)), np.full(len(coords), np.inf)
        is_beyond = np.zeros(len(coords), bool)
        hair = _HAIR * self.length
        for leg, (start, stop) in enumerate(zip(self.vertices, self.vertices[1:])):
            first, last = self.distances[leg : leg + 2]
            reached = first + (coords[:, XY] - start) @ (stop - start) / (last - first)
            foot = reached.clip(first, last)
            gap = np.linalg.norm(coords[:, XY] - self.at(foot), axis=1)
            nearer = gap < away
            along[nearer], away[nearer] = foot[nearer], gap[nearer]
            is_outside = (reached < -hair) & (first == 0)
            is_outside |= (reached > self.length + hair) & (last == self.length)
            is_beyond[nearer] = is_outside[nearer]
        return along, np.where(is_beyond, np.inf, away)
