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
from ..support.threads import in_background
from ..variogram.model import Variogram
from .candidates import SMOOTH_SHAPES, Criterion, Fitter, Fixed
from .experimental import Experimental
from .likelihood import Likelihood
from .remarks import NO_SMOOTH_INDICATORS, is_indicator, remark_on_fit
from .selection import select

_FEW_SAMPLES = 30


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
    length, variance = samples.diameter, float(samples.values.var())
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
            "If you know one from similar ground, give it in VARIOGRAM."
        )

    criterion: Criterion
    if curves is None:
        criterion = in_background(lambda: _likelihood(samples, length, variance), feedback)
    else:
        if fixed.anisotropy and not fixed.anisotropy.is_round:
            curves = [curve for curve in curves if curve.direction.azimuth is not None]
            require(curves, "Only curves with an azimuth can be fitted with this anisotropy.")
        criterion = LeastSquares(curves, length, variance)
        if fixed.anisotropy is None and len({c.direction for c in curves}) < 3:
            fixed = replace(fixed, anisotropy=_layering(criterion, samples.dimensions))
    scaled = {
        name: value / unit
        for name, unit in (("nugget", variance), ("sill", variance), ("range", length))
        if (value := getattr(fixed, name)) is not None
    }
    fitter = Fitter(criterion, replace(fixed, **scaled), feedback)
    model, gain = select(fitter, samples.dimensions)
    model = _in_units(model, fixed, length, variance, samples.dimensions)
    remark_on_fit(model, samples, gain, feedback)
    return model


def of_constant(value: float) -> Variogram:
    """For values that do not vary: a nugget too small to see, as a model cannot be zero."""
    return Variogram(_rounded(1e-12 * (value**2 or 1.0)))


class LeastSquares:
    """Σ pairs / distance² · (γ − model)², as gstat weighs it."""

    redundancy = 3.0  # neighbouring lags share samples

    def __init__(self, curves: Sequence[Experimental], length: float, variance: float) -> None:
        usable = [curve for curve in curves if not curve.direction.down_hole] or curves
        self.lags = np.concatenate([curve.lag_vectors for curve in usable]) / length
        self.count = len(self.lags)
        require(
            self.count >= 3, "Fewer than three lags have pairs. Choose another LAG or more LAGS."
        )
        self._gamma = np.concatenate([c.gamma - c.error for c in usable]) / variance
        self._support = np.concatenate([c.inverse_support for c in usable])
        self._weights = np.concatenate([c.pairs / c.distance**2 for c in usable])

    def errors(self, nugget: float, gamma: Array) -> tuple[Array, Array]:
        misfit = self._gamma - gamma - nugget * self._support
        errors = misfit * np.sqrt(self._weights / self._weights.mean())
        return errors, np.full(self.count, np.sqrt(np.mean(errors**2) + 1e-12))


def _layering(criterion: Criterion, dimensions: int) -> Ellipsoid | None:
    """Isotropy, unless a vertical curve can tell a vertical range."""
    vertical = dimensions == 3 and (abs(criterion.lags[:, :2]).max(axis=1) < 1e-9).any()
    return None if vertical else Ellipsoid()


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
        "their errors count twice. Give the VARIOGRAM that the d values were made with."
    )
    return samples


def _likelihood(samples: Samples, length: float, variance: float) -> Likelihood:
    def plain(numbers: Array) -> Array:
        # Dropping the last digits gives the same numbers, and the same fit, in any units.
        return np.round(numbers * 2**30) / 2**30

    error = np.zeros(len(samples)) if samples.error_variance is None else samples.error_variance
    return Likelihood(
        plain(samples.centred(samples.coords) / length),
        plain((samples.values - samples.values.mean()) / variance**0.5),
        plain(error / variance),
        np.ones(len(samples)) if samples.total_support is None else samples.total_support,
    )


def _rounded(number: float) -> float:
    return float(f"{number:.5g}")


def _in_units(
    model: Variogram, fixed: Fixed, length: float, variance: float, dimensions: int
) -> Variogram:
    structures = []
    for s in model.structures:
        shape = s.ellipsoid.scaled(length)
        if fixed.anisotropy is None:
            shape = _tidy(shape, dimensions)
        shape = replace(shape, ranges=tuple(map(_rounded, shape.ranges)))
        structures.append(
            replace(s, contribution=_rounded(s.contribution * variance), ellipsoid=shape)
        )
    nugget = _rounded(model.nugget * variance) if fixed.nugget is None else fixed.nugget
    return Variogram(nugget, tuple(structures))


def _tidy(shape: Ellipsoid, dimensions: int) -> Ellipsoid:
    """The same ellipsoid with its major axis first, and angles as people write them."""
    major, minor, third = shape.ranges
    axes = shape.axes
    if minor > major:
        major, minor, axes = minor, major, axes[[1, 0, 2]]
    along = axes[0] if axes[0, 0] >= 0 else -axes[0]
    azimuth, dip = np.degrees([np.arctan2(along[0], along[1]), np.arcsin(along[2].clip(-1, 1))])
    level = Ellipsoid(azimuth=azimuth, dip=dip).axes
    tilt = (np.degrees(np.arctan2(axes[1] @ level[2], axes[1] @ level[1])) + 90) % 180 - 90
    angles = (round(float(angle), 1) + 0.0 for angle in (azimuth, dip, tilt))
    return Ellipsoid((major, minor, third)[:dimensions], *angles)
