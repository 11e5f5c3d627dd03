"""Anisotropy: three ranges and GSLIB's three angles."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, replace

import numpy as np

from ..support.arrays import XY, Array
from ..support.errors import KrigboxError, require
from ..support.numbers import exact, read_number

_ANGLES = ("azimuth", "dip", "tilt")
_SHORTEST, _LONGEST = 1e-100, 1e100  # ranges whose squares stay finite and above 0
_ROUNDING = 1e-9  # as a share of a range


@dataclass(frozen=True)
class Ellipsoid:
    """The reach of a variogram structure, or the shape of a search.

    Parameters
    ----------
    ranges
        Along the major, minor and third axis. Those left out repeat the last one given.
    azimuth
        Of the major axis, in degrees clockwise from north.
    dip
        Of the major axis, in degrees up from the horizontal.
    tilt
        About the major axis, in degrees clockwise when looking along it.
    """

    ranges: tuple[float, ...] = (1.0,)
    azimuth: float = 0.0
    dip: float = 0.0
    tilt: float = 0.0

    def __post_init__(self) -> None:
        ranges = tuple(map(float, self.ranges))
        require(1 <= len(ranges) <= 3, f"Give one, two or three ranges, not {len(ranges)}.")
        require(
            all(_SHORTEST < reach < _LONGEST for reach in ranges),
            f"A range must be a positive distance; got {', '.join(map(exact, ranges))}.",
        )
        require(math.isfinite(self.azimuth + self.dip + self.tilt), "An angle must be finite.")
        while len(ranges) < 3:
            ranges += (ranges[-1],)
        object.__setattr__(self, "ranges", ranges)

    @property
    def longest(self) -> float:
        return max(self.ranges)

    @property
    def is_sphere(self) -> bool:
        return len(set(self.ranges)) == 1

    @property
    def is_round(self) -> bool:
        """Whether it reaches equally far in every horizontal direction."""
        least, most = np.sort(np.linalg.svd(self.to_unit[:, XY], compute_uv=False))
        return bool(most <= least * (1 + _ROUNDING))

    @property
    def axes(self) -> Array:
        """Unit vectors of the major, minor and third axis, as rows."""
        azimuth, dip, tilt = np.radians([self.azimuth, self.dip, self.tilt])
        east, north = np.sin(azimuth), np.cos(azimuth)
        major = np.array([east, north, np.tan(dip)]) * np.cos(dip)
        left = np.array([-north, east, 0.0])
        # major × left, written out: a fit asks thousands of times, and np.cross is slow.
        up = np.array([-major[2] * east, -major[2] * north, major[0] * east + major[1] * north])
        cos, sin = np.cos(tilt), np.sin(tilt)
        return np.array([major, cos * left + sin * up, cos * up - sin * left])

    @property
    def to_unit(self) -> Array:
        """The matrix M for which |M·h| is 1 on the ellipsoid."""
        return self.axes / np.array(self.ranges)[:, None]

    @property
    def to_major(self) -> Array:
        """The matrix M for which |M·h| is the equivalent distance along the major axis."""
        return self.to_unit * self.ranges[0]

    def outline(self, plane: Array) -> Array:
        """Where it cuts a plane, as rows of the two coordinates along that plane's first axes."""
        turn = np.linspace(0, 2 * np.pi, num=181)
        circle = np.array([np.cos(turn), np.sin(turn)])
        return circle / np.linalg.norm(self.to_unit @ plane[:2].T @ circle, axis=0)

    def scaled(self, factor: float) -> Ellipsoid:
        return replace(self, ranges=tuple(reach * factor for reach in self.ranges))

    @classmethod
    def parse(cls, text: str) -> Ellipsoid:
        """Read text such as `200, 50, azimuth=30`."""
        ellipsoid, others = parse_arguments(text.strip().removeprefix("(").removesuffix(")"))
        if others:
            raise KrigboxError(f"'{next(iter(others))}' is not an angle. Use azimuth, dip or tilt.")
        return ellipsoid

    def __str__(self) -> str:
        ranges = list(self.ranges)
        while len(ranges) > 1 and ranges[-1] == ranges[-2]:
            ranges.pop()
        named = zip(_ANGLES, (self.azimuth, self.dip, self.tilt))
        angles = [f"{name}={exact(angle)}" for name, angle in named if angle]
        return ", ".join([*map(exact, ranges), *angles])


def parse_arguments(text: str) -> tuple[Ellipsoid, dict[str, float]]:
    """Read ranges and `name=value` pairs. Returns the ellipsoid, and the pairs left over."""
    ranges: list[float] = []
    named: dict[str, float] = {}
    text = "=".join(side.strip() for side in text.split("="))
    for word in filter(None, re.split(r"[,\s]+", text)):
        name, _, digits = word.lower().rpartition("=")
        name = "tilt" if name == "plunge" else name
        number = read_number(digits)
        if number is None:
            raise KrigboxError(f"'{word}' is not a number. Write as in 200, 50, azimuth=30.")
        require(name not in named, f"'{name}' is given twice.")
        if name:
            named[name] = number
        else:
            require(not named, f"'{word}' has no name. Ranges come first, and take decimal points.")
            ranges.append(number)
    angles = {name: named.pop(name) for name in _ANGLES if name in named}
    return Ellipsoid(tuple(ranges), **angles), named
