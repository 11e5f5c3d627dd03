from __future__ import annotations

from functools import partial

import numpy as np

from ...core.simulation import sequential
from ...core.statistics import realisations
from ...core.support.arrays import Array
from ...core.support.errors import require
from ..framework.base import Algorithm, Family
from ..framework.common import INPUT
from ..framework.job import Job
from ..framework.parameters import OptionalNumber, RasterOutput, advanced
from ..groups import (
    by_domain,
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
from ..groups.by_domain import Domains
from ..groups.distribution import NORMAL_SCORES
from ..groups.domain_map import DOMAINS, DomainMap
from ..groups.parts import Part
from ..groups.samples import Survey
from ..groups.simulation import Setup, Summaries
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
    guide = "probability"
    keywords = "sequential, sgs, sgsim, realisation, uncertainty, random field"
    parameters = (
        *samples.OPTIONAL,
        *distribution.PARAMETERS,
        *variogram.PARAMETERS,
        *simulation.PARAMETERS,
        summaries.CUTOFF,
        *advanced(simulation.CONDITIONAL, NORMAL_SCORES, MEAN, summaries.QUANTILES),
        kriging.DISCRETIZATION,
        *by_domain.PARAMETERS,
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
        setups = _setups(job, survey, destination.domains)
        simulation.run(destination, setups, wanted, kriging.read_block(job, destination))


def _setups(job: Job, survey: Survey, domains: DomainMap | None) -> Setup | dict[int, Setup]:
    if not job.given(INPUT):
        job.refuse(f"needs samples in {INPUT}.", DOMAINS)
        return _of_gaussian_values(job, None, None)
    data, weights = distribution.merged(job, survey)

    def setup_for(part: Part, weights: Array) -> Setup:
        make = _of_scores if job[NORMAL_SCORES] else _of_gaussian_values
        setup = make(job, part, weights)
        return setup if job[simulation.CONDITIONAL] else setup._replace(known=None)

    if domains is None:
        return setup_for(Part(job, data), weights)
    parts = Domains(job, survey, data, domains, least=2)
    return parts.each(lambda part: setup_for(part, weights[parts.rows[part.number]]))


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
        summaries.refuse_without_cutoff(job, summaries.PROBABILITY)
    else:
        products.append(summaries.exceedance_product(field, cutoff))
        wanted["p_above"] = partial(realisations.share_above, cutoff=cutoff)
    return products, wanted


def _of_scores(job: Job, part: Part, weights: Array) -> Setup:
    job.refuse(f"is for Gaussian values. Switch {NORMAL_SCORES} off, or clear it.", MEAN)
    table, scores = distribution.transform(job, part.samples, weights)
    model = distribution.variogram_of_scores(job, scores, part.variogram)
    return Setup(sequential.GaussianSimulation(model, search.read(job)), scores, table.values_of)


def _of_gaussian_values(job: Job, part: Part | None, weights: Array | None) -> Setup:
    job.refuse("is for the normal scores of samples.", distribution.MINIMUM, distribution.MAXIMUM)
    data, usual_mean = None, 0.0
    if part is not None:
        data = part.samples
        usual_mean = float(np.average(data.values, weights=weights))
        model = variogram.read(job, data, part.variogram)
    else:
        require(job.given(VARIOGRAM), f"Without samples, give {VARIOGRAM}.")
        model = variogram.parse(job)
    variogram.report(job, model)
    given_mean = job[MEAN]
    mean = usual_mean if given_mean is None else given_mean
    return Setup(sequential.GaussianSimulation(model, search.read(job), mean), data)
