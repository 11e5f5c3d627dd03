from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from qgis.core import QgsFeature

from ...core.data.targets import Grid
from ...core.resources.sections import Course
from ...core.support.arrays import XY, Array, Z, is_whole
from ...core.support.errors import require
from ...core.support.feedback import counted
from ...core.support.settings import UNITS
from ..framework import common
from ..framework.base import Algorithm, Family
from ..framework.common import HOLE_FIELD
from ..framework.job import Job
from ..framework.parameters import Field, Lines, OptionalNumber, Point, RasterOutput, advanced
from ..groups import block_model, composites, samples
from ..groups.block_model import BLOCKS, BlockModel
from ..io import geometry, styles
from ..io.columns import as_label, find_name
from ..io.crs import Crs, stated, transform, unit_name
from ..io.product import Product
from ..io.raster_reader import OUTPUT_KEY, RasterReader
from ..io.raster_writer import write_raster
from ..io.rows import features
from ..plots import sections as plots
from ..plots.figure import Drawing, publish
from ..plots.sections import Cut, Nearby
from ..reports.frame import finish_page, start_page

LINE = Lines(
    "LINE",
    "Section lines",
    "A section for each; they may bend. With no line and no points: two through the middle.",
)
START_POINT = Point("START_POINT", "Or from this point", "Click the map.", required=False)
END_POINT = Point("END_POINT", "To this point", "Click the map.", required=False)
INPUT = replace(
    common.INPUT, label="Composites or traces", help="Drawn where they are near.", required=False
)
VALUE = Field("VALUE", "Colour them by", "On the blocks' scale. Empty: the model's own field.")
WIDTH = OptionalNumber(
    "WIDTH",
    "Draw holes within",
    "The distance to either side. Empty: two cells.",
    positive=True,
)
BAND = block_model.band_of(BLOCKS, "the mean of any realisations")
STEP = OptionalNumber("STEP", "Step along the line", "Empty: a cell's size.", positive=True)
EXAGGERATION = OptionalNumber(
    "EXAGGERATION",
    "Vertical exaggeration",
    "Empty: none, unless the picture would be a thin strip.",
    positive=True,
)
OUTPUT = RasterOutput(
    "OUTPUT",
    "Section as a raster",
    "x is the distance along the line, and y the elevation, so it has no CRS. A band per line.",
    usual=False,
)
PLOT = common.plot("Each section, with its holes.")
REPORT = common.usual_report("The same picture, on a page that QGIS can open.")

_RANKED = ("class", "pass")  # outputs whose classes have an order, and keep their colours
_MOST_LINES = 24
_MOST_CELLS = 20_000_000  # of all the sections
_USUAL_WIDTH = 2  # cells
_LEAST_FILLED = 1e-6  # of a step, which needs no column of its own


class Section(Algorithm):
    """Cuts a block model along any line on the map, and draws it with the holes near that line.

    Blocks and samples share one colour scale, so a block that disagrees with its hole stands out.
    Any block model will do: grades, variances, domains or classes.
    """

    key = "section"
    title = "Section through a block model"
    family = Family.VALIDATION
    guide = "block-models"
    keywords = "cross-section, long section, profile, fence, slice, visual validation"
    parameters = (
        BLOCKS,
        LINE,
        START_POINT,
        END_POINT,
        INPUT,
        VALUE,
        WIDTH,
        *advanced(BAND, STEP, EXAGGERATION, *samples.POSITION[:3], HOLE_FIELD, common.MISSING),
        PLOT,
        OUTPUT,
        REPORT,
    )

    def execute(self, job: Job) -> None:
        require(job.given(PLOT, OUTPUT, REPORT), f"Every output is skipped. Set {PLOT}.")
        found = cut_model(job)
        page = start_page(job, found.name, *map(_finding, found.cuts))
        publish(job, page, PLOT, found.drawing, "Sections")
        finish_page(job, page)
        _write_raster(job, found.cuts, found.style, f"{found.name} section")


class Sections(NamedTuple):
    name: str  # of the values
    cuts: list[Cut]
    style: styles.Style
    drawing: Drawing


def cut_model(job: Job) -> Sections:
    model = BlockModel(job, BLOCKS, BAND)
    reader = model.reader
    require(model.is_3d, f"{BLOCKS} has no levels. Give a 3D model that Krigbox wrote.")
    require(
        not reader.crs.isGeographic(),
        f"{BLOCKS} is in degrees, which are no distances. Estimate it in a projected CRS.",
    )
    job.naming.unit = unit_name(reader.crs)
    courses = _courses(job, reader)
    step = job[STEP] or min(reader.grid().cell[XY])
    steps = max(course.length for course in courses.values()) / step
    require(
        steps * reader.levels * len(courses) <= _MOST_CELLS,
        f"The sections would have over {_MOST_CELLS:,} cells. Raise {STEP}, and check the CRS "
        f"of {LINE}.",
    )
    holes = _Holes(job, model) if job.given(INPUT) else None
    if holes is None:
        job.unused(f"{INPUT} is empty", VALUE, WIDTH, HOLE_FIELD, *samples.POSITION[:3])
    cuts = [_cut(job, model, name, course, step, holes) for name, course in courses.items()]
    require(
        any(np.isfinite(cut.values).any() for cut in cuts),
        f"No section meets a block of {BLOCKS} that has a value. Draw {LINE} across it, and "
        "check the CRS of each.",
    )
    style = _style(reader)
    title = "" if reader.classes else model.name
    drawing = plots.of_cuts(cuts, style, title, job.naming.unit, job[EXAGGERATION])
    return Sections(model.name, cuts, style, drawing)


