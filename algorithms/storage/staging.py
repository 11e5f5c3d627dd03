"""A run's files appear together or not at all: they are written aside, and moved at the end.

This needs neither QGIS nor GDAL, so that it can be tested on any Python.
"""

from __future__ import annotations

import errno
import itertools
import os
import secrets
import shutil
import time
import traceback
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

from ...core.support.errors import KrigboxError, require
from . import sidecars

_PREFIX = ".krigbox-"
_EARLIER = "earlier~"  # within a staging folder: the files that are being replaced
_WEEK = 7 * 86400  # seconds
_PROBE = 65536  # bytes that a disk must take, to count as having room
_PATIENCE = 3.0  # seconds for a virus scanner, or a map being drawn, to let go of a file


class Staging:
    """A context whose files are removed at its end, unless they have landed or been kept."""

    def __init__(self, warn: Callable[[str], None]) -> None:
        self._warn = warn
        self._staged: dict[Path, Path] = {}  # by destination
        self._folders: list[Path] = []
        self._inputs: list[Path] = []

    def __enter__(self) -> Staging:
        return self

    def __exit__(self, _kind: object, error: BaseException | None, _trace: object) -> None:
        let_go(error)
        for folder in self._folders:
            shutil.rmtree(folder, ignore_errors=True)

    def protect(self, *inputs: Path) -> None:
        """Refuse any output that would replace one of these, or a part of it."""
        for path in filter(os.path.isfile, inputs):
            self._inputs += [path, *sidecars.parts(path)]

    def path_for(self, destination: str | Path, parameter: str) -> Path:
        """Where to write what will become `destination`. Files beside it land with it."""
        final = Path(destination).absolute()
        require(
            not sidecars.is_among(final, self._staged),
            f"{parameter} names the same file as another output, {final}. Give each its own.",
        )
        require(not os.path.isdir(final), f"{parameter} is a folder, {final}. Give a file name.")
        staged = self.scratch(final, parameter)
        self.require_spared(final, parameter)
        if final.exists() and (owners := sidecars.owners(final, [])):
            raise KrigboxError(
                f"{parameter} would overwrite {final}, which is a part of {owners[0].name}. "
                "Choose another name."
            )
        self._staged[final] = staged
        return staged

    def scratch(self, beside: Path, parameter: str) -> Path:
        """A place for a file of this name that does not land by itself, on the same disk."""
        # Not mkdtemp: on Windows it makes files private, and never gives up on a locked folder.
        folder = beside.parent / f"{_PREFIX}{secrets.token_hex(4)}"
        try:
            beside.parent.mkdir(parents=True, exist_ok=True)
            _sweep(beside.parent)
            folder.mkdir()
            self._folders.append(folder)
            (folder / beside.name).touch()  # not every name can be a file's
            (folder / beside.name).unlink()
        except (OSError, ValueError) as error:
            raise KrigboxError(
                f"{parameter}: cannot write {beside} ({_reason(error)}). "
                "Choose another folder or name."
            ) from None
        return folder / beside.name

    def require_spared(self, path: Path, parameter: str) -> None:
        require(
            not sidecars.is_among(path, self._inputs),
            f"{parameter} would overwrite the input {path}. Choose another name.",
        )

    def require_own(self, final: Path, names: Iterable[str], parameter: str) -> None:
        """Refuse a format whose other files, of these `names`, would replace someone else's."""
        for path in map(final.with_name, names):
            self.require_spared(path, parameter)
            require(
                not (self.is_foreign(path) or sidecars.is_among(path, self._staged)),
                f"{parameter}: {final.name} comes with a file {path.name}, and another layer or "
                f"file in {final.parent} has that name. Choose another name.",
            )

    def is_foreign(self, sidecar: Path) -> bool:
        return sidecars.is_foreign(sidecar, list(self._staged))

    def locked(self, final: Path, patient: bool = False) -> Path | None:
        """A file that this output must replace, and cannot just now."""
        for path in filter(os.path.exists, [final, *sidecars.outdated(final, [final])]):
            try:
                # This changes nothing, but Windows refuses it for an open file.
                _replace(path, path, _PATIENCE if patient else 0.0)
            except PermissionError:
                return path
        return None

    def land(self, commit: Callable[[], None] = lambda: None) -> None:
        """Move every file into place and call `commit`. If any of that fails, move them back.

        All earlier files leave before the first new one comes, so even a process that is killed
        here cannot leave a new estimate beside an old variance.
        """
        leaving, coming = self._moves()
        done: list[tuple[Path, Path]] = []
        try:
            for source, target in [*leaving, *coming]:
                _move(source, target)
                done.append((source, target))
            commit()
        except BaseException:
            for source, target in reversed(done):
                self._move_back(target, source)
            raise

    def discard(self, staged: Path) -> None:
        """Give up a file, with those beside it."""
        if staged.parent in self._folders:
            self._folders.remove(staged.parent)
            shutil.rmtree(staged.parent, ignore_errors=True)

    def keep(self) -> list[Path]:
        """Put what was written, and could not land, in a visible folder beside its destination."""
        kept: dict[Path, Path] = {}
        for folder in list(self._folders):
            shutil.rmtree(folder / _EARLIER, ignore_errors=True)
            files = sorted(folder.iterdir())
            try:
                if files and (folder.parent not in kept or _clashes(files, kept[folder.parent])):
                    kept[folder] = kept[folder.parent] = _new_folder(folder.parent)
                for file in files:
                    os.replace(file, kept[folder.parent] / file.name)
            except OSError:  # hidden is better than lost
                self._folders.remove(folder)
                kept[folder] = folder
        return list(dict.fromkeys(kept.values()))

    def _moves(self) -> tuple[list[tuple[Path, Path]], list[tuple[Path, Path]]]:
        """The earlier files that leave, and the new ones that come, each as from and to."""
        written = {final: staged for final, staged in self._staged.items() if staged.exists()}
        leaving: dict[Path, Path] = {}
        coming: dict[Path, Path] = {}
        for final, staged in written.items():
            own = {final.with_name(file.name): file for file in sorted(staged.parent.iterdir())}
            own = {
                path: file
                for path, file in own.items()
                if path == final or (path not in coming and self._may_come(path, final))
            }
            coming.update(own)
            (staged.parent / _EARLIER).mkdir()
            for path in [*own, *sidecars.outdated(final, list(written))]:
                if os.path.lexists(path) and not sidecars.is_among(path, leaving):
                    leaving[path] = staged.parent / _EARLIER / path.name
        return list(leaving.items()), [(file, path) for path, file in coming.items()]

    def _may_come(self, sidecar: Path, final: Path) -> bool:
        if sidecar.suffix == sidecars.STYLE:
            obstacle = sidecars.style_obstacle(final)
            if obstacle == sidecar:
                self._warn(
                    f"Left {sidecar.name} as it is, as it may be your own style. QGIS will apply "
                    f"it to {final.name}; delete it to get ours on the next run."
                )
            return obstacle is None
        if sidecar.suffix == sidecars.PROJECTION and self.is_foreign(sidecar):
            return False  # the writer has checked that it says the same
        self.require_own(final, [sidecar.name], final.name)
        return True

    def _move_back(self, moved: Path, origin: Path) -> None:
        try:
            _move(moved, origin)
        except KrigboxError:
            self._warn(f"Could not move {moved} back to {origin}.")
            self._folders = [folder for folder in self._folders if folder not in moved.parents]


