from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...core.data.samples import Samples
from ...core.support.errors import require
from ...core.support.feedback import Feedback, Prefixed
from ...core.variogram.model import Variogram as Model
from ...core.variography import remarks
from ...core.variography.candidates import FITTED_SHAPES, Fixed
from ...core.variography.experimental import Experimental, model_along
from ...core.variography.fit import fit_variogram
from ..framework import declare
from ..framework.base import Algorithm
from ..framework.job import Job
from ..groups import coding, indicators, lags, quality, samples, search, variogram
from ..io.vector_writer import write_table
from ..plots import variogram as plots
from ..plots.figure import publish
from ..reports.estimation import finish_page, start_page

_FIT = ("FIT", "SHAPE", "NUGGET", "SILL", "RANGE", "ANISOTROPY", "STRUCTURES")


class Variogram(Algorithm):
    """Shows how differences between samples grow with distance, and fits a model to that.

    The model, as text, feeds the variogram of any other algorithm. The automatic fit chooses the
    type, the nugget, up to two structures, and anisotropy where the data support it; you may fix
    any of those. Give a variogram to see it over the data instead.

    With an error field, the known error is kept out of the model's nugget, so that it does not
    count twice (Deutsch, Boisvert and Deutsch, section 3.3).

    With several thresholds it compares their indicators, and gives the list of models that
    indicator kriging takes. Standardised, those should change smoothly from one to the next.
    """

    key = "variogram"
    title = "Variogram"
    family = "variography"
    keywords = "semivariogram, fit, model, anisotropy, nugget, range, sill, indicator, gamv"

    def declare(self) -> list[Any]:
        return [
            *samples.parameters(),
            *lags.parameters(),
            *lags.directions(),
            *coding.parameters(),
            *declare.advanced(
                declare.text(
                    "THRESHOLDS",
                    "Indicators of several thresholds",
                    "Rising values, such as 200 400 800. Each gets a variogram.",
                ),
                declare.flag(
                    "STANDARDISE",
                    "Standardise to a sill of 1",
                    "Divide by the variance, which for an indicator is p(1 − p).",
                    optional=True,
                ),
            ),
            *declare.advanced(*quality.sources()),
            *variogram.parameters(),
            declare.choice(
                "FIT",
                "Fit to",
                "The likeliest model for the samples does not depend on the lags, and predicts "
                "best. Least squares follows the plotted points, weighted by pairs / distance².",
                ["The samples (maximum likelihood)", "The plotted points (least squares)"],
            ),
            declare.choice(
                "SHAPE",
                "Model type",
                "Automatic tries spherical, exponential and, except for indicators, Matérn and "
                "Gaussian.",
                ["Automatic", "Spherical", "Exponential", "Gaussian", "Cubic", "Matérn (nu = 1.5)"],
            ),
            *declare.advanced(
                declare.number("NUGGET", "Fixed nugget", "Empty: fitted."),
                declare.number("SILL", "Fixed sill", "The total, with the nugget. Empty: fitted."),
                declare.number(
                    "RANGE", "Fixed range", "The longest, along the major axis. Empty: fitted."
                ),
                search.anisotropy("Empty: fitted where the data support it."),
                declare.integer("STRUCTURES", "Most structures", "Besides the nugget: 1 or 2.", 2),
            ),
            declare.layer_output("OUTPUT", "Table", "A row per direction and lag.", kind=""),
            declare.plot_output("The points, the model and the pair counts."),
            declare.report_output("The plot and the model, as a page.", usual=True),
        ]

    def execute(self, job: Job) -> None:
        survey = coding.read(job)
        subjects, dimensions = _subjects(job, survey.samples), survey.samples.dimensions
        job.announce_engine()
        models = _models_without_lags(job, subjects)
        shape = models[len(models) // 2].anisotropy if models else search.read_anisotropy(job)
        directions = lags.read_directions(job, survey.samples, shape)
        curves = [lags.read_curves(job, subject.samples, directions) for subject in subjects]
        models = models or [
            fit_variogram(subject.samples, _fixed(job), points, subject.feedback)
            for subject, points in zip(subjects, curves)
        ]
        variogram.report(job, "; ".join(map(str, models)))

        table = _table(subjects, curves, models)
        write_table(job, "OUTPUT", f"{survey.field} variogram", table)
        page = start_page(job, survey.field)
        quantity = "Semivariance / variance" if job.flag("STANDARDISE") else "Semivariance"
        if job.given("THRESHOLDS"):
            names = [subject.name for subject in subjects]
            drawing = plots.indicators(names, curves, models, dimensions, survey.field, quantity)
            publish(job, page, drawing, "Indicator variograms")
            page.table(_comparison(survey.samples, subjects, models))
        else:
            drawing = plots.curves(curves[0], models[0], dimensions, survey.field, quantity)
            publish(job, page, drawing, "Variogram")
        page.code(job.results["MODEL"])
        finish_page(job, page)


@dataclass(frozen=True)
class _Subject:
    """What gets a variogram: the values, or the indicator of one of THRESHOLDS."""

    samples: Samples
    feedback: Feedback
    name: str = ""
    threshold: float | None = None


def _subjects(job: Job, data: Samples) -> list[_Subject]:
    subjects = [_Subject(data, job.feedback)]
    if job.given("THRESHOLDS"):
        levels = indicators.read_thresholds(job, data.values)
        low, high = data.values.min(), data.values.max()
        require(
            low <= levels[0] and levels[-1] < high,
            f"THRESHOLDS must lie within {low:g} to {high:g}.",
        )
        coded = indicators.of_thresholds(job, data, levels)
        subjects = [
            _Subject(coded.column(number), Prefixed(job.feedback, name), name, level)
            for number, (name, level) in enumerate(zip(coded.names, levels.tolist()))
        ]
    if job.flag("STANDARDISE"):
        return [replace(subject, samples=subject.samples.standardised()) for subject in subjects]
    return subjects


def _models_without_lags(job: Job, subjects: Sequence[_Subject]) -> list[Model]:
    """Those that are given, or fitted to the samples; none if the points are to be fitted."""
    if job.given("VARIOGRAM"):
        job.unused("VARIOGRAM is given, so nothing is fitted", *_FIT)
        if job.given("THRESHOLDS"):
            models = indicators.given_variograms(job, [s.name for s in subjects], "VARIOGRAM")
        else:
            models = [variogram.parse(job)]
        models *= len(subjects) // len(models)
        hint = "Check TRANSFORM and STANDARDISE, and that it is of this field."
        for subject, model in zip(subjects, models):
            is_indicator = remarks.is_indicator(subject.samples.values)
            remark = remarks.remark_on_indicator if is_indicator else remarks.remark_on_range
            remark(model, subject.samples, subject.feedback, job.unit)
            remarks.remark_on_sill(model, subject.samples, subject.feedback, hint)
        return models
    if job.choice("FIT") == 1:
        return []
    if job.flag("ROBUST") and not remarks.is_indicator(subjects[0].samples.values):
        job.feedback.warn("ROBUST changes the points only. To fit them, set FIT too.")
    return [fit_variogram(s.samples, _fixed(job), feedback=s.feedback) for s in subjects]


def _fixed(job: Job) -> Fixed:
    sill = job.number("SILL")
    return Fixed(
        (None, *FITTED_SHAPES)[job.choice("SHAPE")],
        job.number("NUGGET"),
        coding.standard_sill(job) if sill is None else sill,
        job.number("RANGE"),
        search.read_anisotropy(job),
        job.integer("STRUCTURES"),
    )


def _table(
    subjects: Sequence[_Subject], curves: Sequence[Sequence[Experimental]], models: Sequence[Model]
) -> dict[str, Any]:
    parts = []
    for subject, own, model in zip(subjects, curves, models):
        for curve in own:
            parts.append(_columns(curve, model, subject.samples.dimensions))
            if subject.threshold is not None:
                parts[-1]["threshold"] = np.full(len(curve.pairs), subject.threshold)
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _columns(curve: Experimental, model: Model, dimensions: int) -> dict[str, Any]:
    direction, size = curve.direction, len(curve.pairs)
    measured = ("lag_from", "lag_to", "pairs", "distance", "gamma", "error")
    return {
        "direction": np.full(size, str(direction)),
        "azimuth": np.full(size, direction.azimuth, float),
        "dip": np.full(size, np.nan if direction.azimuth is None else direction.dip, float),
        **{name: getattr(curve, name) for name in measured},
        "model": model_along(model, direction, curve.distance, dimensions),
    }


def _comparison(
    data: Samples, subjects: Sequence[_Subject], models: Sequence[Model]
) -> dict[str, Any]:
    """The indicators side by side, as the lecture tabulates them."""
    return {
        "Indicator": [subject.name for subject in subjects],
        "Share of the samples": [np.mean(data.values <= s.threshold) for s in subjects],
        "Nugget / sill": [model.nugget / model.sill for model in models],
        "Longest range": [m.anisotropy.longest if m.structures else np.nan for m in models],
        "Model": list(map(str, models)),
    }
