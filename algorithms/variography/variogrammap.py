from __future__ import annotations

from dataclasses import replace
from enum import Enum

import numpy as np

from ...core.data.samples import Samples
from ...core.data.targets import Grid
from ...core.support.errors import require
from ...core.support.feedback import counted
from ...core.support.settings import UNITS
from ...core.variography.experimental import short_lag, variogram_map
from ...core.variography.fit import fit_variogram
from ...core.variography.wording import in_words
from ..framework.base import Algorithm, Family
from ..framework.common import MAKE_3D, plot, usual_report
from ..framework.job import Job
from ..framework.parameters import Choice, Integer, RasterOutput, advanced
from ..groups import coding, extent, lags, samples, variogram
from ..groups.samples import Survey
from ..groups.seed import SEED
from ..io import styles
from ..io.crs import Crs
from ..io.product import Product
from ..io.raster_writer import write_raster
from ..plots import variogram as plots
from ..plots.figure import publish
from ..reports.frame import finish_page, start_page


class Plane(Enum):
    PLAN = "Plan"
    EAST_WEST = "East–west section"
    NORTH_SOUTH = "North–south section"


LAGS = replace(lags.LAGS, default=10)
MIN_PAIRS = Integer("MIN_PAIRS", "Fewest pairs in a cell", "Others stay empty.", default=5)
PLANE = Choice(
    "PLANE",
    "Plane (3D)",
    "A section has its own coordinates, with lag 0 at the origin.",
    options=tuple(Plane),
)
BANDWIDTH = replace(
    lags.BANDWIDTH,
    label="Farthest from the plane (3D)",
    help="Empty: half a vertical lag for a plan; 1/20 of the width for a section.",
)
OUTPUT = RasterOutput("OUTPUT", "Variogram map", "The semivariance by lag.")
PAIRS = RasterOutput("PAIRS", "Pairs", "How many each cell rests on.", usual=False)
PLOT = plot("The map, with the model's anisotropy.")

#: Along a map's columns, along its rows, and out of it.
_AXES = {
    Plane.PLAN: ("east", "north", "up"),
    Plane.EAST_WEST: ("east", "up", "north"),
    Plane.NORTH_SOUTH: ("north", "up", "east"),
}
_VECTORS = {"east": (1.0, 0.0, 0.0), "north": (0.0, 1.0, 0.0), "up": (0.0, 0.0, 1.0)}
_SECTIONS_ACROSS = 20  # the samples' diameter over a section's usual bandwidth


class VariogramMap(Algorithm):
    """Shows the directions in which values change most slowly.

    Each cell is the semivariance of the pairs of samples that are separated as that cell is from
    the centre. Low values that stretch out from the centre mark the direction of continuity. A
    plan is centred on the samples, so that it can be laid over them.
    """

    key = "variogrammap"
    title = "Variogram map"
    family = Family.VARIOGRAPHY
    guide = "variograms"
    keywords = "anisotropy, direction, continuity, surface, varmap"
    parameters = (
        *samples.PARAMETERS,
        lags.LAG,
        LAGS,
        *lags.PAIRING,
        *coding.PARAMETERS,
        *advanced(MIN_PAIRS, PLANE, BANDWIDTH),
        *variogram.PARAMETERS,
        OUTPUT,
        PAIRS,
        PLOT,
        usual_report("The plot and the model, as a page."),
    )

    def execute(self, job: Job) -> None:
        survey = coding.read(job)
        data, axes = survey.samples, _AXES[job[PLANE]]
        require(
            data.has_azimuths and not survey.crs.isGeographic(),
            "Directions have no meaning over so much of the globe. Take the samples of a region.",
        )
        plane = np.array([_VECTORS[axis] for axis in axes])
        lag, bandwidth = job[lags.LAG], _bandwidth(job, data)
        job.begin_computing()
        gamma, pairs, lag = variogram_map(
            data,
            lag,
            job[LAGS],
            plane,
            bandwidth,
            robust=lags.is_robust(job, data),
            seed=job[SEED],
            feedback=job.feedback,
        )
        few = (pairs > 0) & (pairs < job[MIN_PAIRS])
        gamma[few] = np.nan
        job.feedback.info(
            f"Cells of {lag:g} {UNITS}; {counted(int(few.sum()), 'cell')} had too few pairs."
        )
        require(
            np.isfinite(gamma).any(),
            f"No cell has enough pairs. Widen {lags.LAG}, or lower {MIN_PAIRS}.",
        )
        model = variogram.given(job) or fit_variogram(data, feedback=job.feedback)
        variogram.report(job, model)

        grid, crs = _placement(job, survey, lag)
        title = f"{survey.field} variogram map"
        write_raster(job, Product(OUTPUT, "gamma", title, styles.ESTIMATE), grid, crs, gamma)
        counts = Product(PAIRS, "pairs", f"{title} pairs", styles.VARIANCE)
        write_raster(job, counts, grid, crs, pairs)

        page = start_page(job, survey.field, in_words(model, data))
        names = [job.naming.worded(f"{axis} ({UNITS})") for axis in axes]
        drawing = plots.lag_map(gamma, lag, model, plane, names, title)
        publish(job, page, PLOT, drawing, "Variogram map")
        page.code(str(model))
        finish_page(job, page)


def _bandwidth(job: Job, data: Samples) -> float | None:
    bandwidth, is_plan = job[BANDWIDTH], job[PLANE] is Plane.PLAN
    if data.rank == 2:
        require(
            is_plan and bandwidth is None, f"{PLANE} and {BANDWIDTH} are for 3D. Set {MAKE_3D}."
        )
        return None
    if is_plan:
        return bandwidth or short_lag(data, job[LAGS]) / 2
    return bandwidth or data.without_strays().diameter / _SECTIONS_ACROSS


def _placement(job: Job, survey: Survey, lag: float) -> tuple[Grid, Crs]:
    """A plan is centred on the samples, and a section on 0 in no CRS."""
    x, y, crs = 0.0, 0.0, Crs()
    if job[PLANE] is Plane.PLAN:
        x, y = np.mean(extent.of_samples(survey, survey.crs), axis=0)
        crs = survey.crs
    cells, reach = 2 * job[LAGS] + 1, lag * (job[LAGS] + 0.5)
    return Grid((x - reach, y + reach), (lag, lag), (cells, cells)), crs
