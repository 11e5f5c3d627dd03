"""Running a job's chunks on a Dask cluster instead of on threads."""

from __future__ import annotations

import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

from .errors import KrigboxError, require
from .feedback import Feedback, counted

_PATIENCE = 10  # seconds for a scheduler to answer


class Cluster:
    """A Dask client whose workers have been checked."""

    def __init__(self, client: Any, feedback: Feedback) -> None:
        from . import __version__

        def installed() -> str | None:  # nested, so that it is sent whole to a worker without us
            try:
                import krigbox.core
            except ImportError:
                return None
            return str(krigbox.core.__version__)

        self._client = client
        versions = client.run(installed)
        require(versions, "The scheduler has no workers. Start some with `dask worker ADDRESS`.")
        for worker, version in versions.items():
            found = f"Krigbox {version}" if version else "no Krigbox"
            require(
                version == __version__,
                f"The worker {worker} has {found}, and this is {__version__}. Install the same "
                "version there with pip, and restart it.",
            )
        self._threads = sum(client.nthreads().values())
        self._sent: dict[int, tuple[Any, Any]] = {}
        feedback.info(
            f"Computing on {counted(len(versions), 'Dask worker')}, with "
            f"{counted(self._threads, 'thread')}."
        )

    def map(
        self,
        work: Callable[..., Any],
        shared: Sequence[Any],
        items: Iterable[tuple[Any, Any]],
        feedback: Feedback,
    ) -> Iterator[tuple[Any, Any]]:
        """Yield each item's tag and `work(*shared, item)`, in order, with few in flight.

        Every worker gets `shared` once, so any of them can redo the work of one that dies.
        """
        import distributed

        self._sent = {id(part): self._sent.get(id(part)) or self._send(part) for part in shared}
        handles = [self._sent[id(part)][1] for part in shared]
        pending: deque[tuple[Any, Any]] = deque()

        def oldest() -> tuple[Any, Any]:
            tag, future = pending.popleft()
            while True:
                feedback.check()
                try:
                    return tag, future.result(timeout=0.25)
                except distributed.TimeoutError:
                    continue

        try:
            for tag, item in items:
                pending.append((tag, self._client.submit(work, *handles, item, pure=False)))
                if len(pending) > 3 * self._threads:
                    yield oldest()
            while pending:
                yield oldest()
        except (
            CancelledError,
            distributed.KilledWorker,
            distributed.comm.CommClosedError,
        ) as error:
            raise KrigboxError(
                f"The cluster lost the job ({type(error).__name__}): its scheduler or all its "
                "workers stopped. Check their logs, restart them and run again."
            ) from None
        finally:
            for _, future in pending:
                future.release()

    def _send(self, part: Any) -> tuple[Any, Any]:
        """The part, which keeps its id in use, and the handle to its copies."""
        return part, self._client.scatter([part], broadcast=True, hash=False)[0]


@contextmanager
def connect(address: str, feedback: Feedback) -> Iterator[Cluster]:
    try:
        import distributed
    except ImportError:
        raise KrigboxError(
            "SCHEDULER needs Dask. Install the package `distributed` for this Python, in the way "
            "that Check the setup gives for numba, or leave SCHEDULER empty."
        ) from None
    reached: list[Any] = []

    def reach() -> None:
        with suppress(OSError, ValueError, distributed.TimeoutError):
            reached.append(distributed.Client(address, timeout=_PATIENCE, set_as_default=False))

    # Dask waits for ever on a port that accepts and then says nothing, so we keep the time.
    attempt, deadline = threading.Thread(target=reach, daemon=True), time.monotonic() + _PATIENCE
    attempt.start()
    while attempt.is_alive() and time.monotonic() < deadline:
        feedback.check()
        attempt.join(0.1)
    require(
        reached,
        f"No Dask scheduler answers at {address}. Check that it runs, and the address, such as "
        "tcp://host:8786.",
    )
    with reached[0] as client:
        yield Cluster(client, feedback)


class Recipe:
    """How to make a solver. It is small to send, and each worker makes its own, once."""

    def __init__(self, make: Callable[..., Any], *arguments: Any) -> None:
        self._make, self._arguments = make, arguments
        self._lock, self._solver = threading.Lock(), None

    def __reduce__(self) -> tuple[Any, ...]:
        return Recipe, (self._make, *self._arguments)

    def solver(self) -> Any:
        with self._lock:
            if self._solver is None:
                self._solver = self._make(*self._arguments, Feedback())
        return self._solver
