"""Tiles: runs of targets, which lie close together in the order that targets come in."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...support.arrays import Array

#: The targets in a tile. One that is too wide to share much is cut into tiles of the next size.
SIZES = (64, 16, 4)


def tiles_of(rows: Array, size: int) -> Array:
    """(tiles, size); the last row is repeated to fill the last tile."""
    return np.append(rows, rows[-1:].repeat(-len(rows) % size)).reshape(-1, size)


def alike(widths: Array, size: int, entries: int) -> Iterator[Array]:
    """Groups of tiles of about one width, each with about so many entries over all its targets."""
    order = np.argsort(widths, kind="stable")
    group = np.cumsum((widths[order] + 1) * size) // entries
    yield from filter(len, np.split(order, np.flatnonzero(np.diff(group)) + 1))


def listed(flags: Array, names: Array) -> Array:
    """The names that each row flags, in order, and then −1."""
    counts = flags.sum(axis=-1)
    most = counts.max(initial=0)
    flagged = np.broadcast_to(names, flags.shape)[flags]
    if flagged.size == counts.size * most:
        return flagged.reshape(*counts.shape, most)
    lists = np.full((*counts.shape, most), -1, names.dtype)
    lists[np.arange(most) < counts[..., None]] = flagged
    return lists
