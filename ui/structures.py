"""The editor's table of structures."""

from __future__ import annotations

import itertools
from dataclasses import replace
from enum import IntEnum

from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QComboBox, QHeaderView, QTableWidget, QTableWidgetItem

from ..core.data.ellipsoid import Ellipsoid
from ..core.support.numbers import exact, significant, with_point
from ..core.variogram.model import Structure, Variogram
from ..core.variogram.shapes import SHAPES
from .canvas import Canvas


class Column(IntEnum):
    TYPE = 0
    CONTRIBUTION = 1
    MAJOR_RANGE = 2
    MINOR_RANGE = 3
    THIRD_RANGE = 4
    AZIMUTH = 5
    DIP = 6
    TILT = 7
    PARAMETER = 8


_HEADINGS = (
    "Type",
    "Contribution",
    "Major range",
    "Minor range",
    "Third range",
    "Azimuth",
    "Dip",
    "Tilt",
    "nu, exponent",
)
_RANGES = (Column.MAJOR_RANGE, Column.MINOR_RANGE, Column.THIRD_RANGE)
_ANGLES = {"azimuth": Column.AZIMUTH, "dip": Column.DIP, "tilt": Column.TILT}
_NUGGET_ROW = 0
_FIRST_STRUCTURE_ROW = 1
_USUAL_PARAMETER = 1.5  # valid both as nu and as an exponent


class StructureTable(QTableWidget):
    """The nugget, then a row per structure. Each edit gives the model's new text."""

    edited = pyqtSignal(str)
    refused = pyqtSignal(str)  # why

    def __init__(self) -> None:
        super().__init__(0, len(Column))
        self.setHorizontalHeaderLabels(_HEADINGS)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.horizontalHeader().setSectionResizeMode(Column.TYPE, QHeaderView.ResizeMode.Fixed)
        widest = "Exponential" + 4 * "m"  # with room for the box's arrow
        self.setColumnWidth(Column.TYPE, self.fontMetrics().horizontalAdvance(widest))
        self.verticalHeader().hide()
        self.itemChanged.connect(self._announce)

    def show_model(self, model: Variogram | None) -> None:
        self.blockSignals(True)
        if model is None:
            self.setRowCount(0)
        else:
            self.setRowCount(_FIRST_STRUCTURE_ROW + len(model.structures))
            self._fill(_NUGGET_ROW, ["Nugget", exact(model.nugget)])
            for row, structure in enumerate(model.structures, _FIRST_STRUCTURE_ROW):
                self._show_structure(row, structure)
        self.blockSignals(False)

    def without_selected(self, model: Variogram) -> str:
        """The model's text without that structure, or else the last; empty if nothing is left."""
        kept, row = list(model.structures), self.currentRow()
        if kept:
            kept.pop(row - _FIRST_STRUCTURE_ROW if row >= _FIRST_STRUCTURE_ROW else -1)
        sill = model.nugget + sum(structure.contribution for structure in kept)
        return str(replace(model, structures=tuple(kept))) if sill else ""

    def _show_structure(self, row: int, structure: Structure) -> None:
        ellipsoid = structure.ellipsoid
        angles = ellipsoid.azimuth, ellipsoid.dip, ellipsoid.tilt
        numbers = [structure.contribution, *ellipsoid.ranges, *angles]
        if structure.parameter:
            numbers.append(structure.parameter)
        self._fill(row, ["", *map(exact, numbers)])
        self._shape_box(row).setCurrentIndex(list(SHAPES).index(structure.shape))

    def _fill(self, row: int, texts: list[str]) -> None:
        """The cells beyond `texts` are left empty and locked."""
        for column in Column:
            is_used = column < len(texts)
            flags = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
            if is_used and column is not Column.TYPE:
                flags |= Qt.ItemFlag.ItemIsEditable
            cell = self._cell(row, column)
            cell.setText(texts[column] if is_used else "")
            cell.setFlags(flags)

    def _cell(self, row: int, column: Column) -> QTableWidgetItem:
        """Made at first use."""
        cell = self.item(row, column)
        if cell is None:
            cell = QTableWidgetItem()
            self.setItem(row, column, cell)
        return cell

    def _shape_box(self, row: int) -> QComboBox:
        """Made at first use."""
        existing: object = self.cellWidget(row, Column.TYPE)
        if isinstance(existing, QComboBox):
            return existing
        box = QComboBox()
        for shape in SHAPES.values():
            box.addItem(shape.full_name.capitalize(), shape.name)
        box.activated.connect(self._announce)
        self.setCellWidget(row, Column.TYPE, box)
        return box

    def _typed(self, row: int, column: Column) -> str:
        return with_point(self._cell(row, column).text().strip())

    def _structure_text(self, row: int) -> str:
        shape = SHAPES[self._shape_box(row).currentData()]
        arguments = [self._typed(row, column) for column in _RANGES]
        for name, column in _ANGLES.items():
            arguments.append(f"{name}={self._typed(row, column) or 0}")
        if shape.parameter:
            value = self._typed(row, Column.PARAMETER) or _USUAL_PARAMETER
            arguments.append(f"{shape.parameter}={value}")
        return f"{self._typed(row, Column.CONTRIBUTION)} {shape.name}({', '.join(arguments)})"

    def _announce(self, *_: object) -> None:
        for row, column in itertools.product(range(self.rowCount()), Column):
            if "," in (text := self._typed(row, column)):
                self.refused.emit(
                    f"The comma in '{text}' may mark decimals or thousands. Write it without one."
                )
                return
        nugget = self._typed(_NUGGET_ROW, Column.CONTRIBUTION) or 0
        rows = range(_FIRST_STRUCTURE_ROW, self.rowCount())
        structures = [self._structure_text(row) for row in rows]
        self.edited.emit(" + ".join([f"{nugget} Nug", *structures]))


def with_another(model: Variogram | None, canvas: Canvas) -> str:
    """The model's text with one more structure, of a size that is easy to see and to drag."""
    (_, width), (_, height) = canvas.axes.get_xlim(), canvas.axes.get_ylim()
    contribution, reach = significant(height / 5, digits=2), significant(width / 2, digits=2)
    new = Structure("Sph", contribution, Ellipsoid((reach,)))
    return str(new) if model is None else f"{model} + {new}"
