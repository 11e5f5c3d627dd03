"""The drift: functions that the weights must reproduce exactly."""

from __future__ import annotations

import itertools
from dataclasses import dataclass

import numpy as np

from ..support.arrays import Array, dot
from .covariance import XYZ

#: A term is undetermined when less than this share of it is independent of the earlier terms.
INDEPENDENT = 1e-8

# Where the factors are: 1, then x, y and z, then the secondary values.
_ONE, _FIRST_AXIS, _FIRST_SECONDARY = 0, 1, 4


@dataclass(frozen=True)
class Drift:
    """Each term is a product of two of the factors (1, x, y, z, secondary values…)."""

    terms: Array  # (p, 2) indices of factors; no rows for simple kriging
    optional: bool = False  # a term that is zero at all of a target's samples is passed over

    @classmethod
    def of(cls, degree: int | None, dimensions: int, secondary: int = 0) -> Drift:
        """A polynomial of `degree` (None: not even a constant), plus the secondary variables."""
        axes = range(_FIRST_AXIS, _FIRST_AXIS + dimensions)
        by_degree = [
            [(_ONE, _ONE)],
            [(axis, _ONE) for axis in axes],
            list(itertools.combinations_with_replacement(axes, 2)),
        ]
        terms = [] if degree is None else list(itertools.chain(*by_degree[: degree + 1]))
        terms += [(_FIRST_SECONDARY + column, _ONE) for column in range(secondary)]
        return cls(np.array(terms, np.int64).reshape(-1, 2))

    def __len__(self) -> int:
        return len(self.terms)

    @property
    def degrees(self) -> Array:
        """Each term's degree in the coordinates."""
        is_axis = (self.terms >= _FIRST_AXIS) & (self.terms < _FIRST_SECONDARY)
        return is_axis.sum(axis=1)

    def at(self, coords: Array, secondary: Array) -> Array:
        """The terms, on a last axis, at coordinates taken from a nearby origin."""
        factors = np.concatenate([np.ones_like(coords[..., :1]), coords, secondary], axis=-1)
        return factors[..., self.terms[:, 0]] * factors[..., self.terms[:, 1]]

    def over(self, offsets: Array, secondary: int) -> Array:
        """By how much each term's mean over a block exceeds its value at the centre."""
        mean = self.at(offsets[:, XYZ], np.zeros((len(offsets), secondary))).mean(axis=0)
        return np.where(self.degrees == 2, mean, 0.0)

    def orthonormal(self, columns: Array, reach: Array) -> tuple[Array, Array, Array]:
        """Gram–Schmidt on whitened terms (…, p, k) of samples within `reach` of the origin.

        Returns orthonormal rows Q, the matrix T for which Q = T·columns, and whether the samples
        determine every term.
        """
        p, k = columns.shape[-2:]
        identity = np.broadcast_to(np.eye(p), (*columns.shape[:-1], p))
        rows = np.concatenate([columns, identity], axis=-1)  # the same steps turn these into Q, T
        determined = np.ones(columns.shape[:-2], bool)
        for term, degree in enumerate(self.degrees):
            row = rows[..., term, :]
            for earlier in np.moveaxis(rows[..., :term, :], -2, 0):
                row -= dot(row[..., :k], earlier[..., :k])[..., None] * earlier
            norm = np.linalg.norm(row[..., :k], axis=-1)
            floor = INDEPENDENT * np.linalg.norm(columns[..., 0, :], axis=-1) * reach**degree
            determined &= (norm > floor) | (self.optional & (norm == 0))
            row /= np.where(norm > floor, norm, np.inf)[..., None]
        return rows[..., :k], rows[..., k:], determined
