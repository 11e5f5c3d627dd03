"""Kriging in a moving neighbourhood, on stacks of small matrices."""

from __future__ import annotations

import numpy as np

from ...support.arrays import Array, dot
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


def covariances(covariance: Covariance, samples: Array, places: Array, offsets: Array) -> Array:
    """The mean covariance of the points `offsets` around each place with every sample."""
    return np.asarray(sum(covariance.between(places + o, samples) for o in offsets)) / len(offsets)


def covariance_sums(
    covariance: Covariance, samples: Array, places: Array, offsets: Array, coefficients: Array
) -> Array:
    """Those covariances times each row of `coefficients`."""
    step = 1 + 60_000 // len(samples)  # stay in the processor's cache
    parts = np.split(places, range(step, len(places), step))
    return np.concatenate(
        [covariances(covariance, samples, p, offsets) @ coefficients.T for p in parts]
    )


def krige(system: System, sides: Sides, neighbours: Neighbours, with_weights: bool) -> Solved:
    """Solve each target's system; `equations` states the algebra."""
    width = neighbours.index.shape[1] if with_weights else 0
    solved = Solved.empty(len(sides.places), system.values.shape[1], width)
    for count in np.unique(neighbours.count[neighbours.count > 0]):
        rows = np.flatnonzero(neighbours.count == count)
        index = neighbours.index[rows, :count]
        solved.put(rows, _krige_alike(system, sides.take(rows), index, with_weights))
    return solved


def _krige_alike(system: System, sides: Sides, index: Array, with_weights: bool) -> Solved:
    """Targets with equally many samples. Those with the same samples share a factorisation."""
    order = np.argsort(index, axis=1)
    index = np.take_along_axis(index, order, axis=1)
    as_bytes = index.view(f"V{index.shape[1] * index.itemsize}").ravel()
    _, first, which = np.unique(as_bytes, return_index=True, return_inverse=True)
    sets = index[first]

    factor, repaired = cholesky(system.matrix(sets))
    inverse = invert_lower(factor)
    origin = system.places[sets[:, 0], :3]
    terms, reach = system.sample_drift(sets, origin)
    rows, mixing, determined = system.drift.orthonormal(terms @ inverse.swapaxes(1, 2), reach)
    values = (inverse @ system.values[sets]).swapaxes(1, 2)

    inverse = inverse[which]
    y = dot(inverse, system.right_side(sides, index)[:, None])
    wanted = dot(mixing[which], system.target_drift(sides, origin[which])[:, None])
    v = constrained(y, rows[which], wanted)
    v[~determined[which]] = np.nan

    weights = np.zeros(index.shape if with_weights else (len(index), 0))
    if with_weights:
        np.put_along_axis(weights, order, dot(inverse.swapaxes(1, 2), v[:, None]), axis=1)
    status = np.select([~determined, repaired], [NO_DRIFT, INDEFINITE], SOLVED)[which]
    return Solved(dot(values[which], v[:, None]), dot(v, y), dot(v, v), status, weights)


def cholesky(matrices: Array) -> tuple[Array, Array]:
    """The factors, and which matrices needed a larger diagonal to have one."""
    diagonal = np.einsum("...ii->...i", matrices)
    try:
        factors = np.linalg.cholesky(matrices)
        sound = (np.einsum("...ii->...i", factors) ** 2 > SMALLEST_PIVOT * diagonal).all()
    except np.linalg.LinAlgError:
        sound = False
    if sound:
        return factors, np.zeros(len(matrices), bool)
    lowest, scale = np.linalg.eigvalsh(matrices)[:, 0], diagonal.max(axis=1)
    repaired = lowest <= 10 * SMALLEST_PIVOT * scale
    diagonal += np.where(repaired, 2 * abs(lowest) + 1e-10 * scale, 0.0)[:, None]
    return np.linalg.cholesky(matrices), repaired


def invert_lower(factors: Array) -> Array:
    """Row by row over the whole stack, which is several times as fast as `np.linalg.inv`."""
    inverse = np.zeros_like(factors)
    for i in range(factors.shape[1]):
        inverse[:, i, :i] = -(factors[:, i, None, :i] @ inverse[:, :i, :i])[:, 0]
        inverse[:, i, i] = 1.0
        inverse[:, i, : i + 1] /= factors[:, i, i, None]
    return inverse
