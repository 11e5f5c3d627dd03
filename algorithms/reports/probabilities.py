"""Scoring probabilities: Brier scores and accuracy plots."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...core.estimators.indicator import IndicatorKriging
from ...core.statistics.indicators import brier
from ...core.support.arrays import Array
from ...core.support.feedback import defined
from ..framework.job import Job
from ..framework.parameters import PlotOutput, TableOutput
from ..groups.indicators import Coded
from ..io.page import Page
from ..io.vector_writer import Columns, write_table
from ..plots import validation as plots
from ..plots.figure import publish
from .estimation import UNTESTED, validate

BRIER_TABLE = TableOutput(
    "BRIER_TABLE", "Scores of probabilities", "A row per threshold or category.", usual=False
)
ACCURACY_PLOT = PlotOutput(
    "ACCURACY_PLOT",
    "Accuracy plot",
    "How often events of each stated probability happened.",
    usual=False,
)


def validation_section(
    job: Job, estimator: IndicatorKriging, coded: Coded
) -> Callable[[Page], None]:
    """What adds a cross-validation to the report of an indicator run."""

    def section(page: Page) -> None:
        rows, result = validate(job, page, replace(estimator, correct=True), coded.samples)
        if len(rows):
            add_scores(job, page, coded, coded.samples.values[rows], result["probability"])
        else:
            page.finding(UNTESTED)

    return section


def add_scores(
    job: Job, page: Page, coded: Coded, truth: Array, stated: Array, ranks: Array | None = None
) -> Columns:
    """Log, write and plot how the `stated` probabilities fared. Returns their table.

    `ranks` are where each true value fell in its distribution.
    """
    scores, skills = brier(truth, stated)
    table: Columns = {
        "event": list(coded.names),
        "observed_share": truth.mean(axis=0),
        "mean_probability": stated.mean(axis=0),
        "brier": scores,
        "skill": skills,
    }
    for name, score, skill in zip(coded.names, scores, skills):
        job.feedback.info(f"{name}: Brier score {score:.4f}, skill {defined(skill, '.3f')}")
    if not np.isnan(skills).all():
        worst, best = int(np.nanargmin(skills)), int(np.nanargmax(skills))
        each = [f"{skills[n]:.2f} ({coded.names[n]})" for n in dict.fromkeys([worst, best])]
        page.finding(
            f"On samples left out, the probabilities have a skill of {' to '.join(each)}: "
            "1 is perfect, and 0 no better than the global share."
        )
    write_table(job, BRIER_TABLE, "Brier scores", table)
    page.paragraph("A Brier score is best at 0.")
    page.table(table)
    publish(job, page, ACCURACY_PLOT, plots.accuracy(truth, stated, coded.names, ranks), "Accuracy")
    return table
