"""Sample error and volume as a distance d along an extra dimension.

After Deutsch, Boisvert and Deutsch, "A New Dimension to Account for Data Error and Volume
Support".
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..data.samples import Samples
from ..support.arrays import Array, codes
from ..support.errors import require
from ..support.feedback import LOG, Feedback, counted
from ..support.settings import UNITS, Setting
from .model import Variogram

_LARGE_ERROR = 0.3  # of the sill; above it the paper prefers the variance correction
_BISECTIONS = 60  # more than a double has bits


def relative_error_variance(
    relative: Array, values: Array, per_sample: bool = False, feedback: Feedback = LOG
) -> Array:
    """The variance (r·z)² of a relative standard deviation r.

    z is the mean |value| of the samples with that r. Each sample's own value would take weight
    from the high ones, and so bias the estimate downwards.
    """
    size = np.abs(values)
    group = codes(relative)
    members = np.bincount(group)
    alone = (members[group] == 1) & (relative > 0)
    if per_sample or alone.sum() > len(values) / 2:
        reason = "" if per_sample else ", since few samples share a relative error"
        feedback.warn(
            f"Each sample's error is relative to its own value{reason}. "
            "High values then get less weight, which biases the estimates low."
        )
    if not per_sample:
        size = (np.bincount(group, size) / members)[group]
    return (relative * size) ** 2


def with_d_values(
    samples: Samples,
    variogram: Variogram,
    max_support: float | None = None,
    d_range: float | None = None,
    feedback: Feedback = LOG,
) -> Samples:
    """Turn the samples' error variance and support into d values.

    Each row keeps its own, so call `merge_duplicates` first if some are repeats.

    Parameters
    ----------
    variogram
        The variogram of error-free samples of point support.
    max_support
        The support that has d = 0; by default the largest.
    d_range
        The range along d; by default the variogram's longest. Twice that halves every d.

    Examples
    --------
    >>> samples = Samples([[0, 0], [5, 5]], [1.0, 2.0], error_variance=[0, 0.1])
    >>> with_d_values(samples, Variogram.parse("0.1 Nug + 0.9 Sph(32)")).d.round(4).tolist()
    [0.0, 2.3747]
    """
    require(
        0 < variogram.structured_sill < np.inf,
        f"d values need a variogram with a range and a sill, which '{variogram}' lacks. "
        "Give one with a Sph, Exp, Gau, Cub or Mat structure, or use the variance correction.",
    )
    longest = variogram.anisotropy.longest
    d = np.zeros(len(samples)) if samples.d is None else samples.d
    if samples.error_variance is not None:
        d = d + distance_at(variogram, samples.error_variance)
        if large := int((samples.error_variance > _LARGE_ERROR * variogram.sill).sum()):
            feedback.warn(
                f"The error variance is above 30 % of the sill for {counted(large, 'sample')}. "
                "d values then take too much weight away: the paper recommends kriging with the "
                "variance correction."
            )
    if samples.support is not None:
        d = d + distance_at(variogram, _excess_nugget(samples, variogram, max_support, feedback))
    if capped := int((d >= longest).sum()):
        feedback.warn(
            f"d is capped at the longest range, {longest:g} {UNITS}, "
            f"for {counted(capped, 'sample')}: "
            "their variance is near or above the structured sill."
        )
    d = np.minimum(d, longest)
    if d_range is not None:
        require(d_range > 0, f"{Setting.D_RANGE} must be positive, not {d_range:g}.")
        d = d * (longest / d_range)
    feedback.info(f"d values run from {d.min():.5g} to {d.max():.5g}.")
    return replace(samples, d=d, error_variance=None, support=None)


def distance_at(variogram: Variogram, variance: Array) -> Array:
    """Solve γ(d) = variance without the nugget, by bisection, up to the longest range."""
    distinct, back = np.unique(variance, return_inverse=True)
    low = np.zeros(len(distinct))
    high = np.where(distinct > 0, variogram.anisotropy.longest, 0.0)
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        gamma = sum(part.at(middle / part.ellipsoid.longest) for part in variogram.structures)
        short = (gamma < distinct) | (distinct >= variogram.structured_sill)
        low = np.where(short, middle, low)
        high = np.where(short, high, middle)
    return high[back]


def _excess_nugget(
    samples: Samples, variogram: Variogram, max_support: float | None, feedback: Feedback
) -> Array:
    """C0·V•·(1/V − 1/Vmax): how much noisier each sample is than one of the largest volume."""
    support = np.asarray(samples.support)
    largest = support.max() if max_support is None else max_support
    if larger := int((support > largest).sum()):
        feedback.warn(
            f"{counted(larger, 'sample')} larger than {Setting.MAX_SUPPORT} get no d for volume."
        )
    if variogram.nugget == 0:
        feedback.warn("The variogram has no nugget, so the sample volumes change nothing.")
    excess = variogram.nugget * np.maximum(1 / support - 1 / largest, 0.0)
    return excess if samples.repeats is None else excess / samples.repeats


def error_variance_of_logarithms(relative: Array) -> Array:
    """That of a lognormal error with this relative standard deviation, whatever the value."""
    return np.log1p(relative**2)
