import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException, QgsRasterLayer
from support import find, read, xyz
from toolbox import MEUSE, box, layer, write_raster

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
    assert "2 of 8 cells (25.0%) have no class" in result.log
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
    assert "16 × 16 × 10 cells of 2 map units, in whole blocks of 8 × 8 × 5;" in usual.log
    assert "blocks are 5 map units high" in usual.warnings[0]
    stated = run("spacinguncertainty", settings, BLOCK_HEIGHT=1.6)
    assert "16 × 16 × 3 cells" in stated.log
    assert "BLOCK_HEIGHT is empty" not in stated.log
