"""Samples: which layer and field, and which of the rows count."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum

import numpy as np
from qgis.core import QgsWkbTypes

from ...core.data.duplicates import merge_duplicates
from ...core.data.missing import is_code, suspected_codes
from ...core.data.samples import Samples
from ...core.formats.names import guess_fields
from ...core.support.arrays import Array
from ...core.support.errors import KrigboxError, require
from ...core.support.feedback import counted
from ...core.support.numbers import exact
from ...core.support.settings import Setting
from ..framework.common import AXIS_FIELDS, CRS, FIELD, INPUT, X_FIELD, Y_FIELD, Z_FIELD
from ..framework.job import Job
from ..framework.parameters import Choice, Field, Flag, Numbers, OptionalNumber, advanced
from ..io.crs import Crs, are_degrees, crs_name, transform, unit_name
from ..io.points import PointTable, read_points
from . import working_crs


class Duplicates(Enum):
    AVERAGE = "Average"
    FIRST = "Keep the first"
    HIGHEST = "Keep the highest"
    LOWEST = "Keep the lowest"
    REFUSE = "Refuse"

    @property
    def rule(self) -> str:
        """As the core names it."""
        return self.name.lower()


USE_Z = Flag("USE_Z", "Use the points' Z (for 3D)", "Run in 3D, with the geometry's Z.")
HOLE_FIELD = Field(
    "HOLE_FIELD", "Hole field", "The drillhole that each sample belongs to.", setting=Setting.HOLES
)
MISSING = Numbers(
    "MISSING", "Missing-value codes", "Values that mean no value, such as -999.", any_size=True
)
TRIM_MIN = OptionalNumber(
    "TRIM_MIN",
    "Leave out values below",
    "Smaller values are not used.",
    any_size=True,
    setting=Setting.TRIMMING,
)
TRIM_MAX = OptionalNumber(
    "TRIM_MAX",
    "Leave out values above",
    "Larger values are not used.",
    any_size=True,
    setting=Setting.TRIM_ABOVE,
)
DUPLICATES = Choice(
    "DUPLICATES",
    "Samples at one place",
    "What to do with them. Samples of different quality are always kept apart.",
    options=tuple(Duplicates),
    setting=Setting.RULE_FOR_DUPLICATES,
)

POSITION = (X_FIELD, Y_FIELD, Z_FIELD, USE_Z)
SCREENING = (MISSING, TRIM_MIN, TRIM_MAX)
DETAILS = advanced(*POSITION, HOLE_FIELD, *SCREENING, DUPLICATES, CRS)
PARAMETERS = (INPUT, FIELD, *DETAILS)
#: For an algorithm that can do without samples.
OPTIONAL = (replace(INPUT, required=False), replace(FIELD, required=False), *DETAILS)
#: For one that writes a result for each row, and merges none.
EVERY_ROW = (INPUT, FIELD, *advanced(*POSITION, *SCREENING, CRS))

#: The remedy for whatever needs a third dimension.
MAKE_3D = f"{Z_FIELD} or {USE_Z}"

_FEW_PLACES = 0.8  # of the samples; fewer places in plan suggest that they are of holes
_EXAMPLES, _EXAMPLE_LENGTH = 5, 30  # of text that is no number


@dataclass(frozen=True)
class Survey:
    """The usable rows of a layer, as samples in the working CRS."""

    table: PointTable
    rows: Array  # the table's row of each sample
    samples: Samples  # duplicates are not merged yet
    crs: Crs
    field: str

    def with_values(self, values: Array) -> Survey:
        return replace(self, samples=replace(self.samples, values=values))

    def with_drift(self, drift: Array) -> Survey:
        return replace(self, samples=replace(self.samples, drift=drift))

    def take(self, keep: Array) -> Survey:
        return replace(self, rows=self.rows[keep], samples=self.samples.take(keep))

    def per_row(self, values: Array) -> Array:
        """Values of the samples, laid out by the table's rows with NaN for those left out."""
        result = np.full((len(self.table), *values.shape[1:]), np.nan)
        result[self.rows] = values
        return result


def read(job: Job, fields: Sequence[str] = ()) -> Survey:
    """Read the samples' value. `fields` are others that the caller will want from the table."""
    field = job[FIELD]
    require(field, f"Choose the {FIELD} of {INPUT} to use.")
    table = read_table(job, [field, *fields])
    return survey_of(job, table, read_values(job, table, field), field)


def read_table(job: Job, fields: Sequence[str]) -> PointTable:
    """Any of `fields` may be empty, as one that the user did not choose is."""
    axes = {axis: job[parameter] or None for axis, parameter in AXIS_FIELDS.items()}
    wanted = [field for field in (*fields, job[HOLE_FIELD]) if field]
    table = read_points(job, INPUT, wanted, axes, with_z=job.given(Z_FIELD) or job[USE_Z])
    assumed = job[CRS]
    if table.crs.isValid() or assumed is None or not assumed.isValid():
        return table
    require(
        not assumed.isGeographic() or are_degrees(table.coords),
        f"{CRS} is {crs_name(assumed)}, but the coordinates of {INPUT} are not degrees.",
    )
    job.feedback.info(f"{INPUT} has no CRS; took it to be in {crs_name(assumed)}.")
    return replace(table, crs=assumed)


