"""How kernels are compiled and cached."""

from __future__ import annotations

import threading
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
import numpy as np

from ..failure import Broken

# No reference counting (`_nrt`): threads would fight over the counters of the arrays they share.
# Kernels therefore allocate nothing. No `parallel`: two QGIS tasks in it abort the process.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "_nrt": False,
    "error_model": "numpy",
    "fastmath": {"contract"},
    "no_cfunc_wrapper": True,
}

# numba's cache does not notice an edit to a callee in another file, so its key covers them all.
_SOURCES = zlib.crc32(
    b"".join(file.read_bytes() for file in sorted(Path(__file__).parent.glob("*.py"))),
    zlib.crc32(numba.__version__.encode()),
)


# numba enters each new type of argument in one table, with no lock. Debian's builds abort when
# two threads enter the same type, so a call with types that its kernel has not met runs alone.
_first_calls = threading.Lock()


def _kind_of(argument: object) -> object:
    """All that numba tells types apart by."""
    if isinstance(argument, np.ndarray):
        flags = argument.flags
        return (
            argument.dtype,
            argument.ndim,
            flags.c_contiguous,
            flags.f_contiguous,
            flags.writeable,
        )
    if isinstance(argument, tuple):
        return type(argument), *map(_kind_of, argument)
    return type(argument)


class Kernel:
    """A compiled function that Python calls. A cache that cannot be used only costs time."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._called_with: set[object] = set()
        function.__qualname__ += f"_{_SOURCES:08x}"
        self._versions = [numba.njit(**_OPTIONS)(function)]  # then one with a cache, if possible
        with suppress(RuntimeError, OSError):  # no folder is writable
            self._versions.append(numba.njit(cache=True, **_OPTIONS)(function))

    def __call__(self, *arguments: Any) -> Any:
        kinds = _kind_of(arguments)
        if kinds not in self._called_with:
            with _first_calls:
                if kinds not in self._called_with:
                    result = self._call(*arguments)
                    self._called_with.add(kinds)
                    return result
        return self._call(*arguments)

    def _call(self, *arguments: Any) -> Any:
        compiled = self._versions[-1]
        try:
            return compiled(*arguments)
        except Exception as error:  # kernels raise nothing, so this came from compiling or caching
            if compiled is self._versions[0]:
                raise Broken(error) from error
            del self._versions[1:]
            return self._call(*arguments)


kernel = Kernel


@kernel
def nothing() -> None:
    """Running it shows whether this process may run generated code at all."""


def helper(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call."""
    return numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function)
