"""What is known of one numba on this computer, kept as small files that every QGIS reads."""

from __future__ import annotations

import os
import sys
import time
import zlib
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
from qgis.core import QgsApplication

from . import child

LOADING = "loading"  # there while QGIS first loads numba, and so left behind if that kills it
LOADED = "loaded"

_KERNELS = Path(__file__).parents[2] / "core/engine/compiled"
_LONGEST_SILENCE = 15.0  # seconds, of a trial that is running
_LONGEST_LOADING = 60.0


class State(NamedTuple):
    passed: frozenset[str]
    failure: str
    is_running: bool
    is_complete: bool


def profile_folder() -> Path:
    return Path(QgsApplication.qgisSettingsDirPath()) / "krigbox"


def record_of(packages: Path) -> Path:
    """The folder for the numba in `packages`. A change to anything that it rests on gives another.

    Where it can, it lies with the compiled kernels, so that the two are deleted together.
    """
    files = [packages / name / "__init__.py" for name in ("numba", "llvmlite")]
    files += sorted(_KERNELS.glob("*.py"))
    stamps = [(str(file.resolve()), file.stat().st_mtime) for file in files if file.exists()]
    name = f"trial-{zlib.crc32(ascii((sys.version, np.__version__, stamps)).encode()):08x}"
    cache = Path(os.environ.get("NUMBA_CACHE_DIR") or _KERNELS / "__pycache__").absolute()
    with suppress(OSError):
        (cache / name).mkdir(parents=True, exist_ok=True)
        (cache / name / "writable").touch()
        return cache / name
    return profile_folder() / name


def read(record: Path) -> State:
    # First, because a trial writes its verdict before it stops running.
    silent_for, loading_for = _age(record / child.RUNNING), _age(record / LOADING)
    passed, failure = frozenset(_text(record / child.PASSED).split()), _text(record / child.FAILED)
    if loading_for is not None:  # another QGIS may be at it just now
        passed = frozenset()
        if loading_for > _LONGEST_LOADING:
            failure = f"QGIS ended while it was loading it. To try it again, delete {record}"
    is_running = silent_for is not None and silent_for < _LONGEST_SILENCE
    return State(passed, failure, is_running, (record / child.COMPLETE).exists())


def _text(file: Path) -> str:
    try:
        return file.read_text("utf-8")
    except OSError:
        return ""


def _age(file: Path) -> float | None:
    try:
        return abs(time.time() - file.stat().st_mtime)
    except OSError:
        return None
