"""The points of a model that can be dragged, and what each does to it."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ..core.variogram import edits
from ..core.variogram.edits import Axis
from ..core.variogram.model import Variogram

_LEAST_SHARE = 1e-3  # of an axis: a range or a contribution cannot be dragged below it


class Handle(NamedTuple):
    """One whose place is beyond the plot waits at its edge, and changes the model in proportion."""

    x: float
    y: float
    marker: str  # matplotlib's
    moved_to: Callable[[float, float], Variogram]


def along_major_axis(model: Variogram, width: float, height: float) -> list[Handle]:
    """The nugget; then each structure, at its range and the sill so far."""

    def nugget(_: float, y: float) -> Variogram:
        least = 0.0 if model.structures else _LEAST_SHARE * height  # a model cannot be zero
        return edits.with_nugget(model, max(y, least))

    def structure(number: int, start: tuple[float, float], x: float, y: float) -> Variogram:
        moved = edits.stretched(model, number, tuple(Axis), max(x, _LEAST_SHARE * width) / start[0])
        rise = (y - start[1]) * sills[number] / start[1]
        contribution = model.structures[number].contribution + rise
        return edits.with_contribution(moved, number, max(contribution, _LEAST_SHARE * height))

    sills = _sills(model)
    handles = [Handle(0.0, min(model.nugget, height), "s", nugget)]
    for number, part in enumerate(model.structures):
        reach = part.ellipsoid.ranges[Axis.MAJOR]
        start = min(reach, width), min(sills[number], height)
        handles.append(Handle(*start, _marker(reach, width), partial(structure, number, start)))
    return handles


def along_third_axis(model: Variogram, width: float, height: float) -> list[Handle]:
    def structure(number: int, start: float, x: float, _: float) -> Variogram:
        return edits.stretched(model, number, (Axis.THIRD,), max(x, _LEAST_SHARE * width) / start)

    handles = []
    for number, (part, sill) in enumerate(zip(model.structures, _sills(model))):
        reach = part.ellipsoid.ranges[Axis.THIRD]
        x = min(reach, width)
        handles.append(
            Handle(x, min(sill, height), _marker(reach, width), partial(structure, number, x))
        )
    return handles


def in_plan(model: Variogram, edge: float, dimensions: int) -> list[Handle]:
    """The direction, on the major axis of the longest structure; then each minor range."""
    if not model.structures:
        return []
    shape = model.anisotropy
    # In 2D the third range follows the minor, so that the model's text stays short.
    axes = (Axis.MINOR,) if dimensions == 3 else (Axis.MINOR, Axis.THIRD)

    def direction(x: float, y: float) -> Variogram:
        return edits.turned(model, math.degrees(math.atan2(x, y)) - shape.azimuth)

    def minor(number: int, start: float, x: float, y: float) -> Variogram:
        reach = max(math.hypot(x, y), _LEAST_SHARE * edge)
        return edits.stretched(model, number, axes, reach / start)

    handles = [Handle(*_towards(shape.azimuth, min(shape.ranges[0], edge)), "o", direction)]
    for number, part in enumerate(model.structures):
        reach = min(part.ellipsoid.ranges[Axis.MINOR], edge)
        place = _towards(part.ellipsoid.azimuth + 90, reach)
        handles.append(Handle(*place, "s", partial(minor, number, reach)))
    return handles


def _sills(model: Variogram) -> list[float]:
    return (model.nugget + np.cumsum([part.contribution for part in model.structures])).tolist()


def _marker(reach: float, width: float) -> str:
    return ">" if reach > width else "s"


def _towards(azimuth: float, distance: float) -> tuple[float, float]:
    return distance * math.sin(math.radians(azimuth)), distance * math.cos(math.radians(azimuth))
