"""A family of variogram models, and the best member of it by some criterion.

Distances here are in diameters of the samples, and values in standard deviations.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np

from ..data.ellipsoid import Ellipsoid
from ..data.samples import Samples
from ..support.arrays import TINY, Array
from ..support.errors import require
from ..support.feedback import Feedback
from ..support.settings import Setting
from ..variogram.model import Structure, Variogram
from .at_lags import AtLags
from .scoring import deviance, minimise

FITTED_SHAPES = ("Sph", "Exp", "Gau", "Cub", "Mat")
SMOOTH_SHAPES = ("Gau", "Cub", "Mat")
ANGLES = ("azimuth", "dip", "tilt")

_BOUNDS = {
    "nugget": (0.0, 100.0),
    "contribution": (1e-4, 1e3),
    "range": (1e-6, 3.0),
    "share": (1e-3, 1e3),  # the first structure's contribution over the second's
    "reach": (1e-4, 0.7),  # and its range
    "minor": (0.05, 20.0),
    "third": (1e-4, 20.0),
    "short_minor": (0.02, 50.0),  # the first structure's ratios over the second's
    "short_third": (1e-3, 1e3),
}
_ZONAL_RANGE = 20.0  # the bound of a structure that is felt in some directions only
_LEAST_NUGGET_SHARE = 0.1  # below this, a belief about the share does not tell them apart
_ANGLE_BOUNDS = (-10.0, 10.0)  # radians, so in effect none
_LEAST_SMOOTH_NUGGET = 1e-7  # of the contribution, for a system that can be solved
_MATERN_NU = 1.5
_NEGLIGIBLE = 1e-12  # of the variance

# Added before taking the nugget's log, so that it can reach zero.
_NUGGET_OFFSET = 1e-2
_SMOOTH_NUGGET_OFFSET = 1e-6  # smooth shapes feel much smaller nuggets


class Criterion(Protocol):
    """Judges a model by its nugget and by its structured part at `lags`."""

    lags: Array
    count: int
    #: How many of its errors are worth one independent error.
    redundancy: float

    def errors(self, nugget: float, gamma: Array) -> tuple[Array, Array]:
        """The model's errors, and the standard deviations that it expects of them."""


@dataclass(frozen=True)
class Fixed:
    """The parts of a variogram that are not to be fitted.

    Parameters
    ----------
    shape
        "Sph", "Exp", "Gau", "Cub" or "Mat" (with nu = 1.5).
    sill
        The total, nugget included.
    range
        Of the longest structure, along its major axis.
    anisotropy
        Its ratios and angles; `Ellipsoid()` for none.
    structures
        The most to use besides the nugget, 1 or 2.
    smooth
        Whether shapes that are flat at the origin may be chosen. For values that take only two
        levels they never are.
    """

    shape: str | None = None
    nugget: float | None = None
    sill: float | None = None
    range: float | None = None
    anisotropy: Ellipsoid | None = None
    structures: int = 2
    smooth: bool = True

    def __post_init__(self) -> None:
        require(self.shape in (None, *FITTED_SHAPES), f"The shape '{self.shape}' cannot be fitted.")
        require(self.structures in (1, 2), f"{Setting.STRUCTURES} is 1 or 2.")
        require((self.nugget or 0) >= 0, f"{Setting.NUGGET} must be zero or positive.")
        require(self.range is None or self.range > 0, f"{Setting.RANGE} must be positive.")
        require(
            self.sill is None or self.sill > (self.nugget or 0),
            f"{Setting.SILL} includes the nugget, so it must be positive "
            f"and above {Setting.NUGGET}.",
        )

    def suited_to(self, samples: Samples) -> Fixed:
        """With what these samples cannot tell.

        Over much of the globe directions have no meaning. Contours feign an anisotropy along
        themselves, and a smoothness whose model would overshoot between them.
        """
        if samples.has_azimuths and not samples.are_contours:
            return self
        shape = self.shape or ("Mat" if samples.are_contours and self.smooth else None)
        return replace(self, shape=shape, anisotropy=self.anisotropy or Ellipsoid())


@dataclass(frozen=True)
class Candidate:
    """The shapes, longest last, and their parameters. Structures share their axes."""

    shapes: tuple[str, ...]
    free: dict[str, float]
    deviance: float = math.inf
    held: dict[str, float] = field(default_factory=dict)

    def __getitem__(self, name: str) -> float:
        """A parameter, free or held; or else its value in an isotropic model."""
        known = {**self.held, **self.free}
        if name == "nugget_share":
            total = self["nugget"] + self["contribution"]
            return _LEAST_NUGGET_SHARE + self["nugget"] / total
        if name in known:
            return known[name]
        if name == "third":
            return self["minor"]
        return 0.0 if name in (*ANGLES, "nugget") else 1.0

    def holding(self, *names: str) -> Candidate:
        """With those of these parameters that were free no longer so."""
        held = {name: value for name, value in self.free.items() if name in names}
        free = {name: value for name, value in self.free.items() if name not in names}
        return replace(self, free=free, held={**self.held, **held})

    @property
    def is_smooth(self) -> bool:
        """Whether its shortest structure is flat at the origin."""
        return bool(self.shapes) and self.shapes[0] in SMOOTH_SHAPES

    def having(self, **more: float) -> Candidate:
        return replace(self, free={**self.free, **more})

    def times(self, name: str, factor: float) -> Candidate:
        """With one parameter scaled, if it is free."""
        if name not in self.free:
            return self
        return replace(self, free={**self.free, name: self.free[name] * factor})


