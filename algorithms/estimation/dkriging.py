from __future__ import annotations

from typing import Any

from ...core.support.errors import require
from ..framework import declare
from ..framework.base import Algorithm
from ..framework.job import Job
from ..groups import drift, kriging, outputs, quality, samples, search, targets, variogram
from ..reports.estimation import write_report


class DKriging(Algorithm):
    """Kriging that gives less weight to samples with more error or less volume.

    Use it to mix precise and rough data, such as core and blastholes. With d values, a poorer
    sample is moved away along an extra dimension. With the variance correction, its error
    variance goes on the diagonal of the kriging matrix; that is the optimum when the model is
    right, and the better choice for errors above 30 % of the sill. Cross-validate both.

    The variogram must be that of error-free samples, or the error counts twice.

    See Deutsch, Boisvert and Deutsch, "A New Dimension to Account for Data Error and Volume
    Support" (kt3dd).
    """

    key = "dkriging"
    title = "Kriging with sample error and volume"
    family = "estimation"
    keywords = "interpolate, d value, measurement error, support, blasthole, kt3dd"

    def declare(self) -> list[Any]:
        return [
            *samples.parameters(),
            *quality.parameters(),
            declare.choice(
                "CORRECTION",
                "Correction",
                "How error and volume enter the kriging system.",
                ["d value", "Variance on the diagonal"],
            ),
            *quality.drop_nugget(),
            *variogram.parameters(),
            *kriging.parameters(),
            *kriging.transform(),
            *kriging.discretization(),
            *search.parameters(),
            *targets.parameters(),
            *outputs.parameters(),
        ]

    def execute(self, job: Job) -> None:
        require(
            quality.is_given(job),
            "Set ERROR_FIELD or VOLUME_FIELD. For samples of one quality, use Kriging.",
        )
        survey = samples.read(job, [*quality.fields(job), *drift.fields(job)])
        survey = quality.read(job, drift.attach(job, survey))
        data = samples.merged(job, survey)
        destination = targets.Destination(job, survey, *outputs.products(job, survey))
        model = quality.variogram(job, data)
        if job.choice("CORRECTION") == 0:
            data = quality.as_d(job, survey, data, model)
        else:
            quality.check_variance_correction(job, data, model)
        model = quality.without_nugget(job, model)
        variogram.report(job, model)
        method = kriging.read(job, model, kriging.read_block(job, destination))
        destination.estimate(method, data)
        write_report(destination, method, data)
