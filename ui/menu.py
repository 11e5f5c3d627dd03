"""The plugin's menu."""

from __future__ import annotations

from pathlib import Path

from qgis.core import (
    QgsFillSymbol,
    QgsMarkerSymbol,
    QgsProject,
    QgsSingleSymbolRenderer,
    QgsSymbol,
    QgsVectorLayer,
)
from qgis.gui import QgisInterface
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QDesktopServices, QIcon
from qgis.PyQt.QtWidgets import QAction, QApplication, QDialogButtonBox

from ..algorithms.compat import present
from ..algorithms.framework.base import ICONS
from ..algorithms.framework.common import INPUT
from .subjects import Subject
from .wrapper import open_editor

_ROOT = Path(__file__).parents[1]
_DATA = _ROOT / "examples/data"
_NAME = "&Krigbox"


class Menu:
    def __init__(self, iface: QgisInterface) -> None:
        self._iface = iface
        self.actions: list[QAction] = []
        for text, icon, slot in (
            ("Variogram editor…", "variography", self._edit),
            ("Add example data: Meuse", "data", lambda: self._add("meuse")),
            ("Add example data: Jura", "data", lambda: self._add("jura")),
            ("Open the manual's folder", "krigbox", self._manual),
        ):
            action = QAction(QIcon(str(ICONS / f"{icon}.svg")), text, iface.mainWindow())
            action.triggered.connect(lambda _=False, slot=slot: slot())
            iface.addPluginToMenu(_NAME, action)
            self.actions.append(action)

    def remove(self) -> None:
        for action in self.actions:
            self._iface.removePluginMenu(_NAME, action)
            action.deleteLater()

    def _edit(self) -> None:
        subject = Subject({INPUT.name: self._iface.activeLayer()})
        editor = open_editor(self._iface.mainWindow(), "", subject)
        if editor is not None:
            editor.buttons.button(QDialogButtonBox.StandardButton.Ok).setText("Copy and close")
            editor.accepted.connect(lambda: QApplication.clipboard().setText(editor.text))

    def _add(self, name: str) -> None:
        layers = example_layers(name)
        for layer in layers:
            present(QgsProject.instance()).addMapLayer(layer)
        self._iface.setActiveLayer(layers[-1])
        self._iface.zoomToActiveLayer()

    def _manual(self) -> None:
        QDesktopServices.openUrl(QUrl.fromLocalFile(str(_ROOT / "docs")))


def example_layers(name: str) -> list[QgsVectorLayer]:
    """The samples come last. Their files are only ever read."""
    if name == "jura":
        options = "xField=lon&yField=lat&crs=EPSG:4326"
        return [_samples("jura_prediction.csv", "Jura soil samples", options)]
    area = QgsVectorLayer(str(_DATA / "meuse_area.geojson"), "Meuse study area", "ogr")
    area.setReadOnly(True)
    _set_symbol(area, QgsFillSymbol.createSimple({"style": "no", "outline_color": "#555555"}))
    return [area, _samples("meuse.csv", "Meuse soil samples", "xField=x&yField=y&crs=EPSG:28992")]


def _samples(file: str, title: str, options: str) -> QgsVectorLayer:
    layer = QgsVectorLayer(f"{(_DATA / file).as_uri()}?{options}", title, "delimitedtext")
    _set_symbol(layer, QgsMarkerSymbol.createSimple({"color": "white", "size": "1.6"}))
    return layer


def _set_symbol(layer: QgsVectorLayer, symbol: QgsSymbol | None) -> None:
    renderer = layer.renderer()
    if isinstance(renderer, QgsSingleSymbolRenderer):  # a layer that did not open has none
        renderer.setSymbol(symbol)
