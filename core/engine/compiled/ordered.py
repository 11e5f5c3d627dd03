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
from .. import leftovers
from .covariance import Model, fill_row, model_of, place_sample, room_for
from .heads import ROUNDING, Heads, combine, factor_in, replace_by_last, solve
from .jit import helper, kernel
from .lanes import LANES, dot, load, padded, repeat, store
from .runs import is_same
from .stack import Data
from .tree import squared_distance


class Problem(NamedTuple):
    """One target's samples. Each keeps its slot, and so its row of C, for the next target."""

    samples: Array  # in each slot
    slot_of: Array  # of each sample, plus 1; 0 if it has none
    columns: Array  # where each stands among the target's neighbours
    scaled: Array
    matrix: Array  # C
    right: Array  # c
    weights: Array  # λ
    fitted: Array  # Cλ
    slack: Array
    # By rank: by string, and then by distance.
    order: Array  # the slots
    strings: Array
    distances: Array
    breaks: Array  # what follows each
    guess: Array  # weights to start from


_TIED, _FARTHER, _STRING_ENDS = range(3)

_STEPS_PER_SAMPLE = 20  # with more, rounding has made it go round in circles
_BOLD_STEPS = 10  # they are quicker, but only the careful ones are sure to end


def krige_in_order(
    system: System, sides: Sides, neighbours: Neighbours, ranking: Ranking
) -> Solved:
    """Minimise the estimation variance with the weights in order of distance."""
    most = neighbours.index.shape[1]
    solved = Solved.empty(len(sides.places), system.values.shape[1], most)
    problem = Problem(
        samples=np.zeros(most, np.int32),
        slot_of=np.zeros(len(system.places), np.int32),
        columns=np.zeros(most, np.int64),
        scaled=room_for(system.covariance, most),
        matrix=padded(most, most),
        right=padded(most),
        weights=padded(most),
        fitted=padded(most),
        slack=padded(most),
        order=np.zeros(most, np.uint32),
        strings=np.zeros(most, np.int64),
        distances=np.zeros(most),
        breaks=np.zeros(most, np.int8),
        guess=np.zeros(most),
    )
    heads = Heads.of(most)
    model = model_of(system.covariance)
    data = Data.of(system)
    _krige(model, data, sides, ranking, neighbours.index, neighbours.count, problem, heads, solved)
    return leftovers.krige_in_order(solved, system, sides, neighbours, ranking)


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
    """For each target: seat and rank its samples, fill c, minimise; then λᵀz, λᵀc and λᵀCλ."""
    seated, ordinary, weights = np.int64(0), len(data.terms) > 0, problem.weights
    for t in range(len(counts)):
        k = np.int64(counts[t])
        if k != seated:
            for i in range(k):
                problem.order[i], problem.guess[i] = i, 1 / k
        if not t or not is_same(index[t], index[t - 1]):
            _seat(model, data, index[t], k, seated, problem)
        seated = k
        if not k:
            continue
        _rank(ranking, t, k, problem)
        fill_row(model, problem.scaled, k, sides.places[t], data.offsets, problem.right)
        touched = sides.touched[t]
        if touched >= 0 and problem.slot_of[touched]:
            problem.right[problem.slot_of[touched] - 1] += data.shared[touched]

        if not _minimise(problem, heads, k, ordinary):
            solved.status[t] = INDEFINITE
            continue
        solved.status[t], solved.explained[t] = SOLVED, dot(weights, problem.right, k)
        solved.spread[t] = dot(weights, problem.fitted, k)
        for i in range(k):
            problem.guess[i] = weights[problem.order[i]]
            solved.weights[t, problem.columns[i]] = weights[i]
        for column in range(data.values.shape[1]):
            running = 0.0
            for i in range(k):
                running += weights[i] * data.values[problem.samples[i], column]
            solved.estimate[t, column] = running


@helper
def _seat(
    model: Model, data: Data, neighbours: Array, k: int, seated: int, problem: Problem
) -> None:
    """Give each new sample the slot of one that has left, and its row and column of C."""
    samples, slot_of, columns = problem.samples, problem.slot_of, problem.columns
    columns[:] = -1
    for j in range(k if k == seated else 0):
        if slot_of[neighbours[j]]:
            columns[slot_of[neighbours[j]] - 1] = j
    for slot in range(seated):
        slot_of[samples[slot]] *= columns[slot] >= 0
    slot = 0
    for j in range(k):
        sample = neighbours[j]
        if slot_of[sample]:
            continue
        while columns[slot] >= 0:
            slot += 1
        samples[slot], slot_of[sample], columns[slot] = sample, slot + 1, j
        place_sample(model, problem.scaled, slot, data.places[sample])
        fill_row(model, problem.scaled, k, data.places[sample], POINT, problem.matrix[slot])
        problem.matrix[slot, slot] += data.own[sample]
        for other in range(k):
            problem.matrix[other, slot] = problem.matrix[slot, other]


