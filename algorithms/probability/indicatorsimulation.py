from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ...core.data.samples import Samples
from ...core.simulation import sequential
from ...core.statistics import realisations
from ...core.statistics.indicators import entropy, proportions
from ...core.support.arrays import Array
from ...core.support.errors import require
from ...core.support.numbers import read_number
from ..framework.base import Algorithm, Family
from ..framework.common import FIELD, INPUT
from ..framework.job import Job
from ..framework.parameters import RasterOutput, advanced
from ..groups import categories, indicators, samples, search, simulation, summaries, targets
from ..groups.indicators import Coded
from ..groups.simulation import Summaries
from ..groups.targets import Destination
from ..io import styles
from ..io.product import Product

CODES_OR_VALUES = replace(
    FIELD, label="Category, or value", help="Codes, as numbers or text; or values."
)
THRESHOLDS = replace(
    indicators.THRESHOLDS,
    label="Thresholds (for values)",
    help="Rising values, such as 200 400 800. Empty: the field holds categories.",
)
QUANTILES = replace(
    indicators.QUANTILES,
    label="Or thresholds at these quantiles",
    help="Between 0 and 1, such as 0.1 0.25 0.5 0.75 0.9.",
    default=None,
)
PROBABILITY = RasterOutput(
    "PROBABILITY",
    "Probabilities",
    "The share of the realisations in each category, or at or below each threshold.",
    usual=False,
)
CATEGORY = RasterOutput("CATEGORY", "Most frequent category", "With its labels.", usual=False)
OUTPUT_MEAN = RasterOutput("OUTPUT_MEAN", "Mean (for values)", "Of the realisations.", usual=False)

_MANY_CODES = 20
_ENOUGH_REALISATIONS = 5


class IndicatorSimulation(Algorithm):
    """Draws equally likely maps of categories, or of values, that honour the samples.

    Use it when the size and connection of bodies matter, which a map of the most likely category
    smooths away. Each cell is drawn from simple indicator kriging's probabilities, so give
    declustered proportions if the samples favour some category.

    With thresholds the field holds values. High and low ones can then each have their own
    continuity, which Gaussian simulation does not allow.

    See Deutsch and Journel, "GSLIB" (sisim).
    """

    key = "indicatorsimulation"
    title = "Indicator simulation"
    family = Family.PROBABILITY
    guide = "probability"
    keywords = "sequential, sis, sisim, facies, rock type, realisation, categorical, continuous"
    parameters = (
        INPUT,
        CODES_OR_VALUES,
        *categories.DETAILS,
        THRESHOLDS,
        QUANTILES,
        *advanced(samples.TRIM_MIN, samples.TRIM_MAX),
        *indicators.PARAMETERS,
        *simulation.PARAMETERS,
        *advanced(simulation.CONDITIONAL),
        *targets.PARAMETERS,
        simulation.OUTPUT,
        PROBABILITY,
        CATEGORY,
        summaries.ENTROPY,
        OUTPUT_MEAN,
        *targets.OUTPUTS,
        indicators.MODELS,
    )

    def execute(self, job: Job) -> None:
        if job.given(THRESHOLDS, QUANTILES):
            _simulate_values(job)
        else:
            _simulate_categories(job)


def _simulate_categories(job: Job) -> None:
    job.refuse(f"is for values. Set {THRESHOLDS}, or skip it.", OUTPUT_MEAN)
    survey, names = categories.read(job)
    field = survey.field
    if len(names) > _MANY_CODES and all(read_number(name) is not None for name in names):
        job.feedback.warn(
            f"Each of the {len(names)} numbers in '{field}' is taken as a category. If they are "
            f"measurements, set {THRESHOLDS} or {QUANTILES}."
        )
    data = categories.merged(job, survey, names)
    coded = indicators.of_categories(data, names)
    palette = categories.palette(job, names)
    products = [
        simulation.product(job, field, palette),
        summaries.probability_product(PROBABILITY, field, coded),
        Product(CATEGORY, "category", f"Most frequent {field}", palette),
        summaries.entropy_product(field),
    ]
    destination = Destination(job, survey, products)
    shares = _global_shares(job, coded)
    models = indicators.variograms(job, coded)
    method = sequential.IndicatorSimulation(models, shares, search.read(job))
    frequencies = partial(proportions, count=len(names))
    wanted: Summaries = {
        "probability": frequencies,
        "category": lambda values: frequencies(values).argmax(axis=1),
        "entropy": lambda values: entropy(frequencies(values)),
    }
    _run(destination, method, data, wanted, coded.names, shares)


def _simulate_values(job: Job) -> None:
    job.refuse(
        f"is for categories. Clear {THRESHOLDS} and {QUANTILES}, or skip it.",
        CATEGORY,
        summaries.ENTROPY,
    )
    survey = samples.read(job)
    field = survey.field
    data = replace(samples.merged(job, survey), detection_limit=None)  # each needs a class
    coded = indicators.of_thresholds(job, data)
    products = [
        simulation.product(job, field, styles.ESTIMATE),
        summaries.probability_product(PROBABILITY, field, coded),
        Product(OUTPUT_MEAN, "mean", f"{field} mean", styles.ESTIMATE),
    ]
    destination = Destination(job, survey, products)
    shares = _global_shares(job, coded)
    models, thresholds = indicators.variograms(job, coded), coded.classes.thresholds
    method = sequential.ThresholdSimulation(
        models, thresholds.tolist(), shares, data.values, search.read(job)
    )
    wanted: Summaries = {
        "probability": partial(realisations.shares_at_or_below, thresholds=thresholds),
        "mean": realisations.mean,
    }
    _run(destination, method, data, wanted, coded.names, shares)


def _global_shares(job: Job, coded: Coded) -> list[float]:
    shares = job[indicators.MEANS] or coded.samples.values.mean(axis=0).tolist()
    require(
        len(shares) == len(coded.names),
        f"{indicators.MEANS} needs a proportion for each of: {', '.join(coded.names)}.",
    )
    listed = ", ".join(f"{name}: {share:.3g}" for name, share in zip(coded.names, shares))
    job.feedback.info(f"Proportions: {listed}.")
    return shares


def _run(
    destination: Destination,
    method: simulation.Method,
    data: Samples,
    wanted: Summaries,
    names: Sequence[str],
    shares: Sequence[float],
) -> None:
    """Simulate, and compare the proportions in the realisations with those that were aimed at."""
    job = destination.job
    parts: list[Array] = []

    def watch(whole_maps: Array) -> None:
        parts.append(wanted["probability"](whole_maps))

    known = data if job[simulation.CONDITIONAL] else None
    simulation.run(destination, simulation.Setup(method, known), wanted, watch=watch)
    reached = np.concatenate(parts).T
    listed = "; ".join(
        f"{name}: {each.mean():.3f} ({each.min():.3f} to {each.max():.3f})"
        for name, each in zip(names, reached)
    )
    job.feedback.info(f"Proportions reached, with their range over the realisations: {listed}.")
    if not destination.on_grid or job[simulation.REALISATIONS] < _ENOUGH_REALISATIONS:
        return  # chosen points need not have those proportions, and a few maps miss by chance
    worst = realisations.worst_miss(reached, shares)
    if worst is not None:
        job.feedback.warn(
            f"The realisations have a proportion of {reached[worst].mean():.3f} for "
            f"{names[worst]}, against the {shares[worst]:.3f} aimed at. Long ranges cause that, "
            "and samples unlike the rest of the grid. If they are clustered, give declustered "
            f"{indicators.MEANS}."
        )
