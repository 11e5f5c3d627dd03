"""Small widgets that both tabs use."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.gui import QgsCollapsibleGroupBoxBasic
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QHBoxLayout, QLabel, QLayout, QPlainTextEdit, QSlider, QWidget

from ...algorithms.io.styles import Style

_LINES_OF_REMARKS = 3


class NamedSlider(QWidget):
    """Runs through names, and is hidden while there are fewer than two."""

    moved = pyqtSignal(int)

    def __init__(self) -> None:
        super().__init__()
        self._names: list[str] = []
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.label = QLabel()
        self.label.setTextFormat(Qt.TextFormat.PlainText)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(self.slider, stretch=1)
        row.addWidget(self.label)
        self.slider.setPageStep(1)
        self.slider.valueChanged.connect(self._announce)
        self.hide()

    @property
    def place(self) -> int:
        return self.slider.value()

    def offer(self, names: Sequence[str], place: int) -> None:
        self._names = list(names)
        self.slider.blockSignals(True)
        self.slider.setRange(0, max(len(names) - 1, 0))
        self.slider.setValue(place)
        self.slider.blockSignals(False)
        # As wide as the widest, or the slider would shift under the pointer.
        widest = max(map(self.fontMetrics().horizontalAdvance, names), default=0)
        self.label.setFixedWidth(min(widest + 4, 24 * self.fontMetrics().averageCharWidth()))
        self.label.setText(names[self.place] if names else "")
        self.setVisible(len(names) > 1)

    def _announce(self, place: int) -> None:
        self.label.setText(self._names[place])
        self.moved.emit(place)


class Legend(QWidget):
    """A colour ramp between its limits."""

    def __init__(self) -> None:
        super().__init__()
        self._style: Style | None = None
        self._low, self._ramp, self._high = QLabel(), QLabel(), QLabel()
        self._ramp.setFixedHeight(self.fontMetrics().height())
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(self._low)
        row.addWidget(self._ramp, stretch=1)
        row.addWidget(self._high)

    def show_style(self, style: Style | None) -> None:
        if style == self._style:
            return
        self._style = style
        limits = style.limits if style and style.limits else None
        for label, end in ((self._low, 0), (self._high, 1)):
            label.setText("" if limits is None else f"{limits[end]:.4g}")
        colours = style.colours if style else ()
        stops = ", ".join(f"stop:{n / (len(colours) - 1)} {c}" for n, c in enumerate(colours))
        self._ramp.setStyleSheet(stops and f"background: qlineargradient(x1:0, x2:1, {stops})")


class Remarks(QPlainTextEdit):
    """A few lines that scroll, and so never move what is beside them."""

    def __init__(self) -> None:
        super().__init__()
        self.setReadOnly(True)
        self.setFixedHeight(_LINES_OF_REMARKS * self.fontMetrics().lineSpacing() + 12)

    def say(self, *lines: str) -> None:
        text = "\n".join(filter(None, lines))
        if text != self.toPlainText():
            self.setPlainText(text)


def folded(title: str, layout: QLayout) -> QgsCollapsibleGroupBoxBasic:
    box = QgsCollapsibleGroupBoxBasic(title)
    box.setLayout(layout)
    box.setCollapsed(True)
    return box
