"""numba is installed for real, from the wheels that scripts/test keeps, with real pip."""

import http.server
import os
import socket
import threading
import zipfile
from unittest import mock

import numpy as np
import pytest
from support import ROOT, WHEELS
from toolbox import files_in, qgis_process

from krigbox.algorithms.numba_setup import choice, wheels
from krigbox.core import Feedback, KrigboxError
from krigbox.core.support.errors import Cancelled


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    """Where numba goes. pip has none of this machine's settings, and no index."""
    for name in [name for name in os.environ if name.upper().startswith("PIP_")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("PIP_CONFIG_FILE", os.devnull)
    monkeypatch.setenv("PIP_INDEX_URL", tmp_path.as_uri())
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    folder = tmp_path / "profile/profiles/default/krigbox"
    monkeypatch.setattr(wheels, "profile_folder", lambda: folder)
    yield folder / "numba"
    choice.uninstall()


def install(source, proxy="", feedback=None):
    return list(choice.install(source, proxy, feedback or Feedback()))


def made_up_wheel(folder, name, version, code="", needs=()):
    folder.mkdir(exist_ok=True)
    with zipfile.ZipFile(folder / f"{name}-{version}-py3-none-any.whl", "w") as archive:
        lines = ["Metadata-Version: 2.1", f"Name: {name}", f"Version: {version}"]
        lines += [f"Requires-Dist: {need}" for need in needs]
        archive.writestr(f"{name}-{version}.dist-info/METADATA", "\n".join(lines))
        archive.writestr(f"{name}-{version}.dist-info/WHEEL", "Wheel-Version: 1.0")
        archive.writestr(f"{name}/__init__.py", code)


def test_it_is_installed_used_and_removed(home, tmp_path):
    """In a QGIS whose own numba is too old, as on macOS."""
    own = tmp_path / "site/numba/__init__.py"
    own.parent.mkdir(parents=True)
    own.write_text("__version__ = '0.50.1'")
    settings = {
        "PYTHONPATH": str(tmp_path / "site"),
        "KRIGBOX_NUMBA": "",
        "QGIS_CUSTOM_CONFIG_PATH": str(tmp_path / "profile"),
    }

    def krige():
        meuse = f"INPUT={ROOT}/examples/data/meuse.csv", "FIELD=zinc", f"OUTPUT={tmp_path}/map.tif"
        with qgis_process("krigbox:kriging", *meuse, settings=settings) as process:
            return process.communicate()[0]

    install(WHEELS)
    assert {"numba", "llvmlite"} <= {path.name for path in wheels.installed().iterdir()}
    assert not list(wheels.installed().glob("numpy*"))
    assert "Computed with numba" in krige()
    choice.uninstall()
    assert files_in(home) == {}
    assert "Computed with numpy" in krige()
    assert own.read_text() == "__version__ = '0.50.1'"


def test_without_any_numba_the_setup_says_where_to_click(run, monkeypatch):
    monkeypatch.setenv("KRIGBOX_NUMBA", "")
    monkeypatch.setattr(choice, "_of_qgis", lambda: None)
    result = run("checksetup")
    assert not result["NUMBA"]
    assert "it is not installed" in result.log
    assert "Plugins > Krigbox > Speed up with numba" in result.log


def test_the_newest_numba_that_suits_this_numpy_is_chosen(tmp_path):
    source, major = tmp_path / "wheels", int(np.__version__.partition(".")[0])
    made_up_wheel(source, "numba", "0.60", needs=["llvmlite==0.43", f"numpy<{major + 1}"])
    made_up_wheel(source, "numba", "0.99", needs=["llvmlite==0.44", f"numpy>={major + 1}"])
    made_up_wheel(source, "numpy", f"{major + 1}.0")
    for version in ("0.43", "0.44"):
        made_up_wheel(source, "llvmlite", version)
    folder = wheels.new_folder()
    wheels.fetch(folder, source, "", Feedback())
    chosen = {path.name for path in folder.glob("*.dist-info")}
    assert chosen == {"numba-0.60.dist-info", "llvmlite-0.43.dist-info"}
    assert wheels.installed() is None  # until it has passed


def test_a_numba_that_kills_its_process_is_not_kept(home, tmp_path):
    made_up_wheel(tmp_path / "wheels", "numba", "0.60", "import os; os.kill(os.getpid(), 9)")
    with pytest.raises(KrigboxError, match="is not kept: it ended the process that tried it"):
        install(tmp_path / "wheels")
    assert list(home.iterdir()) == []


def test_wheels_for_another_numpy_are_passed_over(home):
    (home / "python3.1-numpy1.0-x").mkdir(parents=True)
    (home / "python3.1-numpy1.0-x/ready").touch()
    assert wheels.installed() is None


def test_files_that_were_in_use_go_at_the_next_start(home):
    folder, being_installed = wheels.new_folder(), wheels.new_folder()
    with mock.patch("shutil.rmtree"):
        wheels.remove(folder)
    assert folder.exists()
    wheels.sweep()
    assert list(home.iterdir()) == [being_installed]


def test_a_folder_without_wheels_is_named(home, tmp_path):
    with pytest.raises(KrigboxError, match=f"holds no wheels .* numpy {np.__version__}"):
        install(tmp_path)
    assert list(home.iterdir()) == []


def test_stopping_leaves_nothing(home):
    class Impatient(Feedback):
        def cancelled(self):
            return True

    with pytest.raises(Cancelled):
        install(WHEELS, feedback=Impatient())
    assert list(home.iterdir()) == []


def test_offline_it_says_so(home, monkeypatch):
    with socket.socket() as deaf:  # it holds a port, and takes no calls
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.setenv("PIP_INDEX_URL", f"http://127.0.0.1:{deaf.getsockname()[1]}/simple")
        with pytest.raises(KrigboxError, match=r"could not be reached.*give their folder"):
            install(None)
    assert list(home.iterdir()) == []


@pytest.mark.parametrize(
    ("status", "message"), [(403, "download was refused"), (404, "No numba was found for Python")]
)
@pytest.mark.parametrize("by_proxy", [False, True])
def test_an_index_that_will_not_serve_it(monkeypatch, status, message, by_proxy):
    asked = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(status)

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        address = f"http://127.0.0.1:{server.server_port}"
        monkeypatch.setenv("PIP_INDEX_URL", f"{address}/simple")
        with pytest.raises(KrigboxError, match=message):
            install(None, proxy=address if by_proxy else "")
        server.shutdown()
    assert asked == [f"{address if by_proxy else ''}/simple/numba/"]
