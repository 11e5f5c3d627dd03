"""The heavy loops as numba kernels. Python allocates; the kernels only loop."""

from . import covariance, idw, kriging, ordered, pairs, search, sets, simulation, tiles, tree
from .covariance import covariance_sums, covariances
from .idw import inverse_distance
from .kriging import krige
from .ordered import krige_in_order
from .pairs import pair_sums
from .search import neighbour_search
from .sets import krige_in_sets
from .simulation import run_gaussian, run_indicator, run_thresholds

#: What each function must compile before it can run.
_KERNELS = {
    "covariance_sums": [covariance._fill],
    "covariances": [covariance._fill],
    "inverse_distance": [idw._weigh],
    "krige": [tiles._krige, kriging._krige],
    "krige_in_order": [ordered._krige],
    "krige_in_sets": [sets._krige, kriging._krige],
    "neighbour_search": [tree._build, search._find],
    "pair_sums": [pairs._sum],
    "run_gaussian": [simulation._gaussian],
    "run_indicator": [simulation._indicator],
    "run_thresholds": [simulation._thresholds],
}

__all__ = [
    "budget",
    "covariance_sums",
    "covariances",
    "inverse_distance",
    "is_ready",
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


def is_ready(loop: str) -> bool:
    return all(kernel.is_ready for kernel in _KERNELS[loop])
