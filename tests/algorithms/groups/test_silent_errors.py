"""Inputs that give a wrong number easily: each gets the right one, or a warning."""

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingFeatureSourceDefinition
from support import find, read
from toolbox import MEUSE, box, layer, qgis_process

ZINC = read("meuse.csv")
COARSE = {**MEUSE, "CELL_SIZE": 400, "OUTPUT": ".tif"}
#: Vertical holes 50 apart, with a sample every 2 from z = 1 to 99.
HOLES = np.indices((12, 12, 50)).reshape(3, -1).T * (50.0, 50.0, 2.0) + (25, 25, 1)


def warned(result, text):
    return [warning for warning in result.warnings if text in warning]


@pytest.fixture
def repeats(run):
    source = run.csv(x=[0, 0, 30, 0], y=[0, 0, 0, 30], v=[2, 6, 1, 1], err=[0.3] * 4)
    points = {"TARGETS": run.csv(x=[0], y=[0]), "OUTPUT_POINTS": ".gpkg"}
    return {"INPUT": source, "FIELD": "v", "ERROR_FIELD": "err", "VARIOGRAM": "1 Sph(60)", **points}


def test_two_measurements_are_worth_more_than_one(run, path, repeats):
    table = run("dkriging", repeats, CORRECTION=1).table()
    assert (table["estimate"][0], table["variance"][0]) == pytest.approx((3.6351, 0.13175), 1e-4)
    assert run("dkriging", repeats, CORRECTION=1, DUPLICATES=1).table()["variance"][0] > 0.23


@pytest.mark.parametrize("rule", [0, 1])
def test_written_d_values_of_repeats_give_the_same_estimate(run, repeats, rule):
    written = run("dvalues", repeats, DUPLICATES=rule, OUTPUT=".gpkg")
    ratio = written.table("OUTPUT")["d"] / 60
    np.testing.assert_allclose(1.5 * ratio - ratio**3 / 2, [0.3 if rule else 0.15] * 2 + [0.3] * 2)
    chained = {"INPUT": written["OUTPUT"], "ERROR_FIELD": "d", "ERROR_TYPE": 2}
    direct, later = (run("dkriging", repeats, DUPLICATES=rule, **more) for more in ({}, chained))
    assert direct.table()["estimate"] == pytest.approx(later.table()["estimate"])


@pytest.mark.parametrize(("axis", "number"), [("x", -3.4028235e38), ("y", 1e21), ("x", 7e13)])
def test_an_absurd_coordinate_is_named_and_harms_nothing(run, axis, number):
    table = {name: ZINC[name].copy() for name in ("x", "y", "zinc")}
    clean = run.csv(**{name: column[1:] for name, column in table.items()})
    table[axis][0] = number
    spoilt = run("kriging", COARSE, INPUT=run.csv(**table), MAX_POINTS=16)
    assert warned(spoilt, f"feature 1 has {axis} = {number:g}")
    expected = run("kriging", COARSE, INPUT=clean, MAX_POINTS=16).raster().values
    np.testing.assert_array_equal(spoilt.raster().values, expected)
    points = run("kriging", MEUSE, TARGETS=run.csv(**table), OUTPUT_POINTS=".gpkg")
    np.testing.assert_array_equal(points.table()["estimate"], [np.nan, *ZINC["zinc"][1:]])


@pytest.mark.parametrize("kind", [2, 4])
def test_an_exact_drift_is_not_called_a_constant(run, kind):
    source = run.csv(x=ZINC["x"], y=ZINC["y"], v=ZINC["x"] / 100, w=3 - ZINC["x"])
    settings = {"TYPE": kind, "DRIFT_FIELDS": ["w"] * (kind == 4), "OUTPUT_POINTS": ".gpkg"}
    targets = run.csv(x=[180000], y=[331000], w=[-179997])
    result = run("kriging", settings, INPUT=source, FIELD="v", TARGETS=targets)
    assert result.table()["estimate"][0] == pytest.approx(1800)
    assert warned(result, "drift explains the samples exactly")
    assert "same value" not in result.log
    assert "their mean" not in result.log


LOGS = "0.05 Nug + 0.67 Sph(1000)"


