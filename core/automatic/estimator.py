"""Automatic kriging."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..data.samples import Samples
from ..data.targets import Points
from ..estimators.base import Solution, Solver
from ..support.arrays import codes
from ..support.feedback import Feedback, Quiet
from .choice import choose
from .findings import Findings
from .mixture import MixedKriging, Summaries

_ROUNDS = 5  # of choosing, in a cross-validation


@dataclass(frozen=True)
class AutomaticKriging(Summaries):
    """Kriging that chooses its transform, variogram and search, and calibrates its intervals.

    Its outputs are "estimate", "variance" and "quantiles" (a column each); and if they are asked
    for, "std" and "p_above". It honours the samples' `holes` and their quality.

    Parameters
    ----------
    quantiles
        The probabilities of the quantiles to give.
    cutoff
        For "p_above", the probability of a value above it.

    Examples
    --------
    >>> from krigbox.core import estimate
    >>> samples = Samples([[0, 0], [9, 0], [0, 9], [9, 9], [4, 5]], [1.0, 2.0, 2.0, 8.0, 3.0])
    >>> result = estimate(AutomaticKriging(), samples, Points([[4, 5], [7, 7]]))
    >>> result["quantiles"][0].round(6).tolist()
    [3.0, 3.0]
    >>> low, high = result["quantiles"][1]
    >>> bool(0 <= low < result["estimate"][1] < high)
    True
    """

    def bind(self, samples: Samples, outputs: tuple[str, ...], feedback: Feedback) -> Solver:
        self.shapes(outputs)  # refuses what is impossible before the long step
        if samples.folds is not None:
            return _Validator(self, samples, outputs, feedback)
        choice = choose(samples, feedback)
        Findings(choice, samples).remark(feedback)
        return MixedKriging(choice.mixture, self).bind(samples, outputs, feedback)


class _Validator(Solver):
    """For targets that must not see their fold, not even through the choices.

    Choosing anew for each of many folds would take too long. So they are dealt into a few rounds,
    and each round's choices are made without any of its folds. A target is then kriged with those
    choices from all the samples but its own fold's.
    """

    def __init__(
        self, summaries: Summaries, samples: Samples, outputs: tuple[str, ...], feedback: Feedback
    ) -> None:
        self.samples = samples
        self.shapes = summaries.shapes(outputs)
        folds = np.asarray(samples.folds)
        self._folds = np.unique(folds)
        rounds = min(_ROUNDS, len(self._folds))
        feedback.info(
            f"Automatic kriging makes its choices {rounds} times, each time without the samples "
            "that it then estimates."
        )
        round_of_sample = codes(folds) % rounds
        self._solvers = []
        for number in range(rounds):
            mixture = choose(samples.take(round_of_sample != number), Quiet(feedback)).mixture
            self._solvers.append(MixedKriging(mixture, summaries).bind(samples, outputs, feedback))
            feedback.progress((number + 1) / rounds)
        self.batch_size = min(solver.batch_size for solver in self._solvers)

    def solve(self, targets: Points) -> Solution:
        folds = np.zeros(len(targets)) if targets.folds is None else targets.folds
        rounds = np.searchsorted(self._folds, folds) % len(self._solvers)
        values = {name: np.empty((len(targets), *shape)) for name, shape in self.shapes.items()}
        for number in np.unique(rounds):
            rows = np.flatnonzero(rounds == number)
            for name, part in self._solvers[number].solve(targets.take(rows)).values.items():
                values[name][rows] = part
        return Solution(values)
