"""How well a variogram predicts the samples from each other.

The samples are put in a steady random order, and each is kriged from some of those before it. The
errors and their kriging variances give the restricted Gaussian likelihood, of many samples in
the approximation of Vecchia and of Stein, Chi and Welty. It needs no lags, and clustering does not
distort it.
"""

from __future__ import annotations

import copy

import numpy as np

from ..data.lots import lots, shuffled
from ..data.samples import Samples
from ..support.arrays import Array, in_3d
from ..support.lazy import spatial

_EXACT_UP_TO = 400  # samples; each is then kriged from all before it, and their order is no matter
_TARGETS = 1200  # the most samples that are predicted
# Neighbours from all earlier samples, then from ever sparser subsets. Those farther ones tell the
# long ranges, and reach other drillholes. Each pair is a thinning, and the neighbours it adds.
_SCALES = ((1, 12), (8, 5), (64, 3))
# Close neighbours say little of the sill, which then wanders far from the plotted points. So the
# model's mean over all pairs must also be the samples' variance, to within about this share.
_SILL_SLACK = 0.1
_FAR_SAMPLES, _PARTNERS = 1000, 3  # their pairs stand for all pairs

_SET_SIZE = 1 + sum(count for _, count in _SCALES)
_CANDIDATES = 4 * _SET_SIZE  # asked of a tree, as many are too late in the order or already taken

# Added to the diagonal, so that the matrices can be factorised.
_RELATIVE_JITTER = 1e-10
_LEAST_JITTER = 1e-30
_UNSOLVABLE = 1e6  # the errors of a model whose systems cannot be solved
_CORNER = 1e100  # of a bordered matrix: large enough to keep it positive definite


class Likelihood:
    """Scores variograms by their values at `lags`. The values must have a variance of 1."""

    redundancy = 1.0

    def __init__(self, samples: Samples, keys: Array) -> None:
        coords = in_3d(samples.coords)
        order = shuffled(keys)
        self._sets = order[_conditioning_sets(coords[order], lots(keys[order], draw=1))]
        self.count = len(self._sets) + self._sets.shape[1] - 1
        near_lags, self._lag_of_pair = _lags_within(self._sets, coords)
        self.lags, self._far_lags = near_lags, np.flatnonzero(near_lags.any(axis=1))
        if len(self._sets) > 1:
            far = coords[order[:_FAR_SAMPLES]]
            partners = np.arange(len(far))[:, None] + np.arange(1, _PARTNERS + 1)
            far_lags = (far[:, None] - far[partners % len(far)]).reshape(-1, 3)
            self.lags = np.concatenate([near_lags, far_lags])
            self._far_lags = np.arange(len(near_lags), len(self.lags))
        self._read_values(samples)

    def of(self, samples: Samples) -> Likelihood:
        """For other values at the same places."""
        other = copy.copy(self)
        other._read_values(samples)
        return other

    def _read_values(self, samples: Samples) -> None:
        sets, values = self._sets, samples.values
        error = np.zeros(len(samples)) if samples.error_variance is None else samples.error_variance
        support = np.ones(len(samples)) if samples.total_support is None else samples.total_support
        self._error = error[sets]
        self._inverse_support = 1 / support[sets]
        # Differences from each set's first sample do not depend on the unknown mean.
        self._differences = values[sets[:, 1:]] - values[sets[:, :1]]
        self._mean_error = float(error.mean())
        self._mean_inverse_support = float(np.mean(1 / support))

    def errors(self, nugget: float, gamma: Array) -> tuple[Array, Array]:
        """The kriging errors and their standard deviations; `gamma` is without the nugget."""
        try:
            factor = np.linalg.cholesky(self._bordered_covariances(nugget, gamma))
        except np.linalg.LinAlgError:
            return np.full(self.count, _UNSOLVABLE), np.ones(self.count)
        deviations = _diagonals(factor)[:, :-1]
        errors = factor[:, -1, :-1] * deviations
        far_gamma = gamma[self._far_lags].mean()
        excess = np.log(far_gamma + self._mean_error + self._mean_inverse_support * nugget)
        # The first set is the first samples, and counts whole; each other, by its last sample.
        return (
            np.concatenate([errors[0], errors[1:, -1], [excess]]),
            np.concatenate([deviations[0], deviations[1:, -1], [_SILL_SLACK]]),
        )

    def _bordered_covariances(self, nugget: float, gamma: Array) -> Array:
        """Those of each set's differences: C(i, j) = γ(0, i) + γ(0, j) − γ(i, j).

        Bordering them with the differences z makes the factor's last row L⁻¹z.
        """
        between = gamma[self._lag_of_pair]
        own = self._error + nugget * self._inverse_support
        to_first = between[:, 0, 1:] + own[:, :1] / 2
        matrix = np.empty(between.shape)
        covariances = matrix[:, :-1, :-1]
        np.subtract(to_first[:, :, None], between[:, 1:, 1:], out=covariances)
        covariances += to_first[:, None, :]
        _diagonals(covariances)[:] += own[:, 1:] + _RELATIVE_JITTER * to_first.max() + _LEAST_JITTER
        matrix[:, -1, :-1] = matrix[:, :-1, -1] = self._differences
        matrix[:, -1, -1] = _CORNER
        return matrix


def _diagonals(matrices: Array) -> Array:
    """A view that can be written to."""
    return np.einsum("ijj->ij", matrices)


def _lags_within(sets: Array, coords: Array) -> tuple[Array, Array]:
    """The lag of each distinct pair within a set, and which of those each (set, i, j) is."""
    first, second = np.broadcast_arrays(sets[:, :, None], sets[:, None, :])
    keys = np.minimum(first, second) * len(coords) + np.maximum(first, second)
    distinct, which = np.unique(keys, return_inverse=True)
    lower, higher = np.divmod(distinct, len(coords))
    return coords[lower] - coords[higher], which.reshape(keys.shape)


def _conditioning_sets(coords: Array, luck: Array) -> Array:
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
