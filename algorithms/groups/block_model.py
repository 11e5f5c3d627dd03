"""A raster of estimates to check or to add up, and which of its bands."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...core.data.targets import Window
from ...core.support.arrays import Array
from ...core.support.errors import require
from ..framework.common import FIELD
from ..framework.job import Job
from ..framework.parameters import Band, Raster
from ..io.columns import listed
from ..io.raster_reader import OUTPUT_KEY, TITLE_KEY, RasterReader

BLOCKS = Raster("BLOCKS", "Block model", "A raster of estimates.", required=True)
#: With its number, the name of each variable of a simulation.
REALISATION = "realisation"

_ESTIMATES = ("estimate", "realisations", "mean", "quantiles")  # as solvers name them


def band_of(raster: Raster, when_empty: str) -> Band:
    return Band(
        "BAND",
        "Band",
        f"For a raster of several variables: any band of the one to use. Empty: {when_empty}.",
        advanced=True,
        of=raster,
    )


def chosen_band(job: Job, parameter: Band, reader: RasterReader) -> int | None:
    """Counted from 0."""
    band = job[parameter]
    if band is None or band < 1:  # QGIS's dialogs pass -1 for none
        return None
    require(band <= reader.bands, f"{parameter} is {band}, but {reader.name} has {reader.bands}.")
    return band - 1


class BlockModel:
    """One variable of a raster, or all its realisations."""

    def __init__(self, job: Job, raster: Raster, band: Band, as_realisations: bool = False) -> None:
        self._job = job
        self.reader = reader = RasterReader.of(job, raster)
        self.is_3d = reader.levels > 0
        names, chosen = reader.variables, chosen_band(job, band, reader)
        self.variables: Sequence[int] = range(len(names))
        if chosen is not None:
            self.variables = [chosen // max(reader.levels, 1)]
        require(
            len(self.variables) == 1
            or as_realisations
            or all(name.startswith(REALISATION) for name in names),
            f"{raster} holds {len(names)} variables"
            + (f": {listed(names)}" if all(names) else "")
            + f". Choose one in {band}.",
        )
        self._is_estimate = reader.metadata.get(OUTPUT_KEY, _ESTIMATES[0]) in _ESTIMATES
        #: The field that its values are estimates of, if it says so.
        self.field = str(reader.settings.get(FIELD.name, "")) if self._is_estimate else ""
        #: What the values are.
        self.name = self.field or reader.metadata.get(TITLE_KEY, "Value")
        if len(self.variables) == 1 and len(names) > 1 and names[self.variables[0]]:
            self.name += f", {names[self.variables[0]]}"

    def require_grades(self) -> None:
        require(
            not self.reader.classes,
            f"{self.reader.name} holds classes, not estimates. Give the raster of grades.",
        )
        if not self._is_estimate:
            self._job.feedback.warn(
                f"{self.reader.name} holds '{self.name}', which is no grade. Check it."
            )

    def mean(self, window: Window) -> Array:
        """Over any realisations, flattened."""
        total = sum(self.reader.read_window(window, [n]).astype(float) for n in self.variables)
        return np.ravel(total) / len(self.variables)

    def was_made_with(self, parameter: Raster) -> bool:
        return parameter.name in self.reader.settings
