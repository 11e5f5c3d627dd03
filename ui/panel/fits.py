"""The choice among the fits, with the score of each; and the model as numbers."""

from __future__ import annotations

import math

from qgis.PyQt.QtWidgets import (
    QGridLayout,
    QHBoxLayout,
    QHeaderView,
    QLabel,
    QLineEdit,
    QPushButton,
    QRadioButton,
    QVBoxLayout,
    QWidget,
)

from ...core.support.errors import KrigboxError
from ...core.variogram.model import Variogram
from ..canvas import Canvas
from ..structures import StructureTable, with_another
from .choices import Method
from .controls import Remark
from .live import Fit, Live
from .preview import Score

_TABLE_ROWS = 5  # in view, with the heading and the scroll bar
_MEANING = (
    "Each sample is estimated without itself, or without its hole. The error is the root mean "
    "square: lower is better. About 90 % of the samples should be inside their 90 % interval."
)


class Fits(QWidget):
    def __init__(self, live: Live) -> None:
        super().__init__()
        self._live = live
        self.buttons = {fit: QRadioButton(fit.value) for fit in Fit}
        self.errors = {fit: QLabel() for fit in Fit}
        self.coverages = {fit: QLabel() for fit in Fit}
        self._title = QLabel()
        self.setToolTip(_MEANING)
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(0)
        rows: list[tuple[QWidget, ...]] = [(self._title, QLabel("Error"), QLabel("In interval"))]
        rows += [(self.buttons[fit], self.errors[fit], self.coverages[fit]) for fit in Fit]
        for row, widgets in enumerate(rows):
            for column, widget in enumerate(widgets):
                grid.addWidget(widget, row, column)
        grid.setColumnStretch(0, 2)
        grid.setColumnStretch(1, 1)
        for fit, button in self.buttons.items():
            button.clicked.connect(lambda _=False, fit=fit: self._choose(fit))

    def _choose(self, fit: Fit) -> None:
        self._live.chosen_fit = fit
        self._live.update()

    def show_scores(self, method: Method) -> None:
        live = self._live
        for fit, button in self.buttons.items():
            lane = live.scores[fit]
            button.setEnabled(method.takes_a_variogram and live.model_of(fit) is not None)
            button.setChecked(fit is live.fit)
            error, coverage = _figures(lane.result) if lane.result else ("", "")
            self.errors[fit].setText(error or ("…" if button.isEnabled() and live.is_busy else ""))
            self.coverages[fit].setText(coverage)
        first = Fit.SAMPLES.value if method.takes_a_variogram else method.value
        self.buttons[Fit.SAMPLES].setText(first)
        score = live.scores[live.fit].result
        self._title.setText("Left out by hole" if score and score.by_hole else "Cross-validation")


def remark_on(score: Score | None) -> str:
    """Where the figure alone would mislead."""
    if score is None:
        return ""
    if score.scores.count < score.tried:
        return f"The score is of only {score.scores.count:,} of {score.tried:,} samples."
    if score.scores.mse**0.5 >= score.spread > 0:
        return f"The plain mean would do as well: its error is {score.spread:.4g}."
    return ""


def _figures(score: Score) -> tuple[str, str]:
    coverage = score.scores.coverage
    return f"{score.scores.mse**0.5:.4g}", "" if math.isnan(coverage) else f"{coverage:.0%}"


class Numbers(QWidget):
    """The model's text and its table. An edit that can be read makes it the user's own."""

    def __init__(self, live: Live, canvas: Canvas) -> None:
        super().__init__()
        self._live = live
        self._shown: Variogram | None = None
        self.line = QLineEdit()
        self.table = StructureTable()
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.table.setFixedHeight(_TABLE_ROWS * self.table.verticalHeader().defaultSectionSize())
        self.problem = Remark()
        self.add = QPushButton("Add a structure")
        self.remove = QPushButton("Remove one")
        column, row = QVBoxLayout(self), QHBoxLayout()
        column.setContentsMargins(0, 0, 0, 0)
        for widget in (self.line, self.problem, self.table):
            column.addWidget(widget)
        column.addLayout(row)
        row.addWidget(self.add)
        row.addWidget(self.remove)
        self.line.editingFinished.connect(lambda: self._take(self.line.text()))
        self.table.edited.connect(self._take)
        self.table.refused.connect(self.problem.say)
        self.add.clicked.connect(lambda: self._take(with_another(live.model, canvas)))
        self.remove.clicked.connect(lambda: self._remove_structure())

    def _remove_structure(self) -> None:
        if self._shown is not None:
            self._take(self.table.without_selected(self._shown))

    def show_model(self, model: Variogram | None) -> None:
        if model != self._shown:
            self._shown = model
            self.line.setText("" if model is None else str(model))
            self.table.show_model(model)
            self.problem.say()

    def _take(self, text: str) -> None:
        self.problem.say()
        try:
            model = Variogram.parse(text) if text.strip() else None
        except KrigboxError as error:
            self.problem.say(f"{error} The last model that could be read is still in use.")
            return
        if model == self._shown:
            return
        if model is None:
            self._live.chosen_fit, self._shown = Fit.SAMPLES, None
        else:
            self._live.make_own(model)
        self._live.update()
