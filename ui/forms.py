"""The other parameters of the dialog that an editor was opened from."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol, cast

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingModelChildParameterSource,
    QgsProcessingUtils,
    QgsProject,
    QgsVectorLayer,
)
from qgis.gui import (
    QgsAbstractProcessingParameterWidgetWrapper,
    QgsProcessingModelerParameterWidget,
)
from qgis.PyQt.QtWidgets import QWidget

from ..algorithms.compat import is_null, present
from ..algorithms.framework.common import FIELD, INPUT

Source = QgsProcessingModelChildParameterSource
Wrapper = QgsAbstractProcessingParameterWidgetWrapper


class Form(Protocol):
    def values(self) -> dict[str, object]:
        """The settings that are known before the run."""

    def settable(self) -> dict[str, str]:
        """The labels of the parameters that `set` can change."""

    def set(self, name: str, value: object) -> None: ...


class DialogForm:
    """An algorithm's dialog, or one row of its batch table."""

    def __init__(self, wrappers: Sequence[object]) -> None:
        self._wrappers = wrappers  # the dialog fills this list later

    def values(self) -> dict[str, object]:
        values = {name: wrapper.parameterValue() for name, wrapper in self._by_name().items()}
        return {name: value for name, value in values.items() if not is_null(value)}

    def settable(self) -> dict[str, str]:
        return {name: _label(wrapper) for name, wrapper in self._by_name().items()}

    def set(self, name: str, value: object) -> None:
        context = QgsProcessingContext()
        context.setProject(QgsProject.instance())
        self._by_name()[name].setParameterValue(value, context)

    def _by_name(self) -> dict[str, Wrapper]:
        inputs = (cast(Wrapper, w) for w in self._wrappers if hasattr(w, "parameterValue"))
        return {_name(wrapper): wrapper for wrapper in inputs}


class ModelerForm:
    """A step of a model. What comes from an input or another step is neither read nor changed."""

    def __init__(self, line: QWidget) -> None:
        self._line = line

    def values(self) -> dict[str, object]:
        values = {name: widget.value().staticValue() for name, widget in self._fixed().items()}
        return {name: value for name, value in values.items() if not is_null(value)}

    def settable(self) -> dict[str, str]:
        """The layer and its field are chosen in the editor only to have something to look at."""
        widgets = self._fixed()
        names = widgets.keys() - {INPUT.name, FIELD.name}
        return {name: _label(widgets[name]) for name in sorted(names)}

    def set(self, name: str, value: object) -> None:
        self._fixed()[name].setWidgetValue(Source.fromStaticValue(value))

    def _fixed(self) -> dict[str, QgsProcessingModelerParameterWidget]:
        typed = Source.fromStaticValue(0).source()  # the enum's name differs between versions
        return {
            _name(widget): widget
            for widget in self._line.window().findChildren(QgsProcessingModelerParameterWidget)
            if isinstance(widget.value(), Source) and widget.value().source() == typed
        }


def _name(control: Wrapper | QgsProcessingModelerParameterWidget) -> str:
    return present(control.parameterDefinition()).name()


def _label(control: Wrapper | QgsProcessingModelerParameterWidget) -> str:
    return present(control.parameterDefinition()).description()


def layer_in(value: object, context: QgsProcessingContext) -> QgsVectorLayer | None:
    """The layer that a dialog's value stands for. One outside the project lives in `context`."""
    if isinstance(value, QgsProcessingFeatureSourceDefinition):
        value = value.source.staticValue()
    if isinstance(value, str) and value:
        context.setProject(QgsProject.instance())
        value = QgsProcessingUtils.mapLayerFromString(value, context)
    return value if isinstance(value, QgsVectorLayer) else None
