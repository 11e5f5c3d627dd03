"""What a user waits for: whole runs through Processing, reading and writing included."""

import shutil
import time
from pathlib import Path

from in_qgis import WITH_NUMBA, WITHOUT_NUMBA, measure, profile, read_raster
from scale import MAPS, on_square, write_samples
from timing import best_time, row, shares
from workloads import WORKLOADS, agree, kriging

ROOT = Path(__file__).resolve().parents[1]
BABBITT = ROOT.parent / "shared/drillholes/babbitt"
MAP = {**MAPS, **on_square(1e6)}
ENGINES = {"without numba": WITHOUT_NUMBA, "with numba": WITH_NUMBA}


def maps(folder):
    """Each against the fastest peer's bare computation of the plain map, timed just before."""
    write_samples(2000, folder)
    peers = kriging(2000, 1000, "").peers
    first_times = {name: best_time(call, 1) for name, call in peers.items()}
    fastest = min(peers, key=lambda name: first_times[name][0])

    def compare(who, seconds_of, target):
        peer = best_time(peers[fastest], 1)[0]
        ours = seconds_of()
        peer = min(peer, best_time(peers[fastest], 1)[0])
        row(who, f"{ours:.2f} s", f"{fastest} {peer:.2f} s", f"{peer / ours:.1f}×", target)

    def warm(settings, algorithm="kriging", **more):
        return measure(algorithm, {**MAP, **more}, folder, settings, runs=4).warm

    def first(settings):
        return min(_first_run(folder, settings) for _ in range(3))

    def check():
        ours = {name: read_raster(folder, name) for name in ("a.tif", "b.tif")}
        agree(ours, first_times["boitata"][1], "boitata", least=1e-6)  # rasters are float32

    row("Who", "Krigbox", "Fastest peer", "Ratio", "Target", is_header=True)
    compare("Has no numba", lambda: warm(WITHOUT_NUMBA), "2×")
    check()
    compare("The same, first run since QGIS started", lambda: first(WITHOUT_NUMBA), "")
    compare("Has numba, first run ever", lambda: first({"KRIGBOX_NUMBA": ""}), "1.5×")
    compare("Has numba, warm", lambda: warm(WITH_NUMBA), "25×")
    check()
    compare("The same, 8 per quadrant", lambda: warm(WITH_NUMBA, MAX_PER_SECTOR=8), "13×")
    compare("The same, dck", lambda: warm(WITH_NUMBA, "dck"), "4×")


def profiles(folder):
    """Of the runs and workloads that fall short of their targets."""
    write_samples(2000, folder)
    row("Job", "Time on one thread, and its largest parts", is_header=True)
    row("Map through Processing", profile("kriging", MAP, folder))
    for name in ("map", "sectors", "dck", "idw", "variogram", "simulation", "study"):
        row(name, shares(WORKLOADS[name]().ours))


def _first_run(folder, settings):
    cache = Path(folder) / "cache"
    run = measure("kriging", MAP, folder, {**settings, "NUMBA_CACHE_DIR": str(cache)})
    shutil.rmtree(cache)  # which ends the compiling that the run has left behind
    time.sleep(2)
    return run.seconds[0]


def defaults(folder):
    """A layer and a field, against the same run with the model given."""
    row("Samples", "Model given", "Fitted (5×)", "autokriging (15×)", is_header=True)
    asked = {"INPUT": "samples.gpkg", "FIELD": "grade", "OUTPUT": "a.tif"}
    for count in (500, 5000, 100_000):
        write_samples(count, folder)
        for engine, settings in ENGINES.items():
            fitted = measure("kriging", asked, folder, settings, runs=3)
            with_model = {**asked, "VARIOGRAM": fitted.results["MODEL"]}
            given = measure("kriging", with_model, folder, settings, runs=3).warm
            automatic = measure("autokriging", asked, folder, settings, runs=3)
            others = [f"{run.warm:.2f} s, {run.warm / given:.1f}×" for run in (fitted, automatic)]
            row(f"{count:,}, {engine}", f"{given:.2f} s", *others)


def deposits(folder):
    """Jobs that no peer does. Babbitt's are in 50 ft composites and blocks of 200 × 200 × 50 ft."""

    def both(name, algorithm, parameters):
        runs = [measure(algorithm, parameters, folder, each) for each in ENGINES.values()]
        row(name, *(f"{run.seconds[0]:.1f} s" for run in runs))

    row("Job", "Without numba", "With numba", is_header=True)
    chain, names = "Drillholes to a resource statement", ("collar", "survey", "assay")
    tables = {f"{name}s": f"{ROOT}/examples/data/deposit_{name}s.csv" for name in names}
    both("The drillhole chain, on the example deposit", chain, {**tables, "grade": "cu"})
    if not BABBITT.exists():
        print(f"\nBabbitt's jobs are left out, as there is no folder {BABBITT}.")
        return
    tables = {f"{name}s": f"{BABBITT}/{name}.csv" for name in names}
    sizes = {"length": 50, "block": 200, "height": 50, "length_unit": 2}
    classes = {"spacings": "300 500", "distances": "300 600"}
    both("The drillhole chain, on Babbitt", chain, {**tables, "grade": "CU", **sizes, **classes})
    shell = {"INPUT": "Composites.gpkg", "FIELD": "CU", "CUTOFF": 0.3, "DOMAINS": "shell.tif"}
    both("Babbitt's boundary alone", "boundary", {**shell, "CELL_SIZE": 200, "Z_SIZE": 50})
