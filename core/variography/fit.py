"""Fitting a variogram to samples, in a way that depends on neither units nor row order."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ..data.duplicates import merge_duplicates
from ..data.ellipsoid import Ellipsoid
from ..data.samples import Samples
from ..support.arrays import Array
from ..support.errors import require
from ..support.feedback import LOG, Feedback, counted
from ..support.settings import Setting
from ..support.threads import in_background
from ..variogram.model import Variogram
from .candidates import SMOOTH_SHAPES, Fitter, Fixed
from .experimental import Experimental
from .groundwork import FEW_SAMPLES, Fit, Groundwork
from .least_squares import LeastSquares
from .misfit import misfit
from .pooled import pooled_curves, stand_in
from .remarks import (
    NO_SMOOTH_INDICATORS,
    is_indicator,
    remark_on_fit,
    remark_on_misfit,
    remark_on_trend,
)
from .selection import is_flat, pure_nugget, refine, sketch
from .spikes import bearing_spikes, without_spikes
from .units import Units, rounded

_DIRECTIONS_FOR_ANISOTROPY = 3  # fewer cannot tell an ellipse
_VERTICAL = 1e-9  # diameters of the samples: a lag no wider than this is vertical
_INVISIBLE_NUGGET = 1e-12  # of the squared value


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
        one under which the samples themselves are likeliest, while it stays near the
        points of their variograms. Spikes are named, and left out of that fit. Samples in
        groups are fitted by the points of the pairs within those.
    """
    result = fit(samples, fixed, curves, feedback)
    remark_on_misfit(result.misfit, feedback)
    return result.model


def fit(
    samples: Samples, fixed: Fixed, curves: Sequence[Experimental] | None, feedback: Feedback
) -> Fit:
    """`fit_variogram` for a caller that will measure the misfit to points of its own."""
    samples = best_samples(merge_duplicates(samples, feedback=feedback), feedback)
    if samples.groups is not None and curves is None:
        curves = pooled_curves(samples, feedback)
        if curves is None:
            feedback.info("The groups are too few or too small to pool, so the largest is fitted.")
            samples = stand_in(samples)
    require(samples.places.max() > 0, "A variogram needs samples at two places or more.")
    if np.ptp(samples.values) == 0:
        feedback.warn("All samples have the same value, so every estimate is that value.")
        return Fit(of_constant(samples.values[0]))
    if is_indicator(samples.values):
        fixed = replace(fixed, smooth=False)
    if fixed.shape in SMOOTH_SHAPES and not fixed.smooth:
        feedback.warn(NO_SMOOTH_INDICATORS)
    if len(samples) < FEW_SAMPLES:
        feedback.warn(
            f"{counted(len(samples), 'sample')} give too few pairs to trust a fitted variogram: "
            "it is largely assumed, and a map of them is a sketch. "
            f"If you know one from similar ground, give it in {Setting.VARIOGRAM}."
        )

    if curves is None:
        samples, result = in_background(partial(_to_samples, samples, fixed, feedback), feedback)
    else:
        result = _to_points(Units(samples), fixed, curves, feedback)
    remark_on_fit(result.model, samples, result.gain, feedback)
    remark_on_trend(result.model, samples, feedback)
    return result


def _to_samples(samples: Samples, fixed: Fixed, feedback: Feedback) -> tuple[Samples, Fit]:
    """Those that are fitted, and their fit."""
    fitted = without_spikes(samples, feedback)
    result = Groundwork(fitted, fixed, feedback).fit(fitted)
    if len(fitted) < len(samples) and fixed.shape is None:
        rough = bearing_spikes(result.model)
        if rough != result.model:
            result = Fit(rough, result.gain)  # the misfit was that of the other model
    return fitted, result


def _to_points(
    units: Units, fixed: Fixed, curves: Sequence[Experimental], feedback: Feedback
) -> Fit:
    dimensions, fixed = units.samples.rank, fixed.suited_to(units.samples)
    curves = _curves_to_fit(curves, fixed.anisotropy)
    criterion = LeastSquares(curves, units.length, units.variance)
    directions = {curve.direction for curve in curves}
    if fixed.anisotropy is None and len(directions) < _DIRECTIONS_FOR_ANISOTROPY:
        fixed = replace(fixed, anisotropy=_layering(criterion.lags, dimensions))
    fitter = Fitter(criterion, units.standard(fixed), feedback)
    start, gain = sketch(fitter, dimensions)
    if is_flat(fixed, gain):
        model = fitter.model(pure_nugget(fitter))
    else:
        model = refine(fitter, start, fitter.dispersion(start), dimensions)
    model = units.restored(model, fixed)
    return Fit(model, gain, misfit(model, curves, dimensions))


def of_constant(value: float) -> Variogram:
    """For values that do not vary: a nugget too small to see, as a model cannot be zero."""
    return Variogram(rounded(_INVISIBLE_NUGGET * (value**2 or 1.0)))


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


def best_samples(samples: Samples, feedback: Feedback) -> Samples:
    """Those to fit: no strays, and none with ready-made d values, which tell no error's size."""
    if samples.strays.any():
        strays = counted(int(samples.strays.sum()), "sample")
        feedback.info(f"The variogram is fitted without {strays} far from the rest.")
        samples = samples.without_strays()
    if samples.d is None or not samples.d.any():
        return samples
    best = np.flatnonzero(samples.d == 0)
    if len(best) >= FEW_SAMPLES:
        feedback.info(f"Fitting the variogram to the {len(best):,} samples with d = 0.")
        return samples.take(best)
    feedback.warn(
        "Too few samples have d = 0 to fit a variogram to them alone. It is fitted to all, so "
        f"their errors count twice. Give the {Setting.VARIOGRAM} that the d values were made with."
    )
    return samples
