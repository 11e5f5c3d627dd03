from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...core.data.samples import Samples
from ...core.support.arrays import Array
from ...core.support.errors import require
from ...core.support.feedback import Feedback, Prefixed
from ...core.variogram.model import Variogram as Model
from ...core.variography import remarks
from ...core.variography.directions import model_along
from ...core.variography.experimental import Experimental
from ...core.variography.fit import fit
from ...core.variography.misfit import misfit
from ...core.variography.wording import in_words
from ..framework.base import Algorithm, Family
from ..framework.common import MODEL, plot, usual_report
from ..framework.job import Job
from ..framework.parameters import NumberResult, TableOutput, advanced
from ..groups import coding, indicators, lags, quality, samples, search, variogram
from ..groups.kriging_type import TRANSFORM
from ..groups.variogram import VARIOGRAM
from ..io.vector_writer import Columns, write_table
from ..plots import variogram as plots
from ..plots.figure import publish
from ..reports.frame import finish_page, start_page
from . import fitting

THRESHOLDS = replace(
    indicators.THRESHOLDS,
    label="Indicators of several thresholds",
    help="Rising values, such as 200 400 800. Each gets a variogram.",
)
OUTPUT = TableOutput("OUTPUT", "Table", "A row per direction and lag.")
PLOT = plot("The points, the model and the pair counts.")
MISFIT = NumberResult("MISFIT", "Misfit to the points (%)")


