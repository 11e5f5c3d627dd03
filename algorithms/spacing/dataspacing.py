from __future__ import annotations

import math
from dataclasses import replace
from enum import Enum

import numpy as np

from ...core.data.targets import Grid
from ...core.estimators import spacing
from ...core.support.errors import require
from ...core.support.settings import Setting
from ..framework.base import Algorithm, Family
from ..framework.common import FIELD, INPUT, MASK, MISSING
from ..framework.job import Job
from ..framework.parameters import (
    Choice,
    Flag,
    OptionalInteger,
    OptionalNumber,
    RasterOutput,
    advanced,
)
from ..groups import samples, targets
from ..groups.grouping import GROUP_FIELD
from ..groups.non_detects import NON_DETECTS
from ..groups.samples import Survey
from ..groups.targets import Destination
from ..io import styles
from ..io.crs import Crs, metres_per_unit
from ..io.mask import Mask
from ..io.product import Product


class WindowShape(Enum):
    CIRCLE = "Circle"
    SQUARE = "Square"


class Area(Enum):
    MAP_UNIT = "Squared map unit"
    HECTARE = "Hectare"
    SQUARE_KILOMETRE = "km²"
    ACRE = "Acre"
    SECTION = "Section"


VALUE = replace(FIELD, help="Count only the rows that have one. Empty: all rows.")
WINDOW_SHAPE = Choice(
    "WINDOW_SHAPE",
    "Shape of the window",
    "Its shape in plan.",
    options=tuple(WindowShape),
    needs_plane=True,
)
COUNT = OptionalInteger(
    "COUNT",
    "Samples in the window",
    "More is smoother. Empty: 16, in 3D about 16 holes.",
    setting=Setting.WINDOW_COUNT,
)
WINDOW_SIZE = OptionalNumber(
    "WINDOW_SIZE",
    "Or a fixed window width",
    "Its diameter or its side.",
    positive=True,
    setting=Setting.WINDOW_SIZE,
)
DENSITY_UNIT = Choice(
    "DENSITY_UNIT", "Density per", "Converted from the CRS's unit.", options=tuple(Area)
)
WINDOW_HEIGHT = OptionalNumber(
    "WINDOW_HEIGHT",
    "Window height (3D)",
    "Empty: ten sample lengths.",
    positive=True,
    any_size=True,
    setting=Setting.WINDOW_HEIGHT,
)
SAMPLE_LENGTH = OptionalNumber(
    "SAMPLE_LENGTH",
    "Spacing along holes (3D)",
    "Empty: measured from the holes.",
    positive=True,
    setting=Setting.SAMPLE_LENGTH,
)
INSIDE_MASK = Flag(
    "INSIDE_MASK",
    "Count only the window inside the mask",
    "So that the edge of a lease does not look under-drilled.",
    needs_plane=True,
)
OUTPUT = RasterOutput("OUTPUT", "Spacing", "In map units.")
DENSITY = RasterOutput("DENSITY", "Density", "Samples, or in 3D holes, per area.", usual=False)

_SQUARE_METRES = {
    Area.HECTARE: 1e4,
    Area.SQUARE_KILOMETRE: 1e6,
    Area.ACRE: 4046.8564224,
    Area.SECTION: 2589988.110336,
}
_MASK_CELLS_ACROSS = 2000  # in each layer
_MASK_CELLS = 32_000_000  # in all


class DataSpacing(Algorithm):
    """Maps how closely the ground has been sampled, as an equivalent square spacing.

    A window at each place either grows to hold a count of samples, or has a fixed size. A square
    window suits regular patterns, and a round one irregular ones. In 3D the result is the spacing
    between holes. Pass it to "Classify" for resource classes.

    See Wilde and Deutsch, "Programs for Data Spacing, Uncertainty, and Classification".
    """

    key = "dataspacing"
    title = "Data spacing and density"
    family = Family.SPACING
    guide = "spacing"
    keywords = "drill spacing, wells per section, resource classification, dataspacing"
    parameters = (
        INPUT,
        VALUE,
        *samples.DETAILS,
        WINDOW_SHAPE,
        COUNT,
        WINDOW_SIZE,
        DENSITY_UNIT,
        *advanced(WINDOW_HEIGHT, SAMPLE_LENGTH, INSIDE_MASK),
        *targets.PARAMETERS,
        GROUP_FIELD,
        OUTPUT,
        DENSITY,
        *targets.OUTPUTS,
    )

    def execute(self, job: Job) -> None:
        survey = _read(job)
        unit = job[DENSITY_UNIT].value.lower()
        products = [
            Product(OUTPUT, "spacing", "Data spacing", styles.VARIANCE),
            Product(DENSITY, "density", f"Data density per {unit}", styles.ESTIMATE),
        ]
        destination = Destination(job, survey, products)
        area = None
        if job[INSIDE_MASK]:
            require(job.given(MASK), f"{INSIDE_MASK} needs {MASK}.")
            mask = Mask(job, survey.crs)
            survey = _inside(job, survey, mask)
            area = _area(mask, survey.samples.rank)
        method = spacing.DataSpacing(
            count=job[COUNT],
            size=job[WINDOW_SIZE],
            square=job[WINDOW_SHAPE] is WindowShape.SQUARE,
            height=job[WINDOW_HEIGHT],
            sample_length=job[SAMPLE_LENGTH],
            area=area,
            density_area=_in_map_units(job, job[DENSITY_UNIT], survey.crs),
            trim_height=True,
        )
        destination.estimate(method, samples.merged(job, survey))


def _read(job: Job) -> Survey:
    job.unused("spacing does not depend on the values", samples.CAP)
    if job.given(VALUE) or job[samples.USE_M]:
        return samples.read(job, as_intervals=True)
    job.refuse(f"needs {VALUE}.", MISSING, samples.TRIM_MIN, samples.TRIM_MAX)
    job.unused(f"{VALUE} is empty", NON_DETECTS)
    table = samples.read_table(job, [])
    return samples.survey_of(job, table, np.zeros(len(table)), "")


def _inside(job: Job, survey: Survey, mask: Mask) -> Survey:
    inside = mask.contains(survey.samples.coords)
    require(inside.any(), f"No sample lies inside {MASK}. Check the CRS of each.")
    samples.leave_out(job, survey.table, ~inside, f"outside {MASK}")
    return survey.take(inside)


def _area(mask: Mask, dimensions: int) -> Grid | list[spacing.Layer]:
    """The mask on a fine grid; if it has layers, on one for each."""
    has_layers = dimensions == 3 and mask.is_layered
    layers = len(mask.elevations) - 1 if has_layers else 1
    across = min(_MASK_CELLS_ACROSS, math.isqrt(_MASK_CELLS // max(layers, 1)))
    low, high = mask.bounds
    fine = Grid.covering(low.tolist(), high.tolist(), ((high - low) / across).tolist())
    return mask.layers(fine) if has_layers else replace(fine, mask=mask.cells(fine))


def _in_map_units(job: Job, area: Area, crs: Crs) -> float:
    if area is Area.MAP_UNIT:
        return 1.0
    if not crs.isValid():
        job.feedback.warn(f"{INPUT} has no CRS, so {DENSITY_UNIT} takes its coordinates as metres.")
        return _SQUARE_METRES[area]
    metres = 1.0 if crs.isGeographic() else metres_per_unit(crs)  # the globe is in metres
    return _SQUARE_METRES[area] / metres**2
