"""Reading points: from a layer of points or lines, or from a table with coordinate columns."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from qgis.core import QgsWkbTypes

from ...core.formats.delimited import TEXT_SUFFIX
from ...core.formats.laboratory import Qualifier, Results, parse_results, split_result
from ...core.formats.names import degree_fields, is_longitude
from ...core.support import limits
from ...core.support.arrays import Array
from ...core.support.errors import require
from ...core.support.feedback import Feedback, watched
from ...core.support.numbers import decimal_mark
from ..framework.common import CRS
from ..framework.job import Job
from ..framework.parameters import Table
from ..storage.snapshots import VectorInput
from . import geometry, location
from .columns import as_label, as_numbers, find_name, has_text, second_pair
from .crs import Crs, are_degrees, stated
from .location import Axes
from .rows import along_lines, read_rows, varies_along_a_line


@dataclass(frozen=True)
class PointTable:
    """A row for each point of a layer, in the layer's order and CRS. Nothing is left out yet."""

    name: str
    source: VectorInput | None  # None for a table that is made up, not read
    coords: Array  # NaN where unknown
    crs: Crs
    ids: Array
    columns: dict[str, list[object]]
    coordinate_fields: Sequence[str]
    feedback: Feedback
    lines: Array | None = None  # the name of each row's, where points repeat their line's value
    _results: dict[str, Results] = dataclasses.field(default_factory=dict)  # once parsed

    def __len__(self) -> int:
        return len(self.coords)

    def numbers(self, field: str) -> Array:
        """A field's values; NaN where there is no number."""
        return as_numbers(self.columns[field], *self._how_to_read(field))

    def results(self, field: str) -> Results:
        """A field's numbers and their qualifiers, with those of any text beside it."""
        if field not in self._results:
            self._results[field] = self._parsed(field)
        return self._results[field]

    def _parsed(self, field: str) -> Results:
        column = self.columns[field]
        if has_text(column):
            results = parse_results(map(as_label, column), *self._how_to_read(field))
        else:
            results = Results(self.numbers(field), np.zeros(len(self), np.int8))
        beside = field + TEXT_SUFFIX
        texts = self.labels(beside) if beside in self.columns else None
        # A field that has text where this one has numbers is not its companion.
        if texts is not None and np.isnan(results.numbers[texts != ""]).all():
            qualified = [t for t in set(texts.tolist()) if split_result(t)[0] is not Qualifier.NONE]
            rows = np.isin(texts, qualified)
            found = parse_results(texts[rows].tolist(), *self._how_to_read(beside))
            results.numbers[rows], results.qualifiers[rows] = found
        return results

    def only_qualifies_another(self, field: str) -> bool:
        """Whether all that it holds is read with the field that it stands beside."""
        other = field.removesuffix(TEXT_SUFFIX)
        if other == field or other not in self.columns:
            return False
        is_read = ~self.results(other).are(Qualifier.NONE)
        return bool(is_read.any() and is_read[self.labels(field) != ""].all())

    def labels(self, field: str) -> Array:
        """A field's values as text, with 3.0 as "3"; empty where there is none."""
        return np.array([as_label(value) for value in watched(self.columns[field], self.feedback)])

    def unreadable(self, field: str, rows: Array) -> list[str]:
        """The distinct texts in these rows."""
        values = (self.columns[field][row] for row in np.flatnonzero(rows))
        texts = (value.strip() for value in values if isinstance(value, str))
        return list(dict.fromkeys(text for text in texts if text))

    def _how_to_read(self, field: str) -> tuple[str, str | None, Feedback]:
        return f"Field '{field}' of {self.name}", decimal_mark(self.columns.values()), self.feedback


def ordinate_of(source: VectorInput, field: str) -> str | None:
    """The geometry's "z" or "m", if it has that and this is its name, and no field's."""
    ordinate = field.strip().lower().removeprefix("$")
    has = {"z": QgsWkbTypes.hasZ(source.kind), "m": QgsWkbTypes.hasM(source.kind)}
    return ordinate if has.get(ordinate) and not find_name(source.fields.names(), field) else None


