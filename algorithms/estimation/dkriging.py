from __future__ import annotations

from enum import Enum

from ...core.data.samples import Samples
from ...core.support.errors import require
from ...core.variogram.model import Variogram
from ..framework.base import Algorithm, Family
from ..framework.job import Job
from ..framework.parameters import Choice
from ..groups import (
    by_domain,
    drift,
    kriging,
    outputs,
    passes,
    quality,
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


class Correction(Enum):
    D_VALUE = "d value"
    VARIANCE = "Variance on the diagonal"


CORRECTION = Choice(
    "CORRECTION",
    "Account for quality by",
    "How error and volume enter the kriging system.",
    options=tuple(Correction),
)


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
    family = Family.ESTIMATION
    guide = "sample-quality"
    keywords = "interpolate, d value, measurement error, support, blasthole, kt3dd"
    parameters = (
        *samples.PARAMETERS,
        *quality.PARAMETERS,
        CORRECTION,
        quality.DROP_NUGGET,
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
        require(
            quality.is_given(job),
            f"Set {quality.EITHER_FIELD}. For samples of one quality, use Kriging.",
        )
        survey = samples.read(job, [*quality.fields(job), *job[drift.DRIFT_FIELDS]])
        survey = quality.read(job, drift.attach(job, survey))
        data = samples.merged(job, survey)
        destination = outputs.destination(job, survey)
        block = kriging.read_block(job, destination)

        def plan_for(part: Part) -> Plan:
            own = part.samples
            model = quality.read_variogram(job, own, part.variogram)
            if job[CORRECTION] is Correction.D_VALUE:
                own = quality.as_d(job, survey, own, model)
            else:
                _check_variance_correction(job, own, model)
            model = quality.without_nugget(job, model)
            variogram.report(job, model)
            return Plan(kriging.read(job, model, block), own)

        shown = destination.estimate_each(plan_for, data)
        write_report(destination, shown.estimator, shown.samples)


def _check_variance_correction(job: Job, data: Samples, model: Variogram) -> None:
    require(
        data.d is None,
        f"Ready-made d values cannot go with the variance correction. Set {CORRECTION} to d value.",
    )
    job.unused("it is for d values", quality.MAX_VOLUME, quality.D_RANGE)
    if job[quality.DROP_NUGGET] or not model.nugget:
        job.unused("volume scales the nugget, and there is none", quality.VOLUME_FIELD)
