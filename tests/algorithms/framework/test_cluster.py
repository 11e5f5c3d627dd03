"""A real scheduler and worker processes, on this machine's loopback."""

import json
import os
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager

import numpy as np
import pytest
from qgis.core import QgsProcessingException
from support import ROOT, Recorder, find, simulate
from toolbox import MEUSE

from krigbox import core
from krigbox.core.run import cluster
from krigbox.core.support.errors import Cancelled

Client = pytest.importorskip("distributed", reason="Dask is optional, and absent").Client

MODEL = core.Variogram.parse("0.1 Nug + 1 Sph(30)")
JOB = (
    core.Kriging(MODEL, core.Search(12)),
    simulate(str(MODEL), 300, 0),
    core.Grid.covering((0, 0), (100, 100), 0.07),
)


@contextmanager
def process(folder, *arguments, imports=None):
    environment = {**os.environ, "PYTHONPATH": str(imports or folder)}
    environment["DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT"] = "8s"  # spent on a killed worker
    command = [
        sys.executable,
        "-m",
        "dask",
        *map(str, arguments),
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
    ]
    with subprocess.Popen(
        command, cwd=folder, env=environment, stderr=subprocess.DEVNULL
    ) as started:
        try:
            yield started
        finally:
            started.kill()


@pytest.fixture(scope="module")
def scheduler(tmp_path_factory):
    """Its address, and a way to add a worker for a while. Workers have the core alone."""
    folder = tmp_path_factory.mktemp("dask")
    (folder / "krigbox").mkdir()
    (folder / "krigbox/core").symlink_to(ROOT / "core")
    with process(folder, "scheduler", "--port", 0, "--scheduler-file", "address.json") as started:
        while started.poll() is None and not any(
            p.read_text().endswith("}") for p in folder.glob("*.json")
        ):
            time.sleep(0.1)
        address = json.loads((folder / "address.json").read_text())["address"]
        with Client(address, set_as_default=False) as client:

            @contextmanager
            def workers(count, imports=None):
                with ExitStack() as stack:
                    arguments = imports or folder, "worker", address, "--nthreads", 1, "--no-nanny"
                    started = [stack.enter_context(process(*arguments)) for _ in range(count)]
                    client.wait_for_workers(count, timeout=120)
                    yield started
                while client.nthreads():
                    time.sleep(0.1)

            yield client, workers


def test_algorithms_give_the_local_result(run, scheduler):
    client, workers = scheduler
    grid = {"CELL_SIZE": 40, "OUTPUT": ".tif"}
    study = {
        "SPACINGS": "4 8",
        "BLOCK_SIZE": 8,
        "WIDTH": 32,
        "CV": 1,
        "TRUTHS": 2,
        "VARIOGRAM": "1 Sph(20)",
    }
    soil = run("boundary", {**MEUSE, **grid}, FIELD="soil", INSIDE="1", C=50, DOMAINS=".tif")
    with workers(2):
        for name, settings in [
            ("kriging", {**MEUSE, **grid, "DOMAINS": soil["DOMAINS"], "PASSES": "200 600"}),
            ("kriging", {**MEUSE, **grid, "MAX_POINTS": 12, "MASK": find("meuse_area.geojson")}),
            ("gaussiansimulation", {**MEUSE, **grid, "REALISATIONS": 40}),
            ("boundary", {**MEUSE, **grid, "FIELD": "soil", "INSIDE": "1", "C": 50}),
            ("spacinguncertainty", {**study, "OUTPUT": ".gpkg"}),
        ]:
            results = run(name, settings), run(name, settings, SCHEDULER=client.scheduler.address)
            local, remote = (
                r.raster().values if "CELL_SIZE" in settings else r.table("OUTPUT")["std"]
                for r in results
            )
            assert "2 Dask workers" in results[1].log
            np.testing.assert_array_equal(local, remote)
        assert all(client.run(lambda dask_worker: dask_worker.state.executed_count).values())


