"""Running realisations along a path, node by node."""

from __future__ import annotations

import numpy as np

from ...support.arrays import Array
from ...system.path import Path
from .jit import helper, kernel
from .lanes import LANES, load, store


def run_gaussian(path: Path, values: Array) -> None:
    """Turn the nodes' rows of `values` from standard normal draws into the field."""
    # Every realisation goes through the lanes, so that its last digit does not depend on its group.
    count = values.shape[1]
    spare = -count % LANES
    wide = np.pad(values, ((0, 0), (0, spare))) if spare else values
    _gaussian(path.known, path.index, path.weights[0], path.deviations, wide)
    if spare:
        values[:] = wide[:, :count]


def run_indicator(path: Path, shares: Array, uniform: Array, values: Array) -> None:
    """Fill the nodes' rows of `values` with the categories that the `uniform` draws pick."""
    scratch = np.empty((2, len(shares)))
    _indicator(path.known, path.index, path.weights, shares, uniform, values, scratch)


def run_thresholds(path: Path, cumulative: Array, uniform: Array, values: Array) -> None:
    """Fill the nodes' rows of `values` with classes; class k is at or below threshold k."""
    scratch = np.empty((3, len(cumulative)))
    _thresholds(path.known, path.index, path.weights, cumulative, uniform, values, scratch)


@kernel
def _gaussian(known: int, index: Array, weights: Array, deviations: Array, values: Array) -> None:
    """z = σ·(its normal draw) + Σ λ·z over its neighbours, for each node in turn."""
    for node in range(len(index)):
        for r in range(0, values.shape[1], LANES):
            value = deviations[node] * load(values, (known + node, r))
            for j in range(index.shape[1]):
                value += weights[node, j] * load(values, (index[node, j], r))
            store(values, (known + node, r), value)


@helper
def _share_of_means(means: Array, weights: Array, node: int, base: Array) -> None:
    """(1 − Σλ)·mean of each indicator: the part of simple kriging that no realisation changes."""
    each = len(weights) > 1  # then indicator k has weights[k], and otherwise all have weights[0]
    for k in range(len(means)):
        base[k] = means[k]
        for j in range(weights.shape[2]):
            base[k] -= means[k] * weights[k * each, node, j]


@kernel
def _indicator(
    known: int,
    index: Array,
    weights: Array,
    shares: Array,
    uniform: Array,
    values: Array,
    scratch: Array,
) -> None:
    """P(c) = p(c) + Σ λ·([category = c] − p(c)), clipped to 0…1 and drawn from in proportion."""
    base, chances = scratch[0], scratch[1]
    count = len(shares)
    each = len(weights) > 1
    for node in range(len(index)):
        _share_of_means(shares, weights, node, base)
        for r in range(values.shape[1]):
            for c in range(count):
                chances[c] = base[c]
            for j in range(index.shape[1]):
                c = values[index[node, j], r]
                chances[c] += weights[c * each, node, j]
            total = 0.0
            for c in range(count):
                chances[c] = min(max(chances[c], 0.0), 1.0)
                total += chances[c]
            source, c = chances if total > 0 else shares, 0
            left = uniform[node, r] * (total or 1.0) - source[0]
            while c < count - 1 and left >= 0:
                c += 1
                left -= source[c]
            values[known + node, r] = c


@kernel
def _thresholds(
    known: int,
    index: Array,
    weights: Array,
    cumulative: Array,
    uniform: Array,
    values: Array,
    scratch: Array,
) -> None:
    """P(k) = F(k) + Σ λ·([class ≤ k] − F(k)), put in order as `correct_order` does."""
    base, chances, upward = scratch[0], scratch[1], scratch[2]
    count = len(cumulative)
    each = len(weights) > 1
    for node in range(len(index)):
        _share_of_means(cumulative, weights, node, base)
        for r in range(values.shape[1]):
            for k in range(count):
                chances[k] = base[k]
            for j in range(index.shape[1]):
                for k in range(values[index[node, j], r], count):
                    chances[k] += weights[k * each, node, j]
            highest, lowest, drawn = 0.0, 1.0, 0
            for k in range(count):
                chances[k] = min(max(chances[k], 0.0), 1.0)
                upward[k] = highest = max(highest, chances[k])
            for k in range(count - 1, -1, -1):
                lowest = min(lowest, chances[k])
                if (upward[k] + lowest) / 2 <= uniform[node, r]:
                    drawn += 1
            values[known + node, r] = drawn
