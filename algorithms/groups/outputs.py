"""Outputs of the estimators."""

from __future__ import annotations

from collections.abc import Sequence

from ..framework.common import OUTPUT, REPORT
from ..framework.job import Job
from ..framework.parameters import AnyParameter, RasterOutput, advanced
from ..io import styles
from ..io.product import Product
from . import passes, targets
from .samples import Survey
from .targets import DIAGNOSTICS, Destination


def _extra(name: str, label: str, help_text: str) -> RasterOutput:
    return RasterOutput(name, label, help_text, usual=False)


VARIANCE = _extra("VARIANCE", "Variance", "The expected squared error of each estimate.")
SAMPLE_COUNT = _extra("SAMPLE_COUNT", "Number of samples", "How many each estimate used.")
HOLE_COUNT = _extra("HOLE_COUNT", "Number of holes", "How many each estimate used.")
NEAREST = _extra(
    "NEAREST", "Distance to the nearest", "The plain distance to the nearest sample used."
)
LARGEST_WEIGHT = _extra(
    "LARGEST_WEIGHT",
    "Largest relative weight",
    "The largest absolute weight, as a percentage of the sum of all.",
)
SLOPE = _extra(
    "SLOPE",
    "Slope of regression",
    "Of the true value on the estimate. Below 1, high estimates are too high.",
)
EFFICIENCY = _extra(
    "EFFICIENCY",
    "Kriging efficiency",
    "1 less the kriging variance over the block's variance. Below 0, the mean would do better.",
)
NEGATIVE_WEIGHTS = _extra("NEGATIVE_WEIGHTS", "Sum of negative weights", "Zero or negative.")
STRING_EFFECT = _extra(
    "STRING_EFFECT",
    "String effect",
    "The largest relative weight (%) that plain kriging would give, as the paper defines it.",
)

NEIGHBOUR_CHECKS = (SAMPLE_COUNT, HOLE_COUNT, NEAREST, LARGEST_WEIGHT)
KRIGING_CHECKS = (*NEIGHBOUR_CHECKS, SLOPE, EFFICIENCY, NEGATIVE_WEIGHTS)

#: The solver's name for each.
_SOLVED = {
    OUTPUT: "estimate",
    VARIANCE: "variance",
    SAMPLE_COUNT: "samples",
    HOLE_COUNT: "holes",
    NEAREST: "nearest",
    LARGEST_WEIGHT: "largest_weight",
    SLOPE: "slope",
    EFFICIENCY: "efficiency",
    NEGATIVE_WEIGHTS: "negative_weights",
    STRING_EFFECT: "string_effect",
}


def parameters(
    main: Sequence[RasterOutput] = (OUTPUT, VARIANCE),
    checks: Sequence[RasterOutput] = KRIGING_CHECKS,
) -> tuple[AnyParameter, ...]:
    extras = advanced(DIAGNOSTICS, *checks, passes.PASS) if checks else ()
    return (*main, *targets.OUTPUTS, REPORT, *extras)


def destination(job: Job, survey: Survey) -> Destination:
    """For those of these outputs that the algorithm has."""
    always, others = [], []
    for parameter in filter(job.has, _SOLVED):
        style = styles.VARIANCE if parameter in (VARIANCE, NEAREST) else styles.ESTIMATE
        title = f"{survey.field} {parameter.label.lower()}"
        product = Product(parameter, _SOLVED[parameter], title, style)
        is_possible = parameter is not HOLE_COUNT or survey.samples.holes is not None
        if parameter in (OUTPUT, VARIANCE) or (job[DIAGNOSTICS] and is_possible):
            always.append(product)
        else:
            others.append(product)
    return Destination(job, survey, [*always, *passes.products(job, survey.field)], others)
