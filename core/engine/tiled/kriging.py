"""Kriging in a moving neighbourhood, with one factorisation for each tile.

A tile's targets are first kriged from all the samples that any of them takes. Each then drops the
few that are not its own, by one more constraint: that their weights be zero. In whitened weights
(see `equations`) those weights are E·v, where E holds their rows of L⁻ᵀ. With H as E less its part
along the drift, the least change to v is −Hᵀ(HHᵀ)⁻¹E·v.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...support import stacks
from ...support.arrays import Array, dot, rows_of
from ...support.matrices import product
from ...system.covariance import XYZ
from ...system.equations import INDEFINITE, SOLVED, Sides, Solved, System
from ...system.neighbours import Neighbours
from .. import leftovers
from ..plain.kriging import diagonals, invert_lower
from .tiles import SIZES, alike, listed, tiles_of

# A pivot below this share of its diagonal entry would cost digits that `plain` keeps.
_SAFE_PIVOT = 1e-4

# These set only the speed.
_MOST_DROPPED = dict(zip(SIZES, (0.35, 0.5, 0.6)))  # for each sample that a target keeps
_LARGEST_TABLE = 4e6  # targets × samples
_ENTRIES = 200_000  # covariances held at once


class _Tiles(NamedTuple):
    rows: Array  # (tile, target)
    samples: Array  # (tile, sample): −1, then those that all take, then those that some take
    dropped: Array  # (tile, target, sample) for those last


def krige(system: System, sides: Sides, neighbours: Neighbours, with_weights: bool) -> Solved:
    most = neighbours.index.shape[1]
    solved = Solved.empty(len(sides.places), system.values.shape[1], most if with_weights else 0)
    solved.status[neighbours.count > 0] = INDEFINITE
    for tiles in _tiles(neighbours, np.flatnonzero(neighbours.count)):
        rows = tiles.rows.ravel()
        own = neighbours.index[tiles.rows] if with_weights else None
        solved.put(rows, _krige_tiles(system, sides.take(rows), tiles, own))
    return leftovers.krige(solved, system, sides, neighbours, with_weights)


def _tiles(neighbours: Neighbours, rows: Array) -> Iterator[_Tiles]:
    """Groups of the tiles whose targets have enough in common."""
    if len(rows) < SIZES[-1]:
        return
    index = rows_of(neighbours.index, rows).astype(np.intp)
    is_used = np.zeros(index.max() + 2, bool)  # the last stands for the padding
    is_used[index.ravel()] = True
    names = np.flatnonzero(is_used[:-1])
    if len(rows) * len(names) > _LARGEST_TABLE and len(rows) > 2 * SIZES[0]:
        for half in np.split(rows, [len(rows) // (2 * SIZES[0]) * SIZES[0]]):
            yield from _tiles(neighbours, half)
        return
    columns = np.full(len(is_used), len(names))
    columns[names] = np.arange(len(names))
    takes = np.zeros((len(rows), len(names) + 1), bool)
    cells = columns.take(index)
    cells += np.arange(0, takes.size, takes.shape[1])[:, None]
    takes.ravel()[cells.ravel()] = True
    takes[:, -1] = False

    pending = np.arange(len(rows))
    for size in SIZES:
        members = tiles_of(pending, size)
        table = takes[members]
        by_any, by_all = table.any(axis=1), table.all(axis=1)
        widths, fewest = by_any.sum(axis=1), neighbours.count[rows[members]].min(axis=1)
        shares = widths - fewest <= _MOST_DROPPED[size] * fewest
        sharing = np.flatnonzero(shares)
        for group in alike(widths[sharing], size, _ENTRIES):
            group = sharing[group]
            rank = by_any[group].astype(np.int8) + (by_any[group] & ~by_all[group])
            order = np.argsort(rank, axis=1, kind="stable")[:, -widths[group].max() :]
            rank = np.take_along_axis(rank, order, axis=1)
            last = slice(order.shape[1] - (rank == 2).sum(axis=1).max(), None)
            taken = table[group[:, None], :, order[:, last]] | (rank[:, last, None] == 0)
            samples = np.where(rank > 0, np.append(names, -1)[order], -1)
            yield _Tiles(rows[members[group]], samples, ~taken.swapaxes(1, 2))
        pending = pending[np.repeat(~shares, size)[: len(pending)]]
        if not len(pending):
            return


def _krige_tiles(system: System, sides: Sides, tiles: _Tiles, own: Array | None) -> Solved:
    """With the weights of the samples `own`, if those are given."""
    count, size = tiles.rows.shape
    index, is_padding = tiles.samples, tiles.samples < 0
    index = np.where(is_padding, index[:, -1:], index)
    inverse, is_sound = _inverse_factors(system.matrix(index), is_padding)
    whiten = np.ascontiguousarray(inverse.swapaxes(1, 2))
    origin = system.places[index[:, -1], XYZ]
    terms, reach = system.sample_drift(index, origin)
    drift, mixing, determined = system.drift.orthonormal(terms @ whiten, reach)

    y = product(system.right_side(sides, index), whiten)
    wanted = system.target_drift(sides, origin.repeat(size, axis=0)).reshape(count, size, -1)
    miss = wanted @ mixing.swapaxes(1, 2) - y @ drift.swapaxes(1, 2)

    # The samples that some drop come last, so only the last entries of v bear on their weights.
    last = slice(index.shape[1] - tiles.dropped.shape[2], None)
    rows = whiten[:, last]
    along = rows @ drift.swapaxes(1, 2)
    free = rows - along @ drift
    weights = y[..., last] @ inverse[:, last, last] + miss @ along.swapaxes(1, 2)
    pushes, is_safe = _pushes(free @ free.swapaxes(1, 2), dot(rows, rows), weights, tiles.dropped)
    v = product(np.concatenate([miss, -pushes], axis=2), np.concatenate([drift, free], axis=1))
    v += y

    return Solved(
        estimate=(v @ (inverse @ system.values[index])).reshape(count * size, -1),
        explained=dot(v, y).ravel(),
        spread=dot(v, v).ravel(),
        status=np.where(is_safe & (is_sound & determined)[:, None], SOLVED, INDEFINITE).ravel(),
        weights=np.zeros((count * size, 0))
        if own is None
        else _of(own, tiles.samples, product(v, inverse)),
    )


def _inverse_factors(matrices: Array, is_padding: Array) -> tuple[Array, Array]:
    """Each L⁻¹, with zeros for the padding, and whether it is far from singular."""
    tile, slot = np.nonzero(is_padding)
    matrices[tile, slot] = matrices[tile, :, slot] = 0.0
    matrices[tile, slot, slot] = 1.0
    try:
        factors = np.linalg.cholesky(matrices)
    except np.linalg.LinAlgError:
        return np.zeros_like(matrices), np.zeros(len(matrices), bool)
    is_sound = (diagonals(factors) ** 2 > _SAFE_PIVOT * diagonals(matrices)).all(axis=1)
    inverse = invert_lower(factors)
    inverse[tile, slot, slot] = 0.0
    return inverse, is_sound


def _pushes(gram: Array, norms: Array, weights: Array, dropped: Array) -> tuple[Array, Array]:
    """(HHᵀ)⁻¹E·v for the samples that each target drops, else 0; and where it is safe.

    It is not where the dropped samples hold nearly all that is known of a drift term.
    """
    count, size, width = dropped.shape
    slots = listed(dropped, np.arange(width)).reshape(count * size, -1).T
    most = len(slots)
    # A target that drops fewer is padded with unit rows, which stand after the real ones.
    room = width + most
    slots = np.where(slots < 0, np.arange(width, room)[:, None], slots)
    padded, right = np.tile(np.eye(room), (count, 1, 1)), np.zeros((count, size, room))
    padded[:, :width, :width], right[..., :width] = gram, weights
    in_tile = slots + np.arange(count).repeat(size) * room
    in_target = slots + np.arange(count * size) * room

    stack = np.empty((most + 1, most, count * size))
    for row in range(most):
        stack[row, : row + 1] = padded.take(in_tile[row] * room + slots[: row + 1])
    stack[most] = right.take(in_target)
    stacks.factorise(stack)
    floors = _SAFE_PIVOT * np.pad(norms, ((0, 0), (0, most))).take(in_tile)
    is_safe = (np.einsum("iis->is", stack[:most]) ** 2 > floors).all(axis=0)
    right[:] = 0.0
    right.put(in_target, np.where(is_safe, stacks.unwhiten(stack, stack[most]), 0.0))
    return right[..., :width], is_safe.reshape(count, size)


def _of(own: Array, index: Array, weights: Array) -> Array:
    """From the weights of each tile's samples, those of each target's `own`, in that order."""
    count, size, width = weights.shape
    offsets = np.arange(count)[:, None] * (int(index.max()) + 2)
    keys = (index + offsets).ravel()
    order = np.argsort(keys)
    slots = order[np.searchsorted(keys[order], own + offsets[:, None])] % width
    found = np.where(own >= 0, np.take_along_axis(weights, slots, axis=2), 0.0)
    return found.reshape(count * size, -1)
