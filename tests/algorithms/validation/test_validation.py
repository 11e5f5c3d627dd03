import html
import re
import shlex

import numpy as np
import pytest
from qgis.core import QgsProcessingException
from support import assert_matches, case, find, model_text, read
from toolbox import MEUSE, sample_parameters, search_parameters

PAPER = {"INPUT": find("paper_d_samples.csv"), "FIELD": "id", "ERROR_FIELD": "error_variance"}
PAPER.update(VARIOGRAM="0.1 Nug + 0.9 Sph(32)", MAX_POINTS=10)


@pytest.mark.parametrize("name", ["meuse_cv_global", "meuse_cv_local", "kt3d_cluster_cv"])
def test_gstats_and_gslibs_cross_validation(run, path, name):
    entry = case(name)
    parameters = {**sample_parameters(run, entry), **search_parameters(entry)}
    result = run(
        "crossvalidate",
        parameters,
        VARIOGRAM=model_text(entry["variogram"]),
        OUTPUT=".gpkg",
        TABLE=".gpkg",
    )
    table, expected = result.table("OUTPUT"), read(entry["reference"])
    for column in ("estimate", "variance"):
        assert_matches(
            entry,
            column,
            table[f"kriging_{column}"][np.argsort(table["feature"])],
            expected[column],
        )
    error, scores = expected["estimate"] - expected["observed"], result.table("TABLE")
    assert scores["mse"][0] == pytest.approx(np.mean(error**2), 1e-3)
    assert scores["standardised_variance"][0] == pytest.approx(
        np.var(error / expected["variance"] ** 0.5), 1e-3
    )
    assert scores["gain"][1] == pytest.approx(100 * (1 - scores["mae"][1] / scores["mae"][0]))


def test_a_jackknife_equals_each_algorithm_at_the_test_points(run):
    test = run.csv(x=[3, 11.5, 20], y=[8, 9.5, 20], id=[1, 2, 3])
    result = run(
        "crossvalidate", PAPER, SCHEME=3, TEST=test, OUTPUT=".gpkg", PLOT=".pdf", REPORT=".html"
    )
    table = result.table("OUTPUT")
    for key, algorithm, settings in [
        ("kriging", "kriging", {}),
        ("kriging_d", "dkriging", {}),
        ("kriging_var", "dkriging", {"CORRECTION": 1}),
        ("idw", "idw", {"ERROR_FIELD": None}),
        ("idw_d", "idw", {}),
    ]:
        alone = run(algorithm, {**PAPER, **settings}, TARGETS=test, OUTPUT_POINTS=".gpkg").table()
        np.testing.assert_allclose(table[f"{key}_estimate"], alone["estimate"])
    assert result["BEST"] in result.text()


def test_folds_keep_holes_together_and_follow_the_seed(run):
    def folds(**settings):
        table = run("crossvalidate", MEUSE, HOLE_FIELD="landuse", OUTPUT=".gpkg", **settings).table(
            "OUTPUT"
        )
        assert len(set(zip(table["hole"], table["fold"]))) == len(set(table["hole"]))
        return list(table["fold"])

    assert max(folds(SCHEME=1)) == 16
    assert max(folds(SCHEME=2, FOLDS=4)) == 4
    assert folds(SCHEME=2) == folds(SCHEME=2) != folds(SCHEME=2, SEED=2)


def test_cokriging_loses_all_secondary_values_of_a_held_out_hole(run):
    def first_holes_estimates(unassayed):
        source = run.csv(
            x=[0, 0, 0, 5, 5, 9, 9],
            y=[0, 1, 2, 0, 1, 0, 1],
            hole=list("aaabbcc"),
            u=[1, 2, "", 3, 4, 2, 5],
            v=[1, 3, unassayed, 2, 5, 3, 4],
        )
        settings = {"FIELD": "u", "HOLE_FIELD": "hole", "SCHEME": 1, "SECONDARY_FIELDS": ["v"]}
        settings.update(COREGIONALISATION="u: 1 Sph(20); v: 1 Sph(20); u*v: 0.8 Sph(20)")
        result = run("crossvalidate", settings, INPUT=source, VARIOGRAM="1 Sph(20)", OUTPUT=".gpkg")
        return result.table("OUTPUT")["cokriging_estimate"]

    low, high = first_holes_estimates(0), first_holes_estimates(50)
    assert np.isclose(low, high).tolist() == [True, True, False, False, False, False]


