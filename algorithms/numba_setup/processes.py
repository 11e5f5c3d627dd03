"""QGIS's own Python, as a process of its own."""

from __future__ import annotations

import os
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

from qgis.PyQt.QtCore import QProcess, QProcessEnvironment

from ...core.support.errors import KrigboxError
from ...core.support.feedback import Feedback
from ...core.support.threads import SECONDS_PER_CHECK

NO_PYTHON = "the Python program that belongs to this QGIS could not be started"


def find_python() -> Path | None:
    """In QGIS, `sys.executable` is QGIS itself, or whichever Python comes first on the PATH."""
    home, beside = Path(sys.base_prefix), Path(sys.executable).parent
    versioned = f"python{sys.version_info.major}.{sys.version_info.minor}"
    places = [home / "pythonw.exe", home / "bin" / versioned]  # pythonw opens no console
    if sys.platform == "darwin":
        places += [beside / "bin/python3", beside / "python", beside / versioned]
    return next((place for place in places if place.is_file()), None)


def python_process(
    arguments: Sequence[str | Path], first_on_path: Sequence[Path], variables: Mapping[str, str]
) -> QProcess:
    """Ready to start, with the packages that QGIS sees, and those in `first_on_path` before."""
    python = find_python()
    if python is None:
        raise KrigboxError(NO_PYTHON)
    folders = [*map(str, first_on_path), *(os.path.abspath(p) for p in sys.path if p)]
    settings = {"PYTHONPATH": os.pathsep.join(folders), "PYTHONUTF8": "1"}
    if sys.platform == "darwin":  # the app's Python does not find its own library
        settings["PYTHONHOME"] = sys.base_prefix
    environment = QProcessEnvironment.systemEnvironment()
    for name, value in {**settings, **variables}.items():
        environment.insert(name, value)
    process = QProcess()
    process.setProgram(str(python))
    process.setArguments(list(map(str, arguments)))
    process.setProcessEnvironment(environment)
    process.setWorkingDirectory(str(python.parent))  # Windows cannot delete a folder in use
    process.setStandardInputFile(QProcess.nullDevice())
    return process


def start_detached(process: QProcess) -> bool:
    """It outlives QGIS. On Windows it holds QGIS's output open all the same, until it ends."""
    process.setStandardOutputFile(QProcess.nullDevice())
    process.setStandardErrorFile(QProcess.nullDevice())
    started: bool | tuple[bool, int] = process.startDetached()  # with the id, in later PyQt
    return started[0] if isinstance(started, tuple) else started


def run_to_end(process: QProcess, feedback: Feedback) -> tuple[bool, str]:
    """Whether it succeeded, and all that it printed."""
    process.setProcessChannelMode(QProcess.ProcessChannelMode.MergedChannels)
    process.start()
    if not process.waitForStarted():
        raise KrigboxError(NO_PYTHON)
    while process.state() != QProcess.ProcessState.NotRunning:
        if feedback.cancelled():
            process.kill()
        process.waitForFinished(round(1000 * SECONDS_PER_CHECK))
    feedback.check()
    has_crashed = process.exitStatus() != QProcess.ExitStatus.NormalExit
    output = process.readAll().data().decode("utf-8", "replace")
    return not has_crashed and process.exitCode() == 0, output
