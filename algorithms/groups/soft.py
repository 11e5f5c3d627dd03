"""Samples as indicators, with the soft data among them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...core.formats.laboratory import Qualifier
from ...core.statistics.indicators import code_intervals, code_samples
from ...core.support.arrays import Array
from ...core.support.errors import KrigboxError, require
from ..framework.job import Job
from ..framework.parameters import Field, Fields
from ..io.points import PointTable
from . import categories, indicators, samples
from .indicators import Coded, CodedValues
from .samples import Survey

SD_FIELD = Field(
    "SD_FIELD",
    "Standard deviation (soft data)",
    "Where it is above 0, the value is the mean of a Gaussian distribution.",
)
LOW_FIELD = Field(
    "LOW_FIELD",
    "Lower bound (soft data)",
    "A row with no value but both bounds is equally likely anywhere between them.",
)
HIGH_FIELD = Field("HIGH_FIELD", "Upper bound (soft data)", "Such as a detection limit.")
SOFT_FIELDS = Fields(
    "SOFT_FIELDS",
    "Probability fields (soft data)",
    "One per category, named after it as in p_sand, or else in the codes' sorted order. They are "
    "used in rows that have no code.",
)
FOR_VALUES = (SD_FIELD, LOW_FIELD, HIGH_FIELD)

_ROUNDING = 0.02  # by which typed probabilities may miss a sum of 1


def read_thresholds(job: Job) -> tuple[Survey, CodedValues]:
    """Values, coded at each threshold."""
    if not job.given(*FOR_VALUES):
        survey = samples.read(job, as_intervals=True)
        return survey, indicators.of_thresholds(job, samples.merged(job, survey))
    require(
        job.given(LOW_FIELD) == job.given(HIGH_FIELD), f"Give both {LOW_FIELD} and {HIGH_FIELD}."
    )
    field = samples.value_field(job)
    table = samples.read_table(job, [field, *(job[parameter] for parameter in FOR_VALUES)])
    deviation, low, high = (_column(job, table, parameter) for parameter in FOR_VALUES)
    _refuse_rows(table, deviation < 0, f"{SD_FIELD} is negative")
    _refuse_rows(table, low > high, f"{LOW_FIELD} is above {HIGH_FIELD}")

    middle = (low + high) / 2
    stated = samples.read_values(job, table, field, trim=False, quiet=True)
    has_no_value = np.isnan(stated) | table.results(field).are(Qualifier.BELOW)
    is_interval = has_no_value & ~np.isnan(middle)
    values = samples.read_values(job, table, field, instead=np.where(is_interval, middle, np.nan))
    survey = samples.survey_of(job, table, values, field).with_limits()
    rows = survey.rows
    deviation, low, high, is_interval = deviation[rows], low[rows], high[rows], is_interval[rows]
    job.feedback.info(
        f"Soft data: {int((deviation > 0).sum()):,} Gaussian, {int(is_interval.sum()):,} intervals."
    )

    values = survey.samples.values
    levels = indicators.read_thresholds(job, survey.samples)
    chances = code_samples(survey.samples, levels, np.nan_to_num(deviation))
    chances[is_interval] = code_intervals(low[is_interval], high[is_interval], levels)
    # The value leads, so that the rule for duplicates picks by it; the chances are averaged.
    data = samples.merged(job, survey.with_values(np.column_stack([values, chances])))
    coded = indicators.of_thresholds(job, replace(data, values=data.values[:, 0]), levels)
    return survey, replace(coded, samples=replace(data, values=data.values[:, 1:]))


def _column(job: Job, table: PointTable, parameter: Field) -> Array:
    if not job.given(parameter):
        return np.full(len(table), np.nan)
    return samples.read_values(job, table, job[parameter], trim=False, quiet=True)


def _refuse_rows(table: PointTable, rows: Array, fault: str) -> None:
    require(not rows.any(), f"{fault} at feature {table.ids[rows.argmax()]}. Correct it.")


def read_categories(job: Job) -> tuple[Survey, Coded]:
    """Codes, with a column for each category."""
    survey, names = categories.read(job, job[SOFT_FIELDS])
    # A merged sample finds its soft probabilities through its row, which rides as its drift.
    data = categories.merged(job, survey.with_drift(survey.rows), names)
    rows = np.asarray(data.drift)[:, 0].astype(int)
    coded = indicators.of_categories(replace(data, drift=None), names)
    if not job[SOFT_FIELDS]:
        return survey, coded

    is_soft = data.values == categories.NO_CODE
    columns = [survey.table.numbers(field)[rows[is_soft]] for field in _field_of_each(job, names)]
    chances = np.nan_to_num(np.column_stack(columns))
    totals = chances.sum(axis=1)
    is_wrong = (chances < 0).any(axis=1) | (abs(totals - 1) > _ROUNDING)
    if is_wrong.any():
        feature = data.ids[is_soft][is_wrong.argmax()]
        raise KrigboxError(
            f"{SOFT_FIELDS} must be 0 or more and sum to 1, unlike feature {feature}."
        )
    coded.samples.values[is_soft] = chances / totals[:, None]
    return survey, coded


def _field_of_each(job: Job, names: Sequence[str]) -> list[str]:
    """By the endings of their names where those are clear, and otherwise in the order given."""
    fields = job[SOFT_FIELDS]
    require(
        len(fields) == len(names), f"{SOFT_FIELDS} needs one field for each of: {', '.join(names)}."
    )
    matches = [
        [field for field in fields if f"_{field}".lower().endswith(f"_{name}".lower())]
        for name in names
    ]
    if all(len(found) == 1 for found in matches):
        fields = [found[0] for found in matches]
    pairs = ", ".join(f"{name} from '{field}'" for name, field in zip(names, fields))
    job.feedback.info(f"Soft data: {pairs}")
    return fields
