"""What the editor shows: the samples as a run would read them, their points, and a fit."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..algorithms.framework.job import Job
from ..algorithms.groups import (
    coding,
    distribution,
    domains,
    drift,
    indicators,
    lags,
    search,
    soft,
)
from ..algorithms.groups.kriging_type import TYPE
from ..algorithms.variography import variogrammap
from ..algorithms.variography.variogram import Variogram as VariogramAlgorithm
from ..core.data.ellipsoid import Ellipsoid
from ..core.data.samples import Samples
from ..core.studies.boundary import signed_distances
from ..core.support.errors import require
from ..core.support.feedback import Feedback, Quiet
from ..core.support.numbers import significant
from ..core.variogram.model import Variogram
from ..core.variography.candidates import Fixed
from ..core.variography.experimental import Experimental, short_lag, variogram_map
from ..core.variography.fit import fit_variogram
from .canvas import LagMap
from .subjects import Values

_MAP_LAGS = variogrammap.LAGS.default
_MAP_PAIRS = variogrammap.MIN_PAIRS.default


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
    lag_map: LagMap | None = None
    dimensions: int = 2
    models: Sequence[Variogram] = ()  # any that were fitted
    messages: Sequence[str] = ()
    names: Sequence[str] = ()  # of the indicators
    column: int = 0  # the one that the curves are of
    variance: float = 0.0  # of the values, unless no result depends on their model's sill

    @property
    def model_shown(self) -> Variogram:
        return self.models[self.column] if len(self.models) > 1 else self.models[0]


class Reader(VariogramAlgorithm):
    """With the other dialogs' parameters that decide what a variogram is of."""

    parameters = (
        *(
            each
            for each in VariogramAlgorithm.parameters
            if each.name != indicators.THRESHOLDS.name
        ),
        indicators.THRESHOLDS,  # with the label that most dialogs have
        TYPE,
        *drift.PARAMETERS,
        *distribution.PARAMETERS,
        *soft.FOR_VALUES,
        soft.SOFT_FIELDS,
        indicators.QUANTILES,
        indicators.SHARED_VARIOGRAM,
        domains.INSIDE,
        domains.CUTOFF,
    )


def compute(job: Job, request: Request) -> Iterator[Findings]:
    read = _indicators if request.values.are_indicators else _values
    samples, found = read(job, request)
    shown = request.model or found.model_shown
    curves = lags.read_curves(job, samples, lags.read_directions(job, samples, shown.anisotropy))
    yield replace(
        found,
        curves=curves,
        lag_map=lag_map(job, samples),
        dimensions=samples.rank,
        messages=job.feedback.warnings,
    )


def lag_map(job: Job, samples: Samples) -> LagMap | None:
    """In plan, as the toolbox's Variogram map is by default."""
    if not samples.has_azimuths:
        return None
    bandwidth = short_lag(samples, _MAP_LAGS) / 2 if samples.rank == 3 else None
    gamma, pairs, lag = variogram_map(
        samples, None, _MAP_LAGS, np.eye(3), bandwidth, feedback=Quiet(job.feedback)
    )
    return LagMap(np.where(pairs < _MAP_PAIRS, np.nan, gamma), lag)


def _values(job: Job, request: Request) -> tuple[Samples, Findings]:
    if request.values is Values.DISTANCES:
        samples, found = _distances(job), Findings()
        # Distances always have a trend, and a boundary has no remedy for one.
        feedback: Feedback = Quiet(job.feedback)
    else:
        samples = _scores(job) if request.values is Values.SCORES else _measured(job)
        found, feedback = Findings(variance=samples.values.var()), job.feedback
    if request.model is not None:
        return samples, found
    fixed = Fixed(sill=1.0 if request.values is Values.SCORES else coding.standard_sill(job))
    return samples, replace(found, models=[fit_variogram(samples, fixed, feedback=feedback)])


def _distances(job: Job) -> Samples:
    require(
        job.given(domains.INSIDE, domains.CUTOFF),
        "Type the codes inside the domain, or the cut-off, in the dialog first.",
    )
    sides = domains.read(job, several=True).against_later(0)
    shape = search.read_anisotropy(job) or Ellipsoid()
    return replace(sides, values=signed_distances(sides, shape))


def _scores(job: Job) -> Samples:
    samples, weights = distribution.merged(job, distribution.read_survey(job))
    _, scores = distribution.transform(job, samples, weights)
    return scores


def _measured(job: Job) -> Samples:
    samples = coding.read(job).samples
    return samples.standardised() if job[coding.STANDARDISE] else samples


def _indicators(job: Job, request: Request) -> tuple[Samples, Findings]:
    _, coded = soft.read_categories(job) if request.holds_codes else soft.read_thresholds(job)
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
        models = _standardised(models, coded, coded.most_balanced if request.fits_all else column)
    return samples, Findings(models=models, names=coded.names, column=column)


def _standardised(
    models: Sequence[Variogram], coded: indicators.Coded, column: int
) -> list[Variogram]:
    """Each over the variance of the indicator that it was fitted to; a lone one's is `column`."""
    variances = coded.samples.values.var(axis=0)

    def source(number: int) -> int:
        if len(models) == 1:
            return column
        # A rare indicator has the model, and so the scale, of the most balanced.
        return coded.most_balanced if models[number] == models[coded.most_balanced] else number

    return [
        _divided(model, variances[source(number)] or model.sill)
        for number, model in enumerate(models)
    ]


def _divided(model: Variogram, variance: float) -> Variogram:
    """With contributions as short as a fit gives them."""

    def short(contribution: float) -> float:
        return significant(contribution / variance, digits=5)

    parts = [replace(s, contribution=short(s.contribution)) for s in model.structures]
    return Variogram(short(model.nugget), tuple(parts))
