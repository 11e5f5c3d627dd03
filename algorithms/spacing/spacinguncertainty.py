from __future__ import annotations

import itertools
from contextlib import ExitStack
from typing import Any

import numpy as np

from ...core.studies.spacing_study import MEASURES, SpacingStudy, widest_spacing
from ...core.support.errors import require
from ...core.support.feedback import defined
from ..framework import declare
from ..framework.base import Algorithm
from ..framework.job import Job
from ..groups import distribution, samples, simulation, targets, variogram
from ..groups.study import read_study
from ..io.crs import Crs
from ..io.vector_sink import VectorWriter
from ..io.vector_writer import attribute_rows, field_for, write_table
from ..plots import spacing as plots
from ..plots.figure import publish
from ..reports.estimation import finish_page, start_page
from ..storage.vector_files import Wkb

_SHORTFALL = 0.05


class SpacingUncertainty(Algorithm):
    """Answers "how closely must I drill?" by simulating drilling at several spacings.

    It simulates possible truths, samples each on square patterns, and measures how uncertain the
    blocks still are. The widest spacing that meets your rule, such as within 15 % for 90 % of the
    time, can be the threshold of "Classify". Make the block the size that your rule speaks of, such
    as a quarter's production. The area is made up. With a block height the study is 3D, of
    vertical holes.

    See Wilde and Deutsch, "Programs for Data Spacing, Uncertainty, and Classification" (aduds).
    """

    key = "spacinguncertainty"
    title = "Uncertainty against spacing"
    family = "spacing"
    keywords = "drillhole spacing study, dhsa, simulation, classification, aduds"

    def declare(self) -> list[Any]:
        return [
            declare.text(
                "SPACINGS",
                "Spacings",
                "Multiples of the cell size, such as 10 20 40.",
                required=True,
            ),
            declare.number(
                "BLOCK_SIZE", "Block size", "A multiple of the cell size.", required=True
            ),
            declare.number(
                "BLOCK_HEIGHT",
                "Block height (3D)",
                "Empty: a study in 2D, or with 3D samples a height of up to ten of them.",
            ),
            declare.number(
                "CELL_SIZE",
                "Cell size",
                "Empty: the largest that divides all of those, with 4 to a block and 2 "
                "to a spacing.",
            ),
            declare.number(
                "WIDTH",
                "Width of the area",
                "Empty: 128 cells (64 in 3D), or four times the widest spacing or block.",
            ),
            *samples.parameters(required=False),
            *distribution.parameters(),
            declare.number("MEAN", "Or a lognormal's mean", "Instead of samples. Empty: 1."),
            declare.number(
                "CV", "And its coefficient of variation", "Standard deviation over mean."
            ),
            *variogram.parameters(),
            declare.number(
                "ERROR", "Relative sampling error", "A standard deviation: 0.1 for 10 %.", 0.0
            ),
            declare.number("THRESHOLD", "Threshold", "For misclassification. Empty: the median."),
            declare.number("TOLERANCE", "Within ± (%)", "Of a block's mean.", 15.0),
            declare.number(
                "CONFIDENCE", "For this share of the time (%)", "Over all blocks and truths.", 90.0
            ),
            declare.integer("TRUTHS", "Truths (L)", "Each is sampled at every spacing.", 10),
            *simulation.parameters(realisations=100),
            *targets.scheduler(),
            *declare.advanced(
                declare.number("HEIGHT", "Length of the area, north to south", "Empty: its width."),
                declare.number(
                    "BLOCK_SIZE_Y", "Block size north to south", "Empty: square blocks."
                ),
                declare.number(
                    "SAMPLE_LENGTH",
                    "Spacing along holes (3D)",
                    "It divides the block height. Empty: about that of the samples, or else a "
                    "quarter of the height.",
                ),
            ),
            declare.layer_output("OUTPUT", "Expected uncertainty", "A row per spacing.", kind=""),
            declare.layer_output(
                "LOCAL", "Local uncertainty", "A row per spacing, truth and block.", kind=""
            ),
            declare.plot_output("Precision, as stated and as achieved, against spacing."),
            declare.report_output("The table and the plot, as a page.", usual=True),
            declare.number_result("SPACING", "Widest spacing that meets the rule"),
        ]

    def execute(self, job: Job) -> None:
        spacings, confidence = sorted(set(job.numbers("SPACINGS"))), job.number("CONFIDENCE")
        require(
            spacings and spacings[0] > 0 and len(spacings) <= 100,
            "SPACINGS takes up to 100 positive numbers.",
        )
        require(0 < confidence < 100, "CONFIDENCE is a percentage between 0 and 100.")
        study = read_study(job, spacings)
        counts = " × ".join(map(str, study.grid.shape[::-1]))
        job.feedback.info(
            f"{counts} cells of {study.cell:g}, in whole blocks of {_block_sizes(study)}; "
            f"threshold {study.threshold:.6g}."
        )
        if study.error and job.given("INPUT"):
            low, middle, high = (defined(study.relative_error_at(y), ".0%") for y in (-1, 0, 1))
            job.feedback.info(
                "ERROR is drawn in normal scores, and is an average over this distribution: about "
                f"{low} of a low value, {middle} of the median and {high} of a high one."
            )
        job.announce_engine()
        expected = _run(job, study, spacings)
        rule = f"within ±{job.number('TOLERANCE'):g} %, {confidence:g} % of the time"
        widest = widest_spacing(spacings, expected["precision"], confidence / 100)
        if widest is None:
            answer = f"No spacing tried is {rule}. Try closer spacings, or larger blocks."
            job.feedback.warn(answer)
        else:
            job.results["SPACING"] = widest
            answer = f"The widest spacing tried that is {rule}: {widest:g}."
            job.feedback.info(answer)
            _compare(job, expected, spacings.index(widest))
        write_table(job, "OUTPUT", "Expected uncertainty", expected)
        page = start_page(job, f"blocks of {_block_sizes(study)}")
        if widest is not None:
            page.paragraph(answer)
        page.table(expected)
        stated, achieved = expected["precision"], expected["achieved"]
        drawing = plots.precision(spacings, stated, achieved, confidence, rule)
        publish(job, page, drawing, "Precision")
        finish_page(job, page)


