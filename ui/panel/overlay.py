"""What the panel draws over the map. None of it is a layer, so none is saved or printed."""

from __future__ import annotations

import numpy as np
from qgis.gui import QgsMapCanvas, QgsMapCanvasItem
from qgis.PyQt.QtCore import QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QPainter, QPainterPath, QPen, QPolygonF, QTransform

from ...algorithms.compat import present
from ...algorithms.plots.figure import colour
from ...core.support.arrays import XY, Array, is_whole
from .picture import Picture
from .preview import Weights

_NOWHERE = np.zeros((0, 2))
_DOT, _RING, _CROSS = 5.0, 9.0, 7.0  # pixels
_SMALLEST, _WHOLE_WEIGHT = 2.5, 30.0  # radii, in pixels
_MOST_NAMED, _LEAST_NAMED = 12, 0.02
_LEAP = 50  # times the usual step of a line
_FAR = 1e5  # pixels; Qt takes long over dashes that are far off the screen


class Overlay(QgsMapCanvasItem):
    """Everything is given in the CRS of the map."""

    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__(canvas)
        self._canvas = canvas
        self.picture: Picture | None = None
        self.samples: Array = _NOWHERE  # drawn again, as the picture covers their layer
        self.odd: Array = _NOWHERE
        self.weights: Weights | None = None
        self.line: Array = _NOWHERE

    def remove(self) -> None:
        present(self._canvas.scene()).removeItem(self)

    def boundingRect(self) -> QRectF:
        return QRectF(0, 0, self._canvas.width(), self._canvas.height())

    def updatePosition(self) -> None:
        self.prepareGeometryChange()
        self.update()

    def paint(self, painter: QPainter | None, *_: object) -> None:
        painter = present(painter)
        if self.picture is not None:
            self._paint_picture(painter, self.picture)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if self.picture is not None:
            dots = _polygon(self._pixels(self.samples))
            for ink, width in (("black", _DOT), ("white", _DOT - 2)):
                painter.setPen(_pen(ink, width))
                painter.drawPoints(dots)
        for ink, width in (("white", 4.0), ("#e41a1c", 2.0)):
            painter.setPen(_pen(ink, width))
            for x, y in self._pixels(self.odd).tolist():
                painter.drawEllipse(QPointF(x, y), _RING, _RING)
        self._paint_line(painter, self.line)
        if self.weights is not None:
            self._paint_weights(painter, self.weights)

    def _pixels(self, coords: Array) -> Array:
        """Of those that have a place on the map."""
        settings = self._canvas.mapSettings()
        centre = settings.visibleExtent().center()
        turn = np.radians(settings.rotation())
        axes = np.array([[np.cos(turn), np.sin(turn)], [np.sin(turn), -np.cos(turn)]])
        offsets = coords[is_whole(coords), XY] - (centre.x(), centre.y())
        middle = self.toCanvasCoordinates(centre)
        return offsets @ axes / settings.mapUnitsPerPixel() + (middle.x(), middle.y())

    def _paint_picture(self, painter: QPainter, picture: Picture) -> None:
        grid = picture.grid
        corner, east, south = self._pixels(grid.corner + np.eye(3)[:, 1:] * grid.step)
        painter.save()
        painter.setTransform(QTransform(*(east - corner), *(south - corner), *corner), True)
        painter.drawImage(0, 0, picture.image)
        painter.restore()

    def _paint_line(self, painter: QPainter, coords: Array) -> None:
        lines = [_polygon(piece.clip(-_FAR, _FAR)) for piece in _pieces(self._pixels(coords))]
        for ink, width in (("white", 4.0), ("black", 1.5)):
            painter.setPen(_pen(ink, width))
            for line in lines:
                painter.drawPolyline(line)

    def _paint_weights(self, painter: QPainter, found: Weights) -> None:
        self._paint_line(painter, found.ring)
        weights = found.weights[is_whole(found.samples)]
        places = self._pixels(found.samples)
        radii = np.maximum(_WHOLE_WEIGHT * abs(weights) ** 0.5, _SMALLEST)  # area is weight
        largest_first = np.argsort(-radii).tolist()
        painter.setPen(_pen("white", 1.0))
        for row in largest_first:
            painter.setBrush(QColor(colour(int(weights[row] < 0))))
            painter.drawEllipse(QPointF(*places[row]), radii[row], radii[row])
        painter.setBrush(Qt.BrushStyle.NoBrush)
        taken: list[QRectF] = []
        for row in largest_first[:_MOST_NAMED]:
            label = QPainterPath()
            x, y = places[row] + (radii[row] + 2, 4)
            label.addText(x, y, self._canvas.font(), f"{weights[row]:.2f}")
            box = label.boundingRect()
            if abs(weights[row]) >= _LEAST_NAMED and not any(map(box.intersects, taken)):
                taken.append(box)
                painter.strokePath(label, _pen("white", 3.0))
                painter.fillPath(label, QColor("black"))
        for x, y in self._pixels(found.place[None]).tolist():
            for ink, width in (("white", 4.0), ("black", 2.0)):
                painter.setPen(_pen(ink, width))
                painter.drawLine(QPointF(x - _CROSS, y), QPointF(x + _CROSS, y))
                painter.drawLine(QPointF(x, y - _CROSS), QPointF(x, y + _CROSS))


def _pieces(line: Array) -> list[Array]:
    """Broken where it leaves the map at the date line, to come back on the other side."""
    if len(line) < 2:
        return []
    steps = np.hypot(*np.diff(line, axis=0).T)
    return np.split(line, 1 + np.flatnonzero(steps > _LEAP * np.median(steps)))


def _polygon(pixels: Array) -> QPolygonF:
    return QPolygonF([QPointF(x, y) for x, y in pixels.tolist()])


def _pen(ink: str, width: float) -> QPen:
    return QPen(QColor(ink), width, Qt.PenStyle.SolidLine, Qt.PenCapStyle.RoundCap)
