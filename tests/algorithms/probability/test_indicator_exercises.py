"""The lecture's work on indicators: their variograms, their weights, and simulating with them."""

import re

import numpy as np
import pytest
from qgis.core import QgsProcessingException
from support import direct_kriging, find, read, xyz
from toolbox import MEUSE

from krigbox.core import Variogram

DATA = read("meuse.csv")
ZINC = {"INPUT": MEUSE["INPUT"], "FIELD": "zinc"}
PLACE = np.array([179900.0, 331500.0])
TEXTS = ["1 Sph(600)", "0.3 Nug + 0.7 Exp(1500)", "1 Sph(1200)"]
LEVELS = [200, 400, 800]
HERE = {"POINT": "179900,331500", "OUTPUT": ".gpkg", "DISTRIBUTION": ".gpkg", "PLOT": ".svg"}
AT_PLACE = {"OUTPUT_POINTS": ".gpkg", "VARIOGRAM": "; ".join(TEXTS)}


@pytest.mark.parametrize("simple", [False, True])
def test_each_threshold_has_the_weights_of_a_direct_solve(run, simple):
    settings = {**ZINC, "THRESHOLDS": "200 400 800", "TYPE": int(simple)}
    result = run("weights", {**settings, **HERE}, METHODS=[6], INDICATOR_VARIOGRAM="; ".join(TEXTS))
    used, local = result.table("OUTPUT"), result.table("DISTRIBUTION")
    rows = used["feature"].astype(int) - 1
    np.testing.assert_array_equal(used["value"], DATA["zinc"][rows])
    for n, (text, level) in enumerate(zip(TEXTS, LEVELS)):
        coded, model = DATA["zinc"] <= level, Variogram.parse(text)
        weights, variance = direct_kriging(model, xyz(DATA), PLACE, None if simple else 0)
        np.testing.assert_allclose(used[f"w_{level}"], weights[rows], atol=1e-9)
        assert local["kriged"][n] == pytest.approx(coded.mean() + weights @ (coded - coded.mean()))
        assert local["variance"][n] == pytest.approx(variance * coded.var())

    cell = {"EXTENT": "179899,179901,331499,331501", "CELL_SIZE": 2, "OUTPUT": ".tif"}
    mapped = run("indicatorkriging", settings, VARIOGRAM="; ".join(TEXTS), **cell)
    np.testing.assert_allclose(local["probability"], mapped.raster().values.ravel(), 1e-6)
    summary = run("indicatorsummary", INPUT=mapped["OUTPUT"], OUTPUT=".tif")
    assert result["ESTIMATE"] == pytest.approx(summary.raster().values.item(), 1e-5)
    assert 113 < result["P10"] < result["ESTIMATE"] < result["P90"]
    assert "Probability at or below" in result.text("PLOT")


def test_categories_have_weights_and_a_distribution(run):
    settings = {**ZINC, "FIELD": "soil"}
    result = run("weights", {**settings, **HERE}, METHODS=[7], INDICATOR_VARIOGRAM="; ".join(TEXTS))
    targets = run.csv(x=PLACE[:1], y=PLACE[1:])
    mapped = run("categoricalkriging", settings, TARGETS=targets, **AT_PLACE).table()
    local, used = result.table("DISTRIBUTION"), result.table("OUTPUT")
    np.testing.assert_allclose(local["probability"], [mapped[f"p_{n}"][0] for n in "123"])
    np.testing.assert_allclose(
        local["kriged"], [used[f"w_{n}"] @ (used["value"] == n) for n in "123"], atol=1e-12
    )
    assert "ESTIMATE" not in result
    stray = run("weights", {**settings, **HERE}, METHODS=[7], CONSTRAINT=1, VARIOGRAM=TEXTS[0])
    assert "CONSTRAINT has no effect" in stray.log
    assert "VARIOGRAM has no effect" in stray.log
    for methods, message in (([0, 7], "cannot be compared"), ([0], "DISTRIBUTION needs")):
        with pytest.raises(QgsProcessingException, match=message):
            run("weights", {**settings, **HERE}, METHODS=methods)


def test_standardised_indicator_variograms_feed_indicator_kriging(run):
    settings = {**ZINC, "THRESHOLDS": "200 400 800"}
    outputs = {"OUTPUT": ".gpkg", "PLOT": ".png", "REPORT": ".html"}
    result = run("variogram", settings, STANDARDISE=True, LAG=100, **outputs)
    table, coords = result.table("OUTPUT"), xyz(DATA)
    apart = np.linalg.norm(coords[:, None] - coords, axis=2)
    for level in LEVELS:
        coded = DATA["zinc"] <= level
        differ = (coded[:, None] != coded)[(apart > 300) & (apart <= 400)].mean()
        row = (
            (table["threshold"] == level) & (table["lag_from"] == 300) & np.isnan(table["azimuth"])
        )
        assert table["gamma"][row] == pytest.approx(
            differ / 2 / (coded.mean() * (1 - coded.mean()))
        )
    sills = [Variogram.parse(text).sill for text in result["MODEL"].split(";")]
    assert sills == pytest.approx([1, 1, 1], abs=1e-3)
    mapped = run(
        "indicatorkriging", settings, VARIOGRAM=result["MODEL"], CELL_SIZE=400, OUTPUT=".tif"
    )
    assert mapped["MODEL"] == result["MODEL"]
    assert "Nugget / sill" in result.text()


