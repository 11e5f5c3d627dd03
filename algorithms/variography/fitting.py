"""The parameters of a fit, and the parts of a model that they fix."""

from __future__ import annotations

from collections.abc import Sequence
from enum import Enum

from ...core.support.settings import Setting
from ...core.variography.candidates import Fixed
from ..framework.job import Job
from ..framework.parameters import AnyParameter, Choice, Integer, OptionalNumber, advanced
from ..groups import coding, search


class FitTo(Enum):
    SAMPLES = "The samples (maximum likelihood)"
    POINTS = "The plotted points (least squares)"


class Shape(Enum):
    AUTOMATIC = "Automatic"
    SPH = "Spherical"
    EXP = "Exponential"
    GAU = "Gaussian"
    CUB = "Cubic"
    MAT = "Matérn (nu = 1.5)"

    @property
    def abbreviation(self) -> str | None:
        """As in variogram text."""
        return None if self is Shape.AUTOMATIC else self.name.capitalize()


FIT = Choice(
    "FIT",
    "Fit to",
    "The likeliest model for the samples does not depend on the lags, and predicts best. Least "
    "squares follows the plotted points, weighted by pairs / distance².",
    options=tuple(FitTo),
)
SHAPE = Choice(
    "SHAPE",
    "Model type",
    "Automatic tries spherical, exponential and, except for indicators, Matérn and Gaussian.",
    options=tuple(Shape),
)
NUGGET = OptionalNumber("NUGGET", "Fixed nugget", "Empty: fitted.", setting=Setting.NUGGET)
SILL = OptionalNumber(
    "SILL", "Fixed sill", "The total, with the nugget. Empty: fitted.", setting=Setting.SILL
)
RANGE = OptionalNumber(
    "RANGE",
    "Fixed range",
    "The longest, along the major axis. Empty: fitted.",
    setting=Setting.RANGE,
)
ANISOTROPY = search.anisotropy("Empty: fitted where the data support it.")
STRUCTURES = Integer(
    "STRUCTURES",
    "Most structures",
    "Besides the nugget: 1 or 2.",
    default=2,
    setting=Setting.STRUCTURES,
)
PARAMETERS: Sequence[AnyParameter] = (
    FIT,
    SHAPE,
    *advanced(NUGGET, SILL, RANGE, ANISOTROPY, STRUCTURES),
)


def fixed(job: Job) -> Fixed:
    return Fixed(
        shape=job[SHAPE].abbreviation,
        nugget=job[NUGGET],
        sill=job[SILL] if job.given(SILL) else coding.standard_sill(job),
        range=job[RANGE],
        anisotropy=search.read_anisotropy(job),
        structures=job[STRUCTURES],
    )
