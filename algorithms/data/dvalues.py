from __future__ import annotations

from typing import Any

import numpy as np

from ...core.data.duplicates import RULES, as_averaged
from ...core.support.errors import require
from ..framework import declare
from ..framework.base import Algorithm
from ..framework.job import Job
from ..groups import quality, samples, variogram
from ..io import styles
from ..io.vector_writer import write_copy


class DValues(Algorithm):
    """Turns each sample's error and volume into a distance, its d value.

    d is the lag at which the variogram, without its nugget, reaches the sample's error variance.
    The result is a copy of the layer with a field "d", which the estimators accept as an error
    field that holds a d value. They can also compute d themselves; use this to see or edit it.

    See Deutsch, Boisvert and Deutsch, "A New Dimension to Account for Data Error and Volume
    Support" (derror).
    """

    key = "dvalues"
    title = "d values from error and volume"
    family = "data"
    keywords = "measurement error, support, quality, derror"

    def declare(self) -> list[Any]:
        return [
            *samples.parameters(),
            *quality.parameters(),
            *variogram.parameters(),
            declare.layer_output("OUTPUT", "Samples with d", "Every feature, with its d value."),
            declare.text_result("D_FIELD", "Name of the new field"),
        ]

    def execute(self, job: Job) -> None:
        require(quality.is_given(job), "Set ERROR_FIELD or VOLUME_FIELD to compute d from.")
        survey = quality.read(job, samples.read(job, quality.fields(job)))
        require(
            quality.needs_variogram(job, survey),
            "ERROR_TYPE says that the field holds d values already. Choose what it does hold.",
        )
        model = quality.variogram(job, samples.merged(job, survey, least=1))
        variogram.report(job, model)
        # An estimator will average repeats, so each gets the d of that average.
        is_averaged = RULES[job.choice("DUPLICATES")] == "average"
        rows = as_averaged(survey.samples) if is_averaged else survey.samples
        d = survey.per_row(np.asarray(quality.as_d(job, survey, rows, model).d))
        if job.given("OUTPUT"):
            look = styles.Look(styles.VARIANCE, d, field="d")
            title = f"{survey.field} with d values"
            (job.results["D_FIELD"],) = write_copy(
                job, "OUTPUT", title, survey.table, {"d": d}, look
            )
