"""Samples: which layer and field, and which of the rows count."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum

import numpy as np

from ...core.data.duplicates import merge_duplicates
from ...core.data.missing import is_code
from ...core.data.samples import Samples
from ...core.formats.laboratory import Qualifier
from ...core.support.arrays import Array, is_whole
from ...core.support.errors import KrigboxError, require
from ...core.support.feedback import counted
from ...core.support.numbers import exact
from ...core.support.settings import Setting
from ..framework.common import (
    AXIS_FIELDS,
    CRS,
    FIELD,
    HOLE_FIELD,
    INPUT,
    MAKE_3D,
    MISSING,
    USE_Z,
    X_FIELD,
    Y_FIELD,
    Z_FIELD,
)
from ..framework.job import Job
from ..framework.parameters import Choice, Flag, OptionalNumber, advanced
from ..io.crs import Crs, crs_name, unit_name
from ..io.location import clear_off_the_globe, could_be_degrees
from ..io.points import PointTable, ordinate_of, read_points
from ..io.space import Space
from . import composites, non_detects, suspicions, working_crs
from .domain_map import DOMAIN_FIELD
from .grouping import GROUP_FIELD, NO_GROUP, Series
from .non_detects import NON_DETECTS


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


USE_M = Flag("USE_M", "Use the geometry's M as the value", "In place of a field.", added=True)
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
CAP = OptionalNumber(
    "CAP",
    "Cap values at",
    "Higher values are set to this. Statistics shows the metal that each cap would take.",
    any_size=True,
)
DUPLICATES = Choice(
    "DUPLICATES",
    "Samples at one place",
    "What to do with them. Samples of different quality are always kept apart.",
    options=tuple(Duplicates),
    setting=Setting.RULE_FOR_DUPLICATES,
)

POSITION = (X_FIELD, Y_FIELD, Z_FIELD, USE_Z)
SCREENING = (MISSING, TRIM_MIN, TRIM_MAX, CAP, NON_DETECTS)
DETAILS = advanced(*POSITION, USE_M, HOLE_FIELD, *SCREENING, DUPLICATES, CRS)
PARAMETERS = (INPUT, FIELD, *DETAILS)
#: For an algorithm that can do without samples.
OPTIONAL = (replace(INPUT, required=False), FIELD, *DETAILS)
#: For one that writes a result for each row, and merges none.
EVERY_ROW = (INPUT, FIELD, *advanced(*POSITION, USE_M, *SCREENING, CRS))

_EXAMPLES, _EXAMPLE_LENGTH = 5, 30  # of text that is no number
_MOSTLY_CAPPED = 0.1  # of the values; a cap is meant for a few outliers


@dataclass(frozen=True)
class Survey:
    """The usable rows of a layer, as samples in the working space."""

    table: PointTable
    rows: Array  # the table's row of each sample
    samples: Samples  # duplicates are not merged yet
    space: Space
    field: str
    series: Series | None = None

    @property
    def crs(self) -> Crs:
        return self.space.crs

    def with_limits(self) -> Survey:
        """With the detection limits of any non-detects in its field."""
        limits = non_detects.limits_in(self.table.results(self.field))[self.rows]
        if np.isnan(limits).all():
            return self
        return replace(self, samples=replace(self.samples, detection_limit=np.nan_to_num(limits)))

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


def read(job: Job, fields: Sequence[str] = (), as_intervals: bool = False) -> Survey:
    """Read the samples' value. `fields` are others that the caller will want from the table.

    A caller that takes non-detects `as_intervals` is not warned of their substitutes.
    """
    field = value_field(job)
    table = read_table(job, [field, *fields])
    survey = survey_of(job, table, read_values(job, table, field), field).with_limits()
    samples = survey.samples
    suspicions.warn_of_bearings(job, samples.values, field)
    if not as_intervals:
        non_detects.remark_on(job, field, samples.values, samples.detection_limit)
    return survey


def value_field(job: Job) -> str:
    """The field that was chosen, or else the name that stands for the geometry's Z or M."""
    source = job[INPUT]
    _recognise_composites(job)
    if job[USE_M]:
        job.refuse(f"cannot go with {USE_M}. Clear one.", FIELD)
        require(ordinate_of(source, "$m"), f"{INPUT} has no M values. Switch {USE_M} off.")
    elif job.given(FIELD):
        return job[FIELD]
    ordinates = "M" if job[USE_M] or job[USE_Z] or composites.are_composites(source) else "ZM"
    names = (name for letter in ordinates for name in (letter, f"${letter}"))
    field = next((name for name in names if ordinate_of(source, name)), None)
    if field is None:
        raise KrigboxError(f"Choose the {FIELD} of {INPUT} to use.")
    if not job[USE_M]:
        job.feedback.warn(f"{FIELD} is empty, so the value is the geometry's {field[-1]}.")
    return field


