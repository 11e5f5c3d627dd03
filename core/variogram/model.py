"""A variogram model: a nugget and nested structures, each with its own anisotropy."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from ..data.ellipsoid import Ellipsoid, parse_arguments
from ..support import limits
from ..support.arrays import Array, in_3d
from ..support.errors import KrigboxError, require
from ..support.numbers import exact
from .shapes import SHAPES
from .text import split_terms

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_LARGEST = 1e200  # contribution, so that sums and products of it stay finite


@dataclass(frozen=True)
class Structure:
    """One nested structure.

    Parameters
    ----------
    shape
        "Sph", "Exp", "Gau", "Cub", "Mat" or "Pow".
    contribution
        Its part of the sill.
    ellipsoid
        Its practical ranges and their directions.
    parameter
        `nu` of "Mat", or the exponent of "Pow".
    """

    shape: str
    contribution: float
    ellipsoid: Ellipsoid
    parameter: float = 0.0

    def __post_init__(self) -> None:
        require(self.shape in SHAPES, f"'{self.shape}' is none of {', '.join(SHAPES)}.")
        require(
            0 <= self.contribution < _LARGEST,
            f"A contribution must be zero or positive, and below 1e200, not {self.contribution:g}.",
        )
        shape = SHAPES[self.shape]
        low, high = shape.bounds
        if shape.parameter:
            remedy = (
                f"needs {shape.parameter} between {low:g} and {high:g}, "
                f"as in {self.shape}(100, {shape.parameter}=1.5)"
            )
        else:
            remedy = "takes no parameter"
        require(low <= self.parameter <= high, f"{self.shape} {remedy}.")

    @property
    def has_sill(self) -> bool:
        return self.shape != "Pow"

    @property
    def is_smooth(self) -> bool:
        """Whether it is flat at the origin, which makes close samples nearly redundant."""
        return self.shape in ("Gau", "Cub") or (self.shape == "Mat" and self.parameter >= 1)

    def at(self, r: Array) -> Array:
        """Its semivariance at `r` times its range."""
        return self.contribution * SHAPES[self.shape].gamma(r, self.parameter)

    @property
    def term(self) -> str:
        """Its text without the contribution."""
        name = SHAPES[self.shape].parameter
        own = f", {name}={exact(self.parameter)}" if name else ""
        return f"{self.shape}({self.ellipsoid}{own})"

    def __str__(self) -> str:
        return f"{exact(self.contribution)} {self.term}"


@dataclass(frozen=True)
class Variogram:
    """A nugget and nested structures.

    Examples
    --------
    >>> model = Variogram.parse("0.1 Nug + 0.9 Sph(32)")
    >>> model.gamma([[0, 0], [16, 0], [0, 40]]).round(5).tolist()
    [0.0, 0.71875, 1.0]
    """

    nugget: float = 0.0
    structures: tuple[Structure, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "structures", tuple(self.structures))
        require(
            0 <= self.nugget < _LARGEST,
            f"The nugget must be zero or positive, and below 1e200, not {self.nugget:g}.",
        )
        require(
            len(self.structures) <= limits.STRUCTURES,
            f"A variogram may have {limits.STRUCTURES} structures, not {len(self.structures)}.",
        )
        require(self.sill > 0, "The variogram is zero everywhere. Give it a positive contribution.")

    @classmethod
    def parse(cls, text: str) -> Variogram:
        """Read text such as `0.1 Nug + 0.9 Sph(200, 50, azimuth=30)`; `str` writes it."""
        return cls(*parse_terms(text))

    @property
    def has_sill(self) -> bool:
        return all(structure.has_sill for structure in self.structures)

    @property
    def structured_sill(self) -> float:
        """The sill without the nugget; infinite for a power model."""
        if not self.has_sill:
            return math.inf
        return sum(structure.contribution for structure in self.structures)

    @property
    def sill(self) -> float:
        return self.nugget + self.structured_sill

    @property
    def anisotropy(self) -> Ellipsoid:
        """The ellipsoid of the longest structure."""
        ellipsoids = [structure.ellipsoid for structure in self.structures]
        return max(ellipsoids, key=lambda ellipsoid: ellipsoid.longest, default=Ellipsoid())

    def gamma(self, lags: ArrayLike) -> Array:
        """The semivariance of each lag vector; `lags` has 2 or 3 columns."""
        vectors = in_3d(np.asarray(lags, dtype=float))
        total = np.where(vectors.any(axis=-1), self.nugget, 0.0)
        for structure in self.structures:
            in_ranges = np.linalg.norm(vectors @ structure.ellipsoid.to_unit.T, axis=-1)
            total = total + structure.at(in_ranges)
        return total

    def with_sill(self, sill: float) -> Variogram:
        """The same shape, scaled to another sill."""
        require(self.has_sill, "A power variogram has no sill to scale. Use a model with one.")
        factor = sill / self.sill
        scaled = [
            replace(part, contribution=part.contribution * factor) for part in self.structures
        ]
        return Variogram(self.nugget * factor, tuple(scaled))

    def __str__(self) -> str:
        nugget = [f"{exact(self.nugget)} Nug"] if self.nugget else []
        return " + ".join([*nugget, *map(str, self.structures)])


def parse_terms(text: str) -> tuple[float, tuple[Structure, ...]]:
    """Return the nugget and the structures that `text` spells."""
    nugget = 0.0
    structures = []
    for contribution, name, arguments in split_terms(text):
        if name == "Nug":
            require(contribution >= 0, "The nugget must be zero or positive.")
            nugget += contribution
        else:
            structures.append(parse_structure(contribution, name, arguments))
    return nugget, tuple(structures)


def parse_structure(contribution: float, name: str, arguments: str) -> Structure:
    ellipsoid, others = parse_arguments(arguments)
    own = SHAPES[name].parameter
    parameter = others.pop(own, 0.0) if own else 0.0
    if others:
        other = next(iter(others))
        known = "azimuth, dip, tilt" + (f", {own}" if own else "")
        raise KrigboxError(f"{name} does not take '{other}'. It takes its ranges, then {known}.")
    return Structure(name, contribution, ellipsoid, parameter)
