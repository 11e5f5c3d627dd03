"""Targets: a grid written as rasters or as a table of blocks, and features written as a layer."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Generic, TypeVar

import numpy as np

from ...core.data.placed import PlacedGrid, Placing
from ...core.data.samples import ADDED, Samples
from ...core.data.targets import Grid
from ...core.estimators.base import Estimator, Solver, of_points
from ...core.estimators.domains import DomainSolver
from ...core.run import driver
from ...core.studies.areas import Linear, guide_for
from ...core.support.arrays import Array
from ...core.support.errors import KrigboxError, require
from ..framework.common import MASK, OUTPUT, SCHEDULER
from ..framework.job import Job
from ..framework.parameters import Flag, advanced
from ..io.crs import Crs
from ..io.location import has_coordinate_fields, has_polygons
from ..io.mask import Mask
from ..io.product import Product
from ..io.raster_writer import require_writable
from . import by_domain, passes
from . import grid as grid_group
from .by_domain import Domains
from .clipping import CLIP, MAX_DISTANCE, Clipping
from .domain_map import DOMAINS
from .edge import EDGE_VALUE, Edge
from .feature_targets import (
    OUTPUT_POINTS,
    TARGETS,
    FeatureTargets,
    PointTargets,
    PolygonTargets,
    Solving,
    Summaries,
)
from .grid import Sheet
from .grid_outputs import OUTPUT_BLOCKS, GridOutputs
from .grouping import GROUP_FIELD
from .parts import Part
from .samples import Survey
from .series import GROUP_VARIOGRAM, Groups
from .topography import TOPOGRAPHY
from .working_crs import OUTPUT_CRS

DIAGNOSTICS = Flag(
    "DIAGNOSTICS",
    "Add the checks to points and blocks",
    "Such as the number of samples, the distance to the nearest and the slope of regression.",
)
PARAMETERS = (*grid_group.PARAMETERS, CLIP, MAX_DISTANCE, TOPOGRAPHY, TARGETS, *advanced(SCHEDULER))
OUTPUTS = (OUTPUT_POINTS, OUTPUT_BLOCKS)

Method = TypeVar("Method", bound=Estimator, covariant=True)


@dataclass(frozen=True)
class Plan(Generic[Method]):
    """How one map is to be made."""

    estimator: Method
    samples: Samples


AnyPlan = TypeVar("AnyPlan", bound=Plan)


class Destination:
    """Runs a solver on the targets that the user asked for, and writes the results.

    Features and blocks get all of `always`, and those of `others` whose raster is wanted. With
    `on_grid` the grid is solved even if nothing here writes it.
    """

    def __init__(
        self,
        job: Job,
        survey: Survey,
        always: Sequence[Product],
        others: Sequence[Product] = (),
        on_grid: bool = False,
        takes_polygons: bool = True,
    ) -> None:
        self.job, self.survey = job, survey
        if survey.series is not None:
            always = [replace(product, groups=survey.series.groups) for product in always]
            others = [replace(product, groups=survey.series.groups) for product in others]
        self.rasters = [product for product in (*always, *others) if job.given(product.parameter)]
        self.at_points = job.given(TARGETS)
        is_flat = survey.samples.rank == 2
        self.of_polygons = (
            self.at_points and has_polygons(job[TARGETS]) and is_flat and takes_polygons
        )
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
        self.parts: Groups | Domains | None = None
        self.plans: dict[int, Plan] = {}  # of the domains
        self.domains = by_domain.read_map(job, survey)
        if self.domains is not None:
            grid_group.match(job, DOMAINS)
        value = job[EDGE_VALUE]
        self._edge = None if value is None else Edge(job, survey, value)
        self._clipping = Clipping(job, self.with_edge(survey.samples), survey.space)
        self._check_outputs()
        self._features = self._read_features(takes_polygons) if self.at_points else None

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
            job.feedback.info(str(self.sheet))
            self.extrapolated = self._clipping.remark_on(self.sheet, self._domains_at)
            for product in self.rasters:
                require_writable(job, product, self.grid, self.crs)
        else:
            job.unused("no grid is written", OUTPUT_CRS)
        if self.as_blocks:
            job.delivery.require_fit(str(OUTPUT_BLOCKS), self.crs)

    @cached_property
    def crs(self) -> Crs:
        """Of the grid and the mask."""
        return grid_group.output_crs(self.job, self.survey)

    @cached_property
    def mask(self) -> Mask | None:
        return Mask(self.job, self.crs) if self.job.given(MASK) else None

    @cached_property
    def sheet(self) -> Sheet:
        return self._clipping.of_grid(grid_group.read(self.job, self.survey, self.mask, self.crs))

    @property
    def grid(self) -> Grid:
        return self.sheet.grid

    @property
    def _domains_at(self) -> Placing | None:
        return None if self.domains is None else self.domains.of_targets

    def with_edge(self, samples: Samples) -> Samples:
        """With the samples along the mask's edge, if there are to be any and it lacks them."""
        if self._edge is None or (samples.ids == ADDED).any():
            return samples
        return self._edge.added_to(samples)

    def estimate(self, estimator: Estimator, samples: Samples) -> None:
        self.estimate_each(lambda part: Plan(estimator, part.samples), samples)

    def estimate_each(
        self, plan_for: Callable[[Part], AnyPlan], samples: Samples, least: int = 2
    ) -> AnyPlan:
        """Map each group or domain with samples at `least` so many places.

        Returns the plan of the one shown.
        """
        job, series = self.job, self.survey.series
        if series is not None:
            return self._estimate_groups(plan_for, Groups(job, series, samples, least))
        job.unused(f"{GROUP_FIELD} is empty", GROUP_VARIOGRAM)
        if self.domains is None:
            plan = plan_for(Part(job, samples))
            solvings = self._solvings(plan)
        else:
            domains = Domains(job, self.survey, samples, self.domains, least)
            plan, solvings = self._plan_domains(plan_for, domains)
        with self._outputs() as outputs:
            self._add(outputs, *solvings)
        return plan

    def _plan_domains(
        self, plan_for: Callable[[Part], AnyPlan], domains: Domains
    ) -> tuple[AnyPlan, tuple[Solving, Solving]]:
        self.parts = domains
        self.job.begin_computing()

        def prepared(part: Part) -> tuple[AnyPlan, tuple[Solving, Solving]]:
            plan = plan_for(part)
            return plan, self._solvings(plan)

        found = domains.each(prepared)
        self.plans = {code: plan for code, (plan, _) in found.items()}

        def joined(which: int) -> Solving:
            solver = DomainSolver({code: own[which].solver for code, (_, own) in found.items()})
            return Solving(solver, self._workers(solver))

        return found[domains.shown][0], (joined(0), joined(1))

    def _estimate_groups(self, plan_for: Callable[[Part], AnyPlan], parts: Groups) -> AnyPlan:
        job, self.parts = self.job, parts
        job.begin_computing()
        with self._outputs() as outputs:
            for part in parts:
                with parts.working_on(part):
                    try:
                        plan = plan_for(part)
                        solvings = self._solvings(plan)
                    except KrigboxError as error:
                        parts.give_up(part, error)
                        continue
                    self._add(outputs, *solvings, group=part.number)
                    if parts.note_done(part):
                        shown = plan
                if outputs is not None and part.number in parts.models:
                    outputs.record_model(part.number, parts.models[part.number])
            parts.require_any()
            parts.report_models()
        return shown

    def run(
        self, solver: Solver, also: driver.Sink | None = None, summaries: Summaries | None = None
    ) -> None:
        """`also` gets each finished box of the grid too or, where there is no grid, the points.

        `summaries` make a polygon's other outputs of its mean in each realisation.
        """
        solving = Solving(solver, self._workers(solver), summaries=summaries or {})
        with self._outputs() as outputs:
            self._add(outputs, solving, solving, also)

    def places(self, check: Callable[[int], None]) -> Array:
        """Every target point and every wanted cell's centre. `check` first sees their number."""
        parts = [] if self._features is None else [self._features.places]
        count = sum(map(len, parts))
        if self.on_grid:
            if self.grid.mask is None and self.domains is None:
                check(count + len(self.grid))
            dimensions = self.survey.samples.dimensions
            cells = PlacedGrid(self.grid, self.sheet.place, dimensions, False, self._domains_at)
            for chunk in cells.chunks():
                parts.append(chunk.points.coords)
                count += len(chunk.points)
                check(count)
        self._require_cells(count)
        check(count)
        return np.concatenate(parts)

    def _read_features(self, takes_polygons: bool) -> FeatureTargets:
        source = self.job[TARGETS]
        require(
            self.of_polygons or not has_polygons(source) or has_coordinate_fields(source),
            f"{TARGETS} holds polygons, which get no mean in "
            f"{'a 3D run' if takes_polygons else 'this algorithm'}. Give points, or use the grid.",
        )
        kind = PolygonTargets if self.of_polygons else PointTargets
        return kind(
            self.job, self.survey, self.products, self.mask, self._clipping, self._domains_at
        )

    def _solvings(self, plan: Plan) -> tuple[Solving, Solving]:
        """For the grid, and for the features: a polygon is its own block."""
        job, samples = self.job, self.with_edge(plan.samples)
        job.begin_computing()
        outputs = [product.output for product in self.products]

        def prepared(estimator: Estimator) -> Solving:
            solver = driver.prepare(passes.around(job, estimator), samples, outputs, job.feedback)
            return Solving(solver, self._workers(solver))

        plain = of_points(plan.estimator) if self.of_polygons else plan.estimator
        for_grid = for_features = prepared(plan.estimator if self.on_grid else plain)
        if self.on_grid and plain is not plan.estimator:
            for_features = prepared(plain)
        is_one_method = self.domains is None and not job[passes.PASSES]
        if (
            self.of_polygons
            and "variance" in outputs
            and isinstance(plain, Linear)
            and is_one_method
        ):
            for_features = replace(for_features, guide=guide_for(plain, samples, job.feedback))
        return for_grid, for_features

    @contextmanager
    def _outputs(self) -> Iterator[GridOutputs | None]:
        """Those of the grid are open within this, and the features are written after it."""
        outputs = None
        with ExitStack() as stack:
            if self.on_grid:
                outputs = GridOutputs(
                    self.job, stack, self.sheet, self.rasters, self.products, self._domains_at
                )
            yield outputs
            shown = self.parts.shown if isinstance(self.parts, Groups) else 0
            if outputs is not None:
                outputs.show(shown)
            require(
                outputs is None or outputs.has_estimates,
                "No cell could be estimated; the warning above says why.",
            )
        if outputs is not None:
            self.previews = [(product, writer.preview) for product, writer in outputs.writers]
        if self._features is not None:
            self.points = self._features.write(shown)

    def _add(
        self,
        outputs: GridOutputs | None,
        for_grid: Solving,
        for_features: Solving,
        also: driver.Sink | None = None,
        group: int = 0,
    ) -> None:
        if outputs is not None:
            self._require_cells(outputs.add(for_grid.solver, for_grid.workers, group, also))
        if self._features is not None:
            results = self._features.add(for_features, group)
            if also is not None and outputs is None:
                also((slice(0, len(self._features.rows)),), results)

    def _require_cells(self, count: int) -> None:
        require(
            count or self.domains is None,
            f"No cell's centre lies in a domain of {DOMAINS} that is wanted. Check the grid.",
        )
        require(
            count or not self._clipping.is_on,
            f"{self._clipping} leave no cell. Use smaller cells, or clear them.",
        )
        require(count, f"No cell's centre lies inside {MASK}. Use smaller cells, or check it.")

    def _workers(self, solver: Solver) -> driver.Workers:
        """A solver without a recipe only looks up results that are here already."""
        return None if solver.recipe is None else self.job.cluster()
