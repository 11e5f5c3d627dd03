"""Directions in which a variogram is measured, and a model's curve along each."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..data.ellipsoid import Ellipsoid
from ..support.arrays import Array
from ..support.errors import require
from ..support.settings import Setting
from ..variogram.model import Variogram

_STEEP_DIP = 60  # degrees
_NO_EASTING = 1e-9  # of a unit vector: what rounding leaves of 0

# A model's mean over all directions is taken over these, which cover the sphere evenly.
_ALL_AZIMUTHS = range(0, 180, 10)
_ALL_DIPS = np.degrees(np.arcsin(np.linspace(-0.9, 0.9, 10)))


@dataclass(frozen=True)
class Direction:
    """Which pairs count. The default takes all.

    Parameters
    ----------
    azimuth, dip
        Degrees clockwise from north, and up from the horizontal. Without an azimuth, all.
    tolerance
        The largest angle between a pair and the direction.
    bandwidth
        The largest distance of a pair's end from the direction's line.
    slab
        In 3D, the largest distance of a pair's end above or below the direction's plane. Without
        an azimuth that makes a horizontal variogram.
    down_hole
        Take only pairs within one hole.
    """

    azimuth: float | None = None
    dip: float = 0.0
    tolerance: float = 22.5
    bandwidth: float | None = None
    slab: float | None = None
    down_hole: bool = False

    def __post_init__(self) -> None:
        require(
            0 < self.tolerance <= 90,
            f"{Setting.ANGLE_TOLERANCE} is an angle above 0 and up to 90 degrees.",
        )
        require(
            self.bandwidth is None or self.bandwidth > 0, f"{Setting.BANDWIDTH} must be positive."
        )

    @property
    def vector(self) -> Array:
        dip = 90.0 if self.down_hole and self.azimuth is None else self.dip
        return Ellipsoid(azimuth=self.azimuth or 0.0, dip=dip).axes[0]

    @property
    def is_steep(self) -> bool:
        return self.down_hole or abs(self.dip) > _STEEP_DIP

    def __str__(self) -> str:
        if self.azimuth is None:
            if self.down_hole:
                return "down the holes"
            return "horizontal" if self.slab else "all directions"
        if abs(self.dip) == 90:
            return "vertical"
        if self.dip:
            return f"azimuth {self.azimuth:g}°, dip {self.dip:g}°"
        return f"azimuth {self.azimuth:g}°"


def vectors_of(direction: Direction, dimensions: int) -> Array:
    """The unit vectors that stand for a direction: its own, or for all directions an even fan."""
    if direction.azimuth is not None or direction.down_hole:
        return direction.vector[None]
    dips = _ALL_DIPS if dimensions == 3 and not direction.slab else [0.0]
    return np.array([Direction(azimuth, dip).vector for azimuth in _ALL_AZIMUTHS for dip in dips])


def model_along(model: Variogram, direction: Direction, distances: Array, dimensions: int) -> Array:
    """The model's curve for a direction; for all directions, their mean."""
    return model.gamma(distances[:, None, None] * vectors_of(direction, dimensions)).mean(axis=1)


def telling_directions(shape: Ellipsoid, dimensions: int) -> list[Direction]:
    """The directions that show an anisotropy: the usual ones, and its axes if it has any."""
    major, minor, third = shape.axes
    directions = [Direction()]
    if not shape.is_round:
        directions += [_along(major), _along(minor)]
    if dimensions == 3:
        directions.append(_along(third))
    return directions


def rounded_angle(degrees: float) -> float:
    """To a tenth of a degree, and never −0."""
    return round(float(degrees), 1) + 0.0


def _along(axis: Array) -> Direction:
    """The direction of the axis's eastern end, or else of its northern or upper one."""
    east = axis[0]
    forwards = east > _NO_EASTING or (east > -_NO_EASTING and axis.sum() > 0)
    east, north, up = axis if forwards else -axis
    dip = rounded_angle(math.degrees(math.asin(np.clip(up, -1, 1))))
    if abs(dip) == 90:
        return Direction(0.0, dip)
    return Direction(rounded_angle(math.degrees(math.atan2(east, north))), dip)
