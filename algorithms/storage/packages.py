"""The tables of a GeoPackage or an SQLite file, which the user's other layers may share."""

from __future__ import annotations

import itertools
import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from osgeo import gdal

from ...core.support.errors import KrigboxError, require
from .address import Address, Content
from .gdal_errors import checked
from .origins import Origin

#: The description of a table whose name we chose, and which a later run may therefore replace.
OURS = "Written by Krigbox"
FOR_UPDATE = gdal.OF_VECTOR | gdal.OF_RASTER | gdal.OF_UPDATE | gdal.OF_VERBOSE_ERROR

_BOOKKEEPING = re.compile(r"(gpkg|gpkgext|rtree|sqlite)_.*|geometry_columns|spatial_ref_sys")
_SQLITE_MARK = b"SQLite format 3"
_NO_LAYERS = {"layer_styles", "qgis_projects"}


@dataclass(frozen=True)
class Table:
    name: str
    definition: str  # its SQL
    is_raster: bool
    is_ours: bool
    title: str  # no two in a GeoPackage may have the same


def is_package(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(_SQLITE_MARK)) == _SQLITE_MARK


def tables_of(path: Path, bookkeeping: bool = False) -> dict[str, Table]:
    """By name in lower case."""
    with checked(f"{path} cannot be read", "Close other programs that use it, or choose another."):
        dataset = gdal.OpenEx(str(path), FOR_UPDATE)
        stored = _rows(
            dataset, "SELECT name, sql FROM sqlite_master WHERE type IN ('table', 'view')"
        )
        listed = {}
        if any(name == "gpkg_contents" for name, _ in stored):
            query = "SELECT table_name, data_type, description, identifier FROM gpkg_contents"
            listed = {name.lower(): facts for name, *facts in _rows(dataset, query)}
    tables = {}
    for name, definition in stored:
        kind, description, title = listed.get(name.lower(), ("", "", ""))
        if bookkeeping or not _BOOKKEEPING.fullmatch(name):
            is_raster = kind in ("tiles", "2d-gridded-coverage")
            tables[name.lower()] = Table(name, definition, is_raster, description == OURS, title)
    return tables


def table_for(address: Address, path: Path) -> str:
    """The table for an output that names only the file; none if the whole file is replaced."""
    tables, stem = tables_of(path), path.stem.lower()
    is_raster = address.content is Content.RASTER
    layers = [table for name, table in tables.items() if name not in _NO_LAYERS]
    # A file with one table that is named after it is a result like any other file.
    spellings = {stem, stem.partition(".")[0], re.sub(r"\W", "_", stem)}
    is_result = len(layers) == 1 and (layers[0].name.lower() in spellings or layers[0].is_ours)
    if not tables or (is_result and len(tables) == 1):
        return ""
    if is_result and layers[0].is_raster == is_raster:
        return layers[0].name

    def is_free(name: str) -> bool:
        if table := tables.get(name.lower()):
            return table.is_ours and table.is_raster == is_raster
        return all(table.title != name for table in layers)

    numbered = (f"{path.stem}_{number}" for number in itertools.count(2))
    return next(filter(is_free, itertools.chain([path.stem], numbered)))


def table_name(origin: Origin) -> str:
    """The table that a layer shows, also where its address does not say; empty if unknown."""
    if origin.table or origin.path is None:
        return origin.table
    with suppress(KrigboxError), checked("", ""):
        if origin.is_raster:
            return next((t.name for t in tables_of(origin.path).values() if t.is_raster), "")
        dataset = gdal.OpenEx(str(origin.path), gdal.OF_VECTOR)
        if dataset is not None and origin.position < dataset.GetLayerCount():
            return str(dataset.GetLayer(origin.position).GetName())
    return ""


def is_read_by(origin: Origin, table: str) -> bool:
    """Whether a layer in the table's file or database shows it, or queries it."""
    own, query = table_name(origin).lower(), origin.query
    if origin.path is not None and is_package(origin.path):
        shown = tables_of(origin.path).get(own)
        if shown is not None and shown.definition.upper().startswith("CREATE VIEW"):
            query += shown.definition
    is_named = re.search(rf"(?<!\w){re.escape(table)}(?!\w|\.gpkg)", query, re.I)
    return own == table.lower() or is_named is not None


def require_fit(address: Address, path: Path) -> None:
    """Refuse a table that this file could not take, or should not."""
    name, is_raster = address.parameter, address.content is Content.RASTER
    require(is_package(path), f"{name}: {path} cannot hold layers. Choose another file.")
    tables = tables_of(path, bookkeeping=True)
    table = tables.get(address.table.lower())
    require(
        address.content is Content.TABLE or {"gpkg_contents", "geometry_columns"} & set(tables),
        f"{name}: {path.name} is a database without geometry. Use a .gpkg.",
    )
    require(
        table or address.remapping is None,
        f"{name}: {path.name} has no layer '{address.table}' to append to.",
    )
    with checked(f"{name}: cannot write in {path}", "Close other programs that use it."):
        # Only our own rasters could be put back exactly, if the run failed.
        is_fit = table is None or table.is_raster == is_raster
        if table and is_fit and is_raster:
            is_fit = gdal.Open(f"GPKG:{path}:{table.name}").GetMetadataItem("KRIGBOX_ALGORITHM")
        dataset = gdal.OpenEx(str(path), FOR_UPDATE)
        dataset.StartTransaction()
        dataset.ExecuteSQL("CREATE TABLE krigbox_trial (a INTEGER)")
        dataset.RollbackTransaction()
        del dataset
    require(
        is_fit,
        f"{name}: '{address.table}' in {path.name} is another kind of layer, and would be lost. "
        "Choose another name for the layer.",
    )


def _rows(dataset: gdal.Dataset, query: str) -> list[list[str]]:
    rows = dataset.ExecuteSQL(query)
    try:
        return [[row.GetFieldAsString(n) for n in range(row.GetFieldCount())] for row in rows]
    finally:
        dataset.ReleaseResultSet(rows)
