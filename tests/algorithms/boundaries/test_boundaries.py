import re

import numpy as np
import pytest
from qgis.core import QgsGeometry, QgsProcessingException, QgsVectorLayer
from support import direct_kriging, find, read
from toolbox import layer

from krigbox.core import Variogram

COORDS = np.random.default_rng(0).uniform(0, 100, (150, 2))
INSIDE = np.hypot(*(COORDS - 50).T) < 30
JURA = {"INPUT": find("jura_prediction.csv"), "FIELD": "rock_name", "CELL_SIZE": 0.05}


@pytest.fixture
def disc():
    codes = np.where(INSIDE, np.where(COORDS[:, 0] < 50, "ore", "rich ore"), "waste").tolist()
    source = layer("Point", COORDS.tolist(), rock=codes, v=COORDS[:, 0])
    return {
        "INPUT": source,
        "FIELD": "rock",
        "INSIDE": "ore, Rich Ore",
        "EXTENT": "0,100,0,100",
        "CELL_SIZE": 1,
    }


def shapes(path):
    return {(f["domain"], f["boundary"]): f.geometry() for f in QgsVectorLayer(path).getFeatures()}


def test_the_result_equals_a_direct_solve(run, path, disc):
    outputs = dict.fromkeys(["OUTPUT", "ZONES", "PROBABILITY"], ".tif")
    result = run("boundary", disc, C=3, **outputs, POLYGONS=".gpkg", REPORT=".html")
    distances = run("distancefunction", disc, C=3, OUTPUT=".gpkg").table("OUTPUT")["distance"]
    field, zones, probability = (result.raster(name) for name in outputs)
    for place in ([20.5, 50.5], [1.5, 99.5], [50.5, 49.5]):
        weights, _ = direct_kriging(
            Variogram.parse("1 Pow(1, exponent=1)"), COORDS, np.array(place)
        )
        assert field.at(*place) == pytest.approx(weights @ distances, 1e-6)
    np.testing.assert_array_equal(zones.values, 1 + (field.values > -3) * 1 + (field.values >= 3))
    np.testing.assert_allclose(probability.values, ((3 - field.values) / 6).clip(0, 1), atol=1e-6)

    eroded, median, dilated = (
        shapes(result["POLYGONS"])["ore, rich ore", n] for n in ("eroded", "median", "dilated")
    )
    assert dilated.contains(median)
    assert median.contains(eroded)
    assert median.area() == pytest.approx(np.pi * 30**2, rel=0.08)
    for shape, level in ((eroded, -3), (median, 0), (dilated, 3)):
        assert shape.isGeosValid()
        assert shape.area() == pytest.approx((field.values < level).sum(), rel=0.01)
    assert median.length() < 1.15 * 2 * np.pi * 30  # a staircase would be 27 % longer


def test_calibration_is_the_same_alone_and_within_boundary(run, disc):
    result = run("calibratec", disc, OUTPUT=".gpkg", PLOT=".png", REPORT=".html")
    table = result.table("OUTPUT")
    wrong = table["wrongly_inside"] + table["wrongly_outside"]
    assert (
        wrong[table["c"] == result["C"]] <= 0.5 * wrong[0] < wrong[table["c"] < result["C"]].min()
    )
    assert run("boundary", disc, ZONES=".tif")["C_USED"] == result["C"] > 0


def test_a_held_out_layer_gives_the_first_split(run, disc):
    split = run("distancefunction", disc, HOLD_OUT=20, OUTPUT=".gpkg", HELD_OUT=".gpkg")
    assert (len(split.table("OUTPUT")["inside"]), len(split.table("HELD_OUT")["inside"])) == (
        120,
        30,
    )
    given = run("calibratec", disc, INPUT=split["OUTPUT"], TEST=split["HELD_OUT"])
    assert given["C"] == pytest.approx(run("calibratec", disc, SPLITS=1)["C"])


def test_it_says_when_nothing_is_wrong_or_the_target_is_out_of_reach(run):
    apart = run.csv(x=[0, 1, 2, 3, 4, 96, 97, 98, 99, 100], y=[0, 1] * 5, v=[1] * 5 + [0] * 5)
    assert (
        "No held-out sample was misclassified"
        in run("calibratec", INPUT=apart, FIELD="v", INSIDE="1").log
    )
    stray = run.csv(x=[1], y=[1], v=[0])
    assert "out of reach" in run("calibratec", INPUT=apart, FIELD="v", INSIDE="1", TEST=stray).log


