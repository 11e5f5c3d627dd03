"""Kriging with weights that never rise with distance, by an active set.

Call a *head* of a string any set made of its nearest groups of tied samples and some of the next
group. Weights are in order exactly when λ = Σ β·(indicator of a head) with β ≥ 0, except that a
whole string's β is free. That is Lawson and Hanson's problem: solve for the heads in use, drop
those whose β would turn negative, and add the head that lowers the variance fastest, until none
does. The previous target's weights, sorted, are a start that needs few such steps.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...support.arrays import Array
from ...system.covariance import POINT
from ...system.equations import INDEFINITE, SOLVED, Ranking, Sides, Solved, System
from ...system.neighbours import Neighbours
from .. import plain
from .covariance import Model, fill_row, model_of, place_sample, room_for
from .jit import helper, kernel
from .kriging import failures
from .lanes import LANES, add_scaled, dot, load, padded, repeat, store
from .stack import Data
from .tree import squared_distance


class Problem(NamedTuple):
    """One target's samples, by string and then by distance."""

    columns: Array  # where each stands among the target's neighbours
    strings: Array
    distances: Array
    scaled: Array
    matrix: Array  # C
    right: Array  # c
    weights: Array  # λ
    slack: Array  # c − Cλ − μ: how fast the variance falls as each weight grows


class Heads(NamedTuple):
    members: Array  # a row of ones and zeros each
    products: Array  # C times that row
    gram: Array  # members · products
    factor: Array  # its Cholesky factor, with reciprocals on the diagonal
    facts: Array  # the rows named below


# Of each head: its β; whether that may be negative; members·c; how many members it has; the best β
# for the heads in use; and scratch for those sizes, whitened.
_FACTS = 6
_BETA, _FREE, _RIGHT, _SIZE, _TRIAL, _UNIT = range(_FACTS)

_STEPS_PER_SAMPLE = 20  # with more, rounding has made it go round in circles
_ROUNDING = 1e-13  # of a variance: a pivot or a gain below this is none


def krige_in_order(
    system: System, sides: Sides, neighbours: Neighbours, ranking: Ranking
) -> Solved:
    """Minimise the estimation variance with the weights in order of distance."""
    most = neighbours.index.shape[1]
    solved = Solved.empty(len(sides.places), system.values.shape[1], most)
    problem = Problem(
        columns=np.zeros(most, np.int64),
        strings=np.zeros(most, np.int64),
        distances=np.zeros(most),
        scaled=room_for(system.covariance, most),
        matrix=padded(most, most),
        right=padded(most),
        weights=padded(most),
        slack=padded(most),
    )
    room = most + 1
    heads = Heads(
        members=padded(room, room),
        products=padded(room, room),
        gram=padded(room, room),
        factor=padded(room, room),
        facts=padded(_FACTS, room),
    )
    model = model_of(system.covariance)
    data = Data.of(system)
    _krige(model, data, sides, ranking, neighbours.index, neighbours.count, problem, heads, solved)
    for rows in failures(solved, most):
        part = ranking._replace(targets=ranking.targets[rows])
        repaired = plain.krige_in_order(system, sides.take(rows), neighbours.take(rows), part)
        solved.put(rows, repaired)
    return solved


