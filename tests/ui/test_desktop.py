"""The plugin in a real QGIS window, on a virtual screen. The checks are in the other files."""

import json
import os
import re
import subprocess
import sysconfig
import zipfile
from pathlib import Path

import pytest
from support import ROOT, WHEELS

HERE = Path(__file__).parent


def checks_of(script):
    return re.findall(r"\w+", (HERE / script).read_text().split("CHECKS = [")[1].split("]")[0])


@pytest.fixture(scope="module")
def display():
    command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-screen", "0", "1600x1100x24"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as screen:
        yield f":{screen.stdout.readline().strip()}"
        screen.terminate()


def verdicts_of(script, folder, display, as_a_new_user):
    """That user has the ZIP, and no numba. Screenshots go to KRIGBOX_RESULTS, if that is set."""
    results = Path(os.environ.get("KRIGBOX_RESULTS", folder))
    plugins = folder / "plugins"
    plugins.mkdir()
    environment = {
        **os.environ,
        "QT_QPA_PLATFORM": "xcb",
        "PATH": f"/usr/bin:{os.environ['PATH']}",
        "DISPLAY": display,
        "HOME": str(folder),
        "KRIGBOX_RESULTS": str(results),
        "KRIGBOX_WHEELS": str(WHEELS),
        "QGIS_PLUGINPATH": str(plugins),
        "QGIS_CUSTOM_CONFIG_PATH": str(folder),
        "PYTHONPATH": os.pathsep.join([sysconfig.get_path("purelib"), str(HERE)]),
    }
    if as_a_new_user:
        environment["KRIGBOX_NUMBA"] = "0"
        subprocess.run([ROOT / "scripts/build-zip", folder / "k.zip"], check=True)
        zipfile.ZipFile(folder / "k.zip").extractall(plugins)
    else:
        (plugins / "krigbox").symlink_to(ROOT)
    command = ["timeout", "600", "qgis", "--nologo", "--noversioncheck", "--profiles-path", folder]
    command += ["--globalsettingsfile", HERE / "settings.ini", "--code", HERE / script]
    found = results / "verdicts.json"
    found.unlink(missing_ok=True)
    done = subprocess.run(command, env=environment, capture_output=True, text=True, cwd=folder)
    return json.loads(found.read_text()) if found.exists() else {}, done.stderr[-3000:]


@pytest.fixture(scope="module")
def of_dialogs(tmp_path_factory, display):
    return verdicts_of("desktop.py", tmp_path_factory.mktemp("desktop"), display, False)


@pytest.fixture(scope="module")
def of_panel(tmp_path_factory, display):
    return verdicts_of("panel.py", tmp_path_factory.mktemp("panel"), display, True)


@pytest.fixture(scope="module")
def of_tutorial(tmp_path_factory, display):
    return verdicts_of("tutorial.py", tmp_path_factory.mktemp("tutorial"), display, True)


def require_passed(check, found, log):
    assert check in found, f"QGIS ended before this check:\n{log}"
    assert not found[check], found[check]


@pytest.mark.parametrize("check", checks_of("desktop.py"))
def test_dialogs(of_dialogs, check):
    require_passed(check, *of_dialogs)


@pytest.mark.parametrize("check", checks_of("panel.py"))
def test_panel(of_panel, check):
    require_passed(check, *of_panel)


@pytest.mark.parametrize("check", checks_of("tutorial.py"))
def test_tutorial(of_tutorial, check):
    require_passed(check, *of_tutorial)
