"""The levels of a grid in 3D."""

from __future__ import annotations

from typing import NamedTuple

from ...core.data.samples import Samples
from ...core.data.targets import round_number
from ...core.support.errors import KrigboxError, require
from ...core.support.settings import UNITS, Setting
from ..framework.common import MAKE_3D
from ..framework.job import Job
from ..framework.parameters import OptionalNumber
from ..io.raster_reader import RasterReader
from .working_crs import TEMPLATE

Z_MIN = OptionalNumber("Z_MIN", "Bottom (3D)", "Of the lowest level. Empty: the lowest sample.")
Z_MAX = OptionalNumber(
    "Z_MAX",
    "Top (3D)",
    "Empty: the highest sample. Equal to the bottom: one level at that elevation.",
)
Z_SIZE = OptionalNumber(
    "Z_SIZE",
    "Level thickness (3D)",
    "Empty: a round size that gives up to 30 levels.",
    positive=True,
    setting=Setting.LEVEL_THICKNESS,
)
PARAMETERS = (Z_MIN, Z_MAX, Z_SIZE)

_USUAL_COUNT = 30


class Levels(NamedTuple):
    bottom: float
    top: float
    thickness: float


def read(job: Job, samples: Samples) -> Levels:
    lowest, highest = (float(corner[2]) for corner in samples.bounds)
    bottom, top, thickness = _stated(job)
    bottom = lowest if bottom is None else bottom
    top = highest if top is None else top
    require(
        bottom <= top,
        f"{Z_MIN} is {bottom:g}, above the {top:g} of {Z_MAX}. Elevations go upwards.",
    )
    if bottom > highest or top < lowest:
        job.feedback.warn(f"The levels miss the samples, at z = {lowest:g} to {highest:g}.")
    if thickness is None:
        span = (top - bottom) or (highest - lowest)
        thickness = round_number(span / _USUAL_COUNT) if span else 1.0
    if bottom == top:  # one level, centred there
        return Levels(bottom - thickness / 2, top + thickness / 2, thickness)
    return Levels(bottom, top, thickness)


def refuse(job: Job) -> None:
    """Answer any levels that a 2D run was given."""
    job.refuse(f"is for 3D runs. Set {MAKE_3D}, or clear it.", *PARAMETERS)
    if _of_template(job) is not None:
        job.feedback.warn(
            f"{TEMPLATE} is a block model, but this run is 2D, so only its plan is matched. For "
            f"its levels too, set {MAKE_3D}."
        )


def without_samples(job: Job) -> tuple[float, float] | None:
    """The bottom and the top, which alone make such a run 3D."""
    bottom, top, _ = _stated(job)
    if bottom is None and top is None:
        return None
    if bottom is None or top is None:
        raise KrigboxError(f"A 3D run without samples needs both {Z_MIN} and {Z_MAX}.")
    return bottom, top


def _of_template(job: Job) -> Levels | None:
    """If the template is one of our block models."""
    if not job.given(TEMPLATE) or job[TEMPLATE].provider != "gdal":
        return None
    grid = RasterReader.of(job, TEMPLATE).grid()
    if grid.dimensions == 2:
        return None
    _, high = grid.bounds
    return Levels(grid.corner[2], float(high[2]), grid.cell[2])


def _stated(job: Job) -> tuple[float | None, float | None, float | None]:
    """The bottom, the top and the thickness: each as it was given, or else from the template."""
    bottom, top, thickness = job[Z_MIN], job[Z_MAX], job[Z_SIZE]
    template = _of_template(job)
    if template is None:
        return bottom, top, thickness
    levels = Levels(
        template.bottom if bottom is None else bottom,
        template.top if top is None else top,
        thickness or template.thickness,
    )
    if levels != template:
        job.feedback.warn(
            f"{TEMPLATE} has levels of {template.thickness:g} {UNITS} from {template.bottom:g} to "
            f"{template.top:g}. {Z_MIN}, {Z_MAX} and {Z_SIZE} overrule those: clear them for the "
            "two models to overlay."
        )
    return levels