@kernel
def _krige(
    model: Model,
    data: Data,
    sides: Sides,
    ranking: Ranking,
    index: Array,
    counts: Array,
    problem: Problem,
    heads: Heads,
    solved: Solved,
) -> None:
    """For each target: rank its samples, fill C and c, minimise; then λᵀz, λᵀc and λᵀCλ."""
    previous, ordinary = 0, len(data.terms) > 0
    for t in range(len(counts)):
        k, neighbours, weights = counts[t], index[t], problem.weights
        if k != previous:
            for i in range(k):
                weights[i], problem.columns[i] = 1 / k, i
        previous = k
        if not k:
            continue
        _rank(ranking, t, neighbours, k, problem)
        for i in range(k):
            place_sample(model, problem.scaled, i, data.places[neighbours[problem.columns[i]]])
        fill_row(model, problem.scaled, k, sides.places[t], data.offsets, problem.right)
        for i in range(k):
            sample = neighbours[problem.columns[i]]
            fill_row(model, problem.scaled, k, data.places[sample], POINT, problem.matrix[i])
            problem.matrix[i, i] += data.own[sample]
            problem.right[i] += data.shared[sample] * (sample == sides.touched[t])

        if not _minimise(problem, heads, ranking, k, ordinary):
            solved.status[t], previous = INDEFINITE, 0
            continue
        solved.status[t], solved.explained[t] = SOLVED, dot(weights, problem.right, k)
        _combine(problem.matrix, weights, k, k, problem.slack)
        solved.spread[t] = dot(weights, problem.slack, k)
        for column in range(data.values.shape[1]):
            running = 0.0
            for i in range(k):
                running += weights[i] * data.values[neighbours[problem.columns[i]], column]
                solved.weights[t, problem.columns[i]] = weights[i]
            solved.estimate[t, column] = running


@helper
def _rank(ranking: Ranking, t: int, neighbours: Array, k: int, problem: Problem) -> None:
    """Sort the samples, from the previous target's order, and its weights along each string."""
    columns = problem.columns
    strings = problem.strings
    distances = problem.distances
    weights = problem.weights
    for i in range(k):
        column, slot = columns[i], i
        string = ranking.strings[neighbours[column]]
        distance = math.sqrt(
            squared_distance(ranking.samples, neighbours[column], ranking.targets[t])
        )
        while slot and (
            distances[slot - 1] > distance
            if strings[slot - 1] == string
            else strings[slot - 1] > string
        ):
            columns[slot], strings[slot] = columns[slot - 1], strings[slot - 1]
            distances[slot], slot = distances[slot - 1], slot - 1
        columns[slot], strings[slot], distances[slot] = column, string, distance
    for i in range(1, k):
        slot = i
        while slot and strings[slot - 1] == strings[i] and weights[slot - 1] < weights[slot]:
            weights[slot - 1], weights[slot], slot = weights[slot], weights[slot - 1], slot - 1


@helper
def _minimise(problem: Problem, heads: Heads, ranking: Ranking, k: int, ordinary: bool) -> bool:
    """Improve `problem.weights` to the optimum. False if rounding gets in the way."""
    weights, facts, count, start = problem.weights, heads.facts, 0, 0
    for i in range(k):
        whole = i == k - 1 or problem.strings[i + 1] != problem.strings[i]
        beta = weights[i] if whole else weights[i] - weights[i + 1]
        if whole or beta > 0:
            for j in range(k):
                heads.members[count, j] = start <= j <= i
            facts[_BETA, count], facts[_FREE, count], count = beta, whole, count + 1
        start = i + 1 if whole else start

    known, factored = 0, 0  # how many heads have their products, and their rows of the factor
    for _ in range(_STEPS_PER_SAMPLE * (k + 1)):
        for h in range(known, count):
            _combine(problem.matrix, heads.members[h], k, k, heads.products[h])
            facts[_RIGHT, h] = dot(heads.members[h], problem.right, k)
            facts[_SIZE, h] = dot(heads.members[h], heads.members[h], k)
            for other in range(h + 1):
                heads.gram[h, other] = dot(heads.members[other], heads.products[h], k)
        multiplier = _solve(heads, factored, count, ordinary)
        if math.isnan(multiplier):
            return False

        step, blocking = 1.0, -1  # go towards the solution as far as every β stays ≥ 0
        for h in range(count):
            beta, trial = facts[_BETA, h], facts[_TRIAL, h]
            if trial < 0 and not facts[_FREE, h] and beta < step * (beta - trial):
                step, blocking = beta / (beta - trial), h
        for h in range(count):
            facts[_BETA, h] += step * (facts[_TRIAL, h] - facts[_BETA, h])
        if blocking >= 0:
            count -= 1
            _drop(heads, blocking, count, k)
            known, factored = count, blocking
            continue

        _combine(heads.products, facts[_BETA], count, k, problem.slack)
        for i in range(0, k, LANES):
            store(problem.slack, i, load(problem.right, i) - load(problem.slack, i) - multiplier)
        if count == k or not _best_head(problem, ranking, k, heads.members[count]):
            _combine(heads.members, facts[_BETA], count, k, weights)
            return True
        facts[_BETA, count], facts[_FREE, count] = 0.0, False
        known, factored, count = count, count, count + 1
    return False


