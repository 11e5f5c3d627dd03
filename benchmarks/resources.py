"""Time and peak memory of the steps from drillhole tables to a statement.

Usage: resources.py          a million intervals and 50 million blocks, made up
       resources.py FOLDER   the example model on Babbitt's collar.csv, survey.csv and assay.csv
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from osgeo import gdal

# QGIS's own programs load this before numpy's BLAS; see core/support/matrices.py.
AS_IN_QGIS = {"LD_PRELOAD": "libgslcblas.so.0"}
HOLES, INTERVALS_EACH = 2500, 400
LEVELS, ACROSS, CELL, HEIGHT = 200, 500, 5, 2
GRADES = {"INPUT": "composites.gpkg", "FIELD": "cu", "DOMAINS": "domains.tif"}
TABLES = {name.upper(): f"{name}.csv" for name in ("collars", "surveys", "intervals")}
STEPS = {
    "drillholes": {**TABLES, "LENGTH": 2, "OUTPUT": "composites.gpkg", "TRACES": "traces.gpkg"},
    "statistics": {**GRADES, "REPORT": "statistics.html"},
    "kriging": {
        **GRADES,
        "VARIOGRAM": "0.1 Nug + 0.2 Sph(300)",
        "MAX_POINTS": 16,
        "OUTPUT": "cu.tif",
    },
    "swath": {**GRADES, "BLOCKS": "cu.tif", "REPORT": "swaths.html"},
    "section": {"INPUT": "composites.gpkg", "BLOCKS": "cu.tif", "PLOT": "sections.png"},
    "classify": {
        "INPUT": "cu.tif",
        "THRESHOLDS": "1 1.5",
        "SAMPLES": "composites.gpkg",
        "DISTANCES": "40",
        "HOLES": "2",
        "MIN_CELLS": 20,
        "OUTPUT": "classes.tif",
    },
    "resources": {
        "INPUT": "cu.tif",
        "CLASSES": "classes.tif",
        "DOMAINS": "domains.tif",
        "REPORT": "statement.html",
    },
}


def write_inputs():
    """Holes on a 50 m pattern, sampled every metre, and two domains that fill the model."""
    rng = np.random.default_rng(0)
    names = np.arange(HOLES)
    x, y = np.array(np.divmod(names, 50)) * 50 + rng.uniform(10, 40, (2, HOLES))

    def write(file, header, *columns):
        np.savetxt(file, np.column_stack(columns), "%.7g", ",", header=header, comments="")

    write("collars.csv", "hole,x,y,z", names, x, y, np.full(HOLES, LEVELS * HEIGHT))
    hole, depth = np.repeat(names, 14), np.tile(np.arange(14) * 30, HOLES)
    azimuth, dip = rng.normal((90, -84), 1, (len(hole), 2)).T
    write("surveys.csv", "hole,depth,azimuth,dip", hole, depth, azimuth, dip)
    hole, top = np.repeat(names, INTERVALS_EACH), np.tile(np.arange(INTERVALS_EACH), HOLES)
    grade = np.exp(np.sin(x[hole] / 200) * np.cos(top / 60) + rng.normal(0, 0.4, len(top)))
    write("intervals.csv", "hole,from,to,cu", hole, top, top + 1, grade.round(3))

    options = ["TILED=YES", "BLOCKXSIZE=64", "BLOCKYSIZE=64", "INTERLEAVE=BAND", "COMPRESS=DEFLATE"]
    shape = ACROSS, ACROSS, LEVELS
    raster = gdal.GetDriverByName("GTiff").Create("domains.tif", *shape, gdal.GDT_Int16, options)
    raster.SetGeoTransform((0, CELL, 0, ACROSS * CELL, 0, -CELL))
    raster.SetMetadata({"Z_MIN": "0", "Z_SIZE": str(HEIGHT)})
    for level in range(LEVELS):
        band = raster.GetRasterBand(level + 1)
        band.SetMetadata({"Z": str((level + 0.5) * HEIGHT)})
        band.WriteArray(1 + (np.indices((ACROSS, ACROSS))[1] > 150 + level))


def timed(algorithm, parameters_of):
    sys.path.insert(0, str(Path(__file__).parents[1] / "scripts"))
    import headless

    app, _plugin = headless.start()
    import processing

    parameters = parameters_of(app.processingRegistry().algorithmById(f"krigbox:{algorithm}"))
    start = time.perf_counter()
    processing.run(f"krigbox:{algorithm}", parameters)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"| {algorithm} | {time.perf_counter() - start:.1f} s | {peak:,.0f} MB |", flush=True)


def babbitt(model, folder):
    """50 ft composites, and blocks of 200 × 200 × 50 ft."""
    tables = {f"{name}s": str(folder / f"{name}.csv") for name in ("collar", "survey", "assay")}
    outputs = {
        own.name(): f"{own.description()}.{own.defaultFileExtension()}"
        for own in model.destinationParameterDefinitions()
    }
    sizes = {"length": 50, "block": 200, "height": 50, "length_unit": 2}
    classes = {"spacings": "300 500", "distances": "300 600"}
    return {**tables, "grade": "CU", **sizes, **classes, **outputs}


if __name__ == "__main__":
    words = sys.argv[1:]
    if words == ["--write"]:
        write_inputs()
    elif words[:1] == ["--step"]:
        timed(words[1], lambda _: STEPS[words[1]])
    elif words[:1] == ["--babbitt"]:
        timed("Drillholes to a resource statement", lambda model: babbitt(model, Path(words[1])))
    else:
        runs = [(["--write"], "1"), *((["--step", name], "1") for name in STEPS)]
        if words:  # without numba, and then with it
            runs = [(["--babbitt", str(Path(words[0]).resolve())], numba) for numba in "01"]
        print("| Step | Time | Peak memory |\n| --- | --- | --- |", flush=True)
        with tempfile.TemporaryDirectory() as scratch:
            for arguments, numba in runs:
                command = [sys.executable, Path(__file__).resolve(), *arguments]
                environment = {**os.environ, **AS_IN_QGIS, "KRIGBOX_NUMBA": numba}
                subprocess.run(command, cwd=scratch, env=environment, check=True)