def read_table(job: Job, fields: Sequence[str], in_3d: bool = False) -> PointTable:
    """Any of `fields` may be empty, as one that the user did not choose is."""
    _recognise_composites(job)
    axes = {axis: job[parameter] or None for axis, parameter in AXIS_FIELDS.items()}
    wanted = [
        field for field in (*fields, job[HOLE_FIELD], job[GROUP_FIELD], job[DOMAIN_FIELD]) if field
    ]
    with_z = in_3d or job.given(Z_FIELD) or job[USE_Z]
    table = read_points(job, INPUT, wanted, axes, with_z)
    assumed = job[CRS]
    if table.crs.isValid() or assumed is None or not assumed.isValid():
        return table
    if assumed.isGeographic():
        require(
            could_be_degrees(table.coords),
            f"{CRS} is {crs_name(assumed)}, but the coordinates of {INPUT} are not degrees.",
        )
        clear_off_the_globe(table.coords, table.ids, table.name, job.feedback)
    job.feedback.info(f"{INPUT} has no CRS; took it to be in {crs_name(assumed)}.")
    return replace(table, crs=assumed)


def _recognise_composites(job: Job) -> None:
    """Choosing x and y alone keeps a run on them 2D."""
    is_flat = job.given(X_FIELD, Y_FIELD) and not job.given(Z_FIELD) and not job[USE_Z]
    if composites.are_composites(job[INPUT]) and not is_flat:
        if not job[USE_Z]:
            job.imply(Z_FIELD, composites.ELEVATION)
        job.imply(HOLE_FIELD, composites.HOLE)
        job.feedback.info(f"{INPUT} holds composites, so the run is 3D, and by hole.")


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
    values, left_out = non_detects.read(job, table, field)
    if instead is not None:
        values = np.where(np.isnan(instead), values, instead)
        left_out &= np.isnan(instead)
    for reason, rows in _unusable(job, table, field, values, left_out, trim).items():
        if not quiet:
            leave_out(job, table, rows & ~left_out, reason)
        left_out |= rows
    values[left_out] = np.nan
    suspicions.warn_of_codes(job, values[~left_out], field)
    cap = job[CAP] if trim else None
    return values if cap is None else capped(job, values, cap, f"'{field}' of {table.name}")


def capped(job: Job, values: Array, cap: float, subject: str) -> Array:
    is_high, total = values > cap, np.nansum(values)
    is_share = total > 0 and not (values < 0).any()
    loss = (
        f", which takes {(values[is_high] - cap).sum() / total:.1%} of their sum"
        if is_share
        else ""
    )
    count, known = int(is_high.sum()), int((~np.isnan(values)).sum())
    say = job.feedback.warn if count > _MOSTLY_CAPPED * known else job.feedback.info
    say(f"Capped {count:,} of {counted(known, 'value')} of {subject} at {cap:g}{loss}.")
    return np.minimum(values, cap)


def _unusable(
    job: Job, table: PointTable, field: str, values: Array, explained: Array, trim: bool
) -> dict[str, Array]:
    """Each reason to leave rows out, with those that it applies to."""
    no_number = f"with no number in '{field}'"
    if texts := table.unreadable(field, np.isnan(values) & ~explained):
        examples = ", ".join(repr(text[:_EXAMPLE_LENGTH]) for text in texts[:_EXAMPLES])
        no_number += f", such as {examples}"
    reasons = {no_number: np.isnan(values)}
    is_stated = table.results(field).are(Qualifier.NONE)  # a substitute is no code
    for code in job[MISSING]:
        reason = f"with the missing-value code {exact(code)} in '{field}'"
        reasons[reason] = is_stated & is_code(values, code)
    low, high = job[TRIM_MIN], job[TRIM_MAX]
    if trim and low is not None:
        reasons[f"with a value below {low:g}, the limit in {TRIM_MIN}"] = values < low
    if trim and high is not None:
        reasons[f"with a value above {high:g}, the limit in {TRIM_MAX}"] = values > high
    return reasons


