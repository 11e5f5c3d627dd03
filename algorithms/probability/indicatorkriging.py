from __future__ import annotations

from typing import Any

from ..framework import declare
from ..framework.base import Algorithm
from ..framework.job import Job
from ..groups import indicators, kriging, outputs, samples, search, soft, targets
from ..io import styles
from ..io.raster_writer import Product
from ..reports.estimation import write_report
from ..reports.probability_scores import report_section


class IndicatorKriging(Algorithm):
    """Maps the probability that the value is at or below each of several thresholds.

    Use it for skewed data, for the risk of exceeding a limit, or for samples that are only known
    roughly. It assumes no shape of distribution. Pass the result to "Indicator summary" for the
    probability of exceeding a cut-off, the mean, or quantiles.

    See Pyrcz, "Data Analytics and Geostatistics: Spatial Estimation" (ik3d).
    """

    key = "indicatorkriging"
    title = "Indicator kriging"
    family = "probability"
    keywords = "threshold, exceedance, risk, soft data, ccdf, ik3d, multiple indicator"

    def declare(self) -> list[Any]:
        return [
            *samples.parameters(),
            *indicators.thresholds(),
            *indicators.parameters(),
            kriging.kind(types=2),
            *declare.advanced(
                declare.flag(
                    "ORDER_CORRECTION",
                    "Correct order relations",
                    "Keep probabilities within 0 to 1, and rising with the threshold.",
                    True,
                ),
                declare.field(
                    "SD_FIELD",
                    "Standard deviation (soft data)",
                    "Where it is above 0, the value is the mean of a Gaussian distribution.",
                ),
                declare.field(
                    "LOW_FIELD",
                    "Lower bound (soft data)",
                    "A row with no value but both bounds is equally likely anywhere between them.",
                ),
                declare.field(
                    "HIGH_FIELD", "Upper bound (soft data)", "Such as a detection limit."
                ),
            ),
            *kriging.discretization(),
            *search.parameters("that of the middle variogram"),
            *targets.parameters(),
            declare.raster_output("OUTPUT", "Probabilities", "A named band per threshold."),
            *targets.outputs(),
            outputs.report(),
            declare.text_result("MODEL", "Variograms used"),
        ]

    def execute(self, job: Job) -> None:
        survey, coded = soft.read_thresholds(job)
        product = Product(
            "OUTPUT",
            "probability",
            f"{survey.field} probabilities",
            styles.PROBABILITY,
            [f"P({survey.field} {name})" for name in coded.names],
            coded.fields,
            coded.metadata,
        )
        destination = targets.Destination(job, survey, [product])
        method = indicators.estimator(job, coded, block=kriging.read_block(job, destination))
        destination.estimate(method, coded.samples)
        write_report(
            destination,
            method,
            survey.samples,
            lambda page: report_section(job, page, method, coded),
        )