@helper
def _solve(heads: Heads, factored: int, count: int, ordinary: bool) -> float:
    """The best β for these heads, into _TRIAL. Returns the Lagrange multiplier; NaN if singular.

    With the members as the rows of M, it solves M·C·Mᵀ·β = M·c − μ·M·1, where μ makes the weights
    sum to 1, or is 0 in simple kriging.
    """
    factor, trial, unit = heads.factor, heads.facts[_TRIAL], heads.facts[_UNIT]
    for h in range(factored, count):
        for other in range(h + 1):
            rest = heads.gram[h, other]
            for j in range(other):
                rest -= factor[h, j] * factor[other, j]
            if other < h:
                factor[h, other] = rest * factor[other, other]
            elif rest > _ROUNDING * heads.gram[h, h]:
                factor[h, h] = 1 / math.sqrt(rest)
            else:
                return np.nan
    for h in range(count):
        right, size = heads.facts[_RIGHT, h], heads.facts[_SIZE, h]
        for j in range(h):
            right, size = right - factor[h, j] * trial[j], size - factor[h, j] * unit[j]
        trial[h], unit[h] = right * factor[h, h], size * factor[h, h]
    multiplier = (dot(unit, trial, count) - 1) / dot(unit, unit, count) if ordinary else 0.0
    add_scaled(trial, -multiplier, unit, count)
    for h in range(count - 1, -1, -1):
        trial[h] *= factor[h, h]
        for j in range(h):
            trial[j] -= factor[h, j] * trial[h]
    return multiplier


@helper
def _best_head(problem: Problem, ranking: Ranking, k: int, members: Array) -> bool:
    """Write the head with the most slack into `members`. False if none has any."""
    distances, slack = problem.distances, problem.slack
    best, chosen = _ROUNDING * problem.matrix[0, 0], (0, 0, 0)
    start, group, before, gain = 0, 0, 0.0, 0.0
    for i in range(k):
        gain += max(slack[i], 0.0)
        before += slack[i]
        ends = i == k - 1 or problem.strings[i + 1] != problem.strings[i]
        if (
            ends
            or distances[i + 1] - distances[i] > ranking.tie * distances[i + 1] + ranking.tolerance
        ):
            if gain > best:
                best, chosen = gain, (start, group, i + 1)
            if ends:
                start, before = i + 1, 0.0
            group, gain = i + 1, before
    for i in range(k):
        members[i] = chosen[0] <= i < chosen[1] or (chosen[1] <= i < chosen[2] and slack[i] > 0)
    return chosen[2] > 0


@helper
def _drop(heads: Heads, which: int, count: int, k: int) -> None:
    """Close the gap that a head leaves; `count` heads remain."""
    for h in range(which, count):
        for i in range(0, k, LANES):
            store(heads.members, (h, i), load(heads.members, (h + 1, i)))
            store(heads.products, (h, i), load(heads.products, (h + 1, i)))
        for other in range(h + 1):
            heads.gram[h, other] = heads.gram[h + 1, other + (other >= which)]
        for fact in range(_TRIAL):
            heads.facts[fact, h] = heads.facts[fact, h + 1]


@helper
def _combine(rows: Array, coefficients: Array, count: int, k: int, result: Array) -> None:
    """result = Σ coefficient · row, over the first `count` rows and `k` columns."""
    for i in range(0, k, LANES):
        running = repeat(0.0)
        for j in range(count):
            running += coefficients[j] * load(rows, (j, i))
        store(result, i, running)
