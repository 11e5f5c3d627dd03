"""Programs written against a release keep working, and the files that it wrote keep opening."""

import json
import runpy
import shutil

import numpy as np
import pytest
from qgis.core import QgsProcessingContext, QgsProcessingModelAlgorithm
from support import ROOT
from toolbox import MEUSE, Log, Raster, columns

from krigbox.core import Variogram

NOW = runpy.run_path(str(ROOT / "scripts/record_release.py"))


@pytest.fixture(params=sorted((ROOT / "tests/released").iterdir()), ids=lambda path: path.name)
def release(request, tmp_path):
    return shutil.copytree(request.param, tmp_path / "release")  # QGIS writes beside what it opens


def test_the_toolbox_has_only_grown(release):
    now = NOW["toolbox"]()
    for algorithm, then in json.loads((release / "toolbox.json").read_text()).items():
        for name, facts in then.items():
            present = dict(now[algorithm][name])
            if "options" in facts:
                present["options"] = present["options"][: len(facts["options"])]
            if facts.get("optional") is False:  # it may have become so
                present["optional"] = False
            assert present == facts, (algorithm, name)
        for name in now[algorithm].keys() - then.keys():
            assert now[algorithm][name].get("optional", True), (algorithm, name)


def test_the_python_interface_has_only_grown(release):
    now = NOW["python"]()
    for name, then in json.loads((release / "python.json").read_text()).items():
        assert name in now
        if then is not None:
            positional = [argument for argument in then if argument[1]]
            assert now[name][: len(positional)] == positional, name
            assert [argument for argument in then if argument not in now[name]] == [], name
            assert all(argument[2] for argument in now[name] if argument not in then), name


def test_its_variogram_text_gives_its_map(run, release):
    text = (release / "variogram.txt").read_text()
    assert str(Variogram.parse(text)) == text
    raster = run("kriging", MEUSE, VARIOGRAM=text, TEMPLATE=release / "zinc.tif", OUTPUT=".tif")
    np.testing.assert_allclose(raster.raster().values, Raster(release / "zinc.tif").values, 1e-5)


def test_its_model_runs(run, release):
    model, context = QgsProcessingModelAlgorithm(), QgsProcessingContext()
    assert model.fromFile(str(release / "d_values.model3"))
    given = {"samples": str(MEUSE["INPUT"]), "value": "copper", "error": "cadmium"}
    for output in model.destinationParameterDefinitions():
        given[output.name()] = str(
            run.folder / f"{output.description()}.{output.defaultFileExtension()}"
        )
    assert model.run(given, context, Log())[1]
    direct = run(
        "dkriging", INPUT=MEUSE["INPUT"], FIELD="copper", ERROR_FIELD="cadmium", OUTPUT=".tif"
    )
    np.testing.assert_allclose(
        Raster(run.folder / "Estimate.tif").values, direct.raster().values, 1e-6
    )


def test_its_probabilities_are_summarised(run, release):
    mean = run("indicatorsummary", INPUT=release / "probabilities.tif", OUTPUT=".tif").raster()
    np.testing.assert_allclose(mean.values, Raster(release / "mean.tif").values, 1e-6)


def test_its_study_is_plotted(run, release, monkeypatch):
    from krigbox.algorithms.plots import spacing

    drawn, draw = [], spacing.distributions
    monkeypatch.setattr(spacing, "distributions", lambda *a: drawn.extend(a[0]) or draw(*a))
    run("uncertaintyplot", INPUT=[str(release / "study.gpkg")], OUTPUT=run.folder / "plot.png")
    assert (run.folder / "plot.png").read_bytes().startswith(b"\x89PNG")
    table, ((_, by_spacing),) = columns(release / "study.gpkg"), drawn
    np.testing.assert_equal(by_spacing, {s: table["std"][table["spacing"] == s] for s in (4, 8)})


def test_its_geoeas_grid_is_imported(run, release):
    result = run("importtable", INPUT=release / "probabilities.dat", OUTPUT_RASTER=".tif")
    raster, original = result.raster("OUTPUT_RASTER"), Raster(release / "probabilities.tif")
    np.testing.assert_array_equal(raster.values, original.values)
    assert raster.transform == pytest.approx(original.transform)
