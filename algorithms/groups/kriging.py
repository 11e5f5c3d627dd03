"""Kriging: its type, its support and its bounds."""

from __future__ import annotations

from typing import Any

from ...core.estimators.dck import DistanceConstrainedKriging
from ...core.estimators.kriging import KINDS, Kriging
from ...core.support.errors import require
from ...core.system.covariance import Block
from ...core.variogram.model import Variogram
from ..framework import declare
from ..framework.job import Job
from . import drift, search
from .targets import Destination

_TYPES = (
    "Ordinary",
    "Simple",
    "Linear drift",
    "Quadratic drift",
    "External drift",
    "Simple, around a trend raster",
)


def parameters(types: int = len(_TYPES)) -> list[Any]:
    return [
        declare.choice(
            "TYPE",
            "Kriging type",
            "Ordinary kriging estimates the mean near each place; simple kriging is told it. "
            "A drift lets the mean change with the coordinates, or with rasters such as "
            "elevation."
            if types > 2
            else "Ordinary kriging estimates the local mean; simple is told it.",
            _TYPES[:types],
        ),
        *declare.advanced(
            declare.number("MEAN", "Mean (simple kriging)", "Empty: the mean of the samples."),
        ),
        *bounds(),
        *(drift.parameters() if types > 4 else []),
    ]


def kind(types: int = len(_TYPES)) -> Any:
    return parameters(types)[0]


def bounds() -> list[Any]:
    return declare.advanced(
        declare.number("LOWER", "Lowest estimate", "Lower estimates are set to this."),
        declare.number("UPPER", "Highest estimate", "Higher estimates are set to this."),
    )


def transform() -> list[Any]:
    return declare.advanced(
        declare.choice(
            "TRANSFORM",
            "Transform",
            "For skewed, positive values. The variogram, the mean and error variances are then "
            "those of natural logarithms. Results come back in the field's units, without bias.",
            ["None", "Logarithm"],
        )
    )


def discretization() -> list[Any]:
    return declare.advanced(
        declare.text(
            "DISCRETIZATION",
            "Points per cell edge (block kriging)",
            "1 estimates the value at each cell's centre. 4, or 3 3 2, estimates the cell's mean.",
            "1",
        )
    )


def read(job: Job, variogram: Variogram, block: Block | None = None) -> Kriging:
    return Kriging(
        variogram,
        search.read(job),
        KINDS[job.choice("TYPE")],
        job.number("MEAN"),
        block,
        job.number("LOWER", any_size=True),
        job.number("UPPER", any_size=True),
        job.choice("TRANSFORM") == 1,
    )


def constraint() -> Any:
    return declare.choice(
        "CONSTRAINT",
        "Order the weights (distance-constrained)",
        "The paper orders all neighbours together. Within each hole is a weaker rule.",
        ["Over all neighbours", "Within each hole"],
    )


def read_constrained(job: Job, variogram: Variogram, block: Block | None = None) -> Kriging:
    settings = vars(read(job, variogram, block))
    return DistanceConstrainedKriging(**settings, within_holes=job.choice("CONSTRAINT") == 1)


def read_block(job: Job, destination: Destination) -> Block | None:
    if job.text("DISCRETIZATION") in (None, "1"):
        return None
    dimensions = destination.survey.samples.dimensions
    points = job.numbers("DISCRETIZATION")
    if len(points) == 1:
        points *= dimensions
    require(
        len(points) >= dimensions and points[dimensions:] in ([], [1]),
        f"DISCRETIZATION needs one number or {dimensions} for a {dimensions}D run.",
    )
    require(
        all(n >= 1 and n == int(n) for n in points), "DISCRETIZATION takes whole numbers from 1."
    )
    if max(points) == 1:
        return None
    block = Block(destination.grid.cell, tuple(map(int, points[:dimensions])))
    job.feedback.info(f"Estimating the mean of {' × '.join(f'{s:g}' for s in block.size)} blocks.")
    return block
