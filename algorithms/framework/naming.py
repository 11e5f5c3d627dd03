"""How the toolbox names a parameter in a message: by its label, with its name after it.

The label is what a dialog shows, and the name is what a script passes.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from ...core.support.settings import UNITS, Setting, renamed
from .parameters import AnyParameter


class Naming:
    """One algorithm's names for its parameters and for the core's settings."""

    def __init__(self, parameters: Iterable[AnyParameter], others: Mapping[Setting, str]) -> None:
        """`others` are for settings that come from elsewhere, such as a parameter file."""
        #: The unit of distances, such as "metres", once the samples have been read and have one.
        self.unit = ""
        self._names = {setting.value: setting.name.lower().replace("_", " ") for setting in Setting}
        self._names.update({setting.value: name for setting, name in others.items()})
        for parameter in parameters:
            shown = f'"{parameter.label}" ({parameter.name})'
            self._names[parameter.name] = shown
            self._names.update({setting.value: shown for setting in parameter.settings})

    def worded(self, message: str) -> str:
        return renamed(message, self._name_of).replace(UNITS, self.unit or UNITS)

    def without_names(self, worded: str) -> str:
        """With labels alone, for a reader who runs nothing."""
        for name, shown in self._names.items():
            worded = worded.replace(shown, shown.removesuffix(f" ({name})"))
        return worded

    def _name_of(self, reference: str) -> str | None:
        if reference in self._names:
            return self._names[reference]
        is_of_another_algorithm = reference.isupper()
        return reference if is_of_another_algorithm else None
