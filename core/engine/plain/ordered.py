"""Kriging with weights that never rise with distance, by non-negative least squares."""

from __future__ import annotations

import numpy as np
from scipy import optimize

from ...support.arrays import Array, dot
from ...system.equations import INDEFINITE, SOLVED, Ranking, Sides, Solved, System, constrained
from ...system.neighbours import Neighbours
from .kriging import by_count, cholesky, invert_lower

_OPTIMAL = 1e-10  # a shortfall below this is rounding
_STEPS_PER_COLUMN = 50
_CAREFUL_TOLERANCE = 1e-15


def krige_in_order(
    system: System, sides: Sides, neighbours: Neighbours, ranking: Ranking
) -> Solved:
    """Minimise the estimation variance subject to Dλ ≥ 0, where each row of D is one pair's order.

    In whitened weights (see `equations`) the answer is the point nearest to plain kriging's v₀ that
    keeps the order: v = v₀ + Gᵀμ, where G is D·L⁻ᵀ less its part along the drift. Equal weights u
    meet every constraint with nothing to spare, so μ ≥ 0 minimises |Gᵀμ − (u − v₀)|.
    """
    solved = Solved.empty(len(sides.places), system.values.shape[1], neighbours.index.shape[1])
    for rows, index in by_count(neighbours):
        solved.put(rows, _krige_alike(system, sides.take(rows), index, ranking.of(rows)))
    return solved


def _krige_alike(system: System, sides: Sides, index: Array, ranking: Ranking) -> Solved:
    """Targets with equally many samples."""
    targets, count = index.shape
    constraints = len(system.drift)  # 1 in ordinary kriging, and 0 in simple
    factors, repaired = cholesky(system.matrix(index))
    inverses = invert_lower(factors)
    whitened_ones = np.ones((targets, constraints, count)) @ inverses.swapaxes(1, 2)
    drift, mixing, _ = system.drift.orthonormal(whitened_ones, np.ones(targets))
    y = dot(inverses, system.right_side(sides, index))
    v = constrained(y, drift, mixing.sum(axis=2))
    equal = factors.mean(axis=1) if constraints else np.zeros(index.shape)

    distances = np.linalg.norm(ranking.samples[index] - ranking.targets[:, None], axis=2)
    for target, inverse in enumerate(inverses):
        nearer, farther = _pairs(distances[target], ranking.strings[index[target]], ranking)
        orders = inverse[:, nearer] - inverse[:, farther]
        if len(nearer) and (v[target] @ orders).min() < 0:
            v[target] += _correction(orders, drift[target], equal[target] - v[target])

    weights = dot(inverses.swapaxes(1, 2), v[:, None])
    return Solved(
        estimate=dot(system.values[index].swapaxes(1, 2), weights[:, None]),
        explained=dot(v, y),
        spread=dot(v, v),
        status=np.where(repaired, INDEFINITE, SOLVED),
        weights=weights,
    )


def _correction(orders: Array, drift: Array, to_equal: Array) -> Array:
    """Gᵀμ for one target, from (D·L⁻ᵀ)ᵀ and u − v₀. It turns `orders` into Gᵀ."""
    orders -= drift.T @ (drift @ orders)
    orders /= np.linalg.norm(orders, axis=0)
    size = np.linalg.norm(to_equal) or 1.0
    return size * orders @ _multipliers(orders, to_equal / size)


def _multipliers(columns: Array, wanted: Array) -> Array:
    """The μ ≥ 0 that minimises |columns·μ − wanted|. The columns and `wanted` have length 1.

    From scipy 1.15, `nnls` can stop short of the minimum without a word. So its answer is checked,
    and a slower method takes over if it fails.
    """
    steps = _STEPS_PER_COLUMN * columns.shape[1]
    try:
        quick, _ = optimize.nnls(columns, wanted, maxiter=steps)
    except (RuntimeError, np.linalg.LinAlgError):  # too many steps, or dependent columns
        quick = np.zeros(columns.shape[1])
    if _shortfall(columns, wanted, quick) < _OPTIMAL:
        return quick
    careful = optimize.lsq_linear(
        columns, wanted, bounds=(0, np.inf), method="bvls", tol=_CAREFUL_TOLERANCE, max_iter=steps
    )
    return min(quick, careful.x.clip(0), key=lambda mu: _shortfall(columns, wanted, mu))


def _shortfall(columns: Array, wanted: Array, multipliers: Array) -> float:
    """0 at the minimum: no multiplier gains by rising, and no positive one gains by falling."""
    gains = (wanted - columns @ multipliers) @ columns
    by_rising = gains.max()
    by_falling = -(gains * np.minimum(multipliers, 1)).min()
    return float(max(by_rising, by_falling))


def _pairs(distances: Array, strings: Array, ranking: Ranking) -> tuple[Array, ...]:
    """Every pair across adjacent groups of tied samples; the other orders follow from those."""
    order = np.lexsort((distances, strings))
    ranked = distances[order]
    is_farther = np.diff(ranked) > ranking.tie * ranked[1:] + ranking.tolerance
    is_new_string = np.diff(strings[order]) != 0
    # A new string skips a number, so that its first group is adjacent to none before it.
    steps = np.where(is_new_string, 2, is_farther)
    group = np.empty(len(order), int)
    group[order] = np.append(0, np.cumsum(steps))
    return np.nonzero(group[:, None] + 1 == group)
