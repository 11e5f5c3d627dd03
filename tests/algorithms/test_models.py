"""The example models, through qgis_process."""

import re
import runpy

import numpy as np
import pytest
from qgis.core import QgsApplication, QgsProcessingModelAlgorithm
from support import ROOT, find
from toolbox import Raster, columns, qgis_process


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
    assert "Domain 'Kimmeridgian' has 85 samples" in log


def test_the_simulated_deposit_from_three_tables_to_a_statement(run):
    tables = {name: find(f"deposit_{name}.csv") for name in ("collars", "surveys", "assays")}
    paths, _ = run_model("Drillholes to a resource statement", run.folder, grade="cu", **tables)
    tonnes, metal = runpy.run_path(str(ROOT / "scripts/make_examples.py"))["true_deposit"]()
    table = columns(paths["Statement"])
    rows = table["cutoff"] == 0
    assert table["class_name"][rows].tolist() == ["Measured", "Indicated", "Inferred"]
    names = "tonnes_eroded", "tonnes", "tonnes_dilated", "metal"
    eroded, median, dilated, found = (table[name][rows].sum() for name in names)
    assert found == pytest.approx(metal, rel=0.1)
    assert eroded < tonnes < dilated

    manual = (ROOT / "docs/resources.md").read_text("utf-8")
    assert (
        f"| Truth | {tonnes / 1e6:.1f} | {100 * metal / tonnes:.2f} | {metal / 1e3:.0f} |" in manual
    )
    stated = re.search(r"\| Median \| (\S+) \| \S+ \| (\S+) \|", manual).groups()
    assert (median / 1e6, found / 1e3) == pytest.approx(tuple(map(float, stated)), rel=0.02)


def test_the_modeler_finds_each_valid():
    algorithms = QgsApplication.processingRegistry().providerById("krigbox").algorithms()
    models = [own for own in algorithms if isinstance(own, QgsProcessingModelAlgorithm)]
    assert [model.validate() for model in models] == [(True, [])] * 4
