"""What automatic kriging chose and found, in plain words."""

from __future__ import annotations

import numpy as np

from ..data.samples import ADDED, Samples
from ..statistics.predictions import Predictions
from ..statistics.scores import is_covered
from ..statistics.transforms import Transform, skewness
from ..support.arrays import TINY, Array
from ..support.feedback import Feedback, counted
from ..support.numbers import significant
from ..variography.groundwork import FEW_SAMPLES
from ..variography.remarks import is_indicator, remark_on_fit
from ..variography.wording import in_words, short
from .choice import Choice

_LEVEL = 0.9
_HIGHEST = 0.8  # the quantile of the estimates at which the highest fifth begins
_FEWEST_FOR_A_FIFTH = 50  # samples
_LITTLE_GAIN = 0.05  # by which the errors are smaller than the plain mean's
_SKEWED = 1.0
_PILED_UP = 0.2  # of the samples, all at the lowest value
_MOST_SURPRISES = 5


class Findings:
    """All figures are from the cross-validation behind a choice. Spikes would swamp them."""

    def __init__(self, choice: Choice, samples: Samples) -> None:
        self.choice, self.samples = choice, samples
        self._is_sound = ~np.isin(samples.ids, choice.spikes) & (samples.ids != ADDED)
        counts = self._is_sound[choice.rows]
        self.rows = choice.rows[counts]
        self.observed = samples.values[self.rows]
        self.predictions = Predictions(choice.predictions.values[counts], choice.mixture.floor)
        errors = self.predictions.mean - self.observed
        self.rmse = float(np.mean(errors**2) ** 0.5)
        self.median_error = float(np.median(abs(errors)))
        self.bias = float(errors.mean())
        self.rmse_of_the_mean = float(np.mean((self._plain_means() - self.observed) ** 2) ** 0.5)
        self.is_constant = bool(np.ptp(samples.values) == 0)

    @property
    def gain(self) -> float:
        """The share by which the errors are smaller than those of the plain mean."""
        return 0.0 if self.is_constant else 1 - self.rmse / (self.rmse_of_the_mean or np.nan)

    def verdict(self) -> list[str]:
        """A paragraph each: whether it beats the mean, its errors, its intervals, its choices."""
        if self.is_constant:
            return ["All samples have the same value, so every estimate is that value."]
        return [self._on_the_mean(), self._on_errors(), self._on_intervals(), self._on_choices()]

    def remark(self, feedback: Feedback) -> None:
        """Log the verdict, and warn of what looks wrong."""
        if self.is_constant:
            feedback.warn(self.verdict()[0])
            return
        on_the_mean, *others = self.verdict()
        (feedback.warn if self.gain < _LITTLE_GAIN else feedback.info)(on_the_mean)
        for paragraph in others:
            feedback.info(paragraph)
        values, best = self.samples.values[self.samples.ids != ADDED], self.choice.best
        if len(values) < FEW_SAMPLES:
            feedback.warn(
                f"{counted(len(values), 'sample')} are too few to tell how values vary with "
                "distance. The map is a sketch: its variogram is largely assumed, and its errors "
                "are rough."
            )
        elif np.ptp(best.fitted.values) > 0:
            remark_on_fit(best.fit.model, best.fitted, best.fit.gain, feedback)
        at_the_lowest = np.count_nonzero(values == values.min())
        are_explained = self.samples.detection_limit is not None or self.samples.are_contours
        if is_indicator(values):
            feedback.warn("The samples have only two values. Indicator kriging suits those better.")
        elif at_the_lowest > max(_PILED_UP * len(values), 2) and not are_explained:
            feedback.warn(
                f"{at_the_lowest / len(values):.0%} of the samples are exactly {values.min():g}. "
                "If that stands for a detection limit, the low end of the map depends on it."
            )

    def surprises(self) -> Array:
        """Which of the tested samples are far outside what the others predict, the worst first."""
        rare = 0.5 / max(len(self.observed), 100)
        low, high = self.predictions.quantile(rare), self.predictions.quantile(1 - rare)
        beyond = np.maximum(low - self.observed, self.observed - high) / (high - low + TINY)
        worst = np.argsort(-beyond, kind="stable")[:_MOST_SURPRISES]
        return worst[(beyond[worst] > 0) & (not self.is_constant)]

    def _plain_means(self) -> Array:
        """At each tested sample, the mean of those outside its group."""
        folds = self.choice.groups.folds
        own = folds[self.rows]
        sums = np.bincount(folds, self.samples.values * self._is_sound)
        counts = np.bincount(folds, self._is_sound)
        return (sums.sum() - sums[own]) / (counts.sum() - counts[own])

    def _on_the_mean(self) -> str:
        figures = f"(root mean square {short(self.rmse)} against {short(self.rmse_of_the_mean)})"
        if self.gain >= _LITTLE_GAIN:
            return (
                f"The map beats the plain mean: its errors are {self.gain:.0%} smaller {figures}."
            )
        how = "hardly beats" if self.gain > 0 else "does not beat"
        return f"The map {how} the plain mean {figures}, so read little into its pattern."

    def _on_errors(self) -> str:
        noun, tested = self.choice.groups.noun, len(self.observed)
        which = "Each sample" if tested == self._is_sound.sum() else f"Each of {tested:,} samples"
        which += " (spikes apart)" if len(self.choice.spikes) else ""
        how = f"without its whole {noun}" if noun else "from the others"
        text = (
            f"{which} was estimated {how}. Half of the errors are within "
            f"{short(self.median_error)}, and the mean error is {short(self.bias)}."
        )
        return text + (" Places nearer to the samples than that do better." if noun else "")

    def _on_intervals(self) -> str:
        inside = is_covered(self.observed, self.predictions.quantile, _LEVEL)
        text = f"The {_LEVEL:.0%} intervals, which are calibrated on those errors, hold "
        text += f"{inside.mean():.0%} of the samples"
        if len(inside) < _FEWEST_FOR_A_FIFTH:
            return f"{text}."
        estimates = self.predictions.mean
        high = inside[estimates >= np.quantile(estimates, _HIGHEST)]
        return f"{text}, and {high.mean():.0%} of those with the highest fifth of the estimates."

    def _on_choices(self) -> str:
        choice = self.choice
        weighed = sorted(zip(choice.weights, choice.trials), key=lambda pair: -pair[0])
        parts = [
            scale_name(trial.member.transform) + ("" if weight == 1 else f" ({weight:.0%})")
            for weight, trial in weighed
            if weight
        ]
        skew = skewness(self.samples.values)
        text = f"The values are skewed (skewness {skew:.1f}). " if abs(skew) > _SKEWED else ""
        if len(parts) > 1:
            listed = f"{', '.join(parts[:-1])} and {parts[-1]}"
            text += f"The map averages kriging of {listed}, weighted by how well each predicted."
        else:
            why = ", which predicted best" if len(choice.trials) > 1 else ""
            text += f"The map is from kriging of {parts[0]}{why}."
        if choice.mixture.floor == 0:
            text += " No sample is negative, so no estimate or bound is."
        return f"{text} {in_words(choice.best.fit.model, self.samples)}"


def scale_name(transform: Transform) -> str:
    if not transform.strength:
        return "the values as they are"
    shift = transform.shift
    # Enough digits that the lowest value's logarithm can be taken.
    digits = 3 + max(0, int(np.log10(abs(shift) * transform.strength / transform.unit + 1)))
    return f"ln(value {'−' if shift < 0 else '+'} {significant(abs(shift), digits):,.12g})"
