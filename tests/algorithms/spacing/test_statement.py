"""Classes that need holes, and the resource statement."""

import numpy as np
import pytest
from toolbox import block_centres, layer, refused, write_blocks, write_raster

SHAPE = (18, 5, 70)  # more than one box
CENTRES = block_centres(SHAPE)
RNG = np.random.default_rng(0)
GRADES = np.where(RNG.random(SHAPE) < 0.1, np.nan, RNG.integers(0, 15, SHAPE) / 10)
CLASSES, DOMAINS = RNG.integers(1, 4, SHAPE), 1 + (CENTRES[..., 0] > 300)
PLAN = (0, 10, 0, 50, 0, -10)


@pytest.fixture
def given(run):
    grades = write_blocks(run.path("g.tif"), GRADES, corner=(0, 0, 0), epsg=32632)
    return {"INPUT": grades, "DENSITY": 2.5, "CUTOFFS": "0.7 0", "TABLE": ".gpkg"}


def test_by_cutoff_class_and_domain(run, given):
    classes = np.where(CENTRES[..., 2] > 85, np.nan, CLASSES)
    result = run(
        "resources",
        {**given, "TOTALS": ".gpkg", "REPORT": ".html", "PLOT": ".png"},
        CLASSES=write_blocks(run.path("c.tif"), classes),
        DOMAINS=write_raster(run.path("d.tif"), [[1, 2, 2]], (0, 300, 0, 300, 0, -300)),
    )
    table = result.table("TABLE")
    assert len(table["cutoff"]) == 2 * 4 * 2
    for row, (cutoff, code, domain) in enumerate(
        zip(*map(table.get, ("cutoff", "class", "domain")))
    ):
        is_of_class = np.isnan(classes) if np.isnan(code) else classes == code
        own = GRADES[(cutoff <= GRADES) & is_of_class & (domain == DOMAINS)]
        found = [table[name][row] for name in ("volume", "tonnes", "grade", "metal")]
        expected = 500 * len(own), 1250 * len(own), own.mean(), 12.5 * own.sum()
        np.testing.assert_allclose(found, expected, 1e-6)
    totals = result.table("TOTALS")
    assert totals["tonnes"].tolist() == [1250 * (cutoff <= GRADES).sum() for cutoff in (0, 0.7)]
    assert result["METAL"] == pytest.approx(12.5 * np.nansum(GRADES)) == totals["metal"][0]
    assert [line for line in result.warnings if "no code in CLASSES" in line] == result.warnings
    assert "competent person" in result.text()


@pytest.mark.parametrize(
    ("epsg", "unit", "metres", "warning"),
    [
        (None, 0, 1, "taken as metres"),
        (None, 2, 0.3048, ""),
        (2263, 0, 0.3048, ""),
        (2263, 2, 0.3048, ""),
        (32632, 2, 0.3048, "LENGTH_UNIT says feet"),
    ],
)
def test_feet_and_metres(run, given, epsg, unit, metres, warning):
    corner = {2263: (1e6, 2e5, 0)}.get(epsg, (5e5, 5e6, 0))
    grades = write_blocks(run.path("g.tif"), GRADES, corner, epsg=epsg)
    result = run("resources", given, INPUT=grades, LENGTH_UNIT=unit)
    assert result["TONNES"] == pytest.approx(1250 * metres**3 * np.isfinite(GRADES).sum(), 1e-5)
    assert [warning in line for line in result.warnings] == [True] * bool(warning)


def test_grams_and_a_raster_of_density_with_gaps(run, given):
    density = np.where(CENTRES[..., 1] > 40, np.nan, 2 + CENTRES[..., 2] / 50)
    raster = write_blocks(run.path("d.tif"), density)
    result = run("resources", given, DENSITY_RASTER=raster, GRADE_UNIT=1)
    grams = np.nansum(500 * np.nan_to_num(density, nan=2.5) * GRADES)
    table = result.table("TABLE")
    assert (table["metal"][0], table["ounces"][0]) == pytest.approx((grams, grams / 31.1034768))
    assert any("gaps, where 2.5 is used" in line for line in result.warnings)
    refused(run, "resources", "Set DENSITY for those", given, DENSITY_RASTER=raster, DENSITY=None)


def test_every_default_says_what_it_assumed(run, given):
    result = run("resources", INPUT=given["INPUT"], TABLE=".gpkg")
    assert result.table("TABLE")["cutoff"].tolist() == [0, 0.25, 0.5, 0.75, 1, 1.25]
    assert result["TONNES"] == pytest.approx(1350 * np.isfinite(GRADES).sum())
    assert any("2.7 is assumed" in line for line in result.warnings)


