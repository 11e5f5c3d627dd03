"""The weights of samples in a mean: their lengths, and declustering."""

from __future__ import annotations

import numpy as np

from ...core.statistics import declustering
from ...core.support.arrays import Array
from ...core.support.settings import UNITS
from ..framework.common import FIELD, INPUT
from ..framework.job import Job
from ..framework.parameters import OptionalNumber
from . import composites, distribution
from .distribution import WEIGHT_FIELD
from .samples import Survey

DECLUSTERING_CELL = OptionalNumber(
    "DECLUSTERING_CELL",
    "Cell size for declustering",
    "Empty: the spacing where samples are sparse.",
    positive=True,
    advanced=True,
)

_ORIGINS = 5


def read_survey(job: Job) -> Survey:
    """With the fields that the weights come from."""
    length = composites.length_field(job[INPUT].fields.names(), job[FIELD])
    return distribution.read_survey(job, length)


def _lengths(job: Job, survey: Survey) -> Array | None:
    """What each value stands for, if the samples are composites."""
    field = composites.length_field(job[INPUT].fields.names(), survey.field)
    if field not in survey.table.columns:
        return None
    found = survey.table.numbers(field)[survey.rows]
    if not (found > 0).all():
        job.feedback.warn(f"'{field}' is not positive for every sample, so lengths are not used.")
        return None
    return found


class Weights:
    """Those of the user's field, or else by cell declustering within each domain."""

    def __init__(self, job: Job, survey: Survey) -> None:
        self._job, self._survey = job, survey
        self.lengths = _lengths(job, survey)
        self._stated = distribution.weights(job, survey) if job.given(WEIGHT_FIELD) else None
        if self._stated is not None:
            job.unused(f"{WEIGHT_FIELD} is given", DECLUSTERING_CELL)

    def of(self, rows: Array, domain: str) -> Array:
        """Of these samples of the survey."""
        if self._stated is not None:
            return self._stated[rows]
        data = self._survey.samples.take(rows)
        flat = declustering.to_decluster(data)
        cell = declustering.usual_cell(flat, self._job[DECLUSTERING_CELL])
        weights = np.ones(len(data))  # which a stray keeps
        if cell.all():
            sizes = None if self.lengths is None else self.lengths[rows][~data.strays]
            weights[~data.strays] = declustering.cell_weights(flat, cell, _ORIGINS, sizes)
            size = " × ".join(f"{edge:.4g}" for edge in cell)
            self._job.feedback.info(f"{domain}: declustered in cells of {size} {UNITS}.")
        return weights
