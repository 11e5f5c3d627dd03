"""The panel's work on the samples: reading them, their points and their fits."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...algorithms.framework.job import Job
from ...algorithms.groups import lags, samples, variogram
from ...algorithms.groups.samples import Survey
from ...core.automatic.choice import choose
from ...core.automatic.mixture import MixedKriging, Summaries
from ...core.data.samples import Samples
from ...core.support.arrays import Array
from ...core.variogram.model import Variogram
from ...core.variography.directions import Direction, telling_directions
from ...core.variography.experimental import Experimental
from ...core.variography.fit import fit_variogram
from ...core.variography.spikes import find_spikes
from ..canvas import LagMap
from ..findings import lag_map


class Odd(NamedTuple):
    place: Array
    remark: str


@dataclass(frozen=True, eq=False)
class Study:
    """The samples as a run would read them."""

    survey: Survey
    samples: Samples  # merged
    unit: str
    odd: Sequence[Odd]
    warnings: Sequence[str]


class Fitted(NamedTuple):
    model: Variogram
    warnings: Sequence[str]


def read(job: Job) -> Iterator[Study]:
    survey = samples.read(job)
    data = samples.merged(job, survey)
    yield Study(survey, data, job.naming.unit, _odd_ones(data), job.feedback.warnings)


def _odd_ones(data: Samples) -> list[Odd]:
    odd = [
        Odd(data.coords[row], f"Feature {data.ids[row]} lies far from the rest.")
        for row in np.flatnonzero(data.strays)
    ]
    for row, usual in zip(*find_spikes(data)):
        among = f"among neighbours of about {usual:.3g}"
        odd.append(
            Odd(data.coords[row], f"Feature {data.ids[row]} is {data.values[row]:.5g}, {among}.")
        )
    return odd


def map_lags(job: Job, study: Study) -> Iterator[LagMap]:
    if found := lag_map(job, variogram.residuals(job, study.samples)):
        yield found


def curves(job: Job, study: Study, directions: list[Direction]) -> Iterator[list[Experimental]]:
    yield lags.read_curves(job, variogram.residuals(job, study.samples), directions)


def fit_to_samples(job: Job, study: Study) -> Iterator[Fitted]:
    job.naming.unit = study.unit
    yield Fitted(variogram.fitted(job, study.samples), job.feedback.warnings)


def fit_to_points(job: Job, study: Study, automatic: Variogram) -> Iterator[Fitted]:
    """To the points that are plotted with the automatic fit."""
    job.naming.unit = study.unit
    values = variogram.residuals(job, study.samples)
    points = lags.read_curves(job, values, telling_directions(automatic.anisotropy, values.rank))
    yield Fitted(fit_variogram(values, curves=points, feedback=job.feedback), job.feedback.warnings)


def choose_mixture(job: Job, study: Study) -> Iterator[MixedKriging]:
    yield MixedKriging(choose(study.samples, job.feedback).mixture, Summaries())
