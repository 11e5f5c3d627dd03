"""Which samples each is kriged from, in the likelihood."""

from __future__ import annotations

import numpy as np

from ..support.arrays import Array
from ..support.lazy import spatial

_EXACT_UP_TO = 400  # samples; each is then kriged from all before it, and their order is no matter
_TARGETS = 1200  # the most samples that are predicted
# Neighbours from all earlier samples, then from ever sparser subsets. Those farther ones tell the
# long ranges, and reach other drillholes. Each pair is a thinning, and the neighbours it adds.
_SCALES = ((1, 12), (8, 5), (64, 3))

_SET_SIZE = 1 + sum(count for _, count in _SCALES)
_CANDIDATES = 4 * _SET_SIZE  # asked of a tree, as many are too late in the order or already taken


def conditioning_sets(coords: Array, luck: Array) -> Array:
    """Rows of earlier samples, each ending with the sample that they predict."""
    count = len(coords)
    if count <= _EXACT_UP_TO:
        return np.arange(count)[None]
    sets = [list(range(_SET_SIZE))]
    trees = {}  # of the first 2ᵏ samples, so that few trees serve all targets

    def nearest_among_first(pool: int, target: int) -> list[int]:
        next_power_of_two = 1 << (pool - 1).bit_length()
        size = min(next_power_of_two, count)
        if size not in trees:
            trees[size] = spatial.cKDTree(coords[:size], balanced_tree=False)
        _, near = trees[size].query(coords[target], min(size, _CANDIDATES))
        return near[near < pool].tolist()

    for target in _targets(luck).tolist():
        chosen: dict[int, None] = {}  # a set that keeps its order
        wanted = 0
        for thinning, more in _SCALES:
            wanted += more
            for row in nearest_among_first(max(target // thinning, _SET_SIZE), target):
                if len(chosen) < wanted:
                    chosen[row] = None
        if len(chosen) == _SET_SIZE - 1:
            sets.append([*chosen, target])
    return np.array(sets)


def _targets(luck: Array) -> Array:
    """The samples to predict. Of many, favour the early: being sparse, they span longer lags.

    Each sample's `luck`, from 0 to 1, decides; so dropping one does not change the others' fate.
    """
    count = len(luck)
    targets = np.arange(_SET_SIZE, count)
    if len(targets) <= _TARGETS:
        return targets
    # The n-th is taken with a chance of min(1, √(m / n)), which makes 2√(m · count) − m in all.
    sure = (count**0.5 - (count - _TARGETS) ** 0.5) ** 2
    return targets[luck[targets] < np.sqrt(sure / targets)]
