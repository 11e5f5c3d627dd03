"""Kriging with all samples: one factorisation serves every target."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from .. import engine
from ..data.search import USUAL_COUNT
from ..support import limits
from ..support.arrays import Array, dot
from ..support.errors import KrigboxError, require
from ..support.feedback import Feedback
from ..support.settings import Setting
from ..system.covariance import POINT
from ..system.equations import NO_DRIFT, SOLVED, Sides, Solved, System, constrained
from ..system.factor import Factor
from ..system.neighbours import Neighbours

VALID_MODELS = (
    "Sph and Cub are valid in three dimensions only, and 3D samples with d values have four; "
    "Exp or Mat, or a larger nugget, avoids this."
)

# Shares of the sill to add to the diagonal, until the matrix can be factorised.
_RIDGES = (0.0, 1e-10, 1e-8, 1e-6, 1e-4, 1e-3, 1e-2, 1e-1, 1.0)
_GB_PER_ENTRY = 4e-9  # 8 bytes, for half of the matrix
_LARGEST_SET = 1000  # samples
_ROWS_PER_CHECK = 512  # for a cancel
_ALL_OF_A_TERM = 1 - 1e-10  # the share of a drift term that a fold holds, to rounding


class WholeSystem:
    """The factorised system of all samples. `system.equations` names the algebra's c, y and v."""

    def __init__(self, system: System, feedback: Feedback) -> None:
        size = len(system.samples)
        require(
            size <= limits.SAMPLES_IN_ONE_SYSTEM,
            f"All {size:,} samples in one system would need {_GB_PER_ENTRY * size**2:,.1f} GB; "
            f"the limit is {limits.SAMPLES_IN_ONE_SYSTEM:,} samples. "
            f"Set {Setting.MAX_POINTS} to {USUAL_COUNT}, or leave it empty.",
        )
        self._engine = engine.current()
        self.system, self._factor = self._factorise(system, feedback)
        self._origin = np.zeros(3)
        terms, reach = system.sample_drift(np.arange(size), self._origin)
        self._rows, self._mixing, determined = system.drift.orthonormal(
            self._factor.whiten(terms), reach
        )
        require(
            determined,
            "The samples cannot determine this drift: they are too few or lie on a line or plane, "
            f"or one drift variable repeats another. Choose a simpler {Setting.KIND}.",
        )
        self._values = self._factor.whiten(system.values.T)
        # The dual form: estimate = c·a + f·b, with no solve per target.
        fitted = self._values @ self._rows.T
        self._a = self._factor.unwhiten(self._values - fitted @ self._rows)
        self._b = fitted @ self._mixing
        self._folds = self._prepare_folds(feedback)

    @property
    def is_one_set(self) -> bool:
        """Whether the engine's loop for a set of samples is quicker, though it factorises anew."""
        return len(self.system.samples) <= _LARGEST_SET and not self._folds

    def keep_only_dual(self) -> None:
        """Free the factor; only `estimate` works after this."""
        del self._factor

    def estimate(self, sides: Sides) -> Solved:
        """The estimates alone."""
        system = self.system
        solved = Solved.empty(len(sides.places), columns=len(self._a), weights=0)
        solved.status[:] = SOLVED
        solved.estimate[:] = self._engine.covariance_sums(
            system.covariance, system.places, sides.places, system.offsets, self._a
        )
        solved.estimate[:] += system.target_drift(sides, self._origin) @ self._b.T
        on = sides.touched[sides.touched >= 0]
        solved.estimate[sides.touched >= 0] += (self._a[:, on] * system.shared[on]).T
        return solved

    def solve(self, sides: Sides, with_weights: bool, folds: Array | None = None) -> Solved:
        """Estimates, variances and, if asked for, weights; each without its fold's samples."""
        system = self.system
        if self.is_one_set and not with_weights:
            size, set_of = len(system.samples), np.zeros(len(sides.places), np.int64)
            everything = Neighbours(
                np.arange(size, dtype=np.int32)[None], np.full(1, size, np.int32), np.zeros(1)
            )
            return self._engine.krige_in_sets(system, sides, everything, set_of, False)
        c = self._engine.covariances(system.covariance, system.places, sides.places, system.offsets)
        on = np.flatnonzero(sides.touched >= 0)
        c[on, sides.touched[on]] += system.shared[sides.touched[on]]
        y = self._factor.whiten(c)
        v = constrained(y, self._rows, system.target_drift(sides, self._origin) @ self._mixing.T)
        if folds is not None:
            for fold in set(folds.tolist()) & set(self._folds):
                left_out, remedy = self._folds[fold]
                rows = folds == fold
                v[rows] -= v[rows] @ left_out.T @ remedy
        weights = self._factor.unwhiten(v) if with_weights else np.zeros((len(v), 0))
        status = np.where(np.isnan(v[:, 0]), NO_DRIFT, SOLVED)
        return Solved(
            estimate=v @ self._values.T,
            explained=dot(v, y),
            spread=dot(v, v),
            status=status,
            weights=weights,
        )

    def _prepare_folds(self, feedback: Feedback) -> dict[int, tuple[Array, Array]]:
        """Leaving samples out is one more constraint: that their weights, E·v, be zero.

        E holds their rows of L⁻ᵀ. With H as E less its part along the drift, the least change to v
        that meets it is −Hᵀ(HHᵀ)⁻¹E·v.
        """
        folds = self.system.samples.folds
        if folds is None:
            return {}
        order = np.argsort(folds, kind="stable")
        unit = np.empty((len(folds), len(folds)))
        for start in range(0, len(folds), _ROWS_PER_CHECK):
            feedback.check()
            part = slice(start, start + _ROWS_PER_CHECK)
            identity_rows = order[part, None] == np.arange(len(folds))
            unit[part] = self._factor.whiten(identity_rows)
        names, starts = np.unique(folds[order], return_index=True)
        prepared = {}
        for name, left_out in zip(names.tolist(), np.split(unit, starts[1:])):
            feedback.check()
            along = left_out @ self._rows.T
            free = left_out - along @ self._rows
            # If the fold holds all that is known of some drift term, the rest cannot do without it.
            held = along.T @ np.linalg.solve(left_out @ left_out.T, along)
            if np.linalg.eigvalsh(held).max(initial=0.0) > _ALL_OF_A_TERM:
                prepared[name] = left_out, np.full_like(free, np.nan)
            else:
                prepared[name] = left_out, np.linalg.solve(free @ free.T, free)
        return prepared

    def _factorise(self, system: System, feedback: Feedback) -> tuple[System, Factor]:
        for share in _RIDGES:
            trial = replace(system, own=system.own + share * system.covariance.top)
            try:
                factor = Factor(len(system.samples), partial(self._matrix_rows, trial), feedback)
            except np.linalg.LinAlgError:
                continue
            if share:
                feedback.warn(
                    "The kriging matrix is not positive definite, so "
                    f"{share:.0e} of the sill was added to its diagonal. {VALID_MODELS}"
                )
            return trial, factor
        raise KrigboxError(f"The kriging matrix is far from positive definite. {VALID_MODELS}")

    def _matrix_rows(self, system: System, start: int, stop: int) -> Array:
        """Rows `start:stop` of C, as far as their diagonal."""
        strip = self._engine.covariances(
            system.covariance, system.places[:stop], system.places[start:stop], POINT
        )
        strip[:, start:stop] += np.diag(system.own[start:stop])
        return strip
