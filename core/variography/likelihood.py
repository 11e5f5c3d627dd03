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
from ..support import stacks
from ..support.arrays import Array, in_3d
from .conditioning import conditioning_sets

# Close neighbours say little of the sill, which then wanders far from the plotted points. So the
# model's mean over all pairs must also be the samples' variance, to within about this share.
_SILL_SLACK = 0.1
_FAR_SAMPLES, _PARTNERS = 1000, 3  # their pairs stand for all pairs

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
        sets = order[conditioning_sets(coords[order], lots(keys[order], draw=1))]
        self.count = len(sets) + sets.shape[1] - 1
        self._sets = np.ascontiguousarray(sets.T)  # here and below, the last axis is the set
        near_lags, self._lag_of_pair = _lags_within(self._sets, coords)
        self.lags, self._far_lags = near_lags, np.flatnonzero(near_lags.any(axis=1))
        if len(sets) > 1:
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
        self._differences = values[sets[1:]] - values[sets[:1]]
        self._mean_error = float(error.mean())
        self._mean_inverse_support = float(np.mean(1 / support))

    def errors(self, nugget: float, gamma: Array) -> tuple[Array, Array]:
        """The kriging errors and their standard deviations; `gamma` is without the nugget.

        A set's differences z have the covariances C(i, j) = γ(0, i) + γ(0, j) − γ(i, j). With
        C = LLᵀ, the deviations are L's diagonal, and the errors are L⁻¹z times those.
        """
        own = self._error + nugget * self._inverse_support
        to_first = gamma[self._lag_of_pair[0, 1:]] + own[0] / 2
        on_diagonal = own[1:] + _RELATIVE_JITTER * to_first.max() + _LEAST_JITTER
        factorise = self._factor_of_all if own.shape[1] == 1 else self._factors_of_many
        factors = factorise(gamma, to_first, on_diagonal)
        deviations = _diagonals(factors[:-1])
        if not (deviations[-1] > 0).all():
            return np.full(self.count, _UNSOLVABLE), np.ones(self.count)
        errors = factors[-1] * deviations
        far_gamma = gamma[self._far_lags].mean()
        excess = np.log(far_gamma + self._mean_error + self._mean_inverse_support * nugget)
        # The first set is the first samples, and counts whole; each other, by its last sample.
        return (
            np.concatenate([errors[:, 0], errors[-1, 1:], [excess]]),
            np.concatenate([deviations[:, 0], deviations[-1, 1:], [_SILL_SLACK]]),
        )

    def _factors_of_many(self, gamma: Array, to_first: Array, on_diagonal: Array) -> Array:
        """(row, column, set): L, and below it the row L⁻¹z. NaN where C is indefinite."""
        size, count = to_first.shape
        matrices = np.empty((size, size + 1, count)).swapaxes(0, 1)  # a column lies in one piece
        for j in range(size):
            column = matrices[j:-1, j]
            gamma.take(self._lag_of_pair[j + 1, j + 1 :], out=column, mode="clip")  # the quick mode
            np.subtract(to_first[j:], column, out=column)
            column += to_first[j]
        _diagonals(matrices[:-1])[:] += on_diagonal
        matrices[-1] = self._differences
        stacks.factorise(matrices)
        return matrices

    def _factor_of_all(self, gamma: Array, to_first: Array, on_diagonal: Array) -> Array:
        """The same for one large set, which suits LAPACK."""
        matrix = np.empty(self._lag_of_pair.shape)
        covariances = matrix[:-1, :-1]
        np.subtract(to_first[:, None], gamma.take(self._lag_of_pair[1:, 1:]), out=covariances)
        covariances += to_first
        _diagonals(covariances)[:] += on_diagonal
        matrix[-1, :-1] = matrix[:-1, -1] = self._differences
        matrix[-1, -1] = _CORNER
        try:
            return np.linalg.cholesky(matrix[:, :, 0])[:, :-1, None]
        except np.linalg.LinAlgError:
            return np.full_like(matrix[:, :-1], np.nan)


def _diagonals(matrices: Array) -> Array:
    """A view that can be written to."""
    return np.einsum("iis->is", matrices)


def _lags_within(sets: Array, coords: Array) -> tuple[Array, Array]:
    """The lag of each distinct pair within a set, and which of those each (i, j, set) is."""
    rows, columns = np.tril_indices(len(sets))
    first, second = sets[rows].astype(np.int64), sets[columns].astype(np.int64)
    keys = np.minimum(first, second) * len(coords) + np.maximum(first, second)
    distinct, which = np.unique(keys, return_inverse=True)
    lag_of_pair = np.empty((len(sets), *sets.shape), np.intp)
    lag_of_pair[rows, columns] = lag_of_pair[columns, rows] = which.reshape(keys.shape)
    lower, higher = np.divmod(distinct, len(coords))
    return coords[lower] - coords[higher], lag_of_pair
