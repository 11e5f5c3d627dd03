"""What a layer and a field give, with every default."""

import re

import numpy as np
import pytest
from qgis.core import QgsApplication, QgsProcessingException
from support import find, read, slope, xyz
from toolbox import box, layer, refused

from krigbox.algorithms.compat import ADVANCED
from krigbox.core import AutomaticKriging, Points, Samples, estimate

ZINC = {"INPUT": find("meuse.csv"), "FIELD": "zinc", "CELL_SIZE": 40}
TRIANGLE = {"INPUT": find("triangle_field.csv"), "FIELD": "yield", "CELL_SIZE": 2, "OUTPUT": ".tif"}


def centres(raster):
    return np.stack(np.meshgrid(raster.x, raster.y), axis=-1).reshape(-1, 2)


@pytest.mark.parametrize(
    ("name", "error", "step"),
    [("kriging", 0.02, 0.06), ("autokriging", 0.02, 0.06), ("idw", 0.15, 0.3)],
)
def test_survey_lines_give_no_terraces(run, name, error, step):
    given = {"INPUT": find("tracks_noisy.csv"), "FIELD": "depth", "CELL_SIZE": 1}
    raster = run(name, given, OUTPUT=".tif").raster()
    assert np.mean((raster.values.ravel() - slope(centres(raster))) ** 2) ** 0.5 < error
    assert abs(np.diff(raster.values, axis=0)).max() < step


def test_the_share_that_is_extrapolated_is_stated_and_can_be_clipped(run):
    whole, clipped = run("kriging", TRIANGLE), run("kriging", TRIANGLE, CLIP=1)
    stated = int(re.search(r"(\d+)% of the map is extrapolated", whole.log)[1])
    values, kept = whole.raster().values, ~np.isnan(clipped.raster().values)
    assert 45 < stated < 52
    assert 100 * (1 - kept.mean()) == pytest.approx(stated, abs=1)
    np.testing.assert_allclose(clipped.raster().values[kept], values[kept], 1e-6)


def test_max_distance_is_from_the_nearest_sample_and_goes_with_a_mask(run):
    mask = layer("Polygon", [box(178600, 329600, 180000, 332000)], "")
    raster = run("idw", ZINC, MAX_DISTANCE=100, MASK=mask, OUTPUT=".tif").raster()
    lags = centres(raster)[:, None] - xyz(read("meuse.csv"))
    near = np.linalg.norm(lags, axis=-1).min(axis=1) <= 100
    assert (~np.isnan(raster.values.ravel()) == near).all()
    with pytest.raises(QgsProcessingException, match="MAX_DISTANCE leave no cell"):
        run("idw", ZINC, MAX_DISTANCE=1e-3, OUTPUT=".tif")


def test_points_are_clipped_only_when_that_is_asked_for(run):
    given = {**ZINC, "TARGETS": run.csv(x=[179500, 181000], y=[331000, 330000])}
    usual, clipped = (run("autokriging", given, OUTPUT_POINTS=".gpkg", CLIP=c) for c in (None, 1))
    assert np.isfinite(usual.table()["estimate"]).all()
    assert np.isnan(clipped.table()["estimate"]).tolist() == [False, True]
    assert "1 target beyond CLIP" in clipped.log


def test_a_spike_is_named_with_the_remedies(run):
    result = run("kriging", INPUT=find("spike.csv"), FIELD="depth", CELL_SIZE=2, OUTPUT=".tif")
    assert re.search(r"feature 78 is 40 .*TRIM_MAX.*capping", " ".join(result.warnings))
    assert float(re.search(r"\((\d+)", result["MODEL"])[1]) == pytest.approx(88, rel=0.1)
    raster = result.raster()
    away = raster.values[:, raster.x < 45]  # no rings spread from it
    assert 0.4 < away.min() < away.max() < 2


@pytest.mark.parametrize("name", ["kriging", "autokriging"])
def test_a_few_wells_show_their_hot_spot(run, name):
    result = run(name, INPUT=find("few_wells.csv"), FIELD="conc", CELL_SIZE=1, OUTPUT=".tif")
    assert result.raster().at(61, 52) > 3500 > 400 > result.raster().at(12, 14)
    assert re.search("11 samples .* sketch", " ".join(result.warnings))


