from __future__ import annotations

from ..framework.base import Algorithm, Family
from ..framework.job import Job
from ..groups import kriging, outputs, samples, search, targets, variogram
from ..groups.kriging_type import TRANSFORM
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
    family = Family.ESTIMATION
    keywords = "interpolate, string effect, drillhole, finite domain, block model"
    parameters = (
        *samples.PARAMETERS,
        *variogram.PARAMETERS,
        *kriging.WITHOUT_DRIFT,
        kriging.CONSTRAINT,
        TRANSFORM,
        kriging.DISCRETIZATION,
        *search.PARAMETERS,
        *targets.PARAMETERS,
        *outputs.parameters(checks=(*outputs.KRIGING_CHECKS, outputs.STRING_EFFECT)),
    )

    def execute(self, job: Job) -> None:
        survey = samples.read(job)
        data = samples.merged(job, survey)
        destination = outputs.destination(job, survey)
        model = variogram.read(job, data)
        variogram.report(job, model)
        method = kriging.read_constrained(job, model, kriging.read_block(job, destination))
        destination.estimate(method, data)
        write_report(destination, method, data)
