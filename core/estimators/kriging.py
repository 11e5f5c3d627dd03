"""Kriging: simple, ordinary or with a drift; of points or blocks; with sample quality."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from ..data.samples import Samples
from ..data.search import Search
from ..solving.neighbourhood import neighbourhood_of, settle
from ..statistics import polynomial
from ..support.arrays import Array
from ..support.errors import require
from ..support.feedback import Feedback, counted
from ..support.settings import Setting
from ..system.covariance import Block, Covariance, D
from ..system.drift import Drift
from ..system.equations import System, places_of
from ..system.stability import stabilised
from ..variogram.model import Variogram
from .diagnostics import NEED_NEIGHBOURS
from .kriging_solver import KrigingSolver
from .scaling import DriftScale, Scaling

#: The degree of the polynomial that the weights reproduce; None where the mean is known.
DEGREES = {"ordinary": 0, "simple": None, "linear": 1, "quadratic": 2, "external": 0, "trend": None}
KINDS = tuple(DEGREES)

_ROUNDING = 1e-12  # a drift that varies by less than this share of itself is constant


@dataclass(frozen=True)
class Kriging:
    """The linear estimate of least expected squared error.

    It honours whatever quality the samples carry: `error_variance` goes on the diagonal,
    `support` scales each sample's nugget, and `d` moves the sample away from the target.

    Parameters
    ----------
    kind
        "ordinary"; "simple"; a "linear" or "quadratic" drift in the coordinates; an "external"
        drift in the `drift` of samples and targets; or simple kriging around that as a "trend".
    mean
        For simple kriging; by default that of the samples. Each column of values may have its own.
    block
        Estimate the mean of this block around each target, not the value at the point.
    lower, upper
        Estimates beyond these are set to them, and counted.
    lognormal
        Krige the natural logarithms, and transform back without bias. The variogram, the mean and
        the error variances are then those of the logarithms.
    """

    variogram: Variogram
    search: Search = Search()
    kind: str = "ordinary"
    mean: float | Array | None = None
    block: Block | None = None
    lower: float | None = None
    upper: float | None = None
    lognormal: bool = False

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
            f"{Setting.MEAN} is for simple kriging only. Choose that {Setting.KIND}, or leave "
            f"{Setting.MEAN} empty.",
        )
        require(
            self.variogram.has_sill or DEGREES[self.kind] is not None,
            "Simple kriging needs a sill, which a power variogram lacks. Use ordinary kriging.",
        )
        require(
            not (self.lognormal and self.block),
            "The mean of a block's logarithms is not the logarithm of its mean. "
            f"Set {Setting.BLOCK} to 1 and average finer cells, or switch {Setting.LOGNORMAL} off.",
        )
        require(
            not (self.lognormal and self.kind == "trend"),
            "A trend cannot go with the log transform. Use it as an external drift instead.",
        )

    def bind(self, samples: Samples, outputs: tuple[str, ...], feedback: Feedback) -> KrigingSolver:
        system, search, scaling = self.parts(samples, self.search, feedback)
        around = neighbourhood_of(samples, search, has_drift=len(system.drift) > 1)
        return KrigingSolver(system, around, scaling, outputs, feedback)

    def linear_part(self, samples: Samples) -> tuple[Kriging, Samples]:
        """The plain weighted mean behind its estimates, and the samples as that sees them."""
        plain = replace(self, lognormal=False, lower=None, upper=None)
        return plain, logarithms(samples) if self.lognormal else samples

    def parts(
        self, samples: Samples, search: Search, feedback: Feedback
    ) -> tuple[System, Search, Scaling]:
        """What a solver is made of."""
        search = settle(search, samples, self.variogram)
        feedback.info(f"Search: {search}.")
        system, scaling = self.equations(samples, feedback)
        return system, search, scaling

    def equations(self, samples: Samples, feedback: Feedback) -> tuple[System, Scaling]:
        """The parts that no search changes; variants of kriging build their solvers from these."""
        require(samples.variables is None, "Samples of several variables need `Cokriging`.")
        require(
            self.kind != "quadratic" or samples.free_axes == samples.rank,
            f"A quadratic drift cannot wrap around the globe. Choose a simpler {Setting.KIND}.",
        )
        transformed = logarithms(samples) if self.lognormal else samples
        values = transformed.values.reshape(len(samples), -1)
        scaling = self._scaling(samples, values, feedback)
        residuals = values - (np.asarray(samples.drift) if scaling.has_trend else scaling.mean)
        system = stabilised(self._system(samples, residuals, scaling), feedback)
        if not system.covariance.top and np.ptp(values):
            base = "mean" if self.kind in ("ordinary", "simple") else "drift"
            feedback.warn(
                "The variogram is a pure nugget, so away from the samples the map is just their "
                f"{base}."
            )
        return system, scaling

    def _scaling(self, samples: Samples, values: Array, feedback: Feedback) -> Scaling:
        mean = values[0] + (values - values[0]).mean(axis=0)  # exact for a constant field
        if self.mean is not None:
            mean = np.broadcast_to(np.asarray(self.mean, float), mean.shape)
        elif self.kind == "simple":
            listed = ", ".join(f"{number:.6g}" for number in mean)
            feedback.info(f"Simple kriging uses the mean of the samples, {listed}.")
        scaling = Scaling.of(samples.values, mean, self.lower, self.upper)
        if self.kind not in ("external", "trend"):
            return replace(scaling, lognormal=self.lognormal)

        require(
            samples.drift is not None,
            f"This {Setting.KIND} needs the samples' drift. Give {Setting.DRIFT}.",
        )
        drift = np.asarray(samples.drift)
        if self.kind == "trend":
            require(
                drift.shape[1] == 1,
                f"There is one trend, but {Setting.DRIFT} has {drift.shape[1]}.",
            )
            return replace(scaling, mean=np.zeros_like(mean), has_trend=True)
        constant = np.ptp(drift, axis=0) <= _ROUNDING * abs(drift).max(axis=0)
        require(
            not constant.any(),
            f"Drift {constant.argmax() + 1} is constant at the samples, so it says nothing. "
            "Remove it, or use ordinary kriging.",
        )
        scale = DriftScale(drift.mean(axis=0), drift.std(axis=0))
        return replace(scaling, lognormal=self.lognormal, drift=scale)

    def _system(self, samples: Samples, residuals: Array, scaling: Scaling) -> System:
        count = len(samples)
        nugget = self.variogram.nugget
        places = places_of(samples)
        # Equations 6 and 11 of Deutsch, Boisvert and Deutsch.
        support = samples.total_support
        scaled_nugget = nugget / (np.ones(count) if support is None else support)
        error = 0.0 if samples.error_variance is None else samples.error_variance
        secondary = scaling.secondary(samples.drift, (count, 0))
        diameter = float(np.hypot(samples.diameter, np.ptp(places[:, D])))
        return System(
            samples=samples,
            covariance=Covariance.of(self.variogram, diameter),
            drift=Drift.of(DEGREES[self.kind], samples.free_axes, secondary.shape[1]),
            places=places,
            values=residuals,
            secondary=secondary,
            nugget=nugget,
            own=scaled_nugget + error,
            shared=np.minimum(scaled_nugget, nugget),
            offsets=Block.offsets_of(self.block, samples.dimensions),
        )


def logarithms(samples: Samples) -> Samples:
    """The samples with the natural logarithms of their values."""
    unfit = (samples.values.reshape(len(samples), -1) <= 0).any(axis=1)
    require(
        not unfit.any(),
        f"The log transform needs values above 0, but {counted(int(unfit.sum()), 'sample')} have "
        f"none, such as feature {samples.ids[unfit.argmax()]}. Replace them (half "
        f"the detection limit is usual), or leave them out with {Setting.TRIMMING}.",
    )
    return replace(samples, values=np.log(samples.values))


def less_drift(samples: Samples, kind: str) -> Samples:
    """What the variogram of this kind of kriging describes: the values less any drift or trend."""
    if kind in ("ordinary", "simple"):
        return samples
    if kind == "trend":
        return replace(samples, values=samples.values - np.asarray(samples.drift)[:, 0])
    left = polynomial.residuals(samples, DEGREES[kind] or 0, with_drift=kind == "external")
    return replace(samples, values=left)
