"""A button that lets the user click or drag on the map."""

from __future__ import annotations

from qgis.gui import QgsMapCanvas, QgsMapMouseEvent, QgsMapTool
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QPushButton

from ...algorithms.compat import present

Place = tuple[float, float]


class Pointer(QgsMapTool):
    """Places are in the CRS of the map. Releasing its button brings the earlier tool back."""

    pressed = pyqtSignal(object)
    dragged = pyqtSignal(object, object)  # from, and to
    released = pyqtSignal(object, object)

    def __init__(self, canvas: QgsMapCanvas, text: str, tip: str) -> None:
        super().__init__(canvas)
        self._canvas = canvas
        self._earlier: QgsMapTool | None = None
        self._start: Place | None = None
        self.setCursor(Qt.CursorShape.CrossCursor)
        self.switch = QPushButton(text)
        self.switch.setCheckable(True)
        self.switch.setToolTip(tip)
        self.switch.clicked.connect(lambda is_on: self._take_up() if is_on else self.put_down())
        self.deactivated.connect(lambda: self.switch.setChecked(False))

    def put_down(self) -> None:
        if self._canvas.mapTool() is self:
            self._canvas.unsetMapTool(self)
            if self._earlier is not None and not sip.isdeleted(self._earlier):
                self._canvas.setMapTool(self._earlier)

    def _take_up(self) -> None:
        tool = self._canvas.mapTool()
        self._earlier = tool._earlier if isinstance(tool, Pointer) else tool
        self._canvas.setMapTool(self)

    def canvasPressEvent(self, event: QgsMapMouseEvent | None) -> None:
        if present(event).button() == Qt.MouseButton.LeftButton:
            self._start = _place(event)
            self.pressed.emit(self._start)

    def canvasMoveEvent(self, event: QgsMapMouseEvent | None) -> None:
        if self._start is not None:
            self.dragged.emit(self._start, _place(event))

    def canvasReleaseEvent(self, event: QgsMapMouseEvent | None) -> None:
        start, self._start = self._start, None
        if start is not None:
            self.released.emit(start, _place(event))


def _place(event: QgsMapMouseEvent | None) -> Place:
    point = present(event).mapPoint()
    return point.x(), point.y()
