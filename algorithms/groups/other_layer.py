"""A second layer of points, whose fields may be named like those of the samples."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ..framework.common import AXIS_FIELDS, HOLE_FIELD
from ..framework.job import Job
from ..framework.parameters import Table
from ..io.crs import are_degrees, crs_name
from ..io.location import Axes, has_points
from ..io.points import PointTable, read_points
from . import grouping
from .samples import Survey


def read(job: Job, survey: Survey, layer: Table, fields: Sequence[str]) -> PointTable:
    source = job[layer]
    from_fields = "Z" if has_points(source) else "XYZ"
    axes: Axes = {
        axis: job[AXIS_FIELDS[axis]]
        for axis in from_fields
        if job[AXIS_FIELDS[axis]] in source.fields.names()
    }
    fields = [*fields, *grouping.field_in(job, layer)]
    table = read_points(job, layer, fields, axes, with_z=survey.samples.rank == 3)
    of_samples = survey.table.crs
    if not table.crs.isValid() and of_samples.isGeographic() and are_degrees(table.coords):
        job.feedback.info(f"{layer} has no CRS; took it to be in {crs_name(of_samples)}.")
        return replace(table, crs=of_samples)
    return table


def hole_field(job: Job, layer: Table) -> list[str]:
    """The samples' hole field, if this layer has it too."""
    return [job[HOLE_FIELD]] if job[HOLE_FIELD] in job[layer].fields.names() else []
