from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from ...core.data.targets import Grid
from ...core.formats.delimited import parse_delimited, typed
from ...core.formats.geoeas import GeoEas, as_boxes, grid_of, is_geoeas, parse_geoeas
from ...core.formats.names import guess_fields, is_longitude
from ...core.formats.text import read_text
from ...core.support.arrays import Array
from ...core.support.errors import require
from ...core.support.feedback import counted
from ...core.support.numbers import exact
from ..framework import declare
from ..framework.base import Algorithm
from ..framework.job import Job
from ..groups import samples
from ..io import styles
from ..io.crs import Crs, are_degrees, wgs84
from ..io.points import as_numbers, match_name
from ..io.raster_writer import Product, write_raster
from ..io.vector_writer import write_table
from ..storage.table_file import SPREADSHEETS, read_spreadsheet

_GRID_CODES = (-999.0, -9.9999)  # what kt3d and ik3d write where they have no estimate


class ImportTable(Algorithm):
    """Makes a point layer from a text file, a spreadsheet or a GSLIB file, however it was saved.

    It finds the encoding, the separator, the decimal mark and the header below any title rows, and
    gives each field its type. Text among numbers, such as a detection limit, stays in a field
    beside them. A GSLIB grid becomes a raster, with a band per variable, realisation and level.
    """

    key = "importtable"
    title = "Import a table or a GSLIB file"
    family = "data"
    keywords = "csv, excel, xlsx, ods, delimited text, geo-eas, gslib, open, load"

    def declare(self) -> list[Any]:
        by_name = "The column's name. Empty: the one named like"
        return [
            declare.file("INPUT", "File", "Delimited text, .xlsx, .xls, .ods or Geo-EAS."),
            declare.crs("CRS", "Its CRS", "Empty: none, or WGS 84 for longitude and latitude."),
            declare.text("X_FIELD", "X column", f"{by_name} x, easting or longitude."),
            declare.text("Y_FIELD", "Y column", f"{by_name} y, northing or latitude."),
            declare.text(
                "Z_FIELD", "Z column", f"{by_name} z or elevation, if every point has it."
            ),
            declare.text(
                "MISSING",
                "Missing-value codes",
                "These become empty. In a grid, -999 and -9.9999 by default.",
            ),
            *declare.advanced(
                declare.text("SHEET", "Sheet", "Of a spreadsheet. Empty: the first."),
                declare.text(
                    "ENCODING", "Encoding", "Such as cp1251. Empty: Unicode, or else cp1252."
                ),
                declare.text(
                    "SEPARATOR", "Separator", "One character, or tab or space. Empty: found."
                ),
                declare.choice(
                    "DECIMAL",
                    "Decimal mark",
                    "For numbers such as 1,234 that could be either.",
                    ["Found", "Point", "Comma"],
                ),
                declare.text(
                    "GRID",
                    "GSLIB grid",
                    "nx xmn xsiz ny ymn ysiz, and in 3D nz zmn zsiz, where xmn is the first cell's "
                    "centre. Empty: as line 2 of the file says.",
                ),
            ),
            declare.layer_output(
                "OUTPUT", "Points", "Every row; one without coordinates has no geometry."
            ),
            declare.raster_output("OUTPUT_RASTER", "Grid", "For a GSLIB grid."),
        ]

    def execute(self, job: Job) -> None:
        path, decimal = Path(job.read("File", "INPUT")), (None, ".", ",")[job.choice("DECIMAL")]
        require(path.is_file(), f"INPUT: there is no file {path}.")
        if path.suffix.lower() in SPREADSHEETS:
            job.unused("INPUT is a spreadsheet", "ENCODING", "SEPARATOR", "GRID")
            table = read_spreadsheet(path, job.text("SHEET"), job.feedback)
            _write_points(job, path, typed(table, decimal, job.feedback))
            return
        job.unused("INPUT is no spreadsheet", "SHEET")
        text, separator = read_text(path, job.text("ENCODING"), job.feedback), job.text("SEPARATOR")
        if job.given("GRID") or is_geoeas(text):
            data = parse_geoeas(text, job.feedback)
            if grid := _grid(job, data):
                _write_grid(job, path, data, grid)
            else:
                _write_points(job, path, dict(zip(data.names, data.values.T)))
            return
        separator = {"tab": "\t", "\\t": "\t", "space": " "}.get(
            (separator or "").lower(), separator
        )
        _write_points(
            job, path, typed(parse_delimited(text, separator, job.feedback), decimal, job.feedback)
        )


def _blank(job: Job, name: str, values: Array, codes: list[float]) -> Array:
    missing = np.isin(values, codes) | (abs(values) >= 1e21)
    if not missing.any():
        return values
    listed = ", ".join(map(exact, np.unique(values[missing])[:5]))
    job.feedback.info(f"'{name}': {counted(int(missing.sum()), 'value')} of {listed} became empty.")
    return np.where(missing, np.nan, values)


