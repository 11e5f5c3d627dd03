"""Domains: which codes are inside, how their distances are interpolated, and how C is found."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...core import limits
from ...core.boundary import Domain, default_variogram
from ...core.calibration import Trial, run_trials
from ...core.ellipsoid import Ellipsoid
from ...core.errors import require
from ...core.estimators.base import Estimator
from ...core.estimators.idw import InverseDistance
from ...core.estimators.kriging import Kriging
from ...core.estimators.patchwork import Patchwork
from ...core.feedback import Quiet, counted
from ...core.samples import Samples
from ...core.search import Search
from ...core.variogram.candidates import Fixed
from ...core.variogram.fit import fit_variogram
from .. import declare
from ..job import Job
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
            declare.text(
                "VARIOGRAM", "Variogram", "Empty: linear, which suits a distance function."
            ),
            declare.number(
                "POWER", "Inverse distance power", "Higher follows the nearest more.", 2.0
            ),
        ),
        declare.text_result("MODEL", "Variogram used"),
    ]


def calibration() -> list[Any]:
    return [
        declare.number(
            "TARGET", "Wrong-side samples to accept (%)", "Lower gives a wider band.", 50.0
        ),
        declare.choice(
            "TARGET_TYPE",
            "As a share of",
            "The second is a promise about unseen places like the samples'.",
            ["Those wrong at C = 0", "All held-out samples"],
        ),
        *declare.advanced(
            declare.number(
                "HOLD_OUT", "Holes to hold out (%)", "Or samples, without a hole field.", 20.0
            ),
            declare.integer(
                "SPLITS", "Splits", "One is noisy. Empty: 20, or 3 above 3,000 samples."
            ),
            declare.seed(),
        ),
    ]


CALIBRATION = ("TARGET", "TARGET_TYPE", "HOLD_OUT", "SPLITS", "SEED")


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


@dataclass(frozen=True)
class Calibration:
    c: float
    trials: list[Trial]
    each: list[float]  # the C that each split alone would give
    allowed: float  # the share of held-out samples that may be wrong


def calibrate(job: Job, domain: Domain, trials: list[Trial] | None = None) -> Calibration:
    """The smallest C that meets the target over all splits together."""
    share, of_all, samples = (
        job.number("TARGET") / 100,
        job.choice("TARGET_TYPE") == 1,
        domain.samples,
    )
    require(0 <= share <= 1, "TARGET is a percentage from 0 to 100.")
    if trials is None:
        splits = job.integer("SPLITS") or (20 if len(samples) <= 3000 else 3)
        require(splits <= 1000, "SPLITS must be at most 1,000.")
        if samples.dimensions == 3 and samples.holes is None:
            job.feedback.warn(
                "Without HOLE_FIELD single samples are held out, which makes C too small."
            )
        trials = run_trials(
            domain, job.number("HOLD_OUT") / 100, splits, job.integer("SEED"), job.feedback
        )
    pooled, largest = Trial.pooled(trials), samples.diameter
    c, reached = pooled.smallest_c(share, of_all, largest)
    (before, after), total = pooled.wrong(np.array([0.0, c])), len(pooled.signs)
    each = [trial.smallest_c(share, of_all, largest)[0] for trial in trials]
    if not before:
        job.feedback.warn(
            "No held-out sample was misclassified, so C is 0. That does not make the "
            "boundary certain."
        )
    elif not reached:
        job.feedback.warn(
            f"TARGET is out of reach: no C leaves fewer than {after:,} wrong. Using the "
            "smallest that does."
        )
    job.feedback.info(
        f"C = {c:.6g} leaves {after:,} of {total:,} held-out samples ({after / total:.1%}) "
        "on the wrong "
        f"side, against {before:,} at C = 0. Single splits give {min(each):.4g} to {max(each):.4g}."
    )
    return Calibration(c, trials, each, share if of_all else share * before / total)
