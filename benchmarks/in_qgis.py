"""Runs an algorithm through Processing, in a QGIS of its own, and measures it."""

import functools
import json
import os
import resource
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
from timing import shares

# QGIS's own programs load this before numpy's BLAS; see core/support/matrices.py.
AS_IN_QGIS = {"LD_PRELOAD": "libgslcblas.so.0"}
WITH_NUMBA, WITHOUT_NUMBA = {"KRIGBOX_NUMBA": "1"}, {"KRIGBOX_NUMBA": "0"}


class Measured(NamedTuple):
    seconds: list  # of each run; the first includes loading scipy and any kernels
    megabytes: float  # at the peak, QGIS included
    results: dict

    @property
    def warm(self):
        return min(self.seconds[1:])

    @property
    def time_and_memory(self):
        return f"{self.seconds[0]:.1f} s", f"{self.megabytes:,.0f} MB"


def measure(algorithm, parameters, folder, settings=WITH_NUMBA, runs=1):
    """Files are named from `folder`. `settings` are environment variables."""
    return Measured(*_call(_run, folder, settings, algorithm, parameters, runs))


def profile(algorithm, parameters, folder):
    return _call(_profile, folder, WITH_NUMBA, algorithm, parameters)


def write_layer(folder, **columns):
    """As samples.gpkg, from x, y and any others."""
    table = np.column_stack(list(columns.values()))
    np.savetxt(f"{folder}/samples.csv", table, "%.17g", ",", header=",".join(columns), comments="")
    _call(_to_geopackage, folder, {})


def read_raster(folder, name):
    _call(_to_array, folder, {}, name)
    return np.load(f"{folder}/array.npy")


def _call(function, folder, settings, *arguments):
    """The peers' Python has neither QGIS nor GDAL."""
    command = [os.environ["QGIS_PYTHON"], __file__, function.__name__, json.dumps(arguments)]
    environment = {**os.environ, **AS_IN_QGIS, **settings}
    output = subprocess.check_output(command, cwd=folder, env=environment, text=True)
    return json.loads(output.splitlines()[-1])


@functools.cache
def _qgis():
    sys.path.insert(0, str(Path(__file__).parents[1] / "scripts"))
    import headless

    return headless.start()


def _profile(name, parameters):
    _qgis()
    return shares(lambda: _run(name, parameters, 1))


def _run(name, parameters, runs):
    app, _ = _qgis()
    import processing

    algorithm = app.processingRegistry().algorithmById(f"krigbox:{name}")
    for output in algorithm.destinationParameterDefinitions():
        if ":" in output.name():  # of a model
            parameters[output.name()] = f"{output.description()}.{output.defaultFileExtension()}"
    seconds = []
    for _ in range(runs):
        start = time.perf_counter()
        results = processing.run(algorithm, parameters)
        seconds.append(time.perf_counter() - start)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return seconds, peak, {key: value for key, value in results.items() if isinstance(value, str)}


def _to_geopackage():
    from osgeo import gdal

    reading = ["X_POSSIBLE_NAMES=x", "Y_POSSIBLE_NAMES=y", "AUTODETECT_TYPE=YES"]
    source = gdal.OpenEx("samples.csv", gdal.OF_VECTOR, open_options=reading)
    gdal.VectorTranslate("samples.gpkg", source, options="-a_srs EPSG:32632 -lco SPATIAL_INDEX=NO")


def _to_array(name):
    from osgeo import gdal

    np.save("array.npy", gdal.Open(name).ReadAsArray())


if __name__ == "__main__":
    print(json.dumps(globals()[sys.argv[1]](*json.loads(sys.argv[2]))))
