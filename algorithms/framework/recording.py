"""A parameter's value as `qgis_process` would take it, for reports and for a raster's record."""

from __future__ import annotations

import os
import re
import shlex
from collections.abc import Mapping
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


def items_of(value: Recorded) -> list[Recorded]:
    return value if isinstance(value, list) else [value]


def command(algorithm: str, settings: Mapping[str, Recorded]) -> str:
    """The `qgis_process` line for these settings, quoted for this computer's terminal."""
    words = ["qgis_process run", algorithm, "--"]
    for name, value in settings.items():
        for item in items_of(value):
            text = str(item).lower() if isinstance(item, bool) else item
            words.append(quoted(f"{name}={text}", for_windows=os.name == "nt"))
    return " ".join(words)


def quoted(word: str, for_windows: bool) -> str:
    """Windows's prompt knows only double quotes."""
    if not for_windows:
        return shlex.quote(word)
    escaped = re.sub(r'(\\*)("|$)', r"\1\1\2", word)  # backslashes count only before a quote
    return '"' + escaped.replace('"', '""') + '"'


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
