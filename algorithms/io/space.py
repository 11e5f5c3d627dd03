"""Where distances are measured: on a flat map, or through the globe."""

from __future__ import annotations

from dataclasses import dataclass

from ...core.data.globe import Globe
from ...core.support.arrays import Array
from ..framework.job import Job
from .crs import Crs, moved, transform, wgs84


@dataclass(frozen=True)
class Space:
    """The core works on places. Without a globe, those are the coordinates in `crs`."""

    job: Job
    crs: Crs  # of the results, and of any input that has none
    globe: Globe | None = None

    def places(self, coords: Array, crs: Crs, name: str) -> Array:
        """Of coordinates in any CRS. `name` is their owner's, for the error if one has no place."""
        return self._lifted(transform(self.job, coords, self._known(crs), self._base, name))

    def possible_places(self, coords: Array, crs: Crs) -> Array:
        """As `places`, with NaN for those that have none."""
        return self._lifted(moved(self.job, coords, self._known(crs), self._base))

    def coords(self, places: Array, crs: Crs | None = None) -> Array:
        """In that CRS, or else in that of the results; NaN where it has none."""
        plan = places if self.globe is None else self.globe.degrees(places)
        return moved(self.job, plan, self._base, self.crs if crs is None else self._known(crs))

    @property
    def _base(self) -> Crs:
        return self.crs if self.globe is None else wgs84()

    def _known(self, crs: Crs) -> Crs:
        return crs if crs.isValid() else self.crs

    def _lifted(self, coords: Array) -> Array:
        return coords if self.globe is None else self.globe.places(coords)
