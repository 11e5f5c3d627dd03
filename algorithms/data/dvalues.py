from __future__ import annotations

import numpy as np

from ...core.data.duplicates import as_averaged
from ...core.support.errors import require
from ..framework.base import Algorithm, Family
from ..framework.job import Job
from ..framework.parameters import PointsOutput, TextResult
from ..groups import quality, samples, variogram
from ..groups.samples import DUPLICATES, Duplicates
from ..io import styles
from ..io.vector_writer import write_copy

OUTPUT = PointsOutput("OUTPUT", "Samples with d values", "Every feature, with its d value.")
D_FIELD = TextResult("D_FIELD", "Name of the new field")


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
    family = Family.DATA
    guide = "sample-quality"
    keywords = "measurement error, support, quality, derror"
    parameters = (
        *samples.PARAMETERS,
        *quality.PARAMETERS,
        *variogram.PARAMETERS,
        OUTPUT,
        D_FIELD,
    )

    def execute(self, job: Job) -> None:
        require(quality.is_given(job), f"Set {quality.EITHER_FIELD} to compute d from.")
        survey = quality.read(job, samples.read(job, quality.fields(job)))
        require(
            quality.needs_variogram(job, survey),
            f"{quality.ERROR_TYPE} says that the field holds d values already. Choose what it "
            "does hold.",
        )
        model = quality.read_variogram(job, samples.merged(job, survey, least=1))
        variogram.report(job, model)
        rows = survey.samples
        if job[DUPLICATES] is Duplicates.AVERAGE:  # as an estimator will, so each gets that d
            rows = as_averaged(rows)
        d = survey.per_row(np.asarray(quality.as_d(job, survey, rows, model).d))
        if job.given(OUTPUT):
            look = styles.Look(styles.VARIANCE, d, field="d")
            title = f"{survey.field} with d values"
            (name,) = write_copy(job, OUTPUT, title, survey.table, {"d": d}, look)
            job.set_result(D_FIELD, name)
