"""Which band a raster layer shows, and what its legend calls that."""

from __future__ import annotations

import numpy as np
from qgis.core import (
    QgsMapLayerLegendUtils,
    QgsPalettedRasterRenderer,
    QgsRasterLayer,
    QgsSingleBandGrayRenderer,
    QgsSingleBandPseudoColorRenderer,
)

from ..compat import present
from . import styles
from .layer_tree import node_of


def band_shown(layer: QgsRasterLayer) -> int:
    renderer = layer.renderer()
    return max([1, *renderer.usesBands()[:1]]) if renderer is not None else 1


def show_band(layer: QgsRasterLayer, band: int, name: str) -> None:
    """In the colours that it has, if those are of one band."""
    renderer = layer.renderer()
    if isinstance(renderer, QgsSingleBandPseudoColorRenderer):
        renderer.setBand(band)
    elif isinstance(renderer, QgsSingleBandGrayRenderer):
        renderer.setGrayBand(band)
    elif isinstance(renderer, QgsPalettedRasterRenderer):  # 3.22 cannot change its band
        other = QgsPalettedRasterRenderer(layer.dataProvider(), band, renderer.classes())
        other.setOpacity(renderer.opacity())
        layer.setRenderer(other)
    else:
        found = present(layer.dataProvider()).bandStatistics(band)
        limits = np.array([found.minimumValue, found.maximumValue])
        styles.Look(styles.ESTIMATE, limits, band).apply(layer)
    name_band(layer, name)
    layer.emitStyleChanged()
    layer.triggerRepaint()


def name_band(layer: QgsRasterLayer, band_name: str) -> None:
    """Have the legend say what is shown, in place of "Band 1 (Gray)"."""
    node = node_of(layer)
    if node is not None:
        words = str(layer.customProperty(styles.TITLE_PROPERTY, "")), band_name
        QgsMapLayerLegendUtils.setLegendNodeUserLabel(node, 0, ", ".join(filter(None, words)))
        present(layer.legend()).itemsChanged.emit()
