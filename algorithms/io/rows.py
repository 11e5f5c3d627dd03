"""A layer's vertices and attributes as they are stored, and points along its lines."""

from __future__ import annotations

from array import array
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from qgis.core import QgsFeature, QgsFeatureRequest

from ...core.data.globe import joined_at_the_date_line, unwrapped
from ...core.data.shapes import line_spacing, points_along
from ...core.formats.delimited import TEXT_SUFFIX
from ...core.support.arrays import Array, changes
from ...core.support.feedback import counted, watched
from ...core.support.settings import UNITS
from ..framework.job import Job
from ..storage.snapshots import VectorInput
from ..storage.table_file import verify_text
from . import geometry
from .columns import match_name, text_beside
from .crs import stated, unit_name


class Rows(NamedTuple):
    ids: Array
    vertices: Array
    columns: dict[str, list[object]]

    @property
    def lines(self) -> Array:
        """The name of each row's line."""
        parts = self.vertices[:, geometry.PART].astype(int) + 1
        return np.array([f"line {n}, part {part}" for n, part in zip(self.ids, parts)])

    def take(self, rows: Array) -> Rows:
        listed = rows.tolist()
        columns = {name: [column[row] for row in listed] for name, column in self.columns.items()}
        return Rows(self.ids[rows], self.vertices[rows], columns)


def features(
    job: Job, source: VectorInput, request: QgsFeatureRequest | None = None
) -> Iterator[QgsFeature]:
    """A source's features, until the run is cancelled."""
    return watched(source.features(request), job.feedback)


def read_rows(
    job: Job, source: VectorInput, name: str, fields: Sequence[str], with_geometry: bool
) -> Rows:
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
    rows = _by_id(Rows(np.array(ids, np.int64), vertices, columns))
    if source.text_file is not None:
        read = {true_names[field]: column for field, column in rows.columns.items()}
        verify_text(source.text_file, name, rows.ids.tolist(), read, job.feedback)
    return rows


def _by_id(rows: Rows) -> Rows:
    """In the layer's own order, whichever an index or a selection gave them in."""
    ids = rows.ids
    order = np.lexsort([abs(ids), ids < 0])  # features that are not saved yet count down from -1
    return rows if (np.diff(order) == 1).all() else rows.take(order)


def _line_starts(rows: Rows) -> Array:
    return changes(np.column_stack([rows.ids, rows.vertices[:, geometry.PART]]))


def varies_along_a_line(rows: Rows, ordinate: str) -> bool:
    """As that of a sounder's track does, and that of a contour does not."""
    steps = np.diff(rows.vertices[:, geometry.COLUMNS[ordinate]])
    return bool(np.nan_to_num(steps[~_line_starts(rows)[1:]]).any())


def along_lines(job: Job, source: VectorInput, name: str, rows: Rows, with_z: bool) -> Rows:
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
