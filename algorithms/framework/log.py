"""A run's messages and progress."""

from __future__ import annotations

from collections.abc import Callable

from qgis.core import QgsProcessingFeedback

from ...core.support.feedback import Feedback
from .naming import Naming


class Log(Feedback):
    """Passes the core's messages to Processing, each once, and keeps them for the report."""

    def __init__(self, feedback: QgsProcessingFeedback, naming: Naming) -> None:
        self._feedback, self._naming = feedback, naming
        self.listeners: list[Callable[[float], None]] = []  # of progress
        self.messages: dict[str, bool] = {}  # true for a warning

    @property
    def warnings(self) -> list[str]:
        return [message for message, is_warning in self.messages.items() if is_warning]

    def info(self, message: str) -> None:
        message = self._naming.worded(message)
        if message not in self.messages:
            self.messages[message] = False
            self._feedback.pushInfo(message)

    def warn(self, message: str) -> None:
        message = self._naming.worded(message)
        if message not in self.messages:
            self.messages[message] = True
            self._feedback.pushWarning(message)

    def progress(self, fraction: float) -> None:
        self._feedback.setProgress(100 * fraction)
        for listener in self.listeners:
            listener(fraction)

    def cancelled(self) -> bool:
        return self._feedback.isCanceled()
