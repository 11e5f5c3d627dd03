"""Whether numba is wanted, is installed, and works."""

from __future__ import annotations

import os
import threading
from functools import lru_cache

from . import failure

_OLDEST_NUMBA = (0, 55)
_lock = threading.Lock()
_allowed = True


def allow_numba(allowed: bool) -> None:
    """Switch numba on or off for this process. `KRIGBOX_NUMBA=0` also switches it off."""
    global _allowed
    _allowed = allowed


def numba_is_demanded() -> bool:
    """Whether `KRIGBOX_NUMBA=1` asks for compiling, however small the job."""
    return _setting() in ("1", "on", "yes", "true")


def numba_problem() -> str | None:
    """Why numba is not in use, or None if it is."""
    if _setting() in ("0", "off", "no", "false"):
        return "KRIGBOX_NUMBA switches it off"
    if not _allowed:
        return "it is switched off in the provider's settings"
    with _lock:
        return failure.reasons[0] if failure.reasons else _try_numba()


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

        major, minor = numba.__version__.split(".")[:2]
        if (int(major), int(minor)) < _OLDEST_NUMBA:
            return f"version {numba.__version__} is too old"
        from . import compiled  # noqa: F401
    except Exception as error:  # a broken install raises almost anything
        if isinstance(error, ModuleNotFoundError) and error.name == "numba":
            return "it is not installed"
        return failure.explain(error)
    return None
