from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np
from qgis.core import QgsUnitTypes

from ...core.data.targets import Grid
from ...core.estimators.spacing import DataSpacing as Method
from ...core.estimators.spacing import Layer
from ...core.support.errors import require
from ..framework import declare
from ..framework.base import Algorithm
from ..framework.job import Job
from ..groups import samples, targets
from ..io import styles
from ..io.mask import Mask
from ..io.raster_writer import Product

_MASK_CELLS_ACROSS, _MASK_CELLS = 2000, 32_000_000  # in each layer, and in all

#: In square metres.
_AREAS = {
    "Squared map unit": None,
    "Hectare": 1e4,
    "km²": 1e6,
    "Acre": 4046.8564224,
    "Section": 2589988.110336,
}


class DataSpacing(Algorithm):
    """Maps how closely the ground has been sampled, as an equivalent square spacing.

    A window at each place either grows to hold a count of samples, or has a fixed size. A square
    window suits regular patterns, and a round one irregular ones. In 3D the result is the spacing
    between holes. Pass it to "Classify" for resource classes.

    See Wilde and Deutsch, "Programs for Data Spacing, Uncertainty, and Classification".
    """

    key = "dataspacing"
    title = "Data spacing and density"
    family = "spacing"
    keywords = "drill spacing, wells per section, resource classification, dataspacing"

    def declare(self) -> list[Any]:
        return [
            samples.layer(),
            declare.field("FIELD", "Value", "Count only the rows that have one. Empty: all rows."),
            *declare.advanced(
                *samples.position(), *samples.screening(), samples.duplicates(), samples.crs()
            ),
            declare.choice("WINDOW_SHAPE", "Window", "Its shape in plan.", ["Circle", "Square"]),
            declare.integer(
                "COUNT",
                "Samples in the window",
                "More is smoother. Empty: 16, in 3D about 16 holes.",
            ),
            declare.number("WINDOW_SIZE", "Or a fixed window width", "Its diameter or its side."),
            declare.choice(
                "DENSITY_UNIT", "Density per", "Converted from the CRS's unit.", list(_AREAS)
            ),
            *declare.advanced(
                declare.number("WINDOW_HEIGHT", "Window height (3D)", "Empty: ten sample lengths."),
                declare.number(
                    "SAMPLE_LENGTH", "Spacing along holes (3D)", "Empty: measured from the holes."
                ),
                declare.flag(
                    "INSIDE_MASK",
                    "Count only the window inside the mask",
                    "So that the edge of a lease does not look under-drilled.",
                ),
            ),
            *targets.parameters(),
            declare.raster_output("OUTPUT", "Spacing", "In map units."),
            declare.raster_output(
                "DENSITY", "Density", "Samples, or in 3D holes, per area.", usual=False
            ),
            *targets.outputs(),
        ]

    def execute(self, job: Job) -> None:
        if job.given("FIELD"):
            survey = samples.read(job)
        else:
            job.refuse("needs FIELD.", "MISSING", "TRIM_MIN", "TRIM_MAX")
            table = samples.read_table(job, [])
            survey = samples.survey_of(job, table, np.zeros(len(table)), "INPUT")
        unit = list(_AREAS)[job.choice("DENSITY_UNIT")]
        products = [
            Product("OUTPUT", "spacing", "Data spacing", styles.VARIANCE),
            Product("DENSITY", "density", f"Data density per {unit.lower()}", styles.ESTIMATE),
        ]
        destination, area = targets.Destination(job, survey, products), None
        if job.flag("INSIDE_MASK"):
            mask = destination.mask
            require(mask is not None, "INSIDE_MASK needs MASK.")
            if mask is not None:
                inside = mask.contains(survey.samples.coords)
                require(inside.any(), "No sample lies inside MASK. Check the CRS of each.")
                samples.leave_out(job, survey.table, ~inside, "outside MASK")
                survey = survey.take(inside)
                area = _area(mask, survey.samples.dimensions)
        method = Method(
            job.integer("COUNT"),
            job.positive("WINDOW_SIZE"),
            job.choice("WINDOW_SHAPE") == 1,
            job.positive("WINDOW_HEIGHT", any_size=True),
            job.positive("SAMPLE_LENGTH"),
            area,
            _in_map_units(job, _AREAS[unit], survey.crs),
            trim_height=True,
        )
        destination.estimate(method, samples.merged(job, survey))


def _area(mask: Mask, dimensions: int) -> Grid | list[Layer]:
    """The mask on a fine grid; if it has layers, on one for each."""
    has_layers = dimensions == 3 and mask.is_layered
    layers = len(mask.elevations) - 1 if has_layers else 1
    across = min(_MASK_CELLS_ACROSS, math.isqrt(_MASK_CELLS // max(layers, 1)))
    low, high = mask.bounds
    fine = Grid.covering(low.tolist(), high.tolist(), ((high - low) / across).tolist())
    return mask.layers(fine) if has_layers else replace(fine, mask=mask.cells(fine))


def _in_map_units(job: Job, square_metres: float | None, crs: Any) -> float:
    if square_metres is not None and not crs.isValid():
        job.feedback.warn("INPUT has no CRS, so DENSITY_UNIT takes its coordinates as metres.")
        return square_metres
    metres = QgsUnitTypes.fromUnitToUnitFactor(
        crs.mapUnits(), QgsUnitTypes.DistanceUnit.DistanceMeters
    )
    return 1.0 if square_metres is None else square_metres / metres**2
