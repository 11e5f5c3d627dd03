"""Writing point layers and tables."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Union

import numpy as np
from qgis.core import QgsFeature, QgsField, QgsGeometry, QgsWkbTypes

from ...core.formats.names import free_name
from ...core.support.arrays import Array
from ...core.support.errors import KrigboxError
from ..compat import Wkb, new_field, new_point
from ..framework.common import CRS
from ..framework.job import Job
from ..framework.parameters import Output
from ..storage.snapshots import VectorInput
from . import styles
from .crs import Crs, move, transform, transformer
from .location import has_lines, has_points
from .points import PointTable
from .rows import features
from .vector_sink import Row, VectorWriter

Column = Union[Sequence[object], Array]  # NaN and None are written as NULL
Columns = Mapping[str, Column]  # by field name

_FIELD_TYPES = {"f": float, "i": int, "b": int}  # by numpy's kind; any other is text
_BATCH = 10_000  # rows that are held as Python objects at a time


def as_table(records: Iterable[Mapping[str, object]]) -> dict[str, list[object]]:
    """From rows, which all have the same fields, to columns."""
    columns: dict[str, list[object]] = {}
    for record in records:
        for name, value in record.items():
            columns.setdefault(name, []).append(value)
    return columns


def write_table(
    job: Job,
    parameter: Output,
    title: str,
    columns: Columns,
    coords: Array | None = None,
    crs: Crs | None = None,
    look: styles.Look | None = None,
) -> None:
    """Write new columns as a table or, with `coords`, as points."""
    if not job.given(parameter):
        return
    fields = [field_for(name, values) for name, values in columns.items()]
    kind = Wkb.NoGeometry if coords is None else point_kind(coords)
    shapes = itertools.repeat(None) if coords is None else as_points(coords)
    with VectorWriter(job, parameter, title, fields, kind, crs or Crs()) as writer:
        writer.add(zip(shapes, attribute_rows(columns)))
        writer.look = look


def write_copy(
    job: Job,
    parameter: Output,
    title: str,
    table: PointTable,
    columns: Columns,
    look: styles.Look | None = None,
    keep: Array | None = None,
    rows: Array | None = None,
) -> list[str]:
    """Write a layer's features with their own fields and new ones; returns the new ones' names.

    The columns have an entry for each of the table's rows or, given `rows`, for each of those.
    """
    source = table.source
    if source is None:
        raise ValueError("A table that is made up has no features to copy.")
    names = _free_names(job, table.name, source.fields.names(), columns)
    fields = source.fields.toList()
    fields += [field_for(names[wanted], values) for wanted, values in columns.items()]
    if look and look.field in names:
        look = replace(look, field=names[look.field])

    asked = job[CRS]
    crs = asked if asked is not None and asked.isValid() else table.crs
    coords = transform(job, table.coords, table.crs, crs, table.name)
    operation = transformer(job, table.crs, crs)
    kind = point_kind(coords)
    # With a field for z alone, x and y still come from the geometry.
    own_geometry = not has_lines(source) and len(table.coordinate_fields) < 2
    if own_geometry:
        kind = QgsWkbTypes.singleType(source.kind) if has_points(source) else source.kind
    added = [_as_stored(values) for values in columns.values()]
    rows = np.arange(len(table)) if rows is None else rows
    entries = np.argsort(rows, kind="stable")
    firsts = np.searchsorted(rows[entries], np.arange(len(table) + 1)).tolist()

    def copies(source: VectorInput) -> Iterator[Row]:
        for feature, row, shape in _joined(job, table, source, own_geometry):
            if keep is not None and not keep[row]:
                continue
            if not own_geometry:
                shape = _as_point(coords[row].tolist())
            elif shape is not None:
                move(shape, operation, table.name)
            for entry in entries[firsts[row] : firsts[row + 1]].tolist():
                new = _with_nulls(column.item(entry) for column in added)
                yield shape, feature.attributes() + new

    with VectorWriter(job, parameter, title, fields, kind, crs) as writer:
        writer.add(copies(source))
        writer.look = look
    return list(names.values())


def _free_names(job: Job, layer: str, own: Iterable[str], new: Iterable[str]) -> dict[str, str]:
    """For each new field, a name that none of the layer's own has."""
    taken = {name.lower() for name in own}
    names = {}
    for wanted in new:
        name = names[wanted] = free_name(wanted, taken)
        taken.add(name.lower())
        if name != wanted:
            job.feedback.warn(f"{layer} has a field '{wanted}', so ours is '{name}'.")
    return names


def _joined(
    job: Job, table: PointTable, source: VectorInput, with_shapes: bool
) -> Iterator[tuple[QgsFeature, int, QgsGeometry | None]]:
    """Each of the table's rows with its feature. This reading may come in another order."""
    # Sorted by id, the rows of one feature form a run: one row for each of its points.
    order = np.argsort(table.ids, kind="stable")
    ids, starts, sizes = np.unique(table.ids[order], return_index=True, return_counts=True)
    run_of = dict(zip(ids.tolist(), range(len(ids))))
    rows = order.tolist()
    upcoming = starts.tolist()  # in each run, the first row that has not been used
    ends = (starts + sizes).tolist()
    changed = KrigboxError(f"{table.name} was changed while it was being used. Run again.")
    for feature in features(job, source):
        run = run_of.get(feature.id())
        if run is None:
            raise changed
        shapes: list[QgsGeometry | None] = [None]
        if with_shapes and has_points(source):
            shapes = [QgsGeometry(point) for point in feature.geometry().vertices()] or shapes
        elif with_shapes:
            shapes = [feature.geometry()] if feature.hasGeometry() else shapes
        elif has_lines(source) and len(table.coordinate_fields) < 2:  # its points are ours
            shapes *= int(sizes[run])
        for shape in shapes:
            if upcoming[run] == ends[run]:
                raise changed
            yield feature, rows[upcoming[run]], shape
            upcoming[run] += 1
    if upcoming != ends:
        raise changed


def field_for(name: str, values: Column) -> QgsField:
    array = np.asarray(values)
    if array.dtype == object and {type(value) for value in array.tolist()} == {int, type(None)}:
        return new_field(name, int)
    return new_field(name, _FIELD_TYPES.get(array.dtype.kind, str))


def point_kind(coords: Array) -> Wkb:
    return Wkb.PointZ if coords.shape[1] == 3 else Wkb.Point


def as_points(coords: Array) -> Iterator[QgsGeometry | None]:
    """None where a coordinate is unknown."""
    return map(_as_point, map(np.ndarray.tolist, coords))


def _as_point(place: list[float]) -> QgsGeometry | None:
    return None if math.isnan(sum(place)) else QgsGeometry(new_point(*place))


def attribute_rows(columns: Columns) -> Iterator[list[object]]:
    arrays = [_as_stored(values) for values in columns.values()]
    for start in range(0, len(arrays[0]), _BATCH):
        batch = [array[start : start + _BATCH].tolist() for array in arrays]
        yield from map(_with_nulls, zip(*batch))


def _as_stored(values: Column) -> Array:
    array = np.asarray(values)
    return array.astype(int) if array.dtype == bool else array


def _with_nulls(values: Iterable[object]) -> list[object]:
    # Only NaN differs from itself. This runs for every cell, and isnan would need a type check.
    return [None if value != value else value for value in values]
