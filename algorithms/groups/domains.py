"""Domains: which codes are inside, and how their distances are interpolated."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum

import numpy as np

from ...core.data.ellipsoid import Ellipsoid
from ...core.data.samples import Samples
from ...core.data.search import Search
from ...core.estimators.idw import InverseDistance
from ...core.estimators.kriging import Kriging
from ...core.estimators.patchwork import Patchwork
from ...core.studies.boundary import Domain, default_variogram
from ...core.support import limits
from ...core.support.errors import require
from ...core.support.feedback import Quiet, counted
from ...core.support.numbers import exact
from ...core.variogram.model import Variogram
from ...core.variography.candidates import Fixed
from ...core.variography.fit import fit_variogram
from ...core.variography.remarks import remark_on_range
from ..framework.base import Declared
from ..framework.common import FIELD, INPUT, MODEL
from ..framework.job import Job
from ..framework.parameters import Choice, OptionalNumber, Text, advanced
from . import categories, samples, search, variogram
from .inverse_distance import POWER
from .samples import Survey


class Interpolator(Enum):
    KRIGING = "Kriging"
    INVERSE_DISTANCE = "Inverse distance"


INSIDE = Text(
    "INSIDE",
    "Codes inside the domain",
    "Separated by commas or semicolons; all other codes are outside.",
)
CUTOFF = OptionalNumber(
    "CUTOFF",
    "Or a grade cut-off",
    "For a grade shell: the field then holds grades, and those at or above this are inside.",
    any_size=True,
)
CODES_OR_GRADES = replace(
    categories.CATEGORY_FIELD,
    label="Category or grade",
    help="Codes, as numbers or text; or grades, with a cut-off.",
)
SAMPLES = (INPUT, CODES_OR_GRADES, *categories.DETAILS)
INSIDE_SEVERAL = replace(
    INSIDE,
    help=f"{INSIDE.help} For several domains, list them by priority with > between, as in "
    "dyke > ore, stringer.",
)
METHOD = Choice("METHOD", "Interpolator", "Both use all samples.", options=tuple(Interpolator))
INTERPOLATION: Sequence[Declared] = (
    search.anisotropy("Empty: that of the variogram; without one, none in 2D and fitted in 3D."),
    *advanced(
        METHOD,
        replace(variogram.VARIOGRAM, help="Empty: linear, which suits a distance function."),
        replace(POWER, help="Higher follows the nearest more."),
    ),
    MODEL,
)

_MOST_WEIGHED_AT_ONCE = 2000  # samples, by inverse distance; more are taken in patches


@dataclass(frozen=True)
class Coding:
    survey: Survey
    samples: Samples  # merged; the values index `names`
    names: list[str]
    groups: list[list[int]]  # the codes of each domain, by priority

    @property
    def labels(self) -> list[str]:
        """Of each domain, and of whatever is left."""
        listed = _codes_in(self.groups)
        rest = [code for code in range(len(self.names)) if code not in listed]
        return [", ".join(self.names[code] for code in group) for group in (*self.groups, rest)]

    def against_later(self, number: int) -> Samples:
        """1 in this domain and 0 in those after it; the samples of earlier ones are left out."""
        earlier = _codes_in(self.groups[:number])
        left = self.samples.take(~np.isin(self.samples.values, earlier))
        return replace(left, values=np.isin(left.values, self.groups[number]))


def read(job: Job, several: bool = False) -> Coding:
    cutoff = job[CUTOFF]
    require(
        job.given(INSIDE) != (cutoff is not None),
        f"Give either {INSIDE}, for codes, or {CUTOFF}, for grades.",
    )
    coding = _of_codes(job, several) if cutoff is None else _of_grades(job, cutoff)
    for group, label in zip(coding.groups, coding.labels):
        count = int(np.isin(coding.samples.values, group).sum())
        job.feedback.info(f"Inside {label}: {counted(count, 'sample')}.")
    return coding


def _of_grades(job: Job, cutoff: float) -> Coding:
    survey = samples.read(job, as_intervals=True)
    data = samples.merged(job, survey)
    low, high = data.values.min(), data.values.max()
    require(
        low < cutoff <= high,
        f"{CUTOFF} is {cutoff:g}, but '{survey.field}' runs from {low:g} to {high:g}, so there is "
        "no boundary to find. Check its unit.",
    )
    names = [f"{survey.field} {sign} {exact(cutoff)}" for sign in "≥<"]
    return Coding(survey, replace(data, values=data.values < cutoff), names, groups=[[0]])


def _of_codes(job: Job, several: bool) -> Coding:
    survey, names = categories.read(job)
    require(
        len(names) > 1,
        f"All samples are '{names[0]}', so there is no boundary to find. Check {FIELD}.",
    )
    groups = _groups(job[INSIDE], names, several)
    # Codes on one side of every boundary may share a place.
    side_of_code = np.full(len(names), len(groups))
    for side, group in enumerate(groups):
        side_of_code[group] = side
    sides = side_of_code[survey.samples.values.astype(int)]
    return Coding(survey, categories.merged(job, survey, names, sides), names, groups)


def _groups(text: str, names: Sequence[str], several: bool) -> list[list[int]]:
    parts = [text] if text.strip() in names else text.split(">")
    require(several or len(parts) == 1, f"{INSIDE} takes one domain here. Leave out the '>'.")
    groups = [categories.find(INSIDE, part, names) for part in parts]
    listed = _codes_in(groups)
    require(len(set(listed)) == len(listed), f"{INSIDE} lists a code in two domains. Keep one.")
    if len(listed) == len(names):  # the last domain is then simply what is left
        require(
            len(groups) > 1, f"{INSIDE} lists every code, so no sample is outside. Leave some out."
        )
        groups.pop()
    return groups


def _codes_in(groups: Sequence[Sequence[int]]) -> list[int]:
    return [code for group in groups for code in group]


def domain(job: Job, samples: Samples) -> Domain:
    model, anisotropy = variogram.given(job), search.read_anisotropy(job)
    is_kriged = job[METHOD] is Interpolator.KRIGING
    if model is not None and is_kriged:  # no result depends on its sill
        remark_on_range(model, samples, job.feedback)
    anisotropy = anisotropy or _usual_anisotropy(job, model, samples)
    if is_kriged:
        job.unused(f"{METHOD} is kriging", POWER)
        model = model or default_variogram(anisotropy)
        variogram.report(job, model)
        kriging = Kriging(model, Search(max_points=0))
        method = Patchwork(kriging, anisotropy, limits.SAMPLES_IN_ONE_SYSTEM)
    else:
        weighting = InverseDistance(Search(max_points=0, anisotropy=anisotropy), job[POWER])
        method = Patchwork(weighting, anisotropy, _MOST_WEIGHED_AT_ONCE)
    return Domain(samples, method, anisotropy)


def _usual_anisotropy(job: Job, model: Variogram | None, samples: Samples) -> Ellipsoid:
    if model is not None:
        return model.anisotropy
    if samples.rank == 2:
        return Ellipsoid()
    fitted = fit_variogram(samples, Fixed("Exp", structures=1), feedback=Quiet(job.feedback))
    job.feedback.info(f"{search.ANISOTROPY} is empty; fitted ({fitted.anisotropy}) to the codes.")
    return fitted.anisotropy
