"""A grid's results, streamed into its rasters and its table of blocks."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace

import numpy as np

from ...core.data.placed import PlacedGrid, Placing
from ...core.data.targets import Window
from ...core.estimators.base import Solver
from ...core.run import driver
from ...core.support.arrays import Array
from ..framework.job import Job
from ..framework.parameters import BlocksOutput
from ..io.block_writer import BlockWriter
from ..io.product import Product
from ..io.raster_writer import RasterWriter
from . import drift
from .grid import Sheet

OUTPUT_BLOCKS = BlocksOutput(
    "OUTPUT_BLOCKS",
    "Block model as a table",
    "The centroid, size and results of each cell that has an estimate.",
    usual=False,
)

_MOST_KEPT = 4_000_000  # cells whose places are worked out once for all groups


class GridOutputs:
    """Its files are open until the stack closes."""

    def __init__(
        self,
        job: Job,
        stack: ExitStack,
        sheet: Sheet,
        rasters: Sequence[Product],
        of_blocks: Sequence[Product],
        domains_at: Placing | None,
    ) -> None:
        self._job = job
        grid, crs, survey = sheet.grid, sheet.crs, sheet.survey
        rasters = [replace(own, metadata={**own.metadata, **sheet.metadata}) for own in rasters]
        self.writers = [
            (product, stack.enter_context(RasterWriter(job, product, grid, crs)))
            for product in rasters
        ]
        self._blocks = None
        if job.given(OUTPUT_BLOCKS):
            self._blocks = stack.enter_context(
                BlockWriter(job, OUTPUT_BLOCKS, of_blocks, grid, crs)
            )
        is_reused = survey.series is not None and len(grid) <= _MOST_KEPT
        cells = drift.on_grid(job, survey, grid, crs)
        self._targets = PlacedGrid(
            cells, sheet.place, survey.samples.dimensions, is_reused, domains_at
        )
        self.has_estimates = False

    def add(
        self, solver: Solver, workers: driver.Workers, group: int, also: driver.Sink | None
    ) -> int:
        """Returns how many cells were not masked."""

        def write(window: Window, values: dict[str, Array]) -> None:
            if not self.has_estimates:
                self.has_estimates = any(not np.isnan(box).all() for box in values.values())
            for product, writer in self.writers:
                writer.write(window, values[product.output], group)
            if self._blocks is not None:
                self._blocks.write(window, values, group)
            if also is not None:
                also(window, values)

        return driver.stream(solver, self._targets, write, workers, feedback=self._job.feedback)

    def show(self, group: int) -> None:
        for _, writer in self.writers:
            writer.shown = group
        if self._blocks is not None:
            self._blocks.show(group)

    def record_model(self, group: int, model: str) -> None:
        for _, writer in self.writers:
            writer.record_model(group, model)
