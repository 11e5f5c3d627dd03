from __future__ import annotations

from enum import Enum

from ...core.run.driver import map_windows
from ...core.statistics.normal_scores import NormalScores
from ...core.support.errors import require
from ..framework.base import Algorithm, Family
from ..framework.job import Job
from ..framework.parameters import (
    Choice,
    Field,
    PointsOutput,
    Raster,
    RasterOutput,
    TableOutput,
    advanced,
)
from ..groups import distribution, samples
from ..io import styles
from ..io.product import Product
from ..io.raster_reader import RasterReader
from ..io.raster_writer import RasterWriter
from ..io.vector_writer import write_copy, write_table


class Ties(Enum):
    SHARED = "Share a score"
    RANKED = "Are ranked by their surroundings"


TIES = Choice(
    "TIES",
    "Equal values",
    "Ranking them by the values around them makes the scores fully Gaussian.",
    options=tuple(Ties),
)
SCORE_FIELD = Field("SCORE_FIELD", "Scores to transform back", "A field of the same layer.")
SCORES = Raster("SCORES", "Raster of scores to transform back", "Every band is.")
OUTPUT = PointsOutput("OUTPUT", "Samples with scores", "Every feature, with its score.")
TABLE = TableOutput("TABLE", "Transform table", "Values and scores.", usual=False)
OUTPUT_RASTER = RasterOutput(
    "OUTPUT_RASTER", "Raster transformed back", "In the field's units.", usual=False
)


class NormalScore(Algorithm):
    """Transforms values to a standard normal distribution by rank, and scores back to values.

    Use it to model the variogram for a Gaussian simulation; the simulation itself transforms by
    itself. Transform back only realisations and quantiles: a kriged mean of scores does not come
    back as the mean of the values.

    See Deutsch and Journel, "GSLIB" (nscore and backtr).
    """

    key = "normalscore"
    title = "Normal scores"
    family = Family.DATA
    guide = "probability"
    keywords = "gaussian anamorphosis, transform, back-transform, nscore, backtr"
    parameters = (
        *samples.EVERY_ROW,
        *distribution.PARAMETERS,
        TIES,
        *advanced(SCORE_FIELD, SCORES),
        OUTPUT,
        TABLE,
        OUTPUT_RASTER,
    )

    def execute(self, job: Job) -> None:
        require(
            job.given(SCORES) == job.given(OUTPUT_RASTER),
            f"{SCORES} and {OUTPUT_RASTER} go together.",
        )
        survey = distribution.read_survey(job, job[SCORE_FIELD])
        weights = distribution.weights(job, survey)
        split_ties = job[TIES] is Ties.RANKED
        table, scores = distribution.transform(job, survey.samples, weights, split_ties)
        if job.given(OUTPUT):
            columns = {"score": survey.per_row(scores.values)}
            if job.given(SCORE_FIELD):
                columns["back"] = table.values_of(survey.table.numbers(job[SCORE_FIELD]))
            look = styles.Look(styles.DIVERGING, columns["score"], field="score")
            write_copy(job, OUTPUT, f"{survey.field} normal scores", survey.table, columns, look)
        write_table(
            job, TABLE, "Normal score table", {"value": table.values, "score": table.scores}
        )
        if job.given(SCORES):
            _transform_back(job, table, survey.field)


def _transform_back(job: Job, table: NormalScores, title: str) -> None:
    source = RasterReader.of(job, SCORES)
    bands = range(source.bands)
    grid, read = source.stack(bands)
    product = Product(OUTPUT_RASTER, "value", title, styles.ESTIMATE)
    with RasterWriter(job, product, grid, source.crs, source, bands) as writer:
        map_windows(
            grid,
            read,
            lambda scores: {"value": table.values_of(scores)},
            lambda window, values: writer.write(window, values["value"]),
            job.feedback,
        )
