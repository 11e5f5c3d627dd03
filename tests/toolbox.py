"""Running algorithms in QGIS, and reading what they write."""

import csv
import functools
import os
import re
import resource
import shutil
import subprocess
import sysconfig
import tempfile
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import (
    QgsFeature,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProject,
    QgsVectorFileWriter,
    QgsVectorLayer,
)
from support import ROOT, ellipsoid_text, find, read, xyz

from krigbox.core.support.settings import Setting

MEUSE = {"INPUT": find("meuse.csv"), "FIELD": "zinc", "VARIOGRAM": "25000 Nug + 135000 Sph(830)"}


def by_name(message):
    """With `"Lowest estimate" (LOWER)` as LOWER, so that tests need not repeat the labels.

    test_naming.py checks those. No reference to a setting may be left unnamed.
    """
    assert not re.search(r"`([A-Z_]+|" + "|".join(s.value for s in Setting) + ")`", message)
    return re.sub(r'"[^"]+" \(([A-Z_0-9]+)\)', r"\1", message)


class Log(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.lines, self.warnings = [], []

    def pushInfo(self, message):
        self.lines.append(by_name(message))

    def pushWarning(self, message):
        self.lines.append(by_name(message))
        self.warnings.append(by_name(message))

    def reportError(self, message, fatal=False):
        self.lines.append(message)


class Result(dict):
    def raster(self, name="OUTPUT"):
        return Raster(self[name])

    def table(self, name="OUTPUT_POINTS"):
        return columns(self[name])

    def text(self, name="REPORT"):
        return Path(self[name]).read_text()


class Runner:
    def __init__(self, folder):
        self.folder, self.count = folder, 0

    def __call__(self, algorithm, defaults=(), feedback=None, **parameters):
        import processing

        parameters = {**dict(defaults), **parameters}
        for name, value in parameters.items():
            if isinstance(value, str) and value[:1] == "." and value[1:].isalpha():
                value = self.path(name.lower() + value)
            parameters[name] = str(value) if isinstance(value, Path) else value
        feedback, context = feedback or Log(), QgsProcessingContext()
        context.setProject(QgsProject.instance())
        try:
            found = processing.run(f"krigbox:{algorithm}", parameters, None, feedback, context)
        except QgsProcessingException as error:
            raise QgsProcessingException(by_name(str(error))) from None
        result = Result(found)
        result.log, result.warnings = "\n".join(feedback.lines), feedback.warnings
        return result

    def path(self, name):
        self.count += 1
        return self.folder / f"n{self.count}_{name}"

    def csv(self, **table):
        path = self.path("table.csv")
        with path.open("w", newline="", encoding="utf-8") as file:
            rows = zip(*(v.tolist() if isinstance(v, np.ndarray) else v for v in table.values()))
            csv.writer(file).writerows([list(table), *rows])
        return path


class Raster:
    def __init__(self, path):
        self.dataset = dataset = gdal.Open(str(path))
        self.bands = [dataset.GetRasterBand(i + 1) for i in range(dataset.RasterCount)]
        raw = dataset.ReadAsArray()
        self.values = np.where(raw == self.bands[0].GetNoDataValue(), np.nan, raw.astype(float))
        self.transform = west, width, _, north, _, height = dataset.GetGeoTransform()
        self.x = west + width * (np.arange(dataset.RasterXSize) + 0.5)
        self.y = north + height * (np.arange(dataset.RasterYSize) + 0.5)
        self.facts = [band.GetMetadata() for band in self.bands]
        self.names = [band.GetDescription() for band in self.bands]

    def at(self, x, y):
        column = abs(np.subtract.outer(x, self.x)).argmin(axis=-1)
        return self.values[..., abs(np.subtract.outer(y, self.y)).argmin(axis=-1), column]


def columns(source):
    source = QgsVectorLayer(str(source)) if isinstance(source, (str, Path)) else source
    rows = [feature.attributes() for feature in source.getFeatures()]
    table = {}
    for index, field in enumerate(source.fields()):
        values = [row[index] if isinstance(row[index], (int, float, str)) else None for row in rows]
        table[field.name()] = np.array(values, float if field.isNumeric() else object)
    return table


def layer(kind, shapes, crs="EPSG:32632", **fields):
    """A memory layer. `shapes` are coordinate tuples, WKT or None."""
    kinds = {
        name: "string" if any(isinstance(v, str) for v in vs) else "double"
        for name, vs in fields.items()
    }
    spec = "&".join([f"crs={crs}", *(f"field={name}:{kind}" for name, kind in kinds.items())])
    result = QgsVectorLayer(f"{kind}?{spec}", "layer", "memory")
    features = []
    for row, shape in enumerate(shapes):
        feature = QgsFeature(result.fields())
        if shape is not None:
            text = shape if isinstance(shape, str) else f"{kind}({' '.join(map(str, shape))})"
            feature.setGeometry(QgsGeometry.fromWkt(text))
        feature.setAttributes([np.asarray(values[row]).tolist() for values in fields.values()])
        features.append(feature)
    assert result.dataProvider().addFeatures(features)[0]
    return result


def box(west, south, east, north):
    return (
        f"Polygon(({west} {south}, {east} {south}, {east} {north}, {west} {north}, {west} {south}))"
    )


def sample_parameters(run, entry):
    data, about = read(entry["data"]["file"]), entry["data"]
    values = data[about["value"]]
    table = dict(zip("xyz", xyz(data, about["coordinates"]).T))
    table["value"] = np.log(values) if about["transform"] else values
    error = entry.get("error_variance", 0)
    table["error"] = data.get(error, np.full(len(values), error))
    return {"INPUT": run.csv(**table), "FIELD": "value", "Z_FIELD": "z" if "z" in table else None}


def search_parameters(entry):
    search = entry["search"] or {"max": 0, "min": 1}
    return {
        "MAX_POINTS": search["max"],
        "MIN_POINTS": search["min"],
        "RADIUS": search["radii"][0] if "radii" in search else search.get("radius"),
        "ANISOTROPY": ellipsoid_text(search["radii"], search) if "radii" in search else "1",
        "MAX_PER_SECTOR": search.get("max_per_octant"),
    }


def grid_parameters(grid):
    width, height, *thickness = np.broadcast_to(grid["cell"], 2 + ("nz" in grid)).tolist()
    east, north = grid["xmin"] + grid["nx"] * width, grid["ymin"] + grid["ny"] * height
    parameters = {"EXTENT": f"{grid['xmin']},{east},{grid['ymin']},{north}"}
    parameters.update(CELL_SIZE=width, CELL_SIZE_Y=height)
    for size in thickness:
        parameters.update(Z_MIN=grid["zmin"], Z_MAX=grid["zmin"] + grid["nz"] * size, Z_SIZE=size)
    return parameters


def write_raster(path, values, placement, nodata=None, epsg=None, kind=gdal.GDT_Float64):
    values = np.reshape(values, (-1, *np.shape(values)[-2:]))
    dataset = gdal.GetDriverByName("GTiff").Create(str(path), *values.shape[::-1], kind)
    dataset.SetGeoTransform(placement)
    if epsg:
        dataset.SetProjection(f"EPSG:{epsg}")
    for number, band in enumerate(values, 1):
        dataset.GetRasterBand(number).WriteArray(band)
        if nodata is not None:
            dataset.GetRasterBand(number).SetNoDataValue(nodata)
    return str(path)


def write_blocks(path, values, corner=(0, 0, 0), cell=(10, 10, 5), epsg=None, names=("",)):
    """A block model from (variables, levels, rows, columns); `corner` is west, south and bottom."""
    values = np.reshape(values, (len(names), *np.shape(values)[-3:]))
    placement = corner[0], cell[0], 0, corner[1] + cell[1] * values.shape[2], 0, -cell[1]
    write_raster(path, np.nan_to_num(values, nan=-9), placement, -9, epsg, gdal.GDT_Float32)
    dataset = gdal.Open(str(path), gdal.GA_Update)
    dataset.SetMetadata({"Z_MIN": str(corner[2]), "Z_SIZE": str(cell[2])})
    for number, (variable, level) in enumerate(np.ndindex(values.shape[:2]), 1):
        facts = {"Z": str(corner[2] + (level + 0.5) * cell[2]), "VARIABLE": names[variable]}
        dataset.GetRasterBand(number).SetMetadata({key: own for key, own in facts.items() if own})
    return str(path)


def block_centres(shape, corner=(0, 0, 0), cell=(10, 10, 5)):
    """x, y and z of each block of `write_blocks`, on a last axis."""
    level, row, column = np.indices(shape) + 0.5
    return np.stack([column, shape[1] - row, level], axis=-1) * cell + corner


@functools.cache
def _installed(settings):
    """The environment of a scratch profile in which this checkout is an enabled plugin."""
    folder = Path(tempfile.mkdtemp(dir=os.environ["QGIS_CUSTOM_CONFIG_PATH"]))
    (folder / "krigbox").symlink_to(ROOT)
    environment = {
        **os.environ,
        "QGIS_PLUGINPATH": str(folder),
        "QGIS_CUSTOM_CONFIG_PATH": str(folder / "profile"),
    }
    environment.update(
        PYTHONPATH=sysconfig.get_path("purelib"), PATH=f"/usr/bin:{os.environ['PATH']}"
    )
    environment.update(settings)
    subprocess.run(
        [_PROGRAM, "plugins", "enable", "krigbox"], env=environment, check=True, capture_output=True
    )
    return environment


_PROGRAM = shutil.which("qgis_process.bin") or "qgis_process"


def qgis_process(algorithm, *parameters, settings=(), **options):
    """Starts the command-line program, with its log on `stdout`."""
    command = [_PROGRAM, "run", algorithm, "--", *map(str, parameters)]
    return subprocess.Popen(
        command,
        env=_installed(tuple(dict(settings).items())),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        **options,
    )


def files_in(folder):
    """Every file's bytes, to show that nothing has changed."""
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def save(source, path, table=None):
    """Saves a layer, as a new file or as one more table in it."""
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = QgsVectorFileWriter.driverForExtension(path.suffix)
    options.layerName = table or path.stem
    if path.exists():
        options.actionOnExistingFile = (
            QgsVectorFileWriter.ActionOnExistingFile.CreateOrOverwriteLayer
        )
    context = QgsProject.instance().transformContext()
    assert not QgsVectorFileWriter.writeAsVectorFormatV3(source, str(path), context, options)[0]
    return path


def wells(count=12):
    """A small layer whose values rise with its rows."""
    places = np.random.default_rng(0).uniform(0, 100, (count, 2)) + np.array([5e5, 5e6])
    return layer("Point", places.tolist(), v=np.arange(1.0, count + 1))


def refused(run, algorithm, message, defaults=(), **parameters):
    """Checks that a run stops before it computes, and leaves every file as it was."""
    before, log = files_in(run.folder), Log()
    with pytest.raises(QgsProcessingException, match=message) as error:
        run(algorithm, defaults, log, **parameters)
    assert "Traceback" not in str(error.value)
    assert not [line for line in log.lines if line.startswith(("Computing", "Normal scores"))]
    assert files_in(run.folder) == before
    return str(error.value)


@contextmanager
def disk_full_at(size):
    """No file can grow beyond this."""
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, usual[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
