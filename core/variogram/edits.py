"""Changing one part of a model, as by hand: each new number is short enough to read."""

from __future__ import annotations

from dataclasses import replace
from enum import IntEnum

from ..support.numbers import significant
from .model import Structure, Variogram


class Axis(IntEnum):
    MAJOR = 0
    MINOR = 1
    THIRD = 2


def with_nugget(model: Variogram, nugget: float) -> Variogram:
    return replace(model, nugget=_short(nugget))


def with_contribution(model: Variogram, number: int, contribution: float) -> Variogram:
    return _with(
        model, number, replace(model.structures[number], contribution=_short(contribution))
    )


def stretched(model: Variogram, number: int, axes: tuple[Axis, ...], factor: float) -> Variogram:
    """With these ranges of one structure multiplied.

    Examples
    --------
    >>> print(stretched(Variogram.parse("1 Sph(90, 60, 9)"), 0, (Axis.MINOR,), 0.5))
    1 Sph(90, 30, 9)
    """
    old = model.structures[number]
    ranges = tuple(
        _short(reach * factor) if axis in axes else reach
        for axis, reach in zip(Axis, old.ellipsoid.ranges)
    )
    return _with(model, number, replace(old, ellipsoid=replace(old.ellipsoid, ranges=ranges)))


def turned(model: Variogram, degrees: float) -> Variogram:
    """With every structure turned clockwise in plan, to a whole degree."""

    def turn(structure: Structure) -> Structure:
        shape = structure.ellipsoid
        is_level = not (shape.dip or shape.tilt)  # its two ends are then alike
        azimuth = round(shape.azimuth + degrees) % (180 if is_level else 360)
        return replace(structure, ellipsoid=replace(shape, azimuth=float(azimuth)))

    return replace(model, structures=tuple(map(turn, model.structures)))


def _with(model: Variogram, number: int, structure: Structure) -> Variogram:
    structures = list(model.structures)
    structures[number] = structure
    return replace(model, structures=tuple(structures))


def _short(number: float) -> float:
    return significant(number, digits=4)
