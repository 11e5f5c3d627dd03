from __future__ import annotations

from ..framework.base import Algorithm, Family
from ..framework.job import Job
from ..groups import (
    by_domain,
    drift,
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


class Kriging(Algorithm):
    """Estimates a value, and its variance, between samples.

    Kriging weighs samples by how close they are to each place and how much they
    repeat each other, as the variogram describes. It works in 2D and 3D, on cells' centres or
    whole blocks, and with a known, unknown or drifting mean. To have every choice made for you, and
    intervals that suit skewed data, use Automatic kriging.

    See Pyrcz, "Data Analytics and Geostatistics: Spatial Estimation".
    """

    key = "kriging"
    title = "Kriging"
    family = Family.ESTIMATION
    guide = "kriging"
    keywords = "interpolate, ordinary, simple, universal, block, drift, kt3d, kb2d, surface"
    parameters = (
        *samples.PARAMETERS,
        *variogram.PARAMETERS,
        *kriging.PARAMETERS,
        TRANSFORM,
        kriging.DISCRETIZATION,
        *search.PARAMETERS,
        *passes.PARAMETERS,
        *by_domain.PARAMETERS,
        *targets.PARAMETERS,
        EDGE_VALUE,
        *series.PARAMETERS,
        *outputs.parameters(),
    )

    def execute(self, job: Job) -> None:
        survey = drift.attach(job, samples.read(job, job[drift.DRIFT_FIELDS]))
        data = samples.merged(job, survey)
        destination = outputs.destination(job, survey)
        block = kriging.read_block(job, destination)

        def plan_for(part: Part) -> Plan:
            model = variogram.read(job, part.samples, part.variogram)
            variogram.report(job, model)
            return Plan(kriging.read(job, model, block), part.samples)

        shown = destination.estimate_each(plan_for, data)
        write_report(destination, shown.estimator, shown.samples)
