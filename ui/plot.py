"""A matplotlib figure as a widget."""

from __future__ import annotations

import importlib

from matplotlib.figure import Figure
from qgis.PyQt.QtCore import QT_VERSION, Qt
from qgis.PyQt.QtWidgets import QVBoxLayout, QWidget

_QT_6 = 0x060000


class Plot(QWidget):
    def __init__(self) -> None:
        super().__init__()
        name = "backend_qt5agg" if QT_VERSION < _QT_6 else "backend_qtagg"
        backend = importlib.import_module(f"matplotlib.backends.{name}")
        self.figure = Figure(figsize=(3, 1))
        self.view = backend.FigureCanvasQTAgg(self.figure)
        self.view.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.view.wheelEvent = lambda event: event.ignore()  # so that a panel scrolls over it
        layout = QVBoxLayout(self)
        layout.addWidget(self.view)
        layout.setContentsMargins(0, 0, 0, 0)
