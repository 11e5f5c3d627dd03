"""How kernels are compiled and cached."""

from __future__ import annotations

import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba

from .. import Broken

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
_SOURCES = zlib.crc32(b"".join(p.read_bytes() for p in sorted(Path(__file__).parent.glob("*.py"))))


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls. A cache that cannot be used only costs time."""
    function.__qualname__ += f"_{_SOURCES:08x}"
    versions = [numba.njit(**_OPTIONS)(function)]
    with suppress(RuntimeError):  # no folder is writable
        versions.append(numba.njit(cache=True, **_OPTIONS)(function))

    def call(*arguments: Any) -> Any:
        compiled = versions[-1]
        try:
            return compiled(*arguments)
        except Exception as error:  # kernels raise nothing, so this came from compiling or caching
            if compiled is versions[0]:
                raise Broken(error) from error
            del versions[1:]
            return call(*arguments)

    return call


def helper(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call."""
    return numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function)