def read_values(
    job: Job,
    table: PointTable,
    field: str,
    *,
    trim: bool = True,
    quiet: bool = False,
    instead: Array | None = None,
) -> Array:
    """A field's numbers, or else any in `instead`; NaN for each that is left out, and counted."""
    values = table.numbers(field)
    if instead is not None:
        values = np.where(np.isnan(instead), values, instead)
    left_out = np.zeros(len(values), bool)
    for reason, rows in _unusable(job, table, field, values, trim).items():
        if not quiet:
            leave_out(job, table, rows & ~left_out, reason)
        left_out |= rows
    values[left_out] = np.nan
    warn_of_codes(job, values[~left_out], field)
    return values


def _unusable(
    job: Job, table: PointTable, field: str, values: Array, trim: bool
) -> dict[str, Array]:
    """Each reason to leave rows out, with those that it applies to."""
    no_number = f"with no number in '{field}'"
    if texts := table.unreadable(field, np.isnan(values)):
        examples = ", ".join(repr(text[:_EXAMPLE_LENGTH]) for text in texts[:_EXAMPLES])
        no_number += f", such as {examples}"
    reasons = {no_number: np.isnan(values)}
    for code in job[MISSING]:
        reasons[f"with the missing-value code {exact(code)} in '{field}'"] = is_code(values, code)
    low, high = job[TRIM_MIN], job[TRIM_MAX]
    if trim and low is not None:
        reasons[f"with a value below {low:g}, the limit in {TRIM_MIN}"] = values < low
    if trim and high is not None:
        reasons[f"with a value above {high:g}, the limit in {TRIM_MAX}"] = values > high
    return reasons


def leave_out(job: Job, table: PointTable, rows: Array, reason: str) -> None:
    if rows.any():
        job.feedback.warn(f"Left out {counted(int(rows.sum()), 'row')} of {table.name} {reason}.")


def warn_of_codes(job: Job, values: Array, field: str) -> None:
    for code, count in suspected_codes(values).items():
        job.feedback.warn(
            f"'{field}' is {exact(code)} in {counted(count, 'row')}, far from its other values. "
            f"It is used as a number; if it means no value, add it to {MISSING}."
        )


def survey_of(
    job: Job, table: PointTable, values: Array, field: str, crs: Crs | None = None
) -> Survey:
    """The rows that have a place and a value."""
    valued = ~np.isnan(values.reshape(len(table), -1)).any(axis=1)
    placed = ~np.isnan(table.coords).any(axis=1)
    leave_out(job, table, valued & ~placed, "with no location")
    rows = np.flatnonzero(valued & placed)
    require(
        len(rows),
        f"None of the {len(table):,} rows of {table.name} has both a location and a usable value "
        f"in '{field}'. Choose another field, or check {MISSING} and the trimming limits.",
    )
    if crs is None:
        crs = working_crs.choose(job, table, rows)
        job.unit = unit_name(crs)
    coords = transform(job, table.coords[rows], table.crs, crs, table.name)
    holes = _holes(job, table, rows) if job[HOLE_FIELD] in table.columns else None
    samples = Samples(coords, values[rows], holes, ids=table.ids[rows])
    return Survey(table, rows, samples, crs, field)


def merged(job: Job, survey: Survey, least: int = 2, rule: Duplicates | None = None) -> Samples:
    """The samples to estimate from: without duplicates, and at `least` so many places."""
    samples = survey.samples
    places = int(samples.places.max()) + 1
    is_flat = samples.dimensions == 2
    if places < least:
        hint = f"If they are depths of one hole, set {MAKE_3D}. " if is_flat else ""
        raise KrigboxError(
            f"The {counted(len(samples), 'sample')} of '{survey.field}' have one distinct "
            f"location. {hint}At least two places are needed."
        )
    if is_flat and places < _FEW_PLACES * len(samples) and _has_z(survey.table):
        job.feedback.warn(f"Many samples share x and y. For a 3D run, set {MAKE_3D}.")
    result = merge_duplicates(samples, (rule or job[DUPLICATES]).rule, job.feedback)
    job.feedback.info(
        f"Using {counted(len(result), 'sample')} of '{survey.field}' in {result.dimensions}D."
    )
    return result


def _has_z(table: PointTable) -> bool:
    source = table.source
    if source is None:
        return False
    return QgsWkbTypes.hasZ(source.kind) or bool(guess_fields(source.fields.names(), "Z"))


def _holes(job: Job, table: PointTable, rows: Array) -> Array:
    field = job[HOLE_FIELD]
    labels = table.labels(field)[rows]
    if unnamed := int((labels == "").sum()):
        job.feedback.warn(f"'{field}' is empty for {counted(unnamed, 'sample')}: each is a hole.")
        return np.where(labels == "", [f"(row {row + 1})" for row in rows], labels)
    return labels
