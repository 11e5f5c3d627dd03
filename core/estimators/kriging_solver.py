"""From a batch of targets to kriging's outputs."""

from __future__ import annotations

import numpy as np

from .. import engine
from ..data.targets import Points
from ..solving.finder import require_solvable
from ..solving.neighbourhood import Neighbourhood
from ..solving.patches import Patches
from ..solving.whole import VALID_MODELS, WholeSystem
from ..support.arrays import Array
from ..support.errors import require
from ..support.feedback import Feedback
from ..support.settings import Setting
from ..system.covariance import at_places
from ..system.equations import INDEFINITE, NO_DRIFT, NO_SAMPLES, STATUSES, Sides, Solved, System
from ..system.neighbours import Neighbours
from . import diagnostics
from .base import NO_NEIGHBOURS, WEIGHTING, Solution, Solver, batch_size, system_cost
from .scaling import Scaling

_REMARKS = {
    NO_SAMPLES: NO_NEIGHBOURS,
    NO_DRIFT: (
        "have no estimate, as their samples cannot determine the drift (too few, on one line or "
        f"plane, or alike in drift). Raise {Setting.MAX_POINTS}, set {Setting.MAX_PER_HOLE}, or "
        f"choose a simpler {Setting.KIND}."
    ),
    INDEFINITE: (
        "had a matrix that is not positive definite; its diagonal was raised until it was. "
        + VALID_MODELS
    ),
}

# What one batch may take of the system of all samples.
_COVARIANCES_PER_BATCH = 1e6
_PRODUCTS_PER_BATCH = 2e10
# And of patches; less where each target's samples are listed.
_PATCH_ENTRIES_PER_BATCH = 8e6
_LISTED_PER_BATCH = 4e5


