"""The tab that looks through a raster of many bands, and cuts a block model."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from qgis.core import QgsPointXY, QgsRasterLayer, QgsReferencedPointXY
from qgis.gui import QgisInterface
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QPixmap, QResizeEvent
from qgis.PyQt.QtWidgets import (
    QFormLayout,
    QHBoxLayout,
    QLabel,
    QPushButton,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from ...algorithms.compat import present
from ...algorithms.framework.job import Job
from ...algorithms.groups.block_model import BLOCKS
from ...algorithms.io import band_styles
from ...algorithms.io.raster_reader import RasterReader
from ...algorithms.plots.figure import render
from ...algorithms.validation import section
from ...algorithms.validation.section import Section
from ..background import Lane
from ..dialogs import open_dialog
from .controls import LayerControl, Remark
from .overlay import Overlay
from .tool import Place, Pointer
from .watch import Watch
from .widgets import NamedSlider

_SIZE = 5.4, 3.2  # inches, of the section's picture


class Bands(NamedTuple):
    levels: list[str]
    variables: list[str]


def _read_bands(job: Job) -> Iterator[Bands]:
    reader = RasterReader.of(job, BLOCKS)
    elevations = reader.grid().axes[2] if reader.levels else np.zeros(0)
    names = [name or f"Band {number}" for number, name in enumerate(reader.variables, 1)]
    yield Bands([f"z = {z:g}" for z in elevations], names)


def _draw_section(job: Job) -> Iterator[bytes]:
    yield render(section.cut_model(job).drawing, size=_SIZE)


class BlocksTab(QWidget):
    edited = pyqtSignal()

    def __init__(self, iface: QgisInterface) -> None:
        super().__init__()
        self._map, self._bar = present(iface.mapCanvas()), present(iface.messageBar())
        self._is_on = False
        self._ends: tuple[Place, Place] | None = None  # in the CRS of the map
        self._offered: Bands | None = None
        self._watches = [Watch(self._update, self._update) for _ in ("blocks", "holes")]
        self.bands: Lane[Bands] = Lane(self._update)
        self.section: Lane[bytes] = Lane(self._update)
        self.blocks = LayerControl(BLOCKS, self._follow_choice)
        self.holes = LayerControl(section.INPUT, self._follow_choice)
        self.levels, self.variables = NamedSlider(), NamedSlider()
        self.pointer = Pointer(self._map, "Draw a section", "Drag a line across the map.")
        self.dialog = QPushButton("Save the section…")
        self.status, self.picture = Remark(), QLabel()
        self.overlay = Overlay(self._map)
        self._lay_out()
        for slider in (self.levels, self.variables):
            slider.moved.connect(self._show_band)
        self.pointer.dragged.connect(self._draw_line)
        self.pointer.released.connect(self._cut)
        self.dialog.clicked.connect(lambda: self._show_dialog())
        self._map.destinationCrsChanged.connect(self._forget_line)

    def switch(self, is_on: bool) -> None:
        self._is_on = is_on
        if not is_on:
            self.pointer.put_down()
        self._update()

    def state(self) -> dict[str, object]:
        """The band that is shown is part of the layer's style."""
        ends = None if self._ends is None else [*self._ends[0], *self._ends[1]]
        return {"blocks": self.blocks.value(), "holes": self.holes.value(), "line": ends}

    def restore(self, state: Mapping[str, object]) -> None:
        self.blockSignals(True)
        self.blocks.set(state.get("blocks"))
        self.holes.set(state.get("holes"))
        self.blockSignals(False)
        line = state.get("line")
        self._ends = ((line[0], line[1]), (line[2], line[3])) if isinstance(line, list) else None
        self._update()

    def forget(self, layer_ids: list[str]) -> None:
        for control in (self.blocks, self.holes):
            if control.value() in layer_ids:
                control.set(None)

    def release(self) -> None:
        self.switch(False)
        for watch in self._watches:
            watch.follow(None)
        self._map.destinationCrsChanged.disconnect(self._forget_line)
        self.overlay.remove()
        self.pointer.deleteLater()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._show_picture()

    def _lay_out(self) -> None:
        form, buttons, column = QFormLayout(), QHBoxLayout(), QVBoxLayout(self)
        for control in (self.blocks, self.holes):
            form.addRow(control.parameter.label, control.widget)
        buttons.addWidget(self.pointer.switch)
        buttons.addWidget(self.dialog)
        self.picture.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.picture.setAlignment(Qt.AlignmentFlag.AlignTop)
        column.addLayout(form)
        column.addWidget(self.levels)
        column.addWidget(self.variables)
        column.addLayout(buttons)
        column.addWidget(self.status)
        column.addWidget(self.picture, stretch=1)

    @property
    def _layer(self) -> QgsRasterLayer | None:
        layer = self.blocks.layer
        return layer if isinstance(layer, QgsRasterLayer) and layer.isValid() else None

    def _follow_choice(self) -> None:
        self.edited.emit()
        self._update()

    def _update(self) -> None:
        for watch, control in zip(self._watches, (self.blocks, self.holes)):
            watch.follow(control.layer)
        is_restless = any(watch.is_restless for watch in self._watches)
        layer = self._layer if self._is_on and not is_restless else None
        if layer is None:
            self.bands.stop()
        else:
            self.bands.want(Section, {BLOCKS.name: layer.id()}, _read_bands)
        bands = self.bands.result
        if bands is not self._offered:
            self._offer(bands)
        is_3d = bool(bands and bands.levels)
        if is_3d and self._ends is not None:
            self.section.want(Section, self._parameters(), _draw_section)
        else:
            self.section.stop()
        self.pointer.switch.setEnabled(is_3d)
        self.dialog.setEnabled(is_3d)
        self.overlay.line = np.reshape(self._ends if is_3d and self._ends else [], (-1, 2))
        self.overlay.update()
        hint = "Choose a raster of levels, thresholds, realisations or dates."
        self.status.say("" if self._layer else hint, self.bands.problem, self.section.problem)
        self._show_picture()

    def _offer(self, bands: Bands | None) -> None:
        self._offered = bands
        layer = self._layer
        levels, variables = bands or ([], [])
        shown = 1 if layer is None else band_styles.band_shown(layer)
        variable, level = divmod(shown - 1, max(len(levels), 1))
        self.levels.offer(levels, level)
        self.variables.offer(variables, variable)
        if bands and layer is not None and shown > layer.bandCount():  # it was written again
            self._show_band()

    def _band(self, level: int) -> int:
        levels = len(self._offered.levels) if self._offered else 0
        return 1 + self.variables.place * max(levels, 1) + level

    def _show_band(self) -> None:
        if self._layer is not None:
            sliders = self.variables, self.levels
            name = ", ".join(each.label.text() for each in sliders if not each.isHidden())
            band_styles.show_band(self._layer, self._band(self.levels.place), name)
            self._follow_choice()

    def _parameters(self) -> dict[str, object]:
        crs = self._map.mapSettings().destinationCrs()
        parameters: dict[str, object] = {
            BLOCKS.name: self.blocks.value(),
            section.INPUT.name: self.holes.value(),
            section.BAND.name: self._band(0),
        }
        for parameter, (x, y) in zip((section.START_POINT, section.END_POINT), self._ends or ()):
            parameters[parameter.name] = QgsReferencedPointXY(QgsPointXY(x, y), crs)
        return parameters

    def _draw_line(self, start: Place, end: Place) -> None:
        if self._ends is not None:
            self._forget_line()
        self.overlay.line = np.array([start, end])
        self.overlay.update()

    def _cut(self, start: Place, end: Place) -> None:
        self._ends = None if start == end else (start, end)
        self._follow_choice()

    def _forget_line(self) -> None:
        self._ends = None
        self._update()

    def _show_picture(self) -> None:
        picture = QPixmap()
        if self.section.result is not None:
            picture.loadFromData(self.section.result)
            ratio = self.devicePixelRatioF()
            picture = picture.scaled(
                self.picture.size() * ratio,
                Qt.AspectRatioMode.KeepAspectRatio,
                Qt.TransformationMode.SmoothTransformation,
            )
            picture.setDevicePixelRatio(ratio)
        self.picture.setPixmap(picture)

    def _show_dialog(self) -> None:
        open_dialog(self._bar, Section.key, self._parameters())
