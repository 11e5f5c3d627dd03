"""The tab in which the map follows the variogram."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress

import numpy as np
from qgis.core import QgsPointXY, QgsRectangle
from qgis.gui import QgisInterface
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QFrame,
    QGridLayout,
    QHBoxLayout,
    QLabel,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

from ...algorithms.compat import present
from ...algorithms.framework.common import FIELD, INPUT
from ...algorithms.groups.kriging_type import TRANSFORM
from ...algorithms.io.crs import Crs
from ...core.support.arrays import XY, Array, is_whole
from ...core.support.errors import KrigboxError
from ...core.variogram.model import Variogram
from ..canvas import Canvas
from . import choices as chosen
from . import saved
from .choices import METHOD, Choices
from .fits import Fits, Numbers, remark_on
from .live import Fit, Live
from .overlay import Overlay
from .preview import Shown
from .running import RunButtons
from .study import Odd, Study
from .summary import Summary
from .tool import Place, Pointer
from .watch import Watch
from .widgets import Legend, NamedSlider, Remarks, folded

_LINES_OF_CANVAS, _LINES_ACROSS = 19, 24  # the height of a line of text is the unit
_HINT = "Drag the white handles: squares set the nugget, sills and ranges; the circle turns."
_MOST_DOTS = 3000  # more would hide the picture
_AROUND = 1.1  # times the samples' extent


class MapTab(QWidget):
    edited = pyqtSignal()  # by the user, in a way that the project keeps

    def __init__(self, iface: QgisInterface) -> None:
        super().__init__()
        self._map = present(iface.mapCanvas())
        self._samples = Watch(self._follow_samples, self._resume)
        self._mask = Watch(self._follow_mask, self._resume)
        self._placed: tuple[Study | None, Crs] = None, Crs()
        self._is_in_sight = self._may_zoom = False
        self._saved: dict[str, object] = {}
        self.choices = Choices(self._follow_choices)
        self.live = Live(self.choices, self._show)
        self.overlay = Overlay(self._map)
        self.summary = Summary(self._go_to)
        self.canvas = Canvas(is_tall=True)
        self.fits = Fits(self.live)
        self.numbers = Numbers(self.live, self.canvas)
        self.shown = QComboBox()
        self.shown.addItems([shown.value for shown in Shown])
        self.legend = Legend()
        self.levels = NamedSlider()
        self.pointer = Pointer(self._map, "Weights", "Click the map to see the samples used there.")
        self.status = Remarks()
        self.running = RunButtons(iface, self.choices, self.live)
        self._lay_out()
        self._connect()
        self._follow_crs()

    def switch(self, is_on: bool) -> None:
        """While it is out of sight it starts no work, and draws nothing on the map."""
        self._is_in_sight = is_on
        if not is_on:
            self.pointer.put_down()
        self._resume()

    def state(self) -> dict[str, object]:
        live = self.live
        return {
            "choices": self.choices.state(),
            "fit": live.chosen_fit.name,
            "variograms": [{"of": list(of), "text": str(model)} for of, model in live.own.items()],
            "shown": live.shown.name,
            "level": live.level,
        }

    def restore(self, state: Mapping[str, object]) -> None:
        live, level = self.live, state.get("level")
        live.reset()
        self.running.cancel()  # or its map would land in another project
        self.choices.restore(saved.part(state, "choices"))
        for own in saved.parts(state, "variograms"):
            with suppress(KrigboxError):
                if isinstance(of := own.get("of"), list):
                    live.own[tuple(of)] = Variogram.parse(str(own.get("text")))
        live.chosen_fit = Fit.__members__.get(str(state.get("fit")), Fit.SAMPLES)
        live.shown = Shown.__members__.get(str(state.get("shown")), Shown.ESTIMATE)
        live.level = max(level, 0) if isinstance(level, int) else None
        self._saved, self._may_zoom = self.state(), False
        self._resume()

    def forget(self, layer_ids: Sequence[str]) -> None:
        self.live.forget(layer_ids)
        self.choices.forget(layer_ids)
        self._resume()

    def release(self) -> None:
        """Let go of the map and of the layers, for good."""
        self.live.read_again()
        self.switch(False)
        self.running.cancel()
        self._samples.follow(None)
        self._mask.follow(None)
        self._map.destinationCrsChanged.disconnect(self._follow_crs)
        self.overlay.remove()
        self.pointer.deleteLater()

    def _lay_out(self) -> None:
        choices, body = self.choices, QWidget()
        column = QVBoxLayout(body)
        column.setContentsMargins(4, 4, 4, 0)
        column.setSpacing(4)
        top = QGridLayout()
        for place, parameter in enumerate((INPUT, FIELD, METHOD, TRANSFORM)):
            row, side = divmod(place, 2)
            top.addWidget(QLabel(parameter.label), row, 2 * side)
            top.addWidget(choices.controls[parameter.name].widget, row, 2 * side + 1)
        top.addWidget(choices.in_3d, 2, 1, 1, 3)
        top.setColumnStretch(1, 3)
        top.setColumnStretch(3, 2)
        column.addLayout(top)
        self.canvas.setMinimumHeight(_LINES_OF_CANVAS * self.fontMetrics().height())
        column.addWidget(self.summary)
        column.addWidget(self.canvas, stretch=1)
        of_model = choices.form(chosen.OF_LAGS)
        of_model.insertRow(0, self.numbers)
        column.addWidget(folded("Search", choices.form(chosen.OF_SEARCH)))
        column.addWidget(folded("The variogram as numbers", of_model))
        column.addWidget(folded("Grid", choices.form(chosen.OF_GRID)))
        column.addWidget(folded("Reading the samples", choices.form(chosen.OF_SAMPLES)))
        scroller = QScrollArea()
        scroller.setWidget(body)
        scroller.setWidgetResizable(True)
        scroller.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        scroller.setMinimumWidth(_LINES_ACROSS * self.fontMetrics().height())
        scroller.setFrameShape(QFrame.Shape.NoFrame)

        of_map = QHBoxLayout()
        of_map.addWidget(self.shown)
        of_map.addWidget(self.legend, stretch=1)
        of_map.addWidget(self.pointer.switch)
        whole = QVBoxLayout(self)
        whole.setContentsMargins(2, 2, 2, 2)
        whole.addWidget(scroller, stretch=1)
        whole.addWidget(self.fits)
        whole.addWidget(self.status)
        whole.addWidget(self.levels)
        whole.addLayout(of_map)
        whole.addWidget(self.running)

    def _connect(self) -> None:
        self.canvas.dragged.connect(self._drag)
        self.canvas.released.connect(self._let_go)
        self.shown.activated.connect(lambda number: self._show_instead(list(Shown)[number]))
        self.levels.moved.connect(self._move_to_level)
        self.levels.slider.sliderReleased.connect(self._let_go)
        self.pointer.pressed.connect(self._explain)
        self.pointer.deactivated.connect(lambda: self._explain(None))
        self._map.destinationCrsChanged.connect(self._follow_crs)

    def _follow_choices(self) -> None:
        if self.choices.layer is not self._samples.layer:
            self.live.point = self.live.level = None
            self._may_zoom = True
        self._resume()

    def _resume(self) -> None:
        """No work starts while a layer is being changed."""
        self._samples.follow(self.choices.layer)
        self._mask.follow(self.choices.mask)
        is_restless = self._samples.is_restless or self._mask.is_restless
        self.live.is_on = self._is_in_sight and not is_restless
        self.live.update()

    def _follow_samples(self) -> None:
        self.choices.list_fields()
        self.live.read_again()
        self._resume()

    def _follow_mask(self) -> None:
        self.live.estimate_again()
        self._resume()

    def _follow_crs(self) -> None:
        self.live.crs, self.live.point = self._map.mapSettings().destinationCrs(), None
        self.live.update()

    def _drag(self, model: Variogram) -> None:
        self.live.is_dragging = True
        self.live.make_own(model)
        self.live.update()

    def _let_go(self) -> None:
        self.live.is_dragging = False
        self.live.update()

    def _move_to_level(self, level: int) -> None:
        self.live.is_dragging, self.live.level = self.levels.slider.isSliderDown(), level
        self.live.update()

    def _show_instead(self, shown: Shown) -> None:
        self.live.shown, self.live.made = shown, None
        self.live.update()

    def _explain(self, place: Place | None) -> None:
        self.live.point = place
        self.live.update()

    def _go_to(self, odd: Odd) -> None:
        study = self.live.study.result
        if study is not None:
            x, y, *_ = study.survey.space.coords(odd.place[None], self.live.crs)[0].tolist()
            self._map.setCenter(QgsPointXY(x, y))
            self._map.refresh()

    def _show(self) -> None:
        live, method = self.live, self.choices.method
        study, preview = live.study.result, live.preview.result
        model = None if study is None else live.model
        if model is None:  # then there is nothing left to hold
            live.is_dragging = False
        self.summary.show_study(study)
        self.canvas.set_draggable(method.takes_a_variogram)
        self.canvas.show_model(model)
        rank = 2 if study is None else study.samples.rank
        self.canvas.show_points(live.curves.result or (), live.lag_map.result, rank)
        self.fits.show_scores(method)
        self.numbers.show_model(model)
        self.numbers.setEnabled(study is not None and method.takes_a_variogram)
        shown = Shown.NOTHING if live.is_on_the_map else live.shown
        self.shown.setCurrentText(shown.value)
        if preview is not None:
            self.legend.show_style(preview.picture.style)
            level = preview.level if live.level is None else live.level
            self.levels.offer([f"z = {z:g}" for z in preview.elevations], level)
        elif study is None or shown is Shown.NOTHING:
            self.legend.show_style(None)
            self.levels.offer([], 0)
        self.status.say(*self._remarks())
        self.running.show_readiness()
        self._show_on_map(study if live.is_on else None)
        if (state := self.state()) != self._saved:
            self._saved = state
            self.edited.emit()

    def _remarks(self) -> list[str]:
        live = self.live
        if not self.choices.is_ready:
            return ["Choose a layer of samples, and the field to map."]
        if any(live.problems):
            return live.problems
        sources = live.study.result, live.fitted, live.preview.result
        warnings = [warning for source in sources if source for warning in source.warnings]
        is_fitting = live.mixture.is_busy or (live.automatic.is_busy and live.model is None)
        doing = "Reading…" if live.study.is_busy else "Fitting…" if is_fitting else ""
        weights = live.weights.result.remark if live.weights.result else ""
        hint = "" if doing or warnings or not self.canvas.isEnabled() else _HINT
        return [doing, weights or hint, remark_on(live.scores[live.fit].result), *warnings]

    def _show_on_map(self, study: Study | None) -> None:
        live, overlay = self.live, self.overlay
        if (study, live.crs) != self._placed:
            self._placed = study, live.crs
            overlay.samples = overlay.odd = np.zeros((0, 2))
            if study is not None:
                space, samples = study.survey.space, study.samples
                odd = np.reshape([each.place for each in study.odd], (-1, samples.dimensions))
                overlay.odd = space.coords(odd, live.crs)
                step = math.ceil(len(samples) / _MOST_DOTS)  # a part of many shows where they lie
                dots = space.coords(samples.coords[::step], live.crs)
                if step == 1:
                    overlay.samples = dots
                if self._may_zoom:
                    self._bring_into_view(dots[is_whole(dots), XY])
        overlay.picture = live.preview.result.picture if live.preview.result else None
        overlay.weights = live.weights.result
        overlay.update()

    def _bring_into_view(self, plan: Array) -> None:
        """If none is. QGIS itself cannot zoom to a table, nor does it leave its welcome page."""
        self._may_zoom = False
        view = self._map.extent()
        low, high = (view.xMinimum(), view.yMinimum()), (view.xMaximum(), view.yMaximum())
        if len(plan) and not ((low <= plan) & (plan <= high)).all(axis=1).any():
            self._map.layersChanged.emit()
            box = QgsRectangle(*plan.min(axis=0).tolist(), *plan.max(axis=0).tolist())
            self._map.setExtent(box.scaled(_AROUND))
            self._map.refresh()
