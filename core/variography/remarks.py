"""Warnings about a variogram that does not suit its samples."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..data.coverage import usual_gap
from ..data.ellipsoid import Ellipsoid
from ..data.samples import Samples
from ..statistics.polynomial import residuals
from ..support.arrays import Array, every_nth
from ..support.feedback import Feedback
from ..support.lazy import special
from ..support.settings import UNITS
from ..variogram.model import Variogram

NO_SMOOTH_INDICATORS = (
    "An indicator jumps between two values, so its variogram cannot be flat at the origin, as Gau, "
    "Cub and Mat are. Expect probabilities outside 0 to 1, and prefer Sph or Exp."
)
IF_STANDARDISED = "If it is standardised, multiply its contributions by that variance."

_LARGE_MISFIT = 0.25
_WEAK_STRUCTURE = 9.0  # drop in deviance that white noise seldom reaches
_FAR_VARIANCE = 4.0  # standard errors are then wrong by a factor of two
_BY_CHANCE = 1e-3  # a variance likelier than this is not held against a model
_FAR_GAP = 1.5  # ranges from a usual place to its nearest sample
_TRIFLE = 0.05  # of the structured sill
_MOSTLY_NUGGET = 0.9  # of the sill
_STRONG_TREND = 0.3  # of the variance, explained by a plane
_FEWEST_FOR_TREND = 10  # samples
_PROBES = 300  # samples whose covariances tell the variance that a model implies
_THINNED = 5000  # samples for a first look at their spacing
_LEAST_TRACE = np.finfo(float).tiny ** 0.5


class _Shortfall(NamedTuple):
    """A model's range and the usual gap to a sample, both on its major axis."""

    range: float
    gap: float


def is_indicator(values: Array) -> bool:
    """Whether the values take two levels only."""
    return bool(((values == values.min()) | (values == values.max())).all())


def remark_on_fit(model: Variogram, samples: Samples, gain: float, feedback: Feedback) -> None:
    """`gain` is the model's drop in deviance from a pure nugget."""
    if model.nugget > _MOSTLY_NUGGET * model.sill:
        feedback.warn(
            "The values show little or no spatial structure (close to a pure nugget), so a map of "
            "them is mostly their mean. Look for outliers, or sample more closely."
        )
    elif far := _out_of_reach(model, samples):
        feedback.warn(
            f"The fitted range, {far.range:g} {UNITS}, is far below the spacing of the samples: a "
            f"usual place is {far.gap:.3g} from the nearest. So a map of them is mostly their "
            "local mean. Look for outliers, or sample more closely."
        )
    elif gain < _WEAK_STRUCTURE:
        feedback.warn(
            "The evidence for the fitted variogram is weak: values in no order sometimes fit as "
            "well. Take its range as a guess, and cross-validate."
        )


def remark_on_trend(model: Variogram, samples: Samples, feedback: Feedback) -> None:
    """It does not advise a drift, which more often than not predicts worse."""
    reaches_far = model.structures and model.anisotropy.longest > samples.diameter / 2
    if reaches_far and len(samples) >= _FEWEST_FOR_TREND:
        explained = 1 - residuals(samples, 1).var() / samples.values.var()
        if explained > _STRONG_TREND:
            feedback.warn(
                f"The values have a trend: a plane explains {explained:.0%} of their variance, and "
                "the range is over half the samples' width. Kriging follows a trend among the "
                "samples, but not beyond them."
            )


def remark_on_misfit(misfit: float, feedback: Feedback) -> None:
    """Say how far a model is from the plotted points, unless they are too few to tell."""
    if np.isnan(misfit):
        return
    finding = f"Misfit: the model is {misfit:.0%} from the variogram's points (root mean square)."
    if misfit <= _LARGE_MISFIT:
        feedback.info(finding)
    else:
        feedback.warn(
            f"{finding} That is large, so look at the plot. The usual causes are a few extreme "
            "values, clusters of high ones, a trend, or a mixture of domains."
        )


