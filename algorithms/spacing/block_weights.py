"""From a block's size to its cubic metres and its tonnes."""

from __future__ import annotations

from enum import Enum

import numpy as np

from ...core.data.targets import Window
from ...core.support.arrays import Array
from ...core.support.errors import require
from ..framework.job import Job
from ..framework.parameters import Choice, OptionalNumber, Raster, advanced
from ..io.code_map import beside
from ..io.crs import BETWEEN_FEET, FOOT, crs_name, distortion, metres_per_unit, unit_name
from ..io.raster_reader import HEIGHT_UNIT_KEY, RasterReader


class LengthUnit(Enum):
    OF_CRS = "That of the CRS, or else metres"
    METRES = "Metres"
    FEET = "Feet"


DENSITY = OptionalNumber(
    "DENSITY", "Density (t/m³)", "Dry bulk density. Empty: 2.7, with a warning.", positive=True
)
DENSITY_RASTER = Raster(
    "DENSITY_RASTER",
    "Or a raster of density",
    "In t/m³; a block model, or a map that holds at every depth. The number fills its gaps.",
)
LENGTH_UNIT = Choice(
    "LENGTH_UNIT",
    "Unit of the model's lengths",
    "In plan and in height. Results are always in m³ and metric tonnes.",
    options=tuple(LengthUnit),
)
THICKNESS = OptionalNumber(
    "THICKNESS", "Thickness (2D)", "Vertical, in the model's unit.", positive=True
)
THICKNESS_RASTER = Raster(
    "THICKNESS_RASTER", "Or a raster of thickness (2D)", "The number fills its gaps."
)
PARAMETERS = (DENSITY, LENGTH_UNIT, *advanced(DENSITY_RASTER, THICKNESS, THICKNESS_RASTER))

_USUAL_DENSITY = 2.7  # of the upper crust
_DENSEST = 25.0  # t/m³; no element is so heavy
_TOLERATED = 0.01  # of a distance
_LIGHTEST = 1.0  # t/m³, that of water


class BlockWeights:
    def __init__(self, job: Job, model: RasterReader) -> None:
        self._job = job
        metres = _metres(job, model)
        of_heights = _metres_in_height(job, model, metres)
        self._volume = model.cell_area * metres**2 * of_heights  # for each unit of height
        density = job[DENSITY]
        if not job.given(DENSITY, DENSITY_RASTER):
            density = _USUAL_DENSITY
            job.feedback.warn(f"{DENSITY} is empty, so {density} is assumed. Give a measured one.")
        self._density = _Quantity(job, model, DENSITY, density, DENSITY_RASTER)
        thickness = job[THICKNESS]
        if model.levels:
            job.refuse("is for a 2D raster. Clear it.", THICKNESS, THICKNESS_RASTER)
            thickness = model.thickness
        require(
            thickness or job.given(THICKNESS_RASTER),
            f"{model.name} is 2D, so its cells have no volume. Set {THICKNESS} or "
            f"{THICKNESS_RASTER}.",
        )
        self._thickness = _Quantity(job, model, THICKNESS, thickness, THICKNESS_RASTER)

        scales = metres, metres, of_heights
        sizes = " × ".join(f"{size * scale:.6g}" for size, scale in zip(model.grid().cell, scales))
        of_rock = "from its raster" if job.given(DENSITY_RASTER) else f"of {density:g} t/m³"
        #: For the reader of a statement.
        self.basis = f"Blocks are {sizes} m, with a density {of_rock}."
        if not model.levels:
            height = "from its raster"
            if thickness and not job.given(THICKNESS_RASTER):
                height = f"{thickness * metres:.6g} m"
            self.basis += f" The thickness is {height}."

    def of(self, window: Window, rows: Array) -> tuple[Array, Array]:
        """The volumes and the densities of these blocks of a box."""
        densities = self._density.of(window, rows)
        require(
            densities.max() <= _DENSEST,
            f"A density of {densities.max():g} t/m³ is more than any rock has. If {DENSITY} or "
            f"{DENSITY_RASTER} is in kg/m³, divide it by 1,000.",
        )
        if densities.min() < _LIGHTEST:
            self._job.feedback.warn(
                f"Some blocks are lighter than water. Check {DENSITY} or {DENSITY_RASTER}."
            )
        return self._volume * self._thickness.of(window, rows), densities


class _Quantity:
    """From a raster, or else a number."""

    def __init__(
        self,
        job: Job,
        model: RasterReader,
        parameter: OptionalNumber,
        number: float | None,
        raster: Raster,
    ) -> None:
        self._job, self._model, self._parameter, self._number = job, model, parameter, number
        self._raster = beside(job, raster, model.levels > 0) if job.given(raster) else None

    def of(self, window: Window, rows: Array) -> Array:
        if self._raster is None:
            return np.full(len(rows), self._number)
        name, values = self._raster.name, self._raster.on(self._model, window)[rows].astype(float)
        if np.isnan(values).any():
            require(
                self._number,
                f"{name} has no value in some blocks that have a grade. Set {self._parameter} "
                "for those, or extend it.",
            )
            self._job.feedback.warn(f"{name} has gaps, where {self._number:g} is used.")
            values[np.isnan(values)] = self._number
        if (values < 0).any():
            self._job.feedback.warn(f"{name} is negative in places, which count as 0.")
        return np.maximum(values, 0)


def _metres(job: Job, model: RasterReader) -> float:
    """In one unit of the model's."""
    crs, unit = model.crs, job[LENGTH_UNIT]
    require(
        not crs.isGeographic(),
        f"{model.name} is in degrees, so its blocks have no one size. Make it in a projected CRS.",
    )
    stated = FOOT if unit is LengthUnit.FEET else 1.0
    if not unit_name(crs):
        if unit is LengthUnit.OF_CRS:
            job.feedback.warn(
                f"{model.name} has no CRS, so its lengths are taken as metres. If they are feet, "
                f"set {LENGTH_UNIT}, or the tonnes are 35 times too many."
            )
        return stated
    stretch = distortion(job, np.array(model.grid(with_levels=False).bounds), crs)
    if stretch > _TOLERATED:
        job.feedback.warn(
            f"{crs_name(crs)} stretches distances here by up to {stretch:.0%}, and so the tonnes "
            "are wrong. Make the model in a local CRS."
        )
    own = metres_per_unit(crs)
    if unit is LengthUnit.OF_CRS or abs(stated / own - 1) < BETWEEN_FEET:
        return own
    job.feedback.warn(
        f"{crs_name(crs)} is in {unit_name(crs)}, but {LENGTH_UNIT} says {unit.value.lower()}, "
        "which is used."
    )
    return stated


def _metres_in_height(job: Job, model: RasterReader, in_plan: float) -> float:
    """A model in another CRS than its samples keeps their elevations."""
    if HEIGHT_UNIT_KEY not in model.metadata or job.changed(LENGTH_UNIT):
        return in_plan
    metres = float(model.metadata[HEIGHT_UNIT_KEY])
    job.feedback.warn(
        f"The levels of {model.name} are taken to be in the unit of its samples' CRS, {metres:.4g} "
        f"m, and not in that of its own. If that is wrong, set {LENGTH_UNIT}."
    )
    return metres
