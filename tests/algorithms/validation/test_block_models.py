"""Swaths and sections."""

import numpy as np
import pytest
from scipy.spatial import cKDTree
from toolbox import block_centres, layer, refused, write_blocks, write_raster

SHAPE = (4, 6, 10)
CENTRES = block_centres(SHAPE)
RNG = np.random.default_rng(0)
PLACES = RNG.uniform(0, (100, 60, 20), (150, 3))


def grade(places):
    return 1 + places[..., 0] / 50 + places[..., 2] / 20


def samples(values=None, **fields):
    values = grade(PLACES) if values is None else values
    return layer("PointZ", PLACES.tolist(), v=values, w=np.ones(150), **fields)


@pytest.fixture
def swath(run):
    blocks = write_blocks(run.path("b.tif"), grade(CENTRES), epsg=32632)
    given = {"INPUT": samples(), "FIELD": "v", "USE_Z": True, "VARIOGRAM": "1 Sph(90)"}
    return {**given, "BLOCKS": blocks, "TABLE": ".gpkg", "SUMMARY": ".gpkg"}


def test_swaths_are_the_three_means_of_each_slice(run, swath, path):
    result = run("swath", swath, WIDTH=20, WEIGHT_FIELD="w", PLOT=".png", REPORT=".html")
    table = result.table("TABLE")
    nearest = grade(PLACES)[cKDTree(PLACES).query(CENTRES)[1]]
    assert [list(table["axis"]).count(axis) for axis in "xyz"] == [5, 3, 4]
    for row, axis in enumerate("xyz".index(name) for name in table["axis"]):
        low, high = table["from"][row], table["to"][row]
        blocks, own = ((low <= at[..., axis]) & (at[..., axis] < high) for at in (CENTRES, PLACES))
        expected = grade(CENTRES)[blocks].mean(), nearest[blocks].mean(), grade(PLACES)[own].mean()
        found = [table[name][row] for name in ("model", "nearest", "declustered")]
        np.testing.assert_allclose(found, expected, 1e-6)
        assert (table["blocks"][row], table["samples"][row]) == (blocks.sum(), own.sum())
    assert result["BIAS"] == pytest.approx(100 * (grade(CENTRES).mean() / nearest.mean() - 1), 1e-4)
    assert result.warnings == []


def test_a_biased_domain_is_named(run, swath):
    codes = 1 + (CENTRES[..., 0] > 50)
    blocks = write_blocks(run.path("b.tif"), grade(CENTRES) * np.where(codes == 2, 1.15, 1))
    result = run("swath", swath, BLOCKS=blocks, DOMAINS=write_blocks(run.path("d.tif"), codes))
    summary = result.table("SUMMARY")
    np.testing.assert_allclose(summary["bias_nearest_percent"], [0, 15], atol=2)
    assert [line[:20] for line in result.warnings if "against nearest" in line] == [
        "2: the model's mean "
    ]


def test_blocks_that_are_not_estimated_draw_a_warning(run, swath):
    settings = {**swath, "VARIOGRAM": "0.5 Nug + 0.5 Sph(12)", "MAX_POINTS": 4, "OUTPUT": ".tif"}
    model = run("kriging", settings, TEMPLATE=swath["BLOCKS"], SLOPE=".tif")
    slopes = model.raster("SLOPE").values
    for given in ({"VARIOGRAM": None}, {"SLOPE": model["SLOPE"]}):
        result = run("swath", swath, BLOCKS=model["OUTPUT"], **given)
        summary = result.table("SUMMARY")
        assert summary["median_slope"] == pytest.approx(np.median(slopes), rel=1e-5)
        assert summary["low_slope_percent"] == pytest.approx(100 * (slopes < 0.5).mean())
        assert any("Those blocks are not estimated" in line for line in result.warnings)


