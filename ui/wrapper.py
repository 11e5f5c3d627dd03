"""The variogram parameter's widget: a plain text line, with a button that opens the editor.

An exception in any method here aborts QGIS, so they accept any value and leave checking to the run.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from qgis.core import QgsProcessingParameterString
from qgis.gui import QgsGui
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QLineEdit, QMessageBox

from ..algorithms.compat import is_null
from ..algorithms.framework.base import ICONS
from .forms import DialogForm, Form, ModelerForm
from .subjects import Subject


def open_editor(parent: Any, text: str, subject: Subject) -> Any:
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


def equip(line: QLineEdit, definition: Any, form: Form) -> QLineEdit:
    """Give a text line the editor's button. `form` is the rest of its dialog."""

    def edit() -> None:
        algorithm, labels = definition.algorithm(), form.settable()
        subject = Subject.of(algorithm, definition.name(), form.values())
        editor = open_editor(line.window(), line.text(), replace(subject, settable=labels))

        def accept() -> None:
            line.setText(editor.text)
            for name, value in editor.source.changes().items():
                if name in labels:
                    form.set(name, value)

        if editor is not None:
            editor.accepted.connect(accept)

    line.setPlaceholderText("Empty: automatic. The button opens the editor.")
    action = line.addAction(
        QIcon(str(ICONS / "variography.svg")), QLineEdit.ActionPosition.TrailingPosition
    )
    action.setObjectName("krigbox_edit")
    action.setToolTip("Open the variogram editor")
    action.triggered.connect(lambda: edit())
    return line


def _as_text(value: Any) -> str:
    return "" if is_null(value) else str(value)


def widget_metadata() -> dict[str, Any]:
    """What a parameter needs to get the widget.

    QGIS 4.4 removes `WidgetWrapper`; there the line is plain, and the menu has the editor. Its
    successor, a widget factory, is ignored by 3.22 and crashes 3.40 when written in Python.
    """
    try:
        from processing.gui.wrappers import WidgetWrapper
    except ImportError:
        return {}

    class Wrapper(WidgetWrapper):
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
            # Or Python frees them.
            widget.kept = stand_in, equip(line, definition, ModelerForm(line))
            return widget

        def createWidget(self) -> QLineEdit:
            self._siblings: list[Any] = []
            return equip(QLineEdit(), self.parameterDefinition(), DialogForm(self._siblings))

        def postInitialize(self, wrappers: Any) -> None:
            self._siblings[:] = wrappers

        def setValue(self, value: Any) -> None:
            self.widget.setText(_as_text(value))

        def value(self) -> str:
            return str(self.widget.text())

    return {"widget_wrapper": {"class": Wrapper}}
