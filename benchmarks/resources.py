"""Time and peak memory of the steps from made-up drillhole tables to a statement.

At a usual size, and at ten times that: a million intervals and 50 million blocks.
"""

import os
import tempfile

import numpy as np
from in_qgis import measure
from osgeo import gdal
from timing import row

INTERVALS_EACH = 400
LEVELS, CELL, HEIGHT, SPACING = 200, 5, 2, 50
ROWS_OF_HOLES = 50  # each of 5 holes at the usual size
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


def write_inputs(times):
    """Holes on a 50 m pattern, sampled every metre, and two domains that fill the model."""
    rng = np.random.default_rng(0)
    holes = 5 * times * ROWS_OF_HOLES
    names = np.arange(holes)
    y, x = np.array(np.divmod(names, ROWS_OF_HOLES)) * SPACING + rng.uniform(10, 40, (2, holes))

    def write(file, header, *columns):
        np.savetxt(file, np.column_stack(columns), "%.7g", ",", header=header, comments="")

    write("collars.csv", "hole,x,y,z", names, x, y, np.full(holes, LEVELS * HEIGHT))
    hole, depth = np.repeat(names, 14), np.tile(np.arange(14) * 30, holes)
    azimuth, dip = rng.normal((90, -84), 1, (len(hole), 2)).T
    write("surveys.csv", "hole,depth,azimuth,dip", hole, depth, azimuth, dip)
    hole, top = np.repeat(names, INTERVALS_EACH), np.tile(np.arange(INTERVALS_EACH), holes)
    grade = np.exp(np.sin(x[hole] / 200) * np.cos(top / 60) + rng.normal(0, 0.4, len(top)))
    write("intervals.csv", "hole,from,to,cu", hole, top, top + 1, grade.round(3))

    options = ["TILED=YES", "BLOCKXSIZE=64", "BLOCKYSIZE=64", "INTERLEAVE=BAND", "COMPRESS=DEFLATE"]
    columns, rows = ROWS_OF_HOLES * SPACING // CELL, 5 * times * SPACING // CELL
    shape = columns, rows, LEVELS
    raster = gdal.GetDriverByName("GTiff").Create("domains.tif", *shape, gdal.GDT_Int16, options)
    raster.SetGeoTransform((0, CELL, 0, rows * CELL, 0, -CELL))
    raster.SetMetadata({"Z_MIN": "0", "Z_SIZE": str(HEIGHT)})
    for level in range(LEVELS):
        band = raster.GetRasterBand(level + 1)
        band.SetMetadata({"Z": str((level + 0.5) * HEIGHT)})
        band.WriteArray(1 + (np.indices((rows, columns))[1] > 150 + level))


def chain(times):
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        write_inputs(times)
        runs = [measure(name, parameters, folder) for name, parameters in STEPS.items()]
    return [run.time_and_memory for run in runs]


if __name__ == "__main__":
    row("Step", "Time", "Memory", "Ten times the size: time", "Memory", is_header=True)
    for step, usual, large in zip(STEPS, chain(1), chain(10)):
        row(step, *usual, *large)
