"""The editor's slow work, which runs outside the window's thread."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProject,
    QgsTask,
)

from ..algorithms.groups import coding, lags
from ..algorithms.job import Job, Log
from ..algorithms.variogram import Variogram as VariogramAlgorithm
from ..core.errors import KrigboxError
from ..core.normal_scores import NormalScores
from ..core.variogram.candidates import Fixed
from ..core.variogram.experimental import Experimental
from ..core.variogram.fit import fit_variogram
from ..core.variogram.model import Variogram


@dataclass(frozen=True)
class Findings:
    curves: Sequence[Experimental] = ()
    dimensions: int = 2
    model: Variogram | None = None  # if one was fitted
    messages: Sequence[str] = ()


def prepare(parameters: dict[str, Any]) -> Job:
    """Take what is needed of the layers. Call this in the window's thread."""
    algorithm, context = VariogramAlgorithm(), QgsProcessingContext()
    algorithm.initAlgorithm()
    context.setProject(QgsProject.instance())
    return Job(algorithm, parameters, context, QgsProcessingFeedback())


def compute(job: Job, as_scores: bool, model: Variogram | None, feedback: Any) -> Findings:
    """The curves as the `variogram` algorithm reads them, and a fit if there is no `model`."""
    job.feedback = Log(feedback)
    samples = coding.read(job).samples
    if as_scores:
        samples = replace(samples, values=NormalScores.of(samples, split_ties=True)[1])
    fitted = (
        None
        if model
        else fit_variogram(samples, Fixed(sill=1.0 if as_scores else None), feedback=job.feedback)
    )
    shown = model or fitted
    directions = lags.read_directions(job, samples, shown.anisotropy if shown else None)
    curves = lags.read_curves(job, samples, directions)
    warnings = [message for message, is_warning in job.feedback.messages.items() if is_warning]
    return Findings(curves, samples.dimensions, fitted, warnings)


class Computation(QgsTask):
    """Runs `work`, and hands its findings to `done` in the window's thread unless it is dropped."""

    def __init__(self, work: Callable[[Any], Findings], done: Callable[[Findings], None]) -> None:
        super().__init__("Computing a variogram", QgsTask.Flag.CanCancel)
        self._work, self._feedback, self._findings = work, QgsProcessingFeedback(), Findings()
        self._done: Callable[[Findings], None] | None = done
        _running.add(self)
        QgsApplication.taskManager().addTask(self)

    def drop(self) -> None:
        self._done = None
        self._feedback.cancel()

    def cancel(self) -> None:
        self._feedback.cancel()
        super().cancel()

    def run(self) -> bool:
        try:
            self._findings = self._work(self._feedback)
        except Exception as error:  # an exception that left a task would abort QGIS
            cause = "" if isinstance(error, KrigboxError) else f"{type(error).__name__}: "
            self._findings = Findings(messages=[f"{cause}{error}"])
        return True

    def finished(self, result: bool) -> None:
        _running.discard(self)
        if self._done is not None:
            self._done(self._findings if result else Findings(messages=["Cancelled."]))


_running: set[Computation] = set()  # a task that Python no longer holds never finishes
