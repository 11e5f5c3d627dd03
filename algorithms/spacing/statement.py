"""The tables and the curves of a resource statement."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from enum import Enum
from functools import cached_property

import numpy as np

from ...core.resources.shells import DILATED, ERODED
from ...core.resources.tonnage import NONE, Figures, Kind, Tonnage, percentiles
from ...core.support.arrays import Array
from ..io.code_map import CodeMap
from ..io.vector_writer import as_table
from ..plots import tonnage as plots
from ..plots.figure import Drawing

Record = dict[str, object]

_BODIES = {"eroded": ERODED, "dilated": DILATED}
_PERCENTS = (10, 50, 90)
_TROY_OUNCE = 31.1034768  # grams
_MOST_CURVES = 8


class GradeUnit(Enum):
    PERCENT = "%, for metal in tonnes"
    GRAMS = "g/t or ppm, for grams and ounces"

    @property
    def symbol(self) -> str:
        return "%" if self is GradeUnit.PERCENT else "g/t"

    @property
    def of_metal(self) -> str:
        return "t" if self is GradeUnit.PERCENT else "g"

    def metal(self, figures: Figures) -> Array:
        return figures.content / (100 if self is GradeUnit.PERCENT else 1)


@dataclass(frozen=True, eq=False)
class Statement:
    """With realisations, a plain figure is their mean; with zones, that of the median body."""

    tonnage: Tonnage  # at the cut-offs that are stated, and at more for the curves
    cutoffs: Sequence[float]
    unit: GradeUnit
    domains: Callable[[int], str] | None  # the label of each code
    classes: CodeMap | None
    has_zones: bool
    has_realisations: bool

    @cached_property
    def table(self) -> dict[str, list[object]]:
        """By cut-off, domain and class."""
        groups = sorted({kind[:2] for kind in self.tonnage.kinds}, key=_none_last)
        return self._table(
            ({**self._class(rank), **self._domain(domain)}, self._of(domain, rank))
            for domain, rank in groups
        )

    @property
    def by_class(self) -> dict[str, list[object]]:
        """Over all domains."""
        return self._table((self._class(rank), self._of(None, rank)) for rank in self._ranks)

    @cached_property
    def totals(self) -> dict[str, list[object]]:
        """Percentiles do not add up, so these cannot be had from the other tables."""
        return self._table([({}, self.tonnage.kinds)])

    def curves(self, field: str) -> Drawing:
        tonnage, everything = self.tonnage, self.tonnage.kinds
        parts = {"All": everything}
        if self.classes is not None:
            parts.update({self._class_name(rank): self._of(None, rank) for rank in self._ranks})
        elif len(codes := sorted({kind.domain for kind in everything})) > 1:
            parts.update({self._domain_name(code): self._of(code, None) for code in codes})
        curves = []
        for label, kinds in list(parts.items())[: _MOST_CURVES + 1]:
            figures = tonnage.above(kinds).expected()
            curves.append(plots.Curve(label, figures.tonnes[0], figures.grade[0]))
        bands = {}
        if self.has_zones:
            low, high = (tonnage.above(everything, own).expected() for own in _BODIES.values())
            bands["Eroded to dilated"] = low.tonnes[0], high.tonnes[0]
        if self.has_realisations:
            p10, _, p90 = percentiles(tonnage.above(everything).tonnes, _PERCENTS)
            bands["P10 to P90"] = p10, p90
        return plots.grade_tonnage(tonnage.cutoffs, curves, bands, f"{field} ({self.unit.symbol})")

    @property
    def _ranks(self) -> list[int]:
        return sorted({kind.rank for kind in self.tonnage.kinds}, key=lambda n: _none_last([n]))

    def _of(self, domain: int | None, rank: int | None) -> list[Kind]:
        """None stands for any."""
        kinds = self.tonnage.kinds
        return [own for own in kinds if domain in (None, own.domain) and rank in (None, own.rank)]

    def _class(self, rank: int) -> Record:
        name = {} if self.classes is None else {"class_name": self._class_name(rank)}
        return {"class": None if rank == NONE else rank, **name}

    def _class_name(self, rank: int) -> str:
        return "no class" if self.classes is None or rank == NONE else self.classes.label(rank)

    def _domain(self, code: int) -> Record:
        if self.domains is None:
            return {}
        return {"domain": None if code == NONE else code, "domain_name": self._domain_name(code)}

    def _domain_name(self, code: int) -> str:
        return "no domain" if self.domains is None or code == NONE else self.domains(code)

    def _table(self, groups: Iterable[tuple[Record, list[Kind]]]) -> dict[str, list[object]]:
        figures = [(labels, self._figures(kinds)) for labels, kinds in groups]
        places = np.searchsorted(self.tonnage.cutoffs, self.cutoffs)
        return as_table(
            {
                "cutoff": cutoff,
                **labels,
                **{name: float(values[place]) for name, values in columns.items()},
                "grade_unit": self.unit.symbol,
                "metal_unit": self.unit.of_metal,
            }
            for cutoff, place in zip(self.cutoffs, places)
            for labels, columns in figures
        )

    def _figures(self, kinds: list[Kind]) -> dict[str, Array]:
        """Each by cut-off."""
        median = self.tonnage.above(kinds)
        columns = {"volume": median.expected().volume[0], **self._means(median)}
        if self.unit is GradeUnit.GRAMS:
            columns["ounces"] = columns["metal"] / _TROY_OUNCE
        for suffix, body in _BODIES.items() if self.has_zones else ():
            means = self._means(self.tonnage.above(kinds, body))
            columns.update({f"{name}_{suffix}": values for name, values in means.items()})
        for name, values in self._amounts(median).items() if self.has_realisations else ():
            for percent, row in zip(_PERCENTS, percentiles(values, _PERCENTS)):
                columns[f"{name}_p{percent}"] = row
        return columns

    def _amounts(self, figures: Figures) -> dict[str, Array]:
        return {"tonnes": figures.tonnes, "grade": figures.grade, "metal": self.unit.metal(figures)}

    def _means(self, figures: Figures) -> dict[str, Array]:
        return {name: values[0] for name, values in self._amounts(figures.expected()).items()}


def _none_last(codes: Sequence[int]) -> list[tuple[bool, int]]:
    return [(code == NONE, code) for code in codes]
