"""Domains, caps, topography and search passes."""

import numpy as np
import pytest
from support import direct_kriging
from toolbox import block_centres, box, layer, refused, write_blocks, write_raster

from krigbox.core import Variogram

RNG = np.random.default_rng(0)
PLACES = RNG.uniform(0, 100, (70, 2))
IS_EAST = PLACES[:, 0] >= 60
VALUES = np.where(IS_EAST, 10, 1) * RNG.uniform(1, 2, 70)
MODELS = ["0.02 Nug + 0.06 Sph(40)", "8 Exp(70)"]
CENTRES = block_centres((1, 10, 10))[0, ..., :2]
GRID = {"EXTENT": "0,100,0,100", "CELL_SIZE": 10}


@pytest.fixture
def given(run):
    codes = np.where(CENTRES[..., 0] > 60, 7, 3)
    codes[0, 0] = -1
    domains = write_raster(run.path("d.tif"), codes, (0, 10, 0, 100, 0, -10), -1, 32632)
    stated = np.where(PLACES[:, 0] >= 50, 7, 3)
    samples = layer("Point", PLACES.tolist(), v=VALUES, w=VALUES**2, stated=stated)
    return {"INPUT": samples, "FIELD": "v", "DOMAINS": domains, "OUTPUT": ".tif"}


def kriged(rows, model, target, values=VALUES):
    rows = rows & ~((PLACES[:, 0] < 10) & (PLACES[:, 1] > 90))  # in the cell without a code
    return direct_kriging(Variogram.parse(model), PLACES[rows], target)[0] @ values[rows]


@pytest.mark.parametrize(
    ("settings", "west", "east"),
    [
        ({}, ~IS_EAST, IS_EAST),
        ({"SOFT_DISTANCE": 8}, PLACES[:, 0] <= 68, PLACES[:, 0] >= 52),
        ({"DOMAIN_FIELD": "stated"}, PLACES[:, 0] < 50, PLACES[:, 0] >= 50),
    ],
)
def test_each_cell_has_the_samples_and_the_variogram_of_its_domain(
    run, given, settings, west, east
):
    assert not ((PLACES[:, 0] < 10) & (PLACES[:, 1] > 90)).any()
    result = run("kriging", given, VARIOGRAM="; ".join(MODELS), **settings)
    values = result.raster().values
    assert values.shape == (10, 10)
    assert np.isnan(values).sum() == np.isnan(values[0, 0]) == 1
    for column, rows, model in ((5, west, MODELS[0]), (6, east, MODELS[1])):
        expected = [kriged(rows, model, place) for place in CENTRES[:, column]]
        np.testing.assert_allclose(values[:, column], expected, 1e-6)
    assert result["MODEL"] == "; ".join(MODELS)
    assert ("DOMAIN_FIELD" in settings) == any("another domain" in own for own in result.warnings)


def test_each_domain_gets_its_own_fit_and_its_part_of_the_report(run, given):
    result = run("kriging", given, REPORT=".html")
    west, east = map(Variogram.parse, result["MODEL"].split(";"))
    assert east.sill > 30 * west.sill
    assert "Domain 3</h2>" in result.text()
    assert "Domain 7</h2>" in result.text()
    again = run("kriging", given, VARIOGRAM=result["MODEL"])
    np.testing.assert_array_equal(again.raster().values, result.raster().values)


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("autokriging", {"CLIP": 0}),
        ("idw", {}),
        ("dck", {"VARIOGRAM": MODELS[1], "MAX_POINTS": 8}),
        ("dkriging", {"VARIOGRAM": MODELS[1], "ERROR_FIELD": "stated"}),
        ("cokriging", {"SECONDARY_FIELDS": ["w"]}),
        ("gaussiansimulation", {"VARIOGRAM": "1 Sph(40)", "REALISATIONS": 3}),
    ],
)
def test_no_method_crosses_a_hard_contact(run, given, name, settings):
    values = run(name, given, **settings).raster().values
    assert np.nanmax(values[..., :6]) < 3 < 8 < values[..., 6:].min()
    assert np.isnan(values[..., 0, 0]).all()


