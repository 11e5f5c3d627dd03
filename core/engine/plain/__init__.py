"""The heavy loops in numpy and scipy."""

from .idw import inverse_distance
from .kriging import covariance_sums, covariances, krige, krige_in_sets
from .ordered import krige_in_order
from .pairs import pair_sums
from .search import neighbour_search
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
    """Matrix entries per batch; each is held in memory."""
    return 4e6
