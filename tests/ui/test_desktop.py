"""The plugin in a real QGIS window, on a virtual screen. The checks are in desktop.py."""

import json
import os
import re
import subprocess
import sysconfig
from pathlib import Path

import pytest
from support import ROOT

SCRIPT = Path(__file__).with_name("desktop.py")
CHECKS = re.findall(r"\w+", SCRIPT.read_text().split("CHECKS = [")[1].split("]")[0])


@pytest.fixture(scope="module")
def display():
    command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-screen", "0", "1400x1000x24"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as screen:
        yield f":{screen.stdout.readline().strip()}"
        screen.terminate()


@pytest.fixture(scope="module")
def verdicts(tmp_path_factory, display):
    """Screenshots are left in KRIGBOX_RESULTS, if that is set."""
    folder = tmp_path_factory.mktemp("desktop")
    results = Path(os.environ.get("KRIGBOX_RESULTS", folder))
    (folder / "plugins").mkdir()
    (folder / "plugins/krigbox").symlink_to(ROOT)
    environment = {**os.environ, "QT_QPA_PLATFORM": "xcb", "PATH": f"/usr/bin:{os.environ['PATH']}"}
    environment.update(DISPLAY=display)
    environment.update(
        KRIGBOX_RESULTS=str(results), QGIS_PLUGINPATH=str(folder / "plugins"), HOME=str(folder)
    )
    environment.update(
        PYTHONPATH=sysconfig.get_path("purelib"), QGIS_CUSTOM_CONFIG_PATH=str(folder)
    )
    (folder / "settings.ini").write_text(
        "[core]\nNewsFeed\\httpsfeedqgisorg\\disabled=true\n[app]\nnews-feed\\items\\httpsfeedqgisorg\\disabled=true\n"
    )
    command = ["timeout", "400", "qgis", "--nologo", "--noversioncheck"]
    command += [
        "--profiles-path",
        folder,
        "--globalsettingsfile",
        folder / "settings.ini",
        "--code",
        SCRIPT,
    ]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, cwd=folder)
    found = results / "verdicts.json"
    return json.loads(found.read_text()) if found.exists() else {}, done.stderr[:3000]


@pytest.mark.parametrize("check", CHECKS)
def test_in_the_window(verdicts, check):
    found, log = verdicts
    assert check in found, f"QGIS ended before this check:\n{log}"
    assert not found[check], found[check]
