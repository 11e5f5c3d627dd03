from __future__ import annotations

from typing import Any

from ..framework import declare
from ..framework.base import Algorithm
from ..framework.job import Job
from ..groups import drift, methods, quality, samples, scheme, secondary
from ..reports.probability_scores import compare_categories
from .comparison import compare_values


class CrossValidate(Algorithm):
    """Compares methods by how well each predicts samples that it was not given.

    Use it to choose a method, a variogram or a search, and to see how far to trust the kriging
    variance. Look first at the mean squared error (lower is better), then at the slope of
    regression and the variance of standardised errors (both best at 1). An error is the estimate
    minus the observed value. All methods are scored on the same samples.

    Probabilities get Brier scores (lower is better) and accuracy plots.

    The papers behind d values and distance-constrained kriging both say to choose this way.
    """

    key = "crossvalidate"
    title = "Cross-validate"
    family = "validation"
    keywords = "leave one out, k-fold, jackknife, compare, residual, error, accuracy"

    def declare(self) -> list[Any]:
        return [
            *samples.parameters(),
            *scheme.parameters(),
            *methods.parameters(),
            *methods.further_parameters(),
            *declare.advanced(
                declare.number(
                    "LEVEL",
                    "Interval for coverage (%)",
                    "About this share should fall inside.",
                    90.0,
                )
            ),
            declare.layer_output("OUTPUT", "Residuals", "Each sample, with each method's error."),
            declare.layer_output("TABLE", "Scores", "A row per method.", kind=""),
            declare.layer_output(
                "HOLE_TABLE",
                "Gain per hole",
                "Over plain kriging, in per cent.",
                kind="",
                usual=False,
            ),
            declare.plot_output("Observed against estimated."),
            declare.layer_output(
                "BRIER_TABLE",
                "Scores of probabilities",
                "A row per threshold or category.",
                kind="",
                usual=False,
            ),
            declare.plot_output(
                "How often events of each stated probability happened.",
                "ACCURACY_PLOT",
                "Accuracy plot",
                usual=False,
            ),
            declare.report_output("The scores and the plots, as a page.", usual=True),
            declare.text_result("BEST", "Method with the least squared error"),
        ]

    def execute(self, job: Job) -> None:
        if "categorical" in methods.asked_for(job):
            compare_categories(job)
            return
        survey = samples.read(
            job, [*quality.fields(job), *drift.fields(job), *secondary.fields(job)]
        )
        survey = quality.read(job, drift.attach(job, survey))
        data = samples.merged(job, survey)
        plan, keys = scheme.read(job, survey, data), methods.chosen(job, data)
        job.announce_engine()
        compare_values(job, survey, plan, methods.Methods(job, survey, data), keys)
