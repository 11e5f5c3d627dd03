"""The heavy loops, which `protocol` lists.

`plain` states each in numpy, and is the one to read. `tiled` (numpy) and `compiled` (numba) give
the same results sooner, and the tests hold both to `plain`. `choice` says which runs.
"""

from .availability import allow_numba, describe, numba_problem, rely_on
from .choice import compile_elsewhere, current, session
from .failure import Broken

__all__ = [
    "Broken",
    "allow_numba",
    "compile_elsewhere",
    "current",
    "describe",
    "numba_problem",
    "rely_on",
    "session",
]
