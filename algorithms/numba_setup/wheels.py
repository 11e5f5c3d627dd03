"""numba's wheels: fetching those that suit QGIS's numpy, and unpacking them in the profile."""

from __future__ import annotations

import importlib.util
import platform
import re
import shutil
import sys
import sysconfig
import tempfile
import zipfile
from contextlib import suppress
from pathlib import Path

import numpy as np

from ...core.engine.availability import OLDEST_NUMBA
from ...core.support.errors import KrigboxError
from ...core.support.feedback import Feedback
from .processes import python_process, run_to_end
from .record import profile_folder

_WANTED = ("numba", "llvmlite")
_REQUIREMENT = f"numba>={OLDEST_NUMBA[0]}.{OLDEST_NUMBA[1]}"
_READY = "ready"  # a file, written last and deleted first
_REMOVED = "removed"
_PYTHON = f"{sys.version_info.major}.{sys.version_info.minor}"
# After an upgrade of QGIS, wheels for its former Python or numpy are passed over.
_SUITED_TO = f"python{_PYTHON}-numpy{np.__version__}-"

_REFUSED = re.compile(r"\b40[137] [A-Z]|HTTP error 40[137]|CERTIFICATE_VERIFY_FAILED")
_UNREACHABLE = re.compile(
    r"Retrying|Connection ?(Error|broken)|Could not fetch(?!.* 404 )|timed out"
)


def installed() -> Path | None:
    """The folder of the numba that is in the profile."""
    return next((file.parent for file in _home().glob(f"{_SUITED_TO}*/{_READY}")), None)


def new_folder() -> Path:
    """What is put there counts only once it is accepted."""
    _home().mkdir(parents=True, exist_ok=True)
    return Path(tempfile.mkdtemp(prefix=_SUITED_TO, dir=_home()))


def fetch(folder: Path, source: Path | None, proxy: str, feedback: Feedback) -> None:
    """Unpack numba in `folder`, from pip's index or from the wheels in `source`."""
    with tempfile.TemporaryDirectory() as temporary:
        wheels = Path(temporary)
        _download(wheels, source, proxy, feedback)
        for wheel in (wheel for name in _WANTED for wheel in wheels.glob(f"{name}-*.whl")):
            feedback.check()
            with zipfile.ZipFile(wheel) as archive:
                archive.extractall(folder)


def accept(folder: Path) -> None:
    remove_all(but=folder)
    (folder / _READY).touch()


def remove_all(but: Path | None = None) -> None:
    for folder in list(_home().glob("python*-numpy*")):
        if folder != but:
            remove(folder)


def remove(folder: Path) -> None:
    """Windows cannot delete a library that is loaded; that is marked for `sweep`."""
    (folder / _READY).unlink(missing_ok=True)
    shutil.rmtree(folder, ignore_errors=True)
    with suppress(OSError):  # which it raises if the folder has gone
        (folder / _REMOVED).touch()


def sweep() -> None:
    for mark in list(_home().glob(f"*/{_REMOVED}")):
        remove(mark.parent)


def _home() -> Path:
    return profile_folder() / "numba"


def _download(folder: Path, source: Path | None, proxy: str, feedback: Feedback) -> None:
    """pip only chooses and downloads, so it can change no package, and builds none."""
    command: list[str | Path] = ["-m", "pip", "download", "--dest", folder, "--only-binary=:all:"]
    command += ["--no-input", "--no-cache-dir", "--disable-pip-version-check", "--retries=2"]
    command += ["--verbose", "--verbose"]  # or a refusal looks like a missing package
    if source is not None:
        command += ["--no-index", "--find-links", source]
    command += [_stand_in_for_numpy(folder), _REQUIREMENT]
    proxies = {"PIP_PROXY": proxy} if proxy else {}
    succeeded, output = run_to_end(python_process(command, _spare_pip(), proxies), feedback)
    if not succeeded:
        raise KrigboxError(_explained(output, source))


def _stand_in_for_numpy(folder: Path) -> Path:
    """An empty wheel with the version of QGIS's numpy, so that pip picks a numba to suit that."""
    name = f"numpy-{np.__version__}"
    wheel = folder / "given" / f"{name}-py3-none-any.whl"
    wheel.parent.mkdir()
    with zipfile.ZipFile(wheel, "w") as archive:
        metadata = f"Metadata-Version: 2.1\nName: numpy\nVersion: {np.__version__}\n"
        archive.writestr(f"{name}.dist-info/METADATA", metadata)
        archive.writestr(f"{name}.dist-info/WHEEL", "Wheel-Version: 1.0\nTag: py3-none-any\n")
    return wheel


def _spare_pip() -> list[Path]:
    """Where pip is not installed, the wheel that Python keeps for new environments."""
    if importlib.util.find_spec("pip"):
        return []
    bundled = Path(sysconfig.get_path("stdlib")) / "ensurepip/_bundled"
    for folder in (Path(sysconfig.get_config_var("WHEEL_PKG_DIR") or bundled), bundled):
        if wheels := sorted(folder.glob("pip-*.whl")):
            return wheels[-1:]
    raise KrigboxError(
        "QGIS's Python has no pip. Install python3-pip the way you installed QGIS, and try again."
    )


def _explained(output: str, source: Path | None) -> str:
    lines = [line.strip() for line in output.splitlines() if line.strip()]
    setup = (
        f"Python {_PYTHON} and numpy {np.__version__} on {platform.system()} {platform.machine()}"
    )
    by_hand = "Or download the wheels of numba and llvmlite elsewhere, and give their folder."
    if source is not None:
        return (
            f"{source} holds no wheels of numba and llvmlite that suit {setup}. "
            "Put such wheels there, or clear the folder's name to download them."
        )
    for pattern, cause in (
        (_REFUSED, "The download was refused. Ask whoever runs your network to allow it."),
        (_UNREACHABLE, "The package index could not be reached. Check the connection and proxy."),
    ):
        if trouble := [line for line in lines if pattern.search(line)]:
            return f"{cause} {by_hand} pip said: {trouble[-1]}"
    errors = [line for line in lines if line.startswith("ERROR")] or lines or ["nothing"]
    return f"No numba was found for {setup}. {by_hand} pip said: {errors[-1]}"
