"""Drift: secondary values from rasters or from fields, at samples and at targets."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...core.data.targets import Grid
from ...core.support.arrays import Array
from ...core.support.errors import require
from ...core.support.settings import Setting
from ..framework.job import Job
from ..framework.parameters import Fields, Rasters, Table, advanced
from ..io.crs import Crs
from ..io.points import PointTable
from ..io.raster_reader import RasterReader
from . import samples
from .grouping import GROUP_FIELD
from .kriging_type import TYPE
from .samples import Survey

DRIFT = Rasters(
    "DRIFT",
    "Drift or trend rasters",
    "Such as elevation. Each sample and target takes the value of the cell that holds it.",
    setting=Setting.DRIFT,
)
DRIFT_FIELDS = Fields(
    "DRIFT_FIELDS",
    "Drift or trend fields",
    "The drift at the samples, and at target points that have these fields too; in the order of "
    "the rasters. Empty: read from the rasters.",
)
PARAMETERS = advanced(DRIFT, DRIFT_FIELDS)


def fields_in(job: Job, layer: Table) -> list[str]:
    """The drift fields, if this other layer carries them all."""
    fields = job[DRIFT_FIELDS]
    return fields if set(fields) <= set(job[layer].fields.names()) else []


def attach(job: Job, survey: Survey) -> Survey:
    """The survey with its samples' drift, less the samples that have none."""
    if not job[TYPE].takes_secondary_values:
        job.refuse(f"is for an external drift or a trend. Choose that {TYPE}.", *PARAMETERS)
        if job[TYPE].has_constant_mean:
            return survey
        return samples.without_strays(job, survey, "they would decide the drift")
    values = _values(job, survey, survey.samples.coords, survey.table, survey.rows)
    unknown = np.isnan(values).any(axis=1)
    require(
        not unknown.all(),
        f"The drift has no value at any point of {survey.table.name}. Check that {DRIFT} overlaps "
        "them, and the CRS of each.",
    )
    samples.leave_out(job, survey.table, unknown, "where the drift has no value")
    return survey.take(~unknown).with_drift(values[~unknown])


def at_points(
    job: Job,
    survey: Survey,
    coords: Array,
    table: PointTable | None = None,
    rows: Array | None = None,
) -> Array | None:
    """At targets, which may be these rows of a table; None if the samples have no drift."""
    return None if survey.samples.drift is None else _values(job, survey, coords, table, rows)


def on_grid(job: Job, survey: Survey, grid: Grid, crs: Crs) -> Grid:
    if survey.samples.drift is None:
        return grid
    readers = _rasters(job)

    def read(part: Grid) -> Array:
        centres = part.centres()
        drifts = [reader.at(centres, crs).reshape(part.shape) for reader in readers]
        return np.stack(drifts, axis=-1)

    return replace(grid, drift=read)


def _values(
    job: Job, survey: Survey, coords: Array, table: PointTable | None, rows: Array | None
) -> Array:
    fields = job[DRIFT_FIELDS]
    if table is not None and fields and set(fields) <= set(table.columns):
        columns = [samples.read_values(job, table, name, trim=False, quiet=True) for name in fields]
        return np.column_stack(columns)[rows]
    on_the_map = survey.space.coords(coords)
    return np.column_stack([reader.at(on_the_map, survey.crs) for reader in _rasters(job)])


def _rasters(job: Job) -> list[RasterReader]:
    layers, fields = job[DRIFT], job[DRIFT_FIELDS]
    require(
        layers,
        f"This {TYPE} needs {DRIFT}, unless the samples and all targets are points that have the "
        f"{DRIFT_FIELDS}.",
    )
    require(
        len(fields) in (0, len(layers)),
        f"{DRIFT} lists {len(layers)}, but {DRIFT_FIELDS} lists {len(fields)}. Give one for each.",
    )
    readers = [RasterReader(job, layer, f"{DRIFT} '{layer.name}'") for layer in layers]
    for reader in readers:
        if reader.bands > max(reader.levels, 1):
            message = f"{reader.name} has {reader.bands} bands; the first is used"
            if job.given(GROUP_FIELD):
                job.feedback.warn(
                    f"{message} for every group. For a drift by date, run each apart."
                )
            else:
                job.feedback.info(f"{message}.")
    return readers