class Variogram(Algorithm):
    """Shows how differences between samples grow with distance, and fits a model to that.

    The model, as text, feeds the variogram of any other algorithm. The automatic fit chooses the
    type, the nugget, up to two structures, and anisotropy where the data support it; you may fix
    any of those. Give a variogram to see it over the data instead. The misfit is the root mean
    square of the points' relative differences from the model; over 25 % is large.

    With an error field, the known error is kept out of the model's nugget, so that it does not
    count twice (Deutsch, Boisvert and Deutsch, section 3.3).

    With several thresholds it compares their indicators, and gives the list of models that
    indicator kriging takes. Standardised, those should change smoothly from one to the next.
    """

    key = "variogram"
    title = "Variogram"
    family = Family.VARIOGRAPHY
    guide = "variograms"
    keywords = "semivariogram, fit, model, anisotropy, nugget, range, sill, indicator, gamv"
    parameters = (
        *samples.PARAMETERS,
        *lags.PARAMETERS,
        *coding.PARAMETERS,
        *advanced(THRESHOLDS, coding.STANDARDISE, *quality.SOURCES),
        *variogram.PARAMETERS,
        *fitting.PARAMETERS,
        OUTPUT,
        PLOT,
        usual_report("The plot and the model, as a page."),
        MISFIT,
    )

    def execute(self, job: Job) -> None:
        survey = coding.read(job)
        subjects = _subjects(job, survey.samples)
        job.begin_computing()
        models = _models_without_lags(job, subjects)
        shape = models[len(models) // 2].anisotropy if models else search.read_anisotropy(job)
        directions = lags.read_directions(job, survey.samples, shape)
        curves = [lags.read_curves(job, subject.samples, directions) for subject in subjects]
        if not models:
            models = [
                fit(subject.samples, fitting.fixed(job), points, subject.feedback).model
                for subject, points in zip(subjects, curves)
            ]
        variogram.report(job, "; ".join(map(str, models)))
        _measure_misfit(job, subjects, curves, models)
        write_table(job, OUTPUT, f"{survey.field} variogram", _table(subjects, curves, models))

        page = start_page(job, survey.field, *map(_finding, subjects, models))
        dimensions = survey.samples.rank
        quantity = "Semivariance / variance" if job[coding.STANDARDISE] else "Semivariance"
        if job.given(THRESHOLDS):
            names = [subject.name for subject in subjects]
            drawing = plots.indicators(names, curves, models, dimensions, survey.field, quantity)
            publish(job, page, PLOT, drawing, "Indicator variograms")
            page.table(_comparison(survey.samples, subjects, models))
        else:
            drawing = plots.curves(curves[0], models[0], dimensions, survey.field, quantity)
            publish(job, page, PLOT, drawing, "Variogram")
        page.code(job.text_of(MODEL))
        finish_page(job, page)


@dataclass(frozen=True)
class _Subject:
    """What gets a variogram: the values, or the indicator of one of the thresholds."""

    samples: Samples
    feedback: Feedback
    name: str = ""
    threshold: float = math.nan


def _finding(subject: _Subject, model: Model) -> str:
    text = in_words(model, subject.samples)
    if model.structures and model.has_sill:
        text += f" The nugget is {model.nugget / model.sill:.0%} of the sill."
    return f"{subject.name}: {text}" if subject.name else text


def _subjects(job: Job, data: Samples) -> list[_Subject]:
    subjects = [_Subject(data, job.feedback)]
    if job.given(THRESHOLDS):
        levels = indicators.read_thresholds(job, data)
        low, high = data.values.min(), data.values.max()
        require(
            low <= levels[0] and levels[-1] < high,
            f"{THRESHOLDS} must lie within {low:g} to {high:g}.",
        )
        coded = indicators.of_thresholds(job, data, levels)
        subjects = [
            _Subject(coded.column(number), Prefixed(job.feedback, name), name, level)
            for number, (name, level) in enumerate(zip(coded.names, levels.tolist()))
        ]
    if job[coding.STANDARDISE]:
        return [replace(subject, samples=subject.samples.standardised()) for subject in subjects]
    return subjects


def _models_without_lags(job: Job, subjects: Sequence[_Subject]) -> list[Model]:
    """Those that are given, or fitted to the samples; none if the points are to be fitted."""
    if job.given(VARIOGRAM):
        job.unused(f"{VARIOGRAM} is given, so nothing is fitted", *fitting.PARAMETERS)
        return _given_models(job, subjects)
    if job[fitting.FIT] is fitting.FitTo.POINTS:
        return []
    if job[lags.ROBUST] and not remarks.is_indicator(subjects[0].samples.values):
        job.feedback.warn(
            f"{lags.ROBUST} changes the points only. To fit them, set {fitting.FIT} too."
        )
    return [fit(s.samples, fitting.fixed(job), None, s.feedback).model for s in subjects]


def _given_models(job: Job, subjects: Sequence[_Subject]) -> list[Model]:
    """One for each subject, with any remarks on how it suits that."""
    if job.given(THRESHOLDS):
        models = indicators.given_variograms(job, [s.name for s in subjects], VARIOGRAM)
    else:
        models = [variogram.parse(job)]
    if len(models) == 1:
        models *= len(subjects)
    hint = f"Check {TRANSFORM} and {coding.STANDARDISE}, and that it is of this field."
    for subject, model in zip(subjects, models):
        if remarks.is_indicator(subject.samples.values):
            remarks.remark_on_indicator(model, subject.samples, subject.feedback)
        else:
            remarks.remark_on_range(model, subject.samples, subject.feedback)
        remarks.remark_on_sill(model, subject.samples, subject.feedback, hint)
    return models


def _measure_misfit(
    job: Job,
    subjects: Sequence[_Subject],
    curves: Sequence[Sequence[Experimental]],
    models: Sequence[Model],
) -> None:
    """Remark on each model's. The result is the largest."""
    known = []
    for subject, points, model in zip(subjects, curves, models):
        share = misfit(model, points, subject.samples.rank)
        remarks.remark_on_misfit(share, subject.feedback)
        known += [] if math.isnan(share) else [share]
    if known:
        job.set_result(MISFIT, 100 * max(known))


def _table(
    subjects: Sequence[_Subject], curves: Sequence[Sequence[Experimental]], models: Sequence[Model]
) -> Columns:
    parts = [
        _columns(subject, curve, model)
        for subject, own, model in zip(subjects, curves, models)
        for curve in own
    ]
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _columns(subject: _Subject, curve: Experimental, model: Model) -> dict[str, Array]:
    direction, size = curve.direction, len(curve.pairs)
    columns = {
        "direction": np.full(size, str(direction)),
        "azimuth": np.full(size, direction.azimuth, float),
        "dip": np.full(size, np.nan if direction.azimuth is None else direction.dip, float),
        "lag_from": curve.lag_from,
        "lag_to": curve.lag_to,
        "pairs": curve.pairs,
        "distance": curve.distance,
        "gamma": curve.gamma,
        "error": curve.error,
        "model": model_along(model, direction, curve.distance, subject.samples.rank),
    }
    if not math.isnan(subject.threshold):
        columns["threshold"] = np.full(size, subject.threshold)
    return columns


def _comparison(data: Samples, subjects: Sequence[_Subject], models: Sequence[Model]) -> Columns:
    """The indicators side by side, as the lecture tabulates them."""
    return {
        "Indicator": [subject.name for subject in subjects],
        "Share of the samples": [np.mean(data.values <= s.threshold) for s in subjects],
        "Nugget / sill": [model.nugget / model.sill for model in models],
        "Longest range": [m.anisotropy.longest if m.structures else np.nan for m in models],
        "Model": list(map(str, models)),
    }
