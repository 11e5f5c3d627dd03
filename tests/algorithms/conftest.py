"""A real, headless QGIS with the plugin loaded. Without QGIS these tests fail."""

import os
import sys
import tempfile
from pathlib import Path

import pytest

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ.setdefault("QGIS_CUSTOM_CONFIG_PATH", tempfile.mkdtemp())

from qgis.core import QgsApplication, QgsProject


@pytest.fixture(scope="session", autouse=True)
def qgis_app():
    import krigbox

    Path(os.environ["QGIS_CUSTOM_CONFIG_PATH"]).mkdir(exist_ok=True)
    app = QgsApplication([], True)
    app.initQgis()
    sys.path.append(str(Path(app.pkgDataPath()) / "python/plugins"))
    from processing.core.Processing import Processing

    Processing.initialize()
    plugin = krigbox.classFactory(None)
    plugin.initProcessing()
    # Never torn down: QGIS can crash when Python destroys its objects in the wrong order.
    sys.modules["krigbox"].kept_by_tests = app, plugin
    return app


@pytest.fixture
def run(tmp_path):
    """Runs an algorithm. An output given as a suffix, such as ".tif", gets a file of that kind."""
    from toolbox import Runner

    return Runner(tmp_path)


@pytest.fixture
def project():
    """The project, empty before and after."""
    QgsProject.instance().clear()
    yield QgsProject.instance()
    QgsProject.instance().clear()
