"""The editor's list of models, where there is one for each indicator."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QCheckBox, QComboBox, QHBoxLayout, QLabel, QWidget

from ..core.support.errors import KrigboxError
from ..core.variogram.model import Variogram


class ModelList(QWidget):
    """Holds the models as text: one for all, or one each. The editor works on the current one."""

    moved = pyqtSignal()  # to another indicator

    def __init__(self, is_list: bool) -> None:
        super().__init__()
        self._is_list = is_list
        self._texts = [""]
        self.names = QComboBox()
        self.shared = QCheckBox("One variogram for all")
        self.names.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        for widget in (QLabel("Indicator"), self.names, self.shared):
            row.addWidget(widget)
        if not is_list:
            self.hide()
        self.names.activated.connect(lambda _: self.moved.emit())
        self.shared.clicked.connect(self._share)

    @property
    def text(self) -> str:
        return "; ".join(text.strip() for text in self._texts)

    @text.setter
    def text(self, text: str) -> None:
        parts = text.split(";") if self._is_list else [text]
        self._texts = [part.strip() for part in parts if part.strip()] or [""]
        self.shared.setChecked(len(self._texts) == 1)

    @property
    def column(self) -> int | None:
        """The indicator that is shown; None until their names are known."""
        return self.names.currentIndex() if self.names.count() else None

    @property
    def current(self) -> str:
        return self._texts[self._place]

    @current.setter
    def current(self, text: str) -> None:
        self._texts[self._place] = text

    def show_names(self, names: Sequence[str], column: int) -> str:
        """Fit the list to these indicators. Returns a remark if that changed it."""
        self.names.clear()
        self.names.addItems(list(names))
        self.names.setCurrentIndex(column)
        before = len(self._texts)
        if before in (1, len(names)):
            return ""
        if before < len(names):
            self._texts += [self._texts[-1]] * (len(names) - before)
            fate = "repeated"
        else:
            self._texts = self._texts[: len(names)]
            fate = "dropped"
        return f"There were {before} models for {len(names)} indicators, so the last were {fate}."

    def problem(self) -> str:
        """What is wrong with any of the models."""
        for number, text in enumerate(self._texts):
            prefix = f"{self.names.itemText(number)}: " if len(self._texts) > 1 else ""
            if not text.strip():
                return f"{prefix}give a model, or fit one." if prefix else ""
            try:
                Variogram.parse(text)
            except KrigboxError as error:
                return f"{prefix}{error}"
        return ""

    @property
    def _place(self) -> int:
        return min(self.column or 0, len(self._texts) - 1)

    def _share(self, is_shared: bool) -> None:
        count = 1 if is_shared else max(self.names.count(), 1)
        self._texts = [self.current] * count
        self.moved.emit()
