"""Tables in a GeoPackage or an SQLite file, which the user's other layers may share.

Such a file is changed in place, as SQLite means it to be: other layers may have it open.
"""

from __future__ import annotations

import itertools
import re
from collections.abc import Sequence
from contextlib import AbstractContextManager, suppress
from pathlib import Path

from osgeo import gdal

from ...core.errors import KrigboxError
from ...core.feedback import Feedback
from . import raster_files, vector_files
from .address import Address, Content
from .gdal_errors import checked
from .origins import Origin

#: The description of a table whose name we chose, and which a later run may therefore replace.
OURS = "Written by Krigbox"

_BOOKKEEPING = re.compile(r"(gpkg|gpkgext|rtree|sqlite)_.*|geometry_columns|spatial_ref_sys")
_NO_LAYERS = {"layer_styles", "qgis_projects"}
_FOR_UPDATE = gdal.OF_VECTOR | gdal.OF_RASTER | gdal.OF_UPDATE | gdal.OF_VERBOSE_ERROR


def is_package(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(15) == b"SQLite format 3"


def table_for(address: Address, feedback: Feedback) -> str:
    """The table for an output that names only the file; none if the whole file is replaced."""
    path = Path(address.text)
    tables, plain = tables_of(path), re.sub(r"\W", "_", path.stem.lower())
    # A file with one table that is named after it is a result like any other file.
    spellings = {path.stem.lower(), path.stem.lower().partition(".")[0], plain}
    layers = sorted(set(tables) - _NO_LAYERS)
    is_result = len(layers) == 1 and (layers[0] in spellings or tables[layers[0]])
    if not tables or (is_result and len(tables) == 1):
        return ""
    names = itertools.chain([path.stem], (f"{path.stem}_{n}" for n in itertools.count(2)))
    table = layers[0] if is_result else next(n for n in names if tables.get(n.lower(), True))
    feedback.info(f"{address.parameter} is the layer '{table}' of {path.name}. The rest stays.")
    return table


def tables_of(path: Path) -> dict[str, bool]:
    """Each table's name in lower case, and whether it is described as ours."""
    with checked(f"{path} cannot be read", "Close other programs that use it, or choose another."):
        dataset = gdal.OpenEx(str(path), _FOR_UPDATE)
        names = _column(dataset, "SELECT name FROM sqlite_master WHERE type IN ('table', 'view')")
        ours = []
        if "gpkg_contents" in names:
            query = "SELECT table_name FROM gpkg_contents WHERE description = 'Written by Krigbox'"
            ours = _column(dataset, query)
    return {name.lower(): name in ours for name in names if not _BOOKKEEPING.fullmatch(name)}


def table_name(origin: Origin) -> str:
    """In lower case; empty for a raster that is the only one in its file."""
    if origin.table or origin.path is None:
        return origin.table.lower()
    with suppress(KrigboxError), checked("", ""):
        dataset = gdal.OpenEx(str(origin.path), gdal.OF_VECTOR)
        if dataset is not None and origin.position < dataset.GetLayerCount():
            return str(dataset.GetLayer(origin.position).GetName()).lower()
    return ""


def require_writable(path: Path, parameter: str) -> None:
    with checked(f"{parameter}: cannot write in {path}", "Close other programs that use it."):
        dataset = gdal.OpenEx(str(path), _FOR_UPDATE)
        dataset.StartTransaction()
        dataset.ExecuteSQL("CREATE TABLE krigbox_trial (a INTEGER)")
        dataset.RollbackTransaction()
        del dataset


class Update:
    """Puts staged tables into one file. Until `commit`, `undo` takes them out again."""

    def __init__(
        self, path: Path, tables: Sequence[tuple[Address, Path]], feedback: Feedback
    ) -> None:
        self._path, self._tables, self._feedback = path, tables, feedback
        self._dataset: gdal.Dataset | None = None
        self._rasters: list[tuple[str, Path | None]] = []  # each with a copy of the one it replaced

    def begin(self) -> None:
        with self._checked():
            for address, staged in self._tables:
                if address.content is Content.RASTER:
                    self._put_raster(address, staged)
            vectors = [pair for pair in self._tables if pair[0].content is not Content.RASTER]
            if vectors:
                self._dataset = self._open()
                self._dataset.StartTransaction()
            for address, staged in vectors:
                self._put_rows(self._dataset, address, staged)

    def commit(self) -> None:
        with self._checked():
            if self._dataset is not None and self._dataset.CommitTransaction():
                raise RuntimeError("the change was refused")
        self._rasters = []
        self._close()

    def undo(self) -> None:
        if self._dataset is not None:
            with suppress(KrigboxError), self._checked():  # a full disk has rolled it back already
                self._dataset.RollbackTransaction()
            self._close()
        for table, earlier in self._rasters:
            with suppress(KrigboxError), self._checked():
                self._drop_raster(table)
            if earlier is not None:
                with self._checked():
                    self._add_raster(earlier, table, Feedback())
                earlier.unlink()

    def _open(self) -> gdal.Dataset:
        if self._path.exists():
            return gdal.OpenEx(str(self._path), _FOR_UPDATE & ~gdal.OF_RASTER)
        driver = gdal.GetDriverByName("GPKG" if self._is_geopackage else "SQLite")
        return driver.Create(str(self._path), 0, 0, 0, gdal.GDT_Unknown)

    def _close(self) -> None:
        with suppress(KrigboxError), self._checked():
            self._dataset = None

    @property
    def _is_geopackage(self) -> bool:
        return self._path.suffix.lower() == ".gpkg"

    def _put_rows(self, dataset: gdal.Dataset, address: Address, staged: Path) -> None:
        staged_file = gdal.OpenEx(str(staged), gdal.OF_VECTOR)
        source = staged_file.GetLayer(0)
        # SQLite lists a table without geometry, and so can overwrite it, only once it is named.
        target = dataset.GetLayerByName(address.table)
        if address.remapping is None:
            options = ["OVERWRITE=YES"]
            if self._is_geopackage:
                options += [f"DESCRIPTION={source.GetMetadataItem('DESCRIPTION') or ''}"]
                options += [f"FID={source.GetFIDColumn()}"]
            else:
                options += ["LAUNDER=NO"]
            target = dataset.CreateLayer(
                address.table, source.GetSpatialRef(), source.GetGeomType(), options
            )
            for field in source.schema:
                target.CreateField(field)
        vector_files.copy_rows(source, target, self._feedback)
        target.SyncToDisk()

    def _put_raster(self, address: Address, staged: Path) -> None:
        """GDAL writes rasters outside any transaction, so the earlier one is copied aside."""
        earlier = None
        if self._path.exists() and address.table.lower() in tables_of(self._path):
            earlier = staged.with_name(f"earlier {staged.name}")
            old = gdal.Open(f"GPKG:{self._path}:{address.table}")
            raster_files.convert(old, earlier, self._feedback, _described(old))
            del old
        self._rasters.append((address.table, earlier))
        if earlier is not None:
            self._drop_raster(address.table)
        self._add_raster(staged, address.table, self._feedback)

    def _add_raster(self, file: Path, table: str, feedback: Feedback) -> None:
        source = gdal.Open(str(file))
        options = ["APPEND_SUBDATASET=YES", f"RASTER_TABLE={table}", *_described(source)]
        raster_files.convert(source, self._path, feedback, options)
        raster_files.verify(f"GPKG:{self._path}:{table}", source)

    def _drop_raster(self, table: str) -> None:
        gdal.OpenEx(str(self._path), _FOR_UPDATE).ExecuteSQL(f"DELLAYER:{table}")

    def _checked(self) -> AbstractContextManager[None]:
        return checked(
            f"Cannot write in {self._path}",
            "Check that the disk is not full, and that no other program is using the file.",
        )


def _described(raster: gdal.Dataset) -> list[str]:
    return [f"RASTER_DESCRIPTION={raster.GetMetadataItem('DESCRIPTION') or ''}"]


def _column(dataset: gdal.Dataset, query: str) -> list[str]:
    rows = dataset.ExecuteSQL(query)
    try:
        return [row.GetFieldAsString(0) for row in rows]
    finally:
        dataset.ReleaseResultSet(rows)
