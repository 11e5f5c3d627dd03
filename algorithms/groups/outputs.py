"""Outputs of the estimators."""

from __future__ import annotations

from typing import Any

from .. import declare
from ..io import styles
from ..io.raster_writer import Product
from . import targets


def parameters(with_variance: bool = True) -> list[Any]:
    estimate = declare.raster_output("OUTPUT", "Estimate", "In 3D a band per level, lowest first.")
    variance = declare.raster_output(
        "VARIANCE", "Variance", "The expected squared error of each estimate.", usual=False
    )
    return [estimate, *([variance] if with_variance else []), targets.points_output(), report()]


def report() -> Any:
    return declare.report_output(
        "One page with the data, the variogram, the parameters, the map, a cross-validation and "
        "the command that repeats the run."
    )


def products(field: str, with_variance: bool = True) -> list[Product]:
    estimate = Product("OUTPUT", "estimate", f"{field} estimate", styles.ESTIMATE)
    variance = Product("VARIANCE", "variance", f"{field} variance", styles.VARIANCE)
    return [estimate, variance] if with_variance else [estimate]
