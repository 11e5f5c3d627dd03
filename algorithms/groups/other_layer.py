"""A second layer of points, whose fields may be named like those of the samples."""

from __future__ import annotations

from collections.abc import Sequence

from ..framework.common import AXIS_FIELDS
from ..framework.job import Job
from ..framework.parameters import Table
from ..io.points import PointTable, has_points, read_points
from .samples import HOLE_FIELD, Survey


def read(job: Job, survey: Survey, layer: Table, fields: Sequence[str]) -> PointTable:
    source = job[layer]
    from_fields = "Z" if has_points(source) else "XYZ"
    axes: dict[str, str | None] = {
        axis: job[AXIS_FIELDS[axis]]
        for axis in from_fields
        if job[AXIS_FIELDS[axis]] in source.fields.names()
    }
    return read_points(job, layer, fields, axes, with_z=survey.samples.dimensions == 3)


def hole_field(job: Job, layer: Table) -> list[str]:
    """The samples' hole field, if this layer has it too."""
    return [job[HOLE_FIELD]] if job[HOLE_FIELD] in job[layer].fields.names() else []
