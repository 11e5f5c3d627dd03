"""A family of variogram models, and the best member of it by some criterion.

Distances here are in diameters of the samples, and values in standard deviations.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from ..data.ellipsoid import Ellipsoid
from ..support.arrays import Array
from ..support.errors import require
from ..support.feedback import Feedback
from ..variogram.model import Structure, Variogram
from .scoring import deviance, minimise

FITTED_SHAPES = ("Sph", "Exp", "Gau", "Cub", "Mat")
SMOOTH_SHAPES = ("Gau", "Cub", "Mat")

_BOUNDS = {
    "nugget": (0.0, 100.0),
    "contribution": (1e-4, 1e3),
    "range": (1e-6, 3.0),
    "share": (1e-3, 1e3),  # the first structure's contribution over the second's
    "reach": (1e-3, 0.7),  # and its range
    "minor": (0.05, 20.0),
    "third": (1e-3, 20.0),
}
_LEAST_SMOOTH_NUGGET = 1e-7  # of the contribution, for a system that can be solved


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
        require(self.structures in (1, 2), "STRUCTURES is 1 or 2.")
        require((self.nugget or 0) >= 0, "NUGGET must be zero or positive.")
        require(self.range is None or self.range > 0, "RANGE must be positive.")
        require(
            self.sill is None or self.sill > (self.nugget or 0),
            "SILL includes the nugget, so it must be positive and above NUGGET.",
        )


@dataclass(frozen=True)
class Candidate:
    """The shapes, longest last, and the free parameters. Structures share one anisotropy."""

    shapes: tuple[str, ...]
    free: dict[str, float]
    deviance: float = math.inf

    def having(self, **more: float) -> Candidate:
        return replace(self, free={**self.free, **more})

    def times(self, name: str, factor: float) -> Candidate:
        """With one parameter scaled, if it is free."""
        return self.having(**{name: self.free[name] * factor}) if name in self.free else self


@dataclass(frozen=True)
class Fitter:
    criterion: Criterion
    fixed: Fixed
    feedback: Feedback
    #: Deviance added per squared log of the horizontal ratio, to draw it towards 1.
    shrinkage: float = 0.0

    def model(self, candidate: Candidate) -> Variogram:
        fixed, free = self.fixed, candidate.free
        nugget = free.get("nugget", fixed.nugget or 0.0)
        if not candidate.shapes:
            return Variogram(nugget + 1e-12)
        if fixed.nugget is None and candidate.shapes[0] in SMOOTH_SHAPES:
            nugget += _LEAST_SMOOTH_NUGGET * free.get("contribution", 1.0)
        if fixed.nugget is None and fixed.sill is not None:
            nugget = fixed.sill * nugget / (1 + nugget)
        total = free["contribution"] if fixed.sill is None else fixed.sill - nugget

        minor = free.get("minor", 1.0)
        angles = (math.degrees(free.get(name, 0.0)) for name in ("azimuth", "dip", "tilt"))
        shape = fixed.anisotropy or Ellipsoid((1.0, minor, free.get("third", minor)), *angles)
        longest = shape.scaled((fixed.range or free["range"]) / shape.ranges[0])
        parts = [(total, longest)]
        if len(candidate.shapes) == 2:
            first = total * free["share"] / (1 + free["share"])
            parts = [(first, longest.scaled(free["reach"])), (total - first, longest)]
        named = zip(candidate.shapes, parts)
        return Variogram(nugget, tuple(Structure(s, *p, 1.5 * (s == "Mat")) for s, p in named))

    def errors(self, candidate: Candidate) -> tuple[Array, Array]:
        self.feedback.check()
        model, lags = self.model(candidate), self.criterion.lags
        scaled = model.anisotropy.to_unit @ lags.T
        distance = np.sqrt(np.einsum("ij,ij->j", scaled, scaled)) * model.anisotropy.longest
        parts = (s.at(distance / s.ellipsoid.longest) for s in model.structures)
        try:
            errors, deviations = self.criterion.errors(
                model.nugget, sum(parts, np.zeros(len(lags)))
            )
        except np.linalg.LinAlgError:
            errors, deviations = np.full(self.criterion.count, 1e6), np.ones(self.criterion.count)
        pull = self.shrinkage**0.5 * math.log(candidate.free.get("minor", 1.0))
        return np.append(errors, pull), np.append(deviations, 1.0)

    def dispersion(self, candidate: Candidate) -> float:
        """By how much heavy tails and redundancy inflate differences of deviance."""
        squared = np.divide(*self.errors(candidate))[:-1] ** 2
        return max(self.criterion.redundancy, squared.var() / (2 * squared.mean() ** 2 + 1e-300))

    def descend(self, starts: Iterable[Candidate]) -> Candidate:
        """Minimise from the best of these starts, on a log scale for all but the angles."""
        start = min(starts, key=lambda candidate: deviance(*self.errors(candidate)))
        names = list(start.free)
        # An offset lets the nugget reach zero. Smooth shapes feel much smaller nuggets.
        offset = 1e-6 if set(start.shapes[:1]) & set(SMOOTH_SHAPES) else 1e-2
        offsets = np.array([offset * (name == "nugget") for name in names])
        logged = np.array([name in _BOUNDS for name in names], bool)
        low, high = np.reshape([_BOUNDS.get(name, (-10.0, 10.0)) for name in names], (-1, 2)).T

        def encode(values: Array) -> Array:
            return np.log(values + offsets, out=values.copy(), where=logged)

        def decode(point: Array) -> Candidate:
            values = np.where(logged, np.exp(point) - offsets, point)
            values[logged & (values < 1e-12)] = 0.0
            return replace(start, free=dict(zip(names, values.tolist())))

        first = encode(np.clip(list(start.free.values()), low, high))
        point, lowest = minimise(lambda p: self.errors(decode(p)), first, encode(low), encode(high))
        return replace(decode(point), deviance=lowest)
