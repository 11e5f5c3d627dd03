"""One job's use of the engines, so that a small job never waits for the compiler.

Kernels that are compiled, here or in the cache, are always used. For any other the job starts on
numpy, and compiles once its pace shows that the rest would take longer than compiling does.
"""

from __future__ import annotations

import threading
import time
from collections.abc import Callable
from typing import Any

from ..feedback import Feedback

_COMPILING = 10.0  # seconds


class Session:
    """Has the functions of an engine."""

    def __init__(self, feedback: Feedback, threads: int, eager: bool) -> None:
        self._feedback, self._threads, self._eager = feedback, threads, eager
        self._lock = threading.Lock()
        self._plain: Any = None
        self._compiled: Any = None
        self._spent = self._spent_before_step = self._spent_at_report = self._fraction = 0.0
        self.used_numba = self.used_numpy = False

    def using(self, plain: Any, compiled: Any) -> Session:
        self._plain, self._compiled = plain, compiled
        return self

    def progress(self, fraction: float) -> None:
        """Note how far the present step is; a fall means that another has begun."""
        if fraction < self._fraction or self._fraction > 0.999:
            self._spent_before_step = self._spent_at_report
        self._fraction, self._spent_at_report = fraction, self._spent
        step = self._spent - self._spent_before_step
        if step > 0.5 and step * (1 - fraction) > _COMPILING * fraction:
            self._eager = True

    @property
    def BUDGET(self) -> float:
        return (self._compiled if self._eager or self._is_ready("krige") else self._plain).BUDGET

    def build_tree(self, layout: Any) -> Callable[[Any], Any]:
        """Each engine has a tree of its own, which is built when that engine first searches."""
        trees: dict[Any, Any] = {}

        def tree_of(engine: Any) -> Any:
            with self._lock:
                if engine not in trees:
                    trees[engine] = engine.build_tree(layout)
            return trees[engine]

        return tree_of

    def find_neighbours(self, tree_of: Callable[[Any], Any], *others: Any) -> Any:
        return self._run("find_neighbours", lambda e: e.find_neighbours(tree_of(e), *others))

    def __getattr__(self, name: str) -> Callable[..., Any]:
        return lambda *arguments: self._run(name, lambda engine: getattr(engine, name)(*arguments))

    def _is_ready(self, name: str) -> bool:
        return all(kernel.is_ready for kernel in self._compiled.KERNELS[name])

    def _run(self, name: str, call: Callable[[Any], Any]) -> Any:
        ready = self._is_ready(name)
        if ready or self._eager or self._spent > _COMPILING:
            if not ready:
                self._feedback.info("Compiling numba kernels. This takes 10 to 20 seconds, once.")
            self.used_numba = True
            return call(self._compiled)
        self.used_numpy, start = True, time.perf_counter()
        result = call(self._plain)
        self._spent += (time.perf_counter() - start) / self._threads
        return result
