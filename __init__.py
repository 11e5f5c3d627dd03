"""Krigbox: geostatistics for QGIS. `krigbox.core` also works without QGIS."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from qgis.gui import QgisInterface

    from .plugin import Plugin

# QGIS unloads only the modules that an import names, and leaves the packages between them, such as
# `core.data`. Loading the plugin again would fail on those.
for _stale in [name for name in sys.modules if name.startswith(f"{__name__}.")]:
    del sys.modules[_stale]


def classFactory(iface: QgisInterface | None) -> Plugin:
    """Return the plugin; QGIS calls this."""
    from .plugin import Plugin

    return Plugin(iface)