def let_go(error: BaseException | None) -> None:
    """Close the files that an error's traceback holds open, as Windows could not move them."""
    while error is not None:
        traceback.clear_frames(error.__traceback__)
        error = error.__context__


def has_room(folder: Path) -> bool:
    """False on a full disk. Some writers do not notice one, and cut their file short."""
    probe = folder / "room~"
    try:
        probe.write_bytes(secrets.token_bytes(_PROBE))  # random, in case the disk compresses
    except OSError as error:
        return error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
    finally:
        probe.unlink(missing_ok=True)
    return True


def _move(source: Path, target: Path) -> None:
    try:
        _replace(source, target, _PATIENCE)
    except OSError as error:
        visible = target if source.parent.name.startswith(_PREFIX) else source
        raise KrigboxError(
            f"Cannot replace {visible} ({_reason(error)}). Another program may have it open."
        ) from None


def _replace(source: Path, target: Path, patience: float) -> None:
    deadline = time.monotonic() + patience
    while True:
        try:
            return os.replace(source, target)
        except PermissionError:
            if time.monotonic() >= deadline:
                raise
        time.sleep(0.1)


def _reason(error: Exception) -> str:
    return getattr(error, "strerror", None) or str(error)


def _clashes(files: Iterable[Path], folder: Path) -> bool:
    return any((folder / file.name).exists() for file in files)


def _new_folder(parent: Path) -> Path:
    names = (parent / f"Krigbox result {number}" for number in itertools.count(1))
    folder = next(name for name in names if not name.exists())
    folder.mkdir()
    return folder


def _sweep(parent: Path) -> None:
    """Remove what runs that were killed over a week ago left, unless it holds earlier files."""
    for old in parent.glob(f"{_PREFIX}*"):
        with suppress(OSError):
            touched = max(path.stat().st_mtime for path in (old, *old.iterdir()))
            if touched < time.time() - _WEEK and not any(old.glob(f"{_EARLIER}/*")):
                shutil.rmtree(old)
