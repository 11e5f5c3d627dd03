"""Reading points: from a layer of points or lines, or from a table with coordinate columns."""

from __future__ import annotations

import dataclasses
from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from qgis.core import QgsFeature, QgsFeatureRequest, QgsWkbTypes

from ...core.data.globe import joined_at_the_date_line, unwrapped
from ...core.data.shapes import line_spacing, points_along
from ...core.formats.delimited import TEXT_SUFFIX
from ...core.formats.laboratory import Qualifier, Results, parse_results, split_result
from ...core.formats.names import degree_fields, is_longitude
from ...core.support import limits
from ...core.support.arrays import Array, changes
from ...core.support.errors import require
from ...core.support.feedback import Feedback, counted, watched
from ...core.support.numbers import decimal_mark
from ...core.support.settings import UNITS
from ..framework.common import CRS
from ..framework.job import Job
from ..framework.parameters import Table
from ..storage.snapshots import VectorInput
from ..storage.table_file import verify_text
from . import geometry, location
from .columns import as_label, as_numbers, find_name, has_text, match_name, text_beside
from .crs import Crs, are_degrees, stated, unit_name
from .location import Axes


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


class _Rows(NamedTuple):
    ids: Array
    vertices: Array
    columns: dict[str, list[object]]

    def take(self, rows: Array) -> _Rows:
        listed = rows.tolist()
        columns = {name: [column[row] for row in listed] for name, column in self.columns.items()}
        return _Rows(self.ids[rows], self.vertices[rows], columns)


def features(
    job: Job, source: VectorInput, request: QgsFeatureRequest | None = None
) -> Iterator[QgsFeature]:
    """A source's features, until the run is cancelled."""
    return watched(source.features(request), job.feedback)


def ordinate_of(source: VectorInput, field: str) -> str | None:
    """ "z" or "m", if the geometry has that and this is its name, and no field's."""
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
    rows = _read(job, source, name, stored, with_geometry=None in axes.values() or bool(ordinates))
    require(len(rows.ids), f"{name} has no features. Check its filter and its selection.")
    is_along_lines = location.has_lines(source) and axes["X"] is None
    if is_along_lines and any(_varies_along_a_line(rows, own) for own in ordinates.values()):
        job.feedback.info(f"{name} holds lines; each of their vertices is a point.")
        is_along_lines = False
    lines = None
    if is_along_lines:
        rows = _along_lines(job, source, name, rows, with_z)
        parts = rows.vertices[:, geometry.PART].astype(int) + 1
        lines = np.array([f"line {n}, part {part}" for n, part in zip(rows.ids, parts)])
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
        in_degrees = np.column_stack([table.numbers(field) for field in degrees])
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


def _line_starts(rows: _Rows) -> Array:
    return changes(np.column_stack([rows.ids, rows.vertices[:, geometry.PART]]))


def _varies_along_a_line(rows: _Rows, ordinate: str) -> bool:
    """As that of a sounder's track does, and that of a contour does not."""
    steps = np.diff(rows.vertices[:, geometry.COLUMNS[ordinate]])
    return bool(np.nan_to_num(steps[~_line_starts(rows)[1:]]).any())


def _along_lines(job: Job, source: VectorInput, name: str, rows: _Rows, with_z: bool) -> _Rows:
    """From the lines' vertices to points along them."""
    starts = np.flatnonzero(_line_starts(rows))
    lines = np.split(rows.vertices[:, : 3 if with_z else 2], starts[1:])
    in_degrees = stated(source.crs).isGeographic()
    if in_degrees:
        lines = joined_at_the_date_line(lines)
    is_known = [bool(np.isfinite(line).all()) for line in lines]
    spacing = line_spacing([line for line, known in zip(lines, is_known) if known])
    points = [
        points_along(line, spacing) if known else line[:1] * np.nan
        for line, known in watched(zip(lines, is_known), job.feedback)
    ]
    along = rows.take(np.repeat(starts, list(map(len, points))))
    along.vertices[:, : 3 if with_z else 2] = np.concatenate(points)
    if in_degrees:
        along.vertices[:, 0] = unwrapped(along.vertices[:, 0], 0.0)
    job.feedback.info(
        f"{name} holds lines; took {counted(len(along.ids), 'point')} along them, about "
        f"{spacing:.3g} {unit_name(stated(source.crs)) or UNITS} apart."
    )
    return along


def read_columns(job: Job, source: VectorInput, name: str, fields: Sequence[str]) -> list[Array]:
    """Numbers from a layer or table that needs no coordinates."""
    columns = _read(job, source, name, fields, with_geometry=False).columns
    return [as_numbers(columns[field], f"Field '{field}' of {name}") for field in fields]


def read_attributes(job: Job, layer: Table, fields: Sequence[str]) -> PointTable:
    """A row for each feature, with no place."""
    source, name = job[layer], str(layer)
    ids, vertices, columns = _read(job, source, name, fields, with_geometry=False)
    require(len(ids), f"{name} has no features. Check its filter and its selection.")
    crs = stated(source.crs)
    return PointTable(name, source, vertices[:, :2], crs, ids, columns, [], job.feedback)


def _read(
    job: Job, source: VectorInput, name: str, fields: Sequence[str], with_geometry: bool
) -> _Rows:
    """A row for each vertex, with these fields and any text beside them."""
    names = source.fields.names()
    true_names = {field: match_name(names, field, name) for field in fields}
    for field, true_name in list(true_names.items()):
        if beside := text_beside(names, true_name):
            true_names.setdefault(field + TEXT_SUFFIX, beside)
    indices = [source.fields.indexOf(true_name) for true_name in true_names.values()]
    request = QgsFeatureRequest()
    if not source.is_query:
        request.setSubsetOfAttributes(indices)
        if not with_geometry:
            request.setFlags(QgsFeatureRequest.Flag.NoGeometry)
    # Flat lists: a container per row keeps the garbage collector busy.
    ids = array("q")
    numbers = array("d")
    values: list[object] = []
    for feature in features(job, source, request):
        attributes = feature.attributes()
        for vertex in (
            geometry.vertices_of(feature.geometry()) if with_geometry else geometry.NOWHERE
        ):
            ids.append(feature.id())
            numbers.extend(vertex)
            for index in indices:
                values.append(attributes[index])
    columns = {field: values[n :: len(indices)] for n, field in enumerate(true_names)}
    vertices = np.array(numbers, float).reshape(-1, geometry.WIDTH)
    rows = _by_id(_Rows(np.array(ids, np.int64), vertices, columns))
    if source.text_file is not None:
        read = {true_names[field]: column for field, column in rows.columns.items()}
        verify_text(source.text_file, name, rows.ids.tolist(), read, job.feedback)
    return rows


def _by_id(rows: _Rows) -> _Rows:
    """In the layer's own order, whichever an index or a selection gave them in."""
    ids = rows.ids
    order = np.lexsort([abs(ids), ids < 0])  # features that are not saved yet count down from -1
    return rows if (np.diff(order) == 1).all() else rows.take(order)
