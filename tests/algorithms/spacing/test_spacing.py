import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException, QgsRasterLayer
from support import assert_matches, case, find, read, xyz
from toolbox import MEUSE, box, layer, sample_parameters, write_raster

PATTERN = (np.indices((20, 20)).reshape(2, -1).T * 100.0 + 50).tolist()
STUDY = {
    "SPACINGS": "4 8 16",
    "BLOCK_SIZE": 8,
    "WIDTH": 32,
    "CV": 0.3,
    "VARIOGRAM": "1 Sph(30)",
    "TRUTHS": 2,
    "REALISATIONS": 30,
}


@pytest.mark.parametrize(
    ("crs", "unit", "density"),
    [
        ("EPSG:32632", 0, 1e-4),
        ("EPSG:32632", 1, 1),
        ("EPSG:32632", 4, 258.9988),
        ("EPSG:2222", 3, 4.356),
    ],
)
def test_density_respects_the_unit_of_the_crs(run, crs, unit, density):
    mask = layer("Polygon", [box(0, 0, 2000, 2000)], crs)
    settings = {
        "WINDOW_SHAPE": 1,
        "WINDOW_SIZE": 500,
        "MASK": mask,
        "INSIDE_MASK": True,
        "CELL_SIZE": 100,
    }
    result = run(
        "dataspacing",
        settings,
        INPUT=layer("Point", PATTERN, crs),
        DENSITY_UNIT=unit,
        OUTPUT=".tif",
        DENSITY=".tif",
    )
    np.testing.assert_allclose(result.raster().values, 100, 1e-6)
    np.testing.assert_allclose(result.raster("DENSITY").values, density, 1e-6)


def test_classes_in_single_precision_with_nodata_in_any_orientation(run):
    values = [[[0.69, 0.7], [2, -9999]], [[5, 5], [np.nan, 0]]]
    source = write_raster(
        run.path("in.tif"), values, (0, 10, 0, 0, 0, 5), -9999, kind=gdal.GDT_Float32
    )
    result = run(
        "classify",
        INPUT=source,
        THRESHOLDS="0,7; 2",
        LABELS="<b>low; mid; =high",
        OUTPUT=".tif",
        TABLE=".gpkg",
    )
    np.testing.assert_array_equal(
        result.raster().values, [[[1, 2], [3, np.nan]], [[3, 3], [np.nan, 1]]]
    )
    assert result.raster().transform == (0, 10, 0, 0, 0, 5)
    table = result.table("TABLE")
    assert table["area"].tolist() == [50, 50, 50, 50, 0, 100, 50, 50]
    assert table["label"][-2:].tolist() == ["no value"] * 2
    assert table["band"][-2:].tolist() == [1, 2]
    np.testing.assert_array_equal(table["class"], [1, 2, 3, 1, 2, 3, np.nan, np.nan])
    assert "2 of 8 cells (25.0%) have no value" in result.log
    loaded = QgsRasterLayer(result["OUTPUT"])
    assert [entry.label for entry in loaded.renderer().classes()] == ["<b>low", "mid", "=high"]
    assert run("classify", INPUT=source, THRESHOLDS=2.0, BAND=2, OUTPUT=".tif").raster().values[
        0
    ].tolist() == [2, 2]
    with pytest.raises(QgsProcessingException, match="LABELS needs 2"):
        run("classify", INPUT=source, THRESHOLDS="1", LABELS="a, b, c", OUTPUT=".tif")


def test_a_block_model_classifies_into_volumes(run):
    settings = {
        "Z_FIELD": "z",
        "HOLE_FIELD": "hole",
        "CELL_SIZE": 200,
        "Z_SIZE": 4,
        "OUTPUT": ".tif",
    }
    spacing = run("dataspacing", settings, INPUT=find("oilsands.csv"))
    assert float(spacing.log.split("Samples are ")[1].split()[0]) == pytest.approx(3, abs=0.1)
    result = run(
        "classify", INPUT=spacing["OUTPUT"], THRESHOLDS="250", OUTPUT=".tif", TABLE=".gpkg"
    )
    assert result.raster().names == spacing.raster().names
    assert (
        result.table("TABLE")["volume"][0] == (spacing.raster().values < 250).sum() * 200 * 200 * 4
    )


def test_gslibs_declustering(run):
    entry = case("declus_cluster")
    result = run(
        "decluster",
        sample_parameters(run, entry),
        SIZE_MIN=1,
        SIZE_MAX=25,
        OUTPUT=".gpkg",
        TABLE=".gpkg",
        PLOT=".png",
    )
    assert result["SIZE_USED"] == 5
    assert_matches(
        entry, "weight", result.table("OUTPUT")["weight"], read(entry["reference"])["weight"]
    )
    assert_matches(
        entry, "mean", result.table("TABLE")["mean"], read(entry["sizes_reference"])["mean"][-25:]
    )


