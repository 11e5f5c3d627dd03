"""Installing numba in the profile, once the user agrees, and removing it."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from urllib.parse import quote

from qgis.core import QgsNetworkAccessManager
from qgis.gui import QgsFileWidget
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtNetwork import QNetworkProxy
from qgis.PyQt.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QLabel,
    QProgressBar,
    QVBoxLayout,
    QWidget,
)

from ..algorithms.compat import present
from ..algorithms.data.checksetup import CheckSetup
from ..algorithms.framework.job import Job
from ..algorithms.numba_setup import wheels
from ..algorithms.numba_setup.choice import follow_setup, install, uninstall
from ..core import engine
from .background import Lane

TITLE = "Speed up with numba"

_TERMS = (
    "numba is a free compiler. With it, large jobs run several times faster, with the same results."
    "\n\nInstall downloads numba and llvmlite (about 60 MB) from the Python Package Index, and "
    "unpacks them in your QGIS profile (about 200 MB). They are kept only if they pass a trial in "
    "a separate process. QGIS's own packages are not changed, and Remove deletes them again."
)


class NumbaDialog(QDialog):
    """Closing it lets an installation go on; Stop ends it."""

    def __init__(self, parent: QWidget | None) -> None:
        super().__init__(parent)
        self.setWindowTitle(TITLE)
        self._lane: Lane[str] = Lane(self._show)
        self.status, self._bar, self.folder = _text(""), QProgressBar(), QgsFileWidget()
        self._bar.setRange(0, 0)
        self.folder.setStorageMode(QgsFileWidget.StorageMode.GetDirectory)
        present(self.folder.lineEdit()).setPlaceholderText("none: download them")
        self.folder.setToolTip("For a computer that is offline: the wheels of numba and llvmlite.")
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        self.install, self.stop, self.remove = (
            present(buttons.addButton(text, QDialogButtonBox.ButtonRole.ActionRole))
            for text in ("Install", "Stop", "Remove")
        )
        self.install.clicked.connect(self._install)
        self.stop.clicked.connect(self._stop)
        self.remove.clicked.connect(self._remove)
        buttons.rejected.connect(self.reject)

        form = QFormLayout()
        form.addRow("Folder of wheels", self.folder)
        layout = QVBoxLayout(self)
        layout.addWidget(_text(_TERMS))
        layout.addLayout(form)
        layout.addWidget(self.status, stretch=1)
        layout.addWidget(self._bar)
        layout.addWidget(buttons)
        self.setMinimumWidth(70 * self.fontMetrics().averageCharWidth())

    def bring_up(self) -> None:
        if not self._lane.is_busy:
            self._stop()  # to forget the last attempt
        self.show()
        self.raise_()

    def _install(self) -> None:
        source = self.folder.filePath().strip()
        self._lane.stop()
        self._lane.want(CheckSetup, {}, _steps, Path(source) if source else None, _proxy())
        self._show()

    def _stop(self) -> None:
        self._lane.stop()
        self._show()

    def _remove(self) -> None:
        uninstall()
        self._stop()

    def _show(self) -> None:
        is_busy, is_installed = self._lane.is_busy, wheels.installed() is not None
        if is_busy:
            self.status.setText(self._lane.result or "")
        else:
            self.status.setText("\n\n".join(filter(None, [self._lane.problem, _situation()])))
        self._bar.setVisible(is_busy)
        self.stop.setVisible(is_busy)
        self.install.setVisible(not is_busy and not is_installed)
        self.remove.setVisible(not is_busy and is_installed)
        self.folder.setEnabled(not is_busy and not is_installed)
        self.resize(self.width(), max(self.height(), self.heightForWidth(self.width())))


def _steps(job: Job, source: Path | None, proxy: str) -> Iterator[str]:
    return install(source, proxy, job.feedback)


def _situation() -> str:
    trial = follow_setup()
    if problem := engine.numba_problem():
        return f"Krigbox runs on numpy. numba is not used: {problem}."
    whose = "Your profile" if wheels.installed() else "QGIS"
    return f"{whose} has numba, and Krigbox uses it. It is in {present(trial).packages}."


def _proxy() -> str:
    """The one in QGIS's options, as pip takes it. pip finds the system's by itself."""
    proxy = present(QgsNetworkAccessManager.instance()).fallbackProxy()
    kinds = QNetworkProxy.ProxyType
    if proxy.type() not in (kinds.HttpProxy, kinds.HttpCachingProxy) or not proxy.hostName():
        return ""
    user, password = quote(proxy.user(), safe=""), quote(proxy.password(), safe="")
    return f"http://{user and f'{user}:{password}@'}{proxy.hostName()}:{proxy.port()}"


def _text(words: str) -> QLabel:
    label = QLabel(words)
    label.setWordWrap(True)
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setAlignment(Qt.AlignmentFlag.AlignTop)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    return label
