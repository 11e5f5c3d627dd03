from __future__ import annotations

from typing import Any

import numpy as np

from ...core.run.driver import map_windows
from ...core.support.errors import require
from ..framework import declare
from ..framework.base import Algorithm
from ..framework.job import Job
from ..groups import distribution, samples
from ..io import styles
from ..io.raster_reader import RasterReader
from ..io.raster_writer import Product, RasterWriter
from ..io.vector_writer import write_copy, write_table


class NormalScore(Algorithm):
    """Transforms values to a standard normal distribution by rank, and scores back to values.

    Use it to model the variogram for a Gaussian simulation; the simulation itself transforms by
    itself. Transform back only realisations and quantiles: a kriged mean of scores does not come
    back as the mean of the values.

    See Deutsch and Journel, "GSLIB" (nscore and backtr).
    """

    key = "normalscore"
    title = "Normal scores"
    family = "data"
    keywords = "gaussian anamorphosis, transform, back-transform, nscore, backtr"

    def declare(self) -> list[Any]:
        return [
            *samples.parameters(every_row=True),
            *distribution.parameters(),
            declare.choice(
                "TIES",
                "Equal values",
                "Ranking them by the values around them makes the scores fully Gaussian.",
                ["Share a score", "Are ranked by their surroundings"],
            ),
            *declare.advanced(
                declare.field(
                    "SCORE_FIELD", "Scores to transform back", "A field of the same layer."
                ),
                declare.raster("SCORES", "Raster of scores to transform back", "Every band is."),
            ),
            declare.layer_output("OUTPUT", "Samples with scores", "Every feature, with its score."),
            declare.layer_output(
                "TABLE", "Transform table", "Values and scores.", kind="", usual=False
            ),
            declare.raster_output(
                "OUTPUT_RASTER", "Raster transformed back", "In the field's units.", usual=False
            ),
        ]

    def execute(self, job: Job) -> None:
        require(
            job.given("SCORES") == job.given("OUTPUT_RASTER"),
            "SCORES and OUTPUT_RASTER go together.",
        )
        survey = distribution.read_survey(job, job.text("SCORE_FIELD"))
        weights = distribution.weights(job, survey)
        table, scores = distribution.transform(
            job, survey.samples, weights, job.choice("TIES") == 1
        )
        if job.given("OUTPUT"):
            columns = {"score": survey.per_row(scores.values)}
            if job.given("SCORE_FIELD"):
                columns["back"] = table.values_of(survey.table.numbers(job.text("SCORE_FIELD")))
            look = styles.Look(styles.DIVERGING, columns["score"], field="score")
            write_copy(job, "OUTPUT", f"{survey.field} normal scores", survey.table, columns, look)
        write_table(
            job, "TABLE", "Normal score table", {"value": table.values, "score": table.scores}
        )
        if job.given("SCORES"):
            source = RasterReader(job, "SCORES")
            grid, read = source.stack(range(source.bands))
            product = Product("OUTPUT_RASTER", "value", survey.field, styles.ESTIMATE)
            with RasterWriter(
                job, product, grid, source.crs, source, range(source.bands)
            ) as writer:
                map_windows(
                    grid,
                    read,
                    lambda box: {"value": table.values_of(np.asarray(box))},
                    lambda window, values: writer.write(window, values["value"]),
                    job.feedback,
                )
