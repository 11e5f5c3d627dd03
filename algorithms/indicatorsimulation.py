from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..core.arrays import Array
from ..core.errors import require
from ..core.indicators import entropy
from ..core.simulation.sequential import IndicatorSimulation as Method
from . import declare
from .base import Algorithm
from .groups import categories, indicators, search, simulation, targets
from .io import styles
from .io.raster_writer import Product
from .job import Job


class IndicatorSimulation(Algorithm):
    """Draws equally likely maps of categories, such as rock types, that honour the samples.

    Use it when the size and connection of bodies matter, which a map of the most likely category
    smooths away. Each cell is drawn from simple indicator kriging's probabilities, so give
    declustered proportions if the samples favour some category.

    See Deutsch and Journel, "GSLIB" (sisim).
    """

    key = "indicatorsimulation"
    title = "Indicator simulation"
    family = "probability"
    keywords = "sequential, sis, sisim, facies, rock type, realisation, categorical"

    def declare(self) -> list[Any]:
        return [
            *categories.parameters(),
            *indicators.parameters(),
            *simulation.parameters(),
            *declare.advanced(simulation.conditional()),
            *targets.parameters(),
            declare.raster_output("OUTPUT", "Realisations", "A band each."),
            declare.raster_output(
                "PROBABILITY",
                "Probabilities",
                "Each category's share of the realisations.",
                usual=False,
            ),
            declare.raster_output(
                "CATEGORY", "Most frequent category", "With its labels.", usual=False
            ),
            declare.raster_output("ENTROPY", "Entropy", "From 0, certain, to 1.", usual=False),
            *targets.outputs(),
            declare.text_result("MODEL", "Variograms used"),
        ]

    def execute(self, job: Job) -> None:
        survey, names = categories.read(job)
        data = categories.merged(job, survey, names)
        coded, palette, field = (
            indicators.of_categories(data, names),
            categories.palette(job, names),
            survey.field,
        )
        products = [
            Product(
                "OUTPUT", "realisations", f"{field} realisations", palette, *simulation.names(job)
            ),
            Product(
                "PROBABILITY",
                "probability",
                f"{field} probabilities",
                styles.PROBABILITY,
                names,
                coded.fields,
            ),
            Product("CATEGORY", "category", f"Most frequent {field}", palette),
            Product(
                "ENTROPY",
                "entropy",
                f"{field} entropy",
                replace(styles.VARIANCE, limits=(0.0, 1.0)),
            ),
        ]
        destination = targets.Destination(job, survey, products)
        shares = job.numbers("MEANS") or coded.samples.values.mean(axis=0).tolist()
        require(
            len(shares) == len(names), f"MEANS needs a proportion for each of: {', '.join(names)}."
        )
        job.feedback.info(
            "Proportions: " + ", ".join(f"{n} {s:.3g}" for n, s in zip(names, shares))
        )
        method = Method(indicators.variograms(job, coded, "VARIOGRAM"), shares, search.read(job))

        def frequencies(values: Array) -> Array:
            return np.column_stack(
                [(values == category).mean(axis=1) for category in range(len(names))]
            )

        summaries = {
            "realisations": lambda values: values,
            "probability": frequencies,
            "category": lambda values: frequencies(values).argmax(axis=1),
            "entropy": lambda values: entropy(frequencies(values)),
        }
        simulation.run(
            destination,
            method,
            data if job.flag("CONDITIONAL") else None,
            None,
            np.asarray,
            summaries,
        )
