"""Clipping: keeping a map to the ground that the samples cover."""

from __future__ import annotations

from dataclasses import replace
from enum import Enum
from functools import cached_property

import numpy as np

from ...core.data.outline import Outline, Vicinity
from ...core.data.placed import Placing
from ...core.data.samples import Samples
from ...core.data.targets import Grid
from ...core.support.arrays import Array, is_whole
from ...core.support.errors import require
from ..framework.common import INPUT, MASK
from ..framework.job import Job
from ..framework.parameters import Choice, OptionalNumber
from ..io.space import Space
from .extent import EXTENT
from .grid import Sheet
from .topography import TOPOGRAPHY, Ground
from .working_crs import TEMPLATE


class Clip(Enum):
    NO = "No"
    OUTLINE = "To the samples' outline"
    UNLESS_PLACED = "To the outline, unless there is an extent, a mask or a template"


CLIP = Choice(
    "CLIP",
    "Clip the map",
    "The outline is the samples' convex hull; beyond it, a map is extrapolated. Cells that it "
    "touches are kept.",
    options=(Clip.NO, Clip.OUTLINE),
    advanced=True,
    added=True,
)
_ANY_CLIP = replace(CLIP, options=tuple(Clip))
#: For an algorithm that clips its grid unasked.
USUALLY_CLIP = replace(_ANY_CLIP, default=Clip.UNLESS_PLACED)
MAX_DISTANCE = OptionalNumber(
    "MAX_DISTANCE",
    "Farthest from a sample",
    "Places farther than this from every sample get no result. In map units, or "
    "metres for longitude and latitude. Empty: no limit.",
    positive=True,
    advanced=True,
)


class Clipping:
    def __init__(self, job: Job, samples: Samples, space: Space) -> None:
        self._job, self._samples = job, samples
        self._ground = Ground(job, samples, space) if job.given(TOPOGRAPHY) else None
        self._has_samples = job.given(INPUT)
        choice, distance = job[_ANY_CLIP], job[MAX_DISTANCE]
        require(
            self._has_samples or (choice is Clip.NO and distance is None),
            f"{CLIP} and {MAX_DISTANCE} need samples in {INPUT}. Clear them.",
        )
        self._clips_points = choice is Clip.OUTLINE
        self._clips_cells = self._clips_points or (
            choice is Clip.UNLESS_PLACED and not job.given(EXTENT, MASK, TEMPLATE)
        )
        self._vicinity = None if distance is None else Vicinity(samples, distance)

    @property
    def is_on(self) -> bool:
        return self._clips_cells or self._vicinity is not None or self._ground is not None

    @property
    def limits(self) -> str:
        """Its parameters, for a message."""
        return f"{CLIP} or {MAX_DISTANCE}" + (f" or {TOPOGRAPHY}" if self._ground else "")

    def __str__(self) -> str:
        return self.limits.replace(" or ", " and ")

    def of_grid(self, sheet: Sheet) -> Sheet:
        """With a mask that leaves out what is clipped too."""
        if not self.is_on:
            return sheet
        given, cell = sheet.grid.mask, sheet.cell

        def cells(part: Grid) -> Array:
            kept = np.ones(part.shape, bool)
            if callable(given):
                kept &= given(part)
            if self._ground is not None:
                kept &= self._ground.holds_cells(part, sheet.crs)
            centres = sheet.places(part.centres())
            kept &= ~np.isnan(centres[:, 0]).reshape(part.shape)
            if self._clips_cells:
                kept[kept] = self._outline.contains(centres[kept.ravel()], cell)
            if self._vicinity is not None:
                kept[kept] = self._vicinity.contains(centres[kept.ravel()])
            return kept

        return replace(sheet, grid=replace(sheet.grid, mask=cells))

    def of_points(self, coords: Array) -> Array:
        """Which are kept."""
        kept = self._outline.contains(coords) if self._clips_points else np.ones(len(coords), bool)
        if self._ground is not None:
            kept = kept & self._ground.holds(coords)
        return kept if self._vicinity is None else kept & self._vicinity.contains(coords)

    def remark_on(self, sheet: Sheet, domains_at: Placing | None) -> float:
        """Log and return the share of a clipped grid's cells that is extrapolated."""
        if not self._has_samples:
            return np.nan
        if self._outline.is_closed:
            self._job.feedback.info("The samples surround the globe, so they have no outline.")
            return np.nan
        if self._clips_cells:
            self._job.feedback.info(
                f"The map is clipped to the samples' outline ({CLIP}), so 0% is extrapolated."
            )
            return 0.0

        def estimated_places(coords: Array) -> Array:
            places = sheet.places(coords)
            places = places[is_whole(places)]
            return places if domains_at is None else places[~np.isnan(domains_at(places))]

        share = self._outline.share_outside(sheet.grid, estimated_places, sheet.cell)
        if not np.isnan(share):
            remedy = f" To leave that out, set {CLIP} or {MAX_DISTANCE}." if share else ""
            self._job.feedback.info(
                f"{share:.0%} of the map is extrapolated: it lies outside the samples' "
                f"outline.{remedy}"
            )
        return share

    @cached_property
    def _outline(self) -> Outline:
        return Outline(self._samples)