def test_indicators_points_and_polygons_go_by_domain(run, given):
    below = run("indicatorkriging", given, THRESHOLDS="5", VARIOGRAM="1 Sph(50)").raster().values
    np.testing.assert_allclose(below[1:], np.tile([1] * 6 + [0] * 4, (9, 1)), atol=1e-6)
    settings = {**given, "VARIOGRAM": "; ".join(MODELS), "OUTPUT": None, "OUTPUT_POINTS": ".gpkg"}
    points = run("kriging", settings, TARGETS=layer("Point", [(59, 5), (61, 5), (5, 95)])).table()
    expected = [kriged(~IS_EAST, MODELS[0], (59, 5)), kriged(IS_EAST, MODELS[1], (61, 5)), np.nan]
    np.testing.assert_allclose(points["estimate"], expected)
    across = run("kriging", settings, TARGETS=layer("Polygon", [box(40, 0, 80, 100)])).table()
    assert across["estimate"][0] == pytest.approx(8.25, rel=0.1)


def test_caps(run, given):
    def at_a_cell(**settings):
        return run("kriging", given, VARIOGRAM=MODELS[1], **settings).raster().values[4, [2, 8]]

    def expected(west, east):
        return [
            kriged(~IS_EAST, MODELS[1], CENTRES[4, 2], np.minimum(VALUES, west)),
            kriged(IS_EAST, MODELS[1], CENTRES[4, 8], np.minimum(VALUES, east)),
        ]

    np.testing.assert_allclose(at_a_cell(CAP=14), expected(14, 14), 1e-6)
    np.testing.assert_allclose(at_a_cell(DOMAIN_CAPS="1.5 16"), expected(1.5, 16), 1e-6)
    log = run("idw", given, DOMAINS=None, CAP=14, **GRID).log
    loss = 1 - np.minimum(VALUES, 14).sum() / VALUES.sum()
    assert f"Capped {(VALUES > 14).sum()} of 70 values of 'v' of INPUT at 14" in log
    assert f"{loss:.1%} of their sum" in log


def test_only_some_domains_and_one_without_samples(run, given):
    only = run("idw", given, ONLY_DOMAINS="7").raster().values
    assert np.isfinite(only).all(axis=0).tolist() == [False] * 6 + [True] * 4
    west = layer("Point", PLACES[~IS_EAST].tolist(), v=VALUES[~IS_EAST])
    result = run("idw", given, INPUT=west)
    assert np.isnan(result.raster().values[:, 6:]).all()
    assert any("40 of 99 targets lie in no domain" in own for own in result.warnings)


def test_a_grade_shell_is_the_boundary_of_its_codes_and_zones_dilate_it(run, given):
    samples = layer(
        "Point", PLACES.tolist(), v=VALUES, code=1.0 * (VALUES[IS_EAST].min() <= VALUES)
    )
    outputs = {**GRID, "INPUT": samples, "C": 25, "OUTPUT": ".tif", "CELL_SIZE": 2}
    coded = run("boundary", outputs, FIELD="code", INSIDE="1")
    shell = run(
        "boundary",
        outputs,
        FIELD="v",
        CUTOFF=VALUES[IS_EAST].min().item(),
        ZONES=".tif",
        DOMAINS=".tif",
    )
    np.testing.assert_array_equal(shell.raster().values, coded.raster().values)
    body = {name: shell[name] for name in ("ZONES", "DOMAINS")}
    estimate = run("idw", given, **body).raster().values
    np.testing.assert_array_equal(np.isfinite(estimate), shell.raster("ZONES").values <= 2)
    assert np.isfinite(estimate).sum() > (shell.raster("DOMAINS").values == 1).sum()
    refused(run, "idw", "one run of Boundary", given, ZONES=shell["ZONES"])
    refused(run, "idw", "ZONES holds", given, DOMAINS=shell["DOMAINS"], ZONES=shell["OUTPUT"])
    refused(run, "boundary", "Check its unit", outputs, FIELD="v", CUTOFF=300)
    refused(run, "boundary", "Give either", outputs, FIELD="v")


