"""Where a layer's rows lie: which fields say so, in which CRS, and which cannot be right."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from qgis.core import QgsWkbTypes

from ...core.data.coordinates import absurd
from ...core.data.strays import find_strays
from ...core.formats.names import guess_fields, is_longitude
from ...core.support.arrays import Array, is_whole
from ...core.support.errors import KrigboxError, require
from ...core.support.feedback import Feedback, counted
from ..compat import LINE_GEOMETRY, POINT_GEOMETRY, POLYGON_GEOMETRY
from ..framework.common import AXIS_FIELDS, CRS, INPUT, X_FIELD, Y_FIELD
from ..framework.job import Job
from ..storage.snapshots import VectorInput
from ..storage.table_file import IMPORT_HINT
from .columns import listed
from .crs import (
    Crs,
    are_degrees,
    crs_name,
    local_metric_crs,
    metres_per_unit,
    moved,
    off_the_globe,
    wgs84,
)

#: For each of "X", "Y" and perhaps "Z": its field, or None for the geometry.
Axes = dict[str, "str | None"]

_MOST_EXAMPLES = 5
# In metres, from one pair of coordinates to the other.
_OTHER_DATUM = 2000.0
_SAME_DATUM = 20.0
_WEB_MERCATOR = "EPSG:3857"


def has_points(source: VectorInput) -> bool:
    return QgsWkbTypes.geometryType(source.kind) == POINT_GEOMETRY


def has_lines(source: VectorInput) -> bool:
    return QgsWkbTypes.geometryType(source.kind) == LINE_GEOMETRY


def has_polygons(source: VectorInput) -> bool:
    return QgsWkbTypes.geometryType(source.kind) == POLYGON_GEOMETRY


def has_coordinate_fields(source: VectorInput) -> bool:
    return all(len(guess_fields(source.fields.names(), axis)) == 1 for axis in "XY")


def coordinate_fields(job: Job, source: VectorInput, name: str, given: Axes, with_z: bool) -> Axes:
    axes = {axis: given.get(axis) for axis in ("XYZ" if with_z else "XY")}
    names = source.fields.names()
    # Lines that carry coordinates, such as the traces of holes, lie at those.
    is_named = has_coordinate_fields(source)
    is_drawn = has_points(source) or (has_lines(source) and not is_named)
    from_geometry = is_drawn and not (axes["X"] or axes["Y"])
    require(
        is_named or axes["X"] or axes["Y"] or not has_polygons(source),
        f"{name} holds polygons. Make points of them first, with Centroids or Point on surface.",
    )
    if not from_geometry:
        in_geometry = ""
    elif QgsWkbTypes.hasZ(source.kind):
        in_geometry = "XYZ"
    else:
        in_geometry = "XY"
    lacking = [axis for axis, field in axes.items() if not field and axis not in in_geometry]
    for axis in lacking:
        axes[axis] = _guess_field(names, axis, name, from_geometry)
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
    raise KrigboxError(f"{name} has {holds}, and {problem}: {listed(found or fields)}. {remedy}")


def crs_of(job: Job, own: Crs, name: str, axes: Axes, coords: Array) -> Crs:
    """The layer's own, unless the coordinates come from fields of longitude and latitude."""
    crs = own
    if is_longitude(axes["X"]) and could_be_degrees(coords) and not crs.isGeographic():
        crs = wgs84()
        job.feedback.info(f"Took '{axes['X']}' and '{axes['Y']}' of {name} as WGS 84 degrees.")
    require(
        not crs.isGeographic() or could_be_degrees(coords),
        f"{name} claims to be in {crs_name(crs)}, but its coordinates are not degrees. "
        "Assign the layer its true CRS (Vector > Data Management > Assign projection).",
    )
    return crs


def could_be_degrees(coords: Array) -> bool:
    """All but strays, such as a row whose longitude stands in the column of latitudes."""
    if are_degrees(coords):
        return True
    placed = coords[is_whole(coords[:, :2]), :2]
    return are_degrees(placed[~find_strays(placed)])


def clear_absurd(coords: Array, ids: Array, name: str, feedback: Feedback) -> None:
    """Take the location from each row with a coordinate that cannot be one, and name the rows."""
    flags = absurd(coords)
    rows = np.flatnonzero(flags.any(axis=1))
    examples = [
        f"feature {ids[row]} has {'xyz'[axis]} = {coords[row, axis]:g}"
        for row, axis in zip(rows[:_MOST_EXAMPLES], flags[rows].argmax(axis=1))
    ]
    _clear(coords, rows, name, f"{', '.join(examples)}. Correct it to use the row.", feedback)


def clear_off_the_globe(coords: Array, ids: Array, name: str, feedback: Feedback) -> None:
    """The same, for degrees."""
    rows = np.flatnonzero(off_the_globe(coords))
    examples = ", ".join(
        f"feature {ids[row]} is at {coords[row, 0]:.10g}, {coords[row, 1]:.10g}"
        for row in rows[:_MOST_EXAMPLES]
    )
    remedy = "Correct it to use the row; longitude and latitude may be swapped."
    _clear(coords, rows, name, f"{examples}. {remedy}", feedback)


def _clear(coords: Array, rows: Array, name: str, details: str, feedback: Feedback) -> None:
    if len(rows):
        feedback.warn(
            f"{name} has {counted(len(rows), 'row')} with a coordinate that cannot be a place, "
            f"which counts as no location: {details}"
        )
        coords[rows] = np.nan


def reconcile(job: Job, name: str, eastings: Array, degrees: Array, crs: Crs) -> Crs:
    """For a table with both pairs of coordinates: the CRS of the pair to use.

    `crs` is the one that the eastings are said to be in. One in degrees means the other pair.
    """
    both = is_whole(np.column_stack([eastings[:, :2], degrees]))
    if crs.isGeographic() or not both.any() or not could_be_degrees(degrees):
        return crs
    eastings, degrees = eastings[both, :2], degrees[both]

    def miss(trial: Crs) -> float:
        gaps = np.linalg.norm(moved(job, degrees, wgs84(), trial) - eastings, axis=1)
        return float(np.median(np.nan_to_num(gaps, nan=np.inf))) * metres_per_unit(trial)

    if crs.isValid():
        if miss(crs) <= _OTHER_DATUM:
            return crs
        job.feedback.warn(
            f"{name} has longitude and latitude too, and in {crs_name(crs)} its eastings and "
            f"northings lie {miss(crs) / 1000:,.0f} km from those. So the degrees are used. To use "
            f"the others, set {X_FIELD} and {Y_FIELD}, and their true {CRS}."
        )
        return wgs84()
    if miss(Crs(_WEB_MERCATOR)) <= _SAME_DATUM:
        job.feedback.info(
            f"The eastings and northings of {name} are Web Mercator, which stretches distances. "
            "Its longitude and latitude are used instead."
        )
        return wgs84()
    zone = local_metric_crs(np.median(degrees, axis=0)[None])
    if miss(zone) <= _SAME_DATUM:
        job.feedback.info(f"By its longitude and latitude, {name} is in {crs_name(zone)}.")
        return zone
    job.feedback.info(
        f"{name} has no CRS. To place it on the map, set {CRS}, or set {X_FIELD} and {Y_FIELD} to "
        "its longitude and latitude."
    )
    return crs
