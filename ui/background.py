"""Slow work, which runs outside the window's thread."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Generic, NamedTuple, TypeVar

from qgis.core import QgsProcessingContext, QgsProcessingFeedback, QgsProject
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ..algorithms.framework.base import Algorithm
from ..algorithms.framework.job import Job
from ..algorithms.framework.pools import own_pool
from ..algorithms.numba_setup.choice import follow_setup
from ..core import engine
from ..core.support.errors import KrigboxError
from ..core.support.threads import core_count

Result = TypeVar("Result", covariant=True)

_PATIENCE = 3.0  # seconds, for work that has been cancelled


class Wish(NamedTuple):
    """`work(job, *arguments)`, with a job of this algorithm that reads its parameters as a run."""

    algorithm: type[Algorithm]
    parameters: Mapping[str, object]
    work: Callable[..., Iterator[object]]
    arguments: tuple[object, ...]


def new_job(
    algorithm: type[Algorithm], parameters: Mapping[str, object], feedback: QgsProcessingFeedback
) -> Job:
    """Takes what is needed of the layers, so call this in the window's thread."""
    reader, context = algorithm(), QgsProcessingContext()
    reader.initAlgorithm()
    context.setProject(QgsProject.instance())
    return reader.new_job(parameters, context, feedback)


class Lane(Generic[Result]):
    """Does the work that was last wanted, which yields ever better results.

    Wanting something else drops the result at once, and the old work's can no longer arrive.
    """

    def __init__(self, on_change: Callable[[], None]) -> None:
        self.result: Result | None = None
        self.problem = ""
        self._on_change = on_change
        self._wish: Wish | None = None
        self._run: _Run | None = None
        self._arrived_for: Wish | None = None

    @property
    def is_busy(self) -> bool:
        return self._run is not None

    @property
    def is_current(self) -> bool:
        """Whether it has a result, and not one that trails."""
        return self.result is not None and self._arrived_for == self._wish

    def has_in_hand(
        self,
        algorithm: type[Algorithm],
        parameters: Mapping[str, object],
        work: Callable[..., Iterator[object]],
        *arguments: object,
    ) -> bool:
        return self._wish == Wish(algorithm, dict(parameters), work, arguments)

    def want(
        self,
        algorithm: type[Algorithm],
        parameters: Mapping[str, object],
        work: Callable[..., Iterator[Result]],
        *arguments: object,
        trails: bool = False,
    ) -> None:
        """With `trails`, as during a drag, the last result stays until the next is there.

        The work in hand then gives its first result before the next begins, or none would come.
        """
        wish = Wish(algorithm, dict(parameters), work, arguments)
        is_new, self._wish = wish != self._wish, wish
        if not trails and self._arrived_for != wish:
            self.result, self.problem = None, ""
        run = self._run
        if run is None:
            if is_new:
                self._start(wish)
        elif run.wish != wish and not (trails and run.wish != self._arrived_for):
            self._start(wish)

    def stop(self) -> None:
        self._cancel()
        self._wish = self._arrived_for = self.result = None
        self.problem = ""

    def _start(self, wish: Wish) -> None:
        self._cancel()
        if self.result is None:
            self._arrived_for = None
        self._run = _Run(wish, self._take)

    def _cancel(self) -> None:
        if self._run is not None:
            self._run.feedback.cancel()
            self._run = None

    def _take(self, run: _Run, result: Result | None, problem: str) -> None:
        """The last call of a run has no result."""
        if run is not self._run:
            return
        if result is not None or problem:
            self.result, self.problem, self._arrived_for = result, problem, run.wish
        if result is None:
            self._run = None
        if self._wish is not None and self._wish != run.wish:
            self._start(self._wish)
        self._on_change()


class _Run(QObject):
    """Not one of QGIS's tasks, which would flash its progress bar at every move."""

    _yielded = pyqtSignal(object, str)

    def __init__(self, wish: Wish, take: Callable[..., None]) -> None:
        super().__init__()
        self.wish = wish
        self.feedback = QgsProcessingFeedback()
        self._take: Callable[..., None] | None = take
        self._yielded.connect(self._deliver)
        follow_setup()
        job = new_job(wish.algorithm, wish.parameters, self.feedback)
        self.has_ended = threading.Event()
        _running.add(self)
        own_pool().start(partial(self._work, job))

    def _work(self, job: Job) -> None:
        problem = ""
        try:
            with engine.session(job.feedback, core_count()):
                for result in self.wish.work(job, *self.wish.arguments):
                    job.feedback.check()
                    self._yielded.emit(result, "")
        except KrigboxError as error:
            problem = job.naming.worded(str(error))
        except Exception as error:  # it would otherwise end the thread unseen
            problem = f"{type(error).__name__}: {error}"
        self._yielded.emit(None, problem)
        self.has_ended.set()

    def _deliver(self, result: object, problem: str) -> None:
        take = self._take
        if result is None:
            self._take = None
            _running.discard(self)
        if take is not None:
            take(self, result, problem)


_running: set[_Run] = set()  # held until their last word has arrived


def end_all() -> None:
    """Before the plugin is unloaded, or QGIS ends."""
    for run in _running:
        run.feedback.cancel()
    for run in _running:
        run.has_ended.wait(_PATIENCE)
