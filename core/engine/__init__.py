"""The one fork between numpy and numba.

`plain` and `compiled` export the same functions. `plain` is the readable statement of each
method, and the tests hold `compiled` to it.
"""

from __future__ import annotations

import importlib
import os
import threading
from functools import lru_cache
from typing import Any

from ..errors import KrigboxError

_OLDEST_NUMBA = (0, 55)
_lock = threading.Lock()
_allowed = True
_failures: list[str] = []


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
    if os.environ.get("KRIGBOX_NUMBA", "").strip().lower() in ("0", "off", "no", "false"):
        return "KRIGBOX_NUMBA switches it off"
    if not _allowed:
        return "it is switched off in the provider's settings"
    with _lock:
        return _failures[0] if _failures else _try_numba()


def current() -> Any:
    """The module whose functions do the heavy loops."""
    return importlib.import_module(".plain" if numba_problem() else ".compiled", __name__)


def describe() -> str:
    """One line for the log."""
    if problem := numba_problem():
        return f"numpy and scipy (numba is not used: {problem})"
    return f"numba {importlib.import_module('numba').__version__}"


@lru_cache(maxsize=1)
def _try_numba() -> str | None:
    try:
        numba = importlib.import_module("numba")
        if tuple(map(int, numba.__version__.split(".")[:2])) < _OLDEST_NUMBA:
            return f"version {numba.__version__} is too old"
        importlib.import_module(".compiled", __name__).self_test()
    except Exception as error:  # a broken install raises almost anything
        if isinstance(error, ModuleNotFoundError) and error.name == "numba":
            return "it is not installed"
        return _explain(error)
    return None


def _explain(error: Exception) -> str:
    reason = (str(error).strip().splitlines() or [""])[0]
    return f"it does not work here ({type(error).__name__}: {reason})"
