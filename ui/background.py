"""The editor's slow work, which runs outside the window's thread."""

from __future__ import annotations

from collections.abc import Callable

from qgis.core import QgsApplication, QgsProcessingFeedback, QgsTask

from ..algorithms.compat import present
from ..core.support.errors import KrigboxError
from .findings import Findings


class Computation(QgsTask):
    """Runs `work`, and hands its findings to `done` in the window's thread unless it is dropped."""

    def __init__(
        self, work: Callable[[QgsProcessingFeedback], Findings], done: Callable[[Findings], None]
    ) -> None:
        super().__init__("Computing a variogram", QgsTask.Flag.CanCancel)
        self._work = work
        self._feedback = QgsProcessingFeedback()
        self._findings = Findings()
        self._done: Callable[[Findings], None] | None = done
        _running.add(self)
        present(QgsApplication.taskManager()).addTask(self)

    def drop(self) -> None:
        self._done = None
        self._feedback.cancel()

    def cancel(self) -> None:
        self._feedback.cancel()
        super().cancel()

    def run(self) -> bool:
        try:
            self._findings = self._work(self._feedback)
        except Exception as error:  # an exception that left a task would abort QGIS
            cause = "" if isinstance(error, KrigboxError) else f"{type(error).__name__}: "
            self._findings = Findings(messages=[f"{cause}{error}"])
        return True

    def finished(self, result: bool) -> None:
        _running.discard(self)
        if self._done is not None:
            self._done(self._findings if result else Findings(messages=["Cancelled."]))


_running: set[Computation] = set()  # a task that Python no longer holds never finishes
