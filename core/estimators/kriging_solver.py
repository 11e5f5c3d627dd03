"""From a batch of targets to kriging's outputs."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .. import engine
from ..arrays import Array
from ..errors import require
from ..feedback import Feedback
from ..neighbours import Finder, Neighbours, require_solvable
from ..search import Search
from ..system.equations import INDEFINITE, NO_DRIFT, NO_SAMPLES, Sides, Solved, System
from ..system.whole import VALID_MODELS, WholeSystem
from ..targets import Points
from . import diagnostics
from .base import NO_NEIGHBOURS, Solution, batch_size

_REMARKS = {
    NO_SAMPLES: NO_NEIGHBOURS,
    NO_DRIFT: (
        "have no estimate, as their samples cannot determine the drift (too few, or on one line "
        "or plane). Raise MAX_POINTS, set MAX_PER_HOLE, or choose a simpler TYPE."
    ),
    INDEFINITE: (
        "had a matrix that is not positive definite; its diagonal was raised until it was. "
        + VALID_MODELS
    ),
}


@dataclass(frozen=True)
class Scaling:
    """The way back from the system's residuals to the user's values."""

    mean: Array
    lower: float | None
    upper: float | None


class KrigingSolver:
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
            "Slope of regression and efficiency need a sill, which a power variogram lacks.",
        )
        self._estimate_only = not set(outputs) - {"estimate"}
        self._engine = engine.current()
        self._finder = Finder(self.samples, search)
        self._whole = None
        if search.takes_all and self.shares_a_system:
            self._whole = WholeSystem(system, feedback)
            system = self._whole.system
        else:
            require_solvable(self._finder.typical)
        self.system = system
        self._span = self.samples.values.min(axis=0), self.samples.values.max(axis=0)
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
            if self._estimate_only and targets.folds is None:
                solved = self._whole.estimate(sides)
            else:
                solved = self._whole.solve(sides, self._with_weights, targets.folds)

        solution = self._finish(solved, sides)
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
        places = np.zeros((len(targets), 4))
        places[:, :3] = self.samples.centred(targets.coords)
        touched = np.full(len(targets), -1)
        # In cross-validation the target is a sample, and two samples share no nugget.
        if not self.system.is_block and targets.folds is None:
            close = np.arange(len(targets))
            if neighbours is not None:
                close = np.flatnonzero(neighbours.nearest <= self._finder.layout.tolerance)
            if len(close):
                touched[close] = self.system.touched(places[close])
        return Sides(places, np.zeros((len(targets), 0)), touched)

    def _finish(self, solved: Solved, sides: Sides) -> Solution:
        system = self.system
        estimate = solved.estimate + self.scaling.mean
        variance = system.target_variance - 2 * solved.explained + solved.spread
        tally = np.bincount(solved.status, minlength=4)
        notes = {remark: int(tally[status]) for status, remark in _REMARKS.items()}

        # On an error-free sample the solve is right to rounding; make it right.
        on = np.flatnonzero(sides.touched >= 0)
        on = on[(system.own[sides.touched[on]] == system.nugget) & ~np.isnan(estimate[on, 0])]
        estimate[on] = self.samples.values[sides.touched[on]].reshape(estimate[on].shape)
        variance[on] = 0.0

        notes.update(self._bound(estimate))
        values = {
            "estimate": estimate.reshape(-1, *self.samples.values.shape[1:]),
            "variance": np.maximum(variance, 0.0),
        }
        with np.errstate(invalid="ignore", divide="ignore"):
            if "slope" in self.shapes:
                values["slope"] = solved.explained / solved.spread
            if "efficiency" in self.shapes:
                values["efficiency"] = 1 - values["variance"] / (system.target_variance or np.nan)
        return Solution(values, notes)

    def _bound(self, estimate: Array) -> dict[str, int]:
        """Apply LOWER and UPPER in place, and count the estimates that deserve a remark."""
        lower, upper = self.scaling.lower, self.scaling.upper
        low, high = self._span
        noise = 1e-12 * np.maximum(abs(low), abs(high))
        flagged = {}
        if lower is not None:
            flagged[f"were below LOWER, and were set to {lower:g}."] = estimate < lower - noise
            np.maximum(estimate, lower, out=estimate)
        elif np.all(low >= 0):
            remark = "are negative, although no sample is. Set LOWER to 0 to bound them."
            flagged[remark] = estimate < -noise
        if upper is not None:
            flagged[f"were above UPPER, and were set to {upper:g}."] = estimate > upper + noise
            np.minimum(estimate, upper, out=estimate)
        remark = "lie far outside the range of the samples. Check the variogram and the drift."
        flagged[remark] = abs(estimate - (low + high) / 2) > 1.5 * (high - low) + noise
        return {remark: int(flags.any(axis=1).sum()) for remark, flags in flagged.items()}

    def _batch_size(self) -> int:
        size = self._finder.typical
        covariances = size * len(self.system.offsets) * max(len(self.system.covariance.metrics), 1)
        if self._whole is None:
            return batch_size(covariances + size**2 * (1 + size / 32), self._engine.BUDGET)
        if self._estimate_only and self.samples.folds is None:
            return batch_size(covariances, self._engine.BUDGET)
        return min(batch_size(covariances, 1e6), batch_size(size**2, 2e10))
