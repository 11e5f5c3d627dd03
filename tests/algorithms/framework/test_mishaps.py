"""Nothing is lost when a process dies, a disk fills or numba breaks."""

import os
import resource
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from support import ROOT
from toolbox import MEUSE, Raster, qgis_process

from krigbox.core import engine

BIG = [f"{name}={value}" for name, value in {**MEUSE, "MAX_POINTS": 8}.items()]
KRIGE = """
import sys
sys.stdout = sys.stderr = None
from krigbox.core import *
from krigbox.core import engine
samples = Samples([[0, 0], [10, 0]], [2, 6])
result = estimate(Kriging(Variogram.parse("1 Sph(30)")), samples, Points([[5, 0]]))
open(sys.argv[1], "w").write(f"{result['estimate'][0]:.6f} {engine.describe()}")
"""


def test_a_killed_process_spares_the_earlier_output(tmp_path):
    (earlier := tmp_path / "map.tif").write_text("earlier")
    with qgis_process("krigbox:kriging", *BIG, "CELL_SIZE=0.2", f"OUTPUT={earlier}") as process:
        while (
            not any(p.stat().st_size > 200_000 for p in tmp_path.glob(".*/*"))
            and process.poll() is None
        ):
            process.stdout.read(1)
        process.kill()
    assert process.returncode == -signal.SIGKILL
    assert earlier.read_text() == "earlier"
    assert [path.name for path in tmp_path.iterdir() if path.is_file()] == ["map.tif"]


@pytest.mark.parametrize(
    "output",
    ["OUTPUT=map.tif", "OUTPUT=map.asc", "OUTPUT_BLOCKS=map.gpkg", "OUTPUT_BLOCKS=map.csv"],
)
def test_a_full_disk_spares_the_earlier_output(tmp_path, output):
    def limit_files():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (2_000_000, 2_000_000))

    (earlier := tmp_path / output.split("=")[1]).write_text("earlier")
    cell = "CELL_SIZE=2" if "tif" in output else "CELL_SIZE=6"
    with qgis_process(
        "krigbox:kriging", *BIG, cell, output, cwd=tmp_path, preexec_fn=limit_files
    ) as process:
        log = process.communicate()[0]
    assert process.returncode
    assert "disk is not full" in log
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]
    assert earlier.exists()


def test_two_algorithms_run_at_once(run, path):
    jobs = [
        (name, run.path("map.tif"), run.path("report.html"))
        for name in ("kriging", "idw", "kriging", "idw")
    ]

    def go(job):
        return Raster(
            run(job[0], MEUSE, MAX_POINTS=16, OUTPUT=job[1], REPORT=job[2])["OUTPUT"]
        ).values

    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(go, jobs))
    np.testing.assert_array_equal(together, [go(job) for job in jobs[:2]] * 2)


@pytest.mark.parametrize("mishap", ["broken numba", "unwritable cache", "corrupt cache"])
def test_a_run_goes_on_without_a_console_and_with(tmp_path, mishap):
    shutil.copytree(
        ROOT / "core", tmp_path / "krigbox/core", ignore=shutil.ignore_patterns("__pycache__")
    )
    environment = {
        **os.environ,
        "PYTHONPATH": str(tmp_path),
        "KRIGBOX_NUMBA": "1",
        "HOME": os.devnull,
        "XDG_CACHE_HOME": os.devnull,
    }
    environment.pop("NUMBA_CACHE_DIR", None)
    cache = tmp_path / "krigbox/core/engine/compiled/__pycache__"

    def krige():
        subprocess.run(
            [sys.executable, "-c", KRIGE, tmp_path / "result"],
            env=environment,
            cwd=tmp_path,
            check=True,
        )
        return (tmp_path / "result").read_text()

    if mishap == "broken numba":
        (tmp_path / "numba.py").write_text(
            "raise SystemError('initialization of _internal failed')"
        )
    elif mishap == "unwritable cache":
        cache.write_text("a file where the folder should be")
    else:
        krige()
        assert [path.write_bytes(b"junk") for path in cache.glob("*.nb?")]
    assert krige().startswith("4.000000 numpy" if mishap == "broken numba" else "4.000000 numba")


def test_a_kernel_that_will_not_compile_falls_back_to_numpy(run, monkeypatch):
    from krigbox.core.engine.compiled import idw, jit

    monkeypatch.setenv("KRIGBOX_NUMBA", "1")
    expected = run("idw", MEUSE, CELL_SIZE=100, OUTPUT=".tif").raster().values
    monkeypatch.setattr(engine.failure, "reasons", [])
    monkeypatch.setattr(idw, "_weigh", jit.kernel(lambda *_: open("no such thing in numba")))  # noqa: SIM115
    result = run("idw", MEUSE, CELL_SIZE=100, OUTPUT=".tif")
    assert "Starting again without it" in result.log
    np.testing.assert_allclose(result.raster().values, expected, 1e-6)
