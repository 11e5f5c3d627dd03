"""Tonnes, grade and metal at or above cut-offs, added up as blocks stream by."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..data.targets import round_number
from ..statistics.classes import classify
from ..statistics.weighted import Weighted
from ..support.arrays import Array, row_codes
from .shells import DILATED, EITHER, ERODED, MEDIAN

#: The domain or the class of a block that has none.
NONE = -(2**40)
#: Kriging among zeros leaves grades this far below 0, which are on a cut-off of 0.
ROUNDING = 1e-12

# How much of a block in each shell belongs to each body.
_SHARES = {
    ERODED: {ERODED: 1.0},
    MEDIAN: {ERODED: 1.0, MEDIAN: 1.0, EITHER: 0.5},
    DILATED: {ERODED: 1.0, MEDIAN: 1.0, EITHER: 1.0, DILATED: 1.0},
}
_USUAL_STEPS = 6
_MOST_METAL = 0.9


class Kind(NamedTuple):
    """What blocks are added up by."""

    domain: int
    rank: int  # the code of its class
    shell: int


@dataclass(frozen=True, eq=False)
class Blocks:
    kinds: Array  # a row of domain, class and shell for each, with NaN for none
    volumes: Array
    densities: Array
    grades: Array  # a column for each realisation, with NaN for none

    def by_kind(self, cutoffs: Array) -> dict[Kind, Array]:
        """Volume, tonnes and grade × tonnes: by realisation, and from each cut-off to the next."""
        kinds = np.nan_to_num(self.kinds, nan=NONE)
        kind_of = row_codes(kinds)
        distinct = kinds[np.unique(kind_of, return_index=True)[1]].astype(np.int64)
        tonnes = self.volumes * self.densities
        cutoffs = np.where(cutoffs == 0, -ROUNDING, cutoffs)
        width = len(cutoffs) + 1  # the first is below every cut-off
        sums = np.zeros((3, self.grades.shape[1], len(distinct) * width))
        for number, grades in enumerate(self.grades.T):
            bins = kind_of * width + np.nan_to_num(classify(grades, cutoffs)).astype(np.int64)
            for row, amounts in enumerate((self.volumes, tonnes, tonnes * np.nan_to_num(grades))):
                sums[row, number] = np.bincount(bins, amounts, sums.shape[-1])
        parts = sums.reshape(*sums.shape[:2], len(distinct), width)[..., 1:]
        return {Kind(*kind): parts[:, :, row] for row, kind in enumerate(distinct.tolist())}


class Figures(NamedTuple):
    """Each has a row for each realisation, and a column for each cut-off."""

    volume: Array
    tonnes: Array
    content: Array  # grade × tonnes

    @property
    def grade(self) -> Array:
        return self.content / np.where(self.tonnes > 0, self.tonnes, np.nan)

    def expected(self) -> Figures:
        """The mean over the realisations, as one row."""
        return Figures(*(own.mean(axis=0, keepdims=True) for own in self))


class Tonnage:
    """Cut-offs rise. A grade on a cut-off counts, in the precision that it is stored in."""

    def __init__(self, cutoffs: Array, realisations: int) -> None:
        self.cutoffs = cutoffs
        self._shape = (len(Figures._fields), realisations, len(cutoffs))
        self._sums: dict[Kind, Array] = {}

    def add(self, by_kind: dict[Kind, Array], realisations: slice = slice(None)) -> None:
        for kind, sums in by_kind.items():
            if kind not in self._sums:
                self._sums[kind] = np.zeros(self._shape)
            self._sums[kind][:, realisations] += sums

    def __len__(self) -> int:
        return len(self._sums)

    @property
    def kinds(self) -> list[Kind]:
        return sorted(self._sums)

    def above(self, kinds: Iterable[Kind], body: int = MEDIAN) -> Figures:
        """Of these blocks, within the eroded, the median or the dilated body."""
        total = np.zeros(self._shape)
        for kind in kinds:
            total += _SHARES[body].get(kind.shell, 0.0) * self._sums[kind]
        return Figures(*np.cumsum(total[..., ::-1], axis=-1)[..., ::-1])


def percentiles(figures: Array, percents: Sequence[float]) -> Array:
    """Over the realisations that have a figure, with a row for each percentile."""
    result = np.full((len(percents), figures.shape[1]), np.nan)
    is_known = ~np.isnan(figures).all(axis=0)
    if is_known.any():
        result[:, is_known] = np.nanpercentile(figures[:, is_known], percents, axis=0)
    return result


def grade_over(grades: Array, share: float) -> float:
    """That with this share of the metal at or below it. Waste, however much, does not move it."""
    rich = grades[grades > 0].astype(float)
    return Weighted(rich, rich).quantile(share) if len(rich) else 0.0


def usual_cutoffs(grades: Array) -> Array:
    """Round steps from 0, through most of the metal."""
    top = grade_over(grades, _MOST_METAL)
    if not top:
        return np.zeros(1)
    step = round_number(top / _USUAL_STEPS)
    return np.array([float(f"{step * number:.6g}") for number in range(int(top / step) + 1)])