class Belief(NamedTuple):
    """Draws a parameter towards a value, by so much deviance per squared log of their ratio."""

    parameter: str
    value: float
    strength: float

    def pull(self, candidate: Candidate) -> float:
        return self.strength**0.5 * math.log(candidate[self.parameter] / self.value)


@dataclass(frozen=True)
class Fitter:
    """Turns candidates into models, scores them and improves them."""

    criterion: Criterion
    fixed: Fixed
    feedback: Feedback
    beliefs: tuple[Belief, ...] = ()

    def believing(self, *more: Belief) -> Fitter:
        return replace(self, beliefs=(*self.beliefs, *more))

    def model(self, candidate: Candidate) -> Variogram:
        free = candidate.free
        nugget = self._nugget(candidate)
        if not candidate.shapes:
            return Variogram(nugget + _NEGLIGIBLE)  # a model cannot be zero
        total = free["contribution"] if self.fixed.sill is None else self.fixed.sill - nugget
        longest = self._longest_ellipsoid(candidate)
        if len(candidate.shapes) == 1:
            return Variogram(nugget, (_structure(candidate.shapes[0], total, longest),))

        short_shape, long_shape = candidate.shapes
        short_part = total * free["share"] / (1 + free["share"])
        ratios = (1.0, candidate["short_minor"], candidate["short_third"])
        ranges = tuple(free["reach"] * ratio * full for ratio, full in zip(ratios, longest.ranges))
        short = _structure(short_shape, short_part, replace(longest, ranges=ranges))
        long = _structure(long_shape, total - short_part, longest)
        return Variogram(nugget, (short, long))

    def errors(self, candidate: Candidate, at_lags: AtLags) -> tuple[Array, Array]:
        """The criterion's errors and deviations, and last the pulls of the beliefs."""
        self.feedback.check()
        model = self.model(candidate)
        errors, deviations = self.criterion.errors(model.nugget, at_lags.gamma(model))
        pulls = [belief.pull(candidate) if candidate.shapes else 0.0 for belief in self.beliefs]
        return np.append(errors, pulls), np.append(deviations, np.ones(len(pulls)))

    def dispersion(self, candidate: Candidate) -> float:
        """By how much heavy tails and redundancy inflate differences of deviance."""
        errors, deviations = self.errors(candidate, AtLags(self.criterion.lags))
        squared = (errors / deviations)[: self.criterion.count] ** 2
        if_gaussian = 2 * squared.mean() ** 2 + TINY
        return max(self.criterion.redundancy, squared.var() / if_gaussian)

    def descend(self, starts: Iterable[Candidate]) -> Candidate:
        """Minimise from the best of these starts."""
        errors = partial(self.errors, at_lags=AtLags(self.criterion.lags))
        start = min(starts, key=lambda candidate: deviance(*errors(candidate)))
        scale = _Scale(start)
        point, lowest = minimise(
            lambda point: errors(scale.candidate(point)), scale.start, scale.low, scale.high
        )
        return replace(scale.candidate(point), deviance=lowest)

    def _nugget(self, candidate: Candidate) -> float:
        fixed = self.fixed
        nugget = candidate.free.get("nugget", fixed.nugget or 0.0)
        if fixed.nugget is not None or not candidate.shapes:
            return nugget
        if candidate.is_smooth:
            nugget += _LEAST_SMOOTH_NUGGET * candidate.free.get("contribution", 1.0)
        if fixed.sill is not None:  # then the free parameter is its ratio to the structures
            nugget = fixed.sill * nugget / (1 + nugget)
        return nugget

    def _longest_ellipsoid(self, candidate: Candidate) -> Ellipsoid:
        free = candidate.free
        anisotropy = self.fixed.anisotropy or Ellipsoid(
            ranges=(1.0, candidate["minor"], candidate["third"]),
            azimuth=math.degrees(candidate["azimuth"]),
            dip=math.degrees(candidate["dip"]),
            tilt=math.degrees(candidate["tilt"]),
        )
        major_range = self.fixed.range or free["range"]
        if self.fixed.range and not self.fixed.anisotropy:
            major_range /= max(candidate["minor"], 1.0)  # the longer axis will be the major one
        return anisotropy.scaled(major_range / anisotropy.ranges[0])


class _Scale:
    """A candidate's free parameters as a point for the optimiser: logs of all but the angles."""

    def __init__(self, start: Candidate) -> None:
        self._candidate = start
        names = list(start.free)
        offset = _SMOOTH_NUGGET_OFFSET if start.is_smooth else _NUGGET_OFFSET
        self._offsets = np.array([offset if name == "nugget" else 0.0 for name in names])
        self._logged = np.array([name in _BOUNDS for name in names], bool)
        bounds = [_BOUNDS.get(name, _ANGLE_BOUNDS) for name in names]
        low, high = np.reshape(bounds, (-1, 2)).T
        if "range" in names and {"short_minor", "short_third"} & set(names):
            high[names.index("range")] = _ZONAL_RANGE
        self.start = self._point(np.clip(list(start.free.values()), low, high))
        self.low = self._point(low)
        self.high = self._point(high)

    def candidate(self, point: Array) -> Candidate:
        values = np.where(self._logged, np.exp(point) - self._offsets, point)
        values[self._logged & (values < _NEGLIGIBLE)] = 0.0
        return replace(self._candidate, free=dict(zip(self._candidate.free, values.tolist())))

    def _point(self, values: Array) -> Array:
        return np.log(values + self._offsets, out=values.copy(), where=self._logged)


def _structure(shape: str, contribution: float, ellipsoid: Ellipsoid) -> Structure:
    return Structure(shape, contribution, ellipsoid, _MATERN_NU if shape == "Mat" else 0.0)
