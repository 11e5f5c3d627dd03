"""Search passes: a target keeps the estimate of the first search that finds enough samples."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..data.samples import Samples
from ..data.targets import Points
from ..support.feedback import Feedback, Prefixed
from .base import NO_NEIGHBOURS, Estimator, Solution, Solver

#: The output that says which pass it was, from 0.
PASS = "pass"  # nosec B105

_NO_PASS = "have too few samples in every pass, and no estimate. Add a wider one."  # nosec B105


@dataclass(frozen=True)
class Passes:
    """One method, with each of its searches in turn."""

    estimators: Sequence[Estimator]

    @property
    def outputs(self) -> tuple[str, ...]:
        return (*self.estimators[0].outputs, PASS)

    @property
    def usual_outputs(self) -> tuple[str, ...]:
        return self.estimators[0].usual_outputs

    def bind(self, samples: Samples, outputs: tuple[str, ...], feedback: Feedback) -> Solver:
        needed = tuple({"estimate", *outputs} - {PASS})
        solvers = [
            estimator.bind(samples, needed, Prefixed(feedback, f"Pass {number}"))
            for number, estimator in enumerate(self.estimators, 1)
        ]
        return _Solver(solvers, outputs)


class _Solver(Solver):
    def __init__(self, solvers: Sequence[Solver], outputs: tuple[str, ...]) -> None:
        self._solvers = solvers
        self.samples = solvers[0].samples
        self.shapes = {name: solvers[0].shapes.get(name, ()) for name in outputs}
        self.batch_size = min(solver.batch_size for solver in solvers)

    def solve(self, targets: Points) -> Solution:
        values = {name: np.full((len(targets), *own), np.nan) for name, own in self.shapes.items()}
        notes: Counter[str] = Counter()
        left = np.arange(len(targets))
        for number, solver in enumerate(self._solvers):
            part = solver.solve(targets.take(left))
            found = {**part.values, PASS: np.full(len(left), number)}
            is_done = ~np.isnan(found["estimate"]).reshape(len(left), -1).any(axis=1)
            for name, column in values.items():
                column[left[is_done]] = found[name][is_done]
            notes.update(part.notes)
            notes[_NO_PASS] = notes.pop(NO_NEIGHBOURS, 0)  # those before have had another try
            left = left[~is_done]
            if not len(left):
                break
        return Solution(values, dict(notes))
