"""Drift: secondary values from rasters or from fields, at samples and at targets."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ...core.data.targets import Grid
from ...core.support.arrays import Array
from ...core.support.errors import require
from ..framework import declare
from ..framework.job import Job
from ..io.points import PointTable
from ..io.raster_reader import RasterReader
from . import samples
from .samples import Survey


def parameters() -> list[Any]:
    return declare.advanced(
        declare.rasters(
            "DRIFT",
            "Drift or trend rasters",
            "Such as elevation. Each sample and target takes the value of the cell that holds it.",
        ),
        declare.field(
            "DRIFT_FIELDS",
            "Drift or trend fields",
            "The drift at the samples, and at target points that have these fields too; in the "
            "order of the rasters. Empty: read from the rasters.",
            several=True,
        ),
    )


def fields(job: Job) -> list[str]:
    return job.fields("DRIFT_FIELDS")


def fields_in(job: Job, name: str) -> list[str]:
    """The drift fields, if this other layer carries them all."""
    return fields(job) if set(fields(job)) <= set(job.source(name).fields.names()) else []


def attach(job: Job, survey: Survey) -> Survey:
    """The survey with its samples' drift, less the samples that have none."""
    if job.choice("TYPE") < 4:
        job.refuse(
            "is for an external drift or a trend. Choose that TYPE.", "DRIFT", "DRIFT_FIELDS"
        )
        return survey
    values = _values(job, survey, survey.samples.coords, survey.table, survey.rows)
    unknown = np.isnan(values).any(axis=1)
    require(
        not unknown.all(),
        f"The drift has no value at any point of {survey.table.name}. Check that DRIFT overlaps "
        "them, and the CRS of each.",
    )
    samples.leave_out(job, survey.table, unknown, "where the drift has no value")
    return survey.take(~unknown).with_samples(drift=values[~unknown])


def at_points(
    job: Job, survey: Survey, coords: Array, table: PointTable | None = None, rows: Any = None
) -> Array | None:
    return None if survey.samples.drift is None else _values(job, survey, coords, table, rows)


def on_grid(job: Job, survey: Survey, grid: Grid) -> Grid:
    if survey.samples.drift is None:
        return grid
    readers = _rasters(job)

    def read(part: Grid) -> Array:
        centres = part.centres()
        return np.stack([r.at(centres, survey.crs).reshape(part.shape) for r in readers], axis=-1)

    return replace(grid, drift=read)


def _values(job: Job, survey: Survey, coords: Array, table: PointTable | None, rows: Any) -> Array:
    names = fields(job)
    if table is not None and names and set(names) <= set(table.columns):
        return np.column_stack(
            [samples.read_values(job, table, n, trim=False, quiet=True)[rows] for n in names]
        )
    return np.column_stack([reader.at(coords, survey.crs) for reader in _rasters(job)])


def _rasters(job: Job) -> list[RasterReader]:
    layers, names = job.rasters("DRIFT"), fields(job)
    require(
        layers,
        "This TYPE needs DRIFT rasters, unless the samples and all targets are points that have "
        "the DRIFT_FIELDS.",
    )
    require(
        len(names) in (0, len(layers)),
        f"There are {len(layers)} DRIFT rasters but {len(names)} DRIFT_FIELDS. Give one for each.",
    )
    readers = [RasterReader(job, f"DRIFT '{layer.name}'", layer) for layer in layers]
    for reader in readers:
        if reader.bands > max(reader.levels, 1):
            job.feedback.info(f"{reader.name} has {reader.bands} bands; the first is used.")
    return readers
