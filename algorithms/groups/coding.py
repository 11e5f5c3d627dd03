"""Samples whose values may be indicators of a threshold or of a category."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ...core.support.errors import require
from ..framework import declare
from ..framework.job import Job
from . import categories, drift, kriging, quality, samples, variogram
from .samples import Survey


def parameters() -> list[Any]:
    return declare.advanced(
        *kriging.transform(),
        declare.number(
            "THRESHOLD",
            "Indicator of a threshold",
            "Use 1 where the value is at or below this, and 0 elsewhere.",
        ),
        declare.text(
            "CATEGORY", "Indicator of a category", "Use 1 where the field has this code, else 0."
        ),
    )


def read(job: Job) -> Survey:
    """The survey, merged: of the values with their quality, or of the indicator asked for."""
    if job.given("THRESHOLDS"):  # its caller codes those
        job.refuse("cannot go with THRESHOLDS. Clear one.", "THRESHOLD", "CATEGORY")
    if any(map(job.given, ("THRESHOLD", "THRESHOLDS", "CATEGORY"))):
        job.refuse("describes values, not indicators. Clear it.", "ERROR_FIELD", "VOLUME_FIELD")
        require(not job.choice("TRANSFORM"), "TRANSFORM changes no indicator. Switch it off.")
    if job.given("CATEGORY"):
        job.refuse("cannot go with CATEGORY. Clear one.", "THRESHOLD")
        survey, names = categories.read(job)
        data = categories.merged(job, survey, names)
        wanted = categories.find(job, "CATEGORY", names)
        require(len(wanted) < len(names), "Every sample is in CATEGORY, so nothing varies.")
        values, field = np.isin(data.values, wanted), f"{survey.field} = {job.text('CATEGORY')}"
    else:
        survey = quality.read(
            job, drift.attach(job, samples.read(job, [*quality.fields(job), *drift.fields(job)]))
        )
        data = variogram.residuals(job, samples.merged(job, survey))
        values, field = (
            data.values,
            f"ln {survey.field}" if job.choice("TRANSFORM") else survey.field,
        )
        if (threshold := job.number("THRESHOLD")) is not None:
            low, high = values.min(), values.max()
            require(low <= threshold < high, f"THRESHOLD must lie within {low:g} to {high:g}.")
            values, field = values <= threshold, f"{field} ≤ {threshold:g}"
    return replace(survey, samples=replace(data, values=values), field=field)


def standard_sill(job: Job) -> float | None:
    """The sill to fit with STANDARDISE. Known errors are in the variance but not in the model."""
    return 1.0 if job.flag("STANDARDISE") and not quality.is_given(job) else None
