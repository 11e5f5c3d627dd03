"""How a computation talks to whoever started it."""

from __future__ import annotations

import logging
import math
from collections.abc import Iterable, Iterator
from typing import TypeVar

from .errors import Cancelled

Item = TypeVar("Item")

_log = logging.getLogger("krigbox")
_ITEMS_PER_CHECK = 2000


class Feedback:
    """Receives messages and progress. This one logs to the `krigbox` logger; subclass it."""

    def info(self, message: str) -> None:
        """Say what was decided or done."""
        _log.info(message)

    def warn(self, message: str) -> None:
        """Say what may make the result wrong."""
        _log.warning(message)

    def progress(self, fraction: float) -> None:
        """Report how much of the current step is done, from 0 to 1."""

    def cancelled(self) -> bool:
        """Return true to stop the run."""
        return False

    def check(self) -> None:
        """Raise `Cancelled` if the run should stop."""
        if self.cancelled():
            raise Cancelled


class Quiet(Feedback):
    """Feedback for an inner step: it can be cancelled, and says nothing."""

    def __init__(self, outer: Feedback) -> None:
        self._outer = outer

    def info(self, message: str) -> None:
        pass

    def warn(self, message: str) -> None:
        pass

    def cancelled(self) -> bool:
        return self._outer.cancelled()


class Prefixed(Quiet):
    """Feedback for one of several like steps, whose messages say which."""

    def __init__(self, outer: Feedback, prefix: str) -> None:
        super().__init__(outer)
        self._prefix = prefix

    def info(self, message: str) -> None:
        self._outer.info(f"{self._prefix}: {message}")

    def warn(self, message: str) -> None:
        self._outer.warn(f"{self._prefix}: {message}")


class Portion(Quiet):
    """Feedback for a pass over some of many items, whose progress is a part of the whole."""

    def __init__(self, outer: Feedback, first: int, count: int, total: int) -> None:
        super().__init__(outer)
        self._first, self._count, self._total = first, count, total

    def progress(self, fraction: float) -> None:
        self._outer.progress((self._first + fraction * self._count) / self._total)


LOG = Feedback()


def watched(items: Iterable[Item], feedback: Feedback) -> Iterator[Item]:
    """The items of a long loop, until the run is cancelled."""
    for number, item in enumerate(items):
        if number % _ITEMS_PER_CHECK == 0:
            feedback.check()
        yield item


def counted(number: int, noun: str) -> str:
    """Return "1 sample" or "1,200 samples"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def defined(number: float, style: str, unit: str = "") -> str:
    """Return a statistic in the format `style`, or "undefined" where it is 0 / 0."""
    return "undefined" if math.isnan(number) else f"{number:{style}}{unit}"
