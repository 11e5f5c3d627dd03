"""The plugin's menu and its toolbar button."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, cast

from qgis.core import QgsProcessingModelAlgorithm, QgsProject
from qgis.gui import QgisInterface
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QDesktopServices, QIcon
from qgis.PyQt.QtWidgets import QAction, QApplication, QDialogButtonBox, QMessageBox

from ..algorithms.compat import present
from ..algorithms.framework.base import ICONS
from ..algorithms.framework.common import INPUT
from ..algorithms.framework.manual import url_of
from ..algorithms.provider import example_models
from . import background, numba_dialog
from .dialogs import has_processing
from .examples import example_layers
from .panel import saved
from .subjects import Subject
from .wrapper import open_editor

if TYPE_CHECKING:
    from .panel.dock import Panel

_NAME = "&Krigbox"
_EXAMPLES = {"meuse": "Meuse", "jura": "Jura", "deposit": "drillhole tables"}


class Menu:
    def __init__(self, iface: QgisInterface) -> None:
        self._iface, self._project = iface, present(QgsProject.instance())
        self.actions: list[QAction] = []
        self.panel: Panel | None = None  # made at first use, as it needs matplotlib
        self.numba_dialog: numba_dialog.NumbaDialog | None = None
        self._button = self._add_action("Krigbox panel", "krigbox", self._open_panel)
        iface.addToolBarIcon(self._button)
        self._add_action("Variogram editor…", "variography", self._edit)
        for name, title in _EXAMPLES.items():
            self._add_action(f"Add example data: {title}", "data", partial(self._add, name))
        for model in example_models():
            opener = partial(self._open_model, model)
            self._add_action(f"Open example model: {model.name()}", "estimation", opener)
        self._add_action(f"{numba_dialog.TITLE}…", "data", self._offer_numba)
        self._add_action("Manual", "krigbox", self._manual)
        self._project.readProject.connect(self._follow_project)

    def remove(self) -> None:
        self._project.readProject.disconnect(self._follow_project)
        self._iface.removeToolBarIcon(self._button)
        for action in self.actions:
            self._iface.removePluginMenu(_NAME, action)
            action.deleteLater()
        if self.panel is not None:
            self.panel.release()
            self._iface.removeDockWidget(self.panel)
            self.panel.deleteLater()
        if self.numba_dialog is not None:
            self.numba_dialog.deleteLater()
        background.end_all()

    def _add_action(self, text: str, icon: str, slot: Callable[[], None]) -> QAction:
        action = QAction(QIcon(str(ICONS / f"{icon}.svg")), text, self._iface.mainWindow())
        action.triggered.connect(lambda: slot())
        self._iface.addPluginToMenu(_NAME, action)
        self.actions.append(action)
        return action

    def _open_panel(self) -> None:
        self._show_panel()
        if self.panel is not None:
            self.panel.suggest_active_layer()

    def _show_panel(self) -> None:
        if self.panel is None:
            try:
                from .panel.dock import Panel
            except ImportError as error:
                window = self._iface.mainWindow()
                QMessageBox.warning(window, "Krigbox", f"The panel needs matplotlib ({error}).")
                return
            self.panel = Panel(self._iface)
            self.panel.speed_up.clicked.connect(self._offer_numba)
            self.panel.dock()
        self.panel.setUserVisible(True)

    def _follow_project(self, *_: object) -> None:
        if self.panel is not None:
            self.panel.restore()
        if saved.read().get("is_open"):
            self._show_panel()

    def _edit(self) -> None:
        subject = Subject({INPUT.name: self._iface.activeLayer()})
        editor = open_editor(self._iface.mainWindow(), "", subject)
        if editor is not None:
            editor.buttons.button(QDialogButtonBox.StandardButton.Ok).setText("Copy and close")
            editor.accepted.connect(lambda: QApplication.clipboard().setText(editor.text))

    def _add(self, name: str) -> None:
        layers = example_layers(name)
        for layer in layers:
            self._project.addMapLayer(layer)
        self._iface.setActiveLayer(layers[-1])
        if layers[-1].isSpatial():
            self._iface.zoomToActiveLayer()

    def _open_model(self, model: QgsProcessingModelAlgorithm) -> None:
        """As a copy without a file, so that saving it never changes the plugin's own."""
        if has_processing(present(self._iface.messageBar())):
            from processing.modeler.ModelerDialog import ModelerDialog

            copy = cast(QgsProcessingModelAlgorithm, model.create())
            copy.setSourceFilePath("")
            ModelerDialog.create(copy).show()

    def _offer_numba(self) -> None:
        if self.numba_dialog is None:
            self.numba_dialog = numba_dialog.NumbaDialog(self._iface.mainWindow())
        self.numba_dialog.bring_up()

    def _manual(self) -> None:
        QDesktopServices.openUrl(QUrl(url_of("index")))
