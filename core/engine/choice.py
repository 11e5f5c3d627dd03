"""The one fork between numpy and numba.

Without a working numba, every loop runs on numpy. With it, a Python program compiles what it needs.
QGIS never does: it leaves that to a `Trial` in another process, runs each loop on numpy until the
loop has passed, and switches at the next call, in the middle of a job too.
"""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from ..support.feedback import LOG, Feedback
from .availability import awaited_trial, describe, load_numba, numba_problem
from .protocol import Engine
from .switch import Switch

# A trial takes a core from the job beside it, so only a job with this much left gains by one.
_WORTH_COMPILING = 20.0  # seconds
_LONG_ENOUGH_TO_JUDGE = 0.5  # seconds of a step, before its pace is trusted
_FINISHED = 0.999  # of a step

_present: ContextVar[Session | None] = ContextVar("session", default=None)


def current() -> Engine:
    """The engine for a loop that starts now."""
    if numba_problem():
        return _numpy()
    present = _present.get()
    if present is None and awaited_trial() is None:
        return _compiled()
    return Switch(present or Session(LOG, threads=1))


@contextmanager
def session(feedback: Feedback, threads: int) -> Iterator[Session]:
    """The loops within this belong to one job."""
    present = Session(feedback, threads)
    token = _present.set(present)
    try:
        yield present
    finally:
        _present.reset(token)


def compile_elsewhere(first: tuple[str, ...] = ()) -> None:
    """Have every kernel compiled, if that is still to do, beginning with those of these loops."""
    if (trial := awaited_trial()) and not numba_problem():
        trial.start(first)


class Session:
    """Chooses the engine of each call in one job, and starts the trial if the job is long."""

    def __init__(self, feedback: Feedback, threads: int) -> None:
        self._feedback = feedback
        self._threads = threads
        self._used_numba = False
        self._spent_on: dict[str, float] = {}  # seconds on numpy, by loop
        self._spent = 0.0
        self._spent_before_step = 0.0
        self._spent_at_report = 0.0
        self._fraction = 0.0  # of the present step
        self._has_asked = False

    def progress(self, fraction: float) -> None:
        """Note how far the present step is; a fall means that another has begun."""
        if fraction < self._fraction or self._fraction > _FINISHED:
            self._spent_before_step = self._spent_at_report
        self._fraction, self._spent_at_report = fraction, self._spent
        so_far = self._spent - self._spent_before_step
        rest_is_long = so_far * (1 - fraction) > _WORTH_COMPILING * fraction
        if so_far > _LONG_ENOUGH_TO_JUDGE and rest_is_long:
            self._ask_for_kernels()

    def finish(self) -> None:
        """The job has no more use for the cores, so compile for the next."""
        if self._spent_on:
            compile_elsewhere(self._slowest_loops())

    def describe(self) -> str:
        """The engine that has run, for the log."""
        if numba_problem() or (self._used_numba and not self._spent_on):
            return describe()
        if self._used_numba:
            return f"{describe()}, and with numpy wherever a kernel was not compiled yet"
        if self._spent_on:
            return "numpy and scipy. numba's kernels are compiled in the background, for later runs"
        return "numpy and scipy, as no step needed numba"

    def choose(self, loop: str) -> Engine:
        """The engine that would run this loop now."""
        trial = awaited_trial()
        is_ready = trial is None or (trial.has_passed(loop) and load_numba() is None)
        return _compiled() if is_ready else _numpy()

    @contextmanager
    def running(self, loop: str) -> Iterator[Engine]:
        """That engine, for one call."""
        engine, start = self.choose(loop), time.perf_counter()
        yield engine
        if engine is not _numpy():
            self._used_numba = True
            return
        seconds = (time.perf_counter() - start) / self._threads
        self._spent_on[loop] = self._spent_on.get(loop, 0.0) + seconds
        self._spent += seconds
        if self._spent > _WORTH_COMPILING:
            self._ask_for_kernels()

    def _ask_for_kernels(self) -> None:
        if not self._has_asked:
            self._has_asked = True
            self._feedback.info("Going on with numpy while numba's kernels are compiled, once.")
            compile_elsewhere(self._slowest_loops())

    def _slowest_loops(self) -> tuple[str, ...]:
        spent = dict(self._spent_on)  # other threads may add to it
        return tuple(sorted(spent, key=lambda loop: -spent[loop]))


# Both are imported at first use, so that QGIS starts without scipy and numba; and by a statement,
# because QGIS reloads a plugin's modules only if it saw them imported that way.
def _numpy() -> Engine:
    from . import tiled

    return tiled


def _compiled() -> Engine:
    from . import compiled

    return compiled
