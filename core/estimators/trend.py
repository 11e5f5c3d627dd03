"""Trends: the slow change of the mean across the map. Each is an estimator."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .. import engine
from ..data.ellipsoid import Ellipsoid
from ..data.samples import Samples
from ..data.targets import Points
from ..statistics.polynomial import monomials
from ..support.arrays import Array, row_codes
from ..support.errors import require
from ..support.feedback import Feedback
from ..support.numbers import significant
from ..support.settings import UNITS, Setting
from ..system.covariance import POINT, Covariance, at_places
from ..variogram.model import Structure, Variogram
from .base import FunctionSolver, Solution, batch_size

_HIGHEST_DEGREE = 4
_DEPENDENT = 1e-10  # a singular value below this share of the largest counts as 0
_EXACT_UP_TO = 3000  # samples; more are averaged in groups first
_GROUPS_PER_RADIUS = 10
_MOST_GROUPS = 30_000
_WEIGHT_OF_MEAN = 1e-9  # for each sample; it takes over where the window holds none


@dataclass(frozen=True)
class PolynomialTrend:
    """The least-squares polynomial in the coordinates."""

    degree: int = 1
    outputs = usual_outputs = ("trend",)

    def bind(
        self, samples: Samples, outputs: tuple[str, ...], feedback: Feedback
    ) -> FunctionSolver:
        require(
            0 <= self.degree <= _HIGHEST_DEGREE,
            f"{Setting.DEGREE} must be from 0 to {_HIGHEST_DEGREE}, not {self.degree}.",
        )
        terms = monomials(samples, self.degree)
        coefficients, _, rank, _ = np.linalg.lstsq(
            terms(samples.coords), samples.values, rcond=_DEPENDENT
        )
        require(
            rank == len(coefficients),
            "The samples are too few, or too nearly in line, for this trend. "
            f"Lower {Setting.DEGREE}.",
        )

        def trend(targets: Points) -> Solution:
            return Solution({"trend": terms(targets.coords) @ coefficients})

        return FunctionSolver(samples, {"trend": ()}, trend)


@dataclass(frozen=True)
class MovingWindowTrend:
    """The mean of the samples under a Gaussian window.

    A weight falls to 5 % at the edge of a window `size` across, along the major axis; by default
    that is half the samples' diagonal. Far from all samples the trend returns to their mean.
    """

    size: float | None = None
    anisotropy: Ellipsoid = Ellipsoid()
    outputs = usual_outputs = ("trend",)

    def bind(
        self, samples: Samples, outputs: tuple[str, ...], feedback: Feedback
    ) -> FunctionSolver:
        size = self.size or significant(samples.without_strays().diameter / 2, digits=3)
        feedback.info(f"The moving window is {size:g} {UNITS} across.")
        shape = self.anisotropy.scaled(size / 2 / self.anisotropy.ranges[0])
        window = Covariance.of(Variogram(0.0, (Structure("Gau", 1.0, shape),)), 0.0)
        coords = samples.centred(samples.coords)
        mean = samples.values.mean()
        group = _groups(coords, shape, feedback)
        counts = np.bincount(group)
        sums = np.bincount(group, samples.values - mean)
        centres = at_places(
            np.column_stack([np.bincount(group, axis) / counts for axis in coords.T])
        )
        weigh = engine.current().covariance_sums

        def trend(targets: Points) -> Solution:
            places = at_places(samples.centred(targets.coords))
            weighted, weight = weigh(window, centres, places, POINT, np.array([sums, counts])).T
            return Solution({"trend": mean + weighted / (weight + _WEIGHT_OF_MEAN * len(samples))})

        batch = batch_size(len(centres), engine.current().budget())
        return FunctionSolver(samples, {"trend": ()}, trend, batch)


def _groups(coords: Array, window: Ellipsoid, feedback: Feedback) -> Array:
    """The number of the group that each sample is averaged in."""
    if len(coords) <= _EXACT_UP_TO:
        return np.arange(len(coords))
    feedback.info("Samples within a twentieth of the window are averaged first.")
    group = row_codes(np.floor(coords @ window.to_unit.T * _GROUPS_PER_RADIUS))
    require(
        group.max() < _MOST_GROUPS,
        f"This window is too small for a trend. Widen {Setting.WINDOW_SIZE}.",
    )
    return group
