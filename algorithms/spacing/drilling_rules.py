"""What Classify may ask of the drilling: so many holes within a distance."""

from __future__ import annotations

from enum import Enum

import numpy as np

from ...core.data.ellipsoid import Ellipsoid
from ...core.data.samples import Samples
from ...core.resources.drilled import Requirements
from ...core.support import limits
from ...core.support.arrays import Array, is_whole
from ...core.support.errors import require
from ...core.support.feedback import counted
from ...core.support.settings import UNITS, Setting
from ..framework.job import Job
from ..framework.parameters import Choice, Field, Numbers, Table, advanced
from ..groups import composites, samples, search
from ..io.crs import transform, unit_name
from ..io.points import read_points
from ..io.raster_reader import RasterReader


class Best(Enum):
    LOWEST = "The lowest values, as of spacing or variance"
    HIGHEST = "The highest values, as of the slope of regression"


SAMPLES = Table("SAMPLES", "Samples", "For classes that also need holes within a distance.")
DISTANCES = Numbers(
    "DISTANCES",
    "Distance for each class",
    "From the best class, such as 30 60. A cell without enough holes that near drops to the next "
    "class that it meets. With one for the worst class too, cells beyond it get none.",
)
HOLES = Numbers(
    "HOLES", "Holes within that distance", "One number, or one for each distance. Empty: 1."
)
BEST = Choice(
    "BEST",
    "The best class has",
    "Distances are listed from that class.",
    options=tuple(Best),
    added=True,
)
HOLE_FIELD = Field(
    "HOLE_FIELD",
    "Hole field",
    "Empty: that of composites, or else each sample is a hole.",
    of=SAMPLES,
    setting=Setting.HOLES,
)
VALUE = Field("VALUE", "Count only samples with a value in", "Empty: all.", of=SAMPLES)
ANISOTROPY = search.anisotropy("Empty: plain distance.")
PARAMETERS = (SAMPLES, DISTANCES, HOLES, *advanced(BEST, HOLE_FIELD, VALUE, ANISOTROPY))


class Rules:
    """Classes are numbered from 0, in the order of the values."""

    def __init__(self, job: Job, source: RasterReader, labels: list[str]) -> None:
        self._last, self._is_reversed = len(labels) - 1, job[BEST] is Best.HIGHEST
        distances, holes = _needs(job, len(labels))
        require(
            not source.crs.isGeographic(),
            f"{source.name} is in degrees, which are no distances. Make it in a projected CRS.",
        )
        job.naming.unit = unit_name(source.crs)
        shape = search.read_anisotropy(job) or Ellipsoid()
        self._requirements = Requirements(_read(job, source, max(holes)), distances, holes, shape)
        best_first = labels[::-1] if self._is_reversed else labels
        for label, distance, count in zip(best_first, distances, holes):
            job.feedback.info(
                f"'{label}' needs {counted(count, 'hole')} within {distance:g} {UNITS}."
            )

    def lowered(self, classes: Array, centres: Array) -> Array:
        ranks = self._requirements.lowered(self._turned(classes).ravel(), centres)
        ranks[ranks > self._last] = np.nan
        return self._turned(ranks).reshape(classes.shape)

    def _turned(self, numbers: Array) -> Array:
        return self._last - numbers if self._is_reversed else numbers


def read(job: Job, source: RasterReader, labels: list[str]) -> Rules | None:
    if not job.given(DISTANCES):
        job.refuse(f"needs {DISTANCES}.", SAMPLES, HOLES)
        job.unused(f"{DISTANCES} is empty", BEST, HOLE_FIELD, VALUE, ANISOTROPY)
        return None
    require(job.given(SAMPLES), f"{DISTANCES} needs {SAMPLES}.")
    return Rules(job, source, labels)


def _needs(job: Job, classes: int) -> tuple[list[float], list[int]]:
    distances, holes = job[DISTANCES], job[HOLES] or [1.0]
    require(
        0 < len(distances) <= classes and min(distances) > 0,
        f"{DISTANCES} takes up to {classes} numbers above 0: one for each class, from the best.",
    )
    require(
        len(holes) in (1, len(distances))
        and all(count.is_integer() and 1 <= count <= limits.NEIGHBOURS for count in holes),
        f"{HOLES} takes one whole number from 1, or one for each of {DISTANCES}.",
    )
    return distances, list(map(int, holes)) * (len(distances) // len(holes))


def _read(job: Job, source: RasterReader, most_holes: int) -> Samples:
    is_composites = composites.are_composites(job[SAMPLES])
    hole_field = job[HOLE_FIELD] or (composites.HOLE if is_composites else "")
    axes = {"Z": composites.ELEVATION if is_composites else None}
    fields = [field for field in (hole_field, job[VALUE]) if field]
    table = read_points(job, SAMPLES, fields, axes, with_z=source.levels > 0)
    rows = is_whole(table.coords)
    samples.leave_out(job, table, ~rows, "with no location")
    if job.given(VALUE):
        has_none = np.isnan(table.results(job[VALUE]).numbers)
        samples.leave_out(job, table, rows & has_none, f"with no number in '{job[VALUE]}'")
        rows &= ~has_none
    require(rows.any(), f"No row of {SAMPLES} has a location and a value. Check {VALUE}.")
    if not hole_field and most_holes > 1:
        say = job.feedback.warn if source.levels else job.feedback.info
        say(f"{HOLE_FIELD} is empty, so each sample counts as a hole.")
    coords = transform(job, table.coords[rows], table.crs, source.crs, table.name)
    holes = table.labels(hole_field)[rows] if hole_field else None
    return Samples(coords, np.zeros(len(coords)), holes=holes)
