"""A grid that lies in other coordinates than the samples, such as degrees."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from ..support.arrays import Array, is_whole
from .targets import Chunk, Grid, Points

#: From a grid's coordinates to those of the samples; NaN for what is no place.
Placing = Callable[[Array], Array]


@dataclass(frozen=True)
class PlacedGrid:
    """Targets at the grid's own centres. With `is_reused`, they are worked out only once."""

    grid: Grid
    place: Placing | None
    dimensions: int  # of the samples
    is_reused: bool = False
    domains_at: Callable[[Array], Array] | None = None  # from places to their codes
    _kept: list[Chunk] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.grid)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.grid.shape

    def chunks(self) -> Iterator[Chunk]:
        if not self.is_reused:
            return map(self._placed, self.grid.chunks())
        if not self._kept:
            self._kept.extend(list(map(self._placed, self.grid.chunks())))
        return iter(self._kept)

    def _placed(self, chunk: Chunk) -> Chunk:
        cells, points = chunk.cells, chunk.points
        if self.place is not None:
            places = self.place(points.coords)
            real = is_whole(places)
            cells, points = cells[real], Points(places[real], points.take(real).drift)
        if self.domains_at is not None:
            codes = self.domains_at(points.coords)
            inside = ~np.isnan(codes)
            cells, points = cells[inside], replace(points, domains=codes).take(inside)
        return Chunk(chunk.window, cells, points)
