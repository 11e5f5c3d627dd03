"""The heavy loops in numpy, with work shared among nearby targets.

It gives what `plain` gives, and leaves to `plain` each target that it cannot settle.
"""

from ..plain import (
    covariance_sums,
    covariances,
    inverse_distance,
    pair_sums,
    run_gaussian,
    run_indicator,
    run_thresholds,
)
from .kriging import krige
from .ordered import krige_in_order
from .search import neighbour_search
from .sets import krige_in_sets

__all__ = [
    "budget",
    "covariance_sums",
    "covariances",
    "inverse_distance",
    "krige",
    "krige_in_order",
    "krige_in_sets",
    "neighbour_search",
    "pair_sums",
    "run_gaussian",
    "run_indicator",
    "run_thresholds",
]


def budget() -> float:
    """Matrix entries per batch, of which few are ever filled."""
    return 4e7
