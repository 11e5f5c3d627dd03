from __future__ import annotations

from ..framework.base import Algorithm, Family
from ..framework.common import OUTPUT
from ..framework.job import Job
from ..groups import (
    by_domain,
    inverse_distance,
    outputs,
    passes,
    quality,
    samples,
    search,
    targets,
    variogram,
)
from ..groups.edge import EDGE_VALUE
from ..groups.grouping import GROUP_FIELD
from ..groups.parts import Part
from ..groups.targets import Plan
from ..reports.estimation import write_report


class Idw(Algorithm):
    """Estimates a value as a mean of samples, weighted by 1 / (distance + constant)^power.

    It needs no variogram and never leaves the range of the samples, but it gives no variance and
    counts clustered samples too heavily. Use it for a first look, or as a check on kriging.

    With an error or volume field, each sample's d value enters its distance; a variogram then
    turns error and volume into d.

    See Deutsch, Boisvert and Deutsch, "A New Dimension to Account for Data Error and Volume
    Support" (invdist).
    """

    key = "idw"
    title = "Inverse distance"
    family = Family.ESTIMATION
    guide = "kriging"
    keywords = "interpolate, idw, weighted, d value, invdist, surface"
    parameters = (
        *samples.PARAMETERS,
        *inverse_distance.PARAMETERS,
        *search.parameters("plain distance"),
        *passes.PARAMETERS,
        *by_domain.PARAMETERS,
        *targets.PARAMETERS,
        EDGE_VALUE,
        GROUP_FIELD,
        *quality.PARAMETERS,
        *variogram.PARAMETERS,
        *outputs.parameters(main=[OUTPUT], checks=outputs.NEIGHBOUR_CHECKS),
    )

    def execute(self, job: Job) -> None:
        survey = quality.read(job, samples.read(job, quality.fields(job)))
        data = samples.merged(job, survey)
        destination = outputs.destination(job, survey)
        method = inverse_distance.read(job)
        if not quality.needs_variogram(job, survey):
            job.unused("no d values have to be computed", *quality.FOR_D_VALUES)

        def plan_for(part: Part) -> Plan:
            if not quality.needs_variogram(job, survey):
                return Plan(method, part.samples)
            model = quality.read_variogram(job, part.samples, part.variogram)
            variogram.report(job, model)
            return Plan(method, quality.as_d(job, survey, part.samples, model))

        shown = destination.estimate_each(plan_for, data)
        write_report(destination, shown.estimator, shown.samples)