@pytest.mark.parametrize("method", [0, 1])
def test_the_outline_is_a_mask(run, disc, method):
    result = run("boundary", disc, C=2, METHOD=method, OUTPUT=".tif", OUTLINE=".gpkg")
    kriged = run("idw", disc, FIELD="v", MASK=result["OUTLINE"], OUTPUT=".tif").raster().values
    np.testing.assert_array_equal(~np.isnan(kriged), result.raster().values < 0)


def test_domains_by_priority_leave_no_gaps_or_overlaps(run):
    result = run(
        "boundary",
        JURA,
        INSIDE="Quaternary > Argovian > Kimmeridgian",
        SPLITS=4,
        DOMAINS=".tif",
        PROBABILITY=".tif",
        POLYGONS=".gpkg",
        TARGETS=JURA["INPUT"],
        OUTPUT_POINTS=".gpkg",
    )
    medians = [
        shape for (_, level), shape in shapes(result["POLYGONS"]).items() if level == "median"
    ]
    whole = result.raster("DOMAINS").values.size * 0.05**2
    assert len(medians) == 4
    assert all(shape.isGeosValid() for shape in medians)
    assert sum(shape.area() for shape in medians) == pytest.approx(whole)
    assert QgsGeometry.unaryUnion(medians).area() == pytest.approx(whole)
    assert result.raster("PROBABILITY").values.sum(axis=0).max() < 1 + 1e-6
    assert all(
        rock in name
        for rock, name in zip(read(JURA["INPUT"])["rock_name"], result.table()["domain_name"])
    )


