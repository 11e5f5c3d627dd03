import importlib.util
import os
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# The root is the package, whatever the checkout is called.
_spec = importlib.util.spec_from_file_location("krigbox", Path(__file__).parents[1] / "__init__.py")
sys.modules["krigbox"] = importlib.util.module_from_spec(_spec)
_spec.loader.exec_module(sys.modules["krigbox"])

# Processes that test side by side must not share a QGIS profile.
if {"PYTEST_XDIST_WORKER", "QGIS_CUSTOM_CONFIG_PATH"} <= os.environ.keys():
    os.environ["QGIS_CUSTOM_CONFIG_PATH"] += os.environ["PYTEST_XDIST_WORKER"]

os.environ.setdefault("KRIGBOX_NUMBA", "1")  # the tests are small jobs, which would not compile

settings.register_profile(
    "quick",
    max_examples=40,
    derandomize=True,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


@pytest.fixture(params=["numba", "numpy"])
def path(request, monkeypatch):
    """Runs a test on each engine. A numba that does not work fails it."""
    from krigbox.core import engine

    monkeypatch.setenv("KRIGBOX_NUMBA", "1" if request.param == "numba" else "0")
    assert engine.describe().startswith(request.param)
    return request.param
