"""Whether numba is wanted, is installed, and works."""

from __future__ import annotations

import os
import threading
from contextlib import nullcontext

from . import failure
from .protocol import Trial

NOT_INSTALLED = "it is not installed"
OLDEST_NUMBA = (0, 55)

_lock = threading.Lock()
_allowed = True
_is_loaded = False
_trial: Trial | None = None


def allow_numba(allowed: bool) -> None:
    """Switch numba on or off for this process. `KRIGBOX_NUMBA=0` also switches it off."""
    global _allowed
    _allowed = allowed


def rely_on(trial: Trial | None) -> None:
    """From now on, use only the kernels that have passed this trial."""
    global _trial
    _trial = trial


def awaited_trial() -> Trial | None:
    """None where this process compiles for itself, as `KRIGBOX_NUMBA=1` demands."""
    return None if _setting() in ("1", "on", "yes", "true") else _trial


def why_switched_off() -> str | None:
    if _setting() in ("0", "off", "no", "false"):
        return "KRIGBOX_NUMBA switches it off"
    return None if _allowed else "it is switched off in the provider's settings"


def numba_problem() -> str | None:
    """Why numba is not to be used, or None. While a trial is awaited, this loads nothing."""
    if reason := why_switched_off():
        return reason
    if (trial := awaited_trial()) and not failure.reasons:
        return trial.problem()
    return load_numba()


def load_numba() -> str | None:
    """Load it and run a first kernel, once. Return why that failed, if it did."""
    global _is_loaded
    with _lock:
        if not _is_loaded and not failure.reasons:
            with _trial.loading() if _trial else nullcontext():
                _try_numba()
            _is_loaded = not failure.reasons
        return failure.reasons[0] if failure.reasons else None


def describe() -> str:
    """One line for the log."""
    if problem := numba_problem() or load_numba():
        return f"numpy and scipy (numba is not used: {problem})"
    import numba

    return f"numba {numba.__version__}"


def _setting() -> str:
    return os.environ.get("KRIGBOX_NUMBA", "").strip().lower()


def _try_numba() -> None:
    try:
        import numba

        major, minor = numba.__version__.split(".")[:2]
        if (int(major), int(minor)) < OLDEST_NUMBA:
            failure.reasons.append(f"version {numba.__version__} is too old")
            return
        from .compiled import jit

        jit.nothing()
    except Exception as error:  # a broken install raises almost anything
        is_absent = isinstance(error, ModuleNotFoundError) and error.name == "numba"
        failure.reasons.append(NOT_INSTALLED if is_absent else failure.explain(error))
