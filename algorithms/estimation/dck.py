from __future__ import annotations

from ..framework.base import Algorithm, Family
from ..framework.job import Job
from ..groups import (
    by_domain,
    kriging,
    outputs,
    passes,
    samples,
    search,
    series,
    targets,
    variogram,
)
from ..groups.edge import EDGE_VALUE
from ..groups.kriging_type import TRANSFORM
from ..groups.parts import Part
from ..groups.targets import Plan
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
    guide = "constrained"
    keywords = "interpolate, string effect, drillhole, finite domain, block model"
    parameters = (
        *samples.PARAMETERS,
        *variogram.PARAMETERS,
        *kriging.WITHOUT_DRIFT,
        kriging.CONSTRAINT,
        TRANSFORM,
        kriging.DISCRETIZATION,
        *search.PARAMETERS,
        *passes.PARAMETERS,
        *by_domain.PARAMETERS,
        *targets.PARAMETERS,
        EDGE_VALUE,
        *series.PARAMETERS,
        *outputs.parameters(checks=(*outputs.KRIGING_CHECKS, outputs.STRING_EFFECT)),
    )

    def execute(self, job: Job) -> None:
        survey = samples.read(job)
        data = samples.merged(job, survey)
        destination = outputs.destination(job, survey)
        block = kriging.read_block(job, destination)

        def plan_for(part: Part) -> Plan:
            model = variogram.read(job, part.samples, part.variogram)
            variogram.report(job, model)
            return Plan(kriging.read_constrained(job, model, block), part.samples)

        shown = destination.estimate_each(plan_for, data)
        write_report(destination, shown.estimator, shown.samples)
