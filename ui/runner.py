"""Running an algorithm as its dialog would, without the dialog, whose classes change with QGIS."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from qgis.core import (
    QgsApplication,
    QgsProcessingAlgorithm,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingUtils,
    QgsProject,
)
from qgis.gui import QgsGui
from qgis.PyQt import sip

from ..algorithms.compat import present


class Messages(QgsProcessingFeedback):
    def __init__(self) -> None:
        super().__init__()
        self.errors: list[str] = []
        self.warnings: list[str] = []

    def reportError(self, error: str | None, fatalError: bool = False) -> None:
        self.errors.append(error or "")

    def pushWarning(self, warning: str | None) -> None:
        self.warnings.append(warning or "")


class Run:
    """A task of QGIS's, in its history. A failure has no results."""

    def __init__(
        self,
        key: str,
        parameters: Mapping[str, object],
        done: Callable[[Run], None],
    ) -> None:
        registry = present(QgsApplication.processingRegistry())
        algorithm = present(registry.algorithmById(f"krigbox:{key}"))
        self.results: Mapping[str, object] = {}
        self.layer_ids: list[str] = []
        self._done = done
        self.messages, self._context = Messages(), QgsProcessingContext()
        self._context.setProject(QgsProject.instance())
        _add_to_history(algorithm, dict(parameters), self._context)
        self._task = QgsProcessingAlgRunnerTask(
            algorithm, dict(parameters), self._context, self.messages
        )
        self._task.executed.connect(self._finish)
        _running.add(self)
        present(QgsApplication.taskManager()).addTask(self._task)

    def cancel(self) -> None:
        self.messages.cancel()
        if not sip.isdeleted(self._task):
            self._task.cancel()

    def _finish(self, is_done: bool, results: Mapping[str, object]) -> None:
        _running.discard(self)
        if is_done and not self.messages.isCanceled():
            self.results = results
            self._load()
        self._done(self)

    def _load(self) -> None:
        context = self._context
        for source, details in context.layersToLoadOnCompletion().items():
            layer = QgsProcessingUtils.mapLayerFromString(source, context)
            details.setOutputLayerName(layer)
            taken = present(present(context.temporaryLayerStore()).takeMapLayer(layer))
            self.layer_ids.append(taken.id())
            present(QgsProject.instance()).addMapLayer(taken)
            present(details.postProcessor()).postProcessLayer(taken, context, self.messages)


_running: set[Run] = set()  # a task's context and feedback must outlive it


def _add_to_history(
    algorithm: QgsProcessingAlgorithm,
    parameters: dict[str, object],
    context: QgsProcessingContext,
) -> None:
    python = algorithm.asPythonCommand(parameters, context)
    if not hasattr(QgsGui, "historyProviderRegistry"):  # before QGIS 3.24
        from processing.core.ProcessingLog import ProcessingLog

        ProcessingLog.addToLog(python)
        return
    entry: dict[str, object] = {
        "algorithm_id": algorithm.id(),
        "parameters": algorithm.asMap(parameters, context),
        "python_command": python,
    }
    command, is_possible = algorithm.asQgisProcessCommand(parameters, context)
    if is_possible:
        entry["process_command"] = command
    present(QgsGui.historyProviderRegistry()).addEntry("processing", entry)
