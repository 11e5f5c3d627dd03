from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...core.data.targets import Grid
from ...core.formats.delimited import typed
from ...core.formats.geoeas import GeoEas, as_boxes, grid_of
from ...core.formats.names import degree_fields, guess_fields, is_longitude
from ...core.support.arrays import Array, is_whole
from ...core.support.errors import KrigboxError, require
from ...core.support.feedback import counted
from ...core.support.numbers import exact
from ...core.support.settings import Setting
from ..framework import common
from ..framework.base import Algorithm, Family
from ..framework.job import Job
from ..framework.parameters import (
    File,
    Numbers,
    PointsOutput,
    RasterOutput,
    ReferenceSystem,
    Text,
    advanced,
)
from ..groups.suspicions import warn_of_codes
from ..io import styles
from ..io.columns import as_numbers, match_name, second_pair
from ..io.crs import Crs, are_degrees, wgs84
from ..io.location import clear_off_the_globe, could_be_degrees, reconcile
from ..io.product import Product
from ..io.raster_writer import write_raster
from ..io.vector_writer import write_table
from ..storage.table_file import SPREADSHEETS, read_spreadsheet
from .table_files import DECIMAL, ENCODING, SEPARATOR, read_text_file

INPUT = File("INPUT", "File", "Delimited text, .xlsx, .xls, .ods or Geo-EAS.")
CRS = ReferenceSystem("CRS", "Its CRS", "Empty: none, or WGS 84 for longitude and latitude.")
_BY_NAME = "The column's name. Empty: the one named like"
X_FIELD = Text("X_FIELD", "X column", f"{_BY_NAME} x, easting or longitude.")
Y_FIELD = Text("Y_FIELD", "Y column", f"{_BY_NAME} y, northing or latitude.")
Z_FIELD = Text("Z_FIELD", "Z column", f"{_BY_NAME} z or elevation, if every point has it.")
MISSING = replace(
    common.MISSING, help="These become empty. In a grid, -999 and -9.9999 by default."
)
SHEET = Text("SHEET", "Sheet", "Of a spreadsheet. Empty: the first.", setting=Setting.SHEET)
GRID = Numbers(
    "GRID",
    "GSLIB grid",
    "nx xmn xsiz ny ymn ysiz, and in 3D nz zmn zsiz, where xmn is the first cell's centre. Empty: "
    "as line 2 of the file says.",
)
OUTPUT = PointsOutput("OUTPUT", "Points", "Every row; one without coordinates has no geometry.")
OUTPUT_RASTER = RasterOutput("OUTPUT_RASTER", "Grid", "For a GSLIB grid.")

_GRID_CODES = (-999.0, -9.9999)  # what kt3d and ik3d write where they have no estimate
_NO_VALUE = 1e21  # GSLIB's, and anything beyond it
_MOST_CODES_SHOWN, _MOST_NAMES_SHOWN = 5, 30


class ImportTable(Algorithm):
    """Makes a point layer from a text file, a spreadsheet or a GSLIB file, however it was saved.

    It finds the encoding, the separator, the decimal mark and the header below any title rows, and
    gives each field its type. Text among numbers, such as a detection limit, stays in a field
    beside them, from which the other algorithms read the non-detects. A GSLIB grid
    becomes a raster, with a band per variable, realisation and level.
    """

    key = "importtable"
    title = "Import a table or a GSLIB file"
    family = Family.DATA
    guide = "files"
    keywords = "csv, excel, xlsx, ods, delimited text, geo-eas, gslib, open, load"
    parameters = (
        INPUT,
        CRS,
        X_FIELD,
        Y_FIELD,
        Z_FIELD,
        MISSING,
        *advanced(SHEET, ENCODING, SEPARATOR, DECIMAL, GRID),
        OUTPUT,
        OUTPUT_RASTER,
    )

    def execute(self, job: Job) -> None:
        path = job[INPUT]
        require(path.is_file(), f"{INPUT}: there is no file {path}.")
        if path.suffix.lower() in SPREADSHEETS:
            job.unused(f"{INPUT} is a spreadsheet", ENCODING, SEPARATOR, GRID)
            table = read_spreadsheet(path, job[SHEET] or None, job.feedback)
        else:
            job.unused(f"{INPUT} is no spreadsheet", SHEET)
            found = read_text_file(job, path, job.feedback, as_geoeas=job.given(GRID))
            if isinstance(found, GeoEas):
                _import_geoeas(job, found)
                return
            table = found
        _write_points(job, typed(table, job[DECIMAL].mark, job.feedback))


def _import_geoeas(job: Job, data: GeoEas) -> None:
    if grid := _grid(job, data):
        _write_grid(job, data, grid)
    else:
        _write_points(job, dict(zip(data.names, data.values.T)))


def _blank(job: Job, name: str, values: Array, codes: Sequence[float]) -> Array:
    missing = np.isin(values, codes) | (abs(values) >= _NO_VALUE)
    if not missing.any():
        return values
    listed = ", ".join(map(exact, np.unique(values[missing])[:_MOST_CODES_SHOWN]))
    job.feedback.info(f"'{name}': {counted(int(missing.sum()), 'value')} of {listed} became empty.")
    return np.where(missing, np.nan, values)


