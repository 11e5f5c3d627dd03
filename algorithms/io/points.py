"""Reading a point layer, or a table with coordinate columns."""

from __future__ import annotations

from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from qgis.core import QgsFeature, QgsFeatureRequest, QgsGeometry, QgsPoint, QgsWkbTypes

from ...core.data.coordinates import absurd
from ...core.formats.names import guess_fields, is_longitude
from ...core.support import limits
from ...core.support.arrays import Array
from ...core.support.errors import KrigboxError, require
from ...core.support.feedback import LOG, Feedback, counted, watched
from ...core.support.numbers import decimal_mark, exact, parse_column
from ..compat import POINT_GEOMETRY, is_null
from ..framework.common import AXIS_FIELDS, INPUT
from ..framework.job import Job
from ..framework.parameters import Table
from ..storage.snapshots import VectorInput
from ..storage.table_file import IMPORT_HINT, verify_text
from .crs import Crs, are_degrees, crs_name, stated, wgs84

_NOWHERE = [(np.nan, np.nan, np.nan)]

# How much a message quotes.
_MOST_EXAMPLES = 5
_MOST_NAMES = 30
_LONGEST_NAME = 60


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

    def __len__(self) -> int:
        return len(self.coords)

    def numbers(self, field: str) -> Array:
        """A field's values; NaN where there is no number."""
        return as_numbers(
            self.columns[field],
            f"Field '{field}' of {self.name}",
            decimal_mark(self.columns.values()),
            self.feedback,
        )

    def labels(self, field: str) -> Array:
        """A field's values as text, with 3.0 as "3"; empty where there is none."""
        return np.array([as_label(value) for value in watched(self.columns[field], self.feedback)])

    def unreadable(self, field: str, rows: Array) -> list[str]:
        """The distinct texts in these rows."""
        values = (self.columns[field][row] for row in np.flatnonzero(rows))
        texts = (value.strip() for value in values if isinstance(value, str))
        return list(dict.fromkeys(text for text in texts if text))


def as_label(value: object) -> str:
    if isinstance(value, float):
        return exact(value) if np.isfinite(value) else ""
    return "" if is_null(value) else str(value).strip()


def as_numbers(
    values: Sequence[object], name: str, decimal: str | None = None, feedback: Feedback = LOG
) -> Array:
    if any(isinstance(value, str) for value in values):
        numbers = parse_column(map(as_label, values), name, decimal, feedback)
    else:
        numbers = np.array([v if isinstance(v, (int, float)) else np.nan for v in values], float)
    return np.where(np.isfinite(numbers), numbers, np.nan)


def features(
    job: Job, source: VectorInput, request: QgsFeatureRequest | None = None
) -> Iterator[QgsFeature]:
    """A source's features, until the run is cancelled."""
    return watched(source.features(request), job.feedback)


def match_name(names: Sequence[str], wanted: str, owner: str) -> str:
    """That name, or else the only one that differs just in case or spaces."""
    if wanted in names:
        return wanted
    alike = [name for name in names if name.strip().lower() == wanted.strip().lower()]
    if len(alike) == 1:
        return alike[0]
    raise KrigboxError(
        f"{owner} has no field '{wanted}'. Its fields are: {_listed(names)}. {IMPORT_HINT}"
    )


def find_field(source: VectorInput, wanted: str, name: str) -> str:
    return match_name(source.fields.names(), wanted, name)


def _field_indices(source: VectorInput, fields: Sequence[str], name: str) -> list[int]:
    return [source.fields.indexOf(find_field(source, field, name)) for field in fields]


def has_points(source: VectorInput) -> bool:
    return QgsWkbTypes.geometryType(source.kind) == POINT_GEOMETRY


