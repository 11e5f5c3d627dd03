"""Distance-constrained kriging.

After Babak and Deutsch, "Distance Constrained Kriging Weights to Correct Large Weights to Data at
the End of Strings".
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..data.samples import Samples
from ..data.search import USUAL_COUNT
from ..support.errors import require
from ..support.feedback import Feedback
from ..system.equations import Ranking, Sides, Solved
from ..system.neighbours import Neighbours
from . import diagnostics
from .base import Solution
from .kriging import Kriging
from .kriging_solver import KrigingSolver

_TIE = 1e-9  # distances that agree to this share are equal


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
            "Distance-constrained kriging is ordinary or simple. Choose one of those as TYPE.",
        )

    def bind(self, samples: Samples, outputs: tuple[str, ...], feedback: Feedback) -> KrigingSolver:
        require(
            samples.holes is not None or not self.within_holes,
            "Ordering within each hole needs to know the holes. Set HOLE_FIELD.",
        )
        parts = self.parts(samples, self.search.or_count(USUAL_COUNT), feedback)
        return _Solver(self.within_holes, *parts, outputs, feedback)


class _Solver(KrigingSolver):
    shares_a_system = False  # the order, and so the system, differs from target to target

    def __init__(self, within_holes: bool, *others: Any) -> None:
        super().__init__(*others)
        holes = self._finder.layout.holes
        self._strings = holes if within_holes else np.zeros_like(holes)
        self.batch_size = max(self.batch_size // 8, 1)

    def _solve_locally(self, sides: Sides, neighbours: Neighbours) -> Solved:
        finder = self._finder
        ranking = Ranking(
            finder.layout.scaled,
            finder.scale(sides.places[:, :3]),
            self._strings,
            _TIE,
            finder.layout.tolerance,
        )
        return self._engine.krige_in_order(self.system, sides, neighbours, ranking)

    def _add_extras(self, solution: Solution, sides: Sides, neighbours: Neighbours) -> None:
        if "string_effect" in self.shapes:
            free = self._engine.krige(self.system, sides, neighbours, True)
            largest = diagnostics.largest_weight(free.weights)
            solution.values["string_effect"] = np.where(neighbours.count > 0, largest, np.nan)
