"""The variogram parameter's widget: a plain text line, with a button that opens the editor.

An exception in any method here aborts QGIS, so they accept any value and leave checking to the run.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingParameterDefinition, QgsProcessingParameterString
from qgis.gui import QgsGui, QgsProcessingModelerParameterWidget
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QLineEdit, QMessageBox, QWidget

from ..algorithms.compat import is_null, present
from ..algorithms.framework.base import ICONS
from .forms import DialogForm, Form, ModelerForm
from .subjects import Subject

if TYPE_CHECKING:
    from .editor import VariogramEditor


def open_editor(parent: QWidget | None, text: str, subject: Subject) -> VariogramEditor | None:
    """The editor, shown; or None, with a message, where matplotlib is missing."""
    try:
        from .editor import VariogramEditor

        editor = VariogramEditor(text, subject, parent)
    except ImportError as error:
        QMessageBox.warning(parent, "Krigbox", f"The editor needs matplotlib ({error}).")
        return None
    editor.finished.connect(editor.deleteLater)
    editor.open()
    return editor


def equip(line: QLineEdit, definition: QgsProcessingParameterDefinition, form: Form) -> QLineEdit:
    """Give a text line the editor's button. `form` is the rest of its dialog."""

    def edit() -> None:
        labels = form.settable()
        subject = Subject.of(present(definition.algorithm()), definition.name(), form.values())
        editor = open_editor(line.window(), line.text(), replace(subject, settable=labels))
        if editor is None:
            return

        def accept() -> None:
            line.setText(editor.text)
            for name, value in editor.source.changes().items():
                if name in labels:
                    form.set(name, value)

        editor.accepted.connect(accept)

    line.setPlaceholderText("Empty: automatic. The button opens the editor.")
    icon = QIcon(str(ICONS / "variography.svg"))
    action = line.addAction(icon, QLineEdit.ActionPosition.TrailingPosition)
    action.setObjectName("krigbox_edit")
    action.setToolTip("Open the variogram editor")
    action.triggered.connect(lambda: edit())
    return line


def _modeler_widget(
    definition: QgsProcessingParameterDefinition, dialog: Any
) -> QgsProcessingModelerParameterWidget:
    """The standard widget, equipped: only it can take a model's input or another step's output."""
    stand_in = QgsProcessingParameterString(
        definition.name(), definition.description(), optional=True
    )
    registry = present(QgsGui.processingGuiRegistry())
    widget = present(
        registry.createModelerParameterWidget(
            dialog.model, dialog.childId, stand_in, dialog.context
        )
    )
    widget.setDialog(dialog)
    line = next(child for child in widget.findChildren(QLineEdit) if type(child) is QLineEdit)
    equip(line, definition, ModelerForm(line))
    # Or Python frees them.
    widget.kept = stand_in, line  # type: ignore[attr-defined]
    return widget


def _as_text(value: object) -> str:
    return "" if is_null(value) else str(value)


def widget_metadata() -> dict[str, object]:
    """What a parameter needs to get the widget.

    QGIS 4.4 removes `WidgetWrapper`; there the line is plain, and the menu has the editor. Its
    successor, a widget factory, is ignored by 3.22 and crashes 3.40 when written in Python.
    """
    try:
        from processing.gui.wrappers import WidgetWrapper
    except ImportError:
        return {}

    class Wrapper(WidgetWrapper):
        def __new__(
            cls, definition: QgsProcessingParameterDefinition, dialog: Any, *others: object
        ) -> Any:
            if type(dialog).__name__ == "ModelerParametersDialog":
                return _modeler_widget(definition, dialog)
            return super().__new__(cls)

        def createWidget(self) -> QLineEdit:
            self._siblings: list[object] = []
            return equip(QLineEdit(), self.parameterDefinition(), DialogForm(self._siblings))

        def postInitialize(self, wrappers: Sequence[object]) -> None:
            self._siblings[:] = wrappers

        def setValue(self, value: object) -> None:
            self.widget.setText(_as_text(value))

        def value(self) -> str:
            return str(self.widget.text())

    return {"widget_wrapper": {"class": Wrapper}}
