"""The pieces of the kriging equations, for any subset of the samples.

With the samples' covariance C = L·Lᵀ, the target's covariances c, and the drift F at the samples
and f at the target, kriging minimises λᵀCλ − 2λᵀc subject to Fᵀλ = f. In whitened weights
v = Lᵀλ that is the point nearest to y = L⁻¹c on the plane (L⁻¹F)ᵀv = f. Then the estimate is
v·L⁻¹z, λᵀc is v·y and λᵀCλ is v·v. Every solver here works that way.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..data.samples import Samples
from ..support.arrays import Array, X, dot, rows_of
from ..support.lazy import spatial
from .covariance import PLACE_COLUMNS, XYZ, Covariance, D, at_places
from .drift import Drift

if TYPE_CHECKING:
    from scipy.spatial import cKDTree

#: What became of a target.
SOLVED, NO_SAMPLES, NO_DRIFT, INDEFINITE = STATUSES = range(4)

#: A pivot below this share of its diagonal entry means a matrix that is not positive definite.
SMALLEST_PIVOT = 1e-14


class Sides(NamedTuple):
    """A batch of targets, as the right-hand sides need them."""

    places: Array  # (m, 5), centred
    secondary: Array  # (m, e), standardised
    touched: Array  # the sample whose nugget each target shares, or -1

    def take(self, rows: Array | slice) -> Sides:
        return Sides(*(rows_of(column, rows) for column in self))


class Ranking(NamedTuple):
    """What puts each target's samples in order, for distance-constrained kriging."""

    samples: Array  # coordinates in which search distance is plain distance
    targets: Array
    strings: Array  # only samples of one string are ordered against each other
    tie: float  # distances are equal when they differ by this share, plus `tolerance`
    tolerance: float

    def of(self, rows: Array) -> Ranking:
        """For some of the targets."""
        return self._replace(targets=self.targets[rows])


class Solved(NamedTuple):
    """What a solver returns for a batch of targets."""

    estimate: Array  # (m, q) λᵀz
    explained: Array  # λᵀc, the covariance of the estimate and the truth
    spread: Array  # λᵀCλ, the variance of the estimate
    status: Array
    weights: Array  # (m, k) in the neighbours' order; no columns unless asked for

    @classmethod
    def empty(cls, targets: int, columns: int, weights: int) -> Solved:
        return cls(
            estimate=np.full((targets, columns), np.nan),
            explained=np.full(targets, np.nan),
            spread=np.full(targets, np.nan),
            status=np.full(targets, NO_SAMPLES, np.int8),
            weights=np.zeros((targets, weights)),
        )

    def put(self, rows: Array | slice, part: Solved) -> None:
        self.estimate[rows] = part.estimate
        self.explained[rows] = part.explained
        self.spread[rows] = part.spread
        self.status[rows] = part.status
        self.weights[rows, : part.weights.shape[1]] = part.weights


@dataclass(frozen=True, eq=False)
class System:
    """Samples and model, ready to give any rows of the kriging equations."""

    samples: Samples
    covariance: Covariance
    drift: Drift
    places: Array  # (n, 5), centred
    values: Array  # (n, q), less their mean or trend
    secondary: Array  # (n, e), standardised
    nugget: float  # of a point target
    own: Array  # each sample's nugget and error variance; two samples never share them
    shared: Array  # the nugget that a point target on the sample has in common with it
    offsets: Array  # (b, 5) points of the target; one for point kriging
    target_variable: int = 0

    @property
    def is_block(self) -> bool:
        return len(self.offsets) > 1

    @cached_property
    def target_variance(self) -> float:
        """The variance of the true value; the nugget averages out of a block."""
        points = at_places(self.offsets[:, XYZ], variable=self.target_variable)
        within = float(self.covariance.between(points, points).mean())
        return within if self.is_block else within + self.nugget

    @cached_property
    def block_drift(self) -> Array:
        return self.drift.over(self.offsets, self.secondary.shape[1])

    def matrix(self, index: Array) -> Array:
        """C for the samples (…, k)."""
        matrix = self.covariance.between(self.places[index], self.places[index])
        diagonal = np.arange(index.shape[-1])
        matrix[..., diagonal, diagonal] += self.own[index]
        return matrix

    def right_side(self, sides: Sides, index: Array) -> Array:
        """c between targets and samples.

        With samples (k,) it is (m, k). With g sets of them it is (g, m / g, k): the targets are cut
        into that many equal runs.
        """
        places = self.places[index]
        targets = sides.places.reshape(*index.shape[:-1], -1, PLACE_COLUMNS)
        total = self.covariance.between(targets + self.offsets[0], places)
        if self.is_block:
            for offset in self.offsets[1:]:
                total += self.covariance.between(targets + offset, places)
            total /= len(self.offsets)
        touched = sides.touched.reshape(targets.shape[:-1])
        on = np.nonzero(touched >= 0)
        theirs = np.broadcast_to(index[..., None, :], total.shape)[on]
        total[on] += np.where(theirs == touched[on][:, None], self.shared[theirs], 0.0)
        return total

    def sample_drift(self, index: Array, origin: Array) -> tuple[Array, Array]:
        """Fᵀ (…, p, k) about `origin`, and the distance to the farthest sample."""
        coords = self.places[index, XYZ] - origin[..., None, :]
        terms = self.drift.at(coords, self.secondary[index])
        return np.swapaxes(terms, -1, -2), np.sqrt(dot(coords, coords).max(axis=-1))

    def target_drift(self, sides: Sides, origin: Array) -> Array:
        """f (m, p) about `origin`."""
        if not self.drift.terms.any():  # at most a constant
            return np.ones((len(sides.places), len(self.drift)))
        return self.drift.at(sides.places[:, XYZ] - origin, sides.secondary) + self.block_drift

    def touched(self, places: Array) -> Array:
        """The first sample that each point lies on, or -1. It has d = 0 and the first variable."""
        reach = self.samples.resolution or np.finfo(float).tiny
        # Few points share a sample's x, and that is far quicker to tell than asking the tree.
        x, known = places[:, X], self._sorted_x
        rows = np.flatnonzero(known[np.searchsorted(known, x - 2 * reach)] <= x + 2 * reach)
        distance, nearest = self._tree.query(places[rows][:, XYZ], distance_upper_bound=reach)
        hit = np.isfinite(distance)
        place = self.samples.places
        first = np.searchsorted(place, place[np.where(hit, nearest, 0)])
        apart = self.places[first, D:].any(axis=1)  # by its d, or its variable
        touched = np.full(len(places), -1)
        touched[rows] = np.where(hit & ~apart, first, -1)
        return touched

    @cached_property
    def _sorted_x(self) -> Array:
        return np.append(np.sort(self.places[:, X]), np.inf)

    @cached_property
    def _tree(self) -> cKDTree:
        return spatial.cKDTree(self.places[:, XYZ], balanced_tree=False)


def places_of(samples: Samples) -> Array:
    d = 0.0 if samples.d is None else samples.d
    variables = 0 if samples.variables is None else samples.variables
    return at_places(samples.centred(samples.coords), d, variables)


def constrained(y: Array, rows: Array, wanted: Array) -> Array:
    """The v nearest to y whose products with the orthonormal `rows` (…, p, k) are `wanted`."""
    miss = wanted - dot(rows, y[:, None, :])
    return y + dot(np.swapaxes(rows, -1, -2), miss[:, None, :])
