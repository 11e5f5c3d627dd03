"""The variogram editor."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QProgressBar,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from ..core.support.errors import KrigboxError
from ..core.variogram.model import Variogram
from .background import Lane
from .canvas import Canvas
from .findings import Findings, Reader, Request, compute
from .indicators import ModelList
from .source import SourcePanel
from .structures import StructureTable, with_another
from .subjects import Subject

_FAR_SILL = 20  # times the variance, or that much less
_DELAY = 300  # milliseconds
_MOST_MESSAGES = 3
_MOST_TABLE_ROWS = 5  # in view, with the heading
_PLACEHOLDER = Variogram(1.0)  # asks for the points without a fit, when there is no model


class VariogramEditor(QDialog):
    """The text line is the model that is shown: the table and the plot edit it, and follow it."""

    def __init__(
        self, text: str = "", subject: Subject | None = None, parent: QWidget | None = None
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Variogram editor")
        self.resize(1000, 740)
        self._subject = subject or Subject()
        self.source = SourcePanel(self._subject)
        self.canvas = Canvas()
        self.table = StructureTable()
        self.models = ModelList(is_list=self.source.chosen.are_indicators)
        self.line = QLineEdit()
        self.status = QLabel()
        self.progress = QProgressBar()
        self.fit = QPushButton("Fit automatically")
        self.add = QPushButton("Add a structure")
        self.remove = QPushButton("Remove a structure")
        self.buttons = QDialogButtonBox(
            QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel
        )
        self.model: Variogram | None = None
        self._lane: Lane[Findings] = Lane(self._take_findings)
        self._before = ""  # the text when the work in hand began
        self._fits_all = False
        self._fitted = ""  # the text of the last fit
        self._remarks = ""
        self._variance = 0.0  # of the values shown, where the sill matters
        self._delay = QTimer(self)  # typing a lag is one change, not five
        self._delay.setSingleShot(True)
        self._delay.setInterval(_DELAY)
        self._lay_out()
        self._connect()
        self._take_all(text)
        if self.model is not None:
            self.source.suit_sill(self.model.sill)
        self._refresh()

    @property
    def text(self) -> str:
        """The parameter's value: a model, or one for each indicator."""
        return self.models.text

    @property
    def is_busy(self) -> bool:
        return self._lane.is_busy or bool(self._delay.isActive())

    def _lay_out(self) -> None:
        self.line.setPlaceholderText("The model as text, such as 0.1 Nug + 0.9 Sph(200)")
        self.status.setWordWrap(True)
        self.status.setTextFormat(Qt.TextFormat.PlainText)
        self.progress.setRange(0, 0)
        self.progress.hide()
        row_height = self.table.verticalHeader().defaultSectionSize()
        self.table.setMaximumHeight(_MOST_TABLE_ROWS * row_height)
        column = QVBoxLayout(self)
        tools = QHBoxLayout()
        for button in (self.fit, self.add, self.remove):
            button.setAutoDefault(False)
            tools.addWidget(button)
        tools.addStretch()
        tools.addWidget(self.progress)
        tools.addWidget(self.models)
        column.addWidget(self.source)
        column.addWidget(self.canvas, stretch=1)
        column.addLayout(tools)
        for widget in (self.table, self.line, self.status, self.buttons):
            column.addWidget(widget)

    def _connect(self) -> None:
        self._delay.timeout.connect(self._refresh)
        self.source.changed.connect(self._delay.start)
        self.source.subject_changed.connect(self._forget_fit)
        self.models.moved.connect(self._move)
        self.line.textChanged.connect(self._follow_text)
        self.table.edited.connect(self._take_text)
        self.table.refused.connect(self.status.setText)
        self.canvas.dragged.connect(lambda model: self.line.setText(str(model)))
        self.fit.clicked.connect(lambda: self._compute(None))
        self.add.clicked.connect(lambda: self._add_structure())
        self.remove.clicked.connect(lambda: self._remove_structure())
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        self.finished.connect(lambda: self._stop())

    def _follow_text(self, text: str) -> None:
        self.models.current = text
        with suppress(KrigboxError):  # the last model that could be read stays in view
            self.model = Variogram.parse(text) if text.strip() else None
            self.table.show_model(self.model)
            self.canvas.show_model(self.model)
        problem = self.models.problem()
        remarks = [self._misfit(), self.source.note(), self._remarks]
        self.status.setText(problem or "\n".join(filter(None, remarks)))
        self.buttons.button(QDialogButtonBox.StandardButton.Ok).setEnabled(not problem)

    def _misfit(self) -> str:
        """A remark if the model is plainly of other values than those shown."""
        model, variance = self.model, self._variance
        if model is None or not variance or not model.has_sill or self.text == self._fitted:
            return ""
        if 1 / _FAR_SILL < model.sill / variance < _FAR_SILL:
            return ""
        return f"The sill is far from the variance of these values, {variance:.3g}. Fit it again."

    def _take_text(self, text: str) -> None:
        with suppress(KrigboxError):  # then the text is shown as it is, with what is wrong
            text = str(Variogram.parse(text))
        self.line.setText(text)

    def _refresh(self) -> None:
        """Recompute the points. A model that the user has not touched is fitted again."""
        if self.text in ("", self._fitted):
            self._compute(None, fits_all=True)
        else:
            self._compute(self.model or _PLACEHOLDER)

    def _forget_fit(self) -> None:
        """At once, so that OK cannot take a model of other values while the next is fitted."""
        self._stop()
        if self.text == self._fitted:
            self._take_all("")

    def _move(self) -> None:
        self.line.setText(self.models.current)
        self._compute(self.model or _PLACEHOLDER)

    def _take_all(self, text: str) -> None:
        self.models.text = text
        self.line.setText(self.models.current)

    def _compute(self, model: Variogram | None, fits_all: bool = False) -> None:
        """The points, and a fit if there is no `model`: of the indicator shown, or of all."""
        self._stop()
        parameters = self.source.parameters()
        self._before, self._fits_all = self.text, fits_all
        if parameters is None:
            message = "Choose samples and a value to see their variogram."
            self._show(Findings(messages=[message]))
            return
        self.progress.show()
        request = Request(
            self.source.chosen, self._subject.holds_codes, self.models.column, model, fits_all
        )
        self._lane.want(Reader, parameters, compute, request)

    def _stop(self) -> None:
        self._delay.stop()
        self.progress.hide()
        self._lane.stop()

    def _take_findings(self) -> None:
        if not self._lane.is_busy:
            self._show(self._lane.result or Findings(messages=[self._lane.problem]))

    def _show(self, findings: Findings) -> None:
        self.progress.hide()
        self._variance = findings.variance
        self.canvas.show_points(findings.curves, findings.lag_map, findings.dimensions)
        if findings.models and self.text == self._before:  # never over the user's typing
            self._take_fit(findings.models)
        remarks = list(findings.messages[:_MOST_MESSAGES])
        if findings.names:
            remarks.insert(0, self.models.show_names(findings.names, findings.column))
        self._remarks = "\n".join(filter(None, remarks))
        if self.line.text() != self.models.current:
            self.line.setText(self.models.current)
        self._follow_text(self.line.text())

    def _take_fit(self, models: Sequence[Variogram]) -> None:
        fitted = "; ".join(map(str, models))
        if self._fits_all:
            self.models.text = fitted
        else:
            self.models.current = fitted
        if self.text == fitted:
            self._fitted = fitted

    def _add_structure(self) -> None:
        self._take_text(with_another(self.model, self.canvas))

    def _remove_structure(self) -> None:
        if self.model is not None:
            self.line.setText(self.table.without_selected(self.model))
