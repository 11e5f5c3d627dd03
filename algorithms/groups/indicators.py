"""Indicators: coding thresholds or categories, soft data, and their variograms."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...core import limits
from ...core.arrays import Array
from ...core.distribution import Classes
from ...core.errors import require
from ...core.estimators.indicator import IndicatorKriging
from ...core.estimators.kriging import KINDS
from ...core.feedback import Prefixed
from ...core.indicators import code_categories, code_thresholds
from ...core.numbers import exact
from ...core.samples import Samples
from ...core.system.covariance import Block
from ...core.variogram.fit import fit_variogram
from ...core.variogram.model import Variogram
from .. import declare
from ..job import Job
from . import search

_ENOUGH = 10  # samples on the rarer side, for an indicator to have a variogram of its own


@dataclass(frozen=True)
class Coded:
    """Samples with a column of indicators for each name."""

    samples: Samples
    names: Sequence[str]
    fields: Sequence[str]
    classes: Any = None  # for thresholds: how the values spread between them


def thresholds() -> list[Any]:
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
            )
        ),
    ]


def parameters(name: str = "VARIOGRAM") -> list[Any]:
    return [
        declare.text(
            name,
            "Indicator variograms",
            "One for all, or one for each threshold or category in order, separated by semicolons. "
            "Empty: fit them.",
        ),
        *declare.advanced(
            declare.flag(
                "SHARED_VARIOGRAM",
                "Fit one variogram for all",
                "That of the most balanced indicator: one solve, and fewer corrections.",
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
                f"Some THRESHOLDS are beyond the values, {values.min():g} to {values.max():g}."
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
    """The models that were given, or else fitted ones."""
    if job.given(parameter):
        job.unused(f"{parameter} is given", "SHARED_VARIOGRAM")
        with job.reading(parameter):
            models = [
                Variogram.parse(text) for text in job.text(parameter).split(";") if text.strip()
            ]
            require(
                len(models) in (1, len(coded.names)),
                f"Give one, or {len(coded.names)} in this order: {', '.join(coded.names)}.",
            )
    else:
        data, values = coded.samples, coded.samples.values
        rarer = np.minimum(values.sum(axis=0), (1 - values).sum(axis=0))
        source = np.where(rarer >= _ENOUGH, np.arange(len(rarer)), rarer.argmax())
        if job.flag("SHARED_VARIOGRAM") or (coded.classes is None and len(rarer) == 2):
            source[:] = rarer.argmax()
        fits = {
            column: fit_variogram(
                replace(data, values=values[:, column]),
                feedback=Prefixed(job.feedback, coded.names[column]),
            )
            for column in dict.fromkeys(source)
        }
        for name, column in zip(coded.names, source):
            borrowed = "" if name == coded.names[column] else f" (that of {coded.names[column]})"
            job.feedback.info(f"Fitted variogram of {name}{borrowed}: {fits[column]}")
        models = [fits[column] for column in source][: None if len(fits) > 1 else 1]
    if parameter == "VARIOGRAM":
        job.results["MODEL"] = "; ".join(map(str, models))
    return models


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
