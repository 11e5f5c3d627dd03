"""Choosing the CRS to work in, and moving coordinates into it."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem as Crs
from qgis.core import QgsCoordinateTransform, QgsGeometry, QgsLineString, QgsUnitTypes

from ...core.support import limits
from ...core.support.arrays import Array
from ...core.support.errors import KrigboxError, require
from ..compat import UNKNOWN_UNIT, CsException
from ..framework.common import CRS, INPUT
from ..framework.job import Job
from ..framework.parameters import Point

_WIDEST = 25.0  # degrees from the centre; distances there are 3 % wrong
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


def are_degrees(coords: Array) -> bool:
    """Whether they could be longitudes and latitudes. NaN could."""
    with np.errstate(invalid="ignore"):
        off_the_globe = (abs(coords[:, 0]) > 360) | (abs(coords[:, 1]) > 90)
    return not off_the_globe.any()


def local_metric_crs(job: Job, coords: Array, crs: Crs) -> Crs:
    """The UTM zone that holds these longitudes and latitudes, or a projection centred on them."""
    degrees = transform(job, coords, crs, wgs84(), str(INPUT))
    lon, lat = np.radians(degrees[:, :2].T)
    centre_lon, centre_lat, reach = _centre_and_reach(lon, lat)
    require(
        reach <= _WIDEST,
        f"The samples lie up to {reach:.0f}° from their centre: too much of the globe for one flat "
        f"map (the limit is {_WIDEST:.0f}°). Run smaller regions, or set {CRS} to a projection "
        "whose distortion you accept.",
    )
    zone = int((centre_lon + 180) // _UTM_WIDTH) % _UTM_ZONES + 1
    meridian = (zone - 0.5) * _UTM_WIDTH - 180
    from_meridian = (np.degrees(lon) - meridian + 180) % 360 - 180  # the shorter way round
    if abs(from_meridian).max() <= _UTM_REACH and abs(centre_lat) < _UTM_LATITUDE:
        hemisphere = _UTM_NORTH if centre_lat >= 0 else _UTM_SOUTH
        return Crs(f"EPSG:{hemisphere + zone}")
    return Crs.fromProj(
        f"+proj=aeqd +lat_0={centre_lat:.1f} +lon_0={centre_lon:.1f} +datum=WGS84 +units=m"
    )


def _centre_and_reach(lon: Array, lat: Array) -> tuple[float, float, float]:
    """From radians: the centre's longitude and latitude, and the farthest point's arc, in degrees.

    It works on unit vectors, which have no seam at the date line or the poles.
    """
    vectors = np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    centre = (vectors.min(axis=1) + vectors.max(axis=1)) / 2
    centre /= np.linalg.norm(centre) or 1.0
    cosines = np.clip(centre @ vectors, -1, 1)
    x, y, z = centre
    return (
        np.degrees(np.arctan2(y, x)),
        np.degrees(np.arcsin(z)),
        np.degrees(np.arccos(cosines.min())),
    )


def transformer(job: Job, source: Crs, destination: Crs) -> QgsCoordinateTransform | None:
    """The transform between two CRSs, or None if they are equal or either is unknown."""
    if source.isValid() and destination.isValid() and source != destination:
        return QgsCoordinateTransform(source, destination, job.context.transformContext())
    return None


def transform(job: Job, coords: Array, source: Crs, destination: Crs, name: str) -> Array:
    """Transform x and y; z and rows of NaN stay as they are."""
    known = np.isfinite(coords[:, :2]).all(axis=1)
    operation = transformer(job, source, destination)
    if operation is None or not known.any():
        return coords
    line = QgsLineString(coords[known, 0].tolist(), coords[known, 1].tolist())
    move(line, operation, name)
    moved = np.frombuffer(bytes(line.asWkb()), float, offset=_WKB_HEADER).reshape(-1, 2)
    require(np.isfinite(moved).all(), _untransformable(operation, name))
    result = coords.copy()
    result[known, :2] = moved
    return result


def read_place(job: Job, parameter: Point, crs: Crs, source_crs: Crs) -> Array:
    """In the working CRS. Bare degrees go with samples in degrees."""
    point = job[parameter]
    place = np.array([[point.place.x(), point.place.y()]])
    require(np.isfinite(place).all(), f"{parameter} is empty. Click on the map, or type x,y.")
    require(
        abs(place).max() <= limits.MAGNITUDE, f"{parameter} is too far away. Check its numbers."
    )
    if point.crs is not None:
        own = point.crs
    elif source_crs.isGeographic() and are_degrees(place):
        own = source_crs
    else:
        own = crs
    return transform(job, place, own, crs, str(parameter))[0]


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
