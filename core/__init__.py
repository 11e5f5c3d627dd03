"""Krigbox's mathematics. It needs numpy and scipy, uses numba if it can, and never QGIS.

The names in `__all__` are the public API.
"""

from .automatic.estimator import AutomaticKriging
from .data.duplicates import merge_duplicates
from .data.ellipsoid import Ellipsoid
from .data.samples import Samples
from .data.search import Search
from .data.targets import Grid, Points
from .estimators.cokriging import Cokriging
from .estimators.dck import DistanceConstrainedKriging
from .estimators.idw import InverseDistance
from .estimators.indicator import IndicatorKriging
from .estimators.kriging import Kriging
from .estimators.spacing import DataSpacing
from .run.driver import estimate
from .simulation.sequential import GaussianSimulation, IndicatorSimulation, simulate
from .studies.boundary import signed_distances
from .studies.explain import explain
from .studies.validation import cross_validate
from .support.errors import KrigboxError
from .support.feedback import Feedback
from .support.version import __version__ as __version__
from .system.covariance import Block
from .variogram.coregionalisation import Coregionalisation
from .variogram.d_values import with_d_values
from .variogram.model import Structure, Variogram
from .variography.candidates import Fixed
from .variography.cofit import fit_coregionalisation
from .variography.directions import Direction
from .variography.experimental import experimental_variogram
from .variography.fit import fit_variogram

__all__ = [
    "AutomaticKriging",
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
