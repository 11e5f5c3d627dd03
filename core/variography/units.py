"""The fitter's units, in which the samples' diameter and variance are 1, and the way back."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from ..data.ellipsoid import Ellipsoid
from ..data.samples import Samples
from ..support.arrays import Array
from ..support.numbers import significant
from ..variogram.model import Variogram
from .candidates import Fixed
from .directions import rounded_angle

_STEPS_PER_UNIT = 2**30  # to which the standardised numbers are rounded


class Units:
    def __init__(self, samples: Samples) -> None:
        self.samples = samples
        self.length = samples.diameter
        self.variance = float(samples.values.var())

    @cached_property
    def standard_samples(self) -> Samples:
        samples = self.samples
        coords = samples.centred(samples.coords)[:, : samples.dimensions] / self.length
        values = (samples.values - samples.values.mean()) / self.variance**0.5
        error = samples.error_variance
        return replace(
            samples,
            coords=coarsened(coords),
            values=coarsened(values),
            error_variance=None if error is None else coarsened(error / self.variance),
        )

    def standard(self, fixed: Fixed) -> Fixed:
        return replace(
            fixed,
            nugget=None if fixed.nugget is None else fixed.nugget / self.variance,
            sill=None if fixed.sill is None else fixed.sill / self.variance,
            range=None if fixed.range is None else fixed.range / self.length,
        )

    def restored(self, model: Variogram, fixed: Fixed) -> Variogram:
        """Back in the samples' units, and rounded."""
        structures = []
        for structure in model.structures:
            ellipsoid = structure.ellipsoid.scaled(self.length)
            if fixed.anisotropy is None:
                ellipsoid = _tidy(ellipsoid, self.samples.rank)
            ellipsoid = replace(ellipsoid, ranges=tuple(map(rounded, ellipsoid.ranges)))
            contribution = rounded(structure.contribution * self.variance)
            structures.append(replace(structure, contribution=contribution, ellipsoid=ellipsoid))
        nugget = rounded(model.nugget * self.variance) if fixed.nugget is None else fixed.nugget
        return Variogram(nugget, tuple(structures))


def rounded(number: float) -> float:
    """To the five digits that a fitted model is given with."""
    return significant(number, digits=5)


def coarsened(numbers: Array) -> Array:
    """Dropping the last digits gives the same numbers, and the same fit, in any units."""
    return np.round(numbers * _STEPS_PER_UNIT) / _STEPS_PER_UNIT


def _tidy(ellipsoid: Ellipsoid, dimensions: int) -> Ellipsoid:
    """The same ellipsoid with its major axis first, and angles as people write them."""
    major, minor, third = ellipsoid.ranges
    major_axis, minor_axis, _ = ellipsoid.axes
    if minor > major:
        major, minor = minor, major
        major_axis, minor_axis = minor_axis, major_axis
    east, north, up = major_axis if major_axis[0] >= 0 else -major_axis
    azimuth = np.degrees(np.arctan2(east, north))
    dip = np.degrees(np.arcsin(up.clip(-1, 1)))
    _, untilted_minor, untilted_third = Ellipsoid(azimuth=azimuth, dip=dip).axes
    tilt = np.degrees(np.arctan2(minor_axis @ untilted_third, minor_axis @ untilted_minor))
    tilt = (tilt + 90) % 180 - 90  # half a turn changes nothing
    ranges = (major, minor, third) if dimensions == 3 else (major, minor)
    return Ellipsoid(ranges, rounded_angle(azimuth), rounded_angle(dip), rounded_angle(tilt))
