"""The fit to the samples themselves, in two steps.

A sketch is made of values without their skew, where a few high ones cannot drown the directions.
The model of the values keeps the sketch's axes, leans on it as far as heavy tails leave their own
likelihood in doubt, and is held near the points of their experimental variograms.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ..data.lots import shuffled, steady_keys
from ..data.samples import Samples
from ..statistics.transforms import tempered
from ..support.feedback import Feedback
from ..variogram.model import Variogram
from .anchors import Anchored, at_points, plotted_points
from .candidates import Belief, Candidate, Fitter, Fixed
from .likelihood import Likelihood
from .misfit import misfit
from .selection import TO_BELIEVE, is_flat, pure_nugget, refine, sketch
from .units import Units

FEW_SAMPLES = 30

# What is believed before the samples speak. It matters for few of them, and fades with more.
_USUAL = (Belief("range", 0.5, strength=2.0), Belief("nugget_share", 0.2, strength=2.0))
# How strongly the model is drawn to the sketch.
_TO_ITS_RATIO = 4.0
_TO_ITS_THIRD = 2.0
_TO_ITS_RANGE = 0.15
_TO_ITS_NUGGET = 4.0


@dataclass(frozen=True)
class Fit:
    model: Variogram
    #: The drop in deviance from a pure nugget.
    gain: float = 0.0
    #: To the points that the model was held to.
    misfit: float = math.nan


class Groundwork:
    """What the fits of some samples share, whichever way their values are transformed."""

    def __init__(
        self, samples: Samples, fixed: Fixed, feedback: Feedback, price: float = TO_BELIEVE
    ) -> None:
        """`price` is the drop in deviance for which an anisotropy is kept."""
        self._fixed = fixed = fixed.suited_to(samples)
        self._feedback = feedback
        self._milder = Units(_without_skew(samples))
        keys = steady_keys(samples)
        self._order = shuffled(keys)
        self._likelihood = Likelihood(self._milder.standard_samples, keys)
        # A nugget or a sill that is given is of the values as they are.
        is_as_given = self._milder.samples is samples
        parts = fixed if is_as_given else replace(fixed, nugget=None, sill=None)
        beliefs = _usual_beliefs(len(samples), 1.0)
        fitter = Fitter(self._likelihood, self._milder.standard(parts), feedback, beliefs)
        self._sketch, self._gain = sketch(fitter, samples.rank, price)
        #: The sketch's; only its ratios and angles count.
        self.anisotropy = fitter.model(self._sketch).anisotropy

    def fit(self, samples: Samples) -> Fit:
        """Of the same samples, with their values on any scale."""
        fixed = self._fixed
        units = Units(samples)
        standard, dimensions = units.standard_samples, samples.rank
        likelihood = self._likelihood.of(standard)
        fitter = Fitter(likelihood, units.standard(fixed), self._feedback)
        # Among few samples, a structure that is there could not show.
        if len(samples) >= FEW_SAMPLES and is_flat(fixed, self._gain):
            return Fit(units.restored(fitter.model(pure_nugget(fitter)), fixed), self._gain)

        start = _without_fixed_parts(self._sketch, fixed)
        dispersion = fitter.dispersion(start)
        curves = plotted_points(standard, self._order, self.anisotropy, self._feedback)
        anchors = list(at_points(standard, curves, dispersion))
        criterion = Anchored(likelihood, anchors, dispersion)
        fitter = replace(fitter, criterion=criterion, beliefs=self._beliefs(standard, dispersion))
        model = refine(fitter, start, dispersion, dimensions)
        return Fit(units.restored(model, fixed), self._gain, misfit(model, curves, dimensions))

    def _beliefs(self, standard: Samples, dispersion: float) -> tuple[Belief, ...]:
        """They are as many times as strong as the likelihood's deviance is inflated."""
        first = self._sketch
        beliefs = (
            *_usual_beliefs(len(standard), dispersion),
            Belief("minor", first["minor"], _TO_ITS_RATIO * dispersion),
        )
        if standard.rank == 3:
            # Vertical pairs share a hole. With heavy tails a few rich holes then feign a zonal
            # anisotropy, so this belief grows faster.
            beliefs += (Belief("third", first["third"], _TO_ITS_THIRD * dispersion**2),)
        if np.array_equal(standard.values, self._milder.standard_samples.values):
            return beliefs
        doubt = dispersion - 1
        return (
            *beliefs,
            Belief("range", first["range"], _TO_ITS_RANGE * doubt * dispersion**0.5),
            Belief("nugget_share", first["nugget_share"], _TO_ITS_NUGGET * doubt),
        )


def _usual_beliefs(count: int, dispersion: float) -> tuple[Belief, ...]:
    weight = dispersion * min(1.0, (FEW_SAMPLES / count) ** 2)
    return tuple(belief._replace(strength=weight * belief.strength) for belief in _USUAL)


def _without_skew(samples: Samples) -> Samples:
    """Known errors keep their share of the variance."""
    values, error = tempered(samples.values), samples.error_variance
    if values is samples.values:
        return samples
    if error is not None:
        error = error * values.var() / samples.values.var()
    return replace(samples, values=values, error_variance=error)


def _without_fixed_parts(candidate: Candidate, fixed: Fixed) -> Candidate:
    given = {"nugget": fixed.nugget, "contribution": fixed.sill}
    free = {name: value for name, value in candidate.free.items() if given.get(name) is None}
    return replace(candidate, free=free)
