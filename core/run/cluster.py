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
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Generic

from ..support.errors import Cancelled, KrigboxError, require
from ..support.feedback import Feedback, counted
from ..support.settings import Setting
from ..support.threads import SECONDS_PER_CHECK, Item, Result, Tag
from ..support.version import __version__

if TYPE_CHECKING:
    import distributed

_PATIENCE = 10  # seconds for a scheduler to answer, or a worker to come back
_AHEAD = 3  # tasks in flight for each of the workers' threads


@dataclass
class _Task(Generic[Tag, Item]):
    tag: Tag
    item: Item
    future: distributed.Future


@dataclass
class _Sent:
    """Something that the workers hold. Holding it here too keeps its id in use."""

    part: object
    handle: distributed.Future


class Cluster:
    """A Dask client whose workers have been checked."""

    def __init__(self, client: distributed.Client, feedback: Feedback) -> None:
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
        self._sent: dict[int, _Sent] = {}
        feedback.info(
            f"Computing on {counted(len(versions), 'Dask worker')}, with "
            f"{counted(self._threads, 'thread')}."
        )

    def map(
        self,
        work: Callable[..., Result],
        shared: Sequence[object],
        items: Iterable[tuple[Tag, Item]],
        feedback: Feedback,
    ) -> Iterator[tuple[Tag, Result]]:
        """Yield each item's tag and `work(*shared, item)`, in order, with few in flight.

        Every worker gets `shared` once, so any of them can redo the work of one that dies.
        """
        import distributed

        pending: deque[_Task[Tag, Item]] = deque()

        def submit(tag: Tag, item: Item) -> None:
            handles = [self._sent[id(part)].handle for part in shared]
            future = self._client.submit(work, *handles, item, pure=False)
            pending.append(_Task(tag, item, future))

        def oldest() -> tuple[Tag, Result]:
            try:
                result = _waited_for(pending[0].future.result, feedback)
            except CancelledError:
                # Dask drops idle copies, so a worker may have died with the last one.
                self._sent.clear()
                self._send(shared, feedback)
                for _ in range(len(pending)):
                    lost = pending.popleft()
                    submit(lost.tag, lost.item)
                result = _waited_for(pending[0].future.result, feedback)
            return pending.popleft().tag, result

        try:
            self._send(shared, feedback)
            for tag, item in items:
                submit(tag, item)
                if len(pending) > _AHEAD * self._threads:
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
            for task in pending:
                task.future.release()

    def _send(self, shared: Sequence[object], feedback: Feedback) -> None:
        """Give the workers the parts that they lack, and let go of all others."""

        def send(part: object) -> _Sent:
            scatter = partial(
                self._client.scatter, [part], broadcast=True, hash=False, timeout=_PATIENCE
            )
            (handle,) = _waited_for(scatter, feedback)
            return _Sent(part, handle)

        self._sent = {id(part): self._sent.get(id(part)) or send(part) for part in shared}


def _workers_like_us(client: distributed.Client, feedback: Feedback) -> list[str]:
    """The workers' addresses. Code from another Python would crash one, so this sends none."""
    workers = _waited_for(client.get_versions, feedback)["workers"]
    require(workers, "The scheduler has no workers. Start some with `dask worker ADDRESS`.")
    ours = f"{sys.version_info.major}.{sys.version_info.minor}"
    for worker, about in workers.items():
        major, minor, *_ = about["host"]["python"].split(".")
        theirs = f"{major}.{minor}"
        require(
            theirs == ours,
            f"The worker {worker} runs Python {theirs}, and this is Python {ours}. Start the "
            f"workers with Python {ours}.",
        )
    return list(workers)


def _waited_for(
    call: Callable[[], Result], feedback: Feedback, seconds: float = math.inf
) -> Result:
    """The result of a blocking call, made on a thread so that the user can still cancel.

    Dask's own time-outs do not serve: they abort a transfer that is under way, and never end on
    a port that accepts and then says nothing.
    """
    outcome: Future[Result] = Future()

    def attempt() -> None:
        try:
            outcome.set_result(call())
        except Exception as error:
            outcome.set_exception(error)

    threading.Thread(target=attempt, daemon=True).start()
    deadline = time.monotonic() + seconds
    feedback.check()
    while not wait([outcome], SECONDS_PER_CHECK).done:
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
            f"{Setting.SCHEDULER} needs Dask. Install the package `distributed` for this Python "
            f"with pip, or leave {Setting.SCHEDULER} empty."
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
