"""scipy's modules, imported at first use so that QGIS starts without waiting for them."""

from __future__ import annotations

import importlib
from typing import Any


class _Module:
    def __init__(self, name: str) -> None:
        self._name = name

    def __getattr__(self, attribute: str) -> Any:
        return getattr(importlib.import_module(self._name), attribute)


csgraph = _Module("scipy.sparse.csgraph")
cython_blas = _Module("scipy.linalg.cython_blas")
cython_lapack = _Module("scipy.linalg.cython_lapack")
ndimage = _Module("scipy.ndimage")
optimize = _Module("scipy.optimize")
sparse = _Module("scipy.sparse")
spatial = _Module("scipy.spatial")
special = _Module("scipy.special")
