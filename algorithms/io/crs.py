"""Choosing the CRS to work in, and moving coordinates into it."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem as Crs
from qgis.core import (
    QgsCoordinateTransform,
    QgsCsException,
    QgsLineString,
    QgsUnitTypes,
)

from ...core.support import limits
from ...core.support.arrays import Array
from ...core.support.errors import KrigboxError, require
from ..framework.job import Job

_WIDEST = 25.0  # degrees from the centre; distances there are 3 % wrong
_UTM_REACH = 4.5  # degrees from the central meridian; 0.3 %


def wgs84() -> Crs:
    return Crs("EPSG:4326")


def stated(crs: Crs) -> Crs:
    """A layer's CRS. A GeoPackage without one reads back with a placeholder, which is none."""
    return (
        Crs()
        if crs.description().lower().startswith("undefined") or "Undefined" in crs.toWkt()[:40]
        else crs
    )


def crs_name(crs: Crs) -> str:
    if not crs.isValid():
        return "no CRS"
    return f"{crs.authid()} ({crs.description()})" if crs.authid() else crs.toProj()


def unit_name(crs: Crs) -> str:
    """The unit of distances, in the plural; empty if it is unknown."""
    if not crs.isValid() or crs.mapUnits() == QgsUnitTypes.DistanceUnit.DistanceUnknownUnit:
        return ""
    return str(QgsUnitTypes.encodeUnit(crs.mapUnits())).replace("meters", "metres")


def are_degrees(coords: Array) -> bool:
    with np.errstate(invalid="ignore"):
        return not ((abs(coords[:, 0]) > 360) | (abs(coords[:, 1]) > 90)).any()


def local_metric_crs(job: Job, coords: Array, crs: Crs) -> Crs:
    """The UTM zone that holds these longitudes and latitudes, or a projection centred on them."""
    lon, lat = np.radians(transform(job, coords, crs, wgs84(), "INPUT")[:, :2].T)
    vectors = np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    centre = (vectors.min(axis=1) + vectors.max(axis=1)) / 2
    centre /= np.linalg.norm(centre) or 1.0
    reach = np.degrees(np.arccos(np.clip(centre @ vectors, -1, 1).min()))
    require(
        reach <= _WIDEST,
        f"The samples lie up to {reach:.0f}° from their centre: too much of the globe for one flat "
        f"map (the limit is {_WIDEST:.0f}°). Run smaller regions, or set CRS to a projection whose "
        "distortion you accept.",
    )
    lon0, lat0 = np.degrees([np.arctan2(centre[1], centre[0]), np.arcsin(centre[2])])
    zone = int((lon0 + 180) // 6) % 60 + 1
    away = (np.degrees(lon) - (6 * zone - 183) + 180) % 360 - 180
    if abs(away).max() <= _UTM_REACH and abs(lat0) < 80:
        return Crs(f"EPSG:{(32600 if lat0 >= 0 else 32700) + zone}")
    return Crs.fromProj(f"+proj=aeqd +lat_0={lat0:.1f} +lon_0={lon0:.1f} +datum=WGS84 +units=m")


def transformer(job: Job, source: Crs, destination: Crs) -> Any:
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
    result = coords.copy()
    result[known, :2] = np.frombuffer(bytes(line.asWkb()), float, offset=9).reshape(-1, 2)
    require(np.isfinite(result[known, :2]).all(), _untransformable(operation, name))
    return result


def read_place(job: Job, name: str, crs: Crs, source_crs: Crs) -> Array:
    """A point parameter in the working CRS. Bare degrees go with samples in degrees."""
    point = job.read("Point", name, Crs())
    place = np.array([[point.x(), point.y()]])
    require(np.isfinite(place).all(), f"{name} is empty. Click on the map, or type x,y.")
    require(abs(place).max() <= limits.MAGNITUDE, f"{name} is too far away. Check its numbers.")
    own = job.read("PointCrs", name) if has_own_crs(job, name) else crs
    if not has_own_crs(job, name) and source_crs.isGeographic() and are_degrees(place):
        own = source_crs
    return transform(job, place, own, crs, name)[0]


def has_own_crs(job: Job, name: str) -> bool:
    raw = job.raw(name)
    return "[" in raw if isinstance(raw, str) else hasattr(raw, "crs")


def move(geometry: Any, operation: Any, name: str) -> None:
    """Transform a geometry in place."""
    try:
        if operation is not None:
            geometry.transform(operation)
    except QgsCsException:
        raise KrigboxError(_untransformable(operation, name)) from None


def _untransformable(operation: Any, name: str) -> str:
    return (
        f"{name} cannot be transformed from {crs_name(operation.sourceCrs())} to "
        f"{crs_name(operation.destinationCrs())}. Check that its CRS is the right one."
    )