def test_a_large_misfit_is_a_warning(run):
    fitted = run("variogram", ZINC, OUTPUT=".csv")
    wrong = run("variogram", ZINC, VARIOGRAM="160000 Sph(200)", OUTPUT=".csv")
    table = wrong.table("OUTPUT")
    gamma, model, pairs = (table[name].astype(float) for name in ("gamma", "model", "pairs"))
    expected = np.average((2 * (model - gamma) / (model + gamma)) ** 2, weights=pairs) ** 0.5
    assert wrong["MISFIT"] == pytest.approx(100 * expected)
    assert fitted["MISFIT"] < 25 < wrong["MISFIT"]
    assert not fitted.warnings
    assert "That is large" in wrong.warnings[-1]


def test_automatic_kriging_gives_what_python_does_and_opens_with_a_verdict(run):
    rasters = dict.fromkeys(["OUTPUT", "OUTPUT_STD", "OUTPUT_QUANTILES", "PROBABILITY"], ".tif")
    result = run("autokriging", ZINC, CUTOFF=500, REPORT=".html", **rasters)
    table, inside = read("meuse.csv"), ~np.isnan(result.raster().values.ravel())
    names = ["estimate", "std", "quantiles", "p_above"]
    places = Points(centres(result.raster())[inside])
    expected = estimate(
        AutomaticKriging(cutoff=500), Samples(xyz(table), table["zinc"]), places, names
    )
    for output, name in zip(rasters, names):
        values = result.raster(output).values.reshape(-1, len(inside))[:, inside]
        np.testing.assert_allclose(values.T.squeeze(), expected[name], 1e-5, 1e-6)
    assert result.raster("OUTPUT_QUANTILES").names == ["P5", "P95"]
    assert 0.45 < inside.mean() < 0.55
    assert re.search(r"</h1>\s*<div class=.finding.><p>The map beats the plain mean", result.text())
    assert "What looks wrong" in result.text()


def test_it_is_not_clipped_with_an_extent_or_when_told_not_to_be(run):
    for settings in ({"EXTENT": "178600,181400,329700,333700"}, {"CLIP": 0}):
        result = run("autokriging", ZINC, OUTPUT=".tif", REPORT=".html", **settings)
        assert not np.isnan(result.raster().values).any()
        assert "of the map is extrapolated" in result.text().split("What looks wrong")[0]


def test_it_has_seven_inputs_outside_the_advanced_section():
    algorithm = QgsApplication.processingRegistry().algorithmById("krigbox:autokriging")
    plain = [p for p in algorithm.parameterDefinitions() if not p.flags() & ADVANCED]
    assert len([p for p in plain if not p.isDestination()]) == 7


def test_it_takes_holes_and_errors_in_3d(run):
    rng = np.random.default_rng(0)
    coords = np.array([(*collar, z) for collar in rng.uniform(0, 99, (9, 2)) for z in range(8)])
    table = dict(zip("xyz", coords.T), v=slope(coords), hole=np.arange(72) // 8, e=[0, 0.1] * 36)
    given = {"INPUT": run.csv(**table), "FIELD": "v", "Z_FIELD": "z", "HOLE_FIELD": "hole"}
    result = run(
        "autokriging", given, ERROR_FIELD="e", CELL_SIZE=10, Z_SIZE=2, OUTPUT_BLOCKS=".gpkg"
    )
    blocks = result.table("OUTPUT_BLOCKS")
    assert "without its whole hole" in result.log
    assert (blocks["P5"] < blocks["estimate"]).all()
    np.testing.assert_allclose(blocks["std"] ** 2, blocks["variance"], 1e-6)


def test_what_it_cannot_do_is_refused(run):
    four = run.csv(x=[0, 1, 2, 3], y=[0, 5, 1, 4], v=[1, 2, 3, 4])
    refused(run, "autokriging", "5 places or more", INPUT=four, FIELD="v", OUTPUT=".tif")
    refused(run, "autokriging", "needs CUTOFF", ZINC, PROBABILITY=".tif")
    refused(run, "autokriging", "between 0 and 1", ZINC, QUANTILES="5 95", OUTPUT=".tif")


def test_cross_validation_scores_whole_distributions(run):
    result = run("crossvalidate", ZINC, METHODS=[0, 3, 10], TABLE=".gpkg", OUTPUT=".gpkg")
    plain, weighted, automatic = result.table("TABLE")["crps"]
    assert automatic < 0.95 * plain
    assert np.isnan(weighted)
    assert 0.85 < result.table("TABLE")["coverage"][2] < 0.95
    assert np.isfinite(result.table("OUTPUT")["automatic_error"]).all()
