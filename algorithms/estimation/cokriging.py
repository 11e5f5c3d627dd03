from __future__ import annotations

from typing import Any

from ..framework import declare
from ..framework.base import Algorithm
from ..framework.job import Job
from ..groups import kriging, outputs, samples, search, secondary, targets
from ..reports.estimation import write_report


class Cokriging(Algorithm):
    """Estimates one variable with the help of others that are correlated with it.

    It helps most when a cheap variable is sampled at many more places than the one you want. When
    all are sampled at the same places it gains little. If the other variable is known everywhere,
    use kriging with an external drift.

    This is ordinary cokriging under a linear model of coregionalisation; a model that is not valid
    is refused. See Goovaerts, "Geostatistics for Natural Resources Evaluation".
    """

    key = "cokriging"
    title = "Cokriging"
    family = "estimation"
    keywords = "interpolate, secondary, multivariate, coregionalisation, cross-variogram, cokb3d"

    def declare(self) -> list[Any]:
        return [
            *samples.parameters(),
            *secondary.parameters(),
            secondary.model_parameter("VARIOGRAM"),
            *kriging.bounds(),
            *kriging.discretization(),
            *search.parameters(),
            *targets.parameters(),
            *outputs.parameters(("OUTPUT", "VARIANCE", "SLOPE", "EFFICIENCY")),
            declare.text_result("MODEL", "Coregionalisation used"),
        ]

    def execute(self, job: Job) -> None:
        survey = samples.read(job, secondary.fields(job))
        data, names = secondary.read(job, survey, samples.merged(job, survey))
        destination = targets.Destination(job, survey, *outputs.products(job, survey))
        method = secondary.estimator(
            job, data, names, "VARIOGRAM", kriging.read_block(job, destination)
        )
        job.results["MODEL"] = str(method.model)
        destination.estimate(method, data)
        write_report(destination, method, data)
