"""A grid that lies in other coordinates than the samples, such as degrees."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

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
        if self.place is None:
            return chunk
        places = self.place(chunk.points.coords)
        real = is_whole(places)
        points = Points(places[real], chunk.points.take(real).drift)
        return Chunk(chunk.window, chunk.cells[real], points)
