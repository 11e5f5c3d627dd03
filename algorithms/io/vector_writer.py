"""Writing point layers and tables."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from qgis import core as q

from ...core.formats.names import free_name
from ...core.support.arrays import Array
from ...core.support.errors import KrigboxError
from ..compat import new_field
from ..framework.job import Job
from ..storage.vector_files import Wkb
from . import styles
from .crs import Crs, move, transform, transformer
from .points import PointTable, features, has_points
from .vector_sink import Row, VectorWriter

Columns = Mapping[str, Any]  # field name: values; NaN and None are written as NULL


def write_table(
    job: Job,
    parameter: str,
    title: str,
    columns: Columns,
    coords: Array | None = None,
    crs: Crs | None = None,
    look: styles.Look | None = None,
) -> None:
    """Write new columns as a table or, with `coords`, as points."""
    if job.given(parameter):
        fields = [field_for(name, values) for name, values in columns.items()]
        kind, shapes = (Wkb.NoGeometry, None) if coords is None else as_points(coords)
        with VectorWriter(job, parameter, title, fields, kind, crs or Crs()) as writer:
            writer.add(zip(shapes or itertools.repeat(None), attribute_rows(columns)))
            writer.look = look


def write_copy(
    job: Job,
    parameter: str,
    title: str,
    table: PointTable,
    columns: Columns,
    look: styles.Look | None = None,
    keep: Array | None = None,
) -> list[str]:
    """Write a layer's points with their own fields and new ones; returns the new ones' names."""
    source, fields = table.source, list(table.source.fields)
    names = []
    for wanted, values in columns.items():
        names.append(free_name(wanted, {field.name().lower() for field in fields}))
        fields.append(field_for(names[-1], values))
        if names[-1] != wanted:
            job.feedback.warn(f"{table.name} has a field '{wanted}', so ours is '{names[-1]}'.")
        if look and look.field == wanted:
            look = replace(look, field=names[-1])

    asked = job.crs("CRS")
    crs = asked if asked is not None and asked.isValid() else table.crs
    own_geometry = has_points(source) and len(table.coordinate_fields) < 2
    coords = transform(job, table.coords, table.crs, crs, table.name)
    operation = transformer(job, table.crs, crs)
    added = [_as_stored(values) for values in columns.values()]

    def rows() -> Iterator[Row]:
        for feature, row, vertex in _joined(job, table, own_geometry):
            if keep is None or keep[row]:
                shape = _as_point(coords[row].tolist()) if not own_geometry else vertex
                if vertex is not None:
                    move(vertex, operation, table.name)
                yield shape, feature.attributes() + _with_nulls(c.item(row) for c in added)

    kind = q.QgsWkbTypes.singleType(source.kind) if own_geometry else as_points(coords)[0]
    with VectorWriter(job, parameter, title, fields, kind, crs) as writer:
        writer.add(rows())
        writer.look = look
    return names


def _joined(
    job: Job, table: PointTable, with_vertices: bool
) -> Iterator[tuple[q.QgsFeature, int, q.QgsGeometry | None]]:
    """Each of the table's rows with its feature. This reading may come in another order."""
    order = np.argsort(table.ids, kind="stable")
    distinct, starts, sizes = np.unique(table.ids[order], return_index=True, return_counts=True)
    position = dict(zip(distinct.tolist(), range(len(distinct))))
    upcoming, ends, rows = starts.tolist(), (starts + sizes).tolist(), order.tolist()
    changed = KrigboxError(f"{table.name} was changed while it was being used. Run again.")
    for feature in features(job, table.source):
        vertices = feature.geometry().vertices() if with_vertices else ()
        at = position.get(feature.id())
        for vertex in [q.QgsGeometry(point) for point in vertices] or [None]:
            if at is None or upcoming[at] == ends[at]:
                raise changed
            yield feature, rows[upcoming[at]], vertex
            upcoming[at] += 1
    if upcoming != ends:
        raise changed


def field_for(name: str, values: Any) -> Any:
    array = np.asarray(values)
    if array.dtype == object and {type(v) for v in array.tolist()} == {int, type(None)}:
        return new_field(name, int)
    return new_field(name, {"f": float, "i": int, "b": int}.get(array.dtype.kind, str))


def as_points(coords: Array) -> tuple[Any, Iterator[Any]]:
    shapes = map(_as_point, map(np.ndarray.tolist, coords))
    return Wkb.PointZ if coords.shape[1] == 3 else Wkb.Point, shapes


def _as_point(place: list[float]) -> q.QgsGeometry | None:
    return None if math.isnan(sum(place)) else q.QgsGeometry(q.QgsPoint(*place))


def attribute_rows(columns: Columns) -> Iterator[list[Any]]:
    arrays = [_as_stored(values) for values in columns.values()]
    for start in range(0, len(arrays[0]), 10_000):
        yield from map(_with_nulls, zip(*(a[start : start + 10_000].tolist() for a in arrays)))


def _as_stored(values: Sequence[object]) -> Array:
    array = np.asarray(values)
    return array.astype(int) if array.dtype == bool else array


def _with_nulls(values: Iterable[object]) -> list[object]:
    return [None if value != value else value for value in values]
