"""Topography: there is no rock above the ground."""

from __future__ import annotations

import numpy as np

from ...core.data.samples import Samples
from ...core.data.targets import Grid
from ...core.support.arrays import Array, Z
from ...core.support.errors import require
from ..framework.common import INPUT, MAKE_3D
from ..framework.job import Job
from ..framework.parameters import Raster
from ..io.code_map import beside
from ..io.crs import Crs
from ..io.space import Space

TOPOGRAPHY = Raster(
    "TOPOGRAPHY",
    "Topography (3D)",
    "A raster of the ground's elevation. A cell whose centre is above it gets no result.",
    advanced=True,
)

_MANY_ABOVE = 0.05  # of the samples; a few at the collars may be, on a coarse raster


class Ground:
    def __init__(self, job: Job, samples: Samples, space: Space) -> None:
        require(samples.rank == 3, f"{TOPOGRAPHY} is for 3D runs. Set {MAKE_3D}, or clear it.")
        self._job, self._crs = job, space.crs
        self._reader = beside(job, TOPOGRAPHY, is_3d=False)
        if job.given(INPUT):
            self._check(samples.coords)

    def holds(self, coords: Array) -> Array:
        """Flags the places that are not above it."""
        return coords[:, Z] <= self._elevations(coords, self._crs)

    def holds_cells(self, grid: Grid, crs: Crs) -> Array:
        plan = grid.centres((slice(1), slice(None), slice(None)))
        return grid.axes[Z][:, None, None] <= self._elevations(plan, crs).reshape(grid.shape[1:])

    def _elevations(self, coords: Array, crs: Crs) -> Array:
        elevations = self._reader.at(coords, crs)
        if np.isnan(elevations).any():
            self._job.feedback.warn(
                f"{TOPOGRAPHY} does not cover the whole model, and nothing is cut where it has no "
                "value. Extend it, or mask the model."
            )
        return np.nan_to_num(elevations, nan=np.inf)

    def _check(self, coords: Array) -> None:
        heights = coords[:, Z] - self._reader.at(coords, self._crs)
        require(
            not np.isnan(heights).all(),
            f"{TOPOGRAPHY} has no value at any sample. Check its extent, and the CRS of each.",
        )
        if (heights > 0).mean() > _MANY_ABOVE:
            self._job.feedback.warn(
                f"{(heights > 0).mean():.0%} of the samples lie above {TOPOGRAPHY}, by up to "
                f"{np.nanmax(heights):.4g}. Check its unit and its datum."
            )
