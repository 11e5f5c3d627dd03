"""The heavy loops as numba kernels. Python allocates; the kernels only loop."""

from . import covariance, idw, kriging, ordered, pairs, search, simulation, tree
from .covariance import covariance_sums, covariances
from .idw import inverse_distance
from .kriging import krige
from .ordered import krige_in_order
from .pairs import pair_sums
from .search import find_neighbours
from .simulation import run_gaussian, run_indicator, run_thresholds
from .tree import build_tree

#: Matrix entries per batch, for about a tenth of a second.
BUDGET = 7e7

#: What each function must compile before it can run.
KERNELS = {
    "covariance_sums": [covariance._fill],
    "covariances": [covariance._fill],
    "find_neighbours": [tree._build, search._find],
    "inverse_distance": [idw._weigh],
    "krige": [kriging._krige],
    "krige_in_order": [ordered._krige],
    "pair_sums": [pairs._sum],
    "run_gaussian": [simulation._gaussian],
    "run_indicator": [simulation._indicator],
    "run_thresholds": [simulation._thresholds],
}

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
