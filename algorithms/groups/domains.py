"""Domains: which codes are inside, how their distances are interpolated, and how C is found."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...core.data.ellipsoid import Ellipsoid
from ...core.data.samples import Samples
from ...core.data.search import Search
from ...core.estimators.base import Estimator
from ...core.estimators.idw import InverseDistance
from ...core.estimators.kriging import Kriging
from ...core.estimators.patchwork import Patchwork
from ...core.studies.boundary import Domain, default_variogram
from ...core.support import limits
from ...core.support.errors import require
from ...core.support.feedback import Quiet, counted
from ...core.variography.candidates import Fixed
from ...core.variography.fit import fit_variogram
from ...core.variography.remarks import remark_on_range
from ..framework import declare
from ..framework.job import Job
from . import categories, search, variogram
from .samples import Survey

_IDW_DIRECT = 2000


def inside(several: bool = False) -> Any:
    more = " For several domains, list them by priority with > between, as in dyke > ore, stringer."
    help_text = "Separated by commas or semicolons; all other codes are outside." + more * several
    return declare.text("INSIDE", "Codes inside the domain", help_text, required=True)


def interpolation() -> list[Any]:
    return [
        search.anisotropy(
            "Empty: that of the variogram; without one, none in 2D and fitted in 3D."
        ),
        *declare.advanced(
            declare.choice(
                "METHOD", "Interpolator", "Both use all samples.", ["Kriging", "Inverse distance"]
            ),
            variogram.editable(
                "VARIOGRAM", "Variogram", "Empty: linear, which suits a distance function."
            ),
            declare.number(
                "POWER", "Inverse distance power", "Higher follows the nearest more.", 2.0
            ),
        ),
        declare.text_result("MODEL", "Variogram used"),
    ]


@dataclass(frozen=True)
class Coding:
    survey: Survey
    samples: Samples  # merged; the values index `names`
    names: list[str]
    groups: list[list[int]]  # the codes of each domain, by priority

    @property
    def labels(self) -> list[str]:
        """Of each domain, and of whatever is left."""
        rest = [code for code in range(len(self.names)) if not any(code in g for g in self.groups)]
        return [", ".join(self.names[code] for code in group) for group in (*self.groups, rest)]

    def against_later(self, number: int) -> Samples:
        """1 in this domain and 0 in those after it; the samples of earlier ones are left out."""
        earlier = [code for group in self.groups[:number] for code in group]
        left = self.samples.take(~np.isin(self.samples.values, earlier))
        return replace(left, values=np.isin(left.values, self.groups[number]))


def read(job: Job, several: bool = False) -> Coding:
    survey, names = categories.read(job)
    require(
        len(names) > 1,
        f"All samples are '{names[0]}', so there is no boundary to find. Check FIELD.",
    )
    text = job.text("INSIDE")
    parts = [text] if text.strip() in names else text.split(">")
    require(several or len(parts) == 1, "INSIDE takes one domain here. Leave out the '>'.")
    groups = [categories.find(job, "INSIDE", names, part) for part in parts]
    listed = [code for group in groups for code in group]
    require(len(set(listed)) == len(listed), "INSIDE lists a code in two domains. Keep one.")
    if len(listed) == len(names):  # the last domain is then simply what is left
        require(
            len(groups) > 1, "INSIDE lists every code, so no sample is outside. Leave some out."
        )
        groups.pop()
    # Codes on one side of every boundary may share a place.
    number = {code: group[0] for group in groups for code in group}
    outside = next(code for code in range(len(names)) if code not in number)
    sides = np.array([number.get(code, outside) for code in range(len(names))])[
        survey.samples.values.astype(int)
    ]
    coding = Coding(survey, categories.merged(job, survey, names, sides), names, groups)
    for group, label in zip(groups, coding.labels):
        job.feedback.info(
            f"Inside {label}: "
            f"{counted(int(np.isin(coding.samples.values, group).sum()), 'sample')}."
        )
    return coding


def domain(job: Job, samples: Samples) -> Domain:
    model, anisotropy = variogram.given(job), search.read_anisotropy(job)
    if model is not None and job.choice("METHOD") == 0:  # no result depends on its sill
        remark_on_range(model, samples, job.feedback, job.unit)
    if anisotropy is None and model is None and samples.dimensions == 3:
        fitted = fit_variogram(samples, Fixed("Exp", structures=1), feedback=Quiet(job.feedback))
        anisotropy = fitted.anisotropy
        job.feedback.info(f"ANISOTROPY is empty; fitted ({anisotropy}) to the codes.")
    anisotropy = anisotropy or (model.anisotropy if model else Ellipsoid())
    method: Estimator
    if job.choice("METHOD") == 0:
        job.unused("METHOD is kriging", "POWER")
        model = model or default_variogram(anisotropy)
        variogram.report(job, model)
        method, direct = Kriging(model, Search(0)), limits.SAMPLES_IN_ONE_SYSTEM
    else:
        method, direct = (
            InverseDistance(Search(0, anisotropy=anisotropy), job.number("POWER")),
            _IDW_DIRECT,
        )
    return Domain(samples, Patchwork(method, anisotropy, direct), anisotropy)
