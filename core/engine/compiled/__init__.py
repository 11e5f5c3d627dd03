"""The heavy loops as numba kernels. Python allocates; the kernels only loop."""

from .covariance import covariance_sums, covariances
from .idw import inverse_distance
from .kriging import krige
from .ordered import krige_in_order
from .pairs import pair_sums
from .search import neighbour_search
from .sets import krige_in_sets
from .simulation import run_gaussian, run_indicator, run_thresholds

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
    """Matrix entries per batch, for about a tenth of a second."""
    return 7e7
