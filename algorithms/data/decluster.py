from __future__ import annotations

from enum import Enum

import numpy as np

from ...core.data.samples import Samples
from ...core.statistics.declustering import (
    cell_shape,
    cell_weights,
    declustered_mean,
    to_decluster,
    width_of,
)
from ...core.support.errors import require
from ...core.support.settings import UNITS
from ...core.support.threads import in_parallel
from ..framework.base import Algorithm, Family
from ..framework.common import Z_FIELD, plot
from ..framework.job import Job
from ..framework.parameters import (
    Choice,
    Integer,
    Number,
    NumberResult,
    OptionalNumber,
    PointsOutput,
    TableOutput,
    TextResult,
    advanced,
)
from ..groups import samples
from ..io import styles
from ..io.vector_writer import write_copy, write_table
from ..plots import spacing as plots
from ..plots.figure import write_plot


class Choose(Enum):
    FARTHEST = "Mean farthest from the plain mean"
    LOWEST = "Lowest mean"
    HIGHEST = "Highest mean"


CHOOSE = Choice(
    "CHOOSE",
    "Choose the size with the",
    "The lowest if high values were sampled most, and the highest if low ones were.",
    options=tuple(Choose),
)
CELL_SIZE = OptionalNumber(
    "CELL_SIZE", "Or this cell size", "Empty: chosen as above.", positive=True
)
SIZE_MIN = OptionalNumber(
    "SIZE_MIN", "Smallest size to try", "Empty: the largest over the steps.", positive=True
)
SIZE_MAX = OptionalNumber(
    "SIZE_MAX", "Largest size to try", "Empty: half the samples' width.", positive=True
)
STEPS = Integer(
    "STEPS", "Number of sizes to try", "Evenly from the smallest to the largest.", default=25
)
OFFSETS = Integer(
    "OFFSETS", "Grid origins to average over", "Weights are averaged over these.", default=5
)
Y_RATIO = Number(
    "Y_RATIO", "Cell's y size over its x size", "1 is square.", default=1.0, positive=True
)
Z_RATIO = OptionalNumber(
    "Z_RATIO", "Cell's z size over its x size (3D)", "Empty: as the samples' box.", positive=True
)
OUTPUT = PointsOutput("OUTPUT", "Samples with weights", "The weights have a mean of 1.")
TABLE = TableOutput("TABLE", "Mean by cell size", "A row per size.", usual=False)
PLOT = plot("The declustered mean against the cell size.")
MEAN = NumberResult("MEAN", "Declustered mean")
SIZE_USED = NumberResult("SIZE_USED", "Cell size used")
WEIGHT_FIELD = TextResult("WEIGHT_FIELD", "Name of the new field")

_MOST_GRIDS = 10_000


class Decluster(Algorithm):
    """Weighs samples so that clusters do not bias the mean and the histogram.

    People sample most where values are interesting. Cell declustering gives each occupied cell the
    same weight. It tries many cell sizes; check on the plot that the chosen one is near the spacing
    of the sparse samples. The weights feed normal scores and simulation; kriging needs none.

    See Deutsch and Journel, "GSLIB" (declus).
    """

    key = "decluster"
    title = "Decluster"
    family = Family.DATA
    guide = "domains"
    keywords = "cell declustering, weights, bias, preferential sampling, declus"
    parameters = (
        *samples.EVERY_ROW,
        CHOOSE,
        CELL_SIZE,
        *advanced(SIZE_MIN, SIZE_MAX, STEPS, OFFSETS, Y_RATIO, Z_RATIO),
        OUTPUT,
        TABLE,
        PLOT,
        MEAN,
        SIZE_USED,
        WEIGHT_FIELD,
    )

    def execute(self, job: Job) -> None:
        survey = samples.read(job)
        data, offsets = to_decluster(survey.samples), job[OFFSETS]
        is_stray = survey.samples.strays
        if is_stray.any():
            job.feedback.info("A stray gets a weight of 1, and is left out of the means.")
        _check(job, data)
        shape = cell_shape(data, job[Y_RATIO], job[Z_RATIO])
        largest = job[SIZE_MAX] or width_of(data) / 2
        sizes = np.linspace(job[SIZE_MIN] or largest / job[STEPS], largest, job[STEPS])

        def mean_at(size: float) -> float:
            return declustered_mean(data, size * shape, offsets)

        tried = in_parallel(mean_at, enumerate(sizes), None, job.feedback)
        means, plain = np.array([mean for _, mean in tried]), data.values.mean()
        change = means - plain
        merit = {Choose.FARTHEST: abs(change), Choose.LOWEST: -change, Choose.HIGHEST: change}
        size = job[CELL_SIZE] or float(sizes[merit[job[CHOOSE]].argmax()])
        mean = mean_at(size)
        job.set_result(MEAN, mean)
        job.set_result(SIZE_USED, size)
        job.feedback.info(
            f"Cells of {size:.5g} {UNITS} change the mean from {plain:.6g} to {mean:.6g}."
        )

        if job.given(OUTPUT):
            of_samples = np.ones(len(is_stray))
            of_samples[~is_stray] = cell_weights(data, size * shape, offsets)
            weights = survey.per_row(of_samples)
            look = styles.Look(styles.ESTIMATE, weights, field="weight")
            title = f"{survey.field} declustered"
            (name,) = write_copy(job, OUTPUT, title, survey.table, {"weight": weights}, look)
            job.set_result(WEIGHT_FIELD, name)
        write_table(job, TABLE, "Mean by cell size", {"cell_size": sizes, "mean": means})
        write_plot(job, PLOT, plots.declustering(sizes, means, plain, (size, mean), survey.field))


def _check(job: Job, data: Samples) -> None:
    require(
        width_of(data) > 0,
        f"The samples have one distinct location. If they are one hole, set {Z_FIELD}.",
    )
    require(
        job[STEPS] * job[OFFSETS] <= _MOST_GRIDS,
        f"{STEPS} times {OFFSETS} must be at most {_MOST_GRIDS:,}.",
    )
    if data.dimensions == 2:
        job.unused("the run is 2D", Z_RATIO)
    if job.given(CELL_SIZE):
        job.unused(f"{CELL_SIZE} is given", CHOOSE)
