"""Starts a QGIS without a window, with this checkout's algorithms loaded."""

import atexit
import importlib.util
import os
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
_profile = tempfile.TemporaryDirectory()
atexit.register(_profile.cleanup)
os.environ["QGIS_CUSTOM_CONFIG_PATH"] = _profile.name


def start():
    """Returns the application and the plugin, which the caller must keep."""
    from qgis.core import QgsApplication

    spec = importlib.util.spec_from_file_location("krigbox", ROOT / "__init__.py")
    sys.modules["krigbox"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules["krigbox"])
    app = QgsApplication([], False)
    app.initQgis()
    sys.path.append(str(Path(app.pkgDataPath()) / "python/plugins"))
    plugin = sys.modules["krigbox"].classFactory(None)
    plugin.initProcessing()
    return app, plugin
