"""Cross-validation of probabilities: Brier scores and accuracy plots."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ...core.statistics.indicators import brier, code_categories, code_thresholds
from ...core.support.arrays import Array
from ...core.support.feedback import defined
from ..framework.job import Job
from ..groups import categories, indicators, methods, scheme
from ..groups.indicators import Coded
from ..groups.scheme import Scheme
from ..io import styles
from ..io.page import Page
from ..io.vector_writer import write_table
from ..plots import validation as plots
from ..plots.figure import publish, write_plot
from .estimation import finish_page, start_page, validate


def compare_categories(job: Job) -> None:
    job.refuse("is for values, not categories.", "HOLE_TABLE")
    methods.remark_on_categories(job)
    survey, names = categories.read(job)
    data = categories.merged(job, survey, names)
    coded, plan = indicators.of_categories(data, names), scheme.read(job, survey, data, names)
    job.announce_engine()
    parameter = "VARIOGRAM"
    if job.given("INDICATOR_VARIOGRAM"):
        parameter = "INDICATOR_VARIOGRAM"
        job.unused("INDICATOR_VARIOGRAM is given", "VARIOGRAM")
    stated = plan.run(indicators.estimator(job, coded, parameter), coded.samples)["probability"]
    known, actual = plan.scored_rows([stated]), plan.truth.values.astype(int)
    truth, likeliest = code_categories(actual, range(len(names))), stated.round(9).argmax(axis=1)
    right = (likeliest == actual)[known].mean()
    summary = f"The most likely category is right for {right:.1%} of {known.sum():,} samples."
    job.feedback.info(summary)

    columns = {**plan.identity(), "observed": np.array(names)[actual]}
    columns["likeliest"] = np.array([*names, None], object)[np.where(known, likeliest, -1)]
    columns.update(zip(coded.fields, stated.T), p_observed=(stated * truth).sum(axis=1))
    look = styles.Look(styles.PROBABILITY, columns["p_observed"], field="p_observed")
    write_table(
        job, "OUTPUT", f"{survey.field} validation", columns, plan.truth.coords, survey.crs, look
    )
    page = start_page(job, survey.field)
    page.paragraph(f"{plan.name}. {summary}")
    write_table(
        job,
        "TABLE",
        f"{survey.field} scores",
        _score(job, page, coded, truth[known], stated[known]),
    )
    write_plot(job, plots.accuracy(truth[known], stated[known], names, None))
    job.results["BEST"] = "Categorical kriging"
    finish_page(job, page)


def score_thresholds(job: Job, page: Page, plan: Scheme, coded: Coded, stated: Array) -> None:
    known = ~np.isnan(stated[:, 0])
    values, classes = plan.truth.values[known], coded.classes
    truth = code_thresholds(values, classes.thresholds)
    _score(job, page, coded, truth, stated[known], classes.below(stated[known], values))


def report_section(job: Job, page: Page, estimator: Any, coded: Coded) -> None:
    """Cross-validation for the report of an indicator run."""
    rows, result = validate(job, page, replace(estimator, correct=True), coded.samples)
    if len(rows):
        _score(job, page, coded, coded.samples.values[rows], result["probability"])


def _score(
    job: Job, page: Page, coded: Coded, truth: Array, stated: Array, ranks: Array | None = None
) -> dict[str, Any]:
    scores, skills = brier(truth, stated)
    table = {
        "event": list(coded.names),
        "observed_share": truth.mean(axis=0),
        "mean_probability": stated.mean(axis=0),
        "brier": scores,
        "skill": skills,
    }
    for name, score, skill in zip(coded.names, scores, skills):
        job.feedback.info(f"{name}: Brier score {score:.4f}, skill {defined(skill, '.3f')}")
    write_table(job, "BRIER_TABLE", "Brier scores", table)
    page.paragraph(
        "A Brier score is best at 0. Skill is 1 when perfect, and 0 for the global share."
    )
    page.table(table)
    publish(
        job, page, plots.accuracy(truth, stated, coded.names, ranks), "Accuracy", "ACCURACY_PLOT"
    )
    return table
