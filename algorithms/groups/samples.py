"""Samples: which layer and field, which rows count, and the CRS to work in."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from qgis.core import QgsWkbTypes

from ...core.data.duplicates import RULES, merge_duplicates
from ...core.data.samples import Samples
from ...core.formats.names import guess_fields
from ...core.support.arrays import Array
from ...core.support.errors import require
from ...core.support.feedback import counted
from ...core.support.numbers import exact
from ..framework import declare
from ..framework.job import Job
from ..io.crs import Crs, are_degrees, crs_name, local_metric_crs, transform, unit_name
from ..io.points import PointTable, read_points

_USUAL_CODES: tuple[float, ...] = (
    -9,
    -99,
    -999,
    -9999,
    -99999,
    -999999,
    -999.25,
    -999.9,
    -999.99,
    -9.9999,
    -32768,
)
_USUAL_CODES += (999, 9999, 99999, -1e21, -1e30, 1e30, -3.4028235e38)


def parameters(required: bool = True, every_row: bool = False) -> list[Any]:
    """With `every_row`, the algorithm writes a result for each row and merges none."""
    field = declare.field(
        "FIELD",
        "Value",
        "The field to use. Numbers stored as text are read too.",
        required=required,
    )
    rest = [
        *position()[: 4 if every_row else 5],
        *screening(),
        *[duplicates()] * (not every_row),
        crs(),
    ]
    return [layer(required), field, *declare.advanced(*rest)]


def layer(required: bool = True) -> Any:
    return declare.table(
        "INPUT",
        "Samples",
        "A point layer, or a table such as a CSV file with coordinate columns.",
        required=required,
    )


def position() -> list[Any]:
    by_name = "Empty: the geometry, or in a table the field named like"
    return [
        declare.field("X_FIELD", "X field", f"{by_name} x, easting or longitude."),
        declare.field("Y_FIELD", "Y field", f"{by_name} y, northing or latitude."),
        declare.field("Z_FIELD", "Z field (for 3D)", "Elevation, upwards. It makes the run 3D."),
        declare.flag("USE_Z", "Use the points' Z (for 3D)", "Run in 3D, with the geometry's Z."),
        declare.field("HOLE_FIELD", "Hole field", "The drillhole that each sample belongs to."),
    ]


def screening() -> list[Any]:
    return [
        declare.text("MISSING", "Missing-value codes", "Values that mean no value, such as -999."),
        *trimming(),
    ]


def trimming() -> list[Any]:
    return [
        declare.number("TRIM_MIN", "Leave out values below", "Smaller values are not used."),
        declare.number("TRIM_MAX", "Leave out values above", "Larger values are not used."),
    ]


def duplicates() -> Any:
    return declare.choice(
        "DUPLICATES",
        "Samples at one place",
        "What to do with them. Samples of different quality are always kept apart.",
        ["Average", "Keep the first", "Keep the highest", "Keep the lowest", "Refuse"],
    )


def crs() -> Any:
    return declare.crs(
        "CRS",
        "CRS to work and write in",
        "Empty: that of the template or the samples, with longitude and latitude projected to "
        "metres. Samples without a CRS are taken to be in this one.",
    )


@dataclass(frozen=True)
class Survey:
    """The usable rows of a layer, as samples in the working CRS."""

    table: PointTable
    rows: Array  # the table's row of each sample
    samples: Samples  # duplicates are not merged yet
    crs: Crs
    field: str

    def with_samples(self, **changes: Any) -> Survey:
        return replace(self, samples=replace(self.samples, **changes))

    def take(self, keep: Array) -> Survey:
        return replace(self, rows=self.rows[keep], samples=self.samples.take(keep))

    def per_row(self, values: Array) -> Array:
        """Values of the samples, laid out by the table's rows with NaN for those left out."""
        result = np.full((len(self.table), *values.shape[1:]), np.nan)
        result[self.rows] = values
        return result


def read(job: Job, fields: Sequence[str | None] = ()) -> Survey:
    """Read INPUT's FIELD. `fields` are others that the caller will want from the table."""
    field = job.text("FIELD")
    require(field, "Choose the FIELD of INPUT to use.")
    table = read_table(job, [field, *fields])
    return survey_of(job, table, read_values(job, table, field), field)


