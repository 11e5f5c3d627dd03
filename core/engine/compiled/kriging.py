"""Kriging in a moving neighbourhood, sharing work between nearby targets.

Targets come in an order in which each aligned run of 2, 4, … 32 is compact. The samples common to
a whole run go on the stack first, then those common to its first half, and so on down to a single
target. Moving on only drops and adds the few samples on top.
"""

from __future__ import annotations

import math

import numpy as np

from ...support.arrays import Array
from ...system.drift import INDEPENDENT
from ...system.equations import INDEFINITE, NO_DRIFT, SOLVED, Sides, Solved, System
from ...system.neighbours import Neighbours
from .. import leftovers
from .covariance import Model, fill_row, model_of
from .jit import helper, kernel
from .lanes import LANES, add_scaled, dot, load, padded, store
from .runs import DEPTH, RUN, Users, bits_of, list_samples, sort_out
from .stack import Data, Stack, push, set_factors, term, unwhiten, whiten
from .tiles import krige_in_tiles

_NOTHING_FAILED = RUN**3  # as the height at which a stack failed: above any stack


def krige(system: System, sides: Sides, neighbours: Neighbours, with_weights: bool) -> Solved:
    """Solve each target's system; `equations` states the algebra."""
    if with_weights or len(system.drift) > 1 or system.drift.optional:
        return _krige_on_a_stack(system, sides, neighbours, with_weights)
    solved = krige_in_tiles(system, sides, neighbours)
    rest = np.flatnonzero(solved.status == INDEFINITE)
    if len(rest):
        solved.put(rest, _krige_on_a_stack(system, sides.take(rest), neighbours.take(rest), False))
    return solved


def _krige_on_a_stack(
    system: System, sides: Sides, neighbours: Neighbours, with_weights: bool
) -> Solved:
    most = neighbours.index.shape[1]
    solved = Solved.empty(len(sides.places), system.values.shape[1], most if with_weights else 0)
    terms = len(system.drift)
    _krige(
        model_of(system.covariance),
        Data.of(system),
        Stack.of(system, most),
        sides,
        neighbours.index,
        neighbours.count,
        Users.of(len(system.places), most),
        np.zeros((DEPTH + 2, 2), np.int64),
        padded(terms + 2, max(most + 1, terms)),  # each drift term, their goals, and v
        solved,
    )
    return leftovers.krige(solved, system, sides, neighbours, with_weights)


@kernel
def _krige(
    model: Model,
    data: Data,
    stack: Stack,
    sides: Sides,
    index: Array,
    counts: Array,
    users: Users,
    levels: Array,
    scratch: Array,
    solved: Solved,
) -> None:
    """Level l of a run holds the samples common to an aligned 2ˡ of its targets.

    Target t starts a new group at each level up to its number of trailing zero bits, so only those
    levels are pushed anew. `broken` is the lowest height at which a push failed; a target whose
    stack reaches above it is left to numpy.
    """
    waiting = users.listed
    for start in range(0, len(counts), RUN):
        length = min(RUN, len(counts) - start)
        listed = list_samples(users, index, counts, start, length)

        # Per level: the stack's size, and how many listed samples its targets still wait for.
        levels[DEPTH + 1, 0], levels[DEPTH + 1, 1] = 0, listed
        broken, present = _NOTHING_FAILED, bits_of(0, length)
        for t in range(length):
            top = 0
            while top < DEPTH and not t >> top & 1:
                top += 1
            size = levels[top + 1, 0]
            if size <= broken:
                broken = _NOTHING_FAILED
            for level in range(top, -1, -1):
                run = bits_of(t, 1 << level) & present
                common, rest = sort_out(waiting, levels[level + 1, 1], run)
                for i in range(rest, rest + common):
                    if not push(model, data, stack, size, np.int64(waiting[0, i])):
                        broken = min(broken, size)
                    size += 1
                levels[level, 0], levels[level, 1] = size, rest
            if size > broken:
                solved.status[start + t] = INDEFINITE
            elif size:
                _solve(
                    model, data, stack, size, sides, start + t, index[start + t], scratch, solved
                )


@helper
def _solve(
    model: Model,
    data: Data,
    stack: Stack,
    size: int,
    sides: Sides,
    t: int,
    neighbours: Array,
    scratch: Array,
    solved: Solved,
) -> None:
    """y = W·c, moved onto the constraints, is v. Then the estimate is v·Wz, and λ = Wᵀv."""
    c, y, v = stack.covariances, stack.solution, scratch[len(scratch) - 1]
    fill_row(model, stack.scaled, size, sides.places[t], data.offsets, c)
    if sides.touched[t] >= 0:
        for j in range(size):
            if stack.samples[j] == sides.touched[t]:
                c[j] += data.shared[stack.samples[j]]
    whiten(stack.transposed, size, c, y)
    for i in range(0, size, LANES):
        store(v, i, load(y, i))
    set_factors(data, stack, sides.places[t], sides.secondary[t])
    if not _constrain(data, stack, size, scratch, v):
        solved.status[t] = NO_DRIFT
        for j in range(solved.weights.shape[1]):
            solved.weights[t, j] = np.nan
        return

    solved.status[t] = SOLVED
    solved.explained[t], solved.spread[t] = dot(v, y, size), dot(v, v, size)
    for column in range(data.values.shape[1]):
        solved.estimate[t, column] = dot(v, stack.whitened[column], size)
    if solved.weights.shape[1]:
        unwhiten(stack.inverse, size, v, 1.0, c)
        for i in range(size):
            for j in range(size):
                if neighbours[i] == stack.samples[j]:
                    solved.weights[t, i] = c[j]


@helper
def _constrain(data: Data, stack: Stack, size: int, scratch: Array, v: Array) -> bool:
    """Move v the least way onto the drift's constraints, by Gram–Schmidt on the whitened terms."""
    columns, terms = data.values.shape[1], len(data.terms)
    wanted, unit, reach = scratch[terms], 0.0, 0.0
    for j in range(size if terms > 1 else 0):
        squared = 0.0
        for a in range(3):
            squared += (data.places[stack.samples[j], a] - data.places[stack.samples[0], a]) ** 2
        reach = max(reach, squared)
    for p in range(terms):
        row, goal = scratch[p], term(data, stack, p) + data.block_drift[p]
        for i in range(0, size, LANES):
            store(row, i, load(stack.whitened, (columns + p, i)))
        for earlier in range(p):
            overlap = dot(row, scratch[earlier], size)
            add_scaled(row, -overlap, scratch[earlier], size)
            goal -= overlap * wanted[earlier]
        norm = math.sqrt(dot(row, row, size))
        unit, wanted[p] = unit if p else norm, 0.0
        if norm == 0 and data.optional:
            continue
        if not norm > INDEPENDENT * unit * math.sqrt(reach) ** data.degrees[p]:
            return False
        for i in range(0, size, LANES):
            store(row, i, load(row, i) * (1 / norm))
        wanted[p] = goal / norm
        add_scaled(v, wanted[p] - dot(row, v, size), row, size)
    return True
