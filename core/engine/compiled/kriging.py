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
from .. import plain
from .covariance import Model, fill_row, model_of
from .jit import helper, kernel
from .lanes import LANES, add_scaled, dot, first, load, padded, repeat, store, total
from .stack import Data, Stack, push, set_factors, term, unwhiten, whiten

_DEPTH = 6
_RUN = 1 << _DEPTH  # targets, one for each bit of a word
_ALL = np.uint64(2**_RUN - 1)
_NOTHING_FAILED = _RUN**3  # as the height at which a stack failed: above any stack


def krige(system: System, sides: Sides, neighbours: Neighbours, with_weights: bool) -> Solved:
    """Solve each target's system; `equations` states the algebra."""
    most = neighbours.index.shape[1]
    solved = Solved.empty(len(sides.places), system.values.shape[1], most if with_weights else 0)
    terms = len(system.drift)
    users = np.zeros(len(system.places), np.uint64)  # a bit for each target of a run
    levels = np.zeros((_DEPTH + 2, 2), np.int64)
    waiting = np.zeros((2, _RUN * most + 1), np.uint64)  # samples, and their users
    scratch = padded(terms + 2, max(most + 1, terms))  # each drift term, their goals, and v
    _krige(
        model_of(system.covariance),
        Data.of(system),
        Stack.of(system, most),
        sides,
        neighbours.index,
        neighbours.count,
        users,
        levels,
        waiting,
        scratch,
        solved,
    )
    for rows in failures(solved, most):
        solved.put(rows, plain.krige(system, sides.take(rows), neighbours.take(rows), with_weights))
    return solved


def krige_in_sets(
    system: System, sides: Sides, sets: Neighbours, set_of: Array, with_weights: bool
) -> Solved:
    """A run of targets with one set shares its whole stack."""
    return krige(system, sides, sets.take(set_of), with_weights)


def failures(solved: Solved, most: int) -> list[Array]:
    """Batches of the targets that a kernel gave up on. They are rare, and numpy repairs them."""
    failed = np.flatnonzero(solved.status == INDEFINITE)
    size = 1 + int(plain.budget() / most**2)
    return [failed[start : start + size] for start in range(0, len(failed), size)]


@kernel
def _krige(
    model: Model,
    data: Data,
    stack: Stack,
    sides: Sides,
    index: Array,
    counts: Array,
    users: Array,
    levels: Array,
    waiting: Array,
    scratch: Array,
    solved: Solved,
) -> None:
    """Level l of a run holds the samples common to an aligned 2ˡ of its targets.

    Target t starts a new group at each level up to its number of trailing zero bits, so only those
    levels are pushed anew. `broken` is the lowest height at which a push failed; a target whose
    stack reaches above it is left to numpy.
    """
    for start in range(0, len(counts), _RUN):
        length = min(_RUN, len(counts) - start)
        # List the run's samples, each with a bit for every target that uses it.
        listed, bits = np.uint64(0), np.uint64(0)
        for t in range(length):
            bits |= np.uint64(1) << np.uint64(t)
            if t + 1 < length and _same(index[start + t], index[start + t + 1]):
                continue
            for j in range(counts[start + t]):
                sample = np.uint32(index[start + t, j])
                waiting[0, listed] = sample
                listed += np.uint64(users[sample] == 0)
                users[sample] |= bits
            bits = np.uint64(0)
        for i in range(listed):
            waiting[1, i], users[waiting[0, i]] = users[waiting[0, i]], 0

        # Per level: the stack's size, and how many listed samples its targets still wait for.
        levels[_DEPTH + 1, 0], levels[_DEPTH + 1, 1] = 0, listed
        broken, present = _NOTHING_FAILED, _ALL >> np.uint64(_RUN - length)
        for t in range(length):
            top = 0
            while top < _DEPTH and not t >> top & 1:
                top += 1
            size = levels[top + 1, 0]
            if size <= broken:
                broken = _NOTHING_FAILED
            for level in range(top, -1, -1):
                run = (_ALL >> np.uint64(_RUN - (1 << level))) << np.uint64(t) & present
                common, rest = _sort_out(waiting, levels[level + 1, 1], run)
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
def _same(a: Array, b: Array) -> bool:
    differs = np.int32(0)
    for j in range(len(a)):
        differs |= a[j] ^ b[j]
    return not differs


@helper
def _sort_out(waiting: Array, count: int, run: np.uint64) -> tuple[np.int64, np.int64]:
    """Move to the front the samples that part of a run uses, then those that all of it uses.

    Returns the number of the second kind and of the first.
    """
    used = partly = np.uint64(0)  # unsigned, which spares a test for negative indices
    for i in range(count):
        sample, bits = waiting[0, i], waiting[1, i]
        waiting[0, i], waiting[1, i] = waiting[0, used], waiting[1, used]
        waiting[0, used], waiting[1, used] = sample, bits
        used += np.uint64(bits & run != 0)
    for i in range(used):
        sample, bits = waiting[0, i], waiting[1, i]
        waiting[0, i], waiting[1, i] = waiting[0, partly], waiting[1, partly]
        waiting[0, partly], waiting[1, partly] = sample, bits
        partly += np.uint64(bits & run != run)
    return np.int64(used - partly), np.int64(partly)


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
    whiten(stack, size, c, y)
    if len(stack.whitened) == 2 and len(data.terms) == 1 and not solved.weights.shape[1]:
        _ordinary(stack, size, y, t, solved)
        return
    for i in range(0, size, LANES):
        store(v, i, load(y, i))
    set_factors(data, stack, sides.places[t], sides.secondary[t])
    if not _constrain(data, stack, size, scratch, v):
        solved.status[t] = NO_DRIFT
        return

    solved.status[t] = SOLVED
    solved.explained[t], solved.spread[t] = dot(v, y, size), dot(v, v, size)
    for column in range(data.values.shape[1]):
        solved.estimate[t, column] = dot(v, stack.whitened[column], size)
    if solved.weights.shape[1]:
        unwhiten(stack, size, v, 1.0, c)
        for i in range(size):
            for j in range(size):
                if neighbours[i] == stack.samples[j]:
                    solved.weights[t, i] = c[j]


@helper
def _ordinary(stack: Stack, size: int, y: Array, t: int, solved: Solved) -> None:
    """The commonest case in one pass: with u = W·1, v = y + μ·u and μ = (1 − u·y) / u·u."""
    yy = uy = uu = zy = zu = repeat(0.0)
    for i in range(0, size, LANES):
        z, u = load(stack.whitened, (0, i)), first(size - i, load(stack.whitened, (1, i)))
        part = load(y, i)
        yy, uy, uu, zy, zu = yy + part * part, uy + u * part, uu + u * u, zy + z * part, zu + z * u
    mu = (1 - total(uy)) / total(uu)
    solved.status[t], solved.estimate[t, 0] = SOLVED, total(zy + mu * zu)
    solved.explained[t] = total(yy + mu * uy)
    solved.spread[t] = solved.explained[t] + mu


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
