"""Krigbox's mathematics. It needs numpy and scipy, uses numba if it can, and never QGIS.

The names in `__all__` are the public API.
"""

from .boundary import signed_distances
from .driver import estimate
from .duplicates import merge_duplicates
from .ellipsoid import Ellipsoid
from .errors import KrigboxError
from .estimators.cokriging import Cokriging
from .estimators.dck import DistanceConstrainedKriging
from .estimators.idw import InverseDistance
from .estimators.indicator import IndicatorKriging
from .estimators.kriging import Kriging
from .explain import explain
from .feedback import Feedback
from .quality import with_d_values
from .samples import Samples
from .search import Search
from .simulation.sequential import GaussianSimulation, IndicatorSimulation, simulate
from .spacing import DataSpacing
from .system.covariance import Block
from .targets import Grid, Points
from .validation import cross_validate
from .variogram.candidates import Fixed
from .variogram.cofit import fit_coregionalisation
from .variogram.coregionalisation import Coregionalisation
from .variogram.experimental import Direction, experimental_variogram
from .variogram.fit import fit_variogram
from .variogram.model import Structure, Variogram

__version__ = "0.1.0"

__all__ = [
    "Block",
    "Cokriging",
    "Coregionalisation",
    "DataSpacing",
    "Direction",
    "DistanceConstrainedKriging",
    "Ellipsoid",
    "Feedback",
    "Fixed",
    "GaussianSimulation",
    "Grid",
    "IndicatorKriging",
    "IndicatorSimulation",
    "InverseDistance",
    "KrigboxError",
    "Kriging",
    "Points",
    "Samples",
    "Search",
    "Structure",
    "Variogram",
    "cross_validate",
    "estimate",
    "experimental_variogram",
    "explain",
    "fit_coregionalisation",
    "fit_variogram",
    "merge_duplicates",
    "signed_distances",
    "simulate",
    "with_d_values",
]
