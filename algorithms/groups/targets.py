"""Targets: a grid written as rasters or as a table of blocks, and points written as a layer."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...core.data.samples import Samples
from ...core.data.targets import Grid, Points, Window
from ...core.estimators.base import Estimator, Solver
from ...core.run import driver
from ...core.support.arrays import Array
from ...core.support.errors import require
from ...core.support.feedback import counted
from ..framework.common import MASK, OUTPUT, SCHEDULER
from ..framework.job import Job
from ..framework.parameters import Flag, PointsOutput, Table, advanced
from ..io import styles
from ..io.block_writer import BlockWriter
from ..io.crs import transform
from ..io.mask import Mask
from ..io.points import PointTable
from ..io.product import Product, as_columns
from ..io.raster_writer import RasterWriter, require_writable
from ..io.vector_writer import write_copy
from . import drift, other_layer
from . import grid as grid_group
from .clipping import CLIP, MAX_DISTANCE, Clipping
from .samples import Survey

TARGETS = Table(
    "TARGETS",
    "Points to estimate at",
    "Points, or a table with coordinates. A block around a point has the cell's size.",
)
OUTPUT_POINTS = PointsOutput(
    "OUTPUT_POINTS",
    "Results at the points",
    "The points to estimate at, with their own fields and the results.",
)
OUTPUT_BLOCKS = PointsOutput(
    "OUTPUT_BLOCKS",
    "Block model as a table",
    "The centroid, size and results of each cell that has an estimate.",
    usual=False,
)
DIAGNOSTICS = Flag(
    "DIAGNOSTICS",
    "Add the checks to points and blocks",
    "Such as the number of samples, the distance to the nearest and the slope of regression.",
)
PARAMETERS = (*grid_group.PARAMETERS, CLIP, MAX_DISTANCE, TARGETS, *advanced(SCHEDULER))
OUTPUTS = (OUTPUT_POINTS, OUTPUT_BLOCKS)


class _Located(NamedTuple):
    table: PointTable
    rows: Array  # those to estimate
    coords: Array  # of those rows, in the working CRS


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
        self.at_points = job.given(TARGETS)
        self.as_blocks = job.given(OUTPUT_BLOCKS)
        self.on_grid = bool(self.rasters) or self.as_blocks or on_grid
        if self.at_points or self.as_blocks:
            self.products = [*always, *(product for product in others if product in self.rasters)]
        else:
            self.products = self.rasters
        # For the report.
        self.points: tuple[Array, Array] | None = None
        self.previews: list[tuple[Product, Array]] = []
        self.extrapolated = np.nan  # the share of the grid
        self._clipping = Clipping(job, survey)
        self._check_outputs()

    def _check_outputs(self) -> None:
        """Refuse what is impossible, before any long step."""
        job = self.job
        require(
            job.given(OUTPUT_POINTS) or not self.at_points,
            f"{TARGETS} needs {OUTPUT_POINTS} to write to. Set it, or clear {TARGETS}.",
        )
        require(
            self.on_grid or self.at_points,
            f"Every output is skipped. Set {OUTPUT}, or {TARGETS} and {OUTPUT_POINTS}.",
        )
        if job.given(OUTPUT_POINTS) and not self.at_points and not job.is_temporary(OUTPUT_POINTS):
            job.feedback.warn(f"{OUTPUT_POINTS} is not written, as there are no {TARGETS}.")
        if not (self.at_points or self.as_blocks):
            job.unused("there are neither points nor blocks to add them to", DIAGNOSTICS)
        if self.on_grid:
            job.feedback.info(grid_group.describe(self.grid))
            self.extrapolated = self._clipping.remark_on(self.grid)
            for product in self.rasters:
                require_writable(job, product, self.grid, self.survey.crs)
        if self.as_blocks:
            job.delivery.require_fit(str(OUTPUT_BLOCKS), self.survey.crs)

    @cached_property
    def mask(self) -> Mask | None:
        return Mask(self.job, self.survey.crs) if self.job.given(MASK) else None

    @cached_property
    def grid(self) -> Grid:
        return self._clipping.of_grid(grid_group.read(self.job, self.survey, self.mask))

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

    def places(self, check: Callable[[int], None]) -> Array:
        """Every target point and every wanted cell's centre. `check` first sees their number."""
        parts = [self._located.coords] if self.at_points else []
        count = sum(map(len, parts))
        if self.on_grid:
            if self.grid.mask is None:
                check(count + len(self.grid))
            for chunk in self.grid.chunks():
                parts.append(chunk.points.coords)
                count += len(chunk.points)
                check(count)
        self._require_cells(count)
        check(count)
        return np.concatenate(parts)

    def _write_grid(self, solver: Solver, also: driver.Sink | None) -> None:
        job, grid, crs = self.job, self.grid, self.survey.crs
        has_estimates = False
        with ExitStack() as stack:
            rasters = [stack.enter_context(RasterWriter(job, p, grid, crs)) for p in self.rasters]
            blocks = None
            if self.as_blocks:
                blocks = BlockWriter(job, OUTPUT_BLOCKS, self.products, grid, crs)
                stack.enter_context(blocks)

            def write(window: Window, values: dict[str, Array]) -> None:
                nonlocal has_estimates
                has_estimates = has_estimates or any(not np.isnan(v).all() for v in values.values())
                for product, raster in zip(self.rasters, rasters):
                    raster.write(window, values[product.output])
                if blocks is not None:
                    blocks.write(window, values)
                if also is not None:
                    also(window, values)

            cells = drift.on_grid(job, self.survey, grid)
            inside = driver.stream(
                solver, cells, write, self._workers(solver), feedback=job.feedback
            )
            self._require_cells(inside)
            require(has_estimates, "No cell could be estimated; the warning above says why.")
        self.previews = [(p, raster.preview) for p, raster in zip(self.rasters, rasters)]

    @cached_property
    def _located(self) -> _Located:
        job, survey = self.job, self.survey
        table = other_layer.read(job, survey, TARGETS, drift.fields_in(job, TARGETS))
        coords = transform(job, table.coords, table.crs, survey.crs, table.name)
        rows = np.flatnonzero(~np.isnan(coords).any(axis=1))
        require(len(rows), f"No feature of {TARGETS} has a location.")
        self._skipped(len(table) - len(rows), "with no location")
        box = coords[rows].min(axis=0), coords[rows].max(axis=0)
        grid_group.check_near(job, survey.samples, box, table.name, strict=False)
        if self.mask is not None:
            inside = self.mask.contains(coords[rows])
            require(
                inside.any(), f"No point of {TARGETS} lies inside {MASK}. Check the CRS of each."
            )
            self._skipped(int((~inside).sum()), f"outside {MASK}")
            rows = rows[inside]
        kept = self._clipping.of_points(coords[rows])
        require(kept.any(), f"{CLIP} and {MAX_DISTANCE} leave no point of {TARGETS}. Clear them.")
        self._skipped(int((~kept).sum()), f"beyond {CLIP} or {MAX_DISTANCE}")
        rows = rows[kept]
        return _Located(table, rows, coords[rows])

    def _write_points(self, solver: Solver, also: driver.Sink | None) -> None:
        job = self.job
        table, rows, coords = self._located
        points = Points(coords, drift.at_points(job, self.survey, coords, table, rows))
        results = driver.collect(solver, points, self._workers(solver), feedback=job.feedback)
        if also is not None:
            also((slice(0, len(rows)),), results)
        for name, known in results.items():
            results[name] = np.full((len(table), *known.shape[1:]), np.nan)
            results[name][rows] = known
        columns = as_columns(self.products, results, len(table))
        main, main_field = self.products[0], next(iter(columns))
        self.points = coords, columns[main_field][rows]
        look = styles.Look(main.style, columns[main_field], field=main_field)
        write_copy(job, OUTPUT_POINTS, f"{main.title} at points", table, columns, look)

    def _require_cells(self, count: int) -> None:
        require(
            count or not self._clipping.is_on,
            f"{CLIP} and {MAX_DISTANCE} leave no cell. Use smaller cells, or clear them.",
        )
        require(count, f"No cell's centre lies inside {MASK}. Use smaller cells, or check it.")

    def _workers(self, solver: Solver) -> driver.Workers:
        """A solver without a recipe only looks up results that are here already."""
        return None if solver.recipe is None else self.job.cluster()

    def _skipped(self, number: int, reason: str) -> None:
        if number:
            self.job.feedback.warn(f"No estimate for {counted(number, 'target')} {reason}.")
