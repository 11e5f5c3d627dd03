"""Krigbox: geostatistics for QGIS. `krigbox.core` also works without QGIS."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from qgis.gui import QgisInterface

    from .plugin import Plugin


def classFactory(iface: QgisInterface | None) -> Plugin:
    """Return the plugin; QGIS calls this."""
    from .plugin import Plugin

    return Plugin(iface)
