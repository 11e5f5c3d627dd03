"""The other parameters of the dialog that an editor was opened from."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Protocol

from qgis.core import QgsProcessingContext, QgsProcessingModelChildParameterSource, QgsProject
from qgis.gui import QgsProcessingModelerParameterWidget
from qgis.PyQt.QtWidgets import QWidget

from ..algorithms.compat import is_null

Source = QgsProcessingModelChildParameterSource


class Form(Protocol):
    def values(self) -> dict[str, Any]:
        """The settings that are known before the run."""

    def settable(self) -> dict[str, str]:
        """The labels of the parameters that `set` can change."""

    def set(self, name: str, value: object) -> None: ...


class DialogForm:
    """An algorithm's dialog, or one row of its batch table."""

    def __init__(self, wrappers: Sequence[Any]) -> None:
        self._wrappers = wrappers  # the dialog fills this list later

    def values(self) -> dict[str, Any]:
        values = {name: wrapper.parameterValue() for name, wrapper in self._by_name().items()}
        return {name: value for name, value in values.items() if not is_null(value)}

    def settable(self) -> dict[str, str]:
        return {n: w.parameterDefinition().description() for n, w in self._by_name().items()}

    def set(self, name: str, value: object) -> None:
        context = QgsProcessingContext()
        context.setProject(QgsProject.instance())
        self._by_name()[name].setParameterValue(value, context)

    def _by_name(self) -> dict[str, Any]:
        inputs = (w for w in self._wrappers if hasattr(w, "parameterValue"))
        return {wrapper.parameterDefinition().name(): wrapper for wrapper in inputs}


class ModelerForm:
    """A step of a model. What comes from an input or another step is neither read nor changed."""

    def __init__(self, line: QWidget) -> None:
        self._line = line

    def values(self) -> dict[str, Any]:
        values = {name: widget.value().staticValue() for name, widget in self._fixed().items()}
        return {name: value for name, value in values.items() if not is_null(value)}

    def settable(self) -> dict[str, str]:
        """The layer and its field are chosen in the editor only to have something to look at."""
        widgets = self._fixed()
        names = widgets.keys() - {"INPUT", "FIELD"}
        return {name: widgets[name].parameterDefinition().description() for name in sorted(names)}

    def set(self, name: str, value: object) -> None:
        self._fixed()[name].setWidgetValue(Source.fromStaticValue(value))

    def _fixed(self) -> dict[str, Any]:
        typed = Source.fromStaticValue(0).source()  # the enum's name differs between versions
        return {
            widget.parameterDefinition().name(): widget
            for widget in self._line.window().findChildren(QgsProcessingModelerParameterWidget)
            if isinstance(widget.value(), Source) and widget.value().source() == typed
        }
