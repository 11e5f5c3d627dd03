from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ...core.data.samples import Samples
from ...core.simulation import sequential
from ...core.statistics import realisations
from ...core.support.arrays import Array
from ...core.support.errors import require
from ..framework.base import Algorithm, Family
from ..framework.common import INPUT
from ..framework.job import Job
from ..framework.parameters import OptionalNumber, RasterOutput, advanced
from ..groups import (
    distribution,
    grid,
    indicators,
    kriging,
    samples,
    search,
    simulation,
    summaries,
    targets,
    variogram,
)
from ..groups.distribution import NORMAL_SCORES
from ..groups.samples import Survey
from ..groups.simulation import Summaries
from ..groups.targets import Destination
from ..groups.variogram import VARIOGRAM
from ..io import styles
from ..io.product import Product

MEAN = OptionalNumber("MEAN", "Mean (without normal scores)", "Empty: that of the samples, or 0.")
OUTPUT_MEAN = RasterOutput("OUTPUT_MEAN", "Mean", "Of the realisations.")
OUTPUT_STD = RasterOutput("OUTPUT_STD", "Standard deviation", "Of the same.", usual=False)


class GaussianSimulation(Algorithm):
    """Draws equally likely maps that honour the samples, their histogram and their variogram.

    Kriging gives one smooth map. Use simulation when variability matters: for the chance that a
    block exceeds a cut-off, or the range of a total. Keep the realisations, or only their
    summaries. Without samples it draws unconditional fields over an extent.

    Values are simulated as normal scores, so the variogram is that of the scores, with a sill of 1.
    See Deutsch and Journel, "GSLIB" (sgsim).
    """

    key = "gaussiansimulation"
    title = "Gaussian simulation"
    family = Family.PROBABILITY
    keywords = "sequential, sgs, sgsim, realisation, uncertainty, random field"
    parameters = (
        *samples.OPTIONAL,
        *distribution.PARAMETERS,
        *variogram.PARAMETERS,
        *simulation.PARAMETERS,
        summaries.CUTOFF,
        *advanced(simulation.CONDITIONAL, NORMAL_SCORES, MEAN, summaries.QUANTILES),
        kriging.DISCRETIZATION,
        *targets.PARAMETERS,
        simulation.OUTPUT,
        OUTPUT_MEAN,
        OUTPUT_STD,
        summaries.OUTPUT_QUANTILES,
        summaries.PROBABILITY,
        *targets.OUTPUTS,
    )

    def execute(self, job: Job) -> None:
        if job.given(INPUT):
            survey = distribution.read_survey(job)
        else:
            survey = grid.survey_of_extent(job, distribution.WEIGHT_FIELD)
        products, wanted = _products(job, survey.field)
        destination = Destination(job, survey, products)
        if job.given(INPUT) and job[NORMAL_SCORES]:
            model = _of_scores(job, survey)
        else:
            model = _of_gaussian_values(job, survey)
        known = model.samples if job[simulation.CONDITIONAL] else None
        block = kriging.read_block(job, destination)
        simulation.run(destination, model.method, known, wanted, block, model.restore)


class _Model(NamedTuple):
    method: sequential.GaussianSimulation
    samples: Samples | None  # in the units that are simulated
    restore: Callable[[Array], Array]  # from those to the field's


def _products(job: Job, field: str) -> tuple[list[Product], Summaries]:
    cutoff, shares = job[summaries.CUTOFF], indicators.probabilities(job, summaries.QUANTILES)
    products = [
        simulation.product(job, field, styles.ESTIMATE),
        Product(OUTPUT_MEAN, "mean", f"{field} mean", styles.ESTIMATE),
        Product(OUTPUT_STD, "std", f"{field} standard deviation", styles.VARIANCE),
        summaries.quantile_product(field, shares),
    ]
    wanted: Summaries = {
        "mean": realisations.mean,
        "std": realisations.deviation,
        "quantiles": partial(realisations.quantiles, shares=shares),
    }
    if cutoff is None:
        job.refuse(f"needs {summaries.CUTOFF}.", summaries.PROBABILITY)
    else:
        products.append(summaries.exceedance_product(field, cutoff))
        wanted["p_above"] = partial(realisations.share_above, cutoff=cutoff)
    return products, wanted


def _of_scores(job: Job, survey: Survey) -> _Model:
    data, weights = distribution.merged(job, survey)
    job.refuse(f"is for Gaussian values. Switch {NORMAL_SCORES} off, or clear it.", MEAN)
    table, scores = distribution.transform(job, data, weights)
    model = distribution.variogram_of_scores(job, scores)
    return _Model(sequential.GaussianSimulation(model, search.read(job)), scores, table.values_of)


def _of_gaussian_values(job: Job, survey: Survey) -> _Model:
    job.refuse("is for the normal scores of samples.", distribution.MINIMUM, distribution.MAXIMUM)
    data, usual_mean = None, 0.0
    if job.given(INPUT):
        data, weights = distribution.merged(job, survey)
        usual_mean = float(np.average(data.values, weights=weights))
        model = variogram.read(job, data)
    else:
        require(job.given(VARIOGRAM), f"Without samples, give {VARIOGRAM}.")
        model = variogram.parse(job)
    variogram.report(job, model)
    given_mean = job[MEAN]
    mean = usual_mean if given_mean is None else given_mean
    return _Model(sequential.GaussianSimulation(model, search.read(job), mean), data, np.asarray)
