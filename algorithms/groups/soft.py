"""Samples as indicators, with the soft data among them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...core.statistics.indicators import code_intervals, code_thresholds
from ...core.support.errors import KrigboxError, require
from ..framework.job import Job
from . import categories, indicators, samples
from .indicators import Coded
from .samples import Survey

_SOFT = ("SD_FIELD", "LOW_FIELD", "HIGH_FIELD")


def read_thresholds(job: Job) -> tuple[Survey, Coded]:
    """Values, coded at each threshold."""
    if not any(map(job.given, _SOFT)):
        survey = samples.read(job)
        return survey, indicators.of_thresholds(job, samples.merged(job, survey))

    require(
        job.given("LOW_FIELD") == job.given("HIGH_FIELD"), "Give both LOW_FIELD and HIGH_FIELD."
    )
    field = job.text("FIELD")
    table = samples.read_table(job, [field, *map(job.text, _SOFT)])
    deviation, low, high = (
        samples.read_values(job, table, job.text(name), trim=False, quiet=True)
        if job.given(name)
        else np.full(len(table), np.nan)
        for name in _SOFT
    )
    for rows, fault in (
        (deviation < 0, "SD_FIELD is negative"),
        (low > high, "LOW_FIELD is above HIGH_FIELD"),
    ):
        require(not rows.any(), f"{fault} at feature {table.ids[rows.argmax()]}. Correct it.")
    bounded = np.isnan(samples.read_values(job, table, field, trim=False, quiet=True)) & ~np.isnan(
        low + high
    )
    values = samples.read_values(
        job, table, field, instead=np.where(bounded, (low + high) / 2, np.nan)
    )
    survey = samples.survey_of(job, table, values, field)
    deviation, low, high, bounded = (
        column[survey.rows] for column in (deviation, low, high, bounded)
    )
    job.feedback.info(
        f"Soft data: {int((deviation > 0).sum()):,} Gaussian, {int(bounded.sum()):,} intervals."
    )

    values = survey.samples.values
    levels = indicators.read_thresholds(job, values)
    soft = code_thresholds(values, levels, np.nan_to_num(deviation))
    soft[bounded] = code_intervals(low[bounded], high[bounded], levels)
    # The value leads, so that DUPLICATES picks by it; the probabilities are what is averaged.
    data = samples.merged(job, survey.with_samples(values=np.column_stack([values, soft])))
    coded = indicators.of_thresholds(job, replace(data, values=data.values[:, 0]), levels)
    return survey, replace(coded, samples=replace(data, values=data.values[:, 1:]))


def read_categories(job: Job) -> tuple[Survey, Coded]:
    """Codes, with a column for each category."""
    fields = job.fields("SOFT_FIELDS")
    survey, names = categories.read(job, fields)
    # A merged sample finds its soft probabilities through its row.
    data = categories.merged(job, survey.with_samples(drift=survey.rows), names)
    rows, coded = (
        np.asarray(data.drift)[:, 0].astype(int),
        indicators.of_categories(replace(data, drift=None), names),
    )
    if not fields:
        return survey, coded

    require(
        len(fields) == len(names), f"SOFT_FIELDS needs one field for each of: {', '.join(names)}."
    )
    by_name = [
        [f for f in fields if f"_{f}".lower().endswith(f"_{name}".lower())] for name in names
    ]
    if all(len(found) == 1 for found in by_name):
        fields = [found[0] for found in by_name]
    job.feedback.info(
        "Soft data: " + ", ".join(f"{name} from '{f}'" for name, f in zip(names, fields))
    )
    soft = data.values < 0
    stated = np.nan_to_num(np.column_stack([survey.table.numbers(f)[rows[soft]] for f in fields]))
    wrong = (stated < 0).any(axis=1) | (abs(stated.sum(axis=1) - 1) > 0.02)
    for feature in data.ids[soft][wrong]:
        raise KrigboxError(f"SOFT_FIELDS must be 0 or more and sum to 1, unlike feature {feature}.")
    coded.samples.values[soft] = stated / stated.sum(axis=1, keepdims=True)
    return survey, coded