def read_points(
    job: Job, layer: Table, fields: Sequence[str], axes: Axes, with_z: bool
) -> PointTable:
    """Read the layer in a parameter.

    `axes` gives the "X", "Y" and "Z" fields, or None to use the geometry or find them by name.
    """
    source, name = job[layer], str(layer)
    require(
        source.count <= limits.SAMPLES,
        f"{name} has {source.count:,} features; the limit is {limits.SAMPLES:,}. "
        "Split it into regions.",
    )
    is_chosen = axes.get("X") or axes.get("Y")
    axes = location.coordinate_fields(job, source, name, axes, with_z)
    coordinate_fields = [field for field in axes.values() if field]
    has_eastings = axes["X"] and not is_longitude(axes["X"]) and not is_chosen
    degrees = degree_fields(source.fields.names()) if has_eastings else None
    ordinates = {field: own for field in fields if (own := ordinate_of(source, field))}
    stored = [
        field for field in (*fields, *coordinate_fields, *(degrees or ())) if field not in ordinates
    ]
    rows = read_rows(
        job, source, name, stored, with_geometry=None in axes.values() or bool(ordinates)
    )
    require(len(rows.ids), f"{name} has no features. Check its filter and its selection.")
    is_along_lines = location.has_lines(source) and axes["X"] is None
    if is_along_lines and any(varies_along_a_line(rows, own) for own in ordinates.values()):
        job.feedback.info(f"{name} holds lines; each of their vertices is a point.")
        is_along_lines = False
    lines = None
    if is_along_lines:
        rows = along_lines(job, source, name, rows, with_z)
        lines = rows.lines
    for field, ordinate in ordinates.items():
        rows.columns[field] = rows.vertices[:, geometry.COLUMNS[ordinate]].tolist()

    coords = rows.vertices[:, : len(axes)].copy()
    table = PointTable(
        name,
        source,
        coords,
        Crs(),
        rows.ids,
        rows.columns,
        coordinate_fields,
        job.feedback,
        lines,
    )
    return _located(job, table, stated(source.crs), axes, degrees)


def _located(
    job: Job, table: PointTable, own: Crs, axes: Axes, degrees: tuple[str, str] | None
) -> PointTable:
    """With the coordinates that fields give, and its CRS. `degrees` are a second pair of fields."""
    coords, name = table.coords, table.name
    for axis, field in enumerate(axes.values()):
        if field:
            coords[:, axis] = table.numbers(field)
    coords[~np.isfinite(coords)] = np.nan
    if degrees is not None and not own.isValid():
        in_degrees = second_pair([table.columns[field] for field in degrees], job.feedback)
        assumed = job[CRS] or Crs()
        found = location.reconcile(job, name, coords, in_degrees, assumed)
        if found.isGeographic() and not (found == assumed and are_degrees(coords)):
            own, coords[:, :2] = found, in_degrees
        elif found != assumed:
            own = found
    location.clear_absurd(coords, table.ids, name, job.feedback)
    crs = location.crs_of(job, own, name, axes, coords)
    if crs.isGeographic():
        location.clear_off_the_globe(coords, table.ids, name, job.feedback)
    return replace(table, crs=crs)


def read_columns(job: Job, source: VectorInput, name: str, fields: Sequence[str]) -> list[Array]:
    """Numbers from a layer or table that needs no coordinates."""
    columns = read_rows(job, source, name, fields, with_geometry=False).columns
    return [as_numbers(columns[field], f"Field '{field}' of {name}") for field in fields]


def read_attributes(job: Job, layer: Table, fields: Sequence[str]) -> PointTable:
    """A row for each feature, with no place."""
    source, name = job[layer], str(layer)
    ids, vertices, columns = read_rows(job, source, name, fields, with_geometry=False)
    require(len(ids), f"{name} has no features. Check its filter and its selection.")
    crs = stated(source.crs)
    return PointTable(name, source, vertices[:, :2], crs, ids, columns, [], job.feedback)
