from __future__ import annotations

import itertools
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from qgis.core import QgsWkbTypes

from ...core.formats.geoeas import describe_grid, write_geoeas
from ...core.formats.laboratory import Qualifier, split_result
from ...core.formats.names import guess_fields
from ...core.support import limits
from ...core.support.arrays import Array, is_whole
from ...core.support.errors import require
from ...core.support.feedback import counted, watched
from ...core.support.numbers import is_number
from ..framework.base import Algorithm, Family
from ..framework.job import Job
from ..framework.parameters import (
    Fields,
    FileOutput,
    Number,
    Raster,
    ReferenceSystem,
    Table,
    advanced,
)
from ..groups import non_detects, samples
from ..io.crs import transform
from ..io.points import PointTable, read_points
from ..io.raster_reader import RasterReader

INPUT = Table("INPUT", "Points", "A point layer, or a table with coordinates.")
FIELDS = Fields("FIELDS", "Fields", "Empty: all.")
RASTER = Raster("RASTER", "Or a raster", "Every band is written.")
NODATA = Number(
    "NODATA", "Code for no value", "Written for empty cells.", default=-999.0, any_size=True
)
CRS = ReferenceSystem("CRS", "CRS to write points in", "Empty: their own.")
OUTPUT = FileOutput("OUTPUT", "Geo-EAS file", "Plain text.", formats="Geo-EAS files (*.dat)")

_MOST_VALUES = 4 * limits.TEXT_CELLS
_MOST_IN_KEY = 500  # labels that the log lists
_ROWS_AT_ONCE = 256
_REALISATION = re.compile(r"(, )?realisation \d+$")


class ExportGslib(Algorithm):
    """Writes points or a raster as a Geo-EAS file, for GSLIB and its relatives.

    Geo-EAS holds numbers only, so a text field is numbered, and the log gives the key. A raster's
    rows run x fastest, then northwards, upwards and by realisation; line 2 records the grid.
    """

    key = "exportgslib"
    title = "Export to GSLIB"
    family = Family.DATA
    guide = "files"
    keywords = "geo-eas, gslib, dat, save, write"
    parameters = (
        INPUT,
        FIELDS,
        RASTER,
        *advanced(NODATA, CRS, non_detects.NON_DETECTS),
        OUTPUT,
    )

    def execute(self, job: Job) -> None:
        require(
            job.given(INPUT) != job.given(RASTER), f"Give either points in {INPUT}, or {RASTER}."
        )
        require(job.given(OUTPUT), f"{OUTPUT} is skipped. Set it.")
        content = _points(job) if job.given(INPUT) else _grid(job)
        code = job[NODATA]

        def parts() -> Iterator[Array]:
            for part in content.parts:
                if (part == code).any():
                    job.feedback.warn(
                        f"Some values equal the {code:g} of {NODATA}, and will read as missing."
                    )
                yield part

        path = job.file_for(OUTPUT)
        title = f"{path.stem}, from Krigbox"
        with path.open("w", encoding="utf-8") as file:
            write_geoeas(file, title, content.names, parts(), code, content.extra, job.feedback)


class _Content(NamedTuple):
    names: list[str]
    parts: Iterable[Array]  # the rows, some at a time
    extra: list[float]  # the rest of line 2


def _points(job: Job) -> _Content:
    source = job[INPUT]
    fields = job[FIELDS] or [name for name in source.fields.names() if name != "fid"]
    table = read_points(job, INPUT, fields, {}, with_z=QgsWkbTypes.hasZ(source.kind))
    if not job.given(FIELDS):
        fields = [name for name in fields if not table.only_qualifies_another(name)]
    coords = transform(job, table.coords, table.crs, job[CRS] or table.crs, table.name)
    if table.crs.isGeographic() and not job.given(CRS):
        job.feedback.warn(
            f"The coordinates are degrees, which GSLIB takes for distances. Set {CRS}."
        )
    placed = is_whole(coords)
    samples.leave_out(job, table, ~placed, "with no location")
    own = [(name, _as_numbers(job, table, name)[placed]) for name in fields]

    def is_a_field(axis: str, values: Array) -> bool:
        alike = guess_fields(fields, axis)
        return any(name in alike and (column == values).all() for name, column in own)

    axes = [pair for pair in zip("XYZ", coords[placed].T) if not is_a_field(*pair)]
    names, columns = zip(*axes, *own)
    job.feedback.info(f"Wrote {counted(int(placed.sum()), 'point')}.")
    return _Content(list(names), [np.column_stack(columns)], [])


