"""A model in plain words."""

from __future__ import annotations

from ..data.samples import Samples
from ..solving.neighbourhood import overall_shape
from ..support.numbers import significant
from ..support.settings import UNITS
from ..variogram.model import Variogram

_PLAIN_ANISOTROPY = 1.5  # a smaller ratio may well be chance


def short(number: float) -> str:
    return f"{significant(number, digits=3):,.10g}"


def in_words(model: Variogram, samples: Samples) -> str:
    if not model.structures:
        return "The variogram shows no likeness between neighbours."
    shape = overall_shape(model, samples)
    major, minor, third = shape.ranges
    reach = model.anisotropy.longest
    text = "Values stay alike "
    text += (
        "across the whole area"
        if reach > samples.diameter or not model.has_sill
        else f"for up to {short(reach)} {UNITS}"
    )
    ratio = shape.longest / min(major, minor, third)
    if ratio < _PLAIN_ANISOTROPY:
        return f"{text}."
    if samples.rank == 3:
        return f"{text}, and {ratio:.1f} times as far along one axis as along another."
    azimuth = (shape.azimuth + (90 if minor > major else 0)) % 180
    return f"{text}, and {ratio:.1f} times as far along azimuth {azimuth:.0f}° as across it."
