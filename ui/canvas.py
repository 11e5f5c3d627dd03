"""The variogram's plot: the points, the variogram map, and the model with handles to drag."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import MouseEvent
from qgis.PyQt.QtCore import pyqtSignal

from ..algorithms.plots.figure import colour
from ..algorithms.plots.variogram import draw_lag_map, draw_model, draw_points
from ..core.support.arrays import Array
from ..core.variogram.edits import Axis
from ..core.variogram.model import Variogram
from ..core.variography.directions import Direction
from ..core.variography.experimental import Experimental
from . import handles
from .handles import Handle
from .plot import Plot

_GRAB = 14  # pixels
_MARGIN = 1.12  # room beyond the farthest handle
_FARTHEST = 1.6  # times the reach of the points; beyond, those would be squeezed into a corner
_FONT = 8
_MOST_IN_A_ROW = 5
_LETTERS_IF_TALL, _LETTERS_IF_WIDE = 44, 70  # of the legend


class LagMap(NamedTuple):
    gamma: Array
    lag: float


class Canvas(Plot):
    dragged = pyqtSignal(object)
    released = pyqtSignal()

    def __init__(self, is_tall: bool = False) -> None:
        """The two small plots lie beside the main one, or in a tall canvas below it."""
        super().__init__()
        if is_tall:
            self.figure.subplots_adjust(0.17, 0.06, 0.96, 0.93, wspace=0.35, hspace=0.4)
            cells = self.figure.add_gridspec(2, 2, height_ratios=(1, 1))
            self._places = cells[0, :], cells[1, 0], cells[1, 1], cells[1, :]
        else:
            self.figure.subplots_adjust(0.11, 0.12, 0.97, 0.93, wspace=0.3, hspace=0.5)
            cells = self.figure.add_gridspec(2, 2, width_ratios=(2.4, 1))
            self._places = cells[:, 0], cells[0, 1], cells[1, 1], cells[:, 1]
        self._letters_across = _LETTERS_IF_TALL if is_tall else _LETTERS_IF_WIDE
        self.axes, self.plan, self.steep = map(self.figure.add_subplot, self._places[:3])
        self._curves: Sequence[Experimental] = ()
        self._lag_map: LagMap | None = None
        self._model: Variogram | None = None
        self._dimensions = 2
        self._of_the_model: list[Artist] = []
        self._held: tuple[Axes, Handle] | None = None
        self._backdrop: object = None  # all but the model, as pixels
        self.view.mpl_connect("button_press_event", self._grab)
        self.view.mpl_connect("motion_notify_event", self._drag)
        self.view.mpl_connect("button_release_event", self._let_go)
        self._draw()

    @property
    def is_held(self) -> bool:
        return self._held is not None

    def show_points(
        self, curves: Sequence[Experimental], lag_map: LagMap | None, dimensions: int
    ) -> None:
        if curves is not self._curves or lag_map is not self._lag_map:
            self._curves, self._lag_map, self._dimensions = curves, lag_map, dimensions
            if not self.is_held:  # the axes must not move under the pointer
                self._draw()

    def show_model(self, model: Variogram | None) -> None:
        if model == self._model:
            return
        self._model = model
        if model is None:
            self._held = None
        if self.is_held:
            self._draw_on_backdrop()
        else:
            self._draw()

    def handles(self) -> list[tuple[Axes, Handle]]:
        model = self._model
        if model is None or not self.isEnabled():
            return []
        found = {
            self.axes: handles.along_major_axis(model, *_corner(self.axes)),
            self.plan: handles.in_plan(model, _corner(self.plan)[0], self._dimensions),
        }
        if self._dimensions == 3:
            found[self.steep] = handles.along_third_axis(model, *_corner(self.steep))
        return [(axes, handle) for axes, own in found.items() for handle in own]

    def set_draggable(self, is_draggable: bool) -> None:
        if is_draggable != self.isEnabled():
            self.setEnabled(is_draggable)
            self._draw()

    def _draw(self) -> None:
        for axes in self.figure.axes:
            axes.clear()
            axes.tick_params(labelsize=_FONT)
            axes.locator_params(nbins=4)
        self._of_the_model = []
        is_3d = self._dimensions == 3
        self.steep.set_visible(is_3d)
        self.plan.set_subplotspec(self._places[1 if is_3d else 3])
        self._draw_points(self.axes, Axis.MAJOR)
        self._draw_points(self.steep, Axis.THIRD)
        self.axes.set_xlabel("Distance", fontsize=_FONT + 1, labelpad=1, loc="right")
        self.axes.set_ylabel("Semivariance", fontsize=_FONT + 1, labelpad=1)
        self.steep.set_title("Vertical", fontsize=_FONT + 1, pad=4)
        if self._coloured(self.axes):
            marks, names = self.axes.get_legend_handles_labels()
            if len("".join(names)) > self._letters_across:
                names = [name.removeprefix("azimuth ") for name in names]
            self.axes.legend(  # above, where it covers no handle
                marks,
                names,
                loc="lower right",
                bbox_to_anchor=(1.02, 1),
                ncol=len(self._coloured(self.axes)[:_MOST_IN_A_ROW]),
                frameon=False,
                fontsize=_FONT,
                handletextpad=-0.3,
                columnspacing=0,
                borderaxespad=0,
            )
        self._draw_plan()
        self._draw_model()
        self.view.draw_idle()

    def _draw_points(self, axes: Axes, axis: Axis) -> None:
        model, coloured = self._model, self._coloured(axes)
        for curve, ink in coloured:
            draw_points(axes, curve, model.nugget if model else 0.0, ink)
        width = max((curve.lag_to.max(initial=0) for curve, _ in coloured), default=0.0)
        height = max((curve.gamma.max(initial=0) for curve in self._curves), default=0.0)
        sill = model.nugget + sum(part.contribution for part in model.structures) if model else 0.0
        axes.set_xlim(0, _room(width, self._longest(axis)))
        axes.set_ylim(0, _room(height, sill))

    def _draw_plan(self) -> None:
        edge = 0.0
        if self._lag_map is not None and np.isfinite(self._lag_map.gamma).any():
            _, edge, *_ = draw_lag_map(self.plan, *self._lag_map, opacity=0.8).get_extent()
        edge = _room(edge, max(self._longest(Axis.MAJOR), self._longest(Axis.MINOR)))
        self.plan.set(xlim=(-edge, edge), ylim=(-edge, edge), aspect="equal")
        self.plan.set_title("Variogram map", fontsize=_FONT + 1, pad=4)

    def _draw_model(self) -> None:
        model = self._model
        if model is None:
            return
        drawn = self._of_the_model
        for axes in (self.axes, self.steep) if self._dimensions == 3 else (self.axes,):
            directions = [(curve.direction, ink) for curve, ink in self._coloured(axes)]
            if axes is self.axes and not directions:
                directions = [(Direction(model.anisotropy.azimuth), colour(0))]
            for direction, ink in directions:
                drawn += draw_model(axes, model, direction, self._dimensions, ink, _corner(axes)[0])
        for structure in model.structures:
            level = replace(structure.ellipsoid, dip=0.0, tilt=0.0)
            drawn += self.plan.plot(*level.outline(np.eye(3)), color=colour(1))
        for axes, handle in self.handles():
            x, y, marker, _ = handle
            drawn += axes.plot(x, y, marker, c="black", mfc="white", ms=8, zorder=5, clip_on=False)

    def _erase_model(self) -> None:
        while self._of_the_model:
            self._of_the_model.pop().remove()

    def _draw_on_backdrop(self) -> None:
        """Many times as fast as drawing it all."""
        self._erase_model()
        self._draw_model()
        self.view.restore_region(self._backdrop)
        for artist in self._of_the_model:
            self.figure.draw_artist(artist)
        self.view.update()

    def _coloured(self, axes: Axes) -> list[tuple[Experimental, str]]:
        return [
            (curve, colour(number))
            for number, curve in enumerate(self._curves)
            if curve.direction.is_steep == (axes is self.steep)
        ]

    def _longest(self, axis: Axis) -> float:
        structures = self._model.structures if self._model else ()
        return max((part.ellipsoid.ranges[axis] for part in structures), default=0.0)

    def _handle_at(self, event: MouseEvent) -> tuple[Axes, Handle] | None:
        def gap(found: tuple[Axes, Handle]) -> float:
            axes, handle = found
            x, y = axes.transData.transform((handle.x, handle.y))
            return float(np.hypot(x - event.x, y - event.y))

        nearest = min(self.handles(), key=gap, default=None)
        reach = _GRAB * self.devicePixelRatioF()
        return nearest if nearest is not None and gap(nearest) < reach else None

    def _grab(self, event: MouseEvent) -> None:
        self._held = self._handle_at(event)
        if self.is_held:
            self._erase_model()
            self.view.draw()
            self._backdrop = self.view.copy_from_bbox(self.figure.bbox)
            self._draw_on_backdrop()

    def _drag(self, event: MouseEvent) -> None:
        if self._held is not None:
            axes, handle = self._held
            x, y = axes.transData.inverted().transform((event.x, event.y)).tolist()
            self.dragged.emit(handle.moved_to(x, y))

    def _let_go(self, _: MouseEvent) -> None:
        if self.is_held:
            self._held = None
            self.released.emit()
            self._draw()


def _corner(axes: Axes) -> tuple[float, float]:
    return axes.get_xlim()[1], axes.get_ylim()[1]


def _room(of_points: float, of_model: float) -> float:
    """An axis's length: for all the points, and for the model unless that is far beyond them."""
    if of_points:
        of_model = min(_MARGIN * of_model, _FARTHEST * of_points)
        return max(1.04 * of_points, of_model)
    return _MARGIN * of_model or 1.0
