from __future__ import annotations

from typing import Any

import numpy as np

from ...core.simulation.sequential import GaussianSimulation as Method
from ...core.support.errors import require
from ..framework import declare
from ..framework.base import Algorithm
from ..framework.job import Job
from ..groups import (
    distribution,
    grid,
    indicators,
    kriging,
    samples,
    search,
    simulation,
    targets,
    variogram,
)
from ..io import styles
from ..io.raster_writer import Product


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
    family = "probability"
    keywords = "sequential, sgs, sgsim, realisation, uncertainty, random field"

    def declare(self) -> list[Any]:
        return [
            *samples.parameters(required=False),
            *distribution.parameters(),
            *variogram.parameters(),
            *simulation.parameters(),
            declare.number("CUTOFF", "Cut-off", "For the probability of exceeding it."),
            *declare.advanced(
                simulation.conditional(),
                declare.flag(
                    "NORMAL_SCORES",
                    "Simulate normal scores",
                    "Off: the values are Gaussian already.",
                    True,
                ),
                declare.number(
                    "MEAN", "Mean (without normal scores)", "Empty: that of the samples, or 0."
                ),
                declare.text(
                    "QUANTILES", "Quantiles", "Between 0 and 1; a band each.", "0.1 0.5 0.9"
                ),
            ),
            *kriging.discretization(),
            *targets.parameters(),
            declare.raster_output("OUTPUT", "Realisations", "A band each."),
            declare.raster_output("OUTPUT_MEAN", "Mean", "Of the realisations."),
            declare.raster_output("OUTPUT_STD", "Standard deviation", "Of the same.", usual=False),
            declare.raster_output("OUTPUT_QUANTILES", "Quantiles", "A band each.", usual=False),
            declare.raster_output(
                "PROBABILITY", "Probability of exceeding", "Needs the cut-off.", usual=False
            ),
            *targets.outputs(),
        ]

    def execute(self, job: Job) -> None:
        survey = distribution.read_survey(job) if job.given("INPUT") else grid.survey_of_extent(job)
        field, cutoff, shares = (
            survey.field,
            job.number("CUTOFF", any_size=True),
            indicators.probabilities(job, "QUANTILES"),
        )
        bands = [f"P{100 * share:g}" for share in shares]
        products = [
            Product(
                "OUTPUT",
                "realisations",
                f"{field} realisations",
                styles.ESTIMATE,
                *simulation.names(job),
            ),
            Product("OUTPUT_MEAN", "mean", f"{field} mean", styles.ESTIMATE),
            Product("OUTPUT_STD", "std", f"{field} standard deviation", styles.VARIANCE),
            Product(
                "OUTPUT_QUANTILES", "quantiles", f"{field} quantiles", styles.ESTIMATE, bands, bands
            ),
        ]
        if cutoff is None:
            job.refuse("needs CUTOFF.", "PROBABILITY")
        else:
            products.append(
                Product("PROBABILITY", "p_above", f"P({field} > {cutoff:g})", styles.PROBABILITY)
            )
        destination = targets.Destination(job, survey, products)
        summaries = {
            "realisations": lambda values: values,
            "mean": lambda values: values.mean(axis=1),
            "std": lambda values: values.std(axis=1, ddof=values.shape[1] > 1),
            "quantiles": lambda values: np.quantile(values, shares, axis=1).T,
            "p_above": lambda values: (values > cutoff).mean(axis=1),
        }
        method, known, restore = _model(job, survey)
        simulation.run(
            destination, method, known, kriging.read_block(job, destination), restore, summaries
        )


def _model(job: Job, survey: samples.Survey) -> tuple[Method, Any, Any]:
    """The method, the samples to honour, and the way back to the field's units."""
    data, weights = distribution.merged(job, survey) if job.given("INPUT") else (None, None)
    if data is not None and weights is not None and job.flag("NORMAL_SCORES"):
        job.refuse("is for Gaussian values. Switch NORMAL_SCORES off, or clear it.", "MEAN")
        table, scores = distribution.transform(job, data, weights)
        method = Method(distribution.variogram_of_scores(job, scores), search.read(job))
        return method, scores if job.flag("CONDITIONAL") else None, table.values_of
    job.refuse("is for the normal scores of samples.", "MINIMUM", "MAXIMUM")
    require(data is not None or job.given("VARIOGRAM"), "Without samples, give VARIOGRAM.")
    model = variogram.parse(job) if data is None else variogram.read(job, data)
    mean = job.number("MEAN")
    variogram.report(job, model)
    if mean is None:
        mean = float(np.average(data.values, weights=weights)) if data else 0.0
    return (
        Method(model, search.read(job), mean),
        data if job.flag("CONDITIONAL") else None,
        np.asarray,
    )
