"""Targets that are features: points get the results there, and polygons their means."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...core.data.placed import Placing
from ...core.data.samples import EVERY_GROUP
from ...core.data.shapes import Polygon, points_within
from ...core.data.targets import Points
from ...core.estimators.base import Solver
from ...core.estimators.kriging_solver import KrigingSolver
from ...core.run import driver
from ...core.studies.areas import Area, area_means, points_needed
from ...core.support.arrays import Array, is_whole
from ...core.support.errors import require
from ...core.support.feedback import counted
from ...core.support.lazy import spatial
from ..compat import POLYGON_GEOMETRY
from ..framework.common import MASK
from ..framework.job import Job
from ..framework.parameters import PointsOutput, Table
from ..io import styles
from ..io.geometry import polygons_of, valid_polygons
from ..io.mask import Mask
from ..io.points import PointTable, read_attributes
from ..io.product import GROUP, Product, as_columns
from ..io.rows import features
from ..io.vector_writer import write_copy
from . import drift, grid, grouping, other_layer
from .clipping import Clipping
from .grouping import NO_GROUP
from .samples import Survey

TARGETS = Table(
    "TARGETS",
    "Points or polygons to estimate",
    "Points, or a table with coordinates; a block around a point has the cell's size. Each polygon "
    "gets its mean.",
)
OUTPUT_POINTS = PointsOutput(
    "OUTPUT_POINTS",
    "Results at the points or polygons",
    "The features to estimate, with their own fields and the results.",
)

Results = dict[str, Array]
#: By the name of an output: how to get it from a column per realisation.
Summaries = Mapping[str, Callable[[Array], Array]]

#: The outputs whose mean over a polygon means the same of the polygon, or is its expected share.
_AVERAGED = (
    *("estimate", "mean", "realisations", "trend"),
    *("probability", "p_above", "spacing", "density"),
)
_OF_ERRORS = ("variance", "std")
_HALF_A_DIAGONAL = 0.71  # of the square around a point, in steps to the next


@dataclass(frozen=True)
class Solving:
    """What gives the results of one group."""

    solver: Solver
    workers: driver.Workers = None
    guide: KrigingSolver | None = None  # for the variances of polygons
    summaries: Summaries = field(default_factory=dict)  # for polygons, in a simulation


class FeatureTargets:
    """Collects the results of each group, and then writes them all."""

    noun: str
    table: PointTable
    rows: Array  # those to estimate
    places: Array  # all that will be asked for, in the order of those rows
    _sizes: Array | int = 1  # how many places each row has

    def __init__(
        self,
        job: Job,
        survey: Survey,
        products: Sequence[Product],
        mask: Mask | None,
        clipping: Clipping,
        domains_at: Placing | None,
    ) -> None:
        self._job, self._survey, self.products = job, survey, products
        self._mask, self._clipping, self._domains_at = mask, clipping, domains_at
        self._solved: list[tuple[int, Array, Results]] = []  # a group, its rows and their results
        self._locate()
        self._groups = self._read_groups()

    def _locate(self) -> None:
        raise NotImplementedError

    def _solve(self, solving: Solving, chosen: Array) -> Results:
        """Of those of the `rows` that are flagged."""
        raise NotImplementedError

    def _read_groups(self) -> Array:
        series = self._survey.series
        if series is None:
            return np.full(len(self.table), EVERY_GROUP)
        groups = series.numbers(self.table)
        self._skipped(groups[self.rows] == NO_GROUP, f"whose '{series.field}' no sample has")
        return groups

    def add(self, solving: Solving, group: int = 0) -> Results:
        chosen = np.isin(self._groups[self.rows], (group, EVERY_GROUP))
        results = self._solve(solving, chosen) if chosen.any() else {}
        self._solved.append((group, self.rows[chosen], results))
        return results

    def write(self, shown: int) -> tuple[Array, Array]:
        """A row for each feature and group, unless features name their own.

        Returns the coordinates and the main result of the group that is `shown`.
        """
        count, series = len(self.table), self._survey.series
        repeats = len(series.groups) if series and (self._groups == EVERY_GROUP).all() else 1
        widths = {product.output: len(product.fields) or 1 for product in self.products}
        values = {name: np.full((repeats, count, width), np.nan) for name, width in widths.items()}
        for group, rows, results in self._solved:
            for name in widths.keys() & results.keys():
                values[name][group % repeats, rows] = results[name].reshape(len(rows), -1)
        columns = as_columns(self.products, values, repeats * count)
        main, main_field = self.products[0], next(iter(columns))
        look = styles.Look(main.style, columns[main_field], field=main_field)
        preview = columns[main_field].reshape(repeats, count)[shown % repeats, self.rows]
        if series and (self._groups == EVERY_GROUP).all():
            columns = {GROUP: np.repeat(series.names, count), **columns}
        title, rows = f"{main.title} {self.noun}", np.tile(np.arange(count), repeats)
        write_copy(self._job, OUTPUT_POINTS, title, self.table, columns, look, rows=rows)
        return self._survey.space.coords(self.places), np.repeat(preview, self._sizes)

    def _as_targets(self, places: Array, rows: Array) -> Points:
        """Places of these rows of the table, with their drift and their domains."""
        domains = None if self._domains_at is None else self._domains_at(places)
        own_drift = drift.at_points(self._job, self._survey, places, self.table, rows)
        return Points(places, own_drift, domains=domains)

    def _within_mask(self, places: Array) -> Array:
        if self._mask is None:
            return np.ones(len(places), bool)
        return self._mask.contains(self._survey.space.coords(places, self._mask.crs))

    def _skipped(self, flags: Array, reason: str) -> None:
        if flags.any():
            number = counted(int(flags.sum()), "target")
            self._job.feedback.warn(f"No estimate for {number} {reason}.")


class PointTargets(FeatureTargets):
    noun = "at points"

    def _locate(self) -> None:
        job, survey = self._job, self._survey
        self.table = table = other_layer.read(job, survey, TARGETS, drift.fields_in(job, TARGETS))
        is_placed = is_whole(table.coords)
        require(is_placed.any(), f"No feature of {TARGETS} has a location.")
        self._skipped(~is_placed, "with no location")
        places = survey.space.possible_places(table.coords, table.crs)
        rows = np.flatnonzero(is_whole(places))
        if not len(rows):
            survey.space.places(table.coords, table.crs, table.name)  # its error says why
        self._skipped(is_placed & np.isnan(places[:, 0]), "too far away for the samples' map")
        grid.check_places_near(job, survey, places[rows], table.name)

        inside = self._within_mask(places[rows])
        require(inside.any(), f"No point of {TARGETS} lies inside {MASK}. Check the CRS of each.")
        self._skipped(~inside, f"outside {MASK}")
        rows = rows[inside]
        kept = self._clipping.of_points(places[rows])
        require(kept.any(), f"{self._clipping} leave no point of {TARGETS}. Clear them.")
        self._skipped(~kept, f"beyond {self._clipping.limits}")
        self.rows, self.places = rows[kept], places[rows[kept]]

    @cached_property
    def _points(self) -> Points:
        return self._as_targets(self.places, self.rows)

    def _solve(self, solving: Solving, chosen: Array) -> Results:
        points, feedback = self._points.take(chosen), self._job.feedback
        return driver.collect(solving.solver, points, solving.workers, feedback=feedback)


class PolygonTargets(FeatureTargets):
    noun = "of polygons"

    def _locate(self) -> None:
        job, survey = self._job, self._survey
        fields = [*drift.fields_in(job, TARGETS), *grouping.field_in(job, TARGETS)]
        self.table = read_attributes(job, TARGETS, fields)
        shapes = self._shapes()
        _, firsts = np.unique(survey.samples.places, return_index=True)
        self._samples = spatial.cKDTree(survey.samples.coords[firsts], balanced_tree=False)
        filled = [self._filled(shapes.get(number, [])) for number in self.table.ids.tolist()]
        is_empty = np.array([not len(areas) for _, areas in filled])
        require(not is_empty.all(), f"No polygon of {TARGETS} has an area. Check its CRS.")
        self._skipped(is_empty, "with no area")
        places, areas = map(np.concatenate, zip(*filled))
        rows = np.repeat(np.arange(len(filled)), [len(areas) for _, areas in filled])
        grid.check_places_near(job, survey, places, self.table.name)

        kept = self._within_mask(places) & self._clipping.of_points(places)
        limits = f"{MASK}, {self._clipping.limits}"
        require(kept.any(), f"No polygon of {TARGETS} lies within {limits}. Check the CRS of each.")
        self.rows, starts = np.unique(rows[kept], return_index=True)
        cut = np.isin(np.unique(rows[~kept]), self.rows)
        self._skipped(~cut, f"beyond {limits}")
        if cut.any():
            job.feedback.warn(
                f"{counted(int(cut.sum()), 'polygon')} of {TARGETS} reach beyond {limits}: each "
                "gets the mean of its part within."
            )
        places, areas, rows = places[kept], areas[kept], rows[kept]
        points = self._as_targets(places, rows)
        parts = map(slice, starts, [*starts[1:], len(rows)])
        self._areas = [Area(points.take(part), areas[part] / areas[part].sum()) for part in parts]
        self.places, self._sizes = places, np.diff(starts, append=len(rows))
        job.feedback.info(
            f"Estimating the means of {counted(len(self.rows), 'polygon')}, from "
            f"{counted(len(places), 'point')} within them."
        )

    def _shapes(self) -> dict[int, list[Polygon]]:
        shapes, repaired = {}, 0
        for feature in features(self._job, self._job[TARGETS]):
            shape = feature.geometry()
            shape.convertToStraightSegment()
            if shape.type() == POLYGON_GEOMETRY and not shape.isEmpty() and not shape.isGeosValid():
                shape = valid_polygons(shape)
                repaired += 1
            shapes[feature.id()] = polygons_of(shape)
        if repaired:
            self._job.feedback.warn(
                f"Repaired {counted(repaired, 'invalid polygon')} of {TARGETS}."
            )
        return shapes

    def _filled(self, parts: list[Polygon]) -> tuple[Array, Array]:
        """Places within a polygon, more of them if it holds many samples, and their areas."""
        self._job.feedback.check()
        usual = points_needed(len(self.table))
        places, areas = self._places_within(parts, usual)
        if len(places):
            # The samples within it are about those that are near any of its places.
            step = (
                np.median(spatial.cKDTree(places).query(places, [2])[0]) if len(places) > 1 else 0
            )
            near = self._samples.query_ball_point(places, step * _HALF_A_DIAGONAL)
            needed = points_needed(len(self.table), len(set().union(*near)))
            if needed > usual:
                return self._places_within(parts, needed)
        return places, areas

    def _places_within(self, parts: list[Polygon], count: int) -> tuple[Array, Array]:
        coords, areas = points_within(parts, count)
        if self.table.crs.isGeographic():
            areas = areas * np.cos(np.radians(coords[:, 1]))
        places = self._survey.space.possible_places(coords, self.table.crs)
        return (places, areas) if is_whole(places).all() else (places[:0], areas[:0])

    def _solve(self, solving: Solving, chosen: Array) -> Results:
        areas = [area for area, is_chosen in zip(self._areas, chosen) if is_chosen]
        means = area_means(solving.solver, areas, len(areas), solving.guide, self._job.feedback)
        for name, summary in solving.summaries.items():
            means[name] = summary(means["realisations"])
        known = {*_AVERAGED, *solving.summaries, *(_OF_ERRORS if solving.guide else ())}
        kept = [p for p in self.products if p.output in known and not p.is_class]
        if others := [product.output for product in self.products if product not in kept]:
            self._job.feedback.info(f"These have no mean over a polygon: {', '.join(others)}.")
        self.products = kept
        return means
