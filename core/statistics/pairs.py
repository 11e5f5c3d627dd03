"""Pairs of samples: how they are classed by their lag, and what is summed in each class."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..support.arrays import Array

#: The first columns of the sums; the products of differences follow.
COUNT, DISTANCE, ERROR, INVERSE_SUPPORT, PRODUCTS = range(5)

#: Where each part of a row of `Classes.directions` starts. The two vectors take three columns.
VECTOR = 0
SQUARED_COSINE = 3
SQUARED_BAND = 4
SAME_HOLE = 5
NORMAL = 6
SLAB = 9


class Classes(NamedTuple):
    """How lags are classed: by distance within each direction, or on a square map."""

    width: float
    lags: int  # lags per direction, or cells from the map's centre to its edge
    start: float = 0.0  # lag i holds start + i·width < distance ≤ start + (i + 1)·width
    #: Rows of: the unit vector; the squared cosine of the tolerance; the squared bandwidth;
    #: whether pairs must share a hole; the normal of the direction's plane; the slab about it.
    directions: Array = np.zeros((0, 10))
    #: For a map: its two axes and the normal, as rows. Pairs within `start` of its plane count.
    plane: Array = np.zeros((0, 3))

    @property
    def size(self) -> int:
        if len(self.plane):
            return (2 * self.lags + 1) ** 2
        return len(self.directions) * self.lags

    @property
    def reach(self) -> float:
        """The longest lag that has a class."""
        if len(self.plane):
            widths_to_corner = (self.lags + 0.5) * 2**0.5
            return self.start + self.width * widths_to_corner
        return self.start + self.width * self.lags


class Cloud(NamedTuple):
    """The samples, in blocks of neighbours."""

    coords: Array  # (3, n)
    values: Array  # (n, q)
    holes: Array
    quality: Array  # (n, 2) half the error variance and half of 1 / support; or no rows
    products: Array  # (p, 2) the columns whose differences are multiplied
    robust: bool  # sum √|difference| instead
    tolerance: float  # a distance this close to a class's edge is on it
