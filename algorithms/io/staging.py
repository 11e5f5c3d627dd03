"""Files appear whole or not at all: they are written aside, and moved when the run succeeds."""

from __future__ import annotations

import os
import shutil
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from ...core.errors import KrigboxError, require


class Staging:
    """A context that moves its files into place on success, and removes them otherwise."""

    def __init__(self) -> None:
        self._staged: dict[Path, Path] = {}
        self._inputs: list[Path] = []

    def protect(self, *inputs: Path) -> None:
        """Refuse any output that would replace one of these."""
        self._inputs += filter(os.path.isfile, inputs)

    def path_for(self, destination: str | Path, parameter: str) -> Path:
        """Where to write what will become `destination`. Files beside it move with it."""
        final = Path(destination).absolute()
        require(
            final not in self._staged,
            f"{parameter} names the same file as another output, {final}. Give each its own.",
        )
        require(not final.is_dir(), f"{parameter} is a folder, {final}. Give a file name.")
        require(
            not (final.exists() and any(map(final.samefile, self._inputs))),
            f"{parameter} would overwrite the input {final}. Choose another name.",
        )
        try:
            final.parent.mkdir(parents=True, exist_ok=True)
            _sweep(final.parent)
            # Beside the destination, because only a move within one disk is all-or-nothing.
            folder = tempfile.mkdtemp(prefix=".krigbox-", dir=final.parent)
        except OSError as error:
            raise KrigboxError(
                f"{parameter}: cannot write in {final.parent} ({error.strerror}). "
                "Choose another folder."
            ) from None
        self._staged[final] = Path(folder) / final.name
        return self._staged[final]

    def __enter__(self) -> Staging:
        return self

    def __exit__(self, kind: type | None, *_: object) -> None:
        try:
            if kind is None:
                for final, staged in self._staged.items():
                    _move(staged, final)
        finally:
            for staged in self._staged.values():
                shutil.rmtree(staged.parent, ignore_errors=True)


def _sweep(folder: Path) -> None:
    """Remove what runs that were killed over a week ago left behind."""
    for old in folder.glob(".krigbox-*"):
        with suppress(OSError):
            if max(p.stat().st_mtime for p in (old, *old.iterdir())) < time.time() - 7 * 86400:
                shutil.rmtree(old)


def _move(staged: Path, final: Path) -> None:
    if not staged.exists():
        return
    try:
        os.replace(staged, final)
    except PermissionError:
        raise KrigboxError(
            f"Cannot replace {final}; it may be open. Remove it from the project, or choose "
            "another name."
        ) from None
    # These describe the file that has just been replaced.
    for suffix in (".aux.xml", ".ovr", "-wal", "-shm"):
        final.with_name(final.name + suffix).unlink(missing_ok=True)
    if final.suffix.lower() == ".shp":
        for suffix in (".prj", ".qix"):
            final.with_suffix(suffix).unlink(missing_ok=True)
    for companion in staged.parent.iterdir():
        os.replace(companion, final.with_name(companion.name))
