"""Indicators: coding thresholds or categories, and their variograms."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property

import numpy as np

from ...core.data.samples import Samples
from ...core.estimators.indicator import IndicatorKriging
from ...core.statistics.distribution import Classes
from ...core.statistics.indicators import (
    code_categories,
    code_samples,
    rarer_side,
    thresholds_at,
)
from ...core.support import limits
from ...core.support.arrays import Array
from ...core.support.errors import require
from ...core.support.feedback import Prefixed, counted
from ...core.support.numbers import exact
from ...core.support.settings import Setting
from ...core.system.covariance import Block
from ...core.variogram.model import Variogram
from ...core.variography.candidates import Fixed
from ...core.variography.fit import fit_variogram
from ...core.variography.remarks import remark_on_indicator
from ..framework.common import FIELD, MODEL
from ..framework.job import Job
from ..framework.parameters import Flag, Numbers, Text, advanced
from . import search
from .kriging_type import TYPE
from .variogram import VARIOGRAM, parse_several

THRESHOLDS = Numbers(
    "THRESHOLDS",
    "Thresholds",
    "Rising values, such as 200 400 800. Empty: at the quantiles.",
    setting=Setting.THRESHOLDS,
)
QUANTILES = Numbers(
    "QUANTILES",
    "Quantiles",
    "Where to put thresholds when none are given.",
    default="0.1 0.25 0.5 0.75 0.9",
    advanced=True,
)
VARIOGRAMS = replace(
    VARIOGRAM,
    label="Indicator variograms",
    help="One for all, or one for each threshold or category in order, separated by semicolons. "
    "Their sills do not matter. Empty: fit them.",
)
#: The same, in an algorithm that has a variogram of the values too.
INDICATOR_VARIOGRAM = replace(VARIOGRAMS, name="INDICATOR_VARIOGRAM", setting=())
SHARED_VARIOGRAM = Flag(
    "SHARED_VARIOGRAM",
    "Fit one variogram for all",
    "That of the most balanced indicator: one solve, and fewer corrections.",
)
MEANS = Numbers(
    "MEANS",
    "Global probabilities (simple kriging)",
    "One for each. Empty: those of the samples.",
    setting=(Setting.MEANS, Setting.PROPORTIONS),
)
ORDER_CORRECTION = Flag(
    "ORDER_CORRECTION",
    "Correct order relations",
    "Keep probabilities within 0 to 1, and rising with the threshold.",
    default=True,
    setting=Setting.CORRECT,
)
MODELS = replace(MODEL, label="Variograms used")

PARAMETERS = (VARIOGRAMS, *advanced(SHARED_VARIOGRAM, MEANS))
SEARCH = search.parameters("that of the middle variogram")

#: The key, in a raster's metadata, of how values spread between its thresholds.
DISTRIBUTION_KEY = "KRIGBOX_DISTRIBUTION"

_ENOUGH = 10  # samples on the rarer side, for an indicator to have a variogram of its own


@dataclass(frozen=True)
class Coded:
    """Samples with a column of indicators for each name."""

    samples: Samples
    names: Sequence[str]
    fields: Sequence[str]

    @cached_property
    def most_balanced(self) -> int:
        return int(rarer_side(self.samples.values).argmax())

    def column(self, number: int) -> Samples:
        return replace(self.samples, values=self.samples.values[:, number])


@dataclass(frozen=True)
class CodedValues(Coded):
    """The columns are thresholds, and not categories."""

    classes: Classes  # how the values spread between them

    @property
    def metadata(self) -> dict[str, str]:
        """What "Indicator summary" needs to know of a raster of these thresholds."""
        facts = {**asdict(self.classes), "thresholds": self.classes.thresholds.tolist()}
        return {DISTRIBUTION_KEY: json.dumps(facts)}


def read_thresholds(job: Job, data: Samples) -> Array:
    """Among the quantiles, a non-detect stands at its limit, which it is surely not above."""
    levels, values = np.array(job[THRESHOLDS]), data.values
    if levels.size:
        job.unused(f"{THRESHOLDS} is given", QUANTILES)
        require((np.diff(levels) > 0).all(), f"{THRESHOLDS} must rise from one to the next.")
        if levels[0] < values.min() or levels[-1] >= values.max():
            job.feedback.warn(
                f"Some {THRESHOLDS} are beyond the values, {values.min():g} to {values.max():g}. "
                "Means and quantiles spread probability out to those, and are then too extreme."
            )
    else:
        limit = data.detection_limit
        at_limits = values if limit is None else np.where(limit > 0, limit, values)
        levels = thresholds_at(at_limits, probabilities(job, QUANTILES))
        job.feedback.info(f"Thresholds at those quantiles: {'; '.join(map(exact, levels))}")
    require(len(levels) <= limits.CATEGORIES, f"The limit is {limits.CATEGORIES} thresholds.")
    return levels


def probabilities(job: Job, parameter: Numbers) -> list[float]:
    shares = job[parameter]
    require(
        shares and all(0 < share < 1 for share in shares),
        f"{parameter} takes numbers between 0 and 1, such as 0.9.",
    )
    require(
        len(shares) <= limits.CATEGORIES, f"{parameter} takes up to {limits.CATEGORIES} numbers."
    )
    return shares


def of_thresholds(job: Job, data: Samples, levels: Array | None = None) -> CodedValues:
    if levels is None:
        levels = read_thresholds(job, data)
    _remark_on_limits(job, data, levels)
    return CodedValues(
        replace(data, values=code_samples(data, levels)),
        names=[f"≤ {exact(level)}" for level in levels],
        fields=[f"p_{exact(level)}" for level in levels],
        classes=Classes.like(data.values, levels),
    )


def _remark_on_limits(job: Job, data: Samples, levels: Array) -> None:
    if data.detection_limit is None:
        return
    job.feedback.info(
        "For indicators, a non-detect is an interval: equally likely anywhere from 0 to its limit."
    )
    if unsure := int((data.detection_limit > levels[0]).sum()):
        job.feedback.warn(
            f"The threshold {levels[0]:g} is below the limit of {counted(unsure, 'non-detect')}, "
            f"so it is not known which side they are on. Set {THRESHOLDS} from "
            f"{data.detection_limit.max():g} up to avoid that."
        )


def of_categories(data: Samples, names: Sequence[str]) -> Coded:
    require(
        len(names) > 1, f"The samples have one category only ({', '.join(names)}). Check {FIELD}."
    )
    coded = replace(data, values=code_categories(data.values, range(len(names))))
    return Coded(coded, names, [f"p_{name}" for name in names])


def variograms(job: Job, coded: Coded, parameter: Text = VARIOGRAMS) -> list[Variogram]:
    """The models that were given, or else fitted ones: one for all, or one for each indicator."""
    if job.given(parameter):
        job.unused(f"{parameter} is given", SHARED_VARIOGRAM)
        models = given_variograms(job, coded.names, parameter)
        for model in models:
            remark_on_indicator(model, coded.samples, job.feedback)
    else:
        models = fitted_variograms(job, coded)
    if parameter is VARIOGRAMS:
        job.set_result(MODELS, "; ".join(map(str, models)))
    return models


def given_variograms(job: Job, names: Sequence[str], parameter: Text) -> list[Variogram]:
    return parse_several(
        job, parameter, len(names), f"{len(names)} in this order: {', '.join(names)}"
    )


def fitted_variograms(job: Job, coded: Coded) -> list[Variogram]:
    sources = _columns_to_fit(job, coded)
    fits = {}
    for column in dict.fromkeys(sources):
        feedback = Prefixed(job.feedback, coded.names[column])
        fits[column] = fit_variogram(coded.column(column), Fixed(smooth=False), feedback=feedback)
    for name, column in zip(coded.names, sources):
        borrowed = "" if name == coded.names[column] else f" (that of {coded.names[column]})"
        job.feedback.info(f"Fitted variogram of {name}{borrowed}: {fits[column]}")
    if len(fits) == 1:
        return list(fits.values())
    return [fits[column] for column in sources]


def _columns_to_fit(job: Job, coded: Coded) -> list[int]:
    """An indicator that is too rare for a fit of its own takes that of the most balanced one."""
    two_categories = len(coded.names) == 2 and not isinstance(coded, CodedValues)
    if job[SHARED_VARIOGRAM] or two_categories:  # each of those is 1 less the other
        return [coded.most_balanced] * len(coded.names)
    counts = rarer_side(coded.samples.values)
    return [
        column if count >= _ENOUGH else coded.most_balanced for column, count in enumerate(counts)
    ]


def estimator(
    job: Job, coded: Coded, parameter: Text = VARIOGRAMS, block: Block | None = None
) -> IndicatorKriging:
    return IndicatorKriging(
        variograms(job, coded, parameter),
        search.read(job),
        kind=job[TYPE].kind,
        means=job[MEANS] or None,
        block=block,
        categorical=not isinstance(coded, CodedValues),
        correct=job[ORDER_CORRECTION],
    )
