"""The buttons that hand what the panel shows to Processing."""

from __future__ import annotations

import html
import re

from qgis.core import Qgis, QgsProcessingFeedback, QgsProcessingOutputLayerDefinition, QgsProject
from qgis.gui import QgisInterface
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QApplication, QHBoxLayout, QPushButton, QWidget

from ...algorithms.compat import present
from ...algorithms.framework.common import FIELD, OUTPUT, REPORT
from ...algorithms.framework.recording import command
from ...algorithms.storage.address import TEMPORARY
from ...core.support.feedback import counted
from ..background import new_job
from ..dialogs import open_dialog
from ..runner import Run
from .choices import Choices
from .live import Live, Made


class RunButtons(QWidget):
    def __init__(self, iface: QgisInterface, choices: Choices, live: Live) -> None:
        super().__init__()
        self._bar, self._choices, self._live = present(iface.messageBar()), choices, live
        self._run: Run | None = None
        self.run = QPushButton("Run")
        self.dialog = QPushButton("More settings…")
        self.copy = QPushButton("Copy command")
        self.run.setToolTip("Make this map as a temporary layer, with its report.")
        self.dialog.setToolTip("Open the algorithm's dialog with these settings, to name files.")
        self.copy.setToolTip("For qgis_process, in a terminal.")
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        for button in (self.copy, self.dialog, self.run):
            row.addWidget(button)
        self.run.clicked.connect(lambda: self._start())
        self.dialog.clicked.connect(lambda: self._show_dialog())
        self.copy.clicked.connect(lambda: self._copy())

    def show_readiness(self) -> None:
        is_ready = self._live.run_parameters() is not None
        self.copy.setEnabled(is_ready)
        self.dialog.setEnabled(is_ready)
        self.run.setEnabled(is_ready or self._run is not None)
        self.run.setText("Run" if self._run is None else "Cancel")

    def cancel(self) -> None:
        if self._run is not None:
            self._run.cancel()

    def _start(self) -> None:
        if self._run is not None:
            self.cancel()
            return
        method, parameters = self._choices.method, present(self._live.run_parameters())
        loaded = QgsProcessingOutputLayerDefinition(TEMPORARY, QgsProject.instance())
        outputs = {OUTPUT.name: loaded, REPORT.name: TEMPORARY}
        self._live.made = Made(method, parameters)
        self._run = Run(method.algorithm.key, {**parameters, **outputs}, self._finish)
        self._live.update()

    def _show_dialog(self) -> None:
        key = self._choices.method.algorithm.key
        open_dialog(self._bar, key, present(self._live.run_parameters()))

    def _finish(self, run: Run) -> None:
        self._run, live = None, self._live
        if sip.isdeleted(self):
            return
        if run.results:
            live.made = live.made and live.made._replace(layer_ids=run.layer_ids)
            self._announce(str(run.results[REPORT.name]), len(run.messages.warnings))
        elif not run.messages.isCanceled():
            self._bar.pushCritical("Krigbox", html.escape(" ".join(run.messages.errors)))
        live.update()

    def _announce(self, report: str, warnings: int) -> None:
        """The notice stays, as it is the way to the report."""
        text = (
            f"The map is made, with {counted(warnings, 'warning')}."
            if warnings
            else "The map is made."
        )
        button = QPushButton("Open its report")
        button.clicked.connect(lambda: QDesktopServices.openUrl(QUrl.fromLocalFile(report)))
        notice = present(self._bar.createMessage("Krigbox", text))
        present(notice.layout()).addWidget(button)
        level = Qgis.MessageLevel.Warning if warnings else Qgis.MessageLevel.Success
        self._bar.pushWidget(notice, level, 0)

    def _copy(self) -> None:
        algorithm = self._choices.method.algorithm
        job = new_job(algorithm, present(self._live.run_parameters()), QgsProcessingFeedback())
        name = re.sub(r"\W+", "_", job[FIELD] or "estimate")
        files = {OUTPUT.name: f"{name}.tif", REPORT.name: f"{name}.html"}
        text = command(f"krigbox:{algorithm.key}", {**job.settings, **files})
        present(QApplication.clipboard()).setText(text)
        if job.unstated or "memory://" in text:
            self._bar.pushWarning(
                "Krigbox",
                "Copied. A command sees no temporary layer, unsaved edit or joined field: export "
                "the layer to a file, and name that.",
            )
        else:
            self._bar.pushSuccess("Krigbox", "The command is on the clipboard.")
