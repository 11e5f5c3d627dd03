from __future__ import annotations

from typing import Any

from ..framework.base import Algorithm
from ..framework.job import Job
from ..groups import kriging, outputs, samples, search, targets, variogram
from ..reports.estimation import write_report


class Dck(Algorithm):
    """Kriging in which a nearer sample never weighs less than a farther one.

    Plain kriging gives the samples at the ends of a drillhole more weight than those in its
    middle. Where the ends are unusual, as at contacts, that biases the estimates. This finds the
    weights of least variance that are in order of distance. Gains are small, a few per cent at
    best, so cross-validate by hole. The map can step where the order of distances changes.

    See Babak and Deutsch, "Distance Constrained Kriging Weights to Correct Large Weights to Data at
    the End of Strings".
    """

    key = "dck"
    title = "Distance-constrained kriging"
    family = "estimation"
    keywords = "interpolate, string effect, drillhole, finite domain, block model"

    def declare(self) -> list[Any]:
        return [
            *samples.parameters(),
            *variogram.parameters(),
            *kriging.parameters(types=2),
            kriging.constraint(),
            *kriging.transform(),
            *kriging.discretization(),
            *search.parameters(),
            *targets.parameters(),
            *outputs.parameters(outputs.CONSTRAINED),
        ]

    def execute(self, job: Job) -> None:
        survey = samples.read(job)
        data = samples.merged(job, survey)
        destination = targets.Destination(job, survey, *outputs.products(job, survey))
        model = variogram.read(job, data)
        variogram.report(job, model)
        method = kriging.read_constrained(job, model, kriging.read_block(job, destination))
        destination.estimate(method, data)
        write_report(destination, method, data)
