"""Which numba QGIS uses: the one in the profile, or else its own, or none."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, nullcontext
from importlib.machinery import PathFinder
from pathlib import Path

from qgis.core import QgsSettings

from ...core import engine
from ...core.engine.availability import NOT_INSTALLED
from ...core.engine.protocol import Trial
from ...core.support.errors import KrigboxError, require
from ...core.support.feedback import Feedback
from . import wheels
from .trial import ChildTrial

USE_NUMBA = "KRIGBOX_USE_NUMBA"


class _Absent(Trial):
    def problem(self) -> str:
        return NOT_INSTALLED

    def has_passed(self, loop: str) -> bool:
        return False

    def start(self, first: tuple[str, ...] = ()) -> None:
        """There is nothing to try."""

    def loading(self) -> AbstractContextManager[None]:
        return nullcontext()


def follow_setup() -> ChildTrial | None:
    """Tell the engine of the setting and of the numba that is here now, and return its trial."""
    engine.allow_numba(QgsSettings().value(f"Processing/Configuration/{USE_NUMBA}", True, bool))
    packages = wheels.installed() or _of_qgis()
    trial = None if packages is None else ChildTrial(packages)
    engine.rely_on(trial or _Absent())
    return trial


def install(source: Path | None, proxy: str, feedback: Feedback) -> Iterator[str]:
    """Put a numba that has passed its trial in the profile, or nothing. Yields each step's name."""
    try:
        with ExitStack() as undo:
            folder = wheels.new_folder()
            undo.callback(wheels.remove, folder)
            yield "Fetching numba…"
            wheels.fetch(folder, source, proxy, feedback)
            yield "Trying it in a separate process, and compiling. This takes a minute or two…"
            trial = ChildTrial(folder)
            undo.callback(trial.abandon)
            trial.run(feedback)
            require(not trial.failure(), f"numba was fetched, and is not kept: {trial.failure()}.")
            wheels.accept(folder)
            undo.pop_all()
    except OSError as error:
        raise KrigboxError(
            f"{error}. Check that your QGIS profile can be written to, and the disk is not full."
        ) from error
    follow_setup()


def uninstall() -> None:
    if folder := wheels.installed():
        ChildTrial(folder).abandon()
    wheels.remove_all()
    follow_setup()


def _of_qgis() -> Path | None:
    """Found without importing it, which may be what kills the process."""
    spec = PathFinder.find_spec("numba")
    return Path(spec.origin).parents[1] if spec and spec.origin else None
