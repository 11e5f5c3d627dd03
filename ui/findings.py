"""What the editor shows: the samples as a run would read them, their points, and a fit."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from qgis.core import QgsProcessingContext, QgsProcessingFeedback, QgsProject

from ..algorithms.framework import declare
from ..algorithms.framework.job import Job, Log
from ..algorithms.groups import (
    coding,
    distribution,
    domains,
    drift,
    indicators,
    kriging,
    lags,
    search,
    soft,
)
from ..algorithms.variography.variogram import Variogram as VariogramAlgorithm
from ..core.data.ellipsoid import Ellipsoid
from ..core.data.samples import Samples
from ..core.studies.boundary import signed_distances
from ..core.support.errors import require
from ..core.support.feedback import Quiet
from ..core.variogram.model import Variogram
from ..core.variography.candidates import Fixed
from ..core.variography.experimental import Experimental
from ..core.variography.fit import fit_variogram
from .subjects import Values


@dataclass(frozen=True)
class Request:
    values: Values
    holds_codes: bool  # indicators are then of categories
    column: int | None  # the indicator to show; None for the most balanced
    model: Variogram | None  # what is shown already, if nothing is to be fitted
    fits_all: bool = False  # every indicator, as a run would


@dataclass(frozen=True)
class Findings:
    curves: Sequence[Experimental] = ()
    dimensions: int = 2
    models: Sequence[Variogram] = ()  # any that were fitted
    messages: Sequence[str] = ()
    names: Sequence[str] = ()  # of the indicators
    column: int = 0  # the one that the curves are of
    variance: float = 0.0  # of the values, unless no result depends on their model's sill


class _Reader(VariogramAlgorithm):
    """With the other dialogs' parameters that decide what a variogram is of."""

    def declare(self) -> list[Any]:
        fields = [declare.field(name, name, "") for name in ("SD_FIELD", "LOW_FIELD", "HIGH_FIELD")]
        return [
            *super().declare(),
            kriging.kind(),
            *drift.parameters(),
            *distribution.parameters(),
            *fields,
            *indicators.thresholds()[1:],
            *indicators.parameters()[1:],
            declare.field("SOFT_FIELDS", "", "", several=True),
            declare.text("INSIDE", "", ""),
        ]


def prepare(parameters: dict[str, Any]) -> Job:
    """Take what is needed of the layers. Call this in the window's thread."""
    algorithm, context = _Reader(), QgsProcessingContext()
    algorithm.initAlgorithm()
    context.setProject(QgsProject.instance())
    return Job(algorithm, parameters, context, QgsProcessingFeedback())


def compute(job: Job, request: Request, feedback: Any) -> Findings:
    job.feedback = Log(feedback)
    samples, found = (_indicators if request.values.are_indicators else _values)(job, request)
    shown = request.model or found.models[found.column % len(found.models)]
    curves = lags.read_curves(job, samples, lags.read_directions(job, samples, shown.anisotropy))
    warnings = [message for message, is_warning in job.feedback.messages.items() if is_warning]
    return replace(found, curves=curves, dimensions=samples.dimensions, messages=warnings)


def _values(job: Job, request: Request) -> tuple[Samples, Findings]:
    if request.values is Values.DISTANCES:
        require(job.given("INSIDE"), "Type the codes inside the domain in the dialog first.")
        samples = domains.read(job, several=True).against_later(0)
        shape = search.read_anisotropy(job) or Ellipsoid()
        samples = replace(samples, values=signed_distances(samples, shape))
    elif request.values is Values.SCORES:
        weighted = distribution.merged(job, distribution.read_survey(job))
        samples = distribution.transform(job, *weighted)[1]
    else:
        samples = coding.read(job).samples
        samples = samples.standardised() if job.flag("STANDARDISE") else samples
    found = Findings(variance=0.0 if request.values is Values.DISTANCES else samples.values.var())
    if request.model is not None:
        return samples, found
    fixed = Fixed(sill=1.0 if request.values is Values.SCORES else coding.standard_sill(job))
    # Distances always have a trend, and a boundary has no remedy for one.
    feedback = Quiet(job.feedback) if request.values is Values.DISTANCES else job.feedback
    return samples, replace(found, models=[fit_variogram(samples, fixed, feedback=feedback)])


def _indicators(job: Job, request: Request) -> tuple[Samples, Findings]:
    coded = (soft.read_categories if request.holds_codes else soft.read_thresholds)(job)[1]
    column = coded.most_balanced
    if request.column is not None and request.column < len(coded.names):
        column = request.column
    samples, models = coded.column(column), []
    if request.fits_all:
        models = indicators.fitted_variograms(job, coded)
    elif request.model is None:
        models = [fit_variogram(samples, Fixed(smooth=False), feedback=job.feedback)]
    if request.values is Values.STANDARDISED:
        samples = samples.standardised() if samples.values.var() else samples
        variances = coded.samples.values.var(axis=0)
        if len(models) == 1:
            variances = variances[[coded.most_balanced if request.fits_all else column]]
        elif models:  # a rare indicator has the model, and so the scale, of the most balanced
            borrowed = [model == models[coded.most_balanced] for model in models]
            variances[borrowed] = variances[coded.most_balanced]
        models = [
            _divided(model, variance or model.sill) for model, variance in zip(models, variances)
        ]
    return samples, Findings(models=models, names=coded.names, column=column)


def _divided(model: Variogram, variance: float) -> Variogram:
    """With contributions as short as a fit gives them."""

    def short(contribution: float) -> float:
        return float(f"{contribution / variance:.5g}")

    parts = [replace(s, contribution=short(s.contribution)) for s in model.structures]
    return Variogram(short(model.nugget), tuple(parts))
