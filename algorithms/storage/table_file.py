"""Reading table files ourselves: spreadsheets, and text that QGIS may have misread."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path

from osgeo import gdal, ogr

from ...core.formats.delimited import Row, Table, from_rows, parse_delimited
from ...core.formats.text import read_text
from ...core.support import limits
from ...core.support.errors import Cancelled, KrigboxError, require
from ...core.support.feedback import Feedback, Quiet
from ...core.support.settings import Setting
from .gdal_errors import checked
from .snapshots import TextFile

SPREADSHEETS = (".xlsx", ".xlsm", ".xls", ".ods")
IMPORT_HINT = "If the file has title rows or an unusual encoding, use Import a table (importtable)."

_RAW = {
    f"OGR_{kind}_{key}": value
    for kind in ("XLSX", "XLS", "ODS")
    for key, value in (("HEADERS", "DISABLE"), ("FIELD_TYPES", "STRING"))
}


def read_spreadsheet(path: Path, sheet: str | None, feedback: Feedback, likely: str = "") -> Table:
    """A sheet's cells as text, from which the header is found as in a text file.

    Where no sheet is named, the first whose name has the pattern `likely` is read.
    """
    require(
        path.stat().st_size <= limits.FILE_SIZE / 10, f"{path.name} is too large. Save it as CSV."
    )
    for key, value in _RAW.items():
        gdal.SetThreadLocalConfigOption(key, value)
    try:
        with checked(f"{path.name} cannot be read", "Save it as .xlsx, .ods or CSV."):
            book = gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_VERBOSE_ERROR)
            layers = [book.GetLayerByIndex(number) for number in range(book.GetLayerCount())]
            sheets = {layer.GetName(): layer for layer in layers if layer.GetFeatureCount()}
            require(sheets, f"{path.name} has no rows.")
            listed = ", ".join(f"'{name}'" for name in sheets)
            require(sheet in (None, *sheets), f"{Setting.SHEET} '{sheet}' is none of {listed}.")
            alike = [name for name in sheets if likely and re.search(likely, name, re.I)]
            if len(sheets) > 1 and sheet is None and alike:
                sheet = alike[0]
                feedback.info(f"Reading the sheet '{sheet}' of {path.name}.")
            if len(sheets) > 1 and sheet is None:
                feedback.warn(
                    f"Reading the first of the sheets {listed}. Set {Setting.SHEET} for another."
                )
            rows = list(_cells(sheets[sheet or next(iter(sheets))]))
    finally:
        for key in _RAW:
            gdal.SetThreadLocalConfigOption(key, None)
    return from_rows(rows, feedback=feedback)


def _cells(layer: ogr.Layer) -> Iterator[Row]:
    layer.ResetReading()
    for number, feature in enumerate(layer, 1):
        yield number, [feature.GetFieldAsString(i).strip() for i in range(feature.GetFieldCount())]


def verify_text(
    file: TextFile, name: str, ids: list[int], columns: dict[str, list[object]], feedback: Feedback
) -> None:
    """Refuse a plain text file whose columns, as QGIS read them, are not what the file holds."""
    if not file.path.is_file():
        return
    try:
        quiet = Quiet(feedback)
        table = parse_delimited(read_text(file.path, feedback=quiet), feedback=quiet)
    except Cancelled:
        raise
    except KrigboxError as error:
        raise KrigboxError(f"{name}: {error} {IMPORT_HINT}") from None
    for field in columns.keys() & file.columns.keys():
        stored = (value for row, value in zip(ids, columns[field]) if row not in file.edited)
        theirs = [value.strip() for value in stored if isinstance(value, str) and value.strip()]
        ours = list(filter(None, table.get(" ".join(file.columns[field].split()), [])))
        require(
            not theirs or (theirs == ours if file.is_whole else set(theirs) <= set(ours)),
            f"{name}: QGIS has misread the field '{field}' of {file.path.name}. {IMPORT_HINT}",
        )
