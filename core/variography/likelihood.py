"""How well a variogram predicts the samples from each other.

The samples are put in a fixed random order, and each is kriged from some of those before it. The
errors and their kriging variances give the restricted Gaussian likelihood, in the approximation
of Vecchia and of Stein, Chi and Welty. It needs no lags, and clustering does not distort it.
"""

from __future__ import annotations

import numpy as np

from ..support.arrays import Array
from ..support.lazy import spatial

_TARGETS = 1200
# Neighbours from all earlier samples, then from ever sparser subsets. Those farther ones tell the
# long ranges, and reach other drillholes.
_SCALES = ((1, 12), (8, 5), (64, 3))
# Close neighbours say little of the sill, which then wanders far from the plotted points. So the
# model's mean over all pairs must also be the samples' variance, to within about this share.
_SILL_SLACK, _FAR = 0.1, 60
_SIZE = 1 + sum(count for _, count in _SCALES)


class Likelihood:
    """Scores variograms by their values at `lags`. The values must have a variance of 1."""

    redundancy = 1.0

    def __init__(self, coords: Array, values: Array, error: Array, support: Array) -> None:
        # 64 bits, as two rows are multiplied below: Windows's numpy 1.x would give 32.
        order = np.random.default_rng(0).permutation(len(coords)).astype(np.int64)
        sets = order[_conditioning_sets(coords[order])]
        self._own = error[sets], 1 / support[sets]
        # Differences from each set's first sample do not depend on the unknown mean.
        self._differences = values[sets[:, 1:]] - values[sets[:, :1]]
        first, second = np.broadcast_arrays(sets[:, :, None], sets[:, None, :])
        keys = np.minimum(first, second) * len(coords) + np.maximum(first, second)
        pairs, where = np.unique(keys, return_inverse=True)
        self._where = where.reshape(keys.shape)
        self.lags = coords[pairs // len(coords)] - coords[pairs % len(coords)]
        self.count = len(sets) + sets.shape[1] - 1

        some = order[:_FAR]
        first, second = np.triu_indices(len(some), 1)
        self.lags = np.concatenate([self.lags, coords[some[first]] - coords[some[second]]])
        self._far = len(first), float(error.mean()), float(np.mean(1 / support))

    def errors(self, nugget: float, gamma: Array) -> tuple[Array, Array]:
        """The kriging errors and their standard deviations; `gamma` is without the nugget."""
        between = gamma[self._where]
        own = self._own[0] + nugget * self._own[1]
        size = between.shape[1] - 1
        to_first = between[:, 0, 1:] + own[:, :1] / 2
        # Bordering the covariances with the data makes the factor's last row L⁻¹z.
        matrix = np.empty((len(between), size + 1, size + 1))
        np.subtract(to_first[:, :, None], between[:, 1:, 1:], out=matrix[:, :size, :size])
        matrix[:, :size, :size] += to_first[:, None, :]
        np.einsum("ijj->ij", matrix)[:, :size] += own[:, 1:] + 1e-10 * to_first.max() + 1e-30
        matrix[:, size, :size] = matrix[:, :size, size] = self._differences
        matrix[:, size, size] = 1e100
        factor = np.linalg.cholesky(matrix)
        deviations = np.einsum("ijj->ij", factor)[:, :size]
        errors = factor[:, size, :size] * deviations
        far, error, share = self._far
        excess = np.log(gamma[-far:].mean() + error + share * nugget)
        # The first set is the first samples, and counts whole; each other, by its last sample.
        return (
            np.concatenate([errors[0], errors[1:, -1], [excess]]),
            np.concatenate([deviations[0], deviations[1:, -1], [_SILL_SLACK]]),
        )


def _conditioning_sets(coords: Array) -> Array:
    """Rows of earlier samples, each ending with the sample that they predict."""
    count = len(coords)
    sets = [list(range(min(count, _SIZE)))]
    if count <= _SIZE:
        return np.array(sets)
    # In large data, favour the early samples: being sparse, they alone span the longer lags.
    targets = np.arange(_SIZE, count)
    if len(targets) > _TARGETS:
        spread = np.linspace(0, 1, _TARGETS) ** 2 * (len(targets) - _TARGETS)
        targets = targets[np.arange(_TARGETS) + spread.astype(int)]

    trees = {}
    for target in targets.tolist():
        chosen: dict[int, None] = {}
        wanted = 0
        for thinning, more in _SCALES:
            wanted += more
            pool = max(target // thinning, _SIZE)
            size = min(1 << (pool - 1).bit_length(), count)
            if size not in trees:
                trees[size] = spatial.cKDTree(coords[:size], balanced_tree=False)
            near = trees[size].query(coords[target], min(size, 4 * _SIZE))[1]
            for row in near[near < pool].tolist():
                if len(chosen) < wanted:
                    chosen[row] = None
        if len(chosen) == _SIZE - 1:
            sets.append([*chosen, target])
    return np.array(sets)
