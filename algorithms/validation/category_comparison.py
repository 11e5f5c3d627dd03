"""Cross-validation of categorical kriging."""

from __future__ import annotations

import numpy as np

from ...core.statistics.indicators import code_categories, likeliest
from ..framework.job import Job
from ..framework.parameters import Text
from ..groups import categories, indicators, methods, scheme
from ..groups.indicators import INDICATOR_VARIOGRAM
from ..groups.methods import Method
from ..groups.variogram import VARIOGRAM
from ..io import styles
from ..io.vector_writer import write_table
from ..plots import validation as plots
from ..plots.figure import write_plot
from ..reports.frame import finish_page, start_page
from ..reports.probabilities import add_scores
from .comparison import BEST, HOLE_TABLE, OUTPUT, PLOT, TABLE


def compare_categories(job: Job) -> None:
    job.refuse("is for values, not categories.", HOLE_TABLE)
    methods.remark_on_categories(job)
    survey, names = categories.read(job)
    data = categories.merged(job, survey, names)
    coded = indicators.of_categories(data, names)
    plan = scheme.read(job, survey, data, names)
    job.begin_computing()
    estimator = indicators.estimator(job, coded, _variogram_parameter(job))
    stated = plan.run(estimator, coded.samples)["probability"]

    known = plan.scored_rows([stated])
    actual, called = plan.truth.values.astype(int), likeliest(stated)
    happened = code_categories(actual, range(len(names)))
    right = (called == actual)[known].mean()
    summary = f"The most likely category is right for {right:.1%} of {known.sum():,} samples."
    job.feedback.info(summary)

    columns = {
        **plan.identity(),
        "observed": np.array(names)[actual],
        "likeliest": np.array([names[n] if k else None for n, k in zip(called, known)], object),
        **dict(zip(coded.fields, stated.T)),
        "p_observed": (stated * happened).sum(axis=1),
    }
    look = styles.Look(styles.PROBABILITY, columns["p_observed"], field="p_observed")
    title = f"{survey.field} validation"
    write_table(
        job, OUTPUT, title, columns, survey.space.coords(plan.truth.coords), survey.crs, look
    )

    page = start_page(job, survey.field, summary)
    page.paragraph(f"{plan.name}.")
    scores = add_scores(job, page, coded, happened[known], stated[known])
    write_table(job, TABLE, f"{survey.field} scores", scores)
    write_plot(job, PLOT, plots.accuracy(happened[known], stated[known], names, None))
    job.set_result(BEST, Method.CATEGORICAL.label)
    finish_page(job, page)


def _variogram_parameter(job: Job) -> Text:
    """With no values to describe, either parameter may hold the indicators' models."""
    if not job.given(INDICATOR_VARIOGRAM):
        return indicators.VARIOGRAMS
    job.unused(f"{INDICATOR_VARIOGRAM} is given", VARIOGRAM)
    return INDICATOR_VARIOGRAM
