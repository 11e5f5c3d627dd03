"""Closing a file without holding up Cancel.

GDAL builds a GeoPackage's index, and all of a workbook, when the file is closed. That can take
many seconds, and cannot be interrupted. So a cancelled run leaves it to a thread.
"""

from __future__ import annotations

import shutil
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from pathlib import Path

from qgis.core import QgsApplication

from ...core.support.feedback import Feedback

_unfinished: set[Future[None]] = set()


class _Abandonable(Feedback):
    """The run's own feedback may be gone before the thread ends."""

    is_abandoned = False

    def cancelled(self) -> bool:
        return self.is_abandoned


def close(work: Callable[[Feedback], None], staged: Path, feedback: Feedback) -> None:
    """Do the work that closes a staged file. If the run is cancelled, the file is removed."""
    own = _Abandonable()
    outcome: Future[None] = Future()

    def attempt() -> None:
        try:
            work(own)
            outcome.set_result(None)
        except Exception as error:
            outcome.set_exception(error)

    _unfinished.add(outcome)
    threading.Thread(target=attempt, name="krigbox").start()
    while not wait([outcome], 0.1).done and not feedback.cancelled():
        continue
    if not outcome.done():
        own.is_abandoned = True
        # The run cannot remove a file that is still open, on Windows.
        outcome.add_done_callback(lambda _: shutil.rmtree(staged.parent, ignore_errors=True))
    outcome.add_done_callback(_unfinished.discard)
    if QgsApplication.platform() == "qgis_process":  # it would shut GDAL down under the thread
        wait_for_all()
    feedback.check()
    outcome.result()


def wait_for_all() -> None:
    wait(list(_unfinished))
