"""Noticing that a layer's data have changed."""

from __future__ import annotations

from collections.abc import Callable

from qgis.core import QgsMapLayer, QgsVectorLayer
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QTimer, pyqtBoundSignal

_DELAY = 300  # milliseconds


class Watch:
    """Calls `on_change` at each change, and `on_rest` once a spate of them is over."""

    def __init__(self, on_change: Callable[[], None], on_rest: Callable[[], None]) -> None:
        self.layer: QgsMapLayer | None = None
        self._on_change = on_change
        self._expressions: list[str] = []
        self._delay = QTimer()
        self._delay.setSingleShot(True)
        self._delay.setInterval(_DELAY)
        self._delay.timeout.connect(on_rest)

    @property
    def is_restless(self) -> bool:
        return self._delay.isActive()

    def follow(self, layer: QgsMapLayer | None) -> None:
        if layer is self.layer:
            return
        for signal, slot in self._links():
            signal.disconnect(slot)
        self._delay.stop()
        self.layer, self._expressions = layer, _expressions_of(layer)
        for signal, slot in self._links():
            signal.connect(slot)

    def _links(self) -> list[tuple[pyqtBoundSignal, Callable[[], None]]]:
        layer = self.layer
        if layer is None or sip.isdeleted(layer):
            return []
        changes = [layer.dataChanged, layer.dataSourceChanged, layer.crsChanged]
        if isinstance(layer, QgsVectorLayer):
            changes += [layer.layerModified, layer.subsetStringChanged, layer.updatedFields]
        return [*((each, self._notice) for each in changes), (layer.repaintRequested, self._check)]

    def _check(self) -> None:
        """A virtual field's new expression has no signal of its own."""
        if _expressions_of(self.layer) != self._expressions:
            self._notice()

    def _notice(self) -> None:
        self._expressions = _expressions_of(self.layer)
        self._delay.start()
        self._on_change()


def _expressions_of(layer: QgsMapLayer | None) -> list[str]:
    if not isinstance(layer, QgsVectorLayer):
        return []
    return [layer.expressionField(column) for column in range(layer.fields().count())]
