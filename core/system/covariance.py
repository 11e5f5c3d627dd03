"""Covariances between places. A place is a row of x, y, z, d and the number of its variable."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..support import limits
from ..support.arrays import Array
from ..support.errors import require
from ..variogram.model import Structure, Variogram
from ..variogram.shapes import SHAPES

POINT = np.zeros((1, 5))  # the offsets of a target that is no block


def at_places(coords: Array, d: Array | float = 0.0, variable: Array | int = 0) -> Array:
    """Places from centred 3D coordinates."""
    places = np.empty((len(coords), 5))
    for column, values in enumerate([*coords.T, d, variable]):
        places[:, column] = values
    return places


@dataclass(frozen=True, eq=False)
class Covariance:
    """C(h) = top − γ(h), without the nugget, which belongs to a sample and not to a lag."""

    structures: tuple[Structure, ...]
    top: float
    sills: Array  # (structure, variable, variable)

    @classmethod
    def of(cls, variogram: Variogram, diameter: float) -> Covariance:
        """The covariance of a variogram, among samples at most `diameter` apart.

        A power model has no sill. Weights that sum to one do not depend on `top`, so any value
        serves that keeps the matrix positive definite; 3·γ(diameter) / (2 − exponent) does.
        """
        top = 0.0
        for s in variogram.structures:
            if s.shape == "Pow":
                reach = np.array(diameter / min(s.ellipsoid.ranges) or 1.0)
                top += 3 * float(s.at(reach)) / (2 - s.parameter)
            else:
                top += s.contribution
        sills = np.array([s.contribution for s in variogram.structures], float).reshape(-1, 1, 1)
        return cls(variogram.structures, top, sills)

    @property
    def base(self) -> float:
        """What is left of C where every structure has reached its contribution."""
        return self.top - sum(s.contribution for s in self.structures)

    @cached_property
    def metrics(self) -> Array:
        """For each structure, the 4 × 4 matrix that turns its range into 1."""
        metrics = np.zeros((len(self.structures), 4, 4))
        for metric, s in zip(metrics, self.structures):
            metric[:3, :3], metric[3, 3] = s.ellipsoid.to_unit, 1 / s.ellipsoid.longest
        return metrics

    def between(self, a: Array, b: Array) -> Array:
        """The (…, i, j) covariances of places (…, i, 5) and (…, j, 5)."""
        shape = np.broadcast_shapes(a[..., :, None, 0].shape, b[..., None, :, 0].shape)
        total = np.full(shape, self.base)
        for s, metric, sill in zip(self.structures, self.metrics, self.sills):
            if sill.size > 1:
                sill = sill[a[..., :, None, 4].astype(int), b[..., None, :, 4].astype(int)]
            squared = np.zeros(shape)
            for axis in metric:
                along_a, along_b = a[..., :4] @ axis, b[..., :4] @ axis
                if along_a.any() or along_b.any():
                    lag = along_a[..., :, None] - along_b[..., None, :]
                    squared += np.square(lag, out=lag)
            gamma = SHAPES[s.shape].gamma(np.sqrt(squared, out=squared), s.parameter)
            total += np.multiply(np.subtract(1, gamma, out=gamma), sill, out=gamma)
        return total


@dataclass(frozen=True)
class Block:
    """A target's extent, represented by the centres of equal sub-cells.

    Parameters
    ----------
    size
        Along x, y and, in 3D, z.
    points
        How many along each of those edges.
    """

    size: tuple[float, ...]
    points: tuple[int, ...]

    def __post_init__(self) -> None:
        require(
            len(self.size) == len(self.points) and min(self.size) > 0 and min(self.points) >= 1,
            "A block needs a positive size and at least one point along each edge.",
        )
        require(
            math.prod(self.points) <= limits.BLOCK_POINTS,
            f"DISCRETIZATION gives {math.prod(self.points):,} points per block; the limit is "
            f"{limits.BLOCK_POINTS:,}. 4 along each edge is enough.",
        )

    @staticmethod
    def offsets_of(block: Block | None, dimensions: int) -> Array:
        """A target's points from its centre, to be added to a place."""
        if block is None:
            return POINT
        require(len(block.size) == dimensions, f"A {dimensions}D block needs that many sizes.")
        edges = [((np.arange(n) + 0.5) / n - 0.5) * s for s, n in zip(block.size, block.points)]
        return np.pad(np.array(list(itertools.product(*edges))), ((0, 0), (0, 5 - dimensions)))
