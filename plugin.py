"""Registers Krigbox with QGIS."""

from __future__ import annotations

from typing import TYPE_CHECKING

from qgis.core import QgsApplication

from .algorithms.compat import present
from .algorithms.framework.base import DIALOG_MAKERS
from .algorithms.framework.pools import keep_task_threads
from .algorithms.groups import variogram
from .algorithms.numba_setup import wheels
from .algorithms.provider import Provider
from .algorithms.storage import closing

if TYPE_CHECKING:
    from qgis.gui import QgisInterface

    from .ui.menu import Menu


class Plugin:
    def __init__(self, iface: QgisInterface | None) -> None:
        self.iface = iface  # None where there is no window
        self.provider: Provider | None = None
        self.menu: Menu | None = None

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = Provider()
            present(QgsApplication.processingRegistry()).addProvider(self.provider)
        self.provider.refreshAlgorithms()  # the example models need the registered algorithms

    def initGui(self) -> None:
        # Here, because qgis_process has no use for widgets.
        from .ui.dialogs import dialog_with_offer
        from .ui.menu import Menu
        from .ui.wrapper import widget_metadata

        variogram.WIDGET.update(widget_metadata())
        DIALOG_MAKERS.append(dialog_with_offer)
        keep_task_threads()
        wheels.sweep()
        self.initProcessing()
        self.menu = Menu(present(self.iface))

    def unload(self) -> None:
        closing.wait_for_all()
        if self.provider is not None:
            present(QgsApplication.processingRegistry()).removeProvider(self.provider)
            self.provider = None
        variogram.WIDGET.clear()
        DIALOG_MAKERS.clear()
        if self.menu is not None:
            self.menu.remove()
            self.menu = None
