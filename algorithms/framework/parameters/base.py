"""What every parameter has."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

from qgis.core import QgsProcessingContext, QgsProcessingParameterDefinition

from ....core.support.errors import KrigboxError
from ....core.support.feedback import Feedback
from ....core.support.settings import Setting
from ...compat import ADVANCED
from ...storage.snapshots import RasterInput, VectorInput

Value = TypeVar("Value", covariant=True)


@dataclass(frozen=True)
class Passed:
    """What one run has for a parameter that is not empty."""

    value: object  # as it was passed, or else the default
    definition: QgsProcessingParameterDefinition
    arguments: dict[str, object]  # the value by its name, as Processing's readers take it
    context: QgsProcessingContext
    layers: Sequence[VectorInput | RasterInput | None]  # None for one that cannot be opened
    feedback: Feedback


@dataclass(frozen=True, eq=False)
class Parameter(Generic[Value]):
    """A parameter is known by its name, so an algorithm may declare a copy with other words.

    In a message it stands for that algorithm's label and name: see `naming`.
    """

    name: str
    label: str
    help: str
    #: The core's settings that this one gives, and that the core's messages refer to.
    setting: Setting | tuple[Setting, ...] = ()
    advanced: bool = False
    #: One that joins an algorithm after its release is optional, or saved models become invalid.
    added: bool = False
    #: Once changed, it needs the samples on a flat map, and not on the globe.
    needs_plane: bool = False

    def definition(self) -> QgsProcessingParameterDefinition:
        definition = self._standard()
        definition.setHelp(self.help)
        if self.advanced:
            definition.setFlags(definition.flags() | ADVANCED)
        return definition

    def read(self, passed: Passed) -> Value:
        raise NotImplementedError

    def when_empty(self) -> Value:
        """The value where it is left empty, or where the algorithm does not have it."""
        raise KrigboxError(f"{self} is empty. Set it.")

    @property
    def settings(self) -> tuple[Setting, ...]:
        return self.setting if isinstance(self.setting, tuple) else (self.setting,)

    def _standard(self) -> QgsProcessingParameterDefinition:
        """One of Processing's own types, which every dialog and the command line know."""
        raise NotImplementedError

    def __str__(self) -> str:
        return f"`{self.name}`"


AnyParameter = Parameter[object]


def advanced(*parameters: AnyParameter) -> tuple[AnyParameter, ...]:
    """These parameters, in the dialog's advanced section."""
    return tuple(replace(parameter, advanced=True) for parameter in parameters)
