"""Kriging in a moving neighbourhood, on stacks of small matrices."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.linalg import lapack

from ...support.arrays import Array, dot
from ...support.matrices import product
from ...system.covariance import Covariance
from ...system.equations import (
    INDEFINITE,
    NO_DRIFT,
    SMALLEST_PIVOT,
    SOLVED,
    Sides,
    Solved,
    System,
    constrained,
)
from ...system.neighbours import Neighbours

_REPAIR_BELOW = 10 * SMALLEST_PIVOT  # a matrix's least eigenvalue, over its largest diagonal entry
_REPAIR_MARGIN = 1e-10  # of that entry


def covariances(covariance: Covariance, samples: Array, places: Array, offsets: Array) -> Array:
    """The mean covariance of the points `offsets` around each place with every sample."""
    total = sum(covariance.between(places + offset, samples) for offset in offsets)
    return np.asarray(total) / len(offsets)


def covariance_sums(
    covariance: Covariance, samples: Array, places: Array, offsets: Array, coefficients: Array
) -> Array:
    """Those covariances times each row of `coefficients`."""
    total = sum(covariance.sums(places + offset, samples, coefficients) for offset in offsets)
    return np.asarray(total) / len(offsets)


def krige(system: System, sides: Sides, neighbours: Neighbours, with_weights: bool) -> Solved:
    """Solve each target's system; `equations` states the algebra."""
    width = neighbours.index.shape[1] if with_weights else 0
    solved = Solved.empty(len(sides.places), system.values.shape[1], width)
    for rows, index in by_count(neighbours):
        solved.put(rows, _krige_alike(system, sides.take(rows), index, with_weights))
    return solved


def krige_in_sets(
    system: System, sides: Sides, sets: Neighbours, set_of: Array, with_weights: bool
) -> Solved:
    """The same, for targets that share a few large sets of samples. `set_of` is sorted."""
    width = sets.index.shape[1] if with_weights else 0
    solved = Solved.empty(len(set_of), system.values.shape[1], width)
    ends = np.searchsorted(set_of, np.arange(len(sets.count) + 1))
    for number in np.unique(set_of):
        rows, index = slice(*ends[number : number + 2]), sets.index[number, : sets.count[number]]
        solved.put(rows, _krige_from(system, sides.take(rows), index, with_weights))
    return solved


def _krige_from(system: System, sides: Sides, index: Array, with_weights: bool) -> Solved:
    """Targets that all have these samples."""
    (factor,), (repaired,) = cholesky(system.matrix(index)[None])
    inverse, _ = lapack.dtrtri(factor, lower=True)
    origin = system.places[index[0], :3]
    terms, reach = system.sample_drift(index, origin)
    drift, mixing, determined = system.drift.orthonormal(terms @ inverse.T, reach)

    y = product(system.right_side(sides, index), inverse.T)
    v = y + (system.target_drift(sides, origin) @ mixing.T - y @ drift.T) @ drift
    status = INDEFINITE if repaired else SOLVED
    if not determined:
        v[:], status = np.nan, NO_DRIFT
    return Solved(
        estimate=v @ (inverse @ system.values[index]),
        explained=dot(v, y),
        spread=dot(v, v),
        status=np.full(len(v), status),
        weights=product(v, inverse) if with_weights else np.zeros((len(v), 0)),
    )


def by_count(neighbours: Neighbours) -> Iterator[tuple[Array, Array]]:
    """The rows of targets with equally many samples, and those samples."""
    for count in np.unique(neighbours.count[neighbours.count > 0]):
        rows = np.flatnonzero(neighbours.count == count)
        yield rows, neighbours.index[rows, :count]


def _krige_alike(system: System, sides: Sides, index: Array, with_weights: bool) -> Solved:
    """Targets with equally many samples. Those with the same samples share a factorisation."""
    order = np.argsort(index, axis=1)
    index = np.take_along_axis(index, order, axis=1)
    sets, set_of = _distinct_rows(index)

    # For each set of samples: L⁻¹, and the whitened drift and values.
    factor, repaired = cholesky(system.matrix(sets))
    inverse = invert_lower(factor)
    origin = system.places[sets[:, 0], :3]
    terms, reach = system.sample_drift(sets, origin)
    drift, mixing, determined = system.drift.orthonormal(terms @ inverse.swapaxes(1, 2), reach)
    values = (inverse @ system.values[sets]).swapaxes(1, 2)
    status = np.select([~determined, repaired], [NO_DRIFT, INDEFINITE], SOLVED)

    # For each target: y = L⁻¹c, and the whitened weights v.
    inverse = inverse[set_of]
    y = dot(inverse, system.right_side(sides, index))
    wanted = dot(mixing[set_of], system.target_drift(sides, origin[set_of])[:, None])
    v = constrained(y, drift[set_of], wanted)
    v[~determined[set_of]] = np.nan

    weights = np.zeros(index.shape if with_weights else (len(index), 0))
    if with_weights:
        np.put_along_axis(weights, order, dot(inverse.swapaxes(1, 2), v[:, None]), axis=1)
    return Solved(
        estimate=dot(values[set_of], v[:, None]),
        explained=dot(v, y),
        spread=dot(v, v),
        status=status[set_of],
        weights=weights,
    )


def _distinct_rows(index: Array) -> tuple[Array, Array]:
    """Those rows, and which of them each row is. Comparing them as bytes is far quicker."""
    as_bytes = index.view(f"V{index.shape[1] * index.itemsize}").ravel()
    _, first, which = np.unique(as_bytes, return_index=True, return_inverse=True)
    return index[first], which


def cholesky(matrices: Array) -> tuple[Array, Array]:
    """The factors, and which matrices needed a larger diagonal to have one."""
    diagonal = diagonals(matrices)
    try:
        factors = np.linalg.cholesky(matrices)
        sound = (diagonals(factors) ** 2 > SMALLEST_PIVOT * diagonal).all()
    except np.linalg.LinAlgError:
        sound = False
    if sound:
        return factors, np.zeros(len(matrices), bool)
    least_eigenvalue = np.linalg.eigvalsh(matrices)[:, 0]
    scale = diagonal.max(axis=1)
    repaired = least_eigenvalue <= _REPAIR_BELOW * scale
    lift = 2 * abs(least_eigenvalue) + _REPAIR_MARGIN * scale
    diagonal += np.where(repaired, lift, 0.0)[:, None]
    return np.linalg.cholesky(matrices), repaired


def diagonals(matrices: Array) -> Array:
    """A view that can be written to."""
    return np.einsum("...ii->...i", matrices)


def invert_lower(factors: Array) -> Array:
    """Row by row over the whole stack, which is several times as fast as `np.linalg.inv`."""
    inverse = np.zeros_like(factors)
    for i in range(factors.shape[1]):
        inverse[:, i, :i] = -(factors[:, i, None, :i] @ inverse[:, :i, :i])[:, 0]
        inverse[:, i, i] = 1.0
        inverse[:, i, : i + 1] /= factors[:, i, i, None]
    return inverse
