"""One of the tables of drillholes: reading it, and finding its columns."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from qgis.core import QgsWkbTypes

from ...core.formats.delimited import Table
from ...core.formats.geoeas import GeoEas
from ...core.formats.hole_columns import Role, columns_for
from ...core.support.arrays import Array
from ...core.support.errors import KrigboxError, require
from ...core.support.feedback import Prefixed
from ...core.support.numbers import decimal_mark, exact, parse_column
from ..framework.job import Job
from ..framework.parameters import TableOrFile, Text
from ..io.columns import as_label, find_name, listed
from ..io.crs import Crs, stated
from ..io.location import has_points
from ..io.rows import read_rows
from ..storage.snapshots import VectorInput
from ..storage.table_file import SPREADSHEETS, read_spreadsheet
from .table_files import DECIMAL, read_text_file

_TEXT_FILES = (".csv", ".tsv", ".txt", ".psv", ".dat", ".prn", ".out")


@dataclass(frozen=True, eq=False)
class Column(Text):
    """A column's name. It is typed, as QGIS cannot list the columns of every file."""

    role: Role = Role.HOLE


def column(name: str, label: str, role: Role, like: str, more: str = "") -> Column:
    help_text = f"Empty: the one named like {like}. {more}".strip()
    return Column(name, label, help_text, advanced=True, role=role)


class HoleTable:
    """Its cells, as text. `noun` is what the table of problems calls it."""

    def __init__(self, job: Job, parameter: TableOrFile, noun: str, sheets: str) -> None:
        """`sheets` is a pattern for the name of its sheet in a workbook."""
        self._job, self.parameter, self.noun = job, parameter, noun
        self.crs = Crs()
        self.points: Array | None = None  # of a point layer; z may be NaN
        self.used: dict[Role, str] = {}
        with job.reading(parameter):
            self.cells = self._read(sheets)
        require(self.cells and len(self), f"{parameter} has no rows. Check its filter.")
        self.decimal = job[DECIMAL].mark or decimal_mark(self.cells.values())

    def __len__(self) -> int:
        return len(next(iter(self.cells.values())))

    def named(self, name: str) -> str | None:
        return find_name(list(self.cells), name)

    def find(self, column: Column, as_typed: bool = True) -> str | None:
        """The column that was named, or else the only one that is named like it."""
        found = self._candidates(column) if as_typed else self._likely(column)
        if len(found) > 1:
            self._job.feedback.warn(f"{self._unclear(column, found)} None is used; set {column}.")
        if len(found) != 1:
            return None
        self.used[column.role] = found[0]
        return found[0]

    def needed(self, column: Column) -> str:
        found = self._candidates(column)
        if len(found) != 1:
            raise KrigboxError(f"{self._unclear(column, found or list(self.cells))} Set {column}.")
        self.used[column.role] = found[0]
        return found[0]

    def labels(self, name: str) -> Array:
        cells = self.cells[name]
        tidy = {text: as_label(text) for text in set(cells)}
        return np.array([tidy[text] for text in cells], object)

    def numbers(self, name: str | None) -> Array:
        """NaN where there is none."""
        if name is None:
            return np.full(len(self), np.nan)
        subject = f"Column '{name}' of {self.parameter}"
        return parse_column(self.cells[name], subject, self.decimal, self._job.feedback)

    def announce(self) -> None:
        used = ", ".join(f"{role.name.lower()} is '{name}'" for role, name in self.used.items())
        self._job.feedback.info(f"{self.parameter}: {len(self):,} rows; {used}.")

    def _candidates(self, column: Column) -> list[str]:
        """A column that several tables have may be named otherwise in each."""
        typed = [name for name in self._job[column].split(";") if name.strip()]
        if found := [own for name in typed if (own := self.named(name))]:
            return found[:1]
        likely = self._likely(column)
        is_shared = column.role in (Role.HOLE, Role.FROM, Role.TO)
        require(
            not typed or (is_shared and len(likely) == 1),
            f"{column}: {self.parameter} has no column '{self._job[column]}'. Its columns are "
            f"{listed(list(self.cells))}.",
        )
        return likely

    def _likely(self, column: Column) -> list[str]:
        unused = [name for name in self.cells if name not in self.used.values()]
        return columns_for(unused, column.role)

    def _unclear(self, column: Column, names: list[str]) -> str:
        what = column.role.name.lower()
        return f"Cannot tell which column of {self.parameter} is '{what}', among {listed(names)}."

    def _read(self, sheets: str) -> Table:
        passed = self._job.passed(self.parameter)
        (layer,) = passed.layers
        if not isinstance(layer, VectorInput):
            path = Path(str(passed.value))
            require(path.is_file(), f"There is no layer or file {path}.")
            return self._of_file(path, None, sheets)
        # GDAL misreads title rows and encodings, so a plain file is read again.
        own = layer.origin.path
        is_a_file = layer.is_as_stored and own is not None and own.is_file()
        if own and is_a_file and own.suffix.lower() in (*_TEXT_FILES, *SPREADSHEETS):
            self.crs = stated(layer.crs)
            return self._of_file(own, layer.origin.table or None, sheets)
        return self._of_layer(layer)

    def _of_file(self, path: Path, sheet: str | None, sheets: str) -> Table:
        feedback = Prefixed(self._job.feedback, str(self.parameter))
        if path.suffix.lower() in SPREADSHEETS:
            return read_spreadsheet(path, sheet, feedback, likely=sheets)
        found = read_text_file(self._job, path, feedback)
        if not isinstance(found, GeoEas):
            return found
        columns = zip(found.names, found.values.T.tolist())
        return {name: ["" if np.isnan(v) else exact(v) for v in values] for name, values in columns}

    def _of_layer(self, layer: VectorInput) -> Table:
        self.crs = stated(layer.crs)
        names = [name for name in layer.fields.names() if name.lower() != "fid"]
        is_drawn = has_points(layer) and not QgsWkbTypes.isMultiType(layer.kind)
        rows = read_rows(self._job, layer, str(self.parameter), names, with_geometry=is_drawn)
        if is_drawn:
            self.points = rows.vertices[:, :3]
        return {name: list(map(as_label, rows.columns[name])) for name in names}