def read_points(
    job: Job, layer: Table, fields: Sequence[str], axes: dict[str, str | None], with_z: bool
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
    axes = _coordinate_fields(job, source, name, axes, with_z)
    coordinate_fields = [field for field in axes.values() if field]
    wanted = list(dict.fromkeys([*fields, *coordinate_fields]))
    indices = _field_indices(source, wanted, name)
    ids, coords, values = _read(job, source, indices, with_geometry=None in axes.values())
    columns = dict(zip(wanted, values))
    if source.text_file is not None:
        read = {source.fields[index].name(): column for index, column in zip(indices, values)}
        verify_text(source.text_file, name, ids.tolist(), read, job.feedback)
    require(len(ids), f"{name} has no features. Check its filter and its selection.")

    coords = coords[:, : len(axes)]
    for axis, field in enumerate(axes.values()):
        if field:
            coords[:, axis] = as_numbers(
                columns[field], f"Field '{field}' of {name}", decimal_mark(values), job.feedback
            )
    coords[~np.isfinite(coords)] = np.nan
    _clear_absurd(coords, ids, name, job.feedback)

    crs = _crs_of(job, source, name, axes, coords)
    return PointTable(name, source, coords, crs, ids, columns, coordinate_fields, job.feedback)


def _crs_of(
    job: Job, source: VectorInput, name: str, axes: dict[str, str | None], coords: Array
) -> Crs:
    """The layer's own, unless the coordinates come from fields of longitude and latitude."""
    crs = stated(source.crs)
    if is_longitude(axes["X"]) and are_degrees(coords) and not crs.isGeographic():
        crs = wgs84()
        job.feedback.info(f"Took '{axes['X']}' and '{axes['Y']}' of {name} as WGS 84 degrees.")
    require(
        not crs.isGeographic() or are_degrees(coords),
        f"{name} claims to be in {crs_name(crs)}, but its coordinates are not degrees. "
        "Assign the layer its true CRS (Vector > Data Management > Assign projection).",
    )
    return crs


def _clear_absurd(coords: Array, ids: Array, name: str, feedback: Feedback) -> None:
    """Take the location from each row with a coordinate that cannot be one, and name the rows."""
    flags = absurd(coords)
    rows = np.flatnonzero(flags.any(axis=1))
    if len(rows):
        axes = flags[rows].argmax(axis=1)
        examples = ", ".join(
            f"feature {ids[row]} has {'xyz'[axis]} = {coords[row, axis]:g}"
            for row, axis in zip(rows[:_MOST_EXAMPLES], axes)
        )
        feedback.warn(
            f"{name} has {counted(len(rows), 'row')} with a coordinate that cannot be a place, "
            f"which counts as no location: {examples}. Correct it to use the row."
        )
        coords[rows] = np.nan


def read_columns(job: Job, source: VectorInput, name: str, fields: Sequence[str]) -> list[Array]:
    """Numbers from a layer or table that needs no coordinates."""
    indices = _field_indices(source, fields, name)
    _, _, columns = _read(job, source, indices, with_geometry=False)
    return [
        as_numbers(values, f"Field '{field}' of {name}") for field, values in zip(fields, columns)
    ]


def _read(
    job: Job, source: VectorInput, indices: list[int], with_geometry: bool
) -> tuple[Array, Array, list[list[object]]]:
    """Each point's feature id and its x, y and z, and a column for each of these fields."""
    request = QgsFeatureRequest()
    if not source.is_query:
        request.setSubsetOfAttributes(indices)
        if not with_geometry:
            request.setFlags(QgsFeatureRequest.Flag.NoGeometry)
    # Flat lists: a container per row keeps the garbage collector busy.
    ids = array("q")
    coords = array("d")
    values: list[object] = []
    for feature in features(job, source, request):
        attributes = feature.attributes()
        places = _places(feature.geometry()) if with_geometry else _NOWHERE
        for place in places:
            ids.append(feature.id())
            coords.extend(place)
            for index in indices:
                values.append(attributes[index])
    columns = [values[column :: len(indices)] for column in range(len(indices))]
    return _by_id(np.array(ids, np.int64), np.array(coords, float).reshape(-1, 3), columns)


def _by_id(
    ids: Array, coords: Array, columns: list[list[object]]
) -> tuple[Array, Array, list[list[object]]]:
    """The rows in the layer's own order, whichever an index or a selection gave them in."""
    order = np.lexsort([abs(ids), ids < 0])  # features that are not saved yet count down from -1
    if (np.diff(order) == 1).all():
        return ids, coords, columns
    rows = order.tolist()
    return ids[order], coords[order], [[column[row] for row in rows] for column in columns]


def _places(geometry: QgsGeometry) -> list[tuple[float, float, float]]:
    point = geometry.constGet()
    if type(point) is QgsPoint:  # far quicker than asking for its vertices
        return [(point.x(), point.y(), point.z())]
    return [(vertex.x(), vertex.y(), vertex.z()) for vertex in geometry.vertices()] or _NOWHERE


def _coordinate_fields(
    job: Job, source: VectorInput, name: str, given: dict[str, str | None], with_z: bool
) -> dict[str, str | None]:
    """For each axis its field, or None for the geometry."""
    axes = {axis: given.get(axis) for axis in ("XYZ" if with_z else "XY")}
    from_geometry = has_points(source) and not (axes["X"] or axes["Y"])
    if not from_geometry:
        in_geometry = ""
    elif QgsWkbTypes.hasZ(source.kind):
        in_geometry = "XYZ"
    else:
        in_geometry = "XY"
    lacking = [axis for axis, field in axes.items() if not field and axis not in in_geometry]
    for axis in lacking:
        axes[axis] = _guess_field(source.fields.names(), axis, name, from_geometry)
    if lacking:
        used = ", ".join(f"{axis} from '{axes[axis]}'" for axis in lacking)
        job.feedback.info(f"{name}: {used}.")
    return axes


def _guess_field(fields: Sequence[str], axis: str, name: str, from_geometry: bool) -> str:
    """The one field that is named like this axis."""
    found = guess_fields(fields, axis)
    if len(found) == 1:
        return found[0]
    holds = "no Z values" if from_geometry else "no point geometry"
    problem = f"several fields could be {axis}" if found else f"no field is named like {axis}"
    remedy = f"Set {AXIS_FIELDS[axis]}." if name == str(INPUT) else f"Name one '{axis.lower()}'."
    if not from_geometry:
        remedy += f" {IMPORT_HINT}"
    raise KrigboxError(f"{name} has {holds}, and {problem}: {_listed(found or fields)}. {remedy}")


def _listed(names: Sequence[str]) -> str:
    return ", ".join(f"'{name[:_LONGEST_NAME]}'" for name in names[:_MOST_NAMES]) or "none"