def _compare(job: Job, expected: dict[str, Any], row: int) -> None:
    """Say whether the truths bear out the precision of the spacing that is approved."""
    stated, achieved = expected["precision"][row], expected["achieved"][row]
    message = (
        f"Its stated precision is {stated:.1%}, and {achieved:.1%} of the true blocks were within "
        "the tolerance."
    )
    if achieved < stated - _SHORTFALL:
        job.feedback.warn(f"{message} Raise TRUTHS or WIDTH before you rely on that spacing.")
    else:
        job.feedback.info(message)


def _block_sizes(study: SpacingStudy) -> str:
    sizes = [*study.blocks.cell, study.height]
    return " × ".join(f"{size:g}" for size in sizes if size is not None)


def _run(job: Job, study: SpacingStudy, spacings: list[float]) -> dict[str, Any]:
    """Stream the local table, and return the expected one."""
    x, y = study.blocks.centres().T
    sums = np.zeros((len(spacings), len(MEASURES), 2))
    with ExitStack() as stack:
        writer = None
        for spacing, truth, measures in study.run(spacings, job.feedback, job.cluster):
            known = [measures[name][~np.isnan(measures[name])] for name in MEASURES]
            sums[spacings.index(spacing)] += [(values.sum(), values.size) for values in known]
            columns = {
                "spacing": np.full(len(x), spacing),
                "truth_no": np.full(len(x), truth + 1),
                "x": x,
                "y": y,
                **measures,
            }
            if writer is None and job.given("LOCAL"):
                fields = [field_for(*column) for column in columns.items()]
                writer = stack.enter_context(
                    VectorWriter(job, "LOCAL", "Local uncertainty", fields, Wkb.NoGeometry, Crs())
                )
            if writer is not None:
                writer.add(zip(itertools.repeat(None), attribute_rows(columns)))
    means = sums[..., 0] / np.where(sums[..., 1] > 0, sums[..., 1], np.nan)
    return {"spacing": spacings, **dict(zip(MEASURES, means.T))}
