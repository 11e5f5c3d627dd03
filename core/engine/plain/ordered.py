"""Kriging with weights that never rise with distance, by non-negative least squares."""

from __future__ import annotations

import numpy as np
from scipy import optimize

from ...support.arrays import Array, dot
from ...system.equations import INDEFINITE, SOLVED, Ranking, Sides, Solved, System, constrained
from ...system.neighbours import Neighbours
from .kriging import cholesky, invert_lower

_OPTIMAL = 1e-10


def krige_in_order(
    system: System, sides: Sides, neighbours: Neighbours, ranking: Ranking
) -> Solved:
    """Minimise the estimation variance subject to Dλ ≥ 0, where each row of D is one pair's order.

    In whitened weights (see `equations`) the answer is the point nearest to plain kriging's v₀ that
    keeps the order: v = v₀ + Gᵀμ, where G is D·L⁻ᵀ less its part along the drift. Equal weights u
    meet every constraint with nothing to spare, so μ ≥ 0 minimises |Gᵀμ − (u − v₀)|.
    """
    solved = Solved.empty(len(sides.places), system.values.shape[1], neighbours.index.shape[1])
    for count in np.unique(neighbours.count[neighbours.count > 0]):
        rows = np.flatnonzero(neighbours.count == count)
        index, part = neighbours.index[rows, :count], sides.take(rows)
        factors, repaired = cholesky(system.matrix(index))
        inverses = invert_lower(factors)
        ones = np.ones((len(rows), len(system.drift), count)) @ inverses.swapaxes(1, 2)
        drift, mixing, _ = system.drift.orthonormal(ones, np.ones(len(rows)))
        y = dot(inverses, system.right_side(part, index)[:, None])
        v = constrained(y, drift, mixing.sum(axis=2))
        equal = factors.mean(axis=1) * len(system.drift)

        distances = np.linalg.norm(ranking.samples[index] - ranking.targets[rows, None], axis=2)
        for t, (inverse, q) in enumerate(zip(inverses, drift)):
            nearer, farther = _pairs(distances[t], ranking.strings[index[t]], ranking)
            g = inverse[:, nearer] - inverse[:, farther]
            if len(nearer) and (v[t] @ g).min() < 0:
                g -= q.T @ (q @ g)
                g /= np.linalg.norm(g, axis=0)
                size = np.linalg.norm(equal[t] - v[t]) or 1.0
                v[t] += size * g @ _multipliers(g, (equal[t] - v[t]) / size)

        weights = dot(inverses.swapaxes(1, 2), v[:, None])
        estimate = dot(system.values[index].swapaxes(1, 2), weights[:, None])
        status = np.where(repaired, INDEFINITE, SOLVED)
        solved.put(rows, Solved(estimate, dot(v, y), dot(v, v), status, weights))
    return solved


def _multipliers(columns: Array, wanted: Array) -> Array:
    """The μ ≥ 0 that minimises |columns·μ − wanted|. The columns and `wanted` have length 1.

    From scipy 1.15, `nnls` can stop short of the minimum without a word. So its answer is checked,
    and a slower method takes over if it fails.
    """
    steps = 50 * columns.shape[1]
    try:
        quick = optimize.nnls(columns, wanted, maxiter=steps)[0]
    except (RuntimeError, np.linalg.LinAlgError):  # too many steps, or dependent columns
        quick = np.zeros(columns.shape[1])
    if _shortfall(columns, wanted, quick) < _OPTIMAL:
        return quick
    careful = optimize.lsq_linear(columns, wanted, (0, np.inf), "bvls", tol=1e-15, max_iter=steps).x
    return min(quick, careful.clip(0), key=lambda mu: _shortfall(columns, wanted, mu))


def _shortfall(columns: Array, wanted: Array, multipliers: Array) -> float:
    """0 at the minimum: no multiplier gains by rising, and no positive one gains by falling."""
    gains = (wanted - columns @ multipliers) @ columns
    return float(max(gains.max(), -(gains * np.minimum(multipliers, 1)).min()))


def _pairs(distances: Array, strings: Array, ranking: Ranking) -> tuple[Array, ...]:
    """Every pair across adjacent groups of tied samples; the other orders follow from those."""
    order = np.lexsort((distances, strings))
    ranked = distances[order]
    steps = np.diff(ranked) > ranking.tie * ranked[1:] + ranking.tolerance
    steps = np.where(np.diff(strings[order]) != 0, 2, steps)
    group = np.empty(len(order), int)
    group[order] = np.append(0, np.cumsum(steps))
    return np.nonzero(group[:, None] + 1 == group)
