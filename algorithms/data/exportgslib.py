from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from qgis.core import QgsWkbTypes

from ...core.data.targets import Grid
from ...core.formats.geoeas import describe_grid, write_geoeas
from ...core.formats.names import guess_fields
from ...core.support import limits
from ...core.support.arrays import Array, codes
from ...core.support.errors import require
from ...core.support.feedback import counted, watched
from ...core.support.numbers import is_number
from ..framework import declare
from ..framework.base import Algorithm
from ..framework.job import Job
from ..groups import samples
from ..io.crs import transform
from ..io.points import PointTable, read_points
from ..io.raster_reader import RasterReader

Content = tuple[list[str], Iterable[Array], list[float]]  # names, rows in parts, the rest of line 2


class ExportGslib(Algorithm):
    """Writes points or a raster as a Geo-EAS file, for GSLIB and its relatives.

    Geo-EAS holds numbers only, so a text field is numbered, and the log gives the key. A raster's
    rows run x fastest, then northwards, upwards and by realisation; line 2 records the grid.
    """

    key = "exportgslib"
    title = "Export to GSLIB"
    family = "data"
    keywords = "geo-eas, gslib, dat, save, write"

    def declare(self) -> list[Any]:
        return [
            declare.table("INPUT", "Points", "A point layer, or a table with coordinates."),
            declare.field("FIELDS", "Fields", "Empty: all.", several=True),
            declare.raster("RASTER", "Or a raster", "Every band is written."),
            *declare.advanced(
                declare.number("NODATA", "Code for no value", "Written for empty cells.", -999.0),
                declare.crs("CRS", "CRS to write points in", "Empty: their own."),
            ),
            declare.file_output("OUTPUT", "Geo-EAS file", "Plain text.", "Geo-EAS files (*.dat)"),
        ]

    def execute(self, job: Job) -> None:
        require(
            job.given("INPUT") != job.given("RASTER"), "Give either points in INPUT, or RASTER."
        )
        require(job.given("OUTPUT"), "OUTPUT is skipped. Set it.")
        names, parts, extra = _points(job) if job.given("INPUT") else _grid(job)
        code = job.number("NODATA", any_size=True)

        def remarked() -> Iterator[Array]:
            for part in parts:
                if (part == code).any():
                    job.feedback.warn(
                        f"Some values equal NODATA ({code:g}), and will read as missing."
                    )
                yield part

        path = job.file_for("OUTPUT")
        with path.open("w", encoding="utf-8") as file:
            write_geoeas(
                file, f"{path.stem}, from Krigbox", names, remarked(), code, extra, job.feedback
            )


def _points(job: Job) -> Content:
    source = job.source("INPUT")
    fields = job.fields("FIELDS") or [name for name in source.fields.names() if name != "fid"]
    table = read_points(job, "INPUT", fields, {}, QgsWkbTypes.hasZ(source.kind))
    coords = transform(job, table.coords, table.crs, job.crs("CRS") or table.crs, "INPUT")
    if table.crs.isGeographic() and not job.given("CRS"):
        job.feedback.warn("The coordinates are degrees, which GSLIB takes for distances. Set CRS.")
    placed = ~np.isnan(coords).any(axis=1)
    samples.leave_out(job, table, ~placed, "with no location")
    columns = [(name, _as_numbers(job, table, name)[placed]) for name in fields]
    for axis, values in reversed(list(zip("XYZ", coords[placed].T))):
        if not any(
            name in guess_fields(fields, axis) and (c == values).all() for name, c in columns
        ):
            columns.insert(0, (axis, values))
    job.feedback.info(f"Wrote {counted(int(placed.sum()), 'point')}.")
    return [name for name, _ in columns], [np.column_stack([values for _, values in columns])], []


def _as_numbers(job: Job, table: PointTable, field: str) -> Array:
    labels = table.labels(field)
    distinct = np.unique(labels[labels != ""]).tolist()
    if 2 * sum(map(is_number, watched(distinct, job.feedback))) >= len(distinct):
        values = table.numbers(field)
        if texts := table.unreadable(field, np.isnan(values)):
            job.feedback.warn(f"In '{field}', text such as {texts[0]!r} is written as NODATA.")
        return values
    key = ", ".join(f"{number} = {label}" for number, label in enumerate(distinct[:500], 1))
    job.feedback.warn(f"'{field}' is text, and is numbered in sorted order: {key}")
    return np.where(labels == "", np.nan, codes(np.append("", labels))[1:])


def _grid(job: Job) -> Content:
    job.unused("a raster is written as it is", "CRS", "FIELDS")
    source = RasterReader(job, "RASTER")
    grid, (west, width, lean, edge, slant, height) = source.grid(), source.placement
    require(
        width > 0 and not lean and not slant, "RASTER is rotated. Warp it to a north-up grid first."
    )
    rows, columns = grid.shape[-2:]
    grid = Grid((west, max(edge, edge + rows * height), *grid.corner[2:]), grid.cell, grid.shape)
    require(
        rows * columns * source.bands <= 4 * limits.TEXT_CELLS,
        f"RASTER has over {4 * limits.TEXT_CELLS:,} values, too many for a text file. Clip it.",
    )
    # Realisations of one variable follow each other in the file; variables are its columns.
    variables: dict[str, list[int]] = {}
    for band in range(0, source.bands, grid.levels):
        own = source.band(band).GetMetadataItem("VARIABLE") or (
            "" if source.levels else source.band(band).GetDescription()
        )
        name, repeated = re.subn(r"(, )?realisation \d+$", "", own)
        name = name or ("value" if repeated or source.bands == grid.levels else f"band {band + 1}")
        variables.setdefault(
            name if repeated or name not in variables else f"band {band + 1}", []
        ).append(band)
    counts = {len(bands) for bands in variables.values()}
    require(len(counts) == 1, "RASTER's variables have unequal numbers of realisations.")

    def parts() -> Iterator[Array]:
        strips = [slice(start, min(start + 256, rows)) for start in range(0, rows, 256)]
        order = -1 if height < 0 else 1
        for bands in zip(*variables.values()):
            for level in range(grid.levels):
                for strip in strips[::order]:
                    boxes = [
                        source.read(band + level, strip, slice(0, columns))[::order]
                        for band in bands
                    ]
                    yield np.stack(boxes, axis=-1).reshape(-1, len(bands))

    return list(variables), parts(), [*describe_grid(grid), *counts]
