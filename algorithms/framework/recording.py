"""A parameter's value as `qgis_process` would take it, for reports and for a raster's record."""

from __future__ import annotations

import re
from typing import Union

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsMapLayer,
    QgsPoint,
    QgsPointXY,
    QgsRectangle,
    QgsReferencedGeometryBase,
)

from ...core.support.numbers import exact

Recorded = Union[bool, int, float, str, list["Recorded"]]

_PASSWORD = re.compile(r"\b(?:password|pwd)=(?:'(?:\\.|[^'])*'|[^\s;&]*)|(?<=://)[^/@\s]+@", re.I)


def recorded(value: object) -> Recorded:
    """Without any password."""
    if isinstance(value, (list, tuple)):
        return [recorded(item) for item in value]
    if isinstance(value, (bool, int, float)):
        return value
    return _PASSWORD.sub("", _spelt(value))


def _spelt(value: object) -> str:
    if isinstance(value, QgsMapLayer):
        provider = value.providerType()
        return value.source() if provider in ("ogr", "gdal") else f"{provider}://{value.source()}"
    if isinstance(value, QgsCoordinateReferenceSystem):
        return value.authid() or f"WKT:{value.toWkt()}"
    if isinstance(value, QgsRectangle):
        corners = value.xMinimum(), value.xMaximum(), value.yMinimum(), value.yMaximum()
        return ",".join(map(exact, corners)) + _crs_suffix(value)
    if isinstance(value, (QgsPointXY, QgsPoint)):
        return f"{exact(value.x())},{exact(value.y())}{_crs_suffix(value)}"
    return str(value)


def _crs_suffix(value: object) -> str:
    if isinstance(value, QgsReferencedGeometryBase) and value.crs().authid():
        return f" [{value.crs().authid()}]"
    return ""