def test_passes_take_the_first_search_that_finds_enough(run, given, path):
    settings = {**given, **GRID, "DOMAINS": None, "VARIOGRAM": MODELS[1], "MAX_POINTS": 9}
    result = run("kriging", settings, PASSES="9 14", PASS_MIN_POINTS="3 2", PASS=".tif")
    first, second = (
        run("kriging", settings, RADIUS=radius, MIN_POINTS=least).raster().values
        for radius, least in ((9, 3), (14, 2))
    )
    np.testing.assert_allclose(result.raster().values, np.where(first > 0, first, second), 1e-6)
    passes = np.select([first > 0, second > 0], [1, 2], np.nan)
    np.testing.assert_array_equal(result.raster("PASS").values, passes)
    assert {1, 2} < set(np.nan_to_num(passes).ravel())
    assert any(f"{np.isnan(passes).sum()} of 100 targets" in own for own in result.warnings)


def test_passes_within_domains_and_of_a_constant_one(run, given):
    samples = layer("Point", PLACES.tolist(), v=VALUES * IS_EAST, w=VALUES + PLACES[:, 1])
    settings = {**given, "INPUT": samples, "PASSES": "8 12", "PASS": ".tif"}
    expected = run("idw", settings).raster("PASS").values
    found = run("cokriging", settings, SECONDARY_FIELDS=["w"], ANISOTROPY="1").raster("PASS").values
    np.testing.assert_array_equal(found, expected)


def test_nothing_is_estimated_above_the_ground(run):
    places = np.column_stack([PLACES, RNG.uniform(0, 12, 70)])
    ground = 10 + CENTRES[..., 0] / 5
    settings = {
        "INPUT": layer("PointZ", places.tolist(), v=VALUES),
        "FIELD": "v",
        "USE_Z": True,
        "TOPOGRAPHY": write_raster(run.path("g.tif"), ground, (0, 10, 0, 100, 0, -10), epsg=32632),
        "DOMAINS": write_blocks(run.path("d.tif"), np.ones((6, 10, 10)), epsg=32632),
        "OUTPUT": ".tif",
    }
    values = run("idw", settings).raster().values
    np.testing.assert_array_equal(np.isfinite(values), block_centres((6, 10, 10))[..., 2] <= ground)
    targets = layer("PointZ", [(5, 5, 10.5), (5, 5, 11.5)])
    points = run("idw", settings, TARGETS=targets, OUTPUT_POINTS=".gpkg").table()
    assert np.isnan(points["estimate"]).tolist() == [False, True]
    refused(run, "idw", "TOPOGRAPHY is for 3D", settings, USE_Z=False, DOMAINS=None)
    refused(run, "idw", "DOMAINS is a block model", settings, USE_Z=False, TOPOGRAPHY=None)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"DOMAINS": None, "SOFT_DISTANCE": 5}, "SOFT_DISTANCE needs DOMAINS"),
        ({"SOFT_DISTANCE": -5}, "cannot be negative"),
        ({"GROUP_FIELD": "stated"}, "cannot go with DOMAINS"),
        ({"DOMAIN_CAPS": "1 2 3"}, "DOMAIN_CAPS needs 2"),
        ({"ONLY_DOMAINS": "ore"}, "not a list of domains"),
        ({"DOMAIN_FIELD": "w"}, "only samples whose 'w' is no domain"),
        ({"PASS": ".tif"}, "PASS needs PASSES"),
        ({"PASSES": "20 10"}, "from the smallest"),
        ({"PASSES": "10 20", "RADIUS": 5}, "RADIUS cannot go with PASSES"),
        ({"PASSES": "10 20", "PASS_MIN_POINTS": "3"}, "for each of the 2 passes"),
    ],
)
def test_refusals(run, given, settings, message):
    refused(run, "kriging", message, given, **settings)


def test_grades_are_no_domains(run, given):
    grades = run("idw", given)["OUTPUT"]
    refused(run, "kriging", "which are no codes", given, DOMAINS=grades)


def test_only_estimated_cells_count_as_extrapolated(run, given):
    west = layer("Point", [(0, 0), (0, 100), (60, 0), (60, 100), (40, 50)], v=[1.0, 2, 3, 4, 5])
    assert "\n0% of the map is extrapolated" in run("idw", given, INPUT=west, ONLY_DOMAINS="3").log
