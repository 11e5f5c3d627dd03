"""Longitude and latitude as places in 3D.

The distance between two is then the chord, which has no seam and keeps every covariance valid. It
is within 1 % of the distance over the ground for up to 3,000 km.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..support.arrays import TINY, XY, Array, Z
from .strays import find_mistyped, is_at_zero

# WGS 84.
_EQUATORIAL_RADIUS = 6_378_137.0
_SQUARED_ECCENTRICITY = 6.69437999014e-3

METRES_PER_DEGREE = 111_195.0  # of a great circle, on average
_JUMP = 270.0  # degrees of longitude from one vertex to the next
_HAIR = 1e-6  # degrees
_OPEN_SEA = 3.0  # degrees around 0, 0


@dataclass(frozen=True)
class Globe:
    """Metres from the Earth's centre, along the east, north and up of one place."""

    longitude: float
    latitude: float

    @classmethod
    def around(cls, degrees: Array) -> Globe:
        """Centred on these longitudes and latitudes."""
        vectors = _unit_vectors(degrees)
        x, y, z = vectors.min(axis=0) + vectors.max(axis=0)
        angles = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])
        return cls(*angles.tolist())

    def reach(self, degrees: Array) -> float:
        """The arc from the centre to the farthest of them, in degrees."""
        return float(self.arcs(degrees).max())

    def arcs(self, degrees: Array) -> Array:
        return np.degrees(np.arccos((_unit_vectors(degrees) @ self._axes[Z]).clip(-1, 1)))

    def places(self, degrees: Array) -> Array:
        normal = _unit_vectors(degrees)
        radius = _EQUATORIAL_RADIUS / np.sqrt(1 - _SQUARED_ECCENTRICITY * normal[:, Z:] ** 2)
        from_centre = radius * normal * (1, 1, 1 - _SQUARED_ECCENTRICITY)
        # Not a matrix product, whose rounding may differ between equal rows.
        return (from_centre[:, None] * self._axes).sum(axis=-1)

    def degrees(self, places: Array) -> Array:
        x, y, z = (places @ self._axes).T
        latitude = np.arctan2(z, (1 - _SQUARED_ECCENTRICITY) * np.hypot(x, y))
        return np.degrees(np.column_stack([np.arctan2(y, x), latitude]))

    @property
    def _axes(self) -> Array:
        (up,) = _unit_vectors(np.array([[self.longitude, self.latitude]]))
        longitude = np.radians(self.longitude)
        east = np.array([-np.sin(longitude), np.cos(longitude), 0.0])
        return np.array([east, np.cross(up, east), up])


def flattened(places: Array) -> Array:
    """Places on a globe, on Lambert's map of equal areas around its centre."""
    radius = np.linalg.norm(places, axis=1, keepdims=True)
    return places[:, XY] * np.sqrt(2 / np.maximum(1 + places[:, Z:] / radius, TINY))


def ground_area(ring: Array) -> float:
    """In square metres, of a closed ring of degrees with short edges."""
    longitudes, sines = np.radians(ring[:, 0]), np.sin(np.radians(ring[:, 1]))
    # The area between the equator and each latitude, for a radian of longitude.
    e = _SQUARED_ECCENTRICITY**0.5
    zones = sines / (1 - (e * sines) ** 2) + np.arctanh(e * sines) / e
    zones *= _EQUATORIAL_RADIUS**2 * (1 - _SQUARED_ECCENTRICITY) / 2
    return float(abs(np.diff(longitudes) @ (zones[1:] + zones[:-1]))) / 2


def unwrapped(longitudes: Array, middle: float) -> Array:
    """With whole turns added, to lie within half a turn of `middle`."""
    return longitudes - 360 * np.round((longitudes - middle) / 360)


def longitude_span(longitudes: Array) -> tuple[float, float]:
    """The west and east of the shortest stretch that holds them. The east may be beyond 180."""
    ranked = np.sort(unwrapped(longitudes, 0.0))
    gaps = np.diff(ranked, append=ranked[0] + 360)
    if gaps[-1] >= gaps.max():
        return float(ranked[0]), float(ranked[-1])
    widest = gaps.argmax()
    return float(ranked[widest + 1]), float(ranked[widest] + 360)


def joined_at_the_date_line(lines: Sequence[Array]) -> list[Array]:
    """Lines in degrees, side by side and without a jump where they cross it."""
    longitudes = np.concatenate([line[:, 0] for line in lines])
    middle = float(np.mean(longitude_span(np.nan_to_num(longitudes))))
    joined = [line.copy() for line in lines]
    for line in joined:
        steps = np.diff(line[:, 0])
        jumps = np.sign(steps) * ((abs(steps) > _JUMP) & (abs(steps) < 360))
        line[1:, 0] -= 360 * np.cumsum(jumps)
        line[:, 0] += unwrapped(line[:, 0].mean(keepdims=True), middle) - line[:, 0].mean()
    return joined


def without_cuts(ring: Array) -> list[Array]:
    """The lines of a ring in degrees, less those that only close it at the date line or a pole."""
    on_a_cut = abs(ring) >= (180 - _HAIR, 90 - _HAIR)
    is_cut = (on_a_cut[1:] & on_a_cut[:-1] & (abs(np.diff(ring, axis=0)) <= _HAIR)).any(axis=1)
    return [line for line in np.split(ring, np.flatnonzero(is_cut) + 1) if len(line) > 1]


def mistyped_in_degrees(degrees: Array) -> Array:
    """Flags places with longitude and latitude swapped, and 0, 0 unless others lie around it."""
    west, east = longitude_span(degrees[:, 0])
    plan = np.column_stack([unwrapped(degrees[:, 0], (west + east) / 2), degrees[:, 1]])
    flags, at_zero = find_mistyped(plan), is_at_zero(degrees)
    others = plan[~at_zero & ~flags]
    if at_zero.any() and len(others) > 1:
        zero = plan[at_zero][0]
        beyond = np.maximum(others.min(axis=0) - zero, zero - others.max(axis=0))
        flags |= at_zero & (beyond.max() > _OPEN_SEA)
    return flags


def _unit_vectors(degrees: Array) -> Array:
    """Equal places get equal vectors, on the date line and at the poles too."""
    longitude = np.radians((degrees[:, 0] + 180) % 360 - 180)
    latitude = np.radians(degrees[:, 1])
    across = np.where(abs(degrees[:, 1]) == 90, 0.0, np.cos(latitude))
    return np.column_stack(
        [across * np.cos(longitude), across * np.sin(longitude), np.sin(latitude)]
    )
