"""Time and peak memory through Processing, reading and writing included.

Each family runs at its usual size and at ten times that, in a process of its own.
Usage: scale.py [JOB...]
"""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from osgeo import gdal, ogr

MODEL = {"FIELD": "value", "VARIOGRAM": "0.1 Nug + 0.9 Sph(200)"}
NEAREST = {**MODEL, "MAX_POINTS": 32}
MAPS = {**NEAREST, "OUTPUT": "a.tif", "VARIANCE": "b.tif"}
# Algorithm, parameters, and each size's samples and cells.
JOBS = {
    "map": ("kriging", MAPS, [(2_000, 1e6), (20_000, 1e7)]),
    "masked": ("kriging", {**MAPS, "MASK": "disc.csv"}, [(2_000, 1e6)]),
    "dck": ("dck", MAPS, [(2_000, 2.5e5), (20_000, 2.5e6)]),
    "idw": ("idw", {"FIELD": "value", "OUTPUT": "a.tif"}, [(10_000, 1e6), (100_000, 1e7)]),
    "indicators": (
        "indicatorkriging",
        {**NEAREST, "THRESHOLDS": "-1 0 1", "OUTPUT": "a.tif"},
        [(2_000, 2.5e5), (20_000, 2.5e6)],
    ),
    "simulation": (
        "gaussiansimulation",
        {**MODEL, "REALISATIONS": 20, "OUTPUT_MEAN": "a.tif"},
        [(200, 65_536), (2_000, 655_360)],
    ),
    "spacing": ("dataspacing", {"OUTPUT": "a.tif"}, [(10_000, 1e6), (100_000, 1e7)]),
    "boundary": (
        "boundary",
        {"FIELD": "code", "INSIDE": "1", "C": 5, "OUTPUT": "a.tif"},
        [(2_000, 2.5e5), (20_000, 2.5e6)],
    ),
    "variogram": ("variogram", {"FIELD": "value", "OUTPUT": "a.csv"}, [(20_000, 0), (200_000, 0)]),
    "validation": ("crossvalidate", {**NEAREST, "TABLE": "a.csv"}, [(10_000, 0), (100_000, 0)]),
    "search": ("kriging", {**MAPS, "MAX_POINTS": None}, [(2_000, 1e6), (20_000, 1e7)]),
    "auto": (
        "autokriging",
        {"FIELD": "grade", "OUTPUT": "a.tif", "OUTPUT_STD": "b.tif"},
        [(100_000, 2.5e5), (1_000_000, 2.5e6)],
    ),
    "series": (
        "kriging",
        {"FIELD": "grade", "GROUP_FIELD": "day", "OUTPUT": "a.tif"},
        [(36_500, 1e4), (365_000, 1e5)],
    ),
    "largest": ("kriging", {**NEAREST, "OUTPUT": "a.tif"}, [(1_000_000, 1), (1_000_000, 1e8)]),
}


def write_samples(count, folder):
    """Uniform in a 1000 × 1000 square, as in `workloads.py`."""
    rng = np.random.default_rng(count)
    x, y = rng.uniform(0, 1000, (count, 2)).T
    noise, waves = rng.normal(size=count), np.sin(x / 90) - np.cos(y / 70)
    table = np.column_stack(
        [x, y, noise, waves > 0, np.exp(waves + 0.3 * noise), np.arange(count) % 365]
    )
    np.savetxt(
        folder / "in.csv", table, "%.17g", ",", header="x,y,value,code,grade,day", comments=""
    )
    source = gdal.OpenEx(
        str(folder / "in.csv"),
        gdal.OF_VECTOR,
        open_options=["X_POSSIBLE_NAMES=x", "Y_POSSIBLE_NAMES=y", "AUTODETECT_TYPE=YES"],
    )
    disc = ogr.CreateGeometryFromWkt("POINT (500 500)").Buffer(400).ExportToWkt()
    (folder / "disc.csv").write_text(f'id,WKT\n1,"{disc}"\n')
    options = "-a_srs EPSG:32632 -lco SPATIAL_INDEX=NO"
    gdal.VectorTranslate(str(folder / "in.gpkg"), source, options=options)


def run_here(name, cells, folder):
    """Prints seconds and megabytes. The map is timed warm, as its peers are."""
    sys.path.insert(0, str(Path(__file__).parents[1] / "scripts"))
    import headless

    _kept = headless.start()
    import processing

    algorithm, given, _ = JOBS[name]
    parameters = {
        key: f"{folder}/{value}" if str(value).endswith((".tif", ".csv")) else value
        for key, value in given.items()
    }
    parameters.update(INPUT=f"{folder}/in.gpkg", EXTENT="0,1000,0,1000")
    for count in (100, cells) if name in ("map", "masked") else (cells,):
        start = time.perf_counter()
        processing.run(
            f"krigbox:{algorithm}", {**parameters, "CELL_SIZE": 1000 / max(count, 1) ** 0.5}
        )
    print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)


def measure(name, count, cells):
    with tempfile.TemporaryDirectory() as folder:
        for step in (["--write", count], ["--run", name, cells]):
            command = [sys.executable, __file__, *map(str, step), folder]
            done = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True)
    return [float(word) for word in done.stdout.split()[-2:]]


if __name__ == "__main__":
    words = sys.argv[1:]
    if words[:1] == ["--write"]:
        write_samples(int(words[1]), Path(words[2]))
    elif words[:1] == ["--run"]:
        run_here(words[1], float(words[2]), words[3])
    elif words == ["--map"]:
        print(min(measure("map", 2_000, 1e6)[0] for _ in range(3)))
    else:
        print("| Job | Samples | Cells | Time | Peak memory |\n| --- | --- | --- | --- | --- |")
        for name in words or JOBS:
            for count, cells in JOBS[name][2]:
                seconds, peak = measure(name, count, cells)
                row = f"{name} | {count:,} | {cells:,.0f} | {seconds:.1f} s | {peak:.0f} MB"
                print(f"| {row} |", flush=True)
