from __future__ import annotations

from typing import Any

import numpy as np

from ...core.statistics.declustering import best_size, cell_weights
from ...core.support.errors import require
from ...core.support.threads import in_parallel
from ..framework import declare
from ..framework.base import Algorithm
from ..framework.job import Job
from ..groups import samples
from ..io import styles
from ..io.vector_writer import write_copy, write_table
from ..plots import spacing as plots
from ..plots.figure import write_plot


class Decluster(Algorithm):
    """Weighs samples so that clusters do not bias the mean and the histogram.

    People sample most where values are interesting. Cell declustering gives each occupied cell the
    same weight. It tries many cell sizes; check on the plot that the chosen one is near the spacing
    of the sparse samples. The weights feed normal scores and simulation; kriging needs none.

    See Deutsch and Journel, "GSLIB" (declus).
    """

    key = "decluster"
    title = "Decluster"
    family = "data"
    keywords = "cell declustering, weights, bias, preferential sampling, declus"

    def declare(self) -> list[Any]:
        return [
            *samples.parameters(every_row=True),
            declare.choice(
                "CHOOSE",
                "Choose the size with the",
                "The lowest if high values were sampled most, and the highest if low ones were.",
                ["Mean farthest from the plain mean", "Lowest mean", "Highest mean"],
            ),
            declare.number("CELL_SIZE", "Or this cell size", "Empty: chosen as above."),
            *declare.advanced(
                declare.number(
                    "SIZE_MIN", "Smallest size to try", "Empty: the largest over the steps."
                ),
                declare.number(
                    "SIZE_MAX", "Largest size to try", "Empty: half the samples' width."
                ),
                declare.integer(
                    "STEPS", "Sizes to try", "Evenly from the smallest to the largest.", 25
                ),
                declare.integer("OFFSETS", "Origins", "Weights are averaged over these.", 5),
                declare.number("Y_RATIO", "Cell's y size over its x size", "1 is square.", 1.0),
                declare.number(
                    "Z_RATIO", "Cell's z size over its x size (3D)", "Empty: as the samples' box."
                ),
            ),
            declare.layer_output("OUTPUT", "Samples with weights", "The weights have a mean of 1."),
            declare.layer_output(
                "TABLE", "Mean by cell size", "A row per size.", kind="", usual=False
            ),
            declare.plot_output("The declustered mean against the cell size."),
            declare.number_result("MEAN", "Declustered mean"),
            declare.number_result("SIZE_USED", "Cell size used"),
            declare.text_result("WEIGHT_FIELD", "Name of the new field"),
        ]

    def execute(self, job: Job) -> None:
        survey = samples.read(job)
        data, offsets, steps = survey.samples, job.integer("OFFSETS"), job.integer("STEPS")
        span = data.bounds[1] - data.bounds[0]
        require(
            span.any(),
            "The samples have one distinct location. If they are one hole, set Z_FIELD.",
        )
        require(offsets * steps <= 10_000, "STEPS times OFFSETS must be at most 10,000.")
        width = span[:2].max() or span[-1]
        ratios = np.array(
            [
                1,
                job.positive("Y_RATIO"),
                job.positive("Z_RATIO") or span[-1] / width or 1.0,
            ]
        )
        if data.dimensions == 2:
            job.unused("the run is 2D", "Z_RATIO")
        if job.given("CELL_SIZE"):
            job.unused("CELL_SIZE is given", "CHOOSE")
        largest = job.positive("SIZE_MAX") or width / 2
        sizes = np.linspace(job.positive("SIZE_MIN") or largest / steps, largest, steps)

        def weigh(size: float) -> np.ndarray:
            return cell_weights(data, size * ratios[: data.dimensions], offsets)

        tried = in_parallel(
            lambda size: np.mean(weigh(size) * data.values), zip(sizes, sizes), None, job.feedback
        )
        means, plain = np.array([mean for _, mean in tried]), data.values.mean()
        size = (
            job.positive("CELL_SIZE")
            or sizes[best_size(means, plain, (None, True, False)[job.choice("CHOOSE")])]
        )
        weights = weigh(size)
        job.results.update(MEAN=float(np.mean(weights * data.values)), SIZE_USED=float(size))
        job.feedback.info(
            f"Cells of {size:.5g} change the mean from {plain:.6g} to {job.results['MEAN']:.6g}."
        )
        if job.given("OUTPUT"):
            column = survey.per_row(weights)
            look = styles.Look(styles.ESTIMATE, column, field="weight")
            (job.results["WEIGHT_FIELD"],) = write_copy(
                job, "OUTPUT", f"{survey.field} declustered", survey.table, {"weight": column}, look
            )
        write_table(job, "TABLE", "Mean by cell size", {"cell_size": sizes, "mean": means})
        write_plot(
            job, plots.declustering(sizes, means, plain, (size, job.results["MEAN"]), survey.field)
        )