def test_a_seam_has_a_thickness(run, given):
    grades, thickness = (write_raster(run.path("m.tif"), own, PLAN) for own in ([[1, 3]], [[2, 6]]))
    assert run("resources", given, INPUT=grades, THICKNESS=4)["TONNES"] == 2000
    assert run("resources", given, INPUT=grades, THICKNESS_RASTER=thickness)["GRADE"] == 2.5
    refused(run, "resources", "is 2D, so its cells have no volume", given, INPUT=grades)


def test_realisations_give_percentiles_of_the_totals(run, given):
    grades = RNG.lognormal(RNG.normal(0, 0.3, (30, 1, 1, 1)), 0.5, (30, 2, 5, 7)).astype("f4")
    names = [f"realisation {number}" for number in range(1, 31)]
    path = write_blocks(run.path("r.tif"), grades, epsg=32632, names=names)
    result = run("resources", given, INPUT=path, CUTOFFS="1", REPORT=".html")
    table = result.table("TABLE")
    tonnes = 1250 * (grades >= 1).sum(axis=(1, 2, 3))
    metal = 12.5 * (grades * (grades >= 1)).sum(axis=(1, 2, 3))
    for name, own in (("tonnes", tonnes), ("metal", metal), ("grade", 100 * metal / tonnes)):
        found = [table[f"{name}_p{percent}"][0] for percent in (10, 50, 90)]
        np.testing.assert_allclose(found, np.percentile(own, [10, 50, 90]), 1e-6)
    assert (result["TONNES"], result["METAL"]) == pytest.approx((tonnes.mean(), metal.mean()))
    assert run("resources", given, INPUT=path, CUTOFFS="1", BAND=4)["TONNES"] == tonnes[1]
    unnamed = {
        **given,
        "INPUT": write_raster(run.path("u.tif"), grades[:, 0], PLAN),
        "THICKNESS": 1,
    }
    refused(run, "resources", "holds 30 variables. Choose one in BAND", unnamed)
    assert "tonnes_p10" in run("resources", unnamed, AS_REALISATIONS=True).table("TABLE")


def test_zones_give_the_eroded_median_and_dilated_tonnage(run, given):
    places = RNG.uniform(0, (700, 50, 90), (120, 3))
    samples = layer("PointZ", places.tolist(), v=places[:, 0] + 3 * places[:, 2])
    settings = {"INPUT": samples, "FIELD": "v", "USE_Z": True, "TEMPLATE": given["INPUT"]}
    outputs = {"OUTPUT": ".tif", "ZONES": ".tif", "DOMAINS": ".tif"}
    shell = run("boundary", {**settings, **outputs}, CUTOFF=500, C=30, ANISOTROPY="1")
    distance, body = shell.raster().values, {name: shell[name] for name in ("ZONES", "DOMAINS")}
    result = run("resources", given, CUTOFFS="0.7", REPORT=".html", **body)
    table = result.table("TABLE")
    expected = [1250 * ((distance < level) & (GRADES >= 0.7)).sum() for level in (-30, 0, 30)]
    assert [table[f"tonnes{suffix}"][0] for suffix in ("_eroded", "", "_dilated")] == expected
    unestimated = ((distance < 30) & np.isnan(GRADES)).sum()
    assert any(f"{unestimated} blocks within the dilated" in line for line in result.warnings)
    alone = run("resources", given, CUTOFFS="0.7", ZONES=shell["ZONES"])
    assert alone["TONNES"] == (expected[0] + expected[2]) / 2
    assert any("counts half" in line for line in alone.warnings)

    dilated = run("idw", {**settings, **body}, OUTPUT=".tif")["OUTPUT"]
    unzoned = run("resources", given, INPUT=dilated)
    assert any("this is the dilated tonnage" in line for line in unzoned.warnings)
    assert any("not in %" in line for line in unzoned.warnings)
    mistaken = run("resources", given, INPUT=shell["OUTPUT"])
    assert any("which is no grade" in line for line in mistaken.warnings)
    refused(run, "resources", "holds classes, not estimates", given, INPUT=shell["ZONES"])


def test_refused_statements(run, given):
    refused(run, "resources", "kg/m³", given, DENSITY=2700)
    refused(run, "resources", "THICKNESS is for a 2D raster", given, THICKNESS=2)
    refused(run, "resources", "which are no codes", given, CLASSES=given["INPUT"])
    degrees = write_blocks(run.path("g.tif"), GRADES, cell=(0.1, 0.1, 5), epsg=4326)
    refused(run, "resources", "is in degrees", given, INPUT=degrees)
    empty = write_blocks(run.path("g.tif"), GRADES * np.nan)
    refused(run, "resources", "no block with a value", given, INPUT=empty)


