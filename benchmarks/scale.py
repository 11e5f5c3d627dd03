"""Time and peak memory through Processing, reading and writing included.

Each job runs at its usual size and at ten times that, in a process of its own.
Usage: scale.py [JOB...]
"""

import sys
import tempfile

import numpy as np
from in_qgis import measure, write_layer
from timing import row

MODEL = {"FIELD": "value", "VARIOGRAM": "0.1 Nug + 0.9 Sph(200)"}
NEAREST = {**MODEL, "MAX_POINTS": 32}
MAP = {"OUTPUT": "a.tif"}
MAPS = {**NEAREST, **MAP, "VARIANCE": "b.tif"}
ROCKS = {"FIELD": "rock", "VARIOGRAM": "0.02 Nug + 0.2 Sph(200)"}
# Algorithm, parameters, and the usual numbers of samples and cells.
JOBS = {
    "map": ("kriging", MAPS, 2_000, 1e6),
    "search": ("kriging", {**MAPS, "MAX_POINTS": None}, 2_000, 1e6),
    "auto": ("autokriging", {"FIELD": "grade", **MAP, "OUTPUT_STD": "b.tif"}, 100_000, 2.5e5),
    "dck": ("dck", MAPS, 2_000, 2.5e5),
    "idw": ("idw", {"FIELD": "value", **MAP}, 10_000, 1e6),
    "cokriging": (
        "cokriging",
        {"FIELD": "grade", "SECONDARY_FIELDS": ["proxy"], **MAP},
        2_000,
        2.5e5,
    ),
    "indicators": ("indicatorkriging", {**NEAREST, "THRESHOLDS": "-1 0 1", **MAP}, 2_000, 2.5e5),
    "categories": ("categoricalkriging", {**ROCKS, "CATEGORY": "a.tif"}, 2_000, 2.5e5),
    "simulation": (
        "gaussiansimulation",
        {**MODEL, "REALISATIONS": 20, "OUTPUT_MEAN": "a.tif"},
        200,
        65_536,
    ),
    "simulated-categories": (
        "indicatorsimulation",
        {**ROCKS, "REALISATIONS": 20, "CATEGORY": "a.tif"},
        200,
        65_536,
    ),
    "trend": ("trend", {"FIELD": "grade", **MAP}, 10_000, 1e6),
    "spacing": ("dataspacing", MAP, 10_000, 1e6),
    "boundary": ("boundary", {"FIELD": "code", "INSIDE": "1", "C": 5, **MAP}, 2_000, 2.5e5),
    "variogram": ("variogram", {"FIELD": "value", "OUTPUT": "a.csv"}, 20_000, 0),
    "validation": ("crossvalidate", {**NEAREST, "TABLE": "a.csv"}, 10_000, 0),
    "series": ("kriging", {"FIELD": "grade", "GROUP_FIELD": "day", **MAP}, 36_500, 1e4),
    "largest": ("kriging", {**NEAREST, **MAP}, 100_000, 1e7),
}


def write_samples(count, folder):
    """Uniform in a 1000 × 1000 square, as in `workloads.py`. `grade` is skewed, with structure."""
    rng = np.random.default_rng(count)
    x, y = rng.uniform(0, 1000, (count, 2)).T
    noise, waves = rng.normal(size=count), np.sin(x / 90) - np.cos(y / 70)
    write_layer(
        folder,
        x=x,
        y=y,
        value=noise,
        grade=np.exp(waves + 0.3 * noise),
        proxy=waves + rng.normal(0, 0.3, count),
        code=waves > 0,
        rock=np.digitize(waves, (-0.5, 0.5)),
        day=np.arange(count) % 365,
    )


def on_square(cells):
    size = 1000 / max(cells, 1) ** 0.5
    return {"INPUT": "samples.gpkg", "EXTENT": "0,1000,0,1000", "CELL_SIZE": size}


if __name__ == "__main__":
    headings = "Job", "Samples", "Cells", "Time", "Memory", "Ten times both: time", "Memory"
    row(*headings, is_header=True)
    for name in sys.argv[1:] or JOBS:
        algorithm, parameters, count, cells = JOBS[name]
        figures = []
        for times in (1, 10):
            with tempfile.TemporaryDirectory() as folder:
                write_samples(times * count, folder)
                run = measure(algorithm, {**parameters, **on_square(times * cells)}, folder)
            figures += run.time_and_memory
        row(name, f"{count:,}", f"{cells:,.0f}", *figures)