def remark_on_range(model: Variogram, samples: Samples, feedback: Feedback) -> None:
    """Warn if most places have no sample in range, or if its directions cannot hold."""
    for structure in model.structures:
        remark_on_shape(structure.ellipsoid, samples, feedback)
    if far := _out_of_reach(model, samples):
        feedback.warn(
            f"The variogram's range, {far.range:g}, is far below the spacing of the samples: a "
            f"usual place is {far.gap:.3g} from the nearest. So between them it gives little but "
            f"the mean. Check the range: it is in {UNITS}."
        )


def remark_on_shape(shape: Ellipsoid, samples: Samples, feedback: Feedback) -> None:
    if not shape.is_sphere and not samples.has_azimuths:
        feedback.warn(
            "Over so much of the globe an anisotropy holds only near the samples' centre, and "
            "points elsewhere far from it. Give one range, or take the samples of a region."
        )


def remark_on_indicator(model: Variogram, samples: Samples, feedback: Feedback) -> None:
    """The sill may be anything, as no probability depends on it."""
    remark_on_range(model, samples, feedback)
    if model.structures and all(structure.is_smooth for structure in model.structures):
        feedback.warn(NO_SMOOTH_INDICATORS)


def remark_on_sill(model: Variogram, samples: Samples, feedback: Feedback, hint: str = "") -> None:
    """Warn if the values vary far more or less than the model says."""
    if not suits_variance(model, samples):
        implied, _ = _implied_variance(model, samples)
        feedback.warn(
            "The variogram is far from the data: it implies a variance of "
            f"{implied:.3g} among the samples, but theirs is "
            f"{samples.values.var(ddof=1):.3g}. Kriging variances, and anything else that takes "
            "its scale from the variogram, will be wrong. "
            + (hint or "Check that it is of this field and in its units, or leave it empty.")
        )


def suits_variance(model: Variogram, samples: Samples) -> bool:
    """Whether the samples' variance is near the model's, or could differ from it by chance."""
    if len(samples) < 2 or np.ptp(samples.values) == 0:
        return True
    implied, freedom = _implied_variance(model, samples)
    ratio = samples.values.var(ddof=1) / implied
    below = special.chdtr(freedom, freedom * ratio)
    is_near = 1 / _FAR_VARIANCE < ratio < _FAR_VARIANCE
    could_be_chance = _BY_CHANCE < below < 1 - _BY_CHANCE
    return bool(is_near or could_be_chance)


def _out_of_reach(model: Variogram, samples: Samples) -> _Shortfall | None:
    """The model's range and the usual gap to a sample, if that is far more.

    A longer structure with a trifle of the sill does not count.
    """
    if not 0 < model.structured_sill < np.inf:
        return None
    ranked = sorted(model.structures, key=lambda s: -s.ellipsoid.longest)
    shares = np.cumsum([s.contribution for s in ranked]) / model.structured_sill
    first_that_counts = int(np.argmax(shares >= _TRIFLE))
    shape = ranked[first_that_counts].ellipsoid
    # Thinned samples that are close enough settle the matter.
    for step in dict.fromkeys([1 + len(samples) // _THINNED, 1]):
        gap = usual_gap(samples.centred(samples.coords[::step]), shape.to_unit)
        if gap <= _FAR_GAP:
            return None
    major, minor, _ = shape.ranges
    reach = max(major, minor)
    return _Shortfall(reach, gap * reach)


def _implied_variance(model: Variogram, samples: Samples) -> tuple[float, float]:
    """The variance to expect among the samples, and the degrees of freedom of its χ² scatter.

    With C the covariance of the values about their mean, the sum of squares has the mean tr C and
    the variance 2 tr C². A long range leaves few degrees of freedom, however many the samples.
    """
    some = samples.take(every_nth(np.arange(len(samples)), _PROBES))
    support, error = some.total_support, some.error_variance
    own = np.full(len(some), model.nugget) if support is None else model.nugget / support
    covariance = np.diag(own if error is None else own + error)
    if model.structured_sill:
        covariance -= replace(model, nugget=0.0).gamma(some.coords[:, None] - some.coords)
    covariance -= covariance.mean(axis=0)
    covariance -= covariance.mean(axis=1, keepdims=True)
    trace = max(float(np.trace(covariance)), _LEAST_TRACE)
    relative_scatter = float(np.sum((covariance / trace) ** 2))  # tr C² / (tr C)²
    freedom = 1 / max(relative_scatter, 1 / len(some))
    return trace / (len(some) - 1), freedom
