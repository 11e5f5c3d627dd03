"""The heavy loops, stated twice: in numpy (`plain`) and in numba (`compiled`).

`protocol` lists them, and `choice` says which statement runs. The tests hold `compiled` to `plain`.
"""

from .availability import allow_numba, describe, numba_problem
from .choice import current, session
from .failure import Broken

__all__ = ["Broken", "allow_numba", "current", "describe", "numba_problem", "session"]
