"""The heavy loops as numba kernels. Python allocates; the kernels only loop."""

from .covariance import covariance_sums, covariances
from .idw import inverse_distance
from .kriging import krige
from .lanes import self_test
from .ordered import krige_in_order
from .pairs import pair_sums
from .search import find_neighbours
from .simulation import run_gaussian, run_indicator
from .tree import build_tree

#: Matrix entries per batch, for about a tenth of a second.
BUDGET = 7e7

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
    "self_test",
]
