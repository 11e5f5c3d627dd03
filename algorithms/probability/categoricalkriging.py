from __future__ import annotations

from dataclasses import replace
from typing import Any

from ..framework import declare
from ..framework.base import Algorithm
from ..framework.job import Job
from ..groups import categories, indicators, kriging, outputs, search, soft, targets
from ..io import styles
from ..io.raster_writer import Product
from ..reports.estimation import write_report
from ..reports.probability_scores import report_section


class CategoricalKriging(Algorithm):
    """Maps the probability of each category, such as rock type, and the most likely one.

    Codes may be numbers or text. The probabilities sum to one. Entropy shows where the map is in
    doubt: 0 where one category is certain, 1 where all are equally likely. For one domain with a
    smooth outline, see "Boundary with uncertainty".

    See Pyrcz, "Data Analytics and Geostatistics: Spatial Estimation" (ik3d).
    """

    key = "categoricalkriging"
    title = "Categorical kriging"
    family = "probability"
    keywords = "facies, rock type, lithology, class, indicator, entropy, ik3d"

    def declare(self) -> list[Any]:
        return [
            *categories.parameters(),
            *indicators.parameters(),
            kriging.kind(types=2),
            *declare.advanced(
                declare.field(
                    "SOFT_FIELDS",
                    "Probability fields (soft data)",
                    "One per category, named after it as in p_sand, or else in the codes' sorted "
                    "order. They are used in rows that have no code.",
                    several=True,
                )
            ),
            *kriging.discretization(),
            *search.parameters("that of the middle variogram"),
            *targets.parameters(),
            declare.raster_output("CATEGORY", "Most likely category", "With its labels."),
            declare.raster_output("OUTPUT", "Probabilities", "A named band per category."),
            declare.raster_output("ENTROPY", "Entropy", "From 0, certain, to 1.", usual=False),
            *targets.outputs(),
            outputs.report(),
            declare.text_result("MODEL", "Variograms used"),
        ]

    def execute(self, job: Job) -> None:
        survey, coded = soft.read_categories(job)
        field, palette = survey.field, categories.palette(job, coded.names)
        products = [
            Product("CATEGORY", "category", f"Most likely {field}", palette),
            Product(
                "OUTPUT",
                "probability",
                f"{field} probabilities",
                styles.PROBABILITY,
                coded.names,
                coded.fields,
            ),
            Product(
                "ENTROPY",
                "entropy",
                f"{field} entropy",
                replace(styles.VARIANCE, limits=(0.0, 1.0)),
            ),
        ]
        destination = targets.Destination(job, survey, products)
        method = indicators.estimator(job, coded, block=kriging.read_block(job, destination))
        destination.estimate(method, coded.samples)
        write_report(
            destination,
            method,
            coded.samples,
            lambda page: report_section(job, page, method, coded),
        )
