"""Inverse distance weighting."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .. import engine
from ..data.ellipsoid import Ellipsoid
from ..data.samples import Samples
from ..data.search import Search
from ..data.targets import Points
from ..solving.finder import Finder
from ..solving.neighbourhood import few, finder_by_direction
from ..support.errors import require
from ..support.feedback import Feedback
from ..support.settings import Setting
from . import diagnostics
from .base import NO_NEIGHBOURS, Solution, Solver, batch_size

_AUTOMATIC_COUNT = 16  # nothing screens far samples, so many of them drown the near ones
_WEIGHTS_PER_BATCH = 1e6


@dataclass(frozen=True)
class InverseDistance:
    """Weights in proportion to 1 / (distance + constant)^power.

    Distance is the search's, along its major axis, and includes the samples' `d`.
    """

    search: Search = Search()
    power: float = 2.0
    constant: float = 0.0

    outputs = ("estimate", *diagnostics.NEED_NEIGHBOURS)
    usual_outputs = ("estimate",)

    def __post_init__(self) -> None:
        for setting, value in ((Setting.POWER, self.power), (Setting.CONSTANT, self.constant)):
            require(0 <= value < np.inf, f"{setting} must be zero or positive, not {value}.")

    def bind(self, samples: Samples, outputs: tuple[str, ...], feedback: Feedback) -> _Solver:
        require(
            samples.error_variance is None and samples.support is None,
            "Inverse distance takes sample quality as d values only. Use `with_d_values` first.",
        )
        search = few(self.search, samples, Ellipsoid(), _AUTOMATIC_COUNT)
        feedback.info(f"Search: {search}.")
        return _Solver(self, finder_by_direction(samples, search), outputs)


class _Solver(Solver):
    def __init__(self, method: InverseDistance, finder: Finder, outputs: tuple[str, ...]) -> None:
        samples = finder.samples
        self.samples = samples
        self._method = method
        self._finder = finder
        self.shapes = diagnostics.shapes(samples, outputs)
        self._engine = engine.current()
        self.batch_size = batch_size(finder.typical, _WEIGHTS_PER_BATCH)
        d = np.zeros(len(samples)) if samples.d is None else samples.d
        self._places = np.column_stack([finder.layout.scaled, d])
        self._values = np.ascontiguousarray(samples.values.reshape(len(samples), -1))

    def solve(self, targets: Points) -> Solution:
        finder = self._finder
        neighbours = finder.find(targets)
        scaled = finder.scale(self.samples.centred(targets.coords))
        estimate, weights = self._engine.inverse_distance(
            self._places,
            self._values,
            scaled,
            neighbours,
            float(self._method.power),
            float(self._method.constant),
            finder.tolerance,
            diagnostics.need_weights(self.shapes),
        )
        values = diagnostics.measure(self.shapes, finder, targets, neighbours, weights)
        values["estimate"] = estimate.reshape(-1, *self.samples.values.shape[1:])
        return Solution(values, {NO_NEIGHBOURS: int((neighbours.count == 0).sum())})
