"""Running what the panel shows, through the algorithm's own dialog, as if it had been typed."""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import partial

from qgis.core import Qgis, QgsProcessingFeedback
from qgis.gui import QgisInterface, QgsProcessingAlgorithmDialogBase
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QUrl, pyqtSignal
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QApplication, QHBoxLayout, QPushButton, QWidget

from ...algorithms.compat import present
from ...algorithms.framework.common import FIELD, OUTPUT, REPORT
from ...algorithms.framework.recording import command
from ..background import new_job
from ..dialogs import open_dialog
from .choices import Choices, Method, Parameters
from .live import Live

_NOTICE = 15  # seconds


class RunButtons(QWidget):
    succeeded = pyqtSignal()

    def __init__(self, iface: QgisInterface, choices: Choices, live: Live) -> None:
        super().__init__()
        self._bar, self._choices, self._live = present(iface.messageBar()), choices, live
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
        self.run.clicked.connect(lambda: self._run())
        self.dialog.clicked.connect(lambda: self._show_dialog())
        self.copy.clicked.connect(lambda: self._copy())

    def _new_dialog(self) -> QgsProcessingAlgorithmDialogBase | None:
        method, parameters = self._choices.method, present(self._live.run_parameters())
        with_report = {**parameters, REPORT.name: "TEMPORARY_OUTPUT"}
        dialog = open_dialog(self._bar, method.algorithm.key, with_report)
        if dialog is not None:
            dialog.algorithmFinished.connect(partial(self._finish, method, parameters))
        return dialog

    def _run(self) -> None:
        """QGIS shows the dialog if the run fails, and otherwise deletes it."""
        if dialog := self._new_dialog():
            present(dialog.runButton()).click()

    def _show_dialog(self) -> None:
        if dialog := self._new_dialog():
            dialog.show()

    def _finish(
        self, method: Method, parameters: Parameters, is_done: bool, results: Mapping[str, object]
    ) -> None:
        if not is_done or sip.isdeleted(self):
            return
        self._live.as_run = method, parameters
        self._live.update()
        self.succeeded.emit()
        if report := results.get(REPORT.name):
            url = QUrl.fromLocalFile(str(report))
            button = QPushButton("Open its report")
            button.clicked.connect(lambda: QDesktopServices.openUrl(url))
            notice = present(self._bar.createMessage("Krigbox", "The map is made."))
            present(notice.layout()).addWidget(button)
            self._bar.pushWidget(notice, Qgis.MessageLevel.Success, _NOTICE)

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
