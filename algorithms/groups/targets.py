"""Targets: a grid written as rasters or as a table of blocks, and points written as a layer."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import cached_property
from typing import Any

import numpy as np

from ...core.data.samples import Samples
from ...core.data.targets import Grid, Points, Window
from ...core.estimators.base import Estimator, Solver
from ...core.run import driver
from ...core.support.arrays import Array
from ...core.support.errors import require
from ...core.support.feedback import counted
from ..framework import declare
from ..framework.job import Job
from ..io.block_writer import BlockWriter
from ..io.crs import transform
from ..io.mask import Mask
from ..io.points import PointTable, has_points, read_points
from ..io.raster_writer import Product, RasterWriter, as_columns, require_writable
from ..io.styles import Look
from ..io.vector_writer import write_copy
from . import drift
from . import grid as grid_group
from .samples import Survey

_EMPTY_MASK = "No cell's centre lies inside MASK. Use smaller cells, or check it."


def parameters() -> list[Any]:
    return [
        *grid_group.parameters(),
        declare.table(
            "TARGETS",
            "Points to estimate at",
            "Points, or a table with coordinates. A block around a point has the cell's size.",
        ),
        *scheduler(),
    ]


def scheduler() -> list[Any]:
    return declare.advanced(
        declare.text(
            "SCHEDULER",
            "Dask scheduler",
            "Such as tcp://host:8786, to compute on a cluster that you trust. Empty: "
            "this computer.",
        )
    )


def outputs() -> list[Any]:
    return [
        declare.layer_output(
            "OUTPUT_POINTS",
            "Results at the points",
            "The points to estimate at, with their own fields and the results.",
        ),
        declare.layer_output(
            "OUTPUT_BLOCKS",
            "Block model as a table",
            "The centroid, size and results of each cell that has an estimate.",
            usual=False,
        ),
    ]


def is_wanted(job: Job, *rasters: str) -> bool:
    """Whether any of these rasters, or points or blocks, are asked for."""
    return any(map(job.given, (*rasters, "TARGETS", "OUTPUT_BLOCKS")))


def read_other_layer(job: Job, survey: Survey, name: str, fields: Sequence[str]) -> PointTable:
    """A second layer, whose coordinate fields may be named like those of INPUT."""
    source = job.source(name)
    names = source.fields.names()
    axes = {axis: job.text(f"{axis}_FIELD") for axis in ("Z" if has_points(source) else "XYZ")}
    axes = {axis: field for axis, field in axes.items() if field in names}
    return read_points(job, name, fields, axes, survey.samples.dimensions == 3)


class Destination:
    """Runs a solver on the targets that the user asked for, and writes the results.

    Points and blocks get all of `always`, and those of `others` whose raster is wanted. With
    `on_grid` the grid is solved even if nothing here writes it.
    """

    def __init__(
        self,
        job: Job,
        survey: Survey,
        always: Sequence[Product],
        others: Sequence[Product] = (),
        on_grid: bool = False,
    ) -> None:
        self.job, self.survey = job, survey
        self.rasters = [product for product in (*always, *others) if job.given(product.parameter)]
        self.at_points, self.as_blocks = job.given("TARGETS"), job.given("OUTPUT_BLOCKS")
        self.on_grid = bool(self.rasters) or self.as_blocks or on_grid
        require(
            job.given("OUTPUT_POINTS") or not self.at_points,
            "TARGETS needs OUTPUT_POINTS to write to. Set it, or clear TARGETS.",
        )
        require(
            self.on_grid or self.at_points,
            "Every output is skipped. Set OUTPUT, or TARGETS and OUTPUT_POINTS.",
        )
        temporary = job.is_temporary("OUTPUT_POINTS")
        if job.given("OUTPUT_POINTS") and not self.at_points and not temporary:
            job.feedback.warn("OUTPUT_POINTS is not written, as there are no TARGETS.")
        self.products = self.rasters
        if self.at_points or self.as_blocks:
            self.products = [*always, *(product for product in others if product in self.rasters)]
        else:
            job.unused("there are neither points nor blocks to add them to", "DIAGNOSTICS")
        # For the report.
        self.points: tuple[Array, Array] | None = None
        self.previews: list[tuple[Product, Array]] = []
        if self.on_grid:  # refuse an impossible grid before any long step
            job.feedback.info(grid_group.describe(self.grid))
            for product in self.rasters:
                require_writable(job, product, self.grid, survey.crs)
        if self.as_blocks:
            job.delivery.require_fit("OUTPUT_BLOCKS", survey.crs)

    @cached_property
    def mask(self) -> Mask | None:
        return Mask(self.job, self.survey.crs) if self.job.given("MASK") else None

    @cached_property
    def grid(self) -> Grid:
        return grid_group.read(self.job, self.survey, self.mask)

    def estimate(self, estimator: Estimator, samples: Samples) -> None:
        self.job.announce_engine()
        outputs = [product.output for product in self.products]
        self.run(driver.prepare(estimator, samples, outputs, self.job.feedback))

    def run(self, solver: Solver, also: driver.Sink | None = None) -> None:
        """`also` gets each finished box of the grid too or, where there is no grid, the points."""
        if self.on_grid:
            self._write_grid(solver, also)
        if self.at_points:
            self._write_points(solver, None if self.on_grid else also)

    def _write_grid(self, solver: Solver, also: driver.Sink | None) -> None:
        job, grid, crs, estimated = self.job, self.grid, self.survey.crs, False
        with ExitStack() as stack:
            rasters = [stack.enter_context(RasterWriter(job, p, grid, crs)) for p in self.rasters]
            blocks = None
            if self.as_blocks:
                blocks = stack.enter_context(BlockWriter(job, self.products, grid, crs))

            def write(window: Window, values: dict[str, Array]) -> None:
                nonlocal estimated
                estimated = estimated or any(not np.isnan(v).all() for v in values.values())
                for product, raster in zip(self.rasters, rasters):
                    raster.write(window, values[product.output])
                if blocks is not None:
                    blocks.write(window, values)
                if also is not None:
                    also(window, values)

            inside = driver.stream(
                solver,
                drift.on_grid(job, self.survey, grid),
                write,
                self._workers(solver),
                feedback=job.feedback,
            )
            require(inside, _EMPTY_MASK)
            require(estimated, "No cell could be estimated; the warning above says why.")
        self.previews = [(p, raster.preview) for p, raster in zip(self.rasters, rasters)]

    def places(self, check: Callable[[int], None]) -> Array:
        """Every wanted cell's centre and every target point. `check` first sees their number."""
        parts = [self._located[1][self._located[2]]] if self.at_points else []
        count = sum(map(len, parts))
        if self.on_grid and self.grid.mask is None:
            check(count + len(self.grid))
        for chunk in self.grid.chunks() if self.on_grid else ():
            parts.append(chunk.points.coords)
            check(count := count + len(parts[-1]))
        require(count, _EMPTY_MASK)
        check(count)
        return np.concatenate(parts)

    @cached_property
    def _located(self) -> tuple[PointTable, Array, Array]:
        """TARGETS, its coordinates in the working CRS, and the rows to estimate."""
        job, survey = self.job, self.survey
        table = read_other_layer(job, survey, "TARGETS", drift.fields_in(job, "TARGETS"))
        coords = transform(job, table.coords, table.crs, survey.crs, "TARGETS")
        rows = np.flatnonzero(~np.isnan(coords).any(axis=1))
        require(len(rows), "No feature of TARGETS has a location.")
        self._skipped(len(table) - len(rows), "with no location")
        box = coords[rows].min(axis=0), coords[rows].max(axis=0)
        grid_group.check_near(job, survey.samples, box, "TARGETS", strict=False)
        if self.mask is not None:
            inside = self.mask.contains(coords[rows])
            require(inside.any(), "No point of TARGETS lies inside MASK. Check the CRS of each.")
            self._skipped(int((~inside).sum()), "outside MASK")
            rows = rows[inside]
        return table, coords, rows

    def _write_points(self, solver: Solver, also: driver.Sink | None) -> None:
        job, survey, (table, coords, rows) = self.job, self.survey, self._located
        points = Points(coords[rows], drift.at_points(job, survey, coords[rows], table, rows))
        results = driver.collect(solver, points, self._workers(solver), feedback=job.feedback)
        if also is not None:
            also((slice(0, len(rows)),), results)
        for name, known in results.items():
            results[name] = np.full((len(table), *known.shape[1:]), np.nan)
            results[name][rows] = known
        columns = as_columns(self.products, results, len(table))
        name, main = next(iter(columns)), self.products[0]
        self.points = coords[rows], columns[name][rows]
        look = Look(main.style, columns[name], field=name)
        write_copy(job, "OUTPUT_POINTS", f"{main.title} at points", table, columns, look)

    def _workers(self, solver: Solver) -> driver.Workers:
        """A solver without a recipe only looks up results that are here already."""
        return None if solver.recipe is None else self.job.cluster

    def _skipped(self, number: int, reason: str) -> None:
        if number:
            self.job.feedback.warn(f"No estimate for {counted(number, 'target')} {reason}.")