@pytest.mark.parametrize(
    ("algorithm", "settings", "remedy"),
    [
        ("kriging", {"VARIOGRAM": LOGS}, "set TRANSFORM to Logarithm"),
        ("kriging", {"TRANSFORM": 1}, "switch TRANSFORM off"),
        ("kriging", {"VARIOGRAM": "1 Sph(900)"}, "multiply its contributions"),
        ("kriging", {"VARIOGRAM": "9e6 Sph(900)"}, "of this field and in its units"),
        ("dck", {"VARIOGRAM": LOGS}, "set TRANSFORM"),
        ("dkriging", {"VARIOGRAM": "1 Sph(900)", "ERROR_FIELD": "cadmium"}, "SCALE_VARIOGRAM"),
        ("idw", {"VARIOGRAM": LOGS, "ERROR_FIELD": "cadmium"}, "in its units"),
        ("crossvalidate", {"VARIOGRAM": LOGS, "OUTPUT": None}, "in its units"),
        ("crossvalidate", {"LOG_VARIOGRAM": "9e3 Sph(900)", "OUTPUT": None}, "in its units"),
        ("variogram", {"VARIOGRAM": LOGS, "OUTPUT": None}, "Check TRANSFORM"),
        ("gaussiansimulation", {"VARIOGRAM": LOGS, "NORMAL_SCORES": False}, "in its units"),
    ],
)
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_variogram_far_from_the_variance_draws_a_warning(run, algorithm, settings, remedy):
    points = {"OUTPUT": None, "TARGETS": MEUSE["INPUT"], "OUTPUT_POINTS": ".gpkg"}
    result = run(algorithm, COARSE, **settings, **(points if "TRANSFORM" in settings else {}))
    (warning,) = warned(result, "far from the data")
    assert remedy in warning


@pytest.mark.parametrize(
    ("algorithm", "settings"),
    [
        ("kriging", {}),
        ("kriging", {"VARIOGRAM": LOGS, "TRANSFORM": 1}),
        ("dkriging", {"VARIOGRAM": "1 Sph(900)", "ERROR_FIELD": "lead", "SCALE_VARIOGRAM": True}),
        ("indicatorkriging", {"VARIOGRAM": "1 Sph(900)"}),
        ("boundary", {"FIELD": "soil", "INSIDE": "1", "C": 9, "VARIOGRAM": "1 Sph(900)"}),
    ],
)
def test_a_variogram_that_suits_or_whose_sill_does_not_matter_draws_none(run, algorithm, settings):
    assert not warned(run(algorithm, COARSE, **settings), "variogram")


@pytest.mark.parametrize(
    ("algorithm", "settings"),
    [
        ("kriging", {}),
        ("indicatorkriging", {}),
        ("gaussiansimulation", {}),
        ("indicatorsimulation", {"FIELD": "soil"}),
        ("boundary", {"FIELD": "soil", "INSIDE": "1", "C": 9}),
        (
            "cokriging",
            {
                "SECONDARY_FIELDS": ["lead"],
                "VARIOGRAM": "zinc: 1e5 Sph(0.8); lead: 1e4 Sph(0.8); zinc*lead: 2e4 Sph(0.8)",
            },
        ),
    ],
)
def test_a_range_far_below_the_spacing_draws_a_warning(run, algorithm, settings):
    result = run(algorithm, {**COARSE, "VARIOGRAM": "1e5 Sph(0.8)", **settings}, CRS="EPSG:28992")
    assert "it is in metres" in warned(result, "far below the spacing of the samples")[0]


