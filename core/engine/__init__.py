"""The one fork between numpy and numba.

`plain` and `compiled` export the same functions. `plain` is the readable statement of each
method, and the tests hold `compiled` to it. Both are imported here by statement, at first use,
because QGIS reloads a plugin's modules only if it saw them imported that way.
"""

from __future__ import annotations

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import lru_cache
from typing import Any

from ..errors import KrigboxError
from ..feedback import Feedback
from .session import Session

_OLDEST_NUMBA = (0, 55)
_lock = threading.Lock()
_allowed = True
_failures: list[str] = []
_session: ContextVar[Session | None] = ContextVar("session", default=None)


class Broken(KrigboxError):
    """numba passed its first test but cannot compile a kernel. It is not used again."""

    def __init__(self, cause: Exception) -> None:
        _failures.append(_explain(cause))
        super().__init__(f"numba has been switched off: {_failures[0]}.")


def allow_numba(allowed: bool) -> None:
    """Switch numba on or off for this process. `KRIGBOX_NUMBA=0` also switches it off."""
    global _allowed
    _allowed = allowed


def numba_problem() -> str | None:
    """Why numba is not in use, or None if it is."""
    if _setting() in ("0", "off", "no", "false"):
        return "KRIGBOX_NUMBA switches it off"
    if not _allowed:
        return "it is switched off in the provider's settings"
    with _lock:
        return _failures[0] if _failures else _try_numba()


def current() -> Any:
    """What does the heavy loops: a module, or the present session."""
    from . import plain

    if numba_problem():
        return plain
    from . import compiled

    present = _session.get()
    return compiled if present is None else present.using(plain, compiled)


@contextmanager
def session(feedback: Feedback, threads: int, eager: bool = False) -> Iterator[Session]:
    """Within this, a kernel is compiled only when the job is worth it, or `KRIGBOX_NUMBA=1`."""
    present = Session(feedback, threads, eager or _setting() in ("1", "on", "yes", "true"))
    token = _session.set(present)
    try:
        yield present
    finally:
        _session.reset(token)


def describe() -> str:
    """One line for the log."""
    if problem := numba_problem():
        return f"numpy and scipy (numba is not used: {problem})"
    import numba

    return f"numba {numba.__version__}"


def _setting() -> str:
    return os.environ.get("KRIGBOX_NUMBA", "").strip().lower()


@lru_cache(maxsize=1)
def _try_numba() -> str | None:
    try:
        import numba

        if tuple(map(int, numba.__version__.split(".")[:2])) < _OLDEST_NUMBA:
            return f"version {numba.__version__} is too old"
        from . import compiled  # noqa: F401
    except Exception as error:  # a broken install raises almost anything
        if isinstance(error, ModuleNotFoundError) and error.name == "numba":
            return "it is not installed"
        return _explain(error)
    return None


def _explain(error: Exception) -> str:
    reason = (str(error).strip().splitlines() or [""])[0]
    return f"it does not work here ({type(error).__name__}: {reason})"
