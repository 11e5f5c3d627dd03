"""The panel itself: its two tabs, and what a project keeps of them."""

from __future__ import annotations

from collections.abc import Callable
from typing import cast

from qgis.core import QgsProject, QgsRasterLayer
from qgis.gui import QgisInterface, QgsDockWidget
from qgis.PyQt.QtCore import Qt, pyqtBoundSignal
from qgis.PyQt.QtWidgets import QDockWidget, QMainWindow, QTabWidget, QToolButton

from ...algorithms.compat import present
from ...algorithms.framework.common import INPUT
from . import saved
from .blocks_tab import BlocksTab
from .map_tab import MapTab


class Panel(QgsDockWidget):
    def __init__(self, iface: QgisInterface) -> None:
        super().__init__("Krigbox", iface.mainWindow())
        self.setObjectName("KrigboxPanel")
        self._iface, self._project = iface, present(QgsProject.instance())
        self.map_tab, self.blocks_tab = MapTab(iface), BlocksTab(iface)
        self.tabs = QTabWidget()
        self.tabs.addTab(self.map_tab, "Map")
        self.tabs.addTab(self.blocks_tab, "Block model")
        self.speed_up = QToolButton()
        self.speed_up.setText("Speed up…")
        self.speed_up.setToolTip("Install numba in your profile, or remove it.")
        self.speed_up.setAutoRaise(True)
        self.tabs.setCornerWidget(self.speed_up)
        self.setWidget(self.tabs)
        self.restore()
        self._links: list[tuple[pyqtBoundSignal, Callable[..., None]]] = [
            (self._project.layersWillBeRemoved, self._forget),
            (self._project.cleared, self._clear),
            (self._project.writeProject, self._save),
            (self.visibilityChanged, self._follow_sight),
            (self.tabs.currentChanged, self._follow_sight),
            (self.map_tab.edited, self._mark_project),
            (self.blocks_tab.edited, self._mark_project),
        ]
        for signal, slot in self._links:
            signal.connect(slot)

    def dock(self) -> None:
        """As a tab. The Results Viewer joins it, as that would take half its height at each run."""
        side = Qt.DockWidgetArea.RightDockWidgetArea
        window = cast(QMainWindow, self._iface.mainWindow())
        self._iface.addTabifiedDockWidget(side, self, raiseTab=True)
        for viewer in window.findChildren(QDockWidget, "ResultsViewer"):
            if viewer.isHidden() and window.dockWidgetArea(viewer) == side:
                window.tabifyDockWidget(self, viewer)

    def restore(self) -> None:
        state = saved.read()
        self.map_tab.restore(saved.part(state, "map"))
        self.blocks_tab.restore(saved.part(state, "blocks"))

    def suggest_active_layer(self) -> None:
        layer, choices = self._iface.activeLayer(), self.map_tab.choices
        if isinstance(layer, QgsRasterLayer) and layer.bandCount() > 1:
            if self.blocks_tab.blocks.value() is None and layer.providerType() == "gdal":
                self.blocks_tab.blocks.set(layer.id())
                self.tabs.setCurrentWidget(self.blocks_tab)
        elif layer is not None and choices[INPUT] is None:
            choices[INPUT] = layer.id()

    def release(self) -> None:
        """The project keeps its state for the next panel."""
        self._save()
        for signal, slot in self._links:
            signal.disconnect(slot)
        self.map_tab.release()
        self.blocks_tab.release()

    def _follow_sight(self, *_: object) -> None:
        current = self.tabs.currentWidget()
        for tab in (self.map_tab, self.blocks_tab):
            tab.switch(self.isUserVisible() and tab is current)

    def _forget(self, layer_ids: list[str]) -> None:
        self.map_tab.forget(layer_ids)
        self.blocks_tab.forget(layer_ids)

    def _clear(self) -> None:
        self.map_tab.restore({})
        self.blocks_tab.restore({})

    def _mark_project(self) -> None:
        self._project.setDirty(True)

    def _save(self, *_: object) -> None:
        is_used = self.map_tab.choices[INPUT] or self.blocks_tab.blocks.value()
        state = {"map": self.map_tab.state(), "blocks": self.blocks_tab.state()}
        saved.write({"is_open": self.isVisible(), **state} if is_used else {})
