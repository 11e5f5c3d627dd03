"""The example models, through qgis_process."""

import re

import numpy as np
import pytest
from qgis.core import QgsApplication
from support import find
from toolbox import Raster, qgis_process


def run_model(name, folder, **inputs):
    """Returns each output's path by its label, as their names differ between QGIS versions."""
    algorithm = QgsApplication.processingRegistry().algorithmById(f"krigbox:{name}")
    outputs = {
        d.description(): (d.name(), folder / f"{d.description()}.{d.defaultFileExtension()}")
        for d in algorithm.destinationParameterDefinitions()
    }
    words = [f"{key}={value}" for key, value in [*inputs.items(), *outputs.values()]]
    with qgis_process(algorithm.id(), *words) as process:
        log = process.communicate()[0]
    assert process.returncode == 0, log
    return {label: path for label, (_, path) in outputs.items()}, log


def test_variogram_to_d_values_to_kriging(run):
    source = find("meuse.csv")
    paths, _ = run_model(
        "Variogram to d values to kriging",
        run.folder,
        samples=source,
        value="copper",
        error="cadmium",
    )
    direct = run("dkriging", INPUT=source, FIELD="copper", ERROR_FIELD="cadmium", OUTPUT=".tif")
    np.testing.assert_allclose(Raster(paths["Estimate"]).values, direct.raster().values, 1e-6)


def test_spacing_to_classes(run):
    paths, _ = run_model(
        "Data spacing to classes",
        run.folder,
        samples=find("meuse.csv"),
        thresholds="150 300",
        labels="a;b;c",
    )
    spacing = Raster(paths["Spacing"]).values
    np.testing.assert_array_equal(
        Raster(paths["Classes"]).values, 1 + (spacing >= 150) * 1 + (spacing >= 300)
    )


def test_kriging_inside_a_calibrated_boundary(run):
    inputs = {
        "samples": find("jura_prediction.csv"),
        "category": "rock_name",
        "inside": "Kimmeridgian",
        "value": "Ni",
    }
    paths, log = run_model("Kriging inside a calibrated boundary", run.folder, **inputs)
    raster = Raster(paths["Estimate"])
    area = float(re.search(r"median: area (\S+)", log)[1])
    assert np.isfinite(raster.values).sum() * raster.transform[1] ** 2 == pytest.approx(
        area, rel=0.01
    )
    assert "Using 85 samples of 'Ni'" in log
