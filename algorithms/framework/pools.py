"""Threads that never end, because a CRS does not outlive the thread that first made it.

QGIS shares each CRS through a cache, and empties it when that thread ends: by default, 30 s after
its last task. Every layer in that CRS then lies in the wrong place, or QGIS crashes.
"""

from __future__ import annotations

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QThreadPool

from ..compat import present

_NEVER = -1
_NAME = "Krigbox"
_MOST_THREADS = 64  # no work waits for other work to end
_STACK = 16 << 20  # bytes; with KRIGBOX_NUMBA=1, the compiler needs more than macOS gives


def keep_task_threads() -> None:
    """Those on which Processing runs algorithms. Later versions of QGIS have a pool for them."""
    of_tasks = present(QgsApplication.taskManager()).findChildren(QThreadPool)
    for pool in (present(QThreadPool.globalInstance()), *of_tasks):
        pool.setExpiryTimeout(_NEVER)


def own_pool() -> QThreadPool:
    """It belongs to the application, so that it outlasts the plugin."""
    application = present(QgsApplication.instance())
    if existing := application.findChildren(QThreadPool, _NAME):
        return existing[0]
    pool = QThreadPool(application)
    pool.setObjectName(_NAME)
    pool.setExpiryTimeout(_NEVER)
    pool.setMaxThreadCount(_MOST_THREADS)
    pool.setStackSize(_STACK)
    return pool
