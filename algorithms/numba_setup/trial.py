"""QGIS's side of a trial: starting it, following it, and loading the numba that has passed."""

from __future__ import annotations

import importlib
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ...core.engine.protocol import Trial
from ...core.support.errors import KrigboxError
from ...core.support.feedback import Feedback
from ...core.support.threads import SECONDS_PER_CHECK
from . import child, record
from .processes import NO_PYTHON, find_python, python_process, start_detached

_PLUGIN = __name__.partition(".")[0]
_UNTRIED = "it cannot be tried ({}); KRIGBOX_NUMBA=1 uses it untried"
_SECONDS_PER_LOOK = 0.25  # the engine asks at every call


class ChildTrial(Trial):
    """Of the numba in the folder `packages`, which QGIS's own path need not include."""

    def __init__(self, packages: Path) -> None:
        self.packages = packages
        self._record = record.record_of(packages)
        self._path = [] if packages in map(Path, sys.path) else [packages]
        self._obstacle = "" if find_python() else _UNTRIED.format(NO_PYTHON)
        self._look()

    def problem(self) -> str | None:
        loaded = getattr(sys.modules.get("numba"), "__file__", None)
        if loaded and Path(loaded).parents[1] != self.packages:
            return "QGIS has another numba loaded, until it is restarted"
        return self.failure() or None

    def failure(self) -> str:
        return self._recent_state().failure or self._obstacle

    def has_passed(self, loop: str) -> bool:
        state = self._recent_state()
        return loop in state.passed and not state.failure

    def start(self, first: tuple[str, ...] = ()) -> None:
        state = self._look()
        if state.is_running or state.is_complete or self.failure():
            return
        arguments = [child.__file__, str(self._record), _PLUGIN, *first]
        settings = {"KRIGBOX_NUMBA": "1", "OPENBLAS_NUM_THREADS": "1"}
        try:
            self._record.mkdir(parents=True, exist_ok=True)
            process = python_process(arguments, self._path, settings)
            (self._record / child.RUNNING).touch()
            if not start_detached(process):
                raise KrigboxError(NO_PYTHON)
        except (OSError, KrigboxError) as error:
            self._obstacle = _UNTRIED.format(error)

    def run(self, feedback: Feedback, to_the_end: bool = True) -> None:
        """Wait for the verdict, on every kernel or on the first. A failed trial is repeated."""
        with suppress(OSError):
            (self._record / child.FAILED).unlink()
        self.start()
        while True:
            state = self._look()
            if self.failure() or state.is_complete or (state.passed and not to_the_end):
                return
            if not state.is_running:
                self._obstacle = _UNTRIED.format("the process that tried it gave no answer")
            feedback.check()
            time.sleep(SECONDS_PER_CHECK)

    def abandon(self) -> None:
        """Without its record, a trial that is running ends."""
        shutil.rmtree(self._record, ignore_errors=True)

    @contextmanager
    def loading(self) -> Iterator[None]:
        """macOS may forbid QGIS to run generated code, though it allows the trial's Python."""
        is_first = not (self._record / record.LOADED).exists()
        folders = list(map(str, self._path))
        if is_first:
            with suppress(OSError):
                (self._record / record.LOADING).touch()
        sys.path[:0] = folders
        importlib.invalidate_caches()
        try:
            yield
        finally:
            for folder in folders:
                sys.path.remove(folder)
            with suppress(OSError):
                (self._record / record.LOADING).replace(self._record / record.LOADED)
            self._look()

    def _recent_state(self) -> record.State:
        is_recent = time.monotonic() - self._looked_at < _SECONDS_PER_LOOK
        return self._state if is_recent else self._look()

    def _look(self) -> record.State:
        self._state, self._looked_at = record.read(self._record), time.monotonic()
        return self._state
