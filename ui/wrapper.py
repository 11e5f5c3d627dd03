"""The variogram parameter's widget: a plain text line, with a button that opens the editor.

An exception in any method here aborts QGIS, so they accept any value and leave checking to the run.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import QgsProcessingParameterString
from qgis.gui import (
    QgsAbstractProcessingParameterWidgetWrapper,
    QgsGui,
    QgsProcessingGui,
    QgsProcessingParameterWidgetFactoryInterface,
)
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QLineEdit, QMessageBox

from ..algorithms.base import ICONS
from ..algorithms.compat import is_null

_TYPE = "krigboxvariogram"
_OF_SCORES = ("gaussiansimulation", "spacinguncertainty")


def open_editor(parent: Any, text: str = "", given: Any = None, as_scores: bool = False) -> Any:
    """The editor, shown; or None, with a message, where matplotlib is missing."""
    try:
        from .editor import VariogramEditor

        editor = VariogramEditor(text, given, as_scores, parent)
    except ImportError as error:
        QMessageBox.warning(parent, "Krigbox", f"The editor needs matplotlib ({error}).")
        return None
    editor.finished.connect(editor.deleteLater)
    editor.open()
    return editor


def equip(line: QLineEdit, definition: Any, siblings: Sequence[Any]) -> QLineEdit:
    """Give a text line the editor's button. `siblings` are the dialog's other widgets."""
    algorithm = definition.algorithm()
    as_scores = algorithm is not None and algorithm.name() in _OF_SCORES

    def edit() -> None:
        given = {
            w.parameterDefinition().name(): w.parameterValue()
            for w in siblings
            if hasattr(w, "parameterValue")
        }
        editor = open_editor(
            line.window(), line.text(), given, as_scores and given.get("NORMAL_SCORES", True)
        )
        if editor is not None:
            editor.accepted.connect(lambda: line.setText(editor.line.text().strip()))

    line.setPlaceholderText("Empty: fitted automatically. The button opens the editor.")
    action = line.addAction(
        QIcon(str(ICONS / "variography.svg")), QLineEdit.ActionPosition.TrailingPosition
    )
    action.setObjectName("krigbox_edit")
    action.setToolTip("Open the variogram editor")
    action.triggered.connect(lambda: edit())
    return line


def _as_text(value: Any) -> str:
    return "" if is_null(value) else str(value)


class _Wrapper(QgsAbstractProcessingParameterWidgetWrapper):
    """It keeps no reference to its line, because QGIS replaces that with another."""

    def createWidget(self) -> QLineEdit:
        line = QLineEdit()
        line.textChanged.connect(lambda: self.widgetValueHasChanged.emit(self))
        return line

    def postInitialize(self, wrappers: Any) -> None:
        super().postInitialize(wrappers)
        equip(self.wrappedWidget(), self.parameterDefinition(), wrappers)

    def setWidgetValue(self, value: Any, context: Any) -> None:
        self.wrappedWidget().setText(_as_text(value))

    def widgetValue(self) -> str:
        return str(self.wrappedWidget().text())

    # What the modeler offers in place of typed text, before QGIS 3.44; later the factory says.
    def compatibleParameterTypes(self) -> list[str]:
        return ["string"]

    def compatibleOutputTypes(self) -> list[str]:
        return ["outputString"]


class _Factory(QgsProcessingParameterWidgetFactoryInterface):
    def parameterType(self) -> str:
        return _TYPE

    def createWidgetWrapper(self, definition: Any, kind: Any) -> _Wrapper:
        self._last = _Wrapper(definition, kind)  # outlives a probe that fails
        return self._last

    compatibleParameterTypes = _Wrapper.compatibleParameterTypes
    compatibleOutputTypes = _Wrapper.compatibleOutputTypes


def _older_wrapper() -> type:
    """Built on a class that QGIS 4.4 removes."""
    from processing.gui.wrappers import WidgetWrapper

    class OlderWrapper(WidgetWrapper):
        def __new__(cls, definition: Any, dialog: Any, *others: Any) -> Any:
            if type(dialog).__name__ != "ModelerParametersDialog":
                return super().__new__(cls)
            # Only the standard widget can take a model's input or another algorithm's output.
            stand_in = QgsProcessingParameterString(
                definition.name(), definition.description(), None, False, True
            )
            registry = QgsGui.processingGuiRegistry()
            widget = registry.createModelerParameterWidget(
                dialog.model, dialog.childId, stand_in, dialog.context
            )
            widget.setDialog(dialog)
            line = next(w for w in widget.findChildren(QLineEdit) if type(w) is QLineEdit)
            widget.kept = stand_in, equip(line, definition, [])  # or Python frees them
            return widget

        def createWidget(self) -> QLineEdit:
            self._siblings: list[Any] = []
            return equip(QLineEdit(), self.parameterDefinition(), self._siblings)

        def postInitialize(self, wrappers: Any) -> None:
            self._siblings[:] = wrappers

        def setValue(self, value: Any) -> None:
            self.widget.setText(_as_text(value))

        def value(self) -> str:
            return str(self.widget.text())

    return OlderWrapper


class Registration:
    """Makes the widget known to QGIS. `metadata` is what a parameter needs to get it."""

    def __init__(self) -> None:
        self._factory = None
        self.metadata: dict[str, Any]
        try:
            self.metadata = {"widget_wrapper": {"class": _older_wrapper()}}
        except ImportError:
            self._factory = _Factory()
            QgsGui.processingGuiRegistry().addParameterWidgetFactory(self._factory)
            self.metadata = {"widget_wrapper": {"widget_type": _TYPE}}
            if not self._factory_works():
                self.metadata = {}  # a plain text line; the menu still has the editor

    def _factory_works(self) -> bool:
        """3.22 ignores the factory, and 3.40 loses the Python half of its widget, then crashes."""
        probe = QgsProcessingParameterString("PROBE")
        probe.setMetadata(self.metadata)
        kind = QgsProcessingGui.WidgetType.Standard
        made = QgsGui.processingGuiRegistry().createParameterWidgetWrapper(probe, kind)
        return isinstance(made, _Wrapper)

    def remove(self) -> None:
        if self._factory is not None:
            QgsGui.processingGuiRegistry().removeParameterWidgetFactory(self._factory)
            self._factory = None
