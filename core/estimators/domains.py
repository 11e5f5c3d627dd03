"""Estimation by domain: each target goes to the solver of the domain that it lies in."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping

import numpy as np

from ..data.targets import Points
from ..support.feedback import Feedback
from .base import Recipe, Solution, Solver

NO_DOMAIN = "lie in no domain that has an estimate."


class DomainSolver(Solver):
    """The solvers are by their domains' codes, and all have the same outputs."""

    def __init__(self, solvers: Mapping[int, Solver]) -> None:
        self._solvers = solvers
        first = next(iter(solvers.values()))
        self.samples, self.shapes = first.samples, first.shapes
        self.batch_size = min(solver.batch_size for solver in solvers.values())
        self.recipe = Recipe(_from_recipes, {code: own.recipe for code, own in solvers.items()})

    def solve(self, targets: Points) -> Solution:
        values = {name: np.full((len(targets), *own), np.nan) for name, own in self.shapes.items()}
        notes = Counter({NO_DOMAIN: len(targets)})
        for code, solver in self._solvers.items():
            rows = np.flatnonzero(targets.domains == code)
            if len(rows):
                part = solver.solve(targets.take(rows))
                notes.update({**part.notes, NO_DOMAIN: -len(rows)})
                for name, column in values.items():
                    column[rows] = part.values[name]
        return Solution(values, dict(notes))


def _from_recipes(recipes: Mapping[int, Recipe], feedback: Feedback) -> DomainSolver:
    return DomainSolver({code: recipe.solver() for code, recipe in recipes.items()})
