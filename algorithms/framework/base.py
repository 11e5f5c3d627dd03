"""What every algorithm shares."""

from __future__ import annotations

import inspect
from pathlib import Path
from typing import Any, ClassVar

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingException,
    QgsProcessingOutputDefinition,
    QgsSettings,
)
from qgis.PyQt.QtGui import QIcon

from ...core import engine
from ...core.support.errors import KrigboxError
from .job import Job

ICONS = Path(__file__).parents[2] / "icons"
USE_NUMBA = "KRIGBOX_USE_NUMBA"

GROUPS = {
    "data": "Data",
    "variography": "Variography",
    "estimation": "Estimation",
    "probability": "Probability",
    "validation": "Validation",
    "spacing": "Spacing and classification",
    "boundaries": "Boundaries",
}


class Algorithm(QgsProcessingAlgorithm):
    """An id, a help text (the docstring), parameter groups and a short `execute`."""

    key: ClassVar[str]
    title: ClassVar[str]
    family: ClassVar[str]
    keywords: ClassVar[str]
    _job: Job | None = None

    def declare(self) -> list[Any]:
        """Return the definitions of the parameters and of the outputs that are not files."""
        raise NotImplementedError

    def execute(self, job: Job) -> None:
        raise NotImplementedError

    def name(self) -> str:
        return self.key

    def displayName(self) -> str:
        return self.title

    def groupId(self) -> str:
        return self.family

    def group(self) -> str:
        return GROUPS[self.family]

    def tags(self) -> list[str]:
        return ["geostatistics", *self.keywords.split(", ")]

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def svgIconPath(self) -> str:
        return str(ICONS / f"{self.family}.svg")

    def shortHelpString(self) -> str:
        paragraphs = inspect.cleandoc(self.__doc__ or "").split("\n\n")
        return "\n\n".join(" ".join(paragraph.split()) for paragraph in paragraphs)

    def shortDescription(self) -> str:
        return self.shortHelpString().split("\n")[0]

    def createInstance(self) -> Algorithm:
        return type(self)()

    def initAlgorithm(self, config: Any = None) -> None:
        for definition in self.declare():
            if isinstance(definition, QgsProcessingOutputDefinition):
                self.addOutput(definition)
            else:
                self.addParameter(definition)

    def prepareAlgorithm(self, parameters: Any, context: Any, feedback: Any) -> bool:
        """QGIS calls this on the main thread, the only one that may read a project's layers."""
        self._job = Job(self, parameters, context, feedback)
        return True

    def processAlgorithm(self, parameters: Any, context: Any, feedback: Any) -> dict[str, Any]:
        engine.allow_numba(QgsSettings().value(f"Processing/Configuration/{USE_NUMBA}", True, bool))
        # Not kept here, so that its layers are let go when the run ends.
        job, self._job = self._job or Job(self, parameters, context, feedback), None
        try:
            try:
                return job.run(context, feedback)
            except engine.Broken as error:
                feedback.pushWarning(f"{error} Starting again without it.")
                return job.run(context, feedback)
        except KrigboxError as error:
            message = str(error)
        except MemoryError:
            message = "There is not enough memory. Use fewer samples per target or larger cells."
        except OSError as error:
            message = f"{error}. Check that the folder can be written to, and the disk is not full."
        # Raised out here, so that the log shows the message without a chain of tracebacks.
        raise QgsProcessingException(message)