def test_a_map_and_samples_beyond_it(run, swath):
    values = np.where(CENTRES[0, ..., 0] < 50, 2.0, -9)
    blocks = write_raster(run.path("m.tif"), values, (0, 10, 0, 60, 0, -10), -9)
    result = run("swath", swath, BLOCKS=blocks, USE_Z=False, VARIOGRAM=None, PLOT=".png")
    assert result.table("SUMMARY")["samples"] == (PLACES[:, 0] < 50).sum()
    assert set(result.table("TABLE")["axis"]) == {"x", "y"}
    refused(run, "swath", "BLOCKS has no levels", swath, BLOCKS=blocks)
    refused(run, "swath", "samples are 2D. Set Z_FIELD", swath, USE_Z=False)
    far = write_blocks(run.path("f.tif"), grade(CENTRES), corner=(900, 0, 0))
    refused(run, "swath", "No sample of INPUT lies in a block", swath, BLOCKS=far)


@pytest.fixture
def section(run):
    values = np.arange(np.prod(SHAPE)).reshape(SHAPE)
    return values, {"BLOCKS": write_blocks(run.path("b.tif"), values, epsg=32632), "OUTPUT": ".tif"}


def test_a_section_follows_each_line(run, section):
    values, given = section
    lines = ["LineString(0 25, 120 25)", "LineString(35 60, 35 25, 0 25)"]
    result = run("section", given, LINE=layer("LineString", lines, name=["A", "$B"]), PLOT=".png")
    raster = result.raster()
    assert raster.names == ["A", "$B"]
    assert raster.transform == (0, 10, 0, 20, 0, -5)
    straight, bent = raster.values[:, ::-1]
    np.testing.assert_array_equal(straight[:, :10], values[:, 3])
    np.testing.assert_array_equal(
        bent[:, :7], values[:, [0, 1, 2, 3, 3, 3, 3], [3, 3, 3, 3, 2, 1, 0]]
    )
    assert np.isnan(straight[:, 10:]).all()
    assert np.isnan(bent[:, 7:]).all()


def test_two_points_or_the_middle_and_the_holes_near(run, section):
    values, given = section
    holes = {"INPUT": samples(hole=[f"h{n % 9}" for n in range(150)]), "VALUE": "v", "PLOT": ".svg"}
    result = run("section", {**given, **holes}, START_POINT="100,25", END_POINT="0,25", WIDTH=7)
    np.testing.assert_array_equal(result.raster().values[::-1], values[:, 3, ::-1])
    assert f"with {(abs(PLACES[:, 1] - 25) <= 7).sum()} samples within 7 metres" in result.log
    assert "h3" in result.text("PLOT")
    middle = run("section", given, REPORT=".html")
    assert middle.raster().names == ["West to east", "South to north"]
    assert '<img alt="Sections"' in middle.text()


def test_classes_keep_their_codes_and_realisations_are_averaged(run, section):
    values, given = section
    line = {"START_POINT": "0,25", "END_POINT": "100,25", "PLOT": ".png"}
    classes = run("classify", INPUT=given["BLOCKS"], THRESHOLDS="100", OUTPUT=".tif")["OUTPUT"]
    found = run("section", given, BLOCKS=classes, **line).raster().values[::-1]
    np.testing.assert_array_equal(found, 1 + (values[:, 3] >= 100))
    names = ["realisation 1", "realisation 2"]
    both = write_blocks(run.path("r.tif"), [values, 3 * values], names=names)
    for band, factor in ((None, 2), (6, 3)):
        found = run("section", given, BLOCKS=both, BAND=band, **line).raster().values[::-1]
        np.testing.assert_array_equal(found, factor * values[:, 3])


def test_refused_sections(run, section):
    _, given = section
    refused(
        run, "section", "No section meets a block", given, START_POINT="0,900", END_POINT="50,900"
    )
    refused(run, "section", "Give both", given, START_POINT="0,9")
    refused(run, "section", "has no length", given, START_POINT="0,9", END_POINT="0,9")
    refused(run, "section", "Raise STEP", given, STEP=1e-9)
    refused(run, "section", "LINE has no line", given, LINE=layer("LineString", [None]))
    flat = write_raster(run.path("m.tif"), np.ones((2, 2)), (0, 10, 0, 20, 0, -10))
    refused(run, "section", "has no levels", given, BLOCKS=flat)


def test_checks_that_disagree_vouch_for_nothing(run, swath):
    weights = np.where(PLACES[:, 0] < 50, 9.0, 1.0)
    result = run("swath", swath, INPUT=samples(heavy=weights), WEIGHT_FIELD="heavy")
    assert ["Those two disagree" in line for line in result.warnings] == [True]
