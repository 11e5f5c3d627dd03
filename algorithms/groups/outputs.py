"""Outputs of the estimators."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ..framework import declare
from ..framework.job import Job
from ..io import styles
from ..io.raster_writer import Product
from . import targets
from .samples import Survey

#: Parameter: the solver's output, its label and its help.
_OUTPUTS = {
    "OUTPUT": ("estimate", "Estimate", "In 3D a band per level, lowest first."),
    "VARIANCE": ("variance", "Variance", "The expected squared error of each estimate."),
    "SAMPLE_COUNT": ("samples", "Number of samples", "How many each estimate used."),
    "HOLE_COUNT": ("holes", "Number of holes", "How many each estimate used."),
    "NEAREST": (
        "nearest",
        "Distance to the nearest",
        "The plain distance to the nearest sample used.",
    ),
    "LARGEST_WEIGHT": (
        "largest_weight",
        "Largest relative weight",
        "The largest absolute weight, as a percentage of the sum of all.",
    ),
    "SLOPE": (
        "slope",
        "Slope of regression",
        "Of the true value on the estimate. Below 1, high estimates are too high.",
    ),
    "EFFICIENCY": (
        "efficiency",
        "Kriging efficiency",
        "1 less the kriging variance over the block's variance. Below 0, the mean would do better.",
    ),
    "NEGATIVE_WEIGHTS": ("negative_weights", "Sum of negative weights", "Zero or negative."),
    "STRING_EFFECT": (
        "string_effect",
        "String effect",
        "The largest relative weight (%) that plain kriging would give, as the paper defines it.",
    ),
}
CONSTRAINED = tuple(_OUTPUTS)
KRIGING = CONSTRAINED[:-1]
INVERSE_DISTANCE = ("OUTPUT", *CONSTRAINED[2:6])
_MAIN = CONSTRAINED[:2]


def parameters(names: Sequence[str] = KRIGING) -> list[Any]:
    rasters = {n: declare.raster_output(n, *_OUTPUTS[n][1:], usual=n == "OUTPUT") for n in names}
    main = [rasters.pop(name) for name in _MAIN if name in rasters]
    checks = declare.flag(
        "DIAGNOSTICS",
        "Add the checks to points and blocks",
        "Such as the number of samples, the distance to the nearest and the slope of regression.",
    )
    extras = declare.advanced(checks, *rasters.values()) if rasters else []
    return [*main, *targets.outputs(), report(), *extras]


def report() -> Any:
    return declare.report_output(
        "One page with the data, the variogram, the parameters, the map, a cross-validation and "
        "the command that repeats the run."
    )


def products(job: Job, survey: Survey) -> tuple[list[Product], list[Product]]:
    """What points and blocks always get, and what is computed only when it is asked for."""
    always: list[Product] = []
    others: list[Product] = []
    for name, (output, label, _) in _OUTPUTS.items():
        if job.algorithm.parameterDefinition(name) is not None:
            style = styles.VARIANCE if name in ("VARIANCE", "NEAREST") else styles.ESTIMATE
            product = Product(name, output, f"{survey.field} {label.lower()}", style)
            possible = name != "HOLE_COUNT" or survey.samples.holes is not None
            wanted = name in _MAIN or (job.flag("DIAGNOSTICS") and possible)
            (always if wanted else others).append(product)
    return always, others
