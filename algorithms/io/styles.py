"""Names and styles for outputs. A failed style never fails a run."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from qgis import core as q
from qgis.PyQt.QtGui import QColor

from ...core.support.arrays import Array
from ..framework.job import Job
from ..storage import sidecars
from ..storage.gdal_errors import opening_layers
from ..storage.vector_files import Wkb

_WITHOUT_SHAPES = (".csv", ".xlsx", ".ods", ".sql")


@dataclass(frozen=True)
class Style:
    """Colours from low to high, or one for each labelled class."""

    colours: tuple[str, ...]
    centred: bool = False
    limits: tuple[float, float] | None = None
    classes: tuple[tuple[Any, str], ...] = ()


# Viridis and magma (Smith and van der Walt, CC0) are perceptually uniform. They are spelt out
# because a profile's style library can be changed or absent.
ESTIMATE = Style(
    (
        "#440154",
        "#472d7b",
        "#3b528b",
        "#2c728e",
        "#21918c",
        "#28ae80",
        "#5ec962",
        "#addc30",
        "#fde725",
    )
)
VARIANCE = Style(
    (
        "#fcfdbf",
        "#fec287",
        "#fb8761",
        "#e55064",
        "#b5367a",
        "#812581",
        "#4f127b",
        "#1c1044",
        "#000004",
    )
)
DIVERGING = Style(("#2166ac", "#67a9cf", "#f7f7f7", "#ef8a62", "#b2182b"), centred=True)
PROBABILITY = Style(ESTIMATE.colours, limits=(0.0, 1.0))

# Paul Tol's muted colours, which colour-blind readers can tell apart.
_DISTINCT = (
    "#88ccee",
    "#ddcc77",
    "#117733",
    "#cc6677",
    "#332288",
    "#44aa99",
    "#aa4499",
    "#999933",
    "#882255",
)


def for_labels(codes: Sequence[Any], labels: Sequence[str]) -> Style:
    """Classes that have no order."""
    more = (
        QColor.fromHsvF(n * 0.382 % 1, 0.55, 0.65 + n % 3 / 8).name() for n in range(len(labels))
    )
    return Style((*_DISTINCT, *more)[: len(labels)], classes=tuple(zip(codes, labels)))


def for_categories(names: Sequence[str]) -> Style:
    """Codes that are small whole numbers stay as they are; any others are numbered from 1."""
    plain = all(name.isascii() and name.isdigit() and len(name) < 5 for name in names)
    return for_labels(list(map(int, names)) if plain else range(1, len(names) + 1), names)


def for_nested(labels: Sequence[str]) -> Style:
    """Shapes that lie one inside the next, the outermost first and palest."""
    ramp = Look(Style(("#c6dbef", "#08519c")), np.zeros(0)).ramp()
    colours = (ramp.color((n + 0.5) / len(labels)).name() for n in range(len(labels)))
    return Style(tuple(colours), classes=tuple(zip(labels, labels)))


def for_ranks(labels: Sequence[str]) -> Style:
    """Classes 1, 2, … that have an order."""
    ramp = Look(ESTIMATE, np.zeros(0)).ramp()
    colours = (ramp.color(n / max(len(labels) - 1, 1)).name() for n in range(len(labels)))
    return Style(tuple(colours), classes=tuple(enumerate(labels, 1)))


@dataclass(frozen=True)
class Look:
    """A style fitted to the values of one band or field."""

    style: Style
    values: Array
    band: int = 1
    field: str = ""
    label: str = ""  # an expression to label features with

    @property
    def limits(self) -> tuple[float, float]:
        known = self.values[np.isfinite(self.values)]
        if self.style.limits or not known.size:
            return self.style.limits or (0.0, 1.0)
        low, high = float(known.min()), float(known.max())
        if self.style.centred:
            high = max(-low, high)
            low = -high
        return (low, high) if high > low else (low - 0.5, high + 0.5)

    def apply(self, layer: Any) -> None:
        is_raster = isinstance(layer, q.QgsRasterLayer)
        layer.setRenderer(self._for_raster(layer) if is_raster else self._for_features(layer))
        if self.label:
            settings = q.QgsPalLayerSettings()
            settings.fieldName, settings.isExpression, settings.dist = self.label, True, 1.5
            layer.setLabeling(q.QgsVectorLayerSimpleLabeling(settings))
            layer.setLabelsEnabled(True)

    def ramp(self) -> Any:
        colours = [QColor(colour) for colour in self.style.colours]
        stops = [q.QgsGradientStop(i / (len(colours) - 1), c) for i, c in enumerate(colours)]
        return q.QgsGradientColorRamp(colours[0], colours[-1], False, stops[1:-1])

    def _for_raster(self, layer: Any) -> Any:
        if self.style.classes:
            classes = [
                q.QgsPalettedRasterRenderer.Class(code, QColor(colour), label)
                for (code, label), colour in zip(self.style.classes, self.style.colours)
            ]
            return q.QgsPalettedRasterRenderer(layer.dataProvider(), self.band, classes)
        low, high = self.limits
        ramp = q.QgsColorRampShader(low, high, self.ramp())
        levels = np.linspace(low, high, len(self.style.colours))
        ramp.setColorRampItemList(
            [
                q.QgsColorRampShader.ColorRampItem(float(level), QColor(colour), f"{level:.4g}")
                for level, colour in zip(levels, self.style.colours)
            ]
        )
        digits, legend = q.QgsBasicNumericFormat(), q.QgsColorRampLegendNodeSettings()
        digits.setRoundingType(q.QgsBasicNumericFormat.RoundingType.SignificantFigures)
        digits.setNumberDecimalPlaces(4)
        legend.setNumericFormat(digits)
        ramp.setLegendSettings(legend)
        shader = q.QgsRasterShader(low, high)
        shader.setRasterShaderFunction(ramp)
        renderer = q.QgsSingleBandPseudoColorRenderer(layer.dataProvider(), self.band, shader)
        renderer.setClassificationMin(low)
        renderer.setClassificationMax(high)
        return renderer

    def _for_features(self, layer: Any) -> Any:
        def symbol(colour: QColor) -> Any:
            result = q.QgsSymbol.defaultSymbol(layer.geometryType())
            result.setColor(colour)
            if isinstance(result, q.QgsMarkerSymbol):
                result.setSize(2.8)
            return result

        if self.style.classes:
            categories = [
                q.QgsRendererCategory(code, symbol(QColor(colour)), label)
                for (code, label), colour in zip(self.style.classes, self.style.colours)
            ]
            return q.QgsCategorizedSymbolRenderer(self.field, categories)
        ramp, edges = self.ramp(), np.linspace(*self.limits, 8).tolist()
        ranges = [
            q.QgsRendererRange(low, high, symbol(ramp.color(i / 6)), f"{low:.3g} to {high:.3g}")
            for i, (low, high) in enumerate(zip(edges, edges[1:]))
        ]
        return q.QgsGraduatedSymbolRenderer(self.field, ranges)


class _Styler(q.QgsProcessingLayerPostProcessorInterface):
    def __init__(self, look: Look) -> None:
        super().__init__()
        self._look = look

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        try:
            self._look.apply(layer)
            layer.triggerRepaint()  # it may be on the map already, from an earlier run
        except Exception as error:  # an exception here would abort QGIS
            q.QgsMessageLog.logMessage(f"Could not style {layer.name()}: {error}", "Krigbox")


# A post-processor that Python no longer holds silently does nothing.
_stylers: deque[_Styler] = deque(maxlen=1000)


def attach(
    job: Job, parameter: str, title: str, look: Look | None, kind: Wkb | None = None
) -> None:
    """Name and style a result for Processing's loader, and leave a .qml for any other loading.

    `kind` is a vector layer's type of geometry.
    """
    destination = job.results[parameter]
    if job.context.willLoadLayerOnCompletion(destination):
        details = job.context.layerToLoadOnCompletionDetails(destination)
        definition = job.algorithm.parameterDefinition(details.outputName)
        if definition is not None and details.name in ("", definition.description()):
            details.name = title
        if look is not None:
            low, high = look.limits  # keep the limits, not the values
            _stylers.append(_Styler(replace(look, values=np.array([low, high]))))
            details.setPostProcessor(_stylers[-1])
    if look is not None and job.delivery.is_whole_file(parameter):
        staged = job.delivery.staged(parameter)
        try:
            _write_style(staged, title, look, kind)
        except Exception as error:
            staged.with_suffix(sidecars.STYLE).unlink(missing_ok=True)
            job.feedback.warn(f"Could not write a style for {destination}: {error}")


def _write_style(file: Path, title: str, look: Look, kind: Wkb | None) -> None:
    if kind is None:
        with opening_layers():
            layer = q.QgsRasterLayer(str(file), title, "gdal", q.QgsRasterLayer.LayerOptions(False))
    elif file.suffix.lower() in _WITHOUT_SHAPES:
        return
    else:  # an empty layer serves as well, and some formats are slow to open
        layer = q.QgsMemoryProviderUtils.createMemoryLayer(title, q.QgsFields(), kind)
    if layer.isValid() and layer.isSpatial():
        look.apply(layer)
        style = file.with_suffix(sidecars.STYLE)
        message, is_saved = layer.saveNamedStyle(str(style))
        if not is_saved:
            raise OSError(message)
        sidecars.sign_style(style, file.name)