def test_in_3d_polygons_have_volumes_and_mask_level_by_level(run):
    coords = np.array([(*collar, z) for collar in COORDS[:60] for z in range(0, 100, 5)])
    ball = np.linalg.norm(coords - 50, axis=1) < 35
    source = layer("PointZ", coords.tolist(), v=1 * ball, hole=np.arange(1200) // 20)
    common = {
        "INPUT": source,
        "FIELD": "v",
        "USE_Z": True,
        "HOLE_FIELD": "hole",
        "EXTENT": "0,100,0,100",
        "CELL_SIZE": 4,
        "Z_SIZE": 5,
        "OUTPUT": ".tif",
    }
    result = run("boundary", common, INSIDE="1", SPLITS=2, OUTLINE=".gpkg")
    assert result.table("OUTLINE")["volume"].sum() == pytest.approx(4 / 3 * np.pi * 35**3, rel=0.1)
    masked = run(
        "idw",
        common,
        MASK=result["OUTLINE"],
        TARGETS=layer("PointZ", [(50, 50, 50), (50, 50, 2)], n=[1, 2]),
        OUTPUT_POINTS=".gpkg",
    )
    np.testing.assert_array_equal(~np.isnan(masked.raster().values), result.raster().values < 0)
    assert list(np.isnan(masked.table()["estimate"])) == [False, True]


@pytest.mark.parametrize(
    ("codes", "inside", "message"),
    [
        ("aaaa", "a", "All samples are 'a'"),
        ("abcc", "z", "no sample has the code 'z'. The codes are 'a', 'b', 'c'"),
        ("abcc", "a b c", "every code"),
        ("abca", "a", "Features 3 and 4 are at one place but are 'c' and 'a'"),
    ],
)
@pytest.mark.parametrize("algorithm", ["distancefunction", "calibratec", "boundary"])
def test_impossible_codings_get_a_clear_answer(run, algorithm, codes, inside, message):
    source = run.csv(x=[0, 9, 5, 5], y=[0, 0, 9, 9], v=list(codes))
    with pytest.raises(QgsProcessingException, match=message):
        run(algorithm, INPUT=source, FIELD="v", INSIDE=inside, OUTPUT=".gpkg")


def test_each_held_out_sample_has_the_outcome_of_a_direct_solve(run, disc):
    result = run("calibratec", disc, SPLITS=2, HELD_OUT=".gpkg", OUTPUT=".gpkg")
    held, c, curve = result.table("HELD_OUT"), result["C"], result.table("OUTPUT")
    rows = held["feature"].astype(int) - 1
    np.testing.assert_array_equal(held["inside"], INSIDE[rows])
    kept = np.setdiff1d(np.arange(150), rows[held["split"] == 2])
    coords, signs = COORDS[kept], np.where(INSIDE[kept], -1, 1)
    apart = np.linalg.norm(coords[:, None] - coords, axis=2)
    distances = np.where(signs[:, None] != signs, apart, np.inf).min(axis=1)
    for suffix, width in (("_0", 0), ("", c)):
        for n in np.flatnonzero(held["split"] == 2):
            weights, _ = direct_kriging(
                Variogram.parse("1 Pow(1, exponent=1)"), coords, COORDS[rows[n]]
            )
            estimate = weights @ (signs * (distances + width))
            side = "inside" if estimate < 0 else "outside"
            verdict = "right" if (estimate < 0) == INSIDE[rows[n]] else "wrongly"
            outcome = "in_band" if abs(estimate) <= width else f"{verdict}_{side}"
            assert held[f"estimate{suffix}"][n] == pytest.approx(estimate)
            assert held[f"outcome{suffix}"][n] == outcome
    assert (held["outcome"] == "in_band").sum() == curve["in_band"][curve["c"] == c][0]
    within = run("boundary", disc, SPLITS=2, HELD_OUT=".gpkg", ZONES=".tif").table("HELD_OUT")
    np.testing.assert_equal(within, held)
    with pytest.raises(QgsProcessingException, match="HELD_OUT comes from calibrating"):
        run("boundary", disc, C=1, HELD_OUT=".gpkg", ZONES=".tif")


def test_a_body_far_from_the_samples_is_warned_of_with_its_share(run, disc):
    assert not run("boundary", disc, ZONES=".tif").warnings
    result = run("boundary", disc, INSIDE="waste", EXTENT="0,200,0,100", C=1, OUTPUT=".tif")
    (warning,) = result.warnings
    share, reach = map(
        float, re.match(r"(\S+)% of the area .* over (\S+) metres", warning).groups()
    )
    field = result.raster()
    cells = np.stack(np.meshgrid(field.x, field.y), axis=-1)[field.values < 0]
    far = np.linalg.norm(cells[:, None] - COORDS, axis=2).min(axis=1) > reach
    assert share == pytest.approx(100 * far.mean(), abs=0.2)
    assert 8 < reach < 16  # the samples are about 8 apart
    points = {"TARGETS": layer("Point", [(1, 1), (300, 0)]), "OUTPUT_POINTS": ".gpkg"}
    assert "50.0% of the points" in run("boundary", disc, INSIDE="waste", C=1, **points).warnings[0]


def test_a_boundary_little_better_than_chance_is_warned_of_with_its_share(run, disc):
    shuffled = np.random.default_rng(0).permutation(np.arange(150) % 2)
    settings = {**disc, "INPUT": layer("Point", COORDS.tolist(), rock=shuffled), "INSIDE": "1"}
    result = run("boundary", settings, ZONES=".tif")
    zones = result.raster("ZONES").values
    (warning,) = (w for w in result.warnings if "better than chance" in w)
    assert f"{(zones == 2).sum() / (zones < 3).sum():.0%} of the area" in warning
    assert "better than chance" in run("calibratec", settings).warnings[-1]
    assert not run("calibratec", disc).warnings


def test_the_report_opens_with_the_areas_of_the_traced_boundaries(run):
    given = {"INPUT": find("meuse.csv"), "FIELD": "soil", "INSIDE": "1", "C": 60, "CELL_SIZE": 10}
    result = run("boundary", given, CRS="EPSG:28992", POLYGONS=".gpkg", REPORT=".html")
    finding = re.search(r'class="finding"><p>1: (.*?)</p>', result.text())[1]
    stated = [float(number.replace(",", "")) for number in re.findall(r"\d[\d,]+", finding)]
    traced = dict(zip(*map(result.table("POLYGONS").get, ("boundary", "area"))))
    assert "square metres" in finding
    assert stated == pytest.approx([traced[name] for name in ("median", "eroded", "dilated")], 0.01)
