"""Choosing the CRS to work in, and moving coordinates into it."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem as Crs
from qgis.core import QgsCoordinateTransform, QgsGeometry, QgsLineString, QgsUnitTypes

from ...core.data.globe import Globe, ground_area, unwrapped
from ...core.support.arrays import TINY, Array, is_whole
from ...core.support.errors import KrigboxError, require
from ...core.support.settings import UNITS
from ..compat import METRES, UNKNOWN_UNIT, CsException
from ..framework.job import Job
from .geometry import polygons_of

FOOT = 0.3048  # metres
BETWEEN_FEET = 1e-5  # as a share of one; the survey foot is longer by less

_STEP = 100.0  # metres
_UTM_REACH = 4.5  # degrees from the central meridian; 0.3 %
_UTM_LATITUDE = 80.0  # degrees; UTM does not cover the poles
_UTM_WIDTH = 6  # degrees of longitude in a zone
_UTM_ZONES = 60
_UTM_NORTH = 32600  # plus the zone, an EPSG code
_UTM_SOUTH = 32700

_WKT_HEAD = 40  # characters, in which a CRS's own name begins
_WKB_HEADER = 9  # bytes before a line's coordinates: byte order, type and count


def wgs84() -> Crs:
    return Crs("EPSG:4326")


def stated(crs: Crs) -> Crs:
    """A layer's CRS. A GeoPackage without one reads back with a placeholder, which is none."""
    wkt_name = crs.toWkt()[:_WKT_HEAD]
    is_placeholder = crs.description().lower().startswith("undefined") or "Undefined" in wkt_name
    return Crs() if is_placeholder else crs


def crs_name(crs: Crs) -> str:
    if not crs.isValid():
        return "no CRS"
    return f"{crs.authid()} ({crs.description()})" if crs.authid() else crs.toProj()


def unit_name(crs: Crs) -> str:
    """The unit of distances, in the plural; empty if it is unknown."""
    if not crs.isValid() or crs.mapUnits() == UNKNOWN_UNIT:
        return ""
    return str(QgsUnitTypes.encodeUnit(crs.mapUnits())).replace("meters", "metres")


def map_unit(crs: Crs) -> str:
    """For the axes of a map."""
    return unit_name(crs) or UNITS


def are_degrees(coords: Array) -> bool:
    """Whether they could be longitudes and latitudes. NaN could."""
    return not off_the_globe(coords).any()


def off_the_globe(coords: Array) -> Array:
    with np.errstate(invalid="ignore"):
        return (abs(coords[:, 0]) > 360) | (abs(coords[:, 1]) > 90)


