"""Drawing lots among samples, so that dropping a few leaves the others' lots as they were.

A seeded generator would deal them all anew, and a fit to the samples that it picks would jump. Here
a sample's lot is a hash of what lies around it, in terms that depend on no unit or origin.
"""

from __future__ import annotations

import numpy as np

from ..support.arrays import OFF_THE_LATTICE, TINY, Array, dot
from ..support.lazy import spatial
from ..support.threads import core_count
from .samples import Samples

_NEIGHBOURS = 7
_ROUNDING = 1e-6
_STEPS = 100_003  # per unit of a ratio; a prime, which shares no edges with a lattice
_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)  # 2⁶⁴ over the golden ratio
_HALF_A_WORD = np.uint64(32)


def steady_keys(samples: Samples) -> Array:
    """A number for each sample, from the layout and the values of its neighbours.

    Samples whose surroundings are alike, as on a lattice of zeros, are told apart by their place.
    """
    coords, values = samples.centred(samples.coords), samples.values
    tree = spatial.cKDTree(coords, balanced_tree=False)
    distances, nearest = tree.query(coords, min(_NEIGHBOURS + 1, len(coords)), workers=core_count())
    # The weights fade to nothing, so that it does not matter which of a tie is the last.
    weights = 1 - distances / (distances[:, -1:] + TINY)
    weights[weights < _ROUNDING] = 0.0
    rises = weights * (values[nearest] - values[:, None])
    keys = _hashed(weights.sum(axis=1), rises.sum(axis=1) / (np.sqrt(dot(rises, rises)) + TINY))
    _, which, counts = np.unique(keys, return_inverse=True, return_counts=True)
    return np.where(counts[which] > 1, keys_by_place(samples), keys)


def keys_by_place(samples: Samples) -> Array:
    """A number for each sample, from its place in their box. It is quicker, and less steady."""
    low, high = samples.bounds
    return _hashed(*((samples.coords - low) / np.where(high > low, high - low, 1.0)).T)


def lots(keys: Array, draw: int = 0) -> Array:
    """From 0 to 1, as if at random. Each `draw` gives others."""
    return _stirred(keys + np.uint64(draw)) / 2.0**64


def shuffled(keys: Array) -> Array:
    """The rows in the order of their lots. In 64 bits, which Windows's numpy 1.x may not give."""
    return np.argsort(lots(keys), kind="stable").astype(np.int64)


def _hashed(*ratios: Array) -> Array:
    keys = np.ones(len(ratios[0]), np.uint64)
    for ratio in ratios:
        steps = np.floor(ratio * _STEPS + OFF_THE_LATTICE).astype(np.int64)
        keys = _stirred(keys + steps.view(np.uint64))
    return keys


def _stirred(keys: Array) -> Array:
    for _ in range(2):
        keys = keys * _MULTIPLIER
        keys ^= keys >> _HALF_A_WORD
    return keys
