"""Writing boundaries as polygons."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ...core.data.targets import Grid
from ...core.support.arrays import Array
from ..compat import new_field
from ..framework.job import Job
from ..storage.vector_files import Wkb
from . import styles
from .contours import region_below, without
from .crs import Crs
from .mask import BOTTOM, TOP
from .vector_sink import Row, VectorWriter

_NAMES = {-1.0: "eroded", 0.0: "median", 1.0: "dilated"}


def write_outlines(
    job: Job,
    parameter: str,
    distances: Array,
    c: Sequence[float],
    labels: Sequence[str],
    levels: Sequence[float],
    grid: Grid,
    crs: Crs,
) -> None:
    """A polygon for each label, level (−1 to 1, times C) and elevation.

    `distances` has a last axis of domains; a label beyond those is for the space that they leave.
    """
    if not job.given(parameter):
        return
    kinds = {"domain": str, "boundary": str, "level": float, "area": float}
    if grid.dimensions == 3:
        kinds.update({BOTTOM: float, TOP: float, "volume": float})
    totals: dict[tuple[str, str], float] = {}

    def rows() -> Iterator[Row]:
        for number, layer in enumerate(distances.reshape(-1, *distances.shape[-3:])):
            for level in sorted(levels, reverse=True):  # the largest first, to be drawn underneath
                job.feedback.check()
                name = _NAMES.get(level, f"{level:g} C")
                # A domain is largest where those before it are smallest.
                earlier = [
                    region_below(layer[..., k], -level * c[k], grid) for k in range(len(labels) - 1)
                ]
                for k, label in enumerate(labels):
                    own = layer[..., k] - level * c[k] if k < len(c) else 0 * layer[..., 0] - 1
                    shape = without(region_below(own, 0.0, grid), earlier[:k])
                    if not shape.isEmpty():
                        values: list[Any] = [label, name, float(level), shape.area()]
                        if grid.dimensions == 3:
                            bottom = grid.corner[2] + number * grid.cell[2]
                            values += [bottom, bottom + grid.cell[2], shape.area() * grid.cell[2]]
                        totals[label, name] = totals.get((label, name), 0.0) + values[-1]
                        yield shape, values

    fields = [new_field(name, kind) for name, kind in kinds.items()]
    with VectorWriter(
        job, parameter, f"{labels[0]} {parameter.lower()}", fields, Wkb.MultiPolygon, crs
    ) as writer:
        writer.add(rows())
        if len(labels) > 1:
            writer.look = styles.Look(
                styles.for_labels(labels, labels), np.zeros(0), field="domain"
            )
        elif totals:
            writer.look = styles.Look(
                styles.for_nested([name for _, name in totals]), np.zeros(0), field="boundary"
            )
    measure = "volume" if grid.dimensions == 3 else "area"
    for (label, name), total in totals.items():
        job.feedback.info(f"{label}, {name}: {measure} {total:,.6g}")
    if not totals:
        job.feedback.warn(f"{parameter} is empty: no cell's centre is inside. Use smaller cells.")