def read_table(job: Job, fields: Sequence[str | None]) -> PointTable:
    axes = {axis: job.text(f"{axis}_FIELD") for axis in "XYZ"}
    wanted = [field for field in (*fields, job.text("HOLE_FIELD")) if field]
    table = read_points(job, "INPUT", wanted, axes, bool(axes["Z"]) or job.flag("USE_Z"))
    assumed = job.crs("CRS")
    if not table.crs.isValid() and assumed is not None and assumed.isValid():
        require(
            not assumed.isGeographic() or are_degrees(table.coords),
            f"CRS is {crs_name(assumed)}, but the coordinates of INPUT are not degrees.",
        )
        job.feedback.info(f"INPUT has no CRS; took it to be in {crs_name(assumed)}.")
        return replace(table, crs=assumed)
    return table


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
    texts = table.unreadable(field, np.isnan(values))
    shown = f", such as {', '.join(repr(text[:30]) for text in texts[:5])}" if texts else ""
    reasons = {f"with no number in '{field}'{shown}": np.isnan(values)}
    for code in job.numbers("MISSING", any_size=True):
        reasons[f"with the missing-value code {exact(code)} in '{field}'"] = _is_code(values, code)
    low, high = job.number("TRIM_MIN", any_size=True), job.number("TRIM_MAX", any_size=True)
    if trim and low is not None:
        reasons[f"below TRIM_MIN ({low:g})"] = values < low
    if trim and high is not None:
        reasons[f"above TRIM_MAX ({high:g})"] = values > high
    for number, (reason, rows) in enumerate(reasons.items()):
        rows = rows & ~np.isnan(values) if number else rows
        if not quiet:
            leave_out(job, table, rows, reason)
        values[rows] = np.nan
    warn_of_codes(job, values[~np.isnan(values)], field)
    return values


def leave_out(job: Job, table: PointTable, rows: Array, reason: str) -> None:
    if rows.any():
        job.feedback.warn(f"Left out {counted(int(rows.sum()), 'row')} of {table.name} {reason}.")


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
        f"in '{field}'. Choose another field, or check MISSING and the trimming limits.",
    )
    if crs is None:
        crs = _working_crs(job, table, rows)
        job.unit = unit_name(crs)
    coords = transform(job, table.coords[rows], table.crs, crs, table.name)
    holes = _holes(job, table, rows) if job.text("HOLE_FIELD") in table.columns else None
    return Survey(
        table, rows, Samples(coords, values[rows], holes, ids=table.ids[rows]), crs, field
    )


def merged(job: Job, survey: Survey, least: int = 2, rule: str | None = None) -> Samples:
    """The samples to estimate from: without duplicates, and at `least` so many places."""
    samples = survey.samples
    source, places = survey.table.source, int(samples.places.max()) + 1
    flat = samples.dimensions == 2
    require(
        places >= least,
        f"The {counted(len(samples), 'sample')} of '{survey.field}' have one distinct location. "
        + ("If they are depths of one hole, set Z_FIELD or USE_Z. " if flat else "")
        + "At least two places are needed.",
    )
    has_z = QgsWkbTypes.hasZ(source.kind) or guess_fields(source.fields.names(), "Z")
    if flat and has_z and places < 0.8 * len(samples):
        job.feedback.warn("Many samples share x and y. For a 3D run, set Z_FIELD or USE_Z.")
    result = merge_duplicates(samples, rule or RULES[job.choice("DUPLICATES")], job.feedback)
    job.feedback.info(
        f"Using {counted(len(result), 'sample')} of '{survey.field}' in {result.dimensions}D."
    )
    return result


def _is_code(values: Array, code: float) -> Array:
    with np.errstate(over="ignore"):  # a Float32 field holds the code rounded
        return (values == code) | (values == float(np.float32(code)))


def warn_of_codes(job: Job, values: Array, field: str) -> None:
    found = {code: rows for code in _USUAL_CODES if (rows := _is_code(values, code)).any()}
    rest = values[~np.any(list(found.values()), axis=0)] if found else values
    for code, rows in found.items():
        low, high = (rest.min(), rest.max()) if rest.size else (0, 0)
        if code < 0 <= low or not low - (high - low) <= code <= high + (high - low):
            job.feedback.warn(
                f"'{field}' is {exact(code)} in {counted(int(rows.sum()), 'row')}, far from its "
                "other values. It is used as a number; if it means no value, add it to MISSING."
            )


def _holes(job: Job, table: PointTable, rows: Array) -> Array:
    field = job.text("HOLE_FIELD")
    labels = table.labels(field)[rows]
    if unnamed := int((labels == "").sum()):
        job.feedback.warn(f"'{field}' is empty for {counted(unnamed, 'sample')}: each is a hole.")
        return np.where(labels == "", [f"(row {row + 1})" for row in rows], labels)
    return labels


def _working_crs(job: Job, table: PointTable, rows: Array) -> Crs:
    crs, template = job.crs("CRS"), job.raster("TEMPLATE")
    if crs is None or not crs.isValid():
        crs = template.crs if template is not None and template.crs.isValid() else table.crs
    if crs.isGeographic():
        require(
            table.crs.isGeographic() or not job.given("CRS"),
            f"CRS is {crs_name(crs)}, in degrees, which are no distances. Choose a projected CRS.",
        )
        job.refuse("is in degrees, which are no distances. Reproject it first.", "TEMPLATE")
        crs = local_metric_crs(job, table.coords[rows], table.crs)
        job.feedback.info(
            f"Projected longitude and latitude to {crs_name(crs)}. Distances are in metres."
        )
    elif crs != table.crs:
        job.feedback.info(f"Working in {crs_name(crs)}.")
    if crs.authid() == "EPSG:3857":
        job.feedback.warn("Web Mercator stretches distances. Set CRS to a local projection.")
    return crs
