"""The one fork between numpy and numba.

Without a working numba, every loop runs on numpy. With it, a Python program always compiles. A job
of the toolbox runs in a session instead, so that a small job never waits for the compiler: it uses
the kernels that are compiled already, starts any other loop on numpy, and compiles once its pace
shows that the rest would take longer than compiling does.
"""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from ..support.feedback import Feedback
from .availability import describe, numba_is_demanded, numba_problem
from .protocol import CompiledEngine, Engine
from .switch import Switch

_COMPILING = 10.0  # seconds
_LONG_ENOUGH_TO_JUDGE = 0.5  # seconds of a step, before its pace is trusted
_FINISHED = 0.999  # of a step

_present: ContextVar[Session | None] = ContextVar("session", default=None)


def current() -> Engine:
    """The engine for a loop that starts now."""
    if numba_problem():
        return _plain()
    present = _present.get()
    return _compiled() if present is None else Switch(present)


@contextmanager
def session(feedback: Feedback, threads: int, eager: bool = False) -> Iterator[Session]:
    """Within this, a kernel is compiled only when the job is worth it, or with `eager`."""
    present = Session(feedback, threads, eager or numba_is_demanded())
    token = _present.set(present)
    try:
        yield present
    finally:
        _present.reset(token)


class Session:
    """One job's choice of an engine for each loop, from the time that it has spent on numpy."""

    def __init__(self, feedback: Feedback, threads: int, eager: bool) -> None:
        self.used_numba = False
        self.used_numpy = False
        self._feedback = feedback
        self._threads = threads
        self._worth_compiling = eager
        self._fraction = 0.0  # of the present step
        self._spent = 0.0  # seconds on numpy
        self._spent_before_step = 0.0
        self._spent_at_report = 0.0

    def progress(self, fraction: float) -> None:
        """Note how far the present step is; a fall means that another has begun."""
        if fraction < self._fraction or self._fraction > _FINISHED:
            self._spent_before_step = self._spent_at_report
        self._fraction, self._spent_at_report = fraction, self._spent
        so_far = self._spent - self._spent_before_step
        rest_takes_longer = so_far * (1 - fraction) > _COMPILING * fraction
        if so_far > _LONG_ENOUGH_TO_JUDGE and rest_takes_longer:
            self._worth_compiling = True

    def describe(self) -> str:
        """The engine that has run, for the log."""
        if numba_problem() or (self.used_numba and not self.used_numpy):
            return describe()
        ahead = "Check the setup compiles everything ahead"
        if self.used_numba:
            return f"{describe()}, and partly with numpy, which was quicker than compiling. {ahead}"
        if self.used_numpy:
            return f"numpy and scipy, which was quicker than compiling. {ahead}"
        return "numpy and scipy, as no step needed numba"

    def choose(self, loop: str) -> Engine:
        """The engine that would run this loop now."""
        if _compiled().is_ready(loop) or self._worth_compiling or self._spent > _COMPILING:
            return _compiled()
        return _plain()

    @contextmanager
    def running(self, loop: str) -> Iterator[Engine]:
        """That engine, for one call. Time on numpy counts towards compiling."""
        engine = self.choose(loop)
        if engine is _plain():
            self.used_numpy = True
            start = time.perf_counter()
            yield engine
            self._spent += (time.perf_counter() - start) / self._threads
        else:
            self.used_numba = True
            if not _compiled().is_ready(loop):
                self._feedback.info("Compiling numba kernels. This takes 10 to 20 seconds, once.")
            yield engine


# Both are imported at first use, so that QGIS starts without scipy and numba; and by a statement,
# because QGIS reloads a plugin's modules only if it saw them imported that way.
def _plain() -> Engine:
    from . import tiled

    return tiled


def _compiled() -> CompiledEngine:
    from . import compiled

    return compiled
