"""Indicators: coding thresholds or categories, soft data, and their variograms."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...core.data.samples import Samples
from ...core.estimators.indicator import IndicatorKriging
from ...core.estimators.kriging import KINDS
from ...core.statistics.distribution import Classes
from ...core.statistics.indicators import code_categories, code_thresholds
from ...core.support import limits
from ...core.support.arrays import Array
from ...core.support.errors import require
from ...core.support.feedback import Prefixed
from ...core.support.numbers import exact
from ...core.system.covariance import Block
from ...core.variogram.model import Variogram
from ...core.variography.candidates import Fixed
from ...core.variography.fit import fit_variogram
from ...core.variography.remarks import remark_on_indicator
from ..framework import declare
from ..framework.job import Job
from . import search, variogram

_ENOUGH = 10  # samples on the rarer side, for an indicator to have a variogram of its own


@dataclass(frozen=True)
class Coded:
    """Samples with a column of indicators for each name."""

    samples: Samples
    names: Sequence[str]
    fields: Sequence[str]
    classes: Any = None  # for thresholds: how the values spread between them

    @property
    def rarer(self) -> Array:
        """How many samples each indicator has on its rarer side."""
        values = self.samples.values
        return np.minimum(values.sum(axis=0), (1 - values).sum(axis=0))

    @property
    def most_balanced(self) -> int:
        return int(self.rarer.argmax())

    @property
    def metadata(self) -> dict[str, str]:
        """What "Indicator summary" needs to know of a raster of these thresholds."""
        facts = {**vars(self.classes), "thresholds": self.classes.thresholds.tolist()}
        return {"KRIGBOX_DISTRIBUTION": json.dumps(facts)}

    def column(self, number: int) -> Samples:
        return replace(self.samples, values=self.samples.values[:, number])


def thresholds(added: bool = False) -> list[Any]:
    """`added` is for an algorithm that was released without them."""
    return [
        declare.text(
            "THRESHOLDS",
            "Thresholds",
            "Rising values, such as 200 400 800. Empty: at the quantiles.",
        ),
        *declare.advanced(
            declare.text(
                "QUANTILES",
                "Quantiles",
                "Where to put thresholds when none are given.",
                "0.1 0.25 0.5 0.75 0.9",
                optional=added,
            )
        ),
    ]


def parameters(name: str = "VARIOGRAM", added: bool = False) -> list[Any]:
    """`added` is for an algorithm that was released without them."""
    return [
        variogram.editable(
            name,
            "Indicator variograms",
            "One for all, or one for each threshold or category in order, separated by semicolons. "
            "Their sills do not matter. Empty: fit them.",
        ),
        *declare.advanced(
            declare.flag(
                "SHARED_VARIOGRAM",
                "Fit one variogram for all",
                "That of the most balanced indicator: one solve, and fewer corrections.",
                optional=added,
            ),
            declare.text(
                "MEANS",
                "Global probabilities (simple kriging)",
                "One for each. Empty: those of the samples.",
            ),
        ),
    ]


def read_thresholds(job: Job, values: Array) -> Array:
    levels = np.array(job.numbers("THRESHOLDS"))
    if levels.size:
        job.unused("THRESHOLDS is given", "QUANTILES")
        require((np.diff(levels) > 0).all(), "THRESHOLDS must rise from one to the next.")
        if levels[0] < values.min() or levels[-1] >= values.max():
            job.feedback.warn(
                f"Some THRESHOLDS are beyond the values, {values.min():g} to {values.max():g}. "
                "Means and quantiles spread probability out to those, and are then too extreme."
            )
    else:
        shares = probabilities(job, "QUANTILES")
        levels = np.unique(
            np.sort(values)[np.ceil(np.multiply(shares, len(values))).astype(int) - 1]
        )
        job.feedback.info(f"Thresholds at those quantiles: {'; '.join(map(exact, levels))}")
    require(len(levels) <= limits.CATEGORIES, f"The limit is {limits.CATEGORIES} thresholds.")
    return levels


def probabilities(job: Job, name: str) -> list[float]:
    shares = job.numbers(name)
    require(
        shares and all(0 < s < 1 for s in shares),
        f"{name} takes numbers between 0 and 1, such as 0.9.",
    )
    require(len(shares) <= limits.CATEGORIES, f"{name} takes up to {limits.CATEGORIES} numbers.")
    return shares


def of_thresholds(job: Job, data: Samples, levels: Array | None = None) -> Coded:
    levels = read_thresholds(job, data.values) if levels is None else levels
    coded = replace(data, values=code_thresholds(data.values, levels))
    names, fields = ([f"{start}{exact(level)}" for level in levels] for start in ("≤ ", "p_"))
    return Coded(coded, names, fields, Classes.like(data.values, levels))


def of_categories(data: Samples, names: Sequence[str]) -> Coded:
    require(
        len(names) > 1, f"The samples have one category only ({', '.join(names)}). Check FIELD."
    )
    coded = replace(data, values=code_categories(data.values, range(len(names))))
    return Coded(coded, names, [f"p_{name}" for name in names])


def variograms(job: Job, coded: Coded, parameter: str) -> list[Variogram]:
    """The models that were given, or else fitted ones: one for all, or one for each indicator."""
    if job.given(parameter):
        job.unused(f"{parameter} is given", "SHARED_VARIOGRAM")
        models = given_variograms(job, coded.names, parameter)
        for model in models:
            remark_on_indicator(model, coded.samples, job.feedback, job.unit)
    else:
        models = fitted_variograms(job, coded)
    if parameter == "VARIOGRAM":
        job.results["MODEL"] = "; ".join(map(str, models))
    return models


def given_variograms(job: Job, names: Sequence[str], parameter: str) -> list[Variogram]:
    with job.reading(parameter):
        models = [Variogram.parse(text) for text in job.text(parameter).split(";") if text.strip()]
        require(
            len(models) in (1, len(names)),
            f"Give one, or {len(names)} in this order: {', '.join(names)}.",
        )
    return models


def fitted_variograms(job: Job, coded: Coded) -> list[Variogram]:
    """An indicator that is too rare for a fit of its own takes that of the most balanced one."""
    source = np.where(coded.rarer >= _ENOUGH, np.arange(len(coded.names)), coded.most_balanced)
    if job.flag("SHARED_VARIOGRAM") or (coded.classes is None and len(coded.names) == 2):
        source[:] = coded.most_balanced
    fits = {
        column: fit_variogram(
            coded.column(column),
            Fixed(smooth=False),
            feedback=Prefixed(job.feedback, coded.names[column]),
        )
        for column in dict.fromkeys(source)
    }
    for name, column in zip(coded.names, source):
        borrowed = "" if name == coded.names[column] else f" (that of {coded.names[column]})"
        job.feedback.info(f"Fitted variogram of {name}{borrowed}: {fits[column]}")
    return [fits[column] for column in source] if len(fits) > 1 else list(fits.values())


def estimator(
    job: Job, coded: Coded, parameter: str = "VARIOGRAM", block: Block | None = None
) -> IndicatorKriging:
    return IndicatorKriging(
        variograms(job, coded, parameter),
        search.read(job),
        KINDS[job.choice("TYPE")],
        job.numbers("MEANS") or None,
        block,
        categorical=coded.classes is None,
        correct=job.flag("ORDER_CORRECTION") or not job.given("ORDER_CORRECTION"),
    )
