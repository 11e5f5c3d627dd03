"""Streaming results into a table of block centroids."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...core.data.targets import Grid, Window
from ...core.support.arrays import Array
from ..framework.job import Job
from .crs import Crs
from .raster_writer import Product, as_columns
from .styles import Look
from .vector_sink import VectorWriter
from .vector_writer import as_points, attribute_rows, field_for


class BlockWriter(VectorWriter):
    """A context that writes OUTPUT_BLOCKS: a point for each cell that has a result."""

    def __init__(self, job: Job, products: Sequence[Product], grid: Grid, crs: Crs) -> None:
        self._products, self._grid = products, grid
        nothing = np.zeros((0, grid.dimensions))
        columns = self._columns(nothing, {p.output: np.zeros(0) for p in products})
        self._main = list(columns)[2 * grid.dimensions]
        self._extremes: list[float] = []
        fields = [field_for(name, values) for name, values in columns.items()]
        title = f"{products[0].title} blocks"
        super().__init__(job, "OUTPUT_BLOCKS", title, fields, as_points(nothing)[0], crs)

    def write(self, window: Window, values: dict[str, Array]) -> None:
        coords = self._grid.centres(window)
        columns = self._columns(coords, values)
        known = ~np.isnan(columns[self._main])
        if known.any():
            columns = {name: column[known] for name, column in columns.items()}
            self.add(zip(as_points(coords[known])[1], attribute_rows(columns)))
            self._extremes += [columns[self._main].min(), columns[self._main].max()]
            self.look = Look(self._products[0].style, np.array(self._extremes), field=self._main)

    def _columns(self, coords: Array, values: dict[str, Array]) -> dict[str, Array]:
        sizes = {
            f"size_{a}": np.full(len(coords), s, float) for a, s in zip("xyz", self._grid.cell)
        }
        return {
            **dict(zip("xyz", coords.T)),
            **sizes,
            **as_columns(self._products, values, len(coords)),
        }
