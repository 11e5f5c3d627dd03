"""Cross-validation: estimate each sample without it, and summarise the errors."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .arrays import Array, codes
from .driver import estimate
from .errors import require
from .estimators.base import Estimator
from .feedback import LOG, Feedback
from .lazy import csgraph, sparse, special
from .samples import Samples
from .targets import Points


def make_folds(samples: Samples, by_hole: bool = False, count: int = 0, seed: int = 0) -> Array:
    """Number the groups that are left out together.

    Samples at one place always go together, as either would give the other away. With `by_hole`
    so do whole holes; with `count`, the groups are dealt at random into that many folds.
    """
    require(samples.holes is not None or not by_hole, "Leaving out holes needs HOLE_FIELD.")
    groups = _joined_holes(samples) if by_hole else samples.places
    size = int(groups.max()) + 1
    noun = "holes" if by_hole else "places"
    require(size > 1, f"Cross-validation needs at least two {noun}.")
    if not count:
        return groups
    require(2 <= count <= size, f"FOLDS must be from 2 to the number of {noun}, {size:,}.")
    return (np.random.default_rng(seed).permutation(size) % count)[groups]


def _joined_holes(samples: Samples) -> Array:
    """Number the holes, with those that share a place as one."""
    holes = codes(np.asarray(samples.holes))
    visits = sparse.csr_matrix((np.ones(len(holes)), (holes, samples.places)))
    return csgraph.connected_components(visits @ visits.T, directed=False)[1][holes]


def cross_validate(
    estimator: Estimator,
    samples: Samples,
    folds: Array | None = None,
    rows: Array | None = None,
    feedback: Feedback = LOG,
) -> dict[str, Array]:
    """Estimate at each sample from the samples of the other folds; by default, from all others.

    Kriging with all samples takes one factorisation, whatever the folds. Returns the estimator's
    usual outputs, in the samples' order, or only for those in `rows`.
    """
    folds = codes(make_folds(samples) if folds is None else np.asarray(folds))
    targets = Points(samples.coords, samples.drift, folds)
    targets = targets if rows is None else targets.take(rows)
    return estimate(estimator, replace(samples, folds=folds), targets, feedback=feedback)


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
    z = np.zeros(0) if variance is None else error[variance > 0] / np.sqrt(variance[variance > 0])
    return Scores(
        len(error),
        float(error.mean()),
        float(np.mean(error**2)),
        float(np.mean(abs(error))),
        _ratio(covariance, estimated.std() * observed.std()),
        covariance,
        _ratio(covariance, estimated.var()),
        float(z.var()) if z.size else np.nan,
        float(np.mean(abs(z) <= special.ndtri(0.5 + level / 2))) if z.size else np.nan,
    )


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


def _ratio(a: float, b: float) -> float:
    return float(a / b) if b > 0 else np.nan
