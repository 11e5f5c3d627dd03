"""A run's messages and progress."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from qgis.core import QgsProcessingFeedback

from ...core.support.feedback import Feedback, counted
from .naming import Naming

_FIGURES = re.compile(r"[-+]?\d[\d.,e+-]*%?")
_MOST_ALIKE = 3  # messages of one kind, from the steps of a series
_OPENING = 40  # characters that tell a message's kind


class _Step(NamedTuple):
    name: str
    number: int
    total: int


class Log(Feedback):
    """Passes the core's messages to Processing, each once, and keeps them for the report."""

    def __init__(self, feedback: QgsProcessingFeedback, naming: Naming) -> None:
        self._feedback, self._naming = feedback, naming
        self.listeners: list[Callable[[float], None]] = []  # of progress
        self.messages: dict[str, bool] = {}  # true for a warning
        self._step: _Step | None = None
        self._said: set[str] = set()  # in any step
        self._kinds: Counter[str] = Counter()
        self._withheld: dict[str, dict[str, str]] = {}  # warnings, by their kind and their step

    @property
    def warnings(self) -> list[str]:
        return [message for message, is_warning in self.messages.items() if is_warning]

    def info(self, message: str) -> None:
        self._say(self._naming.worded(message), is_warning=False)

    def warn(self, message: str) -> None:
        self._say(self._naming.worded(message), is_warning=True)

    def progress(self, fraction: float) -> None:
        if self._step is not None:
            fraction = (self._step.number + fraction) / self._step.total
        self._feedback.setProgress(100 * fraction)
        for listener in self.listeners:
            listener(fraction)

    def cancelled(self) -> bool:
        return self._feedback.isCanceled()

    @contextmanager
    def step(self, name: str, number: int, total: int, noun: str = "group") -> Iterator[None]:
        """One of many like steps. Its messages name it, and only the first few of a kind pass."""
        self._step = _Step(name, number, total)
        try:
            yield
        finally:
            self._step = None
        if number == total - 1:
            self._sum_up(noun)

    @contextmanager
    def of_all_steps(self) -> Iterator[None]:
        """For work that one step does for them all."""
        step, self._step = self._step, None
        try:
            yield
        finally:
            self._step = step

    def _say(self, message: str, is_warning: bool) -> None:
        if message in self.messages:
            return
        if self._step is not None:
            if message in self._said and not is_warning:
                return
            self._said.add(message)
            kind = _FIGURES.sub("", message)[:_OPENING].partition(":")[0]
            self._kinds[kind] += 1
            if self._kinds[kind] > _MOST_ALIKE:
                if is_warning:
                    self._withheld.setdefault(kind, {})[self._step.name] = message
                return
            message = f"{self._step.name}: {message}"
        self.messages[message] = is_warning
        (self._feedback.pushWarning if is_warning else self._feedback.pushInfo)(message)

    def _sum_up(self, noun: str) -> None:
        for by_step in self._withheld.values():
            name, message = next(iter(by_step.items()))
            more = counted(len(by_step), f"more {noun}")
            self._say(f"Much the same in {more}, such as {name}: {message}", is_warning=True)
        self._withheld.clear()