@pytest.fixture
def drilled(run):
    """Two holes near each other and a third far off, and a model that is all of the first class."""
    places = [(x, 25, z) for x in (100, 130, 500) for z in range(0, 60, 5)]
    samples = layer("PointZ", places, hole=np.repeat(["a", "b", "c"], 12).tolist())
    away = np.linalg.norm(CENTRES[..., None, :] - places, axis=-1).reshape(*SHAPE, 3, 12).min(-1)
    given = {"SAMPLES": samples, "HOLE_FIELD": "hole", "THRESHOLDS": "1 2", "OUTPUT": ".tif"}
    return np.sort(away), {**given, "INPUT": write_blocks(run.path("s.tif"), np.zeros(SHAPE))}


def test_classes_need_holes_within_a_distance(run, drilled):
    away, given = drilled
    result = run("classify", given, DISTANCES="40 60 150", HOLES="2 1 1", TABLE=".gpkg")
    meets = [away[..., 1] <= 40, away[..., 0] <= 60, away[..., 0] <= 150]
    expected = np.select(meets, [1, 2, 3], np.nan)
    np.testing.assert_array_equal(result.raster().values, expected)
    assert result.table("TABLE")["cells"][0] == (expected == 1).sum() > 0
    one_level = run("classify", given, DISTANCES="40 60 150", HOLES="2 1 1", BAND=17)
    np.testing.assert_array_equal(one_level.raster().values, expected[16])
    slopes = write_blocks(run.path("s.tif"), np.full(SHAPE, 5))
    turned = run("classify", given, INPUT=slopes, DISTANCES="60", BEST=1).raster().values
    np.testing.assert_array_equal(turned, np.where(meets[1], 3, 2))


def test_specks_are_removed_within_each_variable(run):
    values = np.zeros((2, *SHAPE))
    values[0, 15:17, 2, 63:65] = 1  # four cells, each in a box of its own
    values[0, -1, 0, :3] = values[1, 0, 0, :3] = 1
    blocks = write_blocks(run.path("s.tif"), values, names=["a", "b"])
    result = run("classify", INPUT=blocks, THRESHOLDS="0.5", MIN_CELLS=4, OUTPUT=".tif")
    values[0, -1] = values[1] = 0
    np.testing.assert_array_equal(result.raster().values, 1 + values.reshape(-1, 5, 70))
    assert "6 cells were specks" in result.log


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({}, "SAMPLES needs DISTANCES"),
        ({"DISTANCES": "9", "SAMPLES": None, "HOLE_FIELD": None}, "DISTANCES needs SAMPLES"),
        ({"DISTANCES": "1 2 3 4"}, "takes up to 3 numbers"),
        ({"DISTANCES": "1 2", "HOLES": "1 2 3"}, "HOLES takes one whole number"),
    ],
)
def test_refused_rules(run, drilled, settings, message):
    refused(run, "classify", message, drilled[1], **settings)


@pytest.mark.parametrize("parameter", ["CRS", "OUTPUT_CRS"])
def test_heights_stay_in_feet_in_a_model_in_metres(run, parameter):
    places = RNG.uniform(0, 1000, (30, 3)) + np.array([1e6, 2e5, 0])
    samples = layer("PointZ", places.tolist(), "EPSG:2263", Au_gpt=RNG.random(30))
    settings = {"INPUT": samples, "FIELD": "Au_gpt", "USE_Z": True, parameter: "EPSG:32618"}
    model = run("idw", settings, CELL_SIZE=50, Z_SIZE=100, OUTPUT=".tif")
    assert any("elevations and depths are not converted" in line for line in model.warnings)
    blocks = np.isfinite(model.raster().values).sum()
    result = run("resources", INPUT=model["OUTPUT"], DENSITY=0.5)
    assert result["TONNES"] == pytest.approx(0.5 * blocks * 50 * 50 * 30.48, 1e-5)
    for words in ("unit of its samples' CRS", "sounds like g/t", "lighter than water"):
        assert any(words in line for line in result.warnings)
    stated = run("resources", INPUT=model["OUTPUT"], DENSITY=1, LENGTH_UNIT=1)
    assert stated["TONNES"] == pytest.approx(blocks * 50 * 50 * 100)
