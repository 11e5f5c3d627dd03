"""The editor's plot: the points, the model with handles to drag, and the anisotropy ellipse."""

from __future__ import annotations

import importlib
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from qgis.PyQt.QtCore import QT_VERSION, pyqtSignal
from qgis.PyQt.QtWidgets import QVBoxLayout, QWidget

from ..algorithms.plots.figure import colour
from ..algorithms.plots.variogram import draw_curve, ellipse
from ..core.variogram.model import Variogram
from ..core.variography.experimental import Direction, Experimental, model_along

_GRAB = 14  # pixels


class Canvas(QWidget):
    """Handle 0 is the nugget. Each other is a structure, at its major range and the sill so far."""

    dragged = pyqtSignal(object)

    def __init__(self) -> None:
        super().__init__()
        name = "backend_qt5agg" if QT_VERSION < 0x060000 else "backend_qtagg"
        backend = importlib.import_module(f"matplotlib.backends.{name}")
        self.view = backend.FigureCanvasQTAgg(Figure(figsize=(8, 4)))
        self._figure = self.view.figure
        self._figure.subplots_adjust(0.11, 0.12, 0.97, 0.93, 0.3, 0.5)
        cells = self._figure.add_gridspec(2, 2, width_ratios=(3, 1))
        self.axes, self._plan, self._steep = (
            self._figure.add_subplot(c) for c in (cells[:, 0], cells[0, 1], cells[1, 1])
        )
        self._curves: Sequence[Experimental] = ()
        self._model: Variogram | None = None
        self._dimensions, self._held = 2, -1
        QVBoxLayout(self).addWidget(self.view)
        self.layout().setContentsMargins(0, 0, 0, 0)
        self.view.mpl_connect("button_press_event", self._grab)
        self.view.mpl_connect("motion_notify_event", self._drag)
        self.view.mpl_connect("button_release_event", self._let_go)

    def show_curves(self, curves: Sequence[Experimental], dimensions: int) -> None:
        self._curves, self._dimensions = curves, dimensions
        self._draw()

    def show_model(self, model: Variogram | None) -> None:
        self._model = model
        self._draw()

    def handles(self) -> np.ndarray:
        if self._model is None:
            return np.zeros((0, 2))
        ranges = [0.0, *(s.ellipsoid.ranges[0] for s in self._model.structures)]
        sills = np.cumsum([self._model.nugget, *(s.contribution for s in self._model.structures)])
        return np.column_stack([ranges, sills])

    def _draw(self) -> None:
        axes, model, limits = self.axes, self._model, (self.axes.get_xlim(), self.axes.get_ylim())
        for panel in self._figure.axes:
            panel.clear()
            panel.tick_params(labelsize=8)
        handles = self.handles()
        reach = (
            max(
                [
                    1.08 * handles[:, 0].max(initial=0),
                    *(c.lag_to.max(initial=0) for c in self._curves),
                ]
            )
            or 1.0
        )
        for number, curve in enumerate(self._curves):
            steep = curve.direction.is_steep
            draw_curve(
                self._steep if steep else axes,
                curve,
                model,
                self._dimensions,
                colour(number),
                None if steep else reach,
            )
        if model is not None and not self._curves:
            lags = np.linspace(1e-6, 1, 200) * reach
            axes.plot(
                lags,
                model_along(model, Direction(model.anisotropy.azimuth), lags, 2),
                color=colour(0),
            )
        axes.scatter(
            *handles.T,
            90,
            "white",
            marker="s",
            edgecolors="black",
            linewidths=1.5,
            zorder=5,
            clip_on=False,
        )
        axes.set(
            xlabel="Distance (drag the squares)",
            ylabel="Semivariance",
            xlim=(0, reach),
            ylim=(0, None),
        )
        if self._held >= 0:  # the axes must not move under the pointer
            axes.set(xlim=limits[0], ylim=limits[1])
        if any(not curve.direction.is_steep for curve in self._curves):
            axes.legend(loc="upper left", frameon=False, fontsize=9)
        self._steep.set_visible(any(curve.direction.is_steep for curve in self._curves))
        self._steep.set_title("Along the holes", fontsize=9)
        self._steep.set(xlim=(0, None), ylim=(0, None))
        for structure in model.structures if model else ():
            self._plan.fill(
                *ellipse(structure.ellipsoid, np.eye(3)), facecolor="#0072b222", edgecolor=colour(0)
            )
        self._plan.set_title("Ranges in plan, north up", fontsize=9)
        self._plan.set_aspect("equal", "datalim")
        self.view.draw_idle()

    def _grab(self, event: Any) -> None:
        gaps = np.hypot(*(self.axes.transData.transform(self.handles()) - (event.x, event.y)).T)
        self._held = int(gaps.argmin()) if gaps.size and gaps.min() < _GRAB else -1

    def _drag(self, event: Any) -> None:
        if self._held < 0 or self._model is None:
            return
        x, y = self.axes.transData.inverted().transform((event.x, event.y))
        floor = self.handles()[self._held - 1, 1] if self._held else 0.0
        size = _round(
            max(
                y - floor,
                1e-3 * self.axes.get_ylim()[1] * bool(self._held or not self._model.structures),
            )
        )
        if self._held == 0:
            self.dragged.emit(replace(self._model, nugget=size))
            return
        structures = list(self._model.structures)
        shape = structures[self._held - 1].ellipsoid
        shape = shape.scaled(max(x, 1e-3 * self.axes.get_xlim()[1]) / shape.ranges[0])
        shape = replace(shape, ranges=tuple(map(_round, shape.ranges)))
        structures[self._held - 1] = replace(
            structures[self._held - 1], contribution=size, ellipsoid=shape
        )
        self.dragged.emit(replace(self._model, structures=tuple(structures)))

    def _let_go(self, _: Any) -> None:
        if self._held >= 0:
            self._held = -1
            self._draw()


def _round(number: float) -> float:
    return float(f"{number:.4g}")
