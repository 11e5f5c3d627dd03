from __future__ import annotations

import json
from dataclasses import replace
from typing import Any

import numpy as np

from ..core.errors import require
from ..core.indicators import code_intervals, code_thresholds
from . import declare
from .base import Algorithm
from .groups import indicators, kriging, outputs, samples, search, targets
from .groups.indicators import Coded
from .groups.samples import Survey
from .io import styles
from .io.raster_writer import Product
from .job import Job
from .probability_scores import report_section
from .report import write_report

_SOFT = ("SD_FIELD", "LOW_FIELD", "HIGH_FIELD")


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
        survey, coded = _read(job)
        facts = {**vars(coded.classes), "thresholds": coded.classes.thresholds.tolist()}
        product = Product(
            "OUTPUT",
            "probability",
            f"{survey.field} probabilities",
            styles.PROBABILITY,
            [f"P({survey.field} {name})" for name in coded.names],
            coded.fields,
            {"KRIGBOX_DISTRIBUTION": json.dumps(facts)},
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


def _read(job: Job) -> tuple[Survey, Coded]:
    if not any(map(job.given, _SOFT)):
        survey = samples.read(job)
        return survey, indicators.of_thresholds(job, samples.merged(job, survey))

    require(
        job.given("LOW_FIELD") == job.given("HIGH_FIELD"), "Give both LOW_FIELD and HIGH_FIELD."
    )
    field = job.text("FIELD")
    table = samples.read_table(job, [field, *map(job.text, _SOFT)])
    deviation, low, high = (
        samples.read_values(job, table, job.text(name), trim=False, quiet=True)
        if job.given(name)
        else np.full(len(table), np.nan)
        for name in _SOFT
    )
    for rows, fault in (
        (deviation < 0, "SD_FIELD is negative"),
        (low > high, "LOW_FIELD is above HIGH_FIELD"),
    ):
        require(not rows.any(), f"{fault} at feature {table.ids[rows.argmax()]}. Correct it.")
    bounded = np.isnan(samples.read_values(job, table, field, trim=False, quiet=True)) & ~np.isnan(
        low + high
    )
    values = samples.read_values(
        job, table, field, instead=np.where(bounded, (low + high) / 2, np.nan)
    )
    survey = samples.survey_of(job, table, values, field)
    deviation, low, high, bounded = (
        column[survey.rows] for column in (deviation, low, high, bounded)
    )
    job.feedback.info(
        f"Soft data: {int((deviation > 0).sum()):,} Gaussian, {int(bounded.sum()):,} intervals."
    )

    values = survey.samples.values
    levels = indicators.read_thresholds(job, values)
    soft = code_thresholds(values, levels, np.nan_to_num(deviation))
    soft[bounded] = code_intervals(low[bounded], high[bounded], levels)
    # The value leads, so that DUPLICATES picks by it; the probabilities are what is averaged.
    data = samples.merged(job, survey.with_samples(values=np.column_stack([values, soft])))
    coded = indicators.of_thresholds(job, replace(data, values=data.values[:, 0]), levels)
    return survey, replace(coded, samples=replace(data, values=data.values[:, 1:]))
