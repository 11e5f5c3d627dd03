"""Distance-constrained kriging.

After Babak and Deutsch, "Distance Constrained Kriging Weights to Correct Large Weights to Data at
the End of Strings".
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..data.samples import Samples
from ..data.search import USUAL_COUNT
from ..solving.finder import Finder
from ..solving.neighbourhood import Neighbourhood, few, finder_by_direction
from ..support.errors import require
from ..support.feedback import Feedback
from ..support.settings import Setting
from ..system.covariance import XYZ
from ..system.equations import Ranking, Sides, Solved, System
from ..system.neighbours import Neighbours
from . import diagnostics
from .base import Solution
from .kriging import Kriging
from .kriging_solver import KrigingSolver
from .scaling import Scaling

_TIE = 1e-9  # distances that agree to this share are equal
_COST = 4  # of a target, in those of plain kriging


@dataclass(frozen=True)
class DistanceConstrainedKriging(Kriging):
    """Kriging in which no sample weighs less than one that is farther from the target.

    The weights are the exact minimum of the estimation variance under that rule. Samples at equal
    search distance are not ordered against each other. `kind` is "ordinary" or "simple".

    Parameters
    ----------
    within_holes
        Order the samples of each hole separately, instead of all together.
    """

    within_holes: bool = False

    outputs = (*Kriging.outputs, "string_effect")

    def __post_init__(self) -> None:
        super().__post_init__()
        require(
            self.kind in ("ordinary", "simple"),
            "Distance-constrained kriging is ordinary or simple. "
            f"Choose one of those as {Setting.KIND}.",
        )

    def bind(self, samples: Samples, outputs: tuple[str, ...], feedback: Feedback) -> KrigingSolver:
        require(
            samples.holes is not None or not self.within_holes,
            f"Ordering within each hole needs to know the holes. Set {Setting.HOLES}.",
        )
        search = few(self.search, samples, self.variogram.anisotropy, USUAL_COUNT)
        feedback.info(f"Search: {search}.")
        system, scaling = self.equations(samples, feedback)
        finder = finder_by_direction(samples, search)
        return _Solver(system, finder, scaling, outputs, feedback, self.within_holes)


class _Solver(KrigingSolver):
    shares_a_system = False  # the order, and so the system, differs from target to target
    _finder: Finder

    def __init__(
        self,
        system: System,
        finder: Finder,
        scaling: Scaling,
        outputs: tuple[str, ...],
        feedback: Feedback,
        within_holes: bool,
    ) -> None:
        super().__init__(system, Neighbourhood(finder), scaling, outputs, feedback)
        self._strings = finder.holes if within_holes else np.zeros_like(finder.holes)
        self.batch_size = max(self.batch_size // _COST, 1)

    def _solve_locally(self, sides: Sides, neighbours: Neighbours) -> Solved:
        ranking = Ranking(
            samples=self._finder.layout.scaled,
            targets=self._finder.scale(sides.places[:, XYZ]),
            strings=self._strings,
            tie=_TIE,
            tolerance=self._finder.tolerance,
        )
        return self._engine.krige_in_order(self.system, sides, neighbours, ranking)

    def _add_extras(self, solution: Solution, sides: Sides, neighbours: Neighbours) -> None:
        if "string_effect" in self.shapes:
            free = self._engine.krige(self.system, sides, neighbours, True)  # with weights
            largest = diagnostics.largest_weight(free.weights)
            solution.values["string_effect"] = np.where(neighbours.count > 0, largest, np.nan)