def leave_out(job: Job, table: PointTable, rows: Array, reason: str) -> None:
    if rows.any():
        job.feedback.warn(f"Left out {counted(int(rows.sum()), 'row')} of {table.name} {reason}.")


def survey_of(
    job: Job, table: PointTable, values: Array, field: str, like: Survey | None = None
) -> Survey:
    """The rows that have a place and a value, in the space and groups of any it is `like`."""
    usable = is_whole(values.reshape(len(table), -1))
    placed = is_whole(table.coords)
    leave_out(job, table, usable & ~placed, "with no location")
    usable &= placed
    series = Series.read(job, table) if like is None else like.series
    groups = None if series is None else series.numbers(table)
    if series is not None:
        leave_out(job, table, usable & (groups == NO_GROUP), f"with no group in '{series.field}'")
        usable &= groups != NO_GROUP
    rows = np.flatnonzero(usable)
    require(
        len(rows),
        f"None of the {len(table):,} rows of {table.name} has both a location and a usable value "
        f"in '{field}'. Choose another field, or check {MISSING} and the trimming limits."
        if field
        else f"None of the {len(table):,} rows of {table.name} has a location.",
    )
    if like is None:
        space, rows = working_crs.choose(job, table, rows)
        job.naming.unit = unit_name(space.crs) if space.globe is None else "metres"
    else:
        space = like.space
        rows = working_crs.with_a_place(job, table, rows, space)
    samples = Samples(
        space.places(table.coords[rows], table.crs, table.name),
        values[rows],
        holes=_holes(job, table, rows),
        ids=table.ids[rows],
        groups=None if groups is None else groups[rows],
        on_globe=space.globe is not None,
    )
    fate = "sets no extent, cell size or range, but still counts as a sample"
    suspicions.name_strays(job, table, rows, samples.strays, fate)
    suspicions.warn_of_anisotropy(job, samples)
    return Survey(table, rows, samples, space, field, series)


def without_strays(job: Job, survey: Survey, reason: str) -> Survey:
    """For a step that one far sample would decide."""
    strays = survey.samples.strays
    leave_out(job, survey.table, strays, f"far from the rest, as {reason}")
    return survey.take(~strays) if strays.any() else survey


def merged(job: Job, survey: Survey, least: int = 2, rule: Duplicates | None = None) -> Samples:
    """The samples to estimate from: without duplicates, and at `least` so many places."""
    samples = survey.samples
    is_flat = samples.rank == 2
    of_field = f" of '{survey.field}'" if survey.field else ""  # spacing needs no values
    if samples.places.max() + 1 < least:
        hint = f"If they are depths of one hole, set {MAKE_3D}. " if is_flat else ""
        raise KrigboxError(
            f"The {counted(len(samples), 'sample')}{of_field} have one distinct "
            f"location. {hint}At least two places are needed."
        )
    if is_flat and survey.series is None:
        suspicions.warn_of_flatness(job, survey.table, samples, survey.field)
    result = merge_duplicates(samples, (rule or job[DUPLICATES]).rule, job.feedback)
    job.feedback.info(f"Using {counted(len(result), 'sample')}{of_field} in {result.rank}D.")
    return result


def _holes(job: Job, table: PointTable, rows: Array) -> Array | None:
    """A line counts as a hole, as its points would give each other away in a cross-validation."""
    field = job[HOLE_FIELD]
    if field not in table.columns:
        return None if table.lines is None else table.lines[rows]
    labels = table.labels(field)[rows]
    if unnamed := int((labels == "").sum()):
        job.feedback.warn(f"'{field}' is empty for {counted(unnamed, 'sample')}: each is a hole.")
        return np.where(labels == "", [f"(row {row + 1})" for row in rows], labels)
    return labels
