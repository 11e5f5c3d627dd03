"""Models at fixed lags, for a descent that changes one parameter at a time."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from ..data.ellipsoid import Ellipsoid
from ..support.arrays import Array
from ..variogram.model import Variogram
from ..variogram.shapes import SHAPES

_REMEMBERED = 4  # those of two structures, and of the last change to them
_LAGS_PER_STEP = 32_768  # so that the temporaries of a formula stay in the processor's cache


class AtLags:
    """Most changes leave a structure's ranges alone, so its curve is computed once for them all."""

    def __init__(self, lags: Array) -> None:
        self._axes = np.flatnonzero(lags.any(axis=0))  # no z in two dimensions
        self._lags = np.ascontiguousarray(lags[:, self._axes].T)
        self._curve = lru_cache(_REMEMBERED)(self._unit_gamma)

    def gamma(self, model: Variogram) -> Array:
        """γ without the nugget."""
        total = np.zeros(self._lags.shape[1])
        for each in model.structures:
            total += each.contribution * self._curve(each.shape, each.parameter, each.ellipsoid)
        return total

    def _unit_gamma(self, shape: str, parameter: float, ellipsoid: Ellipsoid) -> Array:
        to_unit = ellipsoid.to_unit[:, self._axes]
        to_unit = to_unit[to_unit.any(axis=1)]
        gamma = np.empty(self._lags.shape[1])
        for start in range(0, len(gamma), _LAGS_PER_STEP):
            part = slice(start, start + _LAGS_PER_STEP)
            scaled = np.einsum("ij,jn->in", to_unit, self._lags[:, part])
            r = np.sqrt(np.einsum("in,in->n", scaled, scaled))
            gamma[part] = SHAPES[shape].gamma(r, parameter)
        return gamma
