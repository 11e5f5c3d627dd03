"""Quality: each sample's error and volume."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ...core.data.samples import Samples
from ...core.support.arrays import Array
from ...core.support.errors import KrigboxError, require
from ...core.support.feedback import counted
from ...core.variogram.d_values import relative_error_variance, with_d_values
from ...core.variogram.model import Variogram
from ..framework import declare
from ..framework.job import Job
from ..io.points import as_label
from . import variogram as variogram_group
from .samples import Survey

_VARIANCE, _DEVIATION, _D_VALUE, _RELATIVE = range(4)

VARIOGRAM_PARAMETERS = ("VARIOGRAM", "D_RANGE", "SCALE_VARIOGRAM", "SCALE_VARIANCE")


def parameters() -> list[Any]:
    return [*sources(), *_mapping()]


def sources() -> list[Any]:
    """The parameters that say how good each sample is."""
    return [
        declare.field("ERROR_FIELD", "Error field", "Each sample's error; 0 where it has none."),
        declare.choice(
            "ERROR_TYPE",
            "The error field holds",
            "A relative standard deviation is a fraction: 0.1 for 10 %.",
            ["A variance", "A standard deviation", "A d value", "A relative standard deviation"],
        ),
        declare.field(
            "VOLUME_FIELD",
            "Volume field",
            "Each sample's volume or mass, in any unit. A larger sample has a smaller nugget.",
        ),
        *declare.advanced(
            declare.number(
                "POINT_VOLUME",
                "Point volume",
                "The volume at which the variogram's nugget holds. Empty: the smallest.",
            ),
            declare.flag(
                "RELATIVE_PER_SAMPLE",
                "Relative error of each sample's own value",
                "This biases the estimates low. Off: of the mean of the samples with that error.",
            ),
        ),
    ]


def _mapping() -> list[Any]:
    return declare.advanced(
        declare.number(
            "MAX_VOLUME", "Largest volume", "The volume that has d = 0. Empty: the largest."
        ),
        declare.number(
            "D_RANGE",
            "Range along d",
            "Twice the range halves every d, and so the penalty. Empty: the variogram's "
            "longest range. Give it once: d values that were written with it already hold it.",
        ),
        declare.flag(
            "SCALE_VARIOGRAM",
            "Scale the variogram's sill to the variance",
            "For a variogram modelled with a sill of 1, as errors are in the data's units.",
        ),
        declare.number(
            "SCALE_VARIANCE", "Variance to scale to", "Empty: the variance of the samples."
        ),
    )


def drop_nugget() -> list[Any]:
    return declare.advanced(
        declare.flag(
            "DROP_NUGGET",
            "Drop the nugget",
            "Krige without the nugget, where it stands for the same error as the error field.",
        )
    )


def fields(job: Job) -> list[str | None]:
    return [job.text("ERROR_FIELD"), job.text("VOLUME_FIELD")]


def is_given(job: Job) -> bool:
    return any(fields(job))


def read(job: Job, survey: Survey) -> Survey:
    """The survey, with the samples' error variance and support, or their ready-made d values."""
    kind, quality = job.choice("ERROR_TYPE"), {}
    require(
        kind == _RELATIVE or not job.flag("RELATIVE_PER_SAMPLE"),
        "RELATIVE_PER_SAMPLE is for relative errors. Choose that ERROR_TYPE, or switch it off.",
    )
    if job.given("ERROR_FIELD"):
        error = column(job, survey, "ERROR_FIELD", "0 where there is no error")
        if kind == _D_VALUE:
            job.refuse("cannot go with ready-made d values, which include it.", "VOLUME_FIELD")
            quality["d"] = error
        elif kind == _RELATIVE and job.choice("TRANSFORM") == 1:
            job.unused("in logarithms a relative error is the same for all", "RELATIVE_PER_SAMPLE")
            quality["error_variance"] = np.log1p(error**2)
        elif kind == _RELATIVE:
            if error.max() > 1:
                job.feedback.warn(f"A relative error of {error.max():g} is {error.max():.0%}.")
            quality["error_variance"] = relative_error_variance(
                error, survey.samples.values, job.flag("RELATIVE_PER_SAMPLE"), job.feedback
            )
        else:
            quality["error_variance"] = error**2 if kind == _DEVIATION else error
    if job.given("VOLUME_FIELD"):
        quality["support"] = _volumes(job, survey) / _point_volume(job, survey)
    else:
        job.refuse("needs VOLUME_FIELD.", "POINT_VOLUME", "MAX_VOLUME")
    return survey.with_samples(**quality)


def variogram(job: Job, samples: Samples) -> Variogram:
    """The variogram of error-free samples, scaled if that was asked for."""
    sill = job.positive("SCALE_VARIANCE")
    if sill is None and job.flag("SCALE_VARIOGRAM"):
        sill = float(variogram_group.residuals(job, samples).values.var())
        require(sill > 0, "SCALE_VARIOGRAM: no variance is left to scale to. Set SCALE_VARIANCE.")
    if sill is None:
        return variogram_group.read(job, samples)
    model = variogram_group.given(job) or variogram_group.read(job, samples)
    job.feedback.info(f"Scaled the variogram's sill from {model.sill:.6g} to {sill:.6g}.")
    model = model.with_sill(sill)
    variogram_group.check(job, model, samples)
    return model


def needs_variogram(job: Job, survey: Survey) -> bool:
    """Whether d has to be computed or rescaled."""
    return is_given(job) and (survey.samples.d is None or job.given("D_RANGE"))


def as_d(job: Job, survey: Survey, samples: Samples, model: Variogram) -> Samples:
    """`samples`, which come from the survey, with their quality as d values."""
    if not needs_variogram(job, survey):
        return samples
    largest = job.positive("MAX_VOLUME", any_size=True)
    if largest is not None:
        largest /= _point_volume(job, survey)
    return with_d_values(samples, model, largest, job.positive("D_RANGE"), job.feedback)


def check_variance_correction(job: Job, samples: Samples, model: Variogram) -> None:
    require(
        samples.d is None,
        "Ready-made d values cannot go with the variance correction. Set CORRECTION to d value.",
    )
    job.unused("it is for d values", "MAX_VOLUME", "D_RANGE")
    if job.flag("DROP_NUGGET") or not model.nugget:
        job.unused("volume scales the nugget, and there is none", "VOLUME_FIELD")


def without_nugget(job: Job, model: Variogram) -> Variogram:
    if not job.flag("DROP_NUGGET"):
        return model
    require(model.structured_sill, "DROP_NUGGET would leave nothing of a pure nugget variogram.")
    job.feedback.info(f"Dropped the nugget of {model.nugget:g}.")
    return replace(model, nugget=0.0)


def _volumes(job: Job, survey: Survey) -> Array:
    return column(job, survey, "VOLUME_FIELD", "a positive volume", positive=True)


def _point_volume(job: Job, survey: Survey) -> float:
    return job.positive("POINT_VOLUME") or float(_volumes(job, survey).min())


def column(job: Job, survey: Survey, name: str, wanted: str, positive: bool = False) -> Array:
    """A field in which every sample must have a number, 0 or more."""
    field = job.text(name)
    values = survey.table.numbers(field)[survey.rows]
    bad = ~(values > 0 if positive else values >= 0)
    if bad.any():
        row = survey.rows[np.argmax(bad)]
        shown = as_label(survey.table.columns[field][row]) or "empty"
        raise KrigboxError(
            f"{name} '{field}' is {shown} at feature {survey.table.ids[row]} "
            f"({counted(int(bad.sum()), 'such sample')} in all). Give every sample a number: "
            f"{wanted}."
        )
    return values