def _as_numbers(job: Job, table: PointTable, field: str) -> Array:
    labels = table.labels(field)
    distinct = np.unique(labels[labels != ""]).tolist()
    parts = map(split_result, watched(distinct, job.feedback))
    numeric = sum(is_number(text) or qualifier is Qualifier.BELOW for qualifier, text in parts)
    if numeric >= len(distinct) / 2:
        values, left_out = non_detects.read(job, table, field)
        if texts := table.unreadable(field, np.isnan(values) & ~left_out):
            job.feedback.warn(f"In '{field}', text such as {texts[0]!r} is written as {NODATA}.")
        return values
    key = ", ".join(f"{n} = {label}" for n, label in enumerate(distinct[:_MOST_IN_KEY], 1))
    job.feedback.warn(f"'{field}' is text, and is numbered in sorted order: {key}")
    return np.where(labels == "", np.nan, np.searchsorted(distinct, labels) + 1)


def _grid(job: Job) -> _Content:
    job.unused("a raster is written as it is", CRS, FIELDS, non_detects.NON_DETECTS)
    source = RasterReader.of(job, RASTER)
    west, width, lean, edge, slant, height = source.placement
    require(
        width > 0 and not lean and not slant,
        f"{RASTER} is rotated. Warp it to a north-up grid first.",
    )
    grid = source.grid()
    rows, columns = grid.shape[-2:]
    north = max(edge, edge + rows * height)
    grid = replace(grid, corner=(west, north, *grid.corner[2:]))
    require(
        rows * columns * source.bands <= _MOST_VALUES,
        f"{RASTER} has over {_MOST_VALUES:,} values, too many for a text file. Clip it.",
    )
    variables = _variables(source, grid.levels)
    counts = {len(bands) for bands in variables.values()}
    require(len(counts) == 1, f"The variables of {RASTER} have unequal numbers of realisations.")

    starts = range(0, rows, _ROWS_AT_ONCE)
    strips = [slice(start, min(start + _ROWS_AT_ONCE, rows)) for start in starts]
    northwards = slice(None, None, -1 if height < 0 else 1)

    def parts() -> Iterator[Array]:
        # Realisations follow each other in the file; variables are its columns.
        realisations = zip(*variables.values())
        for bands, level, strip in itertools.product(
            realisations, range(grid.levels), strips[northwards]
        ):
            boxes = [source.read(band + level, strip, slice(0, columns)) for band in bands]
            yield np.stack(boxes, axis=-1)[northwards].reshape(-1, len(bands))

    return _Content(list(variables), parts(), [*describe_grid(grid), *counts])


def _variables(source: RasterReader, levels: int) -> dict[str, list[int]]:
    """By each variable's name, the first band of each of its realisations."""
    variables: dict[str, list[int]] = {}
    for band in range(0, source.bands, levels):
        stated = source.band(band).GetMetadataItem("VARIABLE") or ""
        if not stated and not source.levels:
            stated = source.band(band).GetDescription()
        name = _REALISATION.sub("", stated)
        is_realisation = name != stated
        if not name and (is_realisation or source.bands == levels):
            name = "value"
        if not name or (name in variables and not is_realisation):
            name = f"band {band + 1}"
        variables.setdefault(name, []).append(band)
    return variables