def local_metric_crs(degrees: Array) -> Crs:
    """The UTM zone that holds these longitudes and latitudes, or a projection centred on them."""
    centre = Globe.around(degrees)
    zone = int((centre.longitude + 180) // _UTM_WIDTH) % _UTM_ZONES + 1
    meridian = (zone - 0.5) * _UTM_WIDTH - 180
    from_meridian = unwrapped(degrees[:, 0], meridian) - meridian
    if abs(from_meridian).max() <= _UTM_REACH and abs(centre.latitude) < _UTM_LATITUDE:
        hemisphere = _UTM_NORTH if centre.latitude >= 0 else _UTM_SOUTH
        return Crs(f"EPSG:{hemisphere + zone}")
    return centred_crs(centre, "aeqd")


def centred_crs(centre: Globe, projection: str) -> Crs:
    return Crs.fromProj(
        f"+proj={projection} +lat_0={centre.latitude:.1f} +lon_0={centre.longitude:.1f} "
        "+datum=WGS84 +units=m"
    )


def metres_per_unit(crs: Crs) -> float:
    return float(QgsUnitTypes.fromUnitToUnitFactor(crs.mapUnits(), METRES))


def differ_in_unit(first: Crs, second: Crs) -> bool:
    """Whether both are flat maps, as one in feet and one in metres. The two feet count as one."""
    if not all(unit_name(crs) and not crs.isGeographic() for crs in (first, second)):
        return False
    return abs(metres_per_unit(first) / metres_per_unit(second) - 1) > BETWEEN_FEET


def warn_of_heights(job: Job, source: Crs, destination: Crs) -> None:
    """For 3D data that go from one CRS to another."""
    if differ_in_unit(source, destination):
        job.feedback.warn(
            f"x and y go from {unit_name(source)} to {unit_name(destination)}, but elevations and "
            f"depths are not converted. If those are in {unit_name(source)}, distances and volumes "
            "mix two units: keep to the data's own CRS."
        )


def area_of(shape: QgsGeometry, crs: Crs) -> float:
    """In the CRS's unit; for degrees, in square metres."""
    if not crs.isGeographic():
        return float(shape.area())
    return sum(
        ground_area(outer) - sum(map(ground_area, holes)) for outer, *holes in polygons_of(shape)
    )


def distortion(job: Job, coords: Array, crs: Crs) -> float:
    """By what share a short step at these places is longer or shorter than on the ground."""
    step = _STEP / metres_per_unit(crs)
    ends = [
        moved(job, coords[:, :2] + shift, crs, wgs84()) for shift in ((0, 0), (step, 0), (0, step))
    ]
    here, *others = map(Globe(0, 0).places, ends)
    steps = np.stack([other - here for other in others], axis=-1) / _STEP
    steps = steps[np.isfinite(steps).all(axis=(1, 2))]
    scales = np.linalg.svd(steps, compute_uv=False) if len(steps) else np.ones(1)
    return float(abs(1 / np.maximum(scales, TINY) - 1).max())


def transformer(job: Job, source: Crs, destination: Crs) -> QgsCoordinateTransform | None:
    """The transform between two CRSs, or None if they are equal or either is unknown."""
    if source.isValid() and destination.isValid() and source != destination:
        return QgsCoordinateTransform(source, destination, job.context.transformContext())
    return None


def transform(job: Job, coords: Array, source: Crs, destination: Crs, name: str) -> Array:
    """Transform x and y; z and rows of NaN stay as they are."""
    operation = transformer(job, source, destination)
    if operation is None:
        return coords
    result = moved(job, coords, source, destination)
    is_lost = np.isnan(result[:, 0]) & is_whole(coords[:, :2])
    require(not is_lost.any(), _untransformable(operation, name))
    return result


def moved(job: Job, coords: Array, source: Crs, destination: Crs) -> Array:
    """As `transform`, with NaN for each place that cannot be transformed."""
    known = np.isfinite(coords[:, :2]).all(axis=1)
    operation = transformer(job, source, destination)
    if operation is None or not known.any():
        return coords
    result = coords.astype(float)
    result[known, :2] = _moved_plan(coords[known, :2], operation)
    result[~np.isfinite(result[:, :2]).all(axis=1), :2] = np.nan
    return result


def _moved_plan(plan: Array, operation: QgsCoordinateTransform) -> Array:
    line = QgsLineString(plan[:, 0].tolist(), plan[:, 1].tolist())
    try:
        line.transform(operation)
    except CsException:  # which does not say for which places
        return np.array([_moved_point(x, y, operation) for x, y in plan.tolist()])
    return np.frombuffer(bytes(line.asWkb()), float, offset=_WKB_HEADER).reshape(-1, 2)


def _moved_point(x: float, y: float, operation: QgsCoordinateTransform) -> tuple[float, float]:
    try:
        point = operation.transform(x, y)
    except CsException:
        return np.nan, np.nan
    return point.x(), point.y()


def move(
    geometry: QgsGeometry | QgsLineString, operation: QgsCoordinateTransform | None, name: str
) -> None:
    """Transform a geometry in place."""
    if operation is None:
        return
    try:
        geometry.transform(operation)
    except CsException:
        raise KrigboxError(_untransformable(operation, name)) from None


def _untransformable(operation: QgsCoordinateTransform, name: str) -> str:
    return (
        f"{name} cannot be transformed from {crs_name(operation.sourceCrs())} to "
        f"{crs_name(operation.destinationCrs())}. Check that its CRS is the right one."
    )