@helper
def _rank(ranking: Ranking, t: int, k: int, problem: Problem) -> None:
    """Sort the samples, from the previous target's order, and its weights along each string."""
    order, strings, distances, guess = (
        problem.order,
        problem.strings,
        problem.distances,
        problem.guess,
    )
    for i in range(k):
        sample = np.uint32(problem.samples[order[i]])
        strings[i] = ranking.strings[sample]
        distances[i] = math.sqrt(squared_distance(ranking.samples, sample, ranking.targets[t]))
    for i in range(1, k):
        slot, string, distance, rank = order[i], strings[i], distances[i], i
        while rank and (
            distances[rank - 1] > distance
            if strings[rank - 1] == string
            else strings[rank - 1] > string
        ):
            order[rank], strings[rank] = order[rank - 1], strings[rank - 1]
            distances[rank], rank = distances[rank - 1], rank - 1
        order[rank], strings[rank], distances[rank] = slot, string, distance
    problem.breaks[k - 1] = _STRING_ENDS
    for i in range(1, k):
        is_farther = (
            distances[i] - distances[i - 1] > ranking.tie * distances[i] + ranking.tolerance
        )
        problem.breaks[i - 1] = _FARTHER if is_farther else _TIED
        if strings[i] != strings[i - 1]:
            problem.breaks[i - 1] = _STRING_ENDS
        rank = i
        while rank and strings[rank - 1] == strings[i] and guess[rank - 1] < guess[rank]:
            guess[rank - 1], guess[rank], rank = guess[rank], guess[rank - 1], rank - 1


@helper
def _minimise(problem: Problem, heads: Heads, k: int, ordinary: bool) -> bool:
    """Find the best `problem.weights`. False if rounding gets in the way."""
    factored, count = 0, _first_heads(problem, heads, k)
    for step in range(_STEPS_PER_SAMPLE * (k + 1)):
        for new in range(factored, count):
            if not factor_in(heads, new, problem.right, k):
                return False
        multiplier, is_bold = solve(heads, count, ordinary), step < _BOLD_STEPS
        before = count
        factored, count = _advance(heads, count, k, is_bold)
        if count < before:
            continue
        combine(heads, heads.products, count, k, problem.fitted)
        count = _better_heads(problem, heads, k, count, multiplier, is_bold)
        if count == before:
            combine(heads, heads.members, count, k, problem.weights)
            return True
    return False


@helper
def _first_heads(problem: Problem, heads: Heads, k: int) -> int:
    """Those that make up the guess, each from the one before it. Returns how many."""
    guess, count, start, done = problem.guess, 0, 0, 0
    for i in range(k):
        whole = problem.breaks[i] == _STRING_ENDS
        beta = guess[i] if whole else guess[i] - guess[i + 1]
        if whole or beta > 0:
            _write_head(problem, heads, k, count, done > start, (done, i + 1, i + 1))
            heads.betas[count], heads.is_free[count] = beta, whole
            count, done, start = count + 1, i + 1, i + 1 if whole else start
    return count


@helper
def _advance(heads: Heads, count: int, k: int, is_bold: bool) -> tuple[int, int]:
    """Go towards the trials as far as every β stays ≥ 0, and drop the head that stops it.

    A bold step goes all the way, and drops all that turn negative. Returns how many heads kept
    their places, and how many remain.
    """
    betas, trials, share, blocking, unmoved = heads.betas, heads.trials, 1.0, -1, count
    for h in range(0 if is_bold else count):
        if trials[h] < 0 and not heads.is_free[h] and betas[h] < share * (betas[h] - trials[h]):
            share, blocking = betas[h] / (betas[h] - trials[h]), h
    for h in range(count - 1, -1, -1):
        betas[h] = trials[h] - (1 - share) * (trials[h] - betas[h])
        if h == blocking or (is_bold and betas[h] < 0 and not heads.is_free[h]):
            count, unmoved = count - 1, h
            replace_by_last(heads, h, count, k)
    return unmoved, count


@helper
def _better_heads(
    problem: Problem, heads: Heads, k: int, count: int, multiplier: float, is_bold: bool
) -> int:
    """Write the head with the most slack, if any has some; boldly, that of each stretch of such.

    A sample's slack, c − Cλ − μ, is how fast the variance falls as its weight grows. Returns how
    many heads there are then.
    """
    order, slack = problem.order, problem.slack
    for i in range(0, k, LANES):
        store(slack, i, load(problem.right, i) - load(problem.fitted, i) - multiplier)
    least = ROUNDING * problem.matrix[0, 0]
    best, chosen = least, (0, 0, 0)
    start, group, before, gain = 0, 0, 0.0, 0.0
    for i in range(k):
        gain += max(slack[order[i]], 0.0)
        before += slack[order[i]]
        if problem.breaks[i] == _TIED:
            continue
        if gain > best:
            best, chosen = gain, (start, group, i + 1)
        if best > least and count < k and (i == k - 1 or (is_bold and gain <= least)):
            _write_head(problem, heads, k, count, False, chosen)
            heads.betas[count], heads.is_free[count] = 0.0, False
            best, count = least, count + 1
        if problem.breaks[i] == _STRING_ENDS:
            start, before = i + 1, 0.0
        group, gain = i + 1, before
    return count


@helper
def _write_head(
    problem: Problem, heads: Heads, k: int, h: int, extends: bool, ranks: tuple[int, int, int]
) -> None:
    """Of the samples from the first of these ranks to the last; past the second, those with slack.

    It may extend the head before it.
    """
    start, group, stop = ranks
    for c in range(0, k, LANES):
        members = product = repeat(0.0)
        if extends:
            members, product = load(heads.members, (h - 1, c)), load(heads.products, (h - 1, c))
        for rank in range(np.uint64(start), np.uint64(stop)):
            slot = problem.order[rank]
            if rank < np.uint64(group) or problem.slack[slot] > 0:
                members += load(heads.identity, (slot, c))
                product += load(problem.matrix, (slot, c))
        store(heads.members, (h, c), members)
        store(heads.products, (h, c), product)