def test_no_fit_of_an_indicator_is_smooth_and_a_given_one_is_warned_of(run):
    jura = {"INPUT": find("jura_prediction.csv"), "FIELD": "rock", "CELL_SIZE": 1, "OUTPUT": ".tif"}
    soft = {**ZINC, "FIELD": "dist", "SD_FIELD": "dist", "CELL_SIZE": 400, "OUTPUT": ".tif"}
    for result in (
        run("categoricalkriging", jura),
        run("indicatorkriging", soft),
        run("variogram", jura, CATEGORY="1", OUTPUT=None),
    ):
        assert not re.search("Gau|Mat|Cub", result["MODEL"])
    assert "cannot be flat" in run("categoricalkriging", jura, VARIOGRAM="0.1 Nug + 1 Gau(1)").log


def test_simulated_categories_log_the_proportions_that_they_reach(run):
    settings = {**ZINC, "FIELD": "soil", "VARIOGRAM": "1 Sph(900)", "CELL_SIZE": 200}
    result = run("indicatorsimulation", settings, MEANS="0.1 0.1 0.8", OUTPUT=".tif")
    for code in (1, 2, 3):
        each = (result.raster().values == code).mean(axis=(1, 2))
        assert f"{code}: {each.mean():.3f} ({each.min():.3f} to {each.max():.3f})" in result.log
    assert "aimed at" in result.warnings[0]
    points = {"TARGETS": run.csv(x=PLACE[:1], y=PLACE[1:]), "OUTPUT_POINTS": ".gpkg"}
    assert not run("indicatorsimulation", settings, **points).warnings
    assert "set THRESHOLDS" in run("indicatorsimulation", settings, FIELD="zinc", OUTPUT=".tif").log


def test_simulated_values_honour_the_samples_and_can_be_summarised(run, path):
    settings = {**ZINC, **AT_PLACE, "THRESHOLDS": "200 400 800", "CELL_SIZE": 200}
    outputs = dict.fromkeys(["OUTPUT", "OUTPUT_MEAN", "PROBABILITY"], ".tif")
    result = run("indicatorsimulation", settings, TARGETS=ZINC["INPUT"], **outputs)
    fields = result.raster().values
    np.testing.assert_array_equal(result.table()["sim_3"], DATA["zinc"])
    np.testing.assert_allclose(result.raster("OUTPUT_MEAN").values, fields.mean(axis=0), 1e-6)
    below = [(fields <= level).mean(axis=0) for level in LEVELS]
    np.testing.assert_allclose(result.raster("PROBABILITY").values, below, 1e-6)
    above = run("indicatorsummary", INPUT=result["PROBABILITY"], CUTOFF=400, PROBABILITY=".tif")
    np.testing.assert_allclose(above.raster("PROBABILITY").values, 1 - below[1], atol=1e-6)
    for wrong, message in (
        ({"CATEGORY": ".tif"}, "is for categories"),
        ({"MEANS": ".5 .4 .9"}, "rising"),
    ):
        with pytest.raises(QgsProcessingException, match=message):
            run("indicatorsimulation", settings, OUTPUT=".tif", **wrong)


def test_settings_that_an_indicator_cannot_use_are_named(run):
    settings = {**ZINC, "THRESHOLD": 400, "LAG": 100, "OUTPUT": ".gpkg"}
    plain, robust = (run("variogram", settings, ROBUST=robust) for robust in (False, True))
    np.testing.assert_array_equal(plain.table("OUTPUT")["gamma"], robust.table("OUTPUT")["gamma"])
    assert "ROBUST has no effect" in robust.log
    assert "cannot be flat" in run("variogram", settings, VARIOGRAM="0.2 Gau(500)").log
    models = {"VARIOGRAM": TEXTS[0], "INDICATOR_VARIOGRAM": TEXTS[0], "LOWER": 0}
    result = run("weights", {**ZINC, **HERE, **models}, METHODS=[6], THRESHOLDS="50 400")
    for text in ("VARIOGRAM has no effect", "LOWER has no effect", "too extreme"):
        assert text in result.log
    assert result.table("DISTRIBUTION")["variance"][0] == 0
