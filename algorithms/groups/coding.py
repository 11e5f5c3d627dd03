"""Samples whose values may be indicators of a threshold or of a category."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...core.statistics.indicators import code_samples
from ...core.support.errors import require
from ...core.variography.pooled import centred
from ..framework.job import Job
from ..framework.parameters import Flag, OptionalNumber, Text, advanced
from . import categories, drift, quality, samples, variogram
from .grouping import GROUP_FIELD
from .indicators import THRESHOLDS
from .kriging_type import TRANSFORM, is_lognormal
from .samples import Survey
from .series import Groups

THRESHOLD = OptionalNumber(
    "THRESHOLD",
    "Indicator of a threshold",
    "Use 1 where the value is at or below this, and 0 elsewhere.",
)
CATEGORY = Text(
    "CATEGORY", "Indicator of a category", "Use 1 where the field has this code, else 0."
)
STANDARDISE = Flag(
    "STANDARDISE",
    "Standardise to a sill of 1",
    "Divide by the variance, which for an indicator is p(1 − p).",
    added=True,
)
POOLED_BY = replace(
    GROUP_FIELD,
    help="Pairs are then taken within each date or other group.",
)
PARAMETERS = advanced(TRANSFORM, THRESHOLD, CATEGORY, POOLED_BY)


def read(job: Job) -> Survey:
    """The survey, merged: of the values with their quality, or of the indicator asked for."""
    if job.given(THRESHOLDS):  # its caller codes those
        job.refuse(f"cannot go with {THRESHOLDS}. Clear one.", THRESHOLD, CATEGORY)
    if job.given(THRESHOLD, THRESHOLDS, CATEGORY):
        job.refuse(
            "describes values, not indicators. Clear it.", quality.ERROR_FIELD, quality.VOLUME_FIELD
        )
        require(not is_lognormal(job), f"{TRANSFORM} changes no indicator. Switch it off.")
    if job.given(CATEGORY):
        return _of_category(job)
    survey = _of_values(job)
    threshold = job[THRESHOLD]
    if threshold is None:
        return survey
    values = survey.samples.values
    low, high = values.min(), values.max()
    require(low <= threshold < high, f"{THRESHOLD} must lie within {low:g} to {high:g}.")
    return replace(
        survey.with_values(code_samples(survey.samples, [threshold])[:, 0]),
        field=f"{survey.field} ≤ {threshold:g}",
    )


def _of_values(job: Job) -> Survey:
    survey = samples.read(
        job,
        [*quality.fields(job), *job[drift.DRIFT_FIELDS]],
        as_intervals=job.given(THRESHOLD, THRESHOLDS),
    )
    survey = quality.read(job, drift.attach(job, survey))
    data = samples.merged(job, survey)
    if survey.series is None:
        data = variogram.residuals(job, data)
    elif not job.given(THRESHOLD, THRESHOLDS):
        parts = Groups(job, survey.series, data, least=2)
        data = centred([variogram.residuals(job, part.samples) for part in parts])
    field = f"ln {survey.field}" if is_lognormal(job) else survey.field
    return replace(survey, samples=data, field=field)


def _of_category(job: Job) -> Survey:
    job.refuse(f"cannot go with {CATEGORY}. Clear one.", THRESHOLD)
    survey, names = categories.read(job)
    data = categories.merged(job, survey, names)
    wanted = categories.find(CATEGORY, job[CATEGORY], names)
    require(len(wanted) < len(names), f"Every sample is in {CATEGORY}, so nothing varies.")
    indicator = replace(data, values=np.isin(data.values, wanted))
    return replace(survey, samples=indicator, field=f"{survey.field} = {job[CATEGORY]}")


def standard_sill(job: Job) -> float | None:
    """The sill to fit if standardised. Known errors are in the variance but not in the model."""
    return 1.0 if job[STANDARDISE] and not quality.is_given(job) else None
