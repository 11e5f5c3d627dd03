import numpy as np
import pytest
from qgis.core import QgsProcessingException, QgsRasterLayer
from support import assert_matches, case, find, model_text, read
from toolbox import MEUSE, layer, sample_parameters, search_parameters

JURA = {
    "INPUT": find("jura_prediction.csv"),
    "FIELD": "rock_name",
    "VARIOGRAM": "0.1 Nug + 1 Sph(1)",
}
ZINC = {**MEUSE, "THRESHOLDS": "200 400 800", "CELL_SIZE": 100}


@pytest.mark.parametrize(
    "name",
    [
        "meuse_indicator_raw",
        "ik3d_cluster_continuous",
        "ik3d_cluster_continuous_sk",
        "ik3d_jura_categorical",
    ],
)
def test_gstats_and_gslibs_probabilities(run, path, name):
    entry = case(name)
    expected = read(entry["reference"])
    parameters = {
        **sample_parameters(run, entry),
        **search_parameters(entry),
        "MEANS": entry.get("means"),
    }
    parameters.update(
        VARIOGRAM="; ".join(map(model_text, entry["variograms"])), TYPE=int("means" in entry)
    )
    parameters.update(
        THRESHOLDS=entry.get("thresholds"), ORDER_CORRECTION=bool(entry["order_correction"])
    )
    parameters = {
        key: " ".join(map(str, v)) if isinstance(v, list) else v for key, v in parameters.items()
    }
    algorithm = "categoricalkriging" if "categories" in entry else "indicatorkriging"
    result = run(
        algorithm,
        parameters,
        TARGETS=run.csv(x=expected["x"], y=expected["y"]),
        OUTPUT_POINTS=".gpkg",
    )
    for column in list(expected)[2:]:
        assert_matches(entry, column, result.table()[column], expected[column])
    assert "had probabilities that were no distribution" in result.log


def test_one_variogram_equals_the_same_one_each(run):
    one = run("indicatorkriging", ZINC, OUTPUT=".tif", REPORT=".html")
    each = run(
        "indicatorkriging", ZINC, VARIOGRAM=";".join([MEUSE["VARIOGRAM"]] * 3), OUTPUT=".tif"
    )
    np.testing.assert_allclose(one.raster().values, each.raster().values, atol=1e-6)
    assert one.raster().names == ["P(zinc ≤ 200)", "P(zinc ≤ 400)", "P(zinc ≤ 800)"]
    assert "Brier" in one.text()


def test_quantiles_and_fitted_variograms(run):
    settings = {
        **ZINC,
        "THRESHOLDS": None,
        "VARIOGRAM": None,
        "QUANTILES": "0.25 0.5",
        "OUTPUT": ".tif",
    }
    result = run("indicatorkriging", settings)
    assert result.raster().names == ["P(zinc ≤ 198)", "P(zinc ≤ 326)"]
    assert (
        run("indicatorkriging", settings, SHARED_VARIOGRAM=True)["MODEL"]
        == result["MODEL"].split("; ")[1]
    )


def test_soft_data_are_reproduced_as_probabilities(run):
    source = run.csv(
        x=[0, 9, 0],
        y=[0, 0, 9],
        v=[16, "", 30],
        sd=[3, "", ""],
        low=["", 17, ""],
        high=["", 21, ""],
    )
    soft = {"SD_FIELD": "sd", "LOW_FIELD": "low", "HIGH_FIELD": "high"}
    result = run(
        "indicatorkriging",
        soft,
        INPUT=source,
        FIELD="v",
        THRESHOLDS="18",
        VARIOGRAM="1 Sph(20)",
        TARGETS=source,
        OUTPUT_POINTS=".gpkg",
    )
    assert result.table()["p_18"].round(4).tolist() == [0.7475, 0.25, 0]

    source = run.csv(
        x=[0, 9, 0],
        y=[0, 0, 9],
        v=["sand", "clay", ""],
        p_sand=["", "", 0.25],
        p_clay=["", "", 0.75],
    )
    result = run(
        "categoricalkriging",
        INPUT=source,
        FIELD="v",
        SOFT_FIELDS=["p_sand", "p_clay"],
        VARIOGRAM="1 Sph(20)",
        TARGETS=run.csv(x=[0], y=[9]),
        OUTPUT_POINTS=".gpkg",
    )
    assert [result.table()[name][0] for name in ("p_sand", "category_name")] == [0.25, "clay"]


