"""The heavy loops in numpy and scipy."""

from .idw import inverse_distance
from .kriging import covariance_sums, covariances, krige
from .ordered import krige_in_order
from .pairs import pair_sums
from .search import build_tree, find_neighbours
from .simulation import run_gaussian, run_indicator, run_thresholds

#: Matrix entries per batch; each is held in memory.
BUDGET = 4e6

__all__ = [
    "BUDGET",
    "build_tree",
    "covariance_sums",
    "covariances",
    "find_neighbours",
    "inverse_distance",
    "krige",
    "krige_in_order",
    "pair_sums",
    "run_gaussian",
    "run_indicator",
    "run_thresholds",
]