def _style(reader: RasterReader) -> styles.Style:
    if not reader.classes:
        return styles.ESTIMATE
    codes, labels = zip(*sorted(reader.classes.items()))
    is_ranked = reader.metadata.get(OUTPUT_KEY) in _RANKED
    return styles.for_ranks(labels) if is_ranked else styles.for_labels(codes, labels)


def _courses(job: Job, reader: RasterReader) -> dict[str, Course]:
    """By their names, in the block model's CRS."""
    if job.given(LINE):
        job.refuse(f"cannot go with {LINE}. Clear one.", START_POINT, END_POINT)
        return _drawn(job, reader.crs)
    if job.given(START_POINT, END_POINT):
        require(
            job.given(START_POINT) and job.given(END_POINT),
            f"Give both {START_POINT} and {END_POINT}.",
        )
        ends = [
            transform(job, np.array([[at.place.x(), at.place.y()]]), at.crs or Crs(), reader.crs, n)
            for n, at in ((str(own), job[own]) for own in (START_POINT, END_POINT))
        ]
        return {"Section": Course(np.vstack(ends))}
    grid = reader.grid()
    (west, south, _), (east, north, _) = grid.bounds
    x, y = (axis[len(axis) // 2] for axis in grid.axes[XY])
    job.feedback.info(f"{LINE} is empty, so the sections go through the middle of the model.")
    return {
        "West to east": Course(np.array([[west, y], [east, y]])),
        "South to north": Course(np.array([[x, south], [x, north]])),
    }


def _drawn(job: Job, crs: Crs) -> dict[str, Course]:
    source = job[LINE]
    courses: dict[str, Course] = {}
    field = find_name(source.fields.names(), "name")

    def name_of(feature: QgsFeature) -> str:
        name = as_label(feature[field]) if field else ""
        return name if name and name not in courses else f"{name or 'Section'} {len(courses) + 1}"

    for feature in features(job, source):
        vertices = np.array(geometry.vertices_of(feature.geometry()))
        for part in np.unique(vertices[:, geometry.PART]):
            plan = vertices[vertices[:, geometry.PART] == part, XY]
            if not is_whole(plan).all() or not np.ptp(plan, axis=0).any():
                job.feedback.warn(
                    f"Feature {feature.id()} of {LINE} has no length, and is skipped."
                )
                continue
            plan = transform(job, plan, stated(source.crs), crs, str(LINE))
            courses[name_of(feature)] = Course(plan)
            require(
                len(courses) <= _MOST_LINES, f"{LINE} has over {_MOST_LINES} lines. Select some."
            )
    require(courses, f"{LINE} has no line. Draw one, and check its filter and its selection.")
    return courses


class _Holes:
    """Every row that has a place, with or without a value."""

    def __init__(self, job: Job, model: BlockModel) -> None:
        reader, names = model.reader, job[INPUT].fields.names()
        field = job[VALUE] or find_name(names, model.field) or ""
        job.imply(HOLE_FIELD, find_name(names, composites.HOLE))
        table = samples.read_table(job, [field], in_3d=True)
        rows = is_whole(table.coords)
        samples.leave_out(job, table, ~rows, "with no location")
        self._coords = transform(job, table.coords[rows], table.crs, reader.crs, table.name)
        self._values = samples.read_values(job, table, field, quiet=True)[rows] if field else None
        self._names = table.labels(job[HOLE_FIELD])[rows] if job.given(HOLE_FIELD) else None
        self._width = job[WIDTH] or _USUAL_WIDTH * max(reader.grid().cell[XY])

    def near(self, course: Course) -> Nearby:
        along, away = course.beside(self._coords)
        rows = np.flatnonzero(away <= self._width)
        rows = rows[np.argsort(-away[rows], kind="stable")]  # the nearest are drawn on top
        values, names = (None if own is None else own[rows] for own in (self._values, self._names))
        return Nearby(self._width, along[rows], self._coords[rows, Z], values, names)


def _cut(
    job: Job, model: BlockModel, name: str, course: Course, step: float, holes: _Holes | None
) -> Cut:
    reader = model.reader
    count = max(math.ceil(course.length / step - _LEAST_FILLED), 1)
    plan = course.at((np.arange(count) + 0.5) * step)
    levels = reader.bottom + reader.thickness * np.arange(reader.levels + 1)
    values = np.zeros((reader.levels, count))
    for level, elevation in enumerate((levels[1:] + levels[:-1]) / 2):
        job.feedback.check()
        coords = np.column_stack([plan, np.full(count, elevation)])
        values[level] = np.mean([reader.at(coords, reader.crs, n) for n in model.variables], axis=0)
    nearby = None if holes is None else holes.near(course)
    cut = Cut(name, course, values, step, levels, nearby)
    job.feedback.info(_finding(cut))
    if np.isnan(values).all():
        job.feedback.warn(f"{name} meets no block that has a value.")
    return cut


def _finding(cut: Cut) -> str:
    finding, nearby = f"{cut.name}: {cut.course.length:.6g} {UNITS} long", cut.nearby
    if nearby is not None:
        finding += f", with {counted(len(nearby.along), 'sample')} within {nearby.width:g} {UNITS}"
    return f"{finding}."


def _write_raster(job: Job, cuts: list[Cut], style: styles.Style, title: str) -> None:
    levels, step = cuts[0].levels, cuts[0].step
    shape = len(levels) - 1, max(cut.values.shape[1] for cut in cuts)
    values: Array = np.full((*shape, len(cuts)), np.nan)
    for band, cut in enumerate(cuts):
        values[:, : cut.values.shape[1], band] = cut.values[::-1]
    product = Product(OUTPUT, "section", title, style, [cut.name for cut in cuts])
    grid = Grid((0.0, float(levels[-1])), (step, float(levels[1] - levels[0])), shape)
    write_raster(job, product, grid, Crs(), product.indices(values))
