"""Covariances between places. A place is a row of x, y, z, d and the number of its variable."""

from __future__ import annotations

import itertools
import math
import operator
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from ..support import limits
from ..support.arrays import Array
from ..support.errors import require
from ..support.lazy import spatial
from ..support.settings import Setting
from ..variogram.model import Structure, Variogram
from ..variogram.shapes import SHAPES

#: The columns of a place.
XYZ = slice(0, 3)
XYZD = slice(0, 4)
D = 3
VARIABLE = 4
PLACE_COLUMNS = 5

POINT = np.zeros((1, PLACE_COLUMNS))  # the offsets of a target that is no block

CACHED_ENTRIES = 60_000  # covariances that stay in the processor's cache


def at_places(coords: Array, d: Array | float = 0.0, variable: Array | int = 0) -> Array:
    """Places from centred 3D coordinates."""
    places = np.empty((len(coords), PLACE_COLUMNS))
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
        for structure in variogram.structures:
            if structure.has_sill:
                top += structure.contribution
            else:
                reach = np.array(diameter / min(structure.ellipsoid.ranges) or 1.0)
                top += 3 * float(structure.at(reach)) / (2 - structure.parameter)
        sills = np.array([part.contribution for part in variogram.structures], float)
        return cls(variogram.structures, top, sills.reshape(-1, 1, 1))

    @property
    def base(self) -> float:
        """What is left of C where every structure has reached its contribution."""
        return self.top - sum(structure.contribution for structure in self.structures)

    @cached_property
    def metrics(self) -> Array:
        """For each structure, the 4 × 4 matrix that turns its range into 1."""
        metrics = np.zeros((len(self.structures), 4, 4))
        for metric, structure in zip(metrics, self.structures):
            metric[XYZ, XYZ] = structure.ellipsoid.to_unit
            metric[D, D] = 1 / structure.ellipsoid.longest
        return metrics

    def between(self, a: Array, b: Array) -> Array:
        """The (…, i, j) covariances of places (…, i, 5) and (…, j, 5)."""
        total = None
        for structure, metric, sill in zip(self.structures, self.metrics, self.sills):
            if sill.size > 1:
                of_a, of_b = a[..., VARIABLE].astype(int), b[..., VARIABLE].astype(int)
                sill = sill[of_a[..., :, None], of_b[..., None, :]]
            else:
                sill = sill.item()
            gamma = SHAPES[structure.shape].gamma(_distances(a, b, metric), structure.parameter)
            # sill · (1 − γ), in place, as these are the largest arrays of a run.
            part = np.multiply(np.subtract(1, gamma, out=gamma), sill, out=gamma)
            total = part if total is None else np.add(total, part, out=total)
        if total is None:
            total = np.zeros_like(_distances(a, b, np.eye(D + 1)))
        if self.base:
            total += self.base
        return total

    def sums(self, targets: Array, samples: Array, coefficients: Array) -> Array:
        """`between(targets, samples) @ coefficients.T`, for targets that are all of one variable.

        The matrix is never whole, and all that is linear is done to the sums instead.
        """
        total = np.tile(self.base * coefficients.sum(axis=1), (len(targets), 1))
        variable = int(targets[:, VARIABLE].max(initial=0))
        step = 1 + CACHED_ENTRIES // len(samples)
        for structure, metric, sill in zip(self.structures, self.metrics, self.sills):
            weights = (coefficients * sill[variable, samples[:, VARIABLE].astype(int)]).T
            total += weights.sum(axis=0)
            scaled, of_samples = _scaled(targets, metric), _scaled(samples, metric)
            for start in range(0, len(targets), step):
                rows = slice(start, start + step)
                distances = spatial.distance.cdist(scaled[rows], of_samples)
                total[rows] -= (
                    SHAPES[structure.shape].gamma(distances, structure.parameter) @ weights
                )
        return total


def _scaled(places: Array, metric: Array) -> Array:
    return np.einsum("ij,kj->ik", places[:, XYZD], metric, order="C")


def _distances(a: Array, b: Array, metric: Array) -> Array:
    """|metric·h| for the lag h between each of places `a` and each of `b`."""
    a, b = (np.einsum("kj,...j->k...", metric, ends[..., XYZD], order="C") for ends in (a, b))
    axes = [axis for axis in range(len(metric)) if a[axis].any() or b[axis].any()] or [0]
    if a.ndim == b.ndim == 2:  # one large matrix, which scipy fills several times as fast
        return spatial.distance.cdist(a[axes].T.copy(), b[axes].T.copy())
    lags = (a[axis, ..., :, None] - b[axis, ..., None, :] for axis in axes)
    squared = reduce(operator.iadd, (np.square(lag, out=lag) for lag in lags))
    return np.sqrt(squared, out=squared)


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
            f"{Setting.BLOCK} gives {math.prod(self.points):,} points per block; the limit is "
            f"{limits.BLOCK_POINTS:,}. 4 along each edge is enough.",
        )

    @staticmethod
    def offsets_of(block: Block | None, dimensions: int) -> Array:
        """A target's points from its centre, to be added to a place."""
        if block is None:
            return POINT
        require(len(block.size) == dimensions, f"A {dimensions}D block needs that many sizes.")
        centres = [
            ((np.arange(count) + 0.5) / count - 0.5) * size
            for size, count in zip(block.size, block.points)
        ]
        points = list(itertools.product(*centres))
        offsets = np.zeros((len(points), PLACE_COLUMNS))
        offsets[:, :dimensions] = points
        return offsets
