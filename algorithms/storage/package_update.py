"""Putting tables into a GeoPackage or an SQLite file that holds others.

The file is changed in place, as SQLite means it to be: other layers may have it open.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import AbstractContextManager, suppress
from pathlib import Path

from osgeo import gdal

from ...core.support.errors import KrigboxError
from ...core.support.feedback import Feedback
from . import raster_files, vector_files
from .address import Address, Content
from .gdal_errors import checked
from .packages import FOR_UPDATE, tables_of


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
            return gdal.OpenEx(str(self._path), FOR_UPDATE & ~gdal.OF_RASTER)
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
                options += [f"GEOMETRY_NAME={source.GetGeometryColumn() or 'geom'}"]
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
        # The copy would take the staged table's title, which another table here may have.
        source = gdal.Translate(
            "", str(file), format="VRT", metadataOptions=[f"IDENTIFIER={table}"]
        )
        options = [
            "APPEND_SUBDATASET=YES",
            f"RASTER_TABLE={table}",
            f"RASTER_IDENTIFIER={table}",
            *_described(source),
        ]
        raster_files.convert(source, self._path, feedback, options)
        raster_files.verify(f"GPKG:{self._path}:{table}", source)

    def _drop_raster(self, table: str) -> None:
        gdal.OpenEx(str(self._path), FOR_UPDATE).ExecuteSQL(f"DELLAYER:{table}")

    def _checked(self) -> AbstractContextManager[None]:
        return checked(
            f"Cannot write in {self._path}",
            "Check that the disk is not full, and that no other program is using the file.",
        )


def _described(raster: gdal.Dataset) -> list[str]:
    return [f"RASTER_DESCRIPTION={raster.GetMetadataItem('DESCRIPTION') or ''}"]