class KrigingSolver(Solver):
    """Kriging bound to its samples."""

    shares_a_system = True  # among all targets, when each uses all samples

    def __init__(
        self,
        system: System,
        neighbourhood: Neighbourhood,
        scaling: Scaling,
        outputs: tuple[str, ...],
        feedback: Feedback,
    ) -> None:
        self.samples = system.samples
        self.scaling = scaling
        self.shapes = diagnostics.shapes(self.samples, outputs)
        finder, self._patches = neighbourhood
        self._finder = finder
        self._with_weights = diagnostics.need_weights(outputs)
        self._with_neighbours = diagnostics.need_neighbours(outputs)
        if "slope" in outputs or "efficiency" in outputs:
            require(
                all(structure.has_sill for structure in system.covariance.structures),
                "Slope of regression and efficiency need a sill, which a power variogram lacks. "
                "Skip those outputs and the diagnostics, or give a variogram with a sill.",
            )
        # The back-transform of logarithms needs a variance, and so does leaving samples out.
        self._estimate_only = (
            set(outputs) <= {"estimate"} and not scaling.lognormal and self.samples.folds is None
        )
        self._engine = engine.current()
        self._whole = None
        if finder.search.takes_all and self.shares_a_system:
            self._whole = WholeSystem(system, feedback)
            system = self._whole.system
            if self._estimate_only:
                self._whole.keep_only_dual()
        else:
            require_solvable(finder.typical)
        self.system = system
        self.batch_size = self._batch_size()

    def solve(self, targets: Points) -> Solution:
        if self._whole is not None:
            return self._solve_with_all(self._whole, targets)
        if self._patches is not None:
            return self._solve_in_patches(self._patches, targets)
        neighbours = self._finder.find(targets)
        sides = self._sides(targets, neighbours)
        require_solvable(neighbours.index.shape[1])
        solved = self._solve_locally(sides, neighbours)
        solution = self._finish(solved, sides, targets)
        self._add_diagnostics(solution, targets, neighbours, solved.weights)
        self._add_extras(solution, sides, neighbours)
        return solution

    def _solve_with_all(self, whole: WholeSystem, targets: Points) -> Solution:
        neighbours = self._finder.find(targets) if self._with_neighbours else None
        sides = self._sides(targets, neighbours)
        if self._estimate_only:
            solved = whole.estimate(sides)
        else:
            solved = whole.solve(sides, self._with_weights, targets.folds)
        solution = self._finish(solved, sides, targets)
        if neighbours is not None:
            weights = solved.weights
            if self._with_weights:  # from the samples' order to the neighbours'
                weights = np.take_along_axis(weights, neighbours.index, axis=1)
                weights[neighbours.index < 0] = 0.0
            self._add_diagnostics(solution, targets, neighbours, weights)
            self._add_extras(solution, sides, neighbours)
        return solution

    def _solve_in_patches(self, patches: Patches, targets: Points) -> Solution:
        cover = patches.cover(targets)
        require_solvable(cover.samples.index.shape[1])
        sides = self._sides(targets, None)
        solved = self._engine.krige_in_sets(
            self.system, sides.take(cover.targets), cover.samples, cover.patches, self._with_weights
        )
        solution = self._finish(cover.blend(solved), sides, targets)
        if self._with_neighbours:
            self._add_diagnostics(solution, targets, *cover.merge(solved.weights))
        return solution

    def _add_diagnostics(
        self, solution: Solution, targets: Points, neighbours: Neighbours, weights: Array
    ) -> None:
        measures = diagnostics.measure(self.shapes, self._finder, targets, neighbours, weights)
        solution.values.update(measures)
        if WEIGHTING in self.shapes:
            solution.weighting = neighbours.index, weights

    def _solve_locally(self, sides: Sides, neighbours: Neighbours) -> Solved:
        return self._engine.krige(self.system, sides, neighbours, self._with_weights)

    def _add_extras(self, solution: Solution, sides: Sides, neighbours: Neighbours) -> None:
        """For a variant with outputs of its own."""

    def _sides(self, targets: Points, neighbours: Neighbours | None) -> Sides:
        system = self.system
        wanted = self.scaling.drift_columns
        require(
            not wanted or (targets.drift is not None and targets.drift.shape[1] == wanted),
            f"The targets need the same {wanted} drift values as the samples.",
        )
        places = at_places(self.samples.centred(targets.coords), variable=system.target_variable)
        touched = np.full(len(targets), -1)
        # In cross-validation the target is a sample, and two samples share no nugget.
        if not system.is_block and targets.folds is None:
            close = np.arange(len(targets))
            if neighbours is not None:
                close = np.flatnonzero(neighbours.nearest <= self._finder.tolerance)
            if len(close):
                touched[close] = system.touched(places[close])
        shape = len(targets), system.secondary.shape[1]
        return Sides(places, self.scaling.secondary(targets.drift, shape), touched)

    def _finish(self, solved: Solved, sides: Sides, targets: Points) -> Solution:
        system, samples = self.system, self.samples
        tally = np.bincount(solved.status, minlength=len(STATUSES))
        notes = {remark: int(tally[status]) for status, remark in _REMARKS.items()}
        if self.scaling.drift_columns:
            unknown = np.isnan(np.asarray(targets.drift)).any(axis=1)
            notes["have no drift value, and so no estimate."] = int(unknown.sum())
            solved.estimate[unknown] = solved.explained[unknown] = np.nan

        error = np.maximum(system.target_variance - 2 * solved.explained + solved.spread, 0.0)
        smoothing = system.target_variance - solved.spread
        estimate, variance = self.scaling.restore(solved.estimate, error, smoothing, targets)
        self._honour_samples(estimate, variance, sides.touched, targets)
        notes.update(self.scaling.bound(estimate))

        values = {"estimate": estimate.reshape(-1, *samples.values.shape[1:]), "variance": variance}
        with np.errstate(invalid="ignore", divide="ignore"):
            if "slope" in self.shapes:
                values["slope"] = solved.explained / solved.spread
            if "efficiency" in self.shapes:
                values["efficiency"] = 1 - error / (system.target_variance or np.nan)
        return Solution(values, notes)

    def _honour_samples(
        self, estimate: Array, variance: Array, touched: Array, targets: Points
    ) -> None:
        """On an error-free sample the solve is right to rounding; make it right, in place."""
        on = np.flatnonzero(touched >= 0)
        exact = self.system.own[touched[on]] == self.system.nugget
        exact &= ~np.isnan(estimate[on, 0])
        if self.scaling.drift_columns:
            at_targets = np.asarray(targets.drift)[on]
            at_samples = np.asarray(self.samples.drift)[touched[on]]
            exact &= (at_targets == at_samples).all(axis=1)
        on = on[exact]
        estimate[on] = self.samples.values[touched[on]].reshape(estimate[on].shape)
        variance[on] = 0.0

    def _batch_size(self) -> int:
        size = self._finder.typical
        structures = max(len(self.system.covariance.metrics), 1)
        right_side = size * len(self.system.offsets) * structures
        if self._patches is not None:
            entries = _LISTED_PER_BATCH if self._with_neighbours else _PATCH_ENTRIES_PER_BATCH
            return batch_size(size * len(self.system.offsets), entries)
        if self._whole is None:
            return batch_size(right_side + system_cost(size), self._engine.budget())
        if self._estimate_only:
            return batch_size(right_side, self._engine.budget())
        if self._whole.is_one_set and not self._with_neighbours:
            return batch_size(right_side, _PATCH_ENTRIES_PER_BATCH)
        return min(
            batch_size(right_side, _COVARIANCES_PER_BATCH), batch_size(size**2, _PRODUCTS_PER_BATCH)
        )
