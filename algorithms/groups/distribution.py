"""The distribution of the samples, as normal scores."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...core.data.samples import Samples
from ...core.statistics.normal_scores import NormalScores
from ...core.support.arrays import Array
from ...core.support.errors import KrigboxError
from ...core.support.settings import Setting
from ...core.variogram.model import Variogram
from ...core.variography.candidates import Fixed
from ...core.variography.fit import fit_variogram
from ...core.variography.remarks import remark_on_range
from ..framework.job import Job
from ..framework.parameters import Field, Flag, OptionalNumber, advanced
from . import quality, samples, variogram
from .samples import Survey
from .variogram import VARIOGRAM

WEIGHT_FIELD = Field("WEIGHT_FIELD", "Weight field", "Declustering weights. Empty: all equal.")
_TAIL = "Beyond the samples, probability is spread evenly out to this. Empty: the"
MINIMUM = OptionalNumber(
    "MINIMUM", "Lowest possible value", f"{_TAIL} lowest sample.", setting=Setting.MINIMUM
)
MAXIMUM = OptionalNumber(
    "MAXIMUM", "Highest possible value", f"{_TAIL} highest sample.", setting=Setting.MAXIMUM
)
NORMAL_SCORES = Flag(
    "NORMAL_SCORES", "Simulate normal scores", "Off: the values are Gaussian already.", default=True
)
PARAMETERS = (WEIGHT_FIELD, *advanced(MINIMUM, MAXIMUM))

_NEARLY_ONE = 1e-3  # a sill this close to 1 is left as it is


def read_survey(job: Job, *fields: str) -> Survey:
    return samples.read(job, [job[WEIGHT_FIELD], *fields])


def merged(job: Job, survey: Survey) -> tuple[Samples, Array]:
    """The samples without duplicates, and their weights: at one place, those add up."""
    data = samples.merged(job, survey)
    return data, np.bincount(survey.samples.places, weights(job, survey))


def weights(job: Job, survey: Survey) -> Array:
    if not job.given(WEIGHT_FIELD):
        return np.ones(len(survey.samples))
    return quality.column(job, survey, WEIGHT_FIELD, "a positive weight", positive=True)


def transform(
    job: Job, data: Samples, weights: Array, split_ties: bool = True
) -> tuple[NormalScores, Samples]:
    """The table, and the samples as scores."""
    table, scores = NormalScores.of(data, weights, job[MINIMUM], job[MAXIMUM], split_ties)
    job.feedback.info(
        f"Normal scores; the tails run evenly to {table.values[0]:.6g} and {table.values[-1]:.6g}."
    )
    if tied := len(data) - len(np.unique(data.values)):
        fate = "are ranked by the values around them" if split_ties else "share a score"
        job.feedback.info(f"{tied:,} samples repeat a value; equal values {fate}.")
    return table, replace(data, values=scores)


def variogram_of_scores(
    job: Job, scores: Samples | None, source: variogram.Source | None = None
) -> Variogram:
    """The given or fitted model, with the sill of 1 that normal scores have."""
    model = source() if source and job.given(VARIOGRAM) else variogram.given(job)
    if model is None:
        if scores is None:
            raise KrigboxError(f"Without samples there is nothing to fit. Give {VARIOGRAM}.")
        job.feedback.info(f"{VARIOGRAM} is empty, so one is fitted to the normal scores.")
        model = fit_variogram(scores, Fixed(sill=1.0), feedback=job.feedback)
    elif abs(model.sill - 1) > _NEARLY_ONE:
        job.feedback.warn(
            f"Normal scores have a sill of 1, so the {model.sill:g} of {VARIOGRAM} is scaled to "
            "that."
        )
        model = model.with_sill(1.0)
    if scores is not None and job.given(VARIOGRAM):
        remark_on_range(model, scores, job.feedback)
    variogram.report(job, model)
    return model
