from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...core.estimators.kriging import Kriging
from ...core.support.settings import Setting
from ...core.variography.fit import of_constant
from ..framework.base import Algorithm, Family
from ..framework.common import MODEL
from ..framework.job import Job
from ..groups import by_domain, kriging, outputs, passes, samples, search, secondary, targets
from ..groups.grouping import GROUP_FIELD
from ..groups.parts import Part
from ..groups.targets import Plan
from ..reports.estimation import write_report

COREGIONALISATION = replace(
    secondary.COREGIONALISATION, name="VARIOGRAM", setting=Setting.VARIOGRAM
)
MODEL_USED = replace(MODEL, label="Coregionalisation used")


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
    family = Family.ESTIMATION
    guide = "kriging"
    keywords = "interpolate, secondary, multivariate, coregionalisation, cross-variogram, cokb3d"
    parameters = (
        *samples.PARAMETERS,
        *secondary.PARAMETERS,
        COREGIONALISATION,
        *kriging.BOUNDS,
        kriging.DISCRETIZATION,
        *search.PARAMETERS,
        *passes.PARAMETERS,
        *by_domain.BY_POSITION,
        *targets.PARAMETERS,
        GROUP_FIELD,
        *outputs.parameters(checks=(outputs.SLOPE, outputs.EFFICIENCY)),
        MODEL_USED,
    )

    def execute(self, job: Job) -> None:
        survey = samples.read(job, job[secondary.SECONDARY_FIELDS])
        data, names = secondary.read(job, survey, samples.merged(job, survey))
        destination = outputs.destination(job, survey)
        block = kriging.read_block(job, destination)

        def plan_for(part: Part) -> Plan:
            primary = part.samples.take(np.asarray(part.samples.variables) == 0)
            if part.parts is not None and not np.ptp(primary.values):  # such as a dry day
                return Plan(
                    Kriging(of_constant(primary.values[0]), search.read(job)),
                    replace(primary, variables=None),
                )
            method = secondary.estimator(job, part.samples, names, COREGIONALISATION, block)
            job.set_result(MODEL_USED, str(method.model))
            return Plan(method, part.samples)

        shown = destination.estimate_each(plan_for, data)
        write_report(destination, shown.estimator, shown.samples)
