"""Indicator kriging, of thresholds or of categories."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..data.samples import Samples
from ..data.search import Search
from ..data.targets import Points
from ..solving.neighbourhood import neighbourhood_of, settle
from ..statistics.indicators import correct_order, entropy, likeliest, normalise
from ..support.arrays import Array
from ..support.errors import require
from ..support.feedback import Feedback
from ..support.settings import Setting
from ..system.covariance import Block
from ..variogram.model import Variogram
from .base import Solution, Solver
from .kriging import Kriging
from .kriging_solver import KrigingSolver

_ROUNDING = 1e-9
_LARGE_CORRECTION = 0.1


@dataclass(frozen=True)
class IndicatorKriging:
    """Probabilities, from samples with a column of indicators per threshold or category.

    Parameters
    ----------
    variograms
        One for each column, or one for all, which takes a single solve.
    search
        One for all columns; by default shaped like the middle variogram.
    kind
        "ordinary" or "simple".
    means
        Each column's global probability, for simple kriging; by default that of the samples.
    categorical
        The columns are categories, and not rising thresholds.
    correct
        Make each target's probabilities a distribution: see `correct_order` and `normalise`.
    """

    variograms: Sequence[Variogram]
    search: Search = Search()
    kind: str = "ordinary"
    means: Sequence[float] | None = None
    block: Block | None = None
    categorical: bool = False
    correct: bool = True

    usual_outputs = ("probability",)

    @property
    def outputs(self) -> tuple[str, ...]:
        return ("probability", "category", "entropy") if self.categorical else ("probability",)

    def bind(self, samples: Samples, outputs: tuple[str, ...], feedback: Feedback) -> _Solver:
        samples = replace(samples, values=samples.values.reshape(len(samples), -1))
        columns = samples.values.shape[1]
        means = self._means(samples)
        self._require_fitting(columns, means)
        if self.kind == "simple":
            feedback.info(f"Global probabilities: {', '.join(f'{mean:.4g}' for mean in means)}.")
        search = self._search(samples)
        feedback.info(f"Search: {search}.")
        around = neighbourhood_of(samples, search)
        solvers = []
        for model, part in zip(self.variograms, np.split(np.arange(columns), len(self.variograms))):
            mean = means[part] if self.kind == "simple" else None
            kriging = Kriging(model, search, self.kind, mean, self.block)
            indicators = replace(samples, values=samples.values[:, part])
            system, scaling = kriging.equations(indicators, feedback)
            unbounded = replace(scaling, span=None)  # the correction has its own remarks
            solvers.append(KrigingSolver(system, around, unbounded, ("estimate",), feedback))
        return _Solver(self, samples, solvers, means, outputs)

    def of_column(self, samples: Samples, column: int) -> Kriging:
        """The kriging of one indicator, scaled to the sill p(1 − p) for a true variance."""
        model = self.variograms[column % len(self.variograms)]
        mean = self._means(samples)[column]
        if model.has_sill and 0 < mean < 1:
            model = model.with_sill(float(mean * (1 - mean)))
        known_mean = float(mean) if self.kind == "simple" else None
        return Kriging(model, self._search(samples), self.kind, known_mean, self.block)

    def _require_fitting(self, columns: int, means: Array) -> None:
        what = "category" if self.categorical else "threshold"
        require(self.kind in ("ordinary", "simple"), "Indicator kriging is ordinary or simple.")
        require(
            len(self.variograms) in (1, columns),
            f"Give one variogram, or one per {what} ({columns}), not {len(self.variograms)}.",
        )
        require(
            self.means is None or self.kind == "simple",
            f"{Setting.MEANS} is for simple kriging only.",
        )
        require(
            means.shape == (columns,) and ((means >= 0) & (means <= 1)).all(),
            f"{Setting.MEANS} needs a probability from 0 to 1 for each {what} ({columns}).",
        )

    def _means(self, samples: Samples) -> Array:
        return samples.values.mean(axis=0) if self.means is None else np.array(self.means, float)

    def _search(self, samples: Samples) -> Search:
        middle = self.variograms[len(self.variograms) // 2]
        return settle(self.search, samples, middle)


class _Solver(Solver):
    def __init__(
        self,
        method: IndicatorKriging,
        samples: Samples,
        solvers: list[KrigingSolver],
        means: Array,
        outputs: tuple[str, ...],
    ) -> None:
        self.samples = samples
        self._method = method
        self._solvers = solvers
        self._means = means
        self.shapes = {name: means.shape if name == "probability" else () for name in outputs}
        columns = 2 ** (len(means) - 1).bit_length()  # rounded up, to keep a power of two
        self.batch_size = max(solvers[0].batch_size // columns, 1)

    def solve(self, targets: Points) -> Solution:
        parts = [solver.solve(targets) for solver in self._solvers]
        notes = {note: max(part.notes[note] for part in parts) for note in parts[0].notes}
        raw = np.concatenate([part.values["estimate"] for part in parts], axis=1)
        valid = normalise(raw, self._means) if self._method.categorical else correct_order(raw)
        change = abs(valid - raw).max(axis=1)
        fate = "were corrected" if self._method.correct else f"were left so ({Setting.CORRECT})"
        remarks = {
            f"had probabilities that were no distribution, and {fate}.": change > _ROUNDING,
            f"were more than {_LARGE_CORRECTION} from a distribution.": change > _LARGE_CORRECTION,
        }
        notes.update({remark: int(flags.sum()) for remark, flags in remarks.items()})
        values = {"probability": valid if self._method.correct else raw}
        if self._method.categorical:
            values["category"] = np.where(np.isnan(change), np.nan, likeliest(valid))
            values["entropy"] = entropy(valid)
        return Solution(values, notes)
