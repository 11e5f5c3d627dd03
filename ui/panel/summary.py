"""The samples at a glance: their histogram, and the odd ones."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from qgis.PyQt.QtWidgets import QListWidget, QListWidgetItem, QVBoxLayout, QWidget

from ...algorithms.plots.figure import colour, histogram_outline
from ...core.support.arrays import Array
from ...core.support.feedback import counted
from ..plot import Plot
from .controls import Remark
from .study import Odd, Study

_BINS = 40
_LINES_OF_HISTOGRAM = 4.5
_MOST_LISTED = 3  # in view


class Summary(QWidget):
    def __init__(self, go_to: Callable[[Odd], None]) -> None:
        super().__init__()
        self._study: Study | None = None
        self.histogram = Plot()
        self.histogram.setFixedHeight(round(_LINES_OF_HISTOGRAM * self.fontMetrics().height()))
        self.histogram.figure.subplots_adjust(0.04, 0.3, 0.96, 0.95)
        self.axes = self.histogram.figure.add_subplot()
        self.facts = Remark()
        self.odd = QListWidget()
        self.odd.setToolTip("Ringed on the map. Click one to go there.")
        self._go_to = go_to
        self.odd.itemClicked.connect(self._follow_click)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(2)
        for widget in (self.histogram, self.facts, self.odd):
            column.addWidget(widget)
        self.hide()

    def show_study(self, study: Study | None) -> None:
        if study is self._study:
            return
        self._study = study
        self.setHidden(study is None)
        if study is None:
            return
        samples, values = study.samples, study.samples.values
        self._draw_histogram(values)
        self.facts.say(
            f"{counted(len(samples), 'sample')} in {samples.rank}D, from {values.min():.4g} to "
            f"{values.max():.4g}. " + ("Odd ones:" if study.odd else "None is odd.")
        )
        self.odd.clear()
        self.odd.addItems([odd.remark for odd in study.odd])
        rows = min(len(study.odd), _MOST_LISTED)
        self.odd.setFixedHeight(max(rows * self.odd.sizeHintForRow(0), 0) + 6)
        self.odd.setVisible(bool(study.odd))

    def _follow_click(self, item: QListWidgetItem) -> None:
        if self._study is not None:
            self._go_to(self._study.odd[self.odd.row(item)])

    def _draw_histogram(self, values: Array) -> None:
        axes = self.axes
        axes.clear()
        counts, edges = np.histogram(values, _BINS)
        axes.fill(*histogram_outline(edges, counts), facecolor=colour(5), edgecolor=colour(0))
        axes.set(ylim=(0, None), yticks=[])
        axes.tick_params(labelsize=8, pad=1)
        for side in ("left", "top", "right"):
            axes.spines[side].set_visible(False)
        self.histogram.view.draw_idle()
