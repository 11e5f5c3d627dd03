from __future__ import annotations

from contextlib import ExitStack

import numpy as np

from ...core.studies.expected import ExpectedMeasures
from ...core.studies.spacing_study import SpacingStudy, widest_spacing
from ...core.support import limits
from ...core.support.arrays import Array
from ...core.support.errors import require
from ...core.support.feedback import defined
from ...core.support.settings import UNITS
from ..framework.base import Algorithm, Family
from ..framework.common import INPUT, plot, usual_report
from ..framework.job import Job
from ..framework.parameters import NumberResult, TableOutput
from ..io.crs import Crs
from ..io.vector_sink import VectorWriter
from ..io.vector_writer import Columns, attribute_rows, field_for, write_table
from ..plots import spacing as plots
from ..plots.figure import publish
from ..reports.frame import finish_page, start_page
from ..storage.vector_files import Wkb
from . import study as settings

OUTPUT = TableOutput("OUTPUT", "Expected uncertainty", "A row per spacing.")
LOCAL = TableOutput("LOCAL", "Local uncertainty", "A row per spacing, truth and block.")
PLOT = plot("Precision, as stated and as achieved, against spacing.")
SPACING = NumberResult("SPACING", "Widest spacing that meets the rule")

_SHORTFALL = 0.05  # of the achieved precision, that draws a warning
_LOW, _MIDDLE, _HIGH = -1, 0, 1  # normal scores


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
    family = Family.SPACING
    guide = "spacing"
    keywords = "drillhole spacing study, dhsa, simulation, classification, aduds"
    parameters = (
        *settings.PARAMETERS,
        OUTPUT,
        LOCAL,
        PLOT,
        usual_report("The table and the plot, as a page."),
        SPACING,
    )

    def execute(self, job: Job) -> None:
        spacings = sorted(set(job[settings.SPACINGS]))
        require(
            0 < len(spacings) <= limits.SPACINGS and min(spacings) > 0,
            f"{settings.SPACINGS} takes up to {limits.SPACINGS} positive numbers.",
        )
        confidence = job[settings.CONFIDENCE]
        require(0 < confidence < 100, f"{settings.CONFIDENCE} is a percentage between 0 and 100.")
        study = settings.read(job, spacings)
        _describe(job, study)
        job.begin_computing()
        expected = _run(job, study, spacings)
        stated, achieved = expected["precision"], expected["achieved"]

        rule = f"within ±{job[settings.TOLERANCE]:g} %, {confidence:g} % of the time"
        widest = widest_spacing(spacings, stated.tolist(), confidence / 100)
        if widest is None:
            answer = f"No spacing tried is {rule}. Try closer spacings, or larger blocks."
            job.feedback.warn(answer)
        else:
            job.set_result(SPACING, widest)
            answer = (
                f"The widest spacing tried that is {rule}: {widest:g} {job.naming.worded(UNITS)}."
            )
            job.feedback.info(answer)
            row = spacings.index(widest)
            _compare(job, stated[row], achieved[row])
        table: Columns = {"spacing": spacings, **expected}
        write_table(job, OUTPUT, "Expected uncertainty", table)

        page = start_page(job, f"blocks of {_block_sizes(study)}", answer)
        page.table(table)
        drawing = plots.precision(spacings, stated, achieved, confidence, rule)
        publish(job, page, PLOT, drawing, "Precision")
        finish_page(job, page)


def _describe(job: Job, study: SpacingStudy) -> None:
    counts = " × ".join(map(str, study.grid.shape[::-1]))
    job.feedback.info(
        f"{counts} cells of {study.cell:g} {UNITS}, in whole blocks of {_block_sizes(study)}; "
        f"threshold {study.threshold:.6g}."
    )
    if study.error and job.given(INPUT):
        low, middle, high = (
            defined(study.relative_error_at(score), ".0%") for score in (_LOW, _MIDDLE, _HIGH)
        )
        job.feedback.info(
            f"{settings.ERROR} is drawn in normal scores, and is an average over this "
            f"distribution: about {low} of a low value, {middle} of the median and {high} of a "
            "high one."
        )


def _compare(job: Job, stated: float, achieved: float) -> None:
    """Say whether the truths bear out the precision of the spacing that is approved."""
    message = (
        f"Its stated precision is {stated:.1%}, and {achieved:.1%} of the true blocks were within "
        "the tolerance."
    )
    if achieved < stated - _SHORTFALL:
        job.feedback.warn(
            f"{message} Raise {settings.TRUTHS} or {settings.WIDTH} before you rely on that "
            "spacing."
        )
    else:
        job.feedback.info(message)


def _block_sizes(study: SpacingStudy) -> str:
    sizes = [*study.blocks.cell, study.height]
    return " × ".join(f"{size:g}" for size in sizes if size is not None)


def _run(job: Job, study: SpacingStudy, spacings: list[float]) -> dict[str, Array]:
    """Stream the local table, and return each measure's mean at each spacing."""
    x, y = study.blocks.centres().T
    expected = ExpectedMeasures(spacings)
    with ExitStack() as stack:
        writer = None
        for spacing, truth, measures in study.run(spacings, job.feedback, job.cluster()):
            expected.add(spacing, measures)
            if not job.given(LOCAL):
                continue
            columns = {
                "spacing": np.full(len(x), spacing),
                "truth_no": np.full(len(x), truth + 1),
                "x": x,
                "y": y,
                **measures,
            }
            if writer is None:
                fields = [field_for(name, values) for name, values in columns.items()]
                writer = VectorWriter(job, LOCAL, LOCAL.label, fields, Wkb.NoGeometry, Crs())
                stack.enter_context(writer)
            writer.add((None, attributes) for attributes in attribute_rows(columns))
    return expected.means()
