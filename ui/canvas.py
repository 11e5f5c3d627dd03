"""The editor's plot: the points, the model with handles to drag, and the anisotropy ellipse."""

from __future__ import annotations

import importlib
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from matplotlib.backend_bases import MouseEvent
from matplotlib.figure import Figure
from qgis.PyQt.QtCore import QT_VERSION, pyqtSignal
from qgis.PyQt.QtWidgets import QVBoxLayout, QWidget

from ..algorithms.plots.figure import colour
from ..algorithms.plots.variogram import draw_curve, ellipse
from ..core.support.arrays import Array
from ..core.support.numbers import significant
from ..core.variogram.model import Variogram
from ..core.variography.directions import Direction, model_along
from ..core.variography.experimental import Experimental

_QT_6 = 0x060000
_GRAB = 14  # pixels
_NUGGET = 0  # its handle
_LEAST_SHARE = 1e-3  # of an axis: a range or a contribution cannot be dragged below it
_MARGIN = 1.08  # room to the right of the longest range


class Canvas(QWidget):
    """Handle 0 is the nugget. Each other is a structure, at its major range and the sill so far."""

    dragged = pyqtSignal(object)

    def __init__(self) -> None:
        super().__init__()
        name = "backend_qt5agg" if QT_VERSION < _QT_6 else "backend_qtagg"
        backend = importlib.import_module(f"matplotlib.backends.{name}")
        self._figure = Figure(figsize=(8, 4))
        self.view = backend.FigureCanvasQTAgg(self._figure)
        self._figure.subplots_adjust(
            left=0.11, bottom=0.12, right=0.97, top=0.93, wspace=0.3, hspace=0.5
        )
        cells = self._figure.add_gridspec(2, 2, width_ratios=(3, 1))
        self.axes = self._figure.add_subplot(cells[:, 0])
        self._plan = self._figure.add_subplot(cells[0, 1])
        self._steep = self._figure.add_subplot(cells[1, 1])
        self._curves: Sequence[Experimental] = ()
        self._model: Variogram | None = None
        self._dimensions = 2
        self._held: int | None = None  # the handle that is being dragged
        layout = QVBoxLayout(self)
        layout.addWidget(self.view)
        layout.setContentsMargins(0, 0, 0, 0)
        self.view.mpl_connect("button_press_event", self._grab)
        self.view.mpl_connect("motion_notify_event", self._drag)
        self.view.mpl_connect("button_release_event", self._let_go)

    def show_curves(self, curves: Sequence[Experimental], dimensions: int) -> None:
        self._curves = curves
        self._dimensions = dimensions
        self._draw()

    def show_model(self, model: Variogram | None) -> None:
        self._model = model
        self._draw()

    def handles(self) -> Array:
        """A row for each: its distance and its semivariance."""
        if self._model is None:
            return np.zeros((0, 2))
        ranges = [0.0, *(s.ellipsoid.ranges[0] for s in self._model.structures)]
        sills = np.cumsum([self._model.nugget, *(s.contribution for s in self._model.structures)])
        return np.column_stack([ranges, sills])

    def _draw(self) -> None:
        xlim, ylim = self.axes.get_xlim(), self.axes.get_ylim()
        for panel in self._figure.axes:
            panel.clear()
            panel.tick_params(labelsize=8)
        self._draw_main()
        if self._held is not None:  # the axes must not move under the pointer
            self.axes.set(xlim=xlim, ylim=ylim)
        self._draw_steep()
        self._draw_plan()
        self.view.draw_idle()

    def _draw_main(self) -> None:
        axes = self.axes
        model = self._model
        reach = self._reach()
        flat = self._coloured_curves(steep=False)
        for curve, ink in flat:
            draw_curve(axes, curve, model, self._dimensions, ink, reach)
        if flat:
            axes.legend(loc="upper left", frameon=False, fontsize=9)
        if model is not None and not self._curves:
            lags = np.linspace(1e-6, 1, num=200) * reach
            major_axis = Direction(model.anisotropy.azimuth)
            axes.plot(lags, model_along(model, major_axis, lags, dimensions=2), color=colour(0))
        self._draw_handles()
        axes.set(xlabel="Distance (drag the squares)", ylabel="Semivariance")
        axes.set(xlim=(0, reach), ylim=(0, None))

    def _draw_handles(self) -> None:
        x, y = self.handles().T
        self.axes.scatter(
            x,
            y,
            s=90,
            c="white",
            marker="s",
            edgecolors="black",
            linewidths=1.5,
            zorder=5,
            clip_on=False,
        )

    def _draw_steep(self) -> None:
        steep = self._coloured_curves(steep=True)
        for curve, ink in steep:
            draw_curve(self._steep, curve, self._model, self._dimensions, ink)
        self._steep.set_visible(bool(steep))
        self._steep.set_title("Along the holes", fontsize=9)
        self._steep.set(xlim=(0, None), ylim=(0, None))

    def _draw_plan(self) -> None:
        if self._model is not None:
            for structure in self._model.structures:
                x, y = ellipse(structure.ellipsoid, plane=np.eye(3))
                self._plan.fill(x, y, facecolor="#0072b222", edgecolor=colour(0))
        self._plan.set_title("Ranges in plan, north up", fontsize=9)
        self._plan.set_aspect("equal", "datalim")

    def _coloured_curves(self, steep: bool) -> list[tuple[Experimental, str]]:
        return [
            (curve, colour(number))
            for number, curve in enumerate(self._curves)
            if curve.direction.is_steep == steep
        ]

    def _reach(self) -> float:
        """The distance that shows every handle and every lag."""
        ranges, _ = self.handles().T
        last_lags = [curve.lag_to.max(initial=0) for curve in self._curves]
        return max([_MARGIN * ranges.max(initial=0), *last_lags]) or 1.0

    def _grab(self, event: MouseEvent) -> None:
        x, y = self.axes.transData.transform(self.handles()).T
        gaps = np.hypot(x - event.x, y - event.y)
        is_near = gaps.size > 0 and gaps.min() < _GRAB
        self._held = int(gaps.argmin()) if is_near else None

    def _drag(self, event: MouseEvent) -> None:
        if self._held is None or self._model is None:
            return
        distance, gamma = self.axes.transData.inverted().transform((event.x, event.y))
        if self._held == _NUGGET:
            self.dragged.emit(self._with_nugget(self._model, gamma))
        else:
            self.dragged.emit(self._with_structure(self._model, self._held - 1, distance, gamma))

    def _with_nugget(self, model: Variogram, gamma: float) -> Variogram:
        # A model of nothing but a nugget must keep some.
        least = 0.0 if model.structures else _LEAST_SHARE * self.axes.get_ylim()[1]
        return replace(model, nugget=_round(max(gamma, least)))

    def _with_structure(
        self, model: Variogram, number: int, distance: float, gamma: float
    ) -> Variogram:
        """The model with one structure's handle at this point. Its ranges keep their ratios."""
        _, sill_before = self.handles()[number]
        contribution = max(gamma - sill_before, _LEAST_SHARE * self.axes.get_ylim()[1])
        major_range = max(distance, _LEAST_SHARE * self.axes.get_xlim()[1])
        structures = list(model.structures)
        old = structures[number]
        ellipsoid = old.ellipsoid.scaled(major_range / old.ellipsoid.ranges[0])
        ellipsoid = replace(ellipsoid, ranges=tuple(map(_round, ellipsoid.ranges)))
        structures[number] = replace(old, contribution=_round(contribution), ellipsoid=ellipsoid)
        return replace(model, structures=tuple(structures))

    def _let_go(self, _: MouseEvent) -> None:
        if self._held is not None:
            self._held = None
            self._draw()


def _round(number: float) -> float:
    return significant(number, digits=4)