@pytest.fixture
def holes(run):
    source = run.csv(**dict(zip("xyz", HOLES.T)), hole=np.arange(7200) // 50, v=HOLES[:, 2])
    return {"INPUT": source, "Z_FIELD": "z", "HOLE_FIELD": "hole", "OUTPUT": ".tif"}


def test_a_template_lends_its_levels(run, holes):
    levels = {"Z_MIN": -0.3, "Z_MAX": 70, "Z_SIZE": 7.1}
    first = run("idw", holes, FIELD="v", CELL_SIZE=100, **levels)
    template, names = first["OUTPUT"], first.raster().names
    second = run("dataspacing", holes, TEMPLATE=template)
    drawn = run("gaussiansimulation", TEMPLATE=template, VARIOGRAM="1 Sph(99)", OUTPUT_MEAN=".tif")
    for raster in (second.raster(), drawn.raster("OUTPUT_MEAN")):
        assert (raster.names, raster.transform) == (names, first.raster().transform)
    assert not second.warnings
    finer = run("idw", holes, FIELD="v", TEMPLATE=template, Z_SIZE=3.55)
    assert len(finer.raster().names) == 2 * len(names) == 20
    part = gdal.Translate(str(run.path("part.tif")), template, bandList=[5, 6]).GetDescription()
    assert run("idw", holes, FIELD="v", TEMPLATE=part).raster().names == names[4:6]
    assert warned(finer, "overrule")
    assert warned(run("idw", holes, FIELD="v", TEMPLATE=template, Z_FIELD=None), "only its plan")


def test_the_top_and_bottom_level_read_the_spacing_that_the_others_do(run, holes):
    settings = {
        "WINDOW_SHAPE": 1,
        "WINDOW_SIZE": 200,
        "EXTENT": "200,400,200,400",
        "CELL_SIZE": 100,
    }
    spacing = run("dataspacing", holes, **settings, Z_MIN=0, Z_MAX=108, Z_SIZE=4).raster().values
    np.testing.assert_allclose(spacing[:25], 50, 1e-6)
    assert 50 < spacing[25, 0, 0] < spacing[26, 0, 0]  # above the samples


@pytest.mark.parametrize("hole", ["hole", None])
def test_so_do_the_top_of_uneven_ground_and_a_thin_seam(run, holes, hole):
    x, y, z = HOLES.T
    one_higher = (z < 80) | (x + y == 50)
    settings = {**holes, "HOLE_FIELD": hole, "OUTPUT": None, "OUTPUT_POINTS": ".gpkg"}
    for kept, level, within in (
        (one_higher, 78, 0.02),
        (z < 68 + 0.04 * x, 76, 0.06),
        (abs(z - 50) < 3, 50, 0.02),
    ):
        source = run.csv(x=x[kept], y=y[kept], z=z[kept], hole=(np.arange(7200) // 50)[kept])
        targets = run.csv(x=[300], y=[300], z=[level])
        window = {"WINDOW_SHAPE": 1, "WINDOW_SIZE": 200}
        result = run("dataspacing", settings, **window, INPUT=source, TARGETS=targets)
        assert result.table()["spacing"][0] == pytest.approx(50, within)


@pytest.mark.parametrize("window", [{"WINDOW_SIZE": 200, "WINDOW_SHAPE": 1}, {}])
def test_a_mask_in_3d_counts_only_its_own_volume(run, holes, window):
    steps = [box(100 * n, 0, 100 * n + 200, 600) for n in range(5)]  # a dipping body
    bottoms = np.arange(30.0, 60, 6)
    mask = layer("Polygon", steps, z_bottom=bottoms, z_top=bottoms + 6)
    settings = {"MASK": mask, "INSIDE_MASK": True, "CELL_SIZE": 100, "Z_MIN": 30, "Z_MAX": 60}
    spacing = run("dataspacing", holes, **settings, **window, Z_SIZE=6).raster().values
    assert np.isfinite(spacing).sum() == 5 * 2 * 6
    np.testing.assert_allclose(spacing[np.isfinite(spacing)], 50, 0.02 if window else 0.08)


def test_empty_levels_print_no_errors(run, holes, capfd):
    model = run("idw", holes, FIELD="v", CELL_SIZE=100, RADIUS=60, Z_MIN=-400, Z_SIZE=50)
    assert np.isnan(model.raster().values[:3]).all()
    run("classify", INPUT=model["OUTPUT"], THRESHOLDS="9", OUTPUT=".tif")
    run("idw", holes, FIELD="v", CELL_SIZE=100, EXTENT=model["OUTPUT"])
    words = f"INPUT={model['OUTPUT']}", "THRESHOLDS=9", f"OUTPUT={run.path('classes.tif')}"
    with qgis_process("krigbox:classify", *words) as process:
        log = process.communicate()[0]
    assert process.returncode == 0
    assert "ERROR" not in log + capfd.readouterr().err


def test_a_report_says_what_its_command_cannot(run):
    limited = QgsProcessingFeatureSourceDefinition(str(find("meuse.csv")), False, 50)
    result = run("kriging", COARSE, INPUT=limited, REPORT=".html")
    assert "Using 50 samples" in result.log
    assert "cannot give &quot;Samples&quot; (INPUT) with a limit of 50 features" in result.text()
    assert "limit of 50" in result.raster().dataset.GetMetadata()["KRIGBOX_READ_WITH"]
    assert "cannot give" not in run("kriging", COARSE, REPORT=".html").text()
