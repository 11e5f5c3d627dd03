"""Kriging: simple, ordinary or with a drift; of points or blocks; with sample quality."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..errors import require
from ..feedback import Feedback
from ..samples import Samples
from ..search import Search
from ..system.covariance import Block, Covariance
from ..system.drift import Drift
from ..system.equations import System
from ..system.stability import stabilised
from ..variogram.model import Variogram
from .diagnostics import NEED_NEIGHBOURS
from .kriging_solver import KrigingSolver, Scaling

_DEGREES = {"ordinary": 0, "simple": None, "linear": 1, "quadratic": 2}
KINDS = tuple(_DEGREES)


@dataclass(frozen=True)
class Kriging:
    """The linear estimate of least expected squared error.

    It honours whatever quality the samples carry: `error_variance` goes on the diagonal,
    `support` scales each sample's nugget, and `d` moves the sample away from the target.

    Parameters
    ----------
    kind
        "ordinary", "simple", or a "linear" or "quadratic" drift in the coordinates.
    mean
        For simple kriging; by default that of the samples.
    block
        Estimate the mean of this block around each target, not the value at the point.
    lower, upper
        Estimates beyond these are set to them, and counted.
    """

    variogram: Variogram
    search: Search = Search()
    kind: str = "ordinary"
    mean: float | None = None
    block: Block | None = None
    lower: float | None = None
    upper: float | None = None

    outputs: ClassVar[tuple[str, ...]] = (
        "estimate",
        "variance",
        "slope",
        "efficiency",
        *NEED_NEIGHBOURS,
    )
    usual_outputs = ("estimate", "variance")

    def __post_init__(self) -> None:
        require(self.kind in KINDS, f"Kriging is one of {', '.join(KINDS)}, not '{self.kind}'.")
        require(
            self.mean is None or self.kind == "simple",
            "MEAN is for simple kriging only. Choose that TYPE, or leave MEAN empty.",
        )
        require(
            self.variogram.has_sill or _DEGREES[self.kind] is not None,
            "Simple kriging needs a sill, which a power variogram lacks. Use ordinary kriging.",
        )
        require(
            self.lower is None or self.upper is None or self.lower <= self.upper,
            f"LOWER ({self.lower}) is above UPPER ({self.upper}). Swap them.",
        )

    def bind(self, samples: Samples, outputs: tuple[str, ...], feedback: Feedback) -> KrigingSolver:
        return KrigingSolver(*self._parts(samples, self.search, feedback), outputs, feedback)

    def _parts(
        self, samples: Samples, search: Search, feedback: Feedback
    ) -> tuple[System, Search, Scaling]:
        search = search.settled(samples, self.variogram.anisotropy)
        feedback.info(f"Search: {search}.")
        scaling = self._scaling(samples, feedback)
        system = stabilised(self._system(samples, scaling), feedback)
        if not system.covariance.top:
            feedback.warn(
                "The variogram is a pure nugget: the values show no spatial structure, so away "
                "from the samples the map is just their mean."
            )
        return system, search, scaling

    def _scaling(self, samples: Samples, feedback: Feedback) -> Scaling:
        values = samples.values.reshape(len(samples), -1)
        mean = values[0] + (values - values[0]).mean(axis=0)  # exact for a constant field
        if self.mean is not None:
            mean = np.broadcast_to(np.asarray(self.mean, float), mean.shape)
        elif self.kind == "simple":
            listed = ", ".join(f"{m:.6g}" for m in mean)
            feedback.info(f"Simple kriging uses the mean of the samples, {listed}.")
        return Scaling(mean, self.lower, self.upper)

    def _system(self, samples: Samples, scaling: Scaling) -> System:
        count, nugget = len(samples), self.variogram.nugget
        require(
            self.block is None or len(self.block.size) == samples.dimensions,
            f"The samples are {samples.dimensions}D, so the block needs that many sizes.",
        )
        # Equations 6 and 11 of Deutsch, Boisvert and Deutsch.
        scaled_nugget = nugget / (np.ones(count) if samples.support is None else samples.support)
        error = 0.0 if samples.error_variance is None else samples.error_variance
        d = np.zeros(count) if samples.d is None else samples.d
        return System(
            samples=samples,
            covariance=Covariance.of(self.variogram, float(np.hypot(samples.diameter, np.ptp(d)))),
            drift=Drift.of(_DEGREES[self.kind], samples.dimensions),
            places=np.column_stack([samples.centred(samples.coords), d]),
            values=samples.values.reshape(count, -1) - scaling.mean,
            secondary=np.zeros((count, 0)),
            nugget=nugget,
            own=scaled_nugget + error,
            shared=np.minimum(scaled_nugget, nugget),
            offsets=self.block.offsets if self.block else np.zeros((1, 4)),
        )
