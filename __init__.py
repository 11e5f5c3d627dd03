"""Krigbox: geostatistics for QGIS. `krigbox.core` also works without QGIS."""

from typing import Any


def classFactory(iface: Any) -> Any:
    """Return the plugin; QGIS calls this."""
    from .plugin import Plugin

    return Plugin(iface)