def test_samples_are_sent_once_and_few_results_wait(scheduler, monkeypatch):
    client, workers = scheduler
    sent, waiting, scatter = [], [], client.scatter
    monkeypatch.setattr(client, "scatter", lambda *a, **k: sent.append(a) or scatter(*a, **k))
    feedback = Recorder()
    feedback.progress = lambda _: waiting.append(len(client.futures))
    with workers(2):
        core.estimate(*JOB, client=client, feedback=feedback)
    assert len(sent) == 1
    assert max(waiting) <= 12 < len(waiting) / 4


@pytest.mark.parametrize("last_copy", [False, True])
def test_a_killed_worker_loses_nothing(scheduler, last_copy):
    client, workers = scheduler

    def holders():
        return next(held for key, held in client.who_has().items() if key.startswith("Recipe"))

    class Killer(Recorder):
        victim = None

        def progress(self, fraction):
            if fraction > 0.4 and not self.victim:
                while last_copy and len(holders()) > 1:
                    client.amm.run_once()
                pids = client.run(os.getpid, workers=holders()[:1]).values()
                self.victim = next(worker for worker in started if worker.pid in pids)
                self.victim.kill()

    with workers(2) as started:
        killer = Killer()
        remote = core.estimate(*JOB, client=client, feedback=killer)
        assert killer.victim.wait() < 0
    for name, values in core.estimate(*JOB).items():
        np.testing.assert_array_equal(remote[name], values)


def test_losing_every_worker_is_an_error(scheduler, monkeypatch):
    monkeypatch.setattr(cluster, "_PATIENCE", 1)
    client, workers = scheduler
    with workers(1) as (victim,), pytest.raises(core.KrigboxError, match="lost the job"):
        feedback = Recorder()
        feedback.progress = lambda _: victim.kill()
        core.estimate(*JOB, client=client, feedback=feedback)


def test_a_result_may_be_slow_to_arrive(scheduler):
    class Slow:
        def __reduce__(self):
            time.sleep(0.6)
            return int, (7,)

    client, workers = scheduler
    with workers(1):
        chunks = cluster.Cluster(client, Recorder()).map(lambda _: Slow(), [], [(1, 2)], Recorder())
        assert list(chunks) == [(1, 7)]


def test_workers_that_do_not_fit_are_named(run, scheduler, tmp_path):
    client, workers = scheduler
    settings = {**MEUSE, "OUTPUT": ".tif", "SCHEDULER": client.scheduler.address}
    with pytest.raises(QgsProcessingException, match="no workers"):
        run("kriging", settings)
    (tmp_path / "krigbox").mkdir()
    (tmp_path / "krigbox/core.py").write_text("__version__ = '0.0.1'")
    with workers(1, tmp_path), pytest.raises(QgsProcessingException, match=r"has Krigbox 0\.0\.1"):
        run("kriging", settings)


def test_a_worker_on_another_python_is_sent_no_code(run, scheduler, monkeypatch):
    def pretend():
        from distributed import versions

        facts = {**versions.get_system_info(), "python": "3.4.0.final.0"}
        versions.get_system_info = lambda: facts

    client, workers = scheduler
    with workers(1), pytest.raises(QgsProcessingException, match=r"runs Python 3\.4, and"):
        client.run(pretend)
        monkeypatch.delattr(Client, "run")
        run("kriging", MEUSE, OUTPUT=".tif", SCHEDULER=client.scheduler.address)


def test_a_silent_scheduler_and_a_missing_dask_are_named(run, monkeypatch):
    monkeypatch.setattr(cluster, "_PATIENCE", 1)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        settings = {
            **MEUSE,
            "OUTPUT": ".tif",
            "SCHEDULER": f"tcp://127.0.0.1:{silent.getsockname()[1]}",
        }
        with pytest.raises(QgsProcessingException, match="No Dask scheduler answers"):
            run("kriging", settings)
        feedback = Recorder()
        feedback.cancelled = lambda: True
        with pytest.raises(Cancelled), cluster.connect(settings["SCHEDULER"], feedback):
            pass
        monkeypatch.setitem(sys.modules, "distributed", None)
        with pytest.raises(QgsProcessingException, match="needs Dask"):
            run("kriging", settings)
