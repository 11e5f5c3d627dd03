"""The editor's table of structures."""

from __future__ import annotations

from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QComboBox, QHeaderView, QTableWidget, QTableWidgetItem

from ..core.support.numbers import exact
from ..core.variogram.model import Variogram
from ..core.variogram.shapes import SHAPES

_COLUMNS = (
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


class StructureTable(QTableWidget):
    """The nugget, then a row per structure. Each edit gives the model's new text."""

    edited = pyqtSignal(str)

    def __init__(self) -> None:
        super().__init__(0, len(_COLUMNS))
        self.setHorizontalHeaderLabels(_COLUMNS)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.Fixed)
        self.setColumnWidth(0, self.fontMetrics().horizontalAdvance("Exponential" + 4 * "m"))
        self.verticalHeader().hide()
        self.itemChanged.connect(self._announce)

    def show_model(self, model: Variogram | None) -> None:
        self.blockSignals(True)
        self.setRowCount(1 + len(model.structures) if model else 0)
        if model is not None:
            self._fill(0, ["Nugget", exact(model.nugget)])
        for row, s in enumerate(model.structures if model else (), 1):
            numbers = (
                s.contribution,
                *s.ellipsoid.ranges,
                s.ellipsoid.azimuth,
                s.ellipsoid.dip,
                s.ellipsoid.tilt,
            )
            self._fill(row, ["", *map(exact, numbers), *[exact(s.parameter)] * bool(s.parameter)])
            if self.cellWidget(row, 0) is None:
                kinds = QComboBox()
                for shape in SHAPES.values():
                    kinds.addItem(shape.full_name.capitalize(), shape.name)
                kinds.activated.connect(self._announce)
                self.setCellWidget(row, 0, kinds)
            self.cellWidget(row, 0).setCurrentIndex(list(SHAPES).index(s.shape))
        self.blockSignals(False)

    def _fill(self, row: int, texts: list[str]) -> None:
        for column in range(len(_COLUMNS)):
            if self.item(row, column) is None:
                self.setItem(row, column, QTableWidgetItem())
            item, flags = (
                self.item(row, column),
                Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable,
            )
            item.setText(texts[column] if column < len(texts) else "")
            item.setFlags(flags | Qt.ItemFlag.ItemIsEditable if 0 < column < len(texts) else flags)

    def _announce(self, *_: object) -> None:
        def cell(row: int, column: int) -> str:
            return str(self.item(row, column).text()).strip().replace(",", ".")

        terms = [f"{cell(0, 1) or 0} Nug"]
        for row in range(1, self.rowCount()):
            shape = SHAPES[self.cellWidget(row, 0).currentData()]
            parts = [cell(row, column) for column in (2, 3, 4)]
            parts += [
                f"{name}={cell(row, c) or 0}"
                for c, name in enumerate(("azimuth", "dip", "tilt"), 5)
            ]
            parts += [f"{shape.parameter}={cell(row, 8) or 1.5}"] * bool(shape.parameter)
            terms.append(f"{cell(row, 1)} {shape.name}({', '.join(parts)})")
        self.edited.emit(" + ".join(terms))
