"""Quality: each sample's error and volume."""

from __future__ import annotations

from dataclasses import replace
from enum import Enum

import numpy as np

from ...core.data.samples import Samples
from ...core.support.arrays import Array
from ...core.support.errors import KrigboxError, require
from ...core.support.feedback import counted
from ...core.support.settings import Setting
from ...core.variogram.d_values import (
    error_variance_of_logarithms,
    relative_error_variance,
    with_d_values,
)
from ...core.variogram.model import Variogram
from ..framework.job import Job
from ..framework.parameters import Choice, Field, Flag, OptionalNumber, advanced
from ..io.columns import as_label
from . import variogram
from .kriging_type import is_lognormal
from .samples import Survey
from .variogram import SCALE_VARIOGRAM, VARIOGRAM


class ErrorType(Enum):
    VARIANCE = "A variance"
    DEVIATION = "A standard deviation"
    D_VALUE = "A d value"
    RELATIVE = "A relative standard deviation"


ERROR_FIELD = Field("ERROR_FIELD", "Error field", "Each sample's error; 0 where it has none.")
ERROR_TYPE = Choice(
    "ERROR_TYPE",
    "The error field holds",
    "A relative standard deviation is a fraction: 0.1 for 10 %.",
    options=tuple(ErrorType),
)
VOLUME_FIELD = Field(
    "VOLUME_FIELD",
    "Volume field",
    "Each sample's volume or mass, in any unit. A larger sample has a smaller nugget.",
)
POINT_VOLUME = OptionalNumber(
    "POINT_VOLUME",
    "Volume of a point sample",
    "The volume at which the variogram's nugget holds. Empty: the smallest.",
    positive=True,
)
RELATIVE_PER_SAMPLE = Flag(
    "RELATIVE_PER_SAMPLE",
    "Relative error of each sample's own value",
    "This biases the estimates low. Off: of the mean of the samples with that error.",
)
MAX_VOLUME = OptionalNumber(
    "MAX_VOLUME",
    "Largest volume",
    "The volume that has d = 0. Empty: the largest.",
    positive=True,
    any_size=True,
    setting=Setting.MAX_SUPPORT,
)
D_RANGE = OptionalNumber(
    "D_RANGE",
    "Range of the penalty for poor quality (d)",
    "Twice the range halves every d, and so the penalty. Empty: the variogram's longest range. "
    "Give it once: d values that were written with it already hold it.",
    positive=True,
    setting=Setting.D_RANGE,
)
SCALE_VARIANCE = OptionalNumber(
    "SCALE_VARIANCE", "Variance to scale to", "Empty: the variance of the samples.", positive=True
)
DROP_NUGGET = Flag(
    "DROP_NUGGET",
    "Drop the nugget",
    "Krige without the nugget, where it stands for the same error as the error field.",
    advanced=True,
)

#: Those that say how good each sample is.
SOURCES = (ERROR_FIELD, ERROR_TYPE, VOLUME_FIELD, *advanced(POINT_VOLUME, RELATIVE_PER_SAMPLE))
PARAMETERS = (*SOURCES, *advanced(MAX_VOLUME, D_RANGE, SCALE_VARIOGRAM, SCALE_VARIANCE))
#: Those that matter only where d values are computed.
FOR_D_VALUES = (VARIOGRAM, D_RANGE, SCALE_VARIOGRAM, SCALE_VARIANCE)
EITHER_FIELD = f"{ERROR_FIELD} or {VOLUME_FIELD}"


def fields(job: Job) -> list[str]:
    return [job[ERROR_FIELD], job[VOLUME_FIELD]]


def is_given(job: Job) -> bool:
    return job.given(ERROR_FIELD, VOLUME_FIELD)


