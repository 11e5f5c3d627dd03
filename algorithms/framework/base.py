"""What every algorithm shares."""

from __future__ import annotations

import inspect
import os
from collections.abc import Callable, Mapping, Sequence
from enum import Enum
from pathlib import Path
from typing import ClassVar, Union

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeedback,
)
from qgis.PyQt.QtGui import QIcon

from ...core import engine
from ...core.support.errors import KrigboxError
from ...core.support.settings import Setting
from ..compat import ProcessingException, present
from ..numba_setup.choice import follow_setup
from .job import Job
from .manual import url_of
from .naming import Naming
from .parameters import AnyParameter, FlagResult, NumberResult, Parameter, Result, Table, TextResult

ICONS = Path(__file__).parents[2] / "icons"

#: What makes an algorithm's dialog. The plugin adds one where there is a window.
DIALOG_MAKERS: list[Callable[..., object]] = []

Declared = Union[AnyParameter, TextResult, NumberResult, FlagResult]


class Family(Enum):
    """The toolbox's groups. Each has a folder here, and an icon, of its name."""

    DATA = "Data"
    VARIOGRAPHY = "Variography"
    ESTIMATION = "Estimation"
    PROBABILITY = "Probability"
    VALIDATION = "Validation"
    SPACING = "Spacing and classification"
    BOUNDARIES = "Boundaries"


class Algorithm(QgsProcessingAlgorithm):
    """An id, a help text (the docstring), its parameters and a short `execute`."""

    key: ClassVar[str]
    title: ClassVar[str]
    family: ClassVar[Family]
    #: The page of the manual that explains it.
    guide: ClassVar[str] = "choosing"
    keywords: ClassVar[str]
    #: In the dialog's order, with the outputs and the results.
    parameters: ClassVar[Sequence[Declared]]
    #: What messages call the core's settings that come from no parameter.
    other_settings: ClassVar[Mapping[Setting, str]] = {}

    _job: Job | None = None

    def execute(self, job: Job) -> None:
        raise NotImplementedError

    def new_job(
        self,
        values: Mapping[str, object],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> Job:
        """Call this on the main thread, the only one that may read a project's layers."""
        declared = [each for each in self.parameters if isinstance(each, Parameter)]
        naming = Naming(declared, self.other_settings)
        return Job(self, declared, naming, values, context, feedback)

    def name(self) -> str:
        return self.key

    def displayName(self) -> str:
        return self.title

    def groupId(self) -> str:
        return self.family.name.lower()

    def group(self) -> str:
        return self.family.value

    def tags(self) -> list[str]:
        return ["geostatistics", *self.keywords.split(", ")]

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def svgIconPath(self) -> str:
        return str(ICONS / f"{self.groupId()}.svg")

    def shortHelpString(self) -> str:
        paragraphs = inspect.cleandoc(self.__doc__ or "").split("\n\n")
        return "\n\n".join(" ".join(paragraph.split()) for paragraph in paragraphs)

    def helpUrl(self) -> str:
        return url_of(f"algorithm-{self.key}")

    def createCustomParametersWidget(self, parent: object = None) -> object:  # type: ignore[override]
        return next((make(self, parent) for make in DIALOG_MAKERS), None)

    def shortDescription(self) -> str:
        return self.shortHelpString().split("\n")[0]

    def createInstance(self) -> Algorithm:
        return type(self)()

    def initAlgorithm(self, configuration: object = None) -> None:
        for declared in self.parameters:
            if isinstance(declared, Result):
                self.addOutput(declared.definition())
            else:
                self.addParameter(declared.definition())

    def checkParameterValues(
        self, parameters: Mapping[str, object], context: QgsProcessingContext
    ) -> tuple[bool, str | None]:
        """Processing calls a file that it cannot open "not found"."""
        is_valid, message = super().checkParameterValues(dict(parameters), context)
        if is_valid:
            return True, message
        for table in (each for each in self.parameters if isinstance(each, Table)):
            value, definition = parameters.get(table.name), self.parameterDefinition(table.name)
            is_a_file = isinstance(value, str) and os.path.isfile(value)
            if is_a_file and not present(definition).checkValueIsAcceptable(value, context):
                return False, Naming([table], {}).worded(table.unopened(str(value)))
        return False, message

    def prepareAlgorithm(
        self,
        parameters: Mapping[str, object],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback | None,
    ) -> bool:
        self._job = self.new_job(parameters, context, feedback or QgsProcessingFeedback())
        return True

    def processAlgorithm(
        self,
        parameters: Mapping[str, object],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback | None,
    ) -> dict[str, object]:
        follow_setup()
        feedback = feedback or QgsProcessingFeedback()
        job = self._job or self.new_job(parameters, context, feedback)
        self._job = None  # so that its layers are let go when the run ends
        try:
            try:
                return job.run(self.execute, context, feedback)
            except engine.Broken as error:
                feedback.pushWarning(f"{error} Starting again without it.")
                return job.run(self.execute, context, feedback)
        except KrigboxError as error:
            message = job.naming.worded(str(error))
        except MemoryError:
            message = "There is not enough memory. Use fewer samples per target or larger cells."
        except OSError as error:
            message = f"{error}. Check that the folder can be written to, and the disk is not full."
        # Raised out here, so that the log shows the message without a chain of tracebacks.
        raise ProcessingException(message)
