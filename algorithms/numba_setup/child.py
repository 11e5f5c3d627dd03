"""The program of a trial. Usage: python child.py RECORD PACKAGE [LOOP...]

A worker compiles and runs the kernels, and a second process watches it, so that a crash is
recorded too. It runs outside QGIS and as a script, which is why it imports the plugin by hand.
"""

from __future__ import annotations

import importlib
import importlib.util
import multiprocessing
import os
import sys
from multiprocessing.connection import Connection
from pathlib import Path

# The files of a record, which is a folder.
RUNNING = "running"  # touched every second
PASSED = "passed"  # the loops, one on each line
COMPLETE = "complete"
FAILED = "failed"  # why, in words that follow "numba is not used:"

_LONGEST = 1800  # seconds
_SPAWN = multiprocessing.get_context("spawn")


def hand_over(record: Path, package: str, first: list[str]) -> None:
    """Start the watcher, and end at once.

    On Windows, Qt gives this process QGIS's open handles, so a script that reads the output of
    qgis_process waits for it. The watcher inherits none of them.
    """
    answer, started = _SPAWN.Pipe(duplex=False)
    _SPAWN.Process(target=watch, args=(started, record, package, first)).start()
    started.close()
    answer.recv()  # until then, the watcher needs its parent
    os._exit(0)  # an ordinary exit would wait for the watcher


def watch(started: Connection, record: Path, package: str, first: list[str]) -> None:
    started.send(True)
    worker = _SPAWN.Process(target=work, args=(record, package, first), daemon=True)
    worker.start()
    for _ in range(_LONGEST):
        (record / RUNNING).touch()  # with the record deleted, this ends both processes
        worker.join(1)
        if not worker.is_alive():
            break
    if worker.is_alive():
        _fail(record, "it did not finish its trial")
    elif worker.exitcode:
        _fail(record, f"it ended the process that tried it, with code {worker.exitcode}")
    (record / RUNNING).unlink()


def work(record: Path, package: str, first: list[str]) -> None:
    try:
        _import_plugin_as(package)
        for loop in importlib.import_module(f"{package}.core.studies.warm_up").try_kernels(first):
            with (record / PASSED).open("a", encoding="utf-8") as passed:
                print(loop, file=passed)
    except Exception as error:
        is_ours = type(error).__module__.startswith(f"{package}.")
        _fail(record, str(error) if is_ours else f"its trial failed ({error!r})")
    else:
        (record / COMPLETE).touch()


def _import_plugin_as(package: str) -> None:
    """The cache knows types by their modules, so the name must be the one that QGIS uses."""
    spec = importlib.util.spec_from_file_location(
        package, Path(__file__).parents[2] / "__init__.py"
    )
    if spec is not None and spec.loader is not None:
        sys.modules[package] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(sys.modules[package])


def _fail(record: Path, reason: str) -> None:
    (record / FAILED).write_text(reason, encoding="utf-8")


if __name__ == "__main__":
    hand_over(Path(sys.argv[1]), sys.argv[2], sys.argv[3:])