def read(job: Job, survey: Survey) -> Survey:
    """The survey, with the samples' error variance and support, or their ready-made d values."""
    require(
        job[ERROR_TYPE] is ErrorType.RELATIVE or not job[RELATIVE_PER_SAMPLE],
        f"{RELATIVE_PER_SAMPLE} is for relative errors. Choose those in {ERROR_TYPE}, or switch "
        "it off.",
    )
    samples = survey.samples
    if job.given(ERROR_FIELD):
        error = column(job, survey, ERROR_FIELD, "0 where there is no error")
        if job[ERROR_TYPE] is ErrorType.D_VALUE:
            job.refuse("cannot go with ready-made d values, which include it.", VOLUME_FIELD)
            samples = replace(samples, d=error)
        else:
            samples = replace(samples, error_variance=_as_variance(job, error, samples.values))
    if job.given(VOLUME_FIELD):
        samples = replace(samples, support=_volumes(job, survey) / _point_volume(job, survey))
    else:
        job.refuse(f"needs {VOLUME_FIELD}.", POINT_VOLUME, MAX_VOLUME)
    return replace(survey, samples=samples)


def _as_variance(job: Job, error: Array, values: Array) -> Array:
    if job[ERROR_TYPE] is ErrorType.VARIANCE:
        return error
    if job[ERROR_TYPE] is ErrorType.DEVIATION:
        return error**2
    if is_lognormal(job):
        job.unused("in logarithms a relative error is the same for all", RELATIVE_PER_SAMPLE)
        return error_variance_of_logarithms(error)
    if error.max() > 1:
        job.feedback.warn(f"A relative error of {error.max():g} is {error.max():.0%}.")
    return relative_error_variance(error, values, job[RELATIVE_PER_SAMPLE], job.feedback)


def read_variogram(job: Job, samples: Samples, source: variogram.Source | None = None) -> Variogram:
    """The variogram of error-free samples, scaled if that was asked for."""
    sill = job[SCALE_VARIANCE]
    if sill is None and job[SCALE_VARIOGRAM]:
        sill = float(variogram.residuals(job, samples).values.var())
        require(
            sill > 0, f"{SCALE_VARIOGRAM}: no variance is left to scale to. Set {SCALE_VARIANCE}."
        )
    if sill is None:
        return variogram.read(job, samples, source)
    model = source() if source else variogram.given_or_fitted(job, samples)
    job.feedback.info(f"Scaled the variogram's sill from {model.sill:.6g} to {sill:.6g}.")
    model = model.with_sill(sill)
    variogram.check(job, model, samples)
    return model


def needs_variogram(job: Job, survey: Survey) -> bool:
    """Whether d has to be computed or rescaled."""
    return is_given(job) and (survey.samples.d is None or job.given(D_RANGE))


def as_d(job: Job, survey: Survey, samples: Samples, model: Variogram) -> Samples:
    """`samples`, which come from the survey, with their quality as d values."""
    if not needs_variogram(job, survey):
        return samples
    if not model.structures and not np.ptp(samples.values):  # any weights give that one value
        return samples.without_quality()
    largest = job[MAX_VOLUME]
    max_support = None if largest is None else largest / _point_volume(job, survey)
    return with_d_values(samples, model, max_support, job[D_RANGE], job.feedback)


def without_nugget(job: Job, model: Variogram) -> Variogram:
    if not job[DROP_NUGGET]:
        return model
    require(model.structured_sill, f"{DROP_NUGGET} would leave nothing of a pure nugget variogram.")
    job.feedback.info(f"Dropped the nugget of {model.nugget:g}.")
    return replace(model, nugget=0.0)


def _volumes(job: Job, survey: Survey) -> Array:
    return column(job, survey, VOLUME_FIELD, "a positive volume", positive=True)


def _point_volume(job: Job, survey: Survey) -> float:
    return job[POINT_VOLUME] or float(_volumes(job, survey).min())


def column(
    job: Job, survey: Survey, parameter: Field, wanted: str, positive: bool = False
) -> Array:
    """A field in which every sample must have a number, 0 or more."""
    field = job[parameter]
    values = survey.table.numbers(field)[survey.rows]
    valid = values > 0 if positive else values >= 0
    if not valid.all():
        row = survey.rows[valid.argmin()]
        shown = as_label(survey.table.columns[field][row]) or "empty"
        raise KrigboxError(
            f"{parameter} '{field}' is {shown} at feature {survey.table.ids[row]} "
            f"({counted(int((~valid).sum()), 'such sample')} in all). Give every sample a number: "
            f"{wanted}."
        )
    return values
