"""How well estimates match observations."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..data.samples import Samples
from ..support.arrays import Array
from ..support.lazy import special

_CRPS_SHARES = ((np.arange(200) + 0.5) / 200).tolist()


@dataclass(frozen=True)
class Scores:
    """How well estimates match observations. An error is estimate − observed."""

    count: int
    mean_error: float
    mse: float
    mae: float
    correlation: float
    covariance: float
    slope: float  # of the regression of observed on estimate; 1 means no conditional bias
    standardised_variance: float  # of error / its standard deviation; 1 when variances are right
    coverage: float  # the share of observations inside their Gaussian interval


def score(
    observed: Array, estimated: Array, variance: Array | None = None, level: float = 0.9
) -> Scores:
    """`variance` is that of each error, including the observation's own."""
    error = estimated - observed
    covariance = float(np.mean((estimated - estimated.mean()) * (observed - observed.mean())))
    standardised_variance = coverage = np.nan
    if variance is not None and (variance > 0).any():
        standardised = error[variance > 0] / np.sqrt(variance[variance > 0])
        standardised_variance = float(standardised.var())
        coverage = float(np.mean(abs(standardised) <= special.ndtri(0.5 + level / 2)))
    return Scores(
        count=len(error),
        mean_error=float(error.mean()),
        mse=float(np.mean(error**2)),
        mae=float(np.mean(abs(error))),
        correlation=_ratio(covariance, estimated.std() * observed.std()),
        covariance=covariance,
        slope=_ratio(covariance, estimated.var()),
        standardised_variance=standardised_variance,
        coverage=coverage,
    )


def crps(observed: Array, quantile: Callable[[float], Array]) -> float:
    """The continuous ranked probability score, in the values' unit. Lower is better.

    It judges whole distributions, for being both narrow and right: twice the mean pinball loss of
    their quantiles.
    """
    total = 0.0
    for share in _CRPS_SHARES:
        excess = observed - quantile(share)
        total += float(np.maximum(share * excess, (share - 1) * excess).mean())
    return 2 * total / len(_CRPS_SHARES)


def is_covered(observed: Array, quantile: Callable[[float], Array], level: float) -> Array:
    """Whether each observation is inside its central interval."""
    return (quantile(0.5 - level / 2) <= observed) & (observed <= quantile(0.5 + level / 2))


def gaussian(mean: Array, variance: Array) -> Callable[[float], Array]:
    """The quantiles of such distributions."""
    deviation = np.sqrt(np.maximum(variance, 0.0))
    return lambda share: mean + special.ndtri(share) * deviation


def observation_variance(samples: Samples, nugget: float) -> Array:
    """By how much more each sample varies than an error-free point would."""
    extra = np.zeros(len(samples)) if samples.error_variance is None else samples.error_variance
    support = samples.total_support
    return extra if support is None else extra + nugget * (1 / support - 1)


def gain(baseline_error: Array, error: Array) -> float:
    """By how many per cent the sum of absolute errors is below the baseline's."""
    return 100 * (1 - _ratio(abs(error).sum(), abs(baseline_error).sum()))


def gains_by_hole(holes: Array, baseline_error: Array, error: Array) -> tuple[Array, Array, Array]:
    """The names, sizes and gains of the holes with at least two samples."""
    names, which, sizes = np.unique(holes, return_inverse=True, return_counts=True)
    sums = zip(np.bincount(which, abs(baseline_error)), np.bincount(which, abs(error)))
    gains = np.array([gain(*pair) for pair in sums])
    return names[sizes > 1], sizes[sizes > 1], gains[sizes > 1]


@dataclass(frozen=True)
class HoleSummary:
    """Babak and Deutsch's summary of the gains by hole."""

    holes_gaining: int
    holes_losing: int
    mean_hole_gain: float

    @classmethod
    def of(cls, gains: Array) -> HoleSummary:
        known, rounding = gains[np.isfinite(gains)], 1e-9
        return cls(
            holes_gaining=int((known > rounding).sum()),
            holes_losing=int((known < -rounding).sum()),
            mean_hole_gain=float(known.mean()) if known.size else np.nan,
        )


def explained_share(values: Array, fitted: Array) -> float:
    """The share of the values' variance that the residuals no longer have."""
    return float(1 - (values - fitted).var() / (values.var() or 1.0))


def _ratio(part: float, whole: float) -> float:
    return float(part / whole) if whole > 0 else np.nan