def _write_points(job: Job, columns: dict[str, Array]) -> None:
    require(
        job.given(OUTPUT),
        f"{INPUT} is a table of points, so set {OUTPUT}. For a GSLIB grid, give {GRID}.",
    )
    if not job.is_temporary(OUTPUT_RASTER):
        job.unused(f"{INPUT} is not a grid", OUTPUT_RASTER)
    axes = _axis_columns(job, list(columns))
    coords = _coordinates(job, columns, axes)
    crs = job[CRS] or Crs()
    degrees = None if job.given(X_FIELD, Y_FIELD) else degree_fields(list(columns))
    if degrees is not None and not is_longitude(axes[0]):
        in_degrees = second_pair([columns[name].tolist() for name in degrees], job.feedback)
        crs = reconcile(job, str(INPUT), coords, in_degrees, crs)
        if crs.isGeographic() and not (job.given(CRS) and are_degrees(coords)):
            axes[:2] = degrees
            coords = _coordinates(job, columns, axes)
    codes = job[MISSING]
    for name, values in columns.items():
        if values.dtype != object and name not in axes:
            columns[name] = blanked = _blank(job, name, values, codes)
            warn_of_codes(job, blanked[~np.isnan(blanked)], name)

    if not crs.isValid() and is_longitude(axes[0]) and could_be_degrees(coords):
        crs = wgs84()
    if crs.isGeographic():
        require(could_be_degrees(coords), f"{CRS} is in degrees, but the coordinates are not.")
        clear_off_the_globe(coords, np.arange(len(coords)) + 1, str(INPUT), job.feedback)
    dimensions = coords.shape[1]
    used = ", ".join(f"{axis} from '{name}'" for axis, name in zip("XYZ", axes[:dimensions]))
    job.feedback.info(f"Imported {counted(len(coords), 'row')}; {used}.")
    write_table(job, OUTPUT, job[INPUT].stem, columns, coords, crs)


def _axis_columns(job: Job, names: list[str]) -> list[str]:
    """Those of x and y, and of z if one is named or can be found."""
    axes = []
    for axis, parameter in zip("XYZ", (X_FIELD, Y_FIELD, Z_FIELD)):
        if job.given(parameter):
            found = [match_name(names, job[parameter], str(INPUT))]
        else:
            found = guess_fields(names, axis)
        if len(found) == 1:
            axes += found
        elif parameter is not Z_FIELD:
            listed = ", ".join(map(repr, names[:_MOST_NAMES_SHOWN]))
            raise KrigboxError(
                f"Cannot tell which column is {axis} among {listed}. Set {parameter} or, for a "
                f"GSLIB grid, {GRID}."
            )
    require(axes[0] != axes[1], f"{X_FIELD} and {Y_FIELD} name the same column.")
    return list(dict.fromkeys(axes))


def _coordinates(job: Job, columns: dict[str, Array], axes: Sequence[str]) -> Array:
    coords = np.column_stack([as_numbers(columns[a].tolist(), f"Column '{a}'") for a in axes])
    plan = coords[:, :2]
    placed = is_whole(plan)
    require(placed.any(), f"No row has numbers in both of {axes[0]!r}, {axes[1]!r}.")
    if not job.given(Z_FIELD) and np.isnan(coords[placed]).any():  # a z that was only guessed
        coords = plan
    if unplaced := int(np.isnan(coords).any(axis=1).sum()):
        job.feedback.warn(f"{counted(unplaced, 'row')} lack a coordinate, and have no geometry.")
    return coords


def _grid(job: Job, data: GeoEas) -> Grid | None:
    """As the parameter says, or else line 2; None for a file of points."""
    if numbers := job[GRID]:
        require(
            len(numbers) in (6, 9), f"{GRID} takes nx xmn xsiz ny ymn ysiz, and in 3D nz zmn zsiz."
        )
        counts, centres, sizes = np.reshape(numbers, (-1, 3)).T.tolist()
        return grid_of(counts, centres, sizes)

    counts, centres, sizes = data.extra[0:3], data.extra[3:6], data.extra[6:9]
    has_places = job.given(X_FIELD) or all(guess_fields(data.names, axis) for axis in "XY")
    if len(counts) < 3 or has_places:
        return None
    if len(sizes) < 3:
        job.feedback.warn(
            f"Line 2 gives no origin or cell size, so cells are 1 wide from 0. Set {GRID}."
        )
        centres, sizes = [0.5] * 3, [1.0] * 3
    is_flat = (counts[2], centres[2], sizes[2]) == (1, 0.5, 1)  # GSLIB's z for a map
    axes = slice(2 if is_flat else 3)
    return grid_of(counts[axes], centres[axes], sizes[axes])


def _write_grid(job: Job, data: GeoEas, grid: Grid) -> None:
    codes = job[MISSING] or _GRID_CODES
    columns = [_blank(job, name, column, codes) for name, column in zip(data.names, data.values.T)]
    boxes = as_boxes(np.column_stack(columns), grid)
    names = list(data.names)
    if len(boxes) > 1:
        names = [f"{name}, realisation {n + 1}" for name in names for n in range(len(boxes))]
    values = np.moveaxis(boxes, 0, -1).reshape(*grid.shape, -1)
    job.feedback.info(
        f"Imported a grid of {counted(len(data.names), 'variable')} and "
        f"{counted(len(boxes), 'realisation')}."
    )

    title, crs = job[INPUT].stem, job[CRS] or Crs()
    product = Product(OUTPUT_RASTER, "value", title, styles.ESTIMATE, names)
    write_raster(job, product, grid, crs, values)
    raster_is_enough = job.given(OUTPUT_RASTER) and job.is_temporary(OUTPUT)
    if not raster_is_enough:
        cells = dict(zip(names, values.reshape(len(grid), -1).T))
        write_table(job, OUTPUT, title, cells, grid.centres(), crs)
