"""From a batch of targets to kriging's outputs."""

from __future__ import annotations

import numpy as np

from .. import engine
from ..data.search import Search
from ..data.targets import Points
from ..solving.finder import Finder, FinderOfEach, require_solvable
from ..solving.whole import VALID_MODELS, WholeSystem
from ..support.errors import require
from ..support.feedback import Feedback
from ..system.covariance import at_places
from ..system.equations import INDEFINITE, NO_DRIFT, NO_SAMPLES, Sides, Solved, System
from ..system.neighbours import Neighbours
from . import diagnostics
from .base import NO_NEIGHBOURS, Solution, Solver, batch_size
from .scaling import Scaling

_REMARKS = {
    NO_SAMPLES: NO_NEIGHBOURS,
    NO_DRIFT: (
        "have no estimate, as their samples cannot determine the drift (too few, on one line or "
        "plane, or alike in drift). Raise MAX_POINTS, set MAX_PER_HOLE, or choose a simpler TYPE."
    ),
    INDEFINITE: (
        "had a matrix that is not positive definite; its diagonal was raised until it was. "
        + VALID_MODELS
    ),
}


class KrigingSolver(Solver):
    """Kriging bound to its samples."""

    shares_a_system = True  # among all targets, when each uses all samples

    def __init__(
        self,
        system: System,
        search: Search,
        scaling: Scaling,
        outputs: tuple[str, ...],
        feedback: Feedback,
    ) -> None:
        self.samples, self.scaling = system.samples, scaling
        self.shapes = diagnostics.shapes(self.samples, outputs)
        self._with_weights = not set(outputs).isdisjoint(diagnostics.NEED_WEIGHTS)
        self._with_neighbours = not set(outputs).isdisjoint(diagnostics.NEED_NEIGHBOURS)
        require(
            all(s.shape != "Pow" for s in system.covariance.structures)
            or set(outputs).isdisjoint(("slope", "efficiency")),
            "Slope of regression and efficiency need a sill, which a power variogram lacks. "
            "Skip SLOPE, EFFICIENCY and DIAGNOSTICS, or give a variogram with a sill.",
        )
        # The back-transform of logarithms needs a variance, and so does leaving samples out.
        self._estimate_only = (
            set(outputs) <= {"estimate"} and not scaling.lognormal and self.samples.folds is None
        )
        self._engine = engine.current()
        self._finder = (Finder if self.samples.variables is None else FinderOfEach)(
            self.samples, search
        )
        self._whole = None
        if search.takes_all and self.shares_a_system:
            self._whole = WholeSystem(system, feedback)
            system = self._whole.system
            if self._estimate_only:
                self._whole.keep_only_dual()
        else:
            require_solvable(self._finder.typical)
        self.system = system
        self.batch_size = self._batch_size()

    def solve(self, targets: Points) -> Solution:
        neighbours = None
        if self._whole is None or self._with_neighbours:
            neighbours = self._finder.find(targets)
        sides = self._sides(targets, neighbours)
        if self._whole is None and neighbours is not None:
            require_solvable(neighbours.index.shape[1])
            solved = self._solve_locally(sides, neighbours)
        elif self._whole is not None:
            if self._estimate_only:
                solved = self._whole.estimate(sides)
            else:
                solved = self._whole.solve(sides, self._with_weights, targets.folds)

        solution = self._finish(solved, sides, targets)
        if neighbours is not None:
            weights = solved.weights
            if self._whole is not None and self._with_weights:
                weights = np.take_along_axis(weights, neighbours.index, 1) * (neighbours.index >= 0)
            solution.values.update(
                diagnostics.measure(self.shapes, self._finder, targets, neighbours, weights)
            )
            self._add_extras(solution, sides, neighbours)
        return solution

    def _solve_locally(self, sides: Sides, neighbours: Neighbours) -> Solved:
        return self._engine.krige(self.system, sides, neighbours, self._with_weights)

    def _add_extras(self, solution: Solution, sides: Sides, neighbours: Neighbours) -> None:
        """For a variant with outputs of its own."""

    def _sides(self, targets: Points, neighbours: Neighbours | None) -> Sides:
        system, wanted = self.system, self.scaling.drift_columns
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
        tally = np.bincount(solved.status, minlength=4)
        notes = {remark: int(tally[status]) for status, remark in _REMARKS.items()}
        on = np.flatnonzero(sides.touched >= 0)
        if self.scaling.drift_columns:
            drift = np.asarray(targets.drift)
            unknown = np.isnan(drift).any(axis=1)
            notes["have no drift value, and so no estimate."] = int(unknown.sum())
            solved.estimate[unknown] = solved.explained[unknown] = np.nan
            on = on[(drift[on] == np.asarray(samples.drift)[sides.touched[on]]).all(axis=1)]

        error = np.maximum(system.target_variance - 2 * solved.explained + solved.spread, 0.0)
        smoothing = system.target_variance - solved.spread
        estimate, variance = self.scaling.restore(solved.estimate, error, smoothing, targets)
        # On an error-free sample the solve is right to rounding; make it right.
        on = on[(system.own[sides.touched[on]] == system.nugget) & ~np.isnan(estimate[on, 0])]
        estimate[on] = samples.values[sides.touched[on]].reshape(estimate[on].shape)
        variance[on] = 0.0
        notes.update(self.scaling.bound(estimate))

        values = {"estimate": estimate.reshape(-1, *samples.values.shape[1:]), "variance": variance}
        with np.errstate(invalid="ignore", divide="ignore"):
            if "slope" in self.shapes:
                values["slope"] = solved.explained / solved.spread
            if "efficiency" in self.shapes:
                values["efficiency"] = 1 - error / (system.target_variance or np.nan)
        return Solution(values, notes)

    def _batch_size(self) -> int:
        size = self._finder.typical
        covariances = size * len(self.system.offsets) * max(len(self.system.covariance.metrics), 1)
        if self._whole is None:
            return batch_size(covariances + size**2 * (1 + size / 32), self._engine.budget())
        if self._estimate_only:
            return batch_size(covariances, self._engine.budget())
        return min(batch_size(covariances, 1e6), batch_size(size**2, 2e10))