@pytest.mark.parametrize("ties", [0, 1])
@pytest.mark.parametrize("name", ["nscore_cluster", "nscore_cluster_weighted"])
def test_gslibs_normal_scores(run, name, ties):
    entry, data = case(name), read("cluster.dat")
    expected = read(entry["reference"])
    source = run.csv(
        x=data["Xlocation"], y=data["Ylocation"], v=data["Primary"], w=data["Declustering Weight"]
    )
    result = run(
        "normalscore",
        INPUT=source,
        FIELD="v",
        WEIGHT_FIELD=entry["weight"] and "w",
        TIES=ties,
        OUTPUT=".gpkg",
    )
    scores, alone = result.table("OUTPUT")["score"], expected["tied"] == 0
    assert_matches(entry, "score", scores[alone], expected["score"][alone])
    assert len(set(scores)) == (140 if ties else len(set(data["Primary"])))


def test_scores_transform_back_with_stated_tails(run):
    scored = run("normalscore", MEUSE, OUTPUT=".gpkg")
    scores = write_raster(run.path("s.tif"), [[-9, 0, 9, np.nan]], (0, 1, 0, 0, 0, -1))
    settings = {"SCORE_FIELD": "score", "SCORES": scores, "MINIMUM": 0, "MAXIMUM": 3000}
    result = run(
        "normalscore",
        MEUSE,
        INPUT=scored["OUTPUT"],
        **settings,
        OUTPUT=".gpkg",
        OUTPUT_RASTER=".tif",
    )
    np.testing.assert_allclose(result.table("OUTPUT")["back"], read("meuse.csv")["zinc"])
    np.testing.assert_allclose(
        result.raster("OUTPUT_RASTER").values, [[0, 326, 3000, np.nan]], atol=1e-3
    )


def test_simulation_honours_samples_and_histogram_and_summarises(run, path):
    settings = {
        **MEUSE,
        "VARIOGRAM": None,
        "MASK": find("meuse_area.geojson"),
        "CELL_SIZE": 80,
        "CUTOFF": 500,
        "REALISATIONS": 40,
    }
    weighted = run("decluster", MEUSE, CELL_SIZE=300, OUTPUT=".gpkg")
    outputs = dict.fromkeys(
        ["OUTPUT", "OUTPUT_MEAN", "OUTPUT_STD", "OUTPUT_QUANTILES", "PROBABILITY"], ".tif"
    )
    result = run(
        "gaussiansimulation",
        settings,
        INPUT=weighted["OUTPUT"],
        WEIGHT_FIELD="weight",
        **outputs,
        TARGETS=MEUSE["INPUT"],
        OUTPUT_POINTS=".gpkg",
    )
    fields, zinc = result.raster().values, read("meuse.csv")["zinc"]
    inside = ~np.isnan(fields[0])
    np.testing.assert_allclose(result.table()["sim_7"], zinc)
    assert zinc.min() <= np.nanmin(fields) < np.nanmax(fields) <= zinc.max()
    kriged = run("kriging", settings, OUTPUT=".tif").raster().values
    assert np.nanmean(fields) == pytest.approx(np.nanmean(kriged), rel=0.05)
    assert np.nanstd(fields) == pytest.approx(zinc.std(), rel=0.15)
    expected = [
        fields.mean(0),
        fields.std(0, ddof=1),
        np.quantile(np.nan_to_num(fields), [0.1, 0.5, 0.9], 0),
        (fields > 500).mean(0),
    ]
    for name, values in zip(list(outputs)[1:], expected):
        np.testing.assert_allclose(
            result.raster(name).values[..., inside], values[..., inside], 1e-5, 1e-3
        )


def test_unconditional_blocks_in_3d_are_the_means_of_their_points(run):
    settings = {
        "EXTENT": "0,40,0,40 [EPSG:32632]",
        "VARIOGRAM": "2 Exp(20)",
        "MEAN": 9,
        "Z_MIN": 0,
        "Z_MAX": 8,
        "REALISATIONS": 2,
        "OUTPUT": ".tif",
    }
    points = run("gaussiansimulation", settings, CELL_SIZE=2, Z_SIZE=2).raster()
    blocks = run("gaussiansimulation", settings, CELL_SIZE=4, Z_SIZE=4, DISCRETIZATION="2").raster()
    np.testing.assert_allclose(
        blocks.values, points.values.reshape(4, 2, 10, 2, 10, 2).mean(axis=(1, 3, 5)), 1e-6
    )
    assert blocks.names[2] == "realisation 2, z = 2"
    assert points.values.mean() == pytest.approx(9, abs=0.8)


def test_simulated_categories_honour_the_samples(run):
    jura = find("jura_prediction.csv")
    settings = {
        "FIELD": "rock",
        "VARIOGRAM": "1 Sph(1)",
        "CELL_SIZE": 0.2,
        "TARGETS": jura,
        "OUTPUT_POINTS": ".gpkg",
    }
    result = run("indicatorsimulation", settings, INPUT=jura, OUTPUT=".tif", PROBABILITY=".tif")
    np.testing.assert_array_equal(result.table()["sim_3"], read(jura)["rock"])
    np.testing.assert_allclose(
        result.raster("PROBABILITY").values[1], (result.raster().values == 2).mean(axis=0), 1e-6
    )


