"""Work on threads, which the user can cancel."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextvars import copy_context
from typing import TypeVar

from .blas_threads import one_blas_thread
from .feedback import Feedback

Tag = TypeVar("Tag")
Item = TypeVar("Item")
Result = TypeVar("Result")

SECONDS_PER_CHECK = 0.1  # for a cancel, while waiting


def in_parallel(
    work: Callable[[Item], Result],
    items: Iterable[tuple[Tag, Item]],
    threads: int | None,
    feedback: Feedback,
    ahead: int = 4,
) -> Iterator[tuple[Tag, Result]]:
    """Yield each item's tag and result, in order, with `ahead` per thread in flight."""
    with one_blas_thread():
        yield from _on_threads(work, items, threads or core_count(), feedback, ahead)


def _on_threads(
    work: Callable[[Item], Result],
    items: Iterable[tuple[Tag, Item]],
    threads: int,
    feedback: Feedback,
    ahead: int,
) -> Iterator[tuple[Tag, Result]]:
    pool = ThreadPoolExecutor(threads, thread_name_prefix="krigbox")
    pending: deque[tuple[Tag, Future[Result]]] = deque()

    def oldest() -> tuple[Tag, Result]:
        tag, future = pending.popleft()
        feedback.check()
        while not wait([future], timeout=SECONDS_PER_CHECK).done:
            feedback.check()
        return tag, future.result()

    try:
        for tag, item in items:
            pending.append((tag, pool.submit(copy_context().run, work, item)))
            if len(pending) > ahead * threads:
                yield oldest()
        while pending:
            yield oldest()
    finally:
        # Not waiting keeps a cancel prompt even while a kernel compiles.
        pool.shutdown(wait=False, cancel_futures=True)


def in_background(work: Callable[[], Result], feedback: Feedback) -> Result:
    """Run one long step so that it can be cancelled."""
    ((_, result),) = _on_threads(lambda _: work(), [(None, None)], 1, feedback, ahead=1)
    return result


def core_count() -> int:
    """The cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):  # not on Windows or macOS
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
