"""Keeping OpenBLAS to one thread while ours run.

Its own threads spin while they wait, on the cores that ours need. That made the automatic search up
to four times as slow.
"""

from __future__ import annotations

import ctypes
import itertools
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .lazy import cython_blas

_lock = threading.Lock()
_holders = 0
_usual_counts: list[int] = []


class Control(NamedTuple):
    """Of one library's number of threads."""

    get: Callable[[], int]
    set: Callable[[int], None]


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """The setting is the whole process's, so it is put back when the last holder leaves."""
    global _holders, _usual_counts
    with _lock:
        if not _holders:
            _usual_counts = [control.get() for control in controls()]
            for control in controls():
                control.set(1)
        _holders += 1
    try:
        yield
    finally:
        with _lock:
            _holders -= 1
            if not _holders:
                for control, count in zip(controls(), _usual_counts):
                    control.set(count)


@cache
def controls() -> list[Control]:
    """Those of numpy's and scipy's OpenBLAS; none for another BLAS."""
    found = []
    for file, prefix, suffix in itertools.product(_libraries(), ("", "scipy_"), ("", "64_")):
        with suppress(OSError, AttributeError):
            library = ctypes.CDLL(file)
            names = (f"{prefix}openblas_{verb}_num_threads{suffix}" for verb in ("get", "set"))
            found.append(Control(*(getattr(library, name) for name in names)))
    return found


def _libraries() -> list[str]:
    """A module that uses BLAS leads to its functions, except on Windows."""
    modules = [Path(np.__file__).parent, Path(cython_blas.__file__).parents[1]]
    if sys.platform != "win32":
        return [cython_blas.__file__, *map(str, modules[0].glob("linalg/_umath_linalg*.so"))]
    folders = [own for top in modules for own in (top / ".libs", top.with_suffix(".libs"))]
    return [str(file) for folder in folders for file in folder.glob("*openblas*.dll")]
