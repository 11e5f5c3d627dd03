"""What a user gets of a solver: each output with its parameter, title and style."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ...core.data.targets import Grid
from ...core.formats.dates import Group
from ...core.support.arrays import Array
from ..framework.parameters import Output
from . import styles

#: The field that names the date or other group of each point or block.
GROUP = "group"


@dataclass(frozen=True)
class Product:
    """One of a solver's outputs, as the user gets it."""

    parameter: Output
    output: str  # the solver's name for it, and the field's name in a point layer
    title: str
    style: styles.Style
    variables: Sequence[str] = ()  # a name for each of its columns, if it has several
    fields: Sequence[str] = ()  # and the names of their fields in a point layer
    metadata: Mapping[str, str] = field(default_factory=dict)
    groups: Sequence[Group] = ()  # each has all the variables

    @property
    def is_class(self) -> bool:
        """Its values then index the style's classes, which give the codes to write."""
        return bool(self.style.classes)

    def bands(self, grid: Grid) -> int:
        return max(len(self.groups), 1) * self.bands_of_a_group(grid)

    def bands_of_a_group(self, grid: Grid) -> int:
        return max(len(self.variables), 1) * grid.levels

    def indices(self, values: Array) -> Array:
        """The way back from `coded`."""
        if not self.is_class:
            return values
        codes = [code for code, _ in self.style.classes]
        return np.where(np.isin(values, codes), np.searchsorted(codes, values), np.nan)

    def coded(self, values: Array) -> Array:
        if not self.is_class:
            return values
        codes = np.array([*(code for code, _ in self.style.classes), np.nan])
        return codes[_class_indices(values)]


def as_columns(
    products: Sequence[Product], values: dict[str, Array], rows: int
) -> dict[str, Array]:
    """A solver's results as the fields of a layer."""
    columns: dict[str, Array] = {}
    for product in products:
        names = product.fields or [product.output]
        table = values[product.output].reshape(rows, len(names))
        columns.update(zip(names, product.coded(table).T))
        if product.is_class and len(names) == 1:
            labels = np.array([*(label for _, label in product.style.classes), None], object)
            columns[f"{names[0]}_name"] = labels[_class_indices(table[:, 0])]
    return columns


def _class_indices(values: Array) -> Array:
    """NaN becomes -1, which picks the entry for "no class" at the end of a table."""
    return np.nan_to_num(values, nan=-1).astype(int)
