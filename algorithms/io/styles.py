"""The colours of outputs, and the renderers that show them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from qgis.core import (
    QgsBasicNumericFormat,
    QgsCategorizedSymbolRenderer,
    QgsColorRampLegendNodeSettings,
    QgsColorRampShader,
    QgsFeatureRenderer,
    QgsGradientColorRamp,
    QgsGradientStop,
    QgsGraduatedSymbolRenderer,
    QgsMapLayer,
    QgsMarkerSymbol,
    QgsPalettedRasterRenderer,
    QgsPalLayerSettings,
    QgsRasterLayer,
    QgsRasterRenderer,
    QgsRasterShader,
    QgsRendererCategory,
    QgsRendererRange,
    QgsRuleBasedRenderer,
    QgsSingleBandPseudoColorRenderer,
    QgsSymbol,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtGui import QColor

from ...core.formats.dates import Period
from ...core.support.arrays import Array
from ..compat import give_bands_times, present


@dataclass(frozen=True)
class Style:
    """Colours from low to high, or one for each labelled class."""

    colours: tuple[str, ...]
    centred: bool = False
    limits: tuple[float, float] | None = None
    #: Each class's code and label. A raster's codes are whole numbers; a field's may be text.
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
_BLUES = ("#c6dbef", "#08519c")
_GOLDEN_ANGLE = 0.382  # of a turn

TITLE_PROPERTY = "krigbox/title"

_CODE_DIGITS = 4  # any such code fits a raster of 16-bit integers
_RANGES = 7  # of values, in a vector layer's legend
_LEGEND_DIGITS = 4
_MARKER_SIZE = 2.8  # mm
_LABEL_GAP = 1.5  # mm


def for_labels(codes: Sequence[object], labels: Sequence[str]) -> Style:
    """Classes that have no order."""
    colours = list(_DISTINCT[: len(labels)])
    colours += [_further_colour(number) for number in range(len(labels) - len(colours))]
    return Style(tuple(colours), classes=tuple(zip(codes, labels)))


def _further_colour(number: int) -> str:
    """Hues that never repeat, in three brightnesses by turns."""
    hue = (number * _GOLDEN_ANGLE) % 1
    saturation = 0.55
    brightness = 0.65 + 0.125 * (number % 3)
    return QColor.fromHsvF(hue, saturation, brightness).name()


def for_categories(names: Sequence[str]) -> Style:
    """Codes that are small whole numbers stay as they are; any others are numbered from 1."""
    if all(name.isascii() and name.isdigit() and len(name) <= _CODE_DIGITS for name in names):
        return for_labels([int(name) for name in names], names)
    return for_labels(range(1, len(names) + 1), names)


def for_nested(labels: Sequence[str]) -> Style:
    """Shapes that lie one inside the next, the outermost first and palest."""
    ramp = _ramp(_BLUES)
    colours = (ramp.color((index + 0.5) / len(labels)).name() for index in range(len(labels)))
    return Style(tuple(colours), classes=tuple(zip(labels, labels)))


def for_ranks(labels: Sequence[str]) -> Style:
    """Classes 1, 2, … that have an order."""
    ramp = _ramp(ESTIMATE.colours)
    last = max(len(labels) - 1, 1)
    colours = (ramp.color(index / last).name() for index in range(len(labels)))
    return Style(tuple(colours), classes=tuple(enumerate(labels, 1)))


@dataclass(frozen=True)
class Look:
    """A style fitted to the values of one band or field."""

    style: Style
    values: Array
    band: int = 1
    field: str = ""
    label: str = ""  # an expression to label features with
    periods: tuple[tuple[int, Period], ...] = ()  # bands that the temporal controller may show
    title: str = ""  # of the values
    part: str = ""  # the name of the band or of the features that are shown, if not all are
    condition: str = ""  # an expression that picks those features

    @property
    def limits(self) -> tuple[float, float]:
        if self.style.limits:
            return self.style.limits
        known = self.values[np.isfinite(self.values)]
        if not known.size:
            return 0.0, 1.0
        low, high = float(known.min()), float(known.max())
        if self.style.centred:
            high = max(-low, high)
            low = -high
        return (low, high) if high > low else (low - 0.5, high + 0.5)

    def apply(self, layer: QgsMapLayer) -> None:
        if isinstance(layer, QgsRasterLayer):
            layer.setRenderer(self._for_raster(layer))
            layer.setCustomProperty(TITLE_PROPERTY, self.title)
            if self.periods:
                give_bands_times(layer, dict(self.periods))
        elif isinstance(layer, QgsVectorLayer):
            renderer = self._for_features(layer)
            layer.setRenderer(self._of_a_part(renderer) if self.condition else renderer)
            if self.label:
                _label_features(layer, self.label)

    def _for_raster(self, layer: QgsRasterLayer) -> QgsRasterRenderer:
        if self.style.classes:
            classes = [
                QgsPalettedRasterRenderer.Class(code, QColor(colour), label)
                for (code, label), colour in zip(self.style.classes, self.style.colours)
            ]
            return QgsPalettedRasterRenderer(layer.dataProvider(), self.band, classes)
        low, high = self.limits
        shader = _shader(self.style.colours, low, high)
        renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), self.band, shader)
        renderer.setClassificationMin(low)
        renderer.setClassificationMax(high)
        return renderer

    def _for_features(self, layer: QgsVectorLayer) -> QgsFeatureRenderer:
        if self.style.classes:
            categories = [
                QgsRendererCategory(code, _symbol(layer, QColor(colour)), label)
                for (code, label), colour in zip(self.style.classes, self.style.colours)
            ]
            return QgsCategorizedSymbolRenderer(self.field, categories)
        ramp = _ramp(self.style.colours)
        edges = np.linspace(*self.limits, _RANGES + 1).tolist()
        ranges = []
        for index, (low, high) in enumerate(zip(edges, edges[1:])):
            symbol = _symbol(layer, ramp.color(index / (_RANGES - 1)))
            ranges.append(QgsRendererRange(low, high, symbol, f"{low:.3g} to {high:.3g}"))
        return QgsGraduatedSymbolRenderer(self.field, ranges)

    def _of_a_part(self, whole: QgsFeatureRenderer) -> QgsRuleBasedRenderer:
        """A rule, as a filter on the layer would hide the rest from other algorithms too."""
        rules = present(QgsRuleBasedRenderer.convertFromRenderer(whole))
        root, part = present(rules.rootRule()), QgsRuleBasedRenderer.Rule(None)
        part.setFilterExpression(self.condition)
        part.setLabel(self.part)
        while root.children():
            part.appendChild(root.takeChildAt(0))
        root.appendChild(part)
        return rules


def _ramp(colours: Sequence[str]) -> QgsGradientColorRamp:
    """A gradient through these colours, evenly spaced."""
    last = len(colours) - 1
    stops = [QgsGradientStop(index / last, QColor(colours[index])) for index in range(1, last)]
    return QgsGradientColorRamp(QColor(colours[0]), QColor(colours[last]), False, stops)


def _shader(colours: Sequence[str], low: float, high: float) -> QgsRasterShader:
    function = QgsColorRampShader(low, high, _ramp(colours))
    levels = np.linspace(low, high, len(colours)).tolist()
    items = [
        QgsColorRampShader.ColorRampItem(level, QColor(colour), f"{level:.{_LEGEND_DIGITS}g}")
        for level, colour in zip(levels, colours)
    ]
    function.setColorRampItemList(items)
    digits = QgsBasicNumericFormat()
    digits.setRoundingType(QgsBasicNumericFormat.RoundingType.SignificantFigures)
    digits.setNumberDecimalPlaces(_LEGEND_DIGITS)
    legend = QgsColorRampLegendNodeSettings()
    legend.setNumericFormat(digits)
    function.setLegendSettings(legend)
    shader = QgsRasterShader(low, high)
    shader.setRasterShaderFunction(function)
    return shader


def _symbol(layer: QgsVectorLayer, colour: QColor) -> QgsSymbol:
    symbol = QgsSymbol.defaultSymbol(layer.geometryType())
    if symbol is None:  # as for points that were written to a CSV
        raise ValueError("it has no geometry")
    symbol.setColor(colour)
    if isinstance(symbol, QgsMarkerSymbol):
        symbol.setSize(_MARKER_SIZE)
    return symbol


def _label_features(layer: QgsVectorLayer, expression: str) -> None:
    settings = QgsPalLayerSettings()
    settings.fieldName = expression
    settings.isExpression = True
    settings.dist = _LABEL_GAP
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
    layer.setLabelsEnabled(True)
