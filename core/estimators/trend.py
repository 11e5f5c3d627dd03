"""Trends: the slow change of the mean across the map. Each is an estimator."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .. import engine
from ..data.ellipsoid import Ellipsoid
from ..data.samples import Samples
from ..statistics.polynomial import monomials
from ..support.arrays import Array, row_codes
from ..support.errors import require
from ..support.feedback import Feedback
from ..system.covariance import POINT, Covariance, at_places
from ..variogram.model import Structure, Variogram
from .base import FunctionSolver, batch_size

_EXACT_UP_TO, _MOST_GROUPS = 3000, 30_000


@dataclass(frozen=True)
class PolynomialTrend:
    """The least-squares polynomial in the coordinates."""

    degree: int = 1
    outputs = usual_outputs = ("trend",)

    def bind(
        self, samples: Samples, outputs: tuple[str, ...], feedback: Feedback
    ) -> FunctionSolver:
        require(0 <= self.degree <= 4, f"DEGREE must be from 0 to 4, not {self.degree}.")
        terms = monomials(samples, self.degree)
        coefficients, _, rank, _ = np.linalg.lstsq(
            terms(samples.coords), samples.values, rcond=1e-10
        )
        require(
            rank == len(coefficients),
            "The samples are too few, or too nearly in line, for this trend. Lower DEGREE.",
        )
        return FunctionSolver(
            samples, {"trend": ()}, lambda t: {"trend": terms(t.coords) @ coefficients}
        )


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
        size = self.size or float(f"{samples.diameter / 2:.3g}")
        feedback.info(f"The moving window is {size:g} across.")
        shape = self.anisotropy.scaled(size / 2 / self.anisotropy.ranges[0])
        window = Covariance.of(Variogram(0.0, (Structure("Gau", 1.0, shape),)), 0.0)
        coords, mean = samples.centred(samples.coords), samples.values.mean()
        group = np.arange(len(samples))
        if len(samples) > _EXACT_UP_TO:
            feedback.info("Samples within a twentieth of the window are averaged first.")
            group = row_codes(np.floor(coords @ shape.to_unit.T * 10))
            require(
                group.max() < _MOST_GROUPS,
                "This window is too small for a trend. Widen WINDOW_SIZE.",
            )
        counts, sums = np.bincount(group), np.bincount(group, samples.values - mean)
        centres = at_places(
            np.column_stack([np.bincount(group, axis) / counts for axis in coords.T])
        )
        weigh = engine.current().covariance_sums

        def trend(coords: Array) -> Array:
            places = at_places(samples.centred(coords))
            weighted, weight = weigh(window, centres, places, POINT, np.array([sums, counts])).T
            return mean + weighted / (weight + 1e-9 * len(samples))

        batch = batch_size(len(centres), engine.current().budget())
        return FunctionSolver(samples, {"trend": ()}, lambda t: {"trend": trend(t.coords)}, batch)
