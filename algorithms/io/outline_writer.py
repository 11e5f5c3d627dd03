"""Writing boundaries as polygons."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
from qgis.core import QgsGeometry

from ...core.data.targets import Grid
from ...core.support.arrays import Array
from ...core.support.settings import UNITS
from ..compat import Wkb, new_field
from ..framework.job import Job
from ..framework.parameters import Output
from . import styles
from .contours import region_below, without
from .crs import Crs, area_of, unit_name
from .mask import BOTTOM, TOP
from .vector_sink import Row, VectorWriter

_NAMES = {-1.0: "eroded", 0.0: "median", 1.0: "dilated"}


def write_outlines(
    job: Job,
    parameter: Output,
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
    is_3d = grid.dimensions == 3
    kinds: dict[str, type] = {"domain": str, "boundary": str, "level": float, "area": float}
    if is_3d:
        kinds.update({BOTTOM: float, TOP: float, "volume": float})
    totals: dict[tuple[str, str], float] = {}  # area or volume, by domain and boundary

    def rows() -> Iterator[Row]:
        plans = distances.reshape(-1, *distances.shape[-3:])  # one for each elevation
        for number, plan in enumerate(plans):
            for level in sorted(levels, reverse=True):  # the largest first, to be drawn underneath
                job.feedback.check()
                name = _NAMES.get(level, f"{level:g} C")
                for label, shape in _domains(plan, c, labels, level, grid):
                    size = area_of(shape, crs)
                    values: list[object] = [label, name, float(level), size]
                    if is_3d:
                        thickness = grid.cell[2]
                        bottom = grid.corner[2] + number * thickness
                        size *= thickness
                        values += [bottom, bottom + thickness, size]
                    totals[label, name] = totals.get((label, name), 0.0) + size
                    yield shape, values

    title = f"{labels[0]} {parameter.name.lower()}"
    fields = [new_field(name, kind) for name, kind in kinds.items()]
    with VectorWriter(job, parameter, title, fields, Wkb.MultiPolygon, crs) as writer:
        writer.add(rows())
        writer.look = _look(labels, [name for _, name in totals])

    measure, power = ("volume", "cubic") if is_3d else ("area", "square")
    unit = "metres" if crs.isGeographic() else unit_name(crs) or UNITS
    for (label, name), total in totals.items():
        job.feedback.info(f"{label}, {name}: {measure} {total:,.6g} {power} {unit}")
    if not totals:
        job.feedback.warn(f"{parameter} is empty: no cell's centre is inside. Use smaller cells.")


def _domains(
    distances: Array, c: Sequence[float], labels: Sequence[str], level: float, grid: Grid
) -> Iterator[tuple[str, QgsGeometry]]:
    """Each label that has any room at one elevation, with its shape. Earlier ones cut the later."""
    # A domain is largest where those before it are smallest.
    earlier = [
        region_below(distances[..., domain], -level * c[domain], grid)
        for domain in range(len(labels) - 1)
    ]
    for domain, label in enumerate(labels):
        if domain < len(c):
            from_boundary = distances[..., domain] - level * c[domain]
        else:  # the rest is inside wherever there is an estimate
            from_boundary = np.where(np.isfinite(distances[..., 0]), -1.0, np.nan)
        shape = without(region_below(from_boundary, 0.0, grid), earlier[:domain])
        if not shape.isEmpty():
            yield label, shape


def _look(labels: Sequence[str], boundaries: Sequence[str]) -> styles.Look | None:
    """A colour for each domain or, with only one, a shade for each of its boundaries."""
    if len(labels) > 1:
        return styles.Look(styles.for_labels(labels, labels), np.zeros(0), field="domain")
    if boundaries:
        return styles.Look(styles.for_nested(boundaries), np.zeros(0), field="boundary")
    return None
