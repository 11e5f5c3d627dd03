"""A spacing study's expected uncertainty: its measures, averaged over truths and blocks."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ..support.arrays import Array
from .spacing_study import MEASURES


class ExpectedMeasures:
    def __init__(self, spacings: Sequence[float]) -> None:
        self._spacings = list(spacings)
        self._sums = {name: np.zeros(len(spacings)) for name in MEASURES}
        self._counts = {name: np.zeros(len(spacings)) for name in MEASURES}

    def add(self, spacing: float, measures: Mapping[str, Array]) -> None:
        """Count one truth's blocks, but for those where a measure is undefined."""
        row = self._spacings.index(spacing)
        for name in MEASURES:
            known = measures[name][~np.isnan(measures[name])]
            self._sums[name][row] += known.sum()
            self._counts[name][row] += known.size

    def means(self) -> dict[str, Array]:
        """For each measure a value per spacing; NaN where no block had one."""
        return {
            name: self._sums[name] / np.where(counts > 0, counts, np.nan)
            for name, counts in self._counts.items()
        }
