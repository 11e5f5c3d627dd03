"""What differs between QGIS 3.22 and 4."""

from __future__ import annotations

from typing import Any

from qgis.core import Qgis, QgsField, QgsProcessingContext, QgsRasterLayer
from qgis.PyQt.QtCore import QMetaType, QVariant


def new_field(name: str, kind: type) -> QgsField:
    """A field for `float`, `int` or `str` values."""
    if Qgis.QGIS_VERSION_INT >= 33800:
        meta = QMetaType.Type
        return QgsField(name, {float: meta.Double, int: meta.LongLong, str: meta.QString}[kind])
    kinds = {float: QVariant.Double, int: QVariant.LongLong, str: QVariant.String}
    return QgsField(name, kinds[kind])


def is_null(value: Any) -> bool:
    """NULL is a QVariant in QGIS 3, and None in QGIS 4."""
    return value is None or (isinstance(value, QVariant) and value.isNull())


def make_findable(source: str, name: str, context: QgsProcessingContext) -> None:
    """Older Processing opens a raster in a GeoPackage only if the context holds it already."""
    if Qgis.QGIS_VERSION_INT < 34000:
        context.temporaryLayerStore().addMapLayer(QgsRasterLayer(source, name))
