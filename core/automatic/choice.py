"""Choosing a mixture: each scale of the values is fitted, cross-validated and weighed."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..data.ellipsoid import Ellipsoid
from ..data.lots import keys_by_place, shuffled
from ..data.samples import Samples
from ..data.targets import Points
from ..estimators.kriging import Kriging
from ..statistics.predictions import Predictions
from ..statistics.scores import crps, observation_variance
from ..statistics.transforms import Transform
from ..studies.validation import cross_validate
from ..support.arrays import TINY, Array
from ..support.errors import require
from ..support.feedback import Feedback, Quiet
from ..variogram.model import Variogram
from ..variography.candidates import Fixed
from ..variography.fit import best_samples, of_constant
from ..variography.groundwork import Fit, Groundwork
from ..variography.remarks import is_indicator
from ..variography.selection import TO_PREDICT
from ..variography.spikes import bearing_spikes, without_spikes
from .groups import Groups, groups_of
from .mixture import Member, Mixture, transformed
from .spread import Kriged, Pools, Spread, Surroundings

#: For a map and its intervals to mean anything.
FEWEST_PLACES = 5

#: The values as they are, a mild transform, and nearly their logarithms.
_STRENGTHS = (0.0, 3.0, 30.0)
_MOST_TESTED = 4000  # samples
_NEARLY_AS_GOOD = 0.03  # a CRPS that is higher by this share has 1 / e of the weight
_LEAST_WEIGHT = 0.15  # of the largest; a member with less is not worth its time


@dataclass(frozen=True, eq=False)
class Trial:
    """One scale of the values, and how it did."""

    member: Member
    fit: Fit
    fitted: Samples  # as its variogram saw them
    values: Array  # the distributions of the tested samples, each without its group
    crps: float


@dataclass(frozen=True, eq=False)
class Choice:
    """A mixture, and the evidence for it."""

    mixture: Mixture
    trials: tuple[Trial, ...]
    weights: tuple[float, ...]  # of each trial, and 0 for those that are not members
    groups: Groups
    rows: Array  # of the samples that were tested
    spikes: Array  # their ids

    @property
    def best(self) -> Trial:
        return min(self.trials, key=lambda trial: trial.crps)

    @property
    def predictions(self) -> Predictions:
        """Of the tested samples."""
        parts = [weight * trial.values for weight, trial in zip(self.weights, self.trials)]
        return Predictions(np.sum(parts, axis=0), self.mixture.floor)


def choose(samples: Samples, feedback: Feedback) -> Choice:
    """For samples that are merged."""
    require(
        samples.values.ndim == 1 and samples.variables is None,
        "Automatic kriging takes one variable at a time.",
    )
    require(samples.places.max() > 0, "Automatic kriging needs samples at two places or more.")
    bench = _Bench(replace(samples, folds=None), feedback)
    trials: list[Trial] = []
    for strength in _STRENGTHS[:1] if is_indicator(bench.fitted.values) else _STRENGTHS:
        trials.append(bench.trial(strength))
        feedback.progress(len(trials) / len(_STRENGTHS))
        if trials[-1].crps > trials[0].crps * (1 + _NEARLY_AS_GOOD):
            break  # a stronger transform would do worse still

    scores = np.array([trial.crps for trial in trials]) + TINY
    weights = np.exp((1 - scores / scores.min()) / _NEARLY_AS_GOOD)
    weights[weights < _LEAST_WEIGHT] = 0.0
    shares = tuple((weights / weights.sum()).tolist())
    mixture = Mixture(
        members=tuple(trial.member for trial, share in zip(trials, shares) if share),
        weights=tuple(share for share in shares if share),
        pools=bench.pools,
        floor=bench.floor,
    )
    return Choice(mixture, tuple(trials), shares, bench.groups, bench.rows, bench.spikes)


class _Bench:
    """What the trials share: the samples to fit, those to test, and which are near each other."""

    def __init__(self, samples: Samples, feedback: Feedback) -> None:
        self._samples, self._quiet = samples, Quiet(feedback)
        best = best_samples(samples, feedback)
        self.fitted = without_spikes(best, feedback)
        self.spikes = (
            np.setdiff1d(best.ids, self.fitted.ids)
            if len(self.fitted) < len(best)
            else best.ids[:0]
        )
        self.floor = 0.0 if samples.values.min() >= 0 else -np.inf
        self.groups = groups_of(samples)
        self.rows = np.sort(shuffled(keys_by_place(samples))[:_MOST_TESTED])
        self.tested = samples.take(self.rows)

        self._groundwork = None
        anisotropy = Ellipsoid()
        if np.ptp(self.fitted.values) > 0:
            fixed = Fixed(smooth=not is_indicator(self.fitted.values))
            self._groundwork = Groundwork(self.fitted, fixed, self._quiet, TO_PREDICT)
            anisotropy = self._groundwork.anisotropy
        folds = self.groups.folds[self.rows]
        self.pools = Pools.of(self.tested, folds, anisotropy)
        self._nearby = Surroundings(self.pools).of(Points(self.tested.coords, folds=folds))

    def trial(self, strength: float) -> Trial:
        transform = Transform.of(self.fitted.values, strength)
        fitted = transformed(self.fitted, transform)
        fit = self._groundwork.fit(fitted) if self._groundwork else Fit(of_constant(0.0))
        if len(self.spikes):
            fit = replace(fit, model=bearing_spikes(fit.model))

        samples = transformed(self._samples, transform)
        apart = self._kriged(fit.model, samples, self.groups.folds)
        singly = self._kriged(fit.model, samples, samples.places) if self.groups.noun else None
        spread = Spread.of(samples.values[self.rows], apart, singly, self.pools, self._nearby)
        member = Member(transform, fit.model, spread, float(self._samples.values.max()))
        predicted = member.values(apart, self._nearby)
        score = crps(self.tested.values, Predictions(predicted, self.floor).quantile)
        return Trial(member, fit, fitted, predicted, score)

    def _kriged(self, model: Variogram, samples: Samples, folds: Array) -> Kriged:
        """The tested samples, each without its fold. The variance includes its own error."""
        result = cross_validate(Kriging(model), samples, folds, self.rows, self._quiet)
        own = observation_variance(samples, model.nugget)[self.rows]
        return Kriged(result["estimate"], np.maximum(result["variance"] + own, 0.0))
