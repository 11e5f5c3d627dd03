"""Each of the methods that are compared, set up as its own algorithm would set it up."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

from ...core.automatic.estimator import AutomaticKriging
from ...core.data.samples import Samples
from ...core.estimators.base import Estimator
from ...core.estimators.kriging import Kriging, logarithms
from ...core.support.errors import require
from ...core.variogram.model import Variogram
from ..framework.common import MODEL
from ..framework.job import Job
from ..groups import (
    drift,
    indicators,
    inverse_distance,
    kriging,
    methods,
    quality,
    samples,
    secondary,
    variogram,
)
from ..groups.indicators import CodedValues
from ..groups.methods import Method
from ..groups.parts import Part
from ..groups.samples import Survey


@dataclass(frozen=True)
class Setup:
    estimator: Estimator
    samples: Samples
    model: Variogram | None = None  # for kriging that uses the samples' quality
    coded: CodedValues | None = None  # for indicator kriging


class WithDistributions(AutomaticKriging):
    usual_outputs = ("estimate", "variance", "distribution")


def read_samples(job: Job) -> tuple[Survey, Samples]:
    """The survey with all that any method needs, and its merged samples."""
    fields = [*quality.fields(job), *job[drift.DRIFT_FIELDS], *job[secondary.SECONDARY_FIELDS]]
    survey = quality.read(job, drift.attach(job, samples.read(job, fields)))
    return survey, samples.merged(job, survey)


class Setups:
    """Of one set of samples. Each variogram is fitted at most once."""

    def __init__(self, job: Job, survey: Survey, part: Part, plain: Part) -> None:
        """`plain` has the same samples without their quality."""
        self._job, self._survey = job, survey
        self._with_quality, self._clean_source = part.samples, part.variogram
        self._plain, self._plain_source = plain.samples, plain.variogram

    def of(self, method: Method) -> Setup:
        job, plain = self._job, self._plain
        if method is Method.KRIGING:
            return Setup(kriging.read(job, self._plain_model), plain)
        if method is Method.AUTOMATIC:
            job.feedback.info(
                "Automatic kriging makes its own choices: the variogram, the search and the kind "
                "of kriging given here are for the other methods."
            )
            return Setup(WithDistributions(), replace(self._with_quality, drift=None))
        if method is Method.DCK:
            return Setup(kriging.read_constrained(job, self._plain_model), plain)
        if method is Method.IDW:
            return Setup(inverse_distance.read(job), plain)
        if method is Method.LOGNORMAL:
            return Setup(self._lognormal(), plain)
        if method is Method.COKRIGING:
            stacked, names = secondary.read(job, self._survey, plain)
            estimator = secondary.estimator(job, stacked, names, secondary.COREGIONALISATION)
            return Setup(estimator, stacked)
        if method is Method.INDICATOR:
            coded = indicators.of_thresholds(job, plain)
            of_indicators = indicators.estimator(job, coded, indicators.INDICATOR_VARIOGRAM)
            return Setup(of_indicators, coded.samples, coded=coded)
        return self._corrected(method)

    def _lognormal(self) -> Kriging:
        job = self._job
        model = variogram.given(job, methods.LOG_VARIOGRAM)
        if model is None:
            model = variogram.fitted(job, logarithms(self._plain))
        else:
            variogram.check(job, model, logarithms(self._plain))
        job.feedback.info(f"Variogram of the logarithms: {model}")
        if job.given(kriging.MEAN):
            job.feedback.warn(
                f"{kriging.MEAN} is in the field's units, so lognormal kriging skips it."
            )
        return replace(kriging.read(job, model), lognormal=True, mean=None)

    def _corrected(self, method: Method) -> Setup:
        """One of the methods that use the samples' quality."""
        job, data = self._job, self._with_quality
        if method is Method.KRIGING_VAR:
            require(
                data.d is None,
                f"{methods.METHODS}: the variance correction cannot use ready-made d values.",
            )
        elif quality.needs_variogram(job, self._survey):
            data = quality.as_d(job, self._survey, data, self._clean_model)
        if method is Method.IDW_D:
            return Setup(inverse_distance.read(job), data)
        model = quality.without_nugget(job, self._clean_model)
        return Setup(kriging.read(job, model), data, model)

    @cached_property
    def _plain_model(self) -> Variogram:
        """Plain kriging does not know the errors, so a fit for it takes them into the nugget."""
        model = quality.read_variogram(self._job, self._plain, self._plain_source)
        if not self._job.text_of(MODEL):
            variogram.report(self._job, model)
        return model

    @cached_property
    def _clean_model(self) -> Variogram:
        model = quality.read_variogram(self._job, self._with_quality, self._clean_source)
        variogram.report(self._job, model)
        return model