def _write_points(job: Job, path: Path, columns: dict[str, Array]) -> None:
    require(
        job.given("OUTPUT"),
        "INPUT is a table of points, so set OUTPUT. For a GSLIB grid, give GRID.",
    )
    if not job.is_temporary("OUTPUT_RASTER"):
        job.unused("INPUT is not a grid", "OUTPUT_RASTER")
    names, axes = list(columns), {}
    for axis in "XYZ":
        wanted = job.text(f"{axis}_FIELD")
        found = [match_name(names, wanted, "INPUT")] if wanted else guess_fields(names, axis)
        require(
            len(found) == 1 or axis == "Z",
            f"Cannot tell which column is {axis} among {', '.join(map(repr, names[:30]))}. Set "
            f"{axis}_FIELD or, for a GSLIB grid, GRID.",
        )
        if len(found) == 1:
            axes[found[0]] = as_numbers(columns[found[0]].tolist(), f"Column '{found[0]}'")
    require(len(axes) > 1, "X_FIELD and Y_FIELD name the same column.")
    coords = np.column_stack(list(axes.values()))
    placed = ~np.isnan(coords[:, :2]).any(axis=1)
    require(placed.any(), f"No row has numbers in both of {', '.join(map(repr, list(axes)[:2]))}.")
    if not job.given("Z_FIELD") and np.isnan(coords[placed]).any():
        coords = coords[:, :2]
    if unplaced := int(np.isnan(coords).any(axis=1).sum()):
        job.feedback.warn(f"{counted(unplaced, 'row')} lack a coordinate, and have no geometry.")

    codes = job.numbers("MISSING", any_size=True)
    for name, values in columns.items():
        if values.dtype != object and name not in axes:
            columns[name] = values = _blank(job, name, values, codes)
            samples.warn_of_codes(job, values[~np.isnan(values)], name)
    crs = job.crs("CRS") or (
        wgs84() if is_longitude(next(iter(axes))) and are_degrees(coords) else Crs()
    )
    require(
        not crs.isGeographic() or are_degrees(coords),
        "CRS is in degrees, but the coordinates are not.",
    )
    used = ", ".join(f"{axis} from '{name}'" for axis, name in zip("XYZ"[: coords.shape[1]], axes))
    job.feedback.info(f"Imported {counted(len(coords), 'row')}; {used}.")
    write_table(job, "OUTPUT", path.stem, columns, coords, crs)


def _grid(job: Job, data: GeoEas) -> Grid | None:
    numbers, extra = job.numbers("GRID"), data.extra
    if numbers:
        require(
            len(numbers) in (6, 9), "GRID takes nx xmn xsiz ny ymn ysiz, and in 3D nz zmn zsiz."
        )
        return grid_of(numbers[::3], numbers[1::3], numbers[2::3])
    located = job.given("X_FIELD") or all(guess_fields(data.names, axis) for axis in "XY")
    if len(extra) < 3 or located:
        return None
    if len(extra) < 9:
        job.feedback.warn(
            "Line 2 gives no origin or cell size, so cells are 1 wide from 0. Set GRID."
        )
        extra = [*extra[:3], 0.5, 0.5, 0.5, 1, 1, 1]
    size = 2 if (extra[2], extra[5], extra[8]) == (1, 0.5, 1) else 3
    return grid_of(extra[:size], extra[3 : 3 + size], extra[6 : 6 + size])


def _write_grid(job: Job, path: Path, data: GeoEas, grid: Grid) -> None:
    codes, crs = job.numbers("MISSING", any_size=True) or list(_GRID_CODES), job.crs("CRS") or Crs()
    rows = np.column_stack(
        [_blank(job, n, column, codes) for n, column in zip(data.names, data.values.T)]
    )
    boxes = as_boxes(rows, grid)
    repeats = [f", realisation {n + 1}" for n in range(len(boxes))] if len(boxes) > 1 else [""]
    names = [name + repeat for name in data.names for repeat in repeats]
    values = np.moveaxis(boxes, 0, -1).reshape(*grid.shape, -1)
    job.feedback.info(
        f"Imported a grid of {counted(len(data.names), 'variable')} and "
        f"{counted(len(boxes), 'realisation')}."
    )
    write_raster(
        job, Product("OUTPUT_RASTER", "value", path.stem, styles.ESTIMATE, names), grid, crs, values
    )
    if not (job.given("OUTPUT_RASTER") and job.is_temporary("OUTPUT")):
        write_table(
            job,
            "OUTPUT",
            path.stem,
            dict(zip(names, values.reshape(len(grid), -1).T)),
            grid.centres(),
            crs,
        )