def test_a_study_gives_both_tables_a_spacing_and_a_plot(run):
    result = run("spacinguncertainty", STUDY, OUTPUT=".gpkg", LOCAL=".csv", REPORT=".html")
    expected, local = result.table("OUTPUT"), read(run.folder / result["LOCAL"])
    assert len(xyz(local)) == 3 * 2 * 16
    np.testing.assert_allclose(
        local["precision"].reshape(3, -1).mean(axis=1), expected["precision"]
    )
    assert result["SPACING"] == expected["spacing"][expected["precision"] >= 0.9].max()
    other = run(
        "spacinguncertainty", {**STUDY, **MEUSE}, CV=None, ERROR=0.2, TOLERANCE=0.1, LOCAL=".gpkg"
    )
    assert "SPACING" not in other
    assert "No spacing tried" in other.log
    plots = [
        run(
            "uncertaintyplot",
            INPUT=[result["LOCAL"], other["LOCAL"]],
            LABELS="one; $two",
            MEASURE=1,
            HISTOGRAMS=on,
            Y_MAX=1,
            OUTPUT=".svg",
        ).text("OUTPUT")
        for on in (True, False)
    ]
    assert plots[0].count("<path") - plots[1].count("<path") == 6


def test_a_study_with_error_is_unbiased_and_reports_what_it_achieves(run):
    settings = {"SPACINGS": "10 20", "BLOCK_SIZE": 80, "CELL_SIZE": 5, "WIDTH": 320, "CV": 1}
    settings.update(ERROR=0.4, VARIOGRAM="0.1 Nug + 0.9 Sph(100)", OUTPUT=".gpkg", LOCAL=".gpkg")
    result = run("spacinguncertainty", settings)
    expected = result.table("OUTPUT")
    mean, truth = (result.table("LOCAL")[name].reshape(2, -1) for name in ("mean", "truth"))
    achieved = (abs(mean - truth) <= 0.15 * mean).mean(axis=1)
    np.testing.assert_allclose(mean.mean(axis=1), truth.mean(axis=1), 0.02)
    np.testing.assert_allclose(expected["precision"], achieved, atol=0.05)
    np.testing.assert_allclose(expected["achieved"], achieved)
    assert result["SPACING"] == 10
    assert f"{achieved[0]:.1%} of the true blocks" in result.log


def test_a_studys_blocks_may_be_oblong(run):
    local = run("spacinguncertainty", STUDY, BLOCK_SIZE_Y=16, LOCAL=".gpkg").table("LOCAL")
    assert (set(local["x"]), set(local["y"])) == ({4, 12, 20, 28}, {8, 24})
    with pytest.raises(QgsProcessingException, match="BLOCK_SIZE_Y 9 is no multiple"):
        run("spacinguncertainty", STUDY, BLOCK_SIZE_Y=9, CELL_SIZE=2)


def test_higher_blocks_are_more_precise_as_independent_levels_would_be(run):
    settings = {**STUDY, "VARIOGRAM": "1 Sph(30, 30, 0.5)", "TRUTHS": 6, "OUTPUT": ".gpkg"}
    flat = run("spacinguncertainty", settings).table("OUTPUT")["std"]
    high = run("spacinguncertainty", settings, BLOCK_HEIGHT=9, SAMPLE_LENGTH=1)
    np.testing.assert_allclose(high.table("OUTPUT")["std"], flat / 3, 0.15)
    with pytest.raises(QgsProcessingException, match="SAMPLE_LENGTH is for a study in 3D"):
        run("spacinguncertainty", STUDY, SAMPLE_LENGTH=1)
    with pytest.raises(QgsProcessingException, match="cannot tell the vertical range"):
        run("spacinguncertainty", {**STUDY, **MEUSE}, CV=None, VARIOGRAM=None, BLOCK_HEIGHT=4)


def test_samples_in_3d_give_a_studys_blocks_a_height(run):
    x, y, z = np.indices((3, 3, 30)).reshape(3, -1) * [[20], [20], [0.5]]
    source = run.csv(x=x, y=y, z=z, v=2 + np.sin(x + y + z))
    settings = {**STUDY, "INPUT": source, "FIELD": "v", "Z_FIELD": "z", "CV": None}
    usual = run("spacinguncertainty", settings)
    assert "16 × 16 × 10 cells of 2, in whole blocks of 8 × 8 × 5;" in usual.log
    assert "blocks are 5 high" in usual.warnings[0]
    stated = run("spacinguncertainty", settings, BLOCK_HEIGHT=1.6)
    assert "16 × 16 × 3 cells" in stated.log
    assert "BLOCK_HEIGHT is empty" not in stated.log
