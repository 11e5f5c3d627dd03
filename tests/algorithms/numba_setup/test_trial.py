"""In qgis_process, as a user has it: numba is tried and compiled in another process."""

import os
import shutil
import subprocess
import sys
import time

import numpy as np
import pytest
from osgeo import gdal
from support import ROOT
from toolbox import qgis_process

from krigbox.algorithms.numba_setup import child
from krigbox.algorithms.numba_setup.record import LOADED, LOADING
from krigbox.core.engine.protocol import Engine

MAP = [
    f"INPUT={ROOT}/examples/data/meuse.csv",
    "FIELD=zinc",
    "CRS=EPSG:28992",
    "VARIOGRAM=20000 Nug + 135000 Sph(830)",
    "MAX_POINTS=32",
]


class Computer:
    """With a cache of its own, which starts empty."""

    def __init__(self, folder):
        self.folder = folder
        self.settings = {"NUMBA_CACHE_DIR": str(folder / "cache"), "KRIGBOX_NUMBA": ""}

    def run(self, algorithm, *parameters):
        with qgis_process(f"krigbox:{algorithm}", *parameters, settings=self.settings) as process:
            log = process.communicate()[0]
        assert process.returncode == 0, log
        return log

    def krige(self, *parameters):
        return self.run("kriging", *MAP, *parameters, f"OUTPUT={self.folder}/map.tif")

    def map(self):
        return gdal.Open(str(self.folder / "map.tif")).ReadAsArray()

    @property
    def record(self):
        (record,) = self.folder.glob("cache/trial-*")
        return record

    def wait(self):
        deadline = time.monotonic() + 600
        while (self.record / child.RUNNING).exists():
            assert time.monotonic() < deadline
            time.sleep(0.1)

    def compiled(self):
        return {file.name: file.stat().st_mtime for file in self.folder.glob("cache/*/*.nb?")}


@pytest.fixture
def computer(tmp_path):
    yield Computer(tmp_path)
    shutil.rmtree(tmp_path / "cache", ignore_errors=True)  # which ends a trial


@pytest.fixture(scope="module")
def after_a_first_run(tmp_path_factory):
    computer = Computer(tmp_path_factory.mktemp("first"))
    log = computer.krige()
    was_running = (computer.record / child.RUNNING).exists()
    computer.wait()
    return computer, log, was_running, computer.map()


def test_the_first_run_ends_on_numpy_and_the_next_has_numba(after_a_first_run):
    computer, log, was_running, first_map = after_a_first_run
    assert "Computed with numpy and scipy. numba's kernels are compiled in the background" in log
    assert was_running
    log = computer.krige()
    assert "Computed with numba" in log
    assert "numpy" not in log
    np.testing.assert_allclose(computer.map(), first_map, rtol=1e-6)


def test_the_process_that_qgis_starts_ends_before_the_trial_does(computer):
    """On Windows it holds QGIS's output open, and so holds up a script that reads it."""
    record = computer.folder / "cache/trial-0"
    record.mkdir(parents=True)
    command = [sys.executable, child.__file__, record, "krigbox"]
    environment = {**os.environ, **computer.settings, "KRIGBOX_NUMBA": "1"}
    subprocess.run(command, env=environment, check=True)
    assert not (record / child.COMPLETE).exists()
    deadline = time.monotonic() + 600
    while not (record / child.PASSED).exists():
        assert not (record / child.FAILED).exists()
        assert time.monotonic() < deadline
        time.sleep(0.1)


def test_the_trial_leaves_nothing_for_qgis_to_compile(after_a_first_run):
    computer = after_a_first_run[0]
    loops = {name for name in vars(Engine) if not name.startswith("_")} - {"budget"}
    assert set((computer.record / child.PASSED).read_text().split()) == loops
    kernels = (ROOT / "core/engine/compiled").glob("*.py")
    count = sum(file.read_text("utf-8").count("\n@kernel\n") for file in kernels)
    before = computer.compiled()
    assert len(before) == 2 * count  # an index and one version of each
    output = f"OUTPUT={computer.folder}/other.tif"
    computer.krige("DISCRETIZATION=2", "MAX_PER_SECTOR=4")
    computer.run("autokriging", *MAP[:3], output)
    computer.run("dck", *MAP, "CELL_SIZE=100", output)
    computer.run("idw", *MAP[:3], output)
    computer.run("gaussiansimulation", *MAP[:3], "CELL_SIZE=200", output)
    assert computer.compiled() == before


def test_a_numba_that_once_killed_qgis_is_not_loaded_again(after_a_first_run):
    computer = after_a_first_run[0]
    (computer.record / LOADED).unlink(missing_ok=True)
    (computer.record / LOADING).touch()
    os.utime(computer.record / LOADING, (0, 0))
    try:
        assert "QGIS ended while it was loading it" in computer.krige()
        assert "NUMBA:\tfalse" in computer.run("checksetup")
    finally:
        (computer.record / LOADING).unlink()


def test_a_long_job_goes_on_while_its_kernels_compile_and_switches(computer):
    with qgis_process(
        "krigbox:kriging",
        *MAP,
        "CELL_SIZE=0.5",
        "DISCRETIZATION=4",
        f"OUTPUT={computer.folder}/map.tif",
        settings=computer.settings,
    ) as process:
        # It would take numpy many minutes. QGIS marks the record when it turns to numba.
        while process.poll() is None and not list(computer.folder.glob(f"cache/*/{LOADED}")):
            time.sleep(0.1)
        is_still_running = process.poll() is None
        process.kill()
        log = process.communicate()[0]
    assert is_still_running, log
    assert (computer.record / child.PASSED).read_text().split()[:2] == ["neighbour_search", "krige"]


@pytest.mark.parametrize(
    ("code", "reason"),
    [
        ("import os; os.kill(os.getpid(), 9)", "it ended the process that tried it, with code -9"),
        ("raise SystemError('no')", "it does not work here (SystemError: no)"),
        ("__version__ = '0.50.1'", "version 0.50.1 is too old"),
    ],
)
def test_a_harmful_numba_is_only_switched_off(computer, code, reason):
    (computer.folder / "site/numba").mkdir(parents=True)
    (computer.folder / "site/numba/__init__.py").write_text(code)
    computer.settings["PYTHONPATH"] = str(computer.folder / "site")
    assert "Computed with numpy" in computer.krige()
    computer.wait()
    assert f"numba is not used: {reason}" in computer.krige()
    log = computer.run("checksetup")
    assert reason in log
    assert f'numba "numpy=={np.__version__}"' in log
