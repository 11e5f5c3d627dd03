"""Covariances between places in four dimensions: x, y, z and d."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .. import limits
from ..arrays import Array
from ..errors import require
from ..variogram.model import Structure, Variogram


@dataclass(frozen=True)
class Covariance:
    """C(h) = top − γ(h), without the nugget, which belongs to a sample and not to a lag."""

    structures: tuple[Structure, ...]
    top: float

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
        return cls(variogram.structures, top)

    @cached_property
    def metrics(self) -> Array:
        """For each structure, the 4 × 4 matrix that turns its range into 1."""
        metrics = np.zeros((len(self.structures), 4, 4))
        for metric, s in zip(metrics, self.structures):
            metric[:3, :3], metric[3, 3] = s.ellipsoid.to_unit, 1 / s.ellipsoid.longest
        return metrics

    def between(self, a: Array, b: Array) -> Array:
        """The (…, i, j) covariances of places (…, i, 4) and (…, j, 4)."""
        shape = np.broadcast_shapes(a[..., :, None, 0].shape, b[..., None, :, 0].shape)
        total = np.full(shape, self.top)
        for s, metric in zip(self.structures, self.metrics):
            squared = np.zeros(shape)
            for axis in metric:
                along_a, along_b = a @ axis, b @ axis
                if along_a.any() or along_b.any():
                    lag = along_a[..., :, None] - along_b[..., None, :]
                    squared += np.square(lag, out=lag)
            total -= s.at(np.sqrt(squared, out=squared))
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

    @property
    def offsets(self) -> Array:
        """The points from the block's centre, as (x, y, z, d) rows."""
        edges = [((np.arange(n) + 0.5) / n - 0.5) * size for size, n in zip(self.size, self.points)]
        points = np.array(list(itertools.product(*edges)))
        return np.pad(points, ((0, 0), (0, 4 - len(edges))))
