"""Krigbox's mathematics. It needs numpy and scipy, uses numba if it can, and never QGIS.

The names in `__all__` are the public API.
"""

from .driver import estimate
from .duplicates import merge_duplicates
from .ellipsoid import Ellipsoid
from .errors import KrigboxError
from .estimators.idw import InverseDistance
from .estimators.kriging import Kriging
from .feedback import Feedback
from .quality import with_d_values
from .samples import Samples
from .search import Search
from .system.covariance import Block
from .targets import Grid, Points
from .variogram.model import Structure, Variogram

__version__ = "0.1.0"

__all__ = [
    "Block",
    "Ellipsoid",
    "Feedback",
    "Grid",
    "InverseDistance",
    "KrigboxError",
    "Kriging",
    "Points",
    "Samples",
    "Search",
    "Structure",
    "Variogram",
    "estimate",
    "merge_duplicates",
    "with_d_values",
]
