"""Streaming results into a table of block centroids."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np
from qgis.core import QgsExpression

from ...core.data.targets import Grid, Window
from ...core.support.arrays import Array
from ..framework.job import Job
from ..framework.parameters import Output
from .crs import Crs
from .product import GROUP, Product, as_columns
from .styles import Look
from .vector_sink import VectorWriter
from .vector_writer import as_points, attribute_rows, field_for, point_kind


class BlockWriter(VectorWriter):
    """A context that writes a point for each cell that has a result."""

    def __init__(
        self, job: Job, output: Output, products: Sequence[Product], grid: Grid, crs: Crs
    ) -> None:
        self._products = products
        self._grid = grid
        no_points = np.zeros((0, grid.dimensions))
        no_values = {product.output: np.zeros(0) for product in products}
        self._main_field = next(iter(as_columns(products, no_values, 0)))
        self._extremes: list[float] = []
        self._blocks_at: Counter[float] = Counter()  # each elevation
        columns = self._columns(no_points, no_values)
        fields = [field_for(name, values) for name, values in columns.items()]
        title = f"{products[0].title} blocks"
        super().__init__(job, output, title, fields, point_kind(no_points), crs)

    def write(self, window: Window, values: dict[str, Array], group: int = 0) -> None:
        coords = self._grid.centres(window)
        columns = self._columns(coords, values, group)
        known = ~np.isnan(columns[self._main_field])
        if not known.any():
            return
        columns = {name: column[known] for name, column in columns.items()}
        self.add(zip(as_points(coords[known]), attribute_rows(columns)))
        main = columns[self._main_field]
        self._extremes += [main.min(), main.max()]
        self._blocks_at.update(columns["z"].tolist() if "z" in columns else ())

    def show(self, group: int) -> None:
        """Style it with one level and one group, as the others would lie on top of those."""
        conditions = {}
        if groups := self._products[0].groups:
            name = groups[group].name
            conditions[name] = f'"{GROUP}" = {QgsExpression.quotedString(name)}'
        if len(self._blocks_at) > 1:
            ((z, _),) = self._blocks_at.most_common(1)
            conditions[f"z = {z:g}"] = f'abs("z" - {z:.12g}) < {self._grid.cell[2] / 2:.12g}'
        self.look = Look(
            self._products[0].style,
            np.array(self._extremes),
            field=self._main_field,
            part=", ".join(conditions),
            condition=" AND ".join(conditions.values()),
        )

    def _columns(self, coords: Array, values: dict[str, Array], group: int = 0) -> dict[str, Array]:
        """The blocks' centres, their sizes, any group, and then their results."""
        columns = dict(zip("xyz", coords.T))
        for axis, size in zip("xyz", self._grid.cell):
            columns[f"size_{axis}"] = np.full(len(coords), size, float)
        if groups := self._products[0].groups:
            columns[GROUP] = np.full(len(coords), groups[group].name)
        return columns | as_columns(self._products, values, len(coords))