def test_the_summary(run):
    kriged = run("indicatorkriging", ZINC, OUTPUT=".tif")
    p = kriged.raster().values
    names = ["OUTPUT", "VARIANCE", "OUTPUT_QUANTILES", "PROBABILITY", "MEAN_ABOVE", "MEAN_BELOW"]
    tails = {"MINIMUM": 0, "MAXIMUM": 2000, "LOWER_TAIL": 1, "UPPER_TAIL": 1}
    result = run(
        "indicatorsummary",
        tails,
        INPUT=kriged["OUTPUT"],
        CUTOFF=400,
        **dict.fromkeys(names, ".tif"),
    )
    mean, _, quantiles, above, high, low = (result.raster(name).values for name in names)
    np.testing.assert_allclose(above, 1 - p[1], atol=1e-6)
    np.testing.assert_allclose(
        mean, np.tensordot([100, 300, 600, 1400], np.diff(p, axis=0, prepend=0, append=1), 1), 1e-5
    )
    np.testing.assert_allclose(
        np.nan_to_num(high) * above + np.nan_to_num(low) * (1 - above), mean, 1e-4
    )
    assert ((quantiles[1] > 400) == (above > 0.5)).all()
    assert "up to 1839" in run("indicatorsummary", INPUT=kriged["OUTPUT"], OUTPUT=".tif").log


def test_levels_come_first_and_the_summary_keeps_them(run):
    places = [(x, y, z) for x in (0, 9) for y in (0, 9) for z in (5, 15, 25)]
    source = layer("PointZ", places, v=[z for *_, z in places])
    settings = {
        "USE_Z": True,
        "THRESHOLDS": "10 20",
        "VARIOGRAM": "1 Sph(999, 999, 5)",
        "CELL_SIZE": 3,
    }
    kriged = run(
        "indicatorkriging",
        settings,
        INPUT=source,
        FIELD="v",
        Z_MIN=0,
        Z_MAX=30,
        Z_SIZE=10,
        OUTPUT=".tif",
    )
    assert kriged.raster().values[:, 1, 1].round(1).tolist() == [1, 0, 0, 1, 1, 0]
    assert kriged.raster().facts[4] == {"VARIABLE": "P(v ≤ 20)", "Z": "15"}
    summary = run("indicatorsummary", INPUT=kriged["OUTPUT"], CUTOFF=20, PROBABILITY=".tif").raster(
        "PROBABILITY"
    )
    assert (summary.names[2], summary.values[:, 1, 1].round(1).tolist()) == ("z = 25", [0, 0, 1])


def test_text_categories_are_labelled(run):
    result = run(
        "categoricalkriging",
        JURA,
        CELL_SIZE=0.2,
        OUTPUT=".tif",
        CATEGORY=".tif",
        ENTROPY=".tif",
        REPORT=".html",
    )
    p, names = result.raster().values, sorted(set(read(JURA["INPUT"])["rock_name"]))
    np.testing.assert_allclose(p.sum(axis=0), 1, 1e-6)
    np.testing.assert_array_equal(result.raster("CATEGORY").values, p.argmax(axis=0) + 1)
    loaded = QgsRasterLayer(result["CATEGORY"])
    assert [entry.label for entry in loaded.renderer().classes()] == names == result.raster().names
    assert 0 <= result.raster("ENTROPY").values.min() < result.raster("ENTROPY").values.max() <= 1


def test_categories_at_one_place_are_never_averaged(run):
    table = {"x": [0, 0, 0, 9], "y": [0, 0, 0, 9]}
    settings = {**JURA, "FIELD": "v", "TARGETS": run.csv(x=[0], y=[0]), "OUTPUT_POINTS": ".gpkg"}
    assert (
        run("categoricalkriging", settings, INPUT=run.csv(**table, v=[3, "3.0", 3, 1])).table()[
            "category"
        ]
        == 3
    )
    clash = run.csv(**table, v=[3, 3, 1, 1])
    assert run("categoricalkriging", settings, INPUT=clash, DUPLICATES=1).table()["p_3"] == 1
    with pytest.raises(QgsProcessingException, match="Features 2 and 3 are at one place"):
        run("categoricalkriging", settings, INPUT=clash)


def test_cross_validation_scores_probabilities(run):
    test = find("jura_validation.csv")
    result = run(
        "crossvalidate", JURA, METHODS=[9], TEST=test, TABLE=".gpkg", OUTPUT=".gpkg", PLOT=".png"
    )
    direct = run("categoricalkriging", JURA, TARGETS=test, OUTPUT_POINTS=".gpkg").table()
    assert result.table("TABLE")["brier"][0] == pytest.approx(
        np.mean((direct["p_Argovian"] - (direct["rock_name"] == "Argovian")) ** 2)
    )

    result = run(
        "crossvalidate",
        ZINC,
        METHODS=[0, 6, 8],
        TABLE=".gpkg",
        BRIER_TABLE=".gpkg",
        ACCURACY_PLOT=".png",
        REPORT=".html",
    )
    assert (result.table("BRIER_TABLE")["skill"] > 0.2).all()
    assert (abs(result.table("TABLE")["gain"]) < 25).all()
