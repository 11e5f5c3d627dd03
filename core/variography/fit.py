"""Fitting a variogram to samples, in a way that depends on neither units nor row order."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..data.duplicates import merge_duplicates
from ..data.ellipsoid import Ellipsoid
from ..data.samples import Samples
from ..support.arrays import Array
from ..support.errors import require
from ..support.feedback import LOG, Feedback, counted
from ..support.numbers import significant
from ..support.settings import Setting
from ..support.threads import in_background
from ..variogram.model import Variogram
from .candidates import SMOOTH_SHAPES, Criterion, Fitter, Fixed
from .directions import rounded_angle
from .experimental import Experimental
from .least_squares import LeastSquares
from .likelihood import Likelihood
from .remarks import NO_SMOOTH_INDICATORS, is_indicator, remark_on_fit
from .selection import select

_FEW_SAMPLES = 30
_DIRECTIONS_FOR_ANISOTROPY = 3  # fewer cannot tell an ellipse
_VERTICAL = 1e-9  # diameters of the samples: a lag no wider than this is vertical
_INVISIBLE_NUGGET = 1e-12  # of the squared value
_STEPS_PER_UNIT = 2**30  # to which the standardised numbers are rounded


def fit_variogram(
    samples: Samples,
    fixed: Fixed = Fixed(),
    curves: Sequence[Experimental] | None = None,
    feedback: Feedback = LOG,
) -> Variogram:
    """The variogram of the error-free values at point support.

    It chooses the shape, the nugget, up to two structures, and anisotropy where the data support
    it. Known errors are accounted for and so kept out of the nugget, where they would count twice.

    Parameters
    ----------
    fixed
        Parts that are given.
    curves
        Fit these experimental variograms by weighted least squares. By default the model is the
        one under which the samples themselves are likeliest, which needs no lags.
    """
    samples = _best_samples(merge_duplicates(samples, feedback=feedback), feedback)
    require(samples.places.max() > 0, "A variogram needs samples at two places or more.")
    length = samples.diameter
    variance = float(samples.values.var())
    if np.ptp(samples.values) == 0:
        feedback.warn("All samples have the same value, so every estimate is that value.")
        return of_constant(samples.values[0])
    if is_indicator(samples.values):
        fixed = replace(fixed, smooth=False)
    if fixed.shape in SMOOTH_SHAPES and not fixed.smooth:
        feedback.warn(NO_SMOOTH_INDICATORS)
    if len(samples) < _FEW_SAMPLES:
        feedback.warn(
            f"{counted(len(samples), 'sample')} give too few pairs to trust a fitted variogram. "
            f"If you know one from similar ground, give it in {Setting.VARIOGRAM}."
        )

    criterion: Criterion
    if curves is None:
        criterion = in_background(lambda: _likelihood(samples, length, variance), feedback)
    else:
        curves = _curves_to_fit(curves, fixed.anisotropy)
        criterion = LeastSquares(curves, length, variance)
        directions = {curve.direction for curve in curves}
        if fixed.anisotropy is None and len(directions) < _DIRECTIONS_FOR_ANISOTROPY:
            fixed = replace(fixed, anisotropy=_layering(criterion.lags, samples.dimensions))
    fitter = Fitter(criterion, _standardised(fixed, length, variance), feedback)
    model, gain = select(fitter, samples.dimensions)
    model = _in_units(model, fixed, length, variance, samples.dimensions)
    remark_on_fit(model, samples, gain, feedback)
    return model


def of_constant(value: float) -> Variogram:
    """For values that do not vary: a nugget too small to see, as a model cannot be zero."""
    return Variogram(rounded(_INVISIBLE_NUGGET * (value**2 or 1.0)))


def rounded(number: float) -> float:
    """To the five digits that a fitted model is given with."""
    return significant(number, digits=5)


def _curves_to_fit(
    curves: Sequence[Experimental], anisotropy: Ellipsoid | None
) -> Sequence[Experimental]:
    if anisotropy is None or anisotropy.is_round:
        return curves
    directed = [curve for curve in curves if curve.direction.azimuth is not None]
    require(directed, "Only curves with an azimuth can be fitted with this anisotropy.")
    return directed


def _layering(lags: Array, dimensions: int) -> Ellipsoid | None:
    """Isotropy, unless a vertical curve can tell a vertical range."""
    widths = abs(lags[:, :2]).max(axis=1)
    if dimensions == 3 and (widths < _VERTICAL).any():
        return None
    return Ellipsoid()


def _best_samples(samples: Samples, feedback: Feedback) -> Samples:
    """Ready-made d values do not say how large the errors are, so use the samples without any."""
    if samples.d is None or not samples.d.any():
        return samples
    best = np.flatnonzero(samples.d == 0)
    if len(best) >= _FEW_SAMPLES:
        feedback.info(f"Fitting the variogram to the {len(best):,} samples with d = 0.")
        return samples.take(best)
    feedback.warn(
        "Too few samples have d = 0 to fit a variogram to them alone. It is fitted to all, so "
        f"their errors count twice. Give the {Setting.VARIOGRAM} that the d values were made with."
    )
    return samples


def _likelihood(samples: Samples, length: float, variance: float) -> Likelihood:
    error = np.zeros(len(samples)) if samples.error_variance is None else samples.error_variance
    support = np.ones(len(samples)) if samples.total_support is None else samples.total_support
    return Likelihood(
        coords=_coarsened(samples.centred(samples.coords) / length),
        values=_coarsened((samples.values - samples.values.mean()) / variance**0.5),
        error=_coarsened(error / variance),
        support=support,
    )


def _coarsened(numbers: Array) -> Array:
    """Dropping the last digits gives the same numbers, and the same fit, in any units."""
    return np.round(numbers * _STEPS_PER_UNIT) / _STEPS_PER_UNIT


def _standardised(fixed: Fixed, length: float, variance: float) -> Fixed:
    """In the fitter's units, where the samples' diameter and variance are 1."""
    return replace(
        fixed,
        nugget=None if fixed.nugget is None else fixed.nugget / variance,
        sill=None if fixed.sill is None else fixed.sill / variance,
        range=None if fixed.range is None else fixed.range / length,
    )


def _in_units(
    model: Variogram, fixed: Fixed, length: float, variance: float, dimensions: int
) -> Variogram:
    """Back in the samples' units, and rounded."""
    structures = []
    for structure in model.structures:
        ellipsoid = structure.ellipsoid.scaled(length)
        if fixed.anisotropy is None:
            ellipsoid = _tidy(ellipsoid, dimensions)
        ellipsoid = replace(ellipsoid, ranges=tuple(map(rounded, ellipsoid.ranges)))
        contribution = rounded(structure.contribution * variance)
        structures.append(replace(structure, contribution=contribution, ellipsoid=ellipsoid))
    nugget = rounded(model.nugget * variance) if fixed.nugget is None else fixed.nugget
    return Variogram(nugget, tuple(structures))


def _tidy(ellipsoid: Ellipsoid, dimensions: int) -> Ellipsoid:
    """The same ellipsoid with its major axis first, and angles as people write them."""
    major, minor, third = ellipsoid.ranges
    major_axis, minor_axis, _ = ellipsoid.axes
    if minor > major:
        major, minor = minor, major
        major_axis, minor_axis = minor_axis, major_axis
    east, north, up = major_axis if major_axis[0] >= 0 else -major_axis
    azimuth = np.degrees(np.arctan2(east, north))
    dip = np.degrees(np.arcsin(up.clip(-1, 1)))
    _, untilted_minor, untilted_third = Ellipsoid(azimuth=azimuth, dip=dip).axes
    tilt = np.degrees(np.arctan2(minor_axis @ untilted_third, minor_axis @ untilted_minor))
    tilt = (tilt + 90) % 180 - 90  # half a turn changes nothing
    ranges = (major, minor, third) if dimensions == 3 else (major, minor)
    return Ellipsoid(ranges, rounded_angle(azimuth), rounded_angle(dip), rounded_angle(tilt))
