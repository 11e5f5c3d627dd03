from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...core.data.samples import Samples
from ...core.simulation.sequential import IndicatorSimulation as Method
from ...core.simulation.sequential import ThresholdSimulation
from ...core.statistics.indicators import entropy, proportions
from ...core.support.arrays import Array
from ...core.support.errors import require
from ...core.support.numbers import read_number
from ..framework import declare
from ..framework.base import Algorithm
from ..framework.job import Job
from ..groups import categories, indicators, samples, search, simulation, targets
from ..io import styles
from ..io.raster_writer import Product

Summaries = dict[str, Callable[[Array], Array]]

_MANY_CODES = 20
_ENOUGH_REALISATIONS = 5
_MISS = 0.05  # of a proportion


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
    family = "probability"
    keywords = "sequential, sis, sisim, facies, rock type, realisation, categorical, continuous"

    def declare(self) -> list[Any]:
        return [
            *categories.parameters("Category, or value", "Codes, as numbers or text; or values."),
            declare.text(
                "THRESHOLDS",
                "Thresholds (for values)",
                "Rising values, such as 200 400 800. Empty: the field holds categories.",
            ),
            *declare.advanced(
                declare.text(
                    "QUANTILES",
                    "Or thresholds at these quantiles",
                    "Between 0 and 1, such as 0.1 0.25 0.5 0.75 0.9.",
                ),
                *samples.trimming(),
            ),
            *indicators.parameters(),
            *simulation.parameters(),
            *declare.advanced(simulation.conditional()),
            *targets.parameters(),
            declare.raster_output("OUTPUT", "Realisations", "A band each."),
            declare.raster_output(
                "PROBABILITY",
                "Probabilities",
                "The share of the realisations in each category, or at or below each threshold.",
                usual=False,
            ),
            declare.raster_output(
                "CATEGORY", "Most frequent category", "With its labels.", usual=False
            ),
            declare.raster_output("ENTROPY", "Entropy", "From 0, certain, to 1.", usual=False),
            declare.raster_output(
                "OUTPUT_MEAN", "Mean (for values)", "Of the realisations.", usual=False
            ),
            *targets.outputs(),
            declare.text_result("MODEL", "Variograms used"),
        ]

    def execute(self, job: Job) -> None:
        if job.given("THRESHOLDS") or job.given("QUANTILES"):
            _simulate_values(job)
        else:
            _simulate_categories(job)


def _simulate_categories(job: Job) -> None:
    job.refuse("is for values. Set THRESHOLDS, or skip it.", "OUTPUT_MEAN")
    survey, names = categories.read(job)
    if len(names) > _MANY_CODES and None not in map(read_number, names):
        job.feedback.warn(
            f"Each of the {len(names)} numbers in '{survey.field}' is taken as a category. If they "
            "are measurements, set THRESHOLDS or QUANTILES."
        )
    data, field = categories.merged(job, survey, names), survey.field
    coded, palette = indicators.of_categories(data, names), categories.palette(job, names)
    doubt = replace(styles.VARIANCE, limits=(0.0, 1.0))
    products = [
        Product("OUTPUT", "realisations", f"{field} realisations", palette, *simulation.names(job)),
        _probabilities(field, names, coded),
        Product("CATEGORY", "category", f"Most frequent {field}", palette),
        Product("ENTROPY", "entropy", f"{field} entropy", doubt),
    ]
    destination, shares = targets.Destination(job, survey, products), _global_shares(job, coded)
    method = Method(indicators.variograms(job, coded, "VARIOGRAM"), shares, search.read(job))

    def frequencies(values: Array) -> Array:
        return proportions(values, len(names))

    summaries: Summaries = {
        "realisations": lambda values: values,
        "probability": frequencies,
        "category": lambda values: frequencies(values).argmax(axis=1),
        "entropy": lambda values: entropy(frequencies(values)),
    }
    _run(destination, method, data, summaries, coded.names, shares)


def _simulate_values(job: Job) -> None:
    job.refuse(
        "is for categories. Clear THRESHOLDS and QUANTILES, or skip it.", "CATEGORY", "ENTROPY"
    )
    survey = samples.read(job)
    data, field = samples.merged(job, survey), survey.field
    coded = indicators.of_thresholds(job, data)
    title, bands = f"{field} realisations", [f"P({field} {name})" for name in coded.names]
    products = [
        Product("OUTPUT", "realisations", title, styles.ESTIMATE, *simulation.names(job)),
        replace(_probabilities(field, bands, coded), metadata=coded.metadata),
        Product("OUTPUT_MEAN", "mean", f"{field} mean", styles.ESTIMATE),
    ]
    destination, shares = targets.Destination(job, survey, products), _global_shares(job, coded)
    models, levels = indicators.variograms(job, coded, "VARIOGRAM"), coded.classes.thresholds
    method = ThresholdSimulation(models, levels, shares, data.values, search.read(job))

    def at_or_below(values: Array) -> Array:
        # As realisations are stored, or a value on a threshold could round to just above it.
        single = values.astype(np.float32)
        return np.column_stack([(single <= np.float32(level)).mean(axis=1) for level in levels])

    summaries: Summaries = {
        "realisations": lambda values: values,
        "probability": at_or_below,
        "mean": lambda values: values.mean(axis=1),
    }
    _run(destination, method, data, summaries, coded.names, shares)


def _probabilities(field: str, bands: Sequence[str], coded: indicators.Coded) -> Product:
    title = f"{field} probabilities"
    return Product("PROBABILITY", "probability", title, styles.PROBABILITY, bands, coded.fields)


def _global_shares(job: Job, coded: indicators.Coded) -> list[float]:
    shares = job.numbers("MEANS") or coded.samples.values.mean(axis=0).tolist()
    require(
        len(shares) == len(coded.names),
        f"MEANS needs a proportion for each of: {', '.join(coded.names)}.",
    )
    listed = ", ".join(f"{name}: {share:.3g}" for name, share in zip(coded.names, shares))
    job.feedback.info(f"Proportions: {listed}.")
    return shares


def _run(
    destination: targets.Destination,
    method: Method | ThresholdSimulation,
    data: Samples,
    summaries: Summaries,
    names: Sequence[str],
    shares: Sequence[float],
) -> None:
    """Simulate, and compare the proportions in the realisations with those that were aimed at."""
    job, parts = destination.job, []

    def watch(realisations: Array) -> None:
        parts.append(summaries["probability"](realisations))

    known = data if job.flag("CONDITIONAL") else None
    simulation.run(destination, method, known, None, np.asarray, summaries, watch)
    reached = np.concatenate(parts).T
    listed = "; ".join(
        f"{name}: {each.mean():.3f} ({each.min():.3f} to {each.max():.3f})"
        for name, each in zip(names, reached)
    )
    job.feedback.info(f"Proportions reached, with their range over the realisations: {listed}.")
    if not destination.on_grid or reached.shape[1] < _ENOUGH_REALISATIONS:
        return  # chosen points need not have those proportions, and a few maps miss by chance
    by_chance = 3 * reached.std(axis=1, ddof=1) / reached.shape[1] ** 0.5
    excess = abs(reached.mean(axis=1) - shares) - np.maximum(by_chance, _MISS)
    worst = int(excess.argmax())
    if excess[worst] > 0:
        job.feedback.warn(
            f"The realisations have a proportion of {reached[worst].mean():.3f} for "
            f"{names[worst]}, against the {shares[worst]:.3f} aimed at. Long ranges cause that, "
            "and samples unlike the rest of the grid. If they are clustered, give declustered "
            "MEANS."
        )