@pytest.mark.parametrize(
    ("algorithm", "settings", "name"),
    [
        ("crossvalidate", {"FIELD": "soil", "METHODS": [9], "LEVEL": 50}, "LEVEL"),
        ("crossvalidate", {"FIELD": "soil", "METHODS": [9], "POWER": 3}, "POWER"),
        ("crossvalidate", {"METHODS": [6], "TYPE": 1, "MEAN": 400}, "MEAN"),
        ("variogram", {"TOLERANCE": 10}, "TOLERANCE"),
        ("decluster", {"CELL_SIZE": 300, "CHOOSE": 1}, "CHOOSE"),
    ],
)
def test_a_setting_without_effect_is_named(run, algorithm, settings, name):
    assert any(line.startswith(name) for line in run(algorithm, MEUSE, **settings).warnings)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"SCHEME": 1}, "HOLE_FIELD"),
        ({"SCHEME": 3}, "TEST"),
        ({"METHODS": [1]}, "ERROR_FIELD"),
        ({"RADIUS": 1}, "Widen"),
    ],
)
def test_what_a_scheme_lacks_is_named(run, settings, message):
    with pytest.raises(QgsProcessingException, match=message):
        run("crossvalidate", MEUSE, **settings)


def test_weights_are_the_papers_tables(run, path):
    result = run(
        "weights",
        PAPER,
        POINT="11.5,9.5",
        POWER=2.3,
        CONSTANT=0.2,
        OUTPUT=".gpkg",
        PLOT=".png",
        REPORT=".html",
    )
    table, expected = result.table("OUTPUT"), read("paper_d_weights.csv")
    first = np.argsort(table["feature"])[:6]
    for key in ("kriging", "kriging_d", "kriging_var", "idw", "idw_d"):
        np.testing.assert_array_equal(
            table[key][first].round(3), expected[key.replace("var", "variance")]
        )
    assert table["d"][first].round(4).tolist() == [0] * 3 + [2.3747] * 3
    assert table["distance"][0] == pytest.approx(np.hypot(5, 3))
    assert result["ESTIMATE"] == pytest.approx(table["kriging"] @ table["value"])
    assert result["P90"] - result["ESTIMATE"] == pytest.approx(
        1.28155 * result["VARIANCE"] ** 0.5, 1e-5
    )
    assert result["P90"] + result["P10"] == pytest.approx(2 * result["ESTIMATE"])


@pytest.mark.parametrize("algorithm", ["kriging", "dkriging", "idw"])
def test_the_report_is_whole_safe_and_repeats_the_run(run, algorithm):
    meuse, name = read("meuse.csv"), "<script>$a_{$'"
    source = run.csv(
        x=meuse["x"], y=meuse["y"], e=meuse["id"] % 2 * 9000, **{name: [*meuse["zinc"][1:], "n/a"]}
    )
    first = run(
        algorithm,
        MEUSE,
        INPUT=source,
        FIELD=name,
        ERROR_FIELD="e",
        CELL_SIZE=99,
        OUTPUT=".tif",
        REPORT=".html",
    )
    page = first.text()
    assert "<script>" not in page
    assert not re.search(r'(src|href)="(?!data:)', page)
    assert page.count("<img") == (2 if algorithm == "idw" else 3)
    for part in ("Left out 1 row", "Mean squared error", "Median", MEUSE["VARIOGRAM"]):
        assert part in page
    words = shlex.split(html.unescape(re.search("<pre>(qgis_process.*?)</pre>", page)[1]))
    assert words[:4] == ["qgis_process", "run", f"krigbox:{algorithm}", "--"]
    again = run(algorithm, [word.split("=", 1) for word in words[4:]], OUTPUT=".tif", REPORT=None)
    np.testing.assert_array_equal(again.raster().values, first.raster().values)


def test_statistics_that_do_not_exist_are_called_undefined(run):
    result = run("crossvalidate", MEUSE, UPPER=1, THRESHOLDS="1", BRIER_TABLE=".csv")
    assert "slope undefined" in result.log
    assert "skill undefined" in result.log
