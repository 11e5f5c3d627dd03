"""Running a job's chunks on a Dask cluster instead of on threads."""

from __future__ import annotations

import math
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError, Future, wait
from contextlib import contextmanager
from functools import partial
from typing import Any

from ..support.errors import Cancelled, KrigboxError, require
from ..support.feedback import Feedback, counted
from ..support.version import __version__

_PATIENCE = 10  # seconds for a scheduler to answer, or a worker to come back


class Cluster:
    """A Dask client whose workers have been checked."""

    def __init__(self, client: Any, feedback: Feedback) -> None:
        def installed() -> str | None:  # nested, so that it is sent whole to a worker without us
            try:
                import krigbox.core
            except ImportError:
                return None
            return str(krigbox.core.__version__)

        self._client = client
        workers = _workers_like_us(client, feedback)
        versions = _waited_for(partial(client.run, installed, workers=workers), feedback)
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

        pending: deque[tuple[Any, Any, Any]] = deque()

        def submit(tag: Any, item: Any) -> None:
            handles = [self._sent[id(part)][1] for part in shared]
            pending.append((tag, item, self._client.submit(work, *handles, item, pure=False)))

        def oldest() -> tuple[Any, Any]:
            try:
                result = _waited_for(pending[0][2].result, feedback)
            except CancelledError:
                # Dask drops idle copies, so a worker may have died with the last one.
                self._sent.clear()
                self._send(shared, feedback)
                for _ in range(len(pending)):
                    submit(*pending.popleft()[:2])
                result = _waited_for(pending[0][2].result, feedback)
            return pending.popleft()[0], result

        try:
            self._send(shared, feedback)
            for tag, item in items:
                submit(tag, item)
                if len(pending) > 3 * self._threads:
                    yield oldest()
            while pending:
                yield oldest()
        except (
            CancelledError,
            distributed.KilledWorker,
            distributed.TimeoutError,
            distributed.comm.CommClosedError,
        ) as error:
            raise KrigboxError(
                f"The cluster lost the job ({type(error).__name__}): its scheduler or all its "
                "workers stopped. Check their logs, restart them and run again."
            ) from None
        finally:
            for _, _, future in pending:
                future.release()

    def _send(self, shared: Sequence[Any], feedback: Feedback) -> None:
        """Give the workers the parts that they lack, and let go of all others."""

        def send(part: Any) -> tuple[Any, Any]:  # holding the part keeps its id in use
            options = {"broadcast": True, "hash": False, "timeout": _PATIENCE}
            return part, _waited_for(partial(self._client.scatter, [part], **options), feedback)[0]

        self._sent = {id(part): self._sent.get(id(part)) or send(part) for part in shared}


def _workers_like_us(client: Any, feedback: Feedback) -> list[str]:
    """The workers' addresses. Code from another Python would crash one, so this sends none."""
    workers = _waited_for(client.get_versions, feedback)["workers"]
    require(workers, "The scheduler has no workers. Start some with `dask worker ADDRESS`.")
    ours = "{}.{}".format(*sys.version_info)
    for worker, about in workers.items():
        theirs = ".".join(about["host"]["python"].split(".")[:2])
        require(
            theirs == ours,
            f"The worker {worker} runs Python {theirs}, and this is Python {ours}. Start the "
            f"workers with Python {ours}.",
        )
    return list(workers)


def _waited_for(call: Callable[[], Any], feedback: Feedback, seconds: float = math.inf) -> Any:
    """The result of a blocking call, made on a thread so that the user can still cancel.

    Dask's own time-outs do not serve: they abort a transfer that is under way, and never end on
    a port that accepts and then says nothing.
    """
    outcome: Future[Any] = Future()

    def attempt() -> None:
        try:
            outcome.set_result(call())
        except Exception as error:
            outcome.set_exception(error)

    threading.Thread(target=attempt, daemon=True).start()
    deadline = time.monotonic() + seconds
    feedback.check()
    while not wait([outcome], 0.1).done:
        feedback.check()
        if time.monotonic() > deadline:
            raise TimeoutError
    return outcome.result()


@contextmanager
def connect(address: str, feedback: Feedback) -> Iterator[Cluster]:
    try:
        import distributed
    except ImportError:
        raise KrigboxError(
            "SCHEDULER needs Dask. Install the package `distributed` for this Python, in the way "
            "that Check the setup gives for numba, or leave SCHEDULER empty."
        ) from None
    reach = partial(distributed.Client, address, timeout=_PATIENCE, set_as_default=False)
    try:
        client = _waited_for(reach, feedback, _PATIENCE)
    except Cancelled:
        raise
    except (OSError, ValueError, distributed.TimeoutError):
        raise KrigboxError(
            f"No Dask scheduler answers at {address}. Check that it runs, and the address, such as "
            "tcp://host:8786."
        ) from None
    with client:
        yield Cluster(client, feedback)
