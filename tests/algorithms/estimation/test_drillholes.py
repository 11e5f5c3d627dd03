import numpy as np
import pytest
from qgis.core import QgsProcessingException, QgsVectorLayer
from support import direct_kriging, find
from toolbox import layer

from krigbox.core import Variogram

MODEL = "0.1 Nug + 1 Sph(90, 60, 25, azimuth=20, dip=-10, tilt=5)"
COORDS = np.array(
    [(x + z / 5, y, z) for x, y in [(0, 0), (50, 7), (11, 45), (47, 52)] for z in range(0, 30, 3)]
)
VALUES = np.random.default_rng(0).normal(5, 1, 40)


@pytest.fixture
def holes():
    source = layer(
        "PointZ", COORDS.tolist(), v=VALUES, hole=[f"DH{i // 10}" for i in range(40)], e=[0] * 40
    )
    return {"INPUT": source, "FIELD": "v", "USE_Z": True, "HOLE_FIELD": "hole", "VARIOGRAM": MODEL}


def test_the_checks_equal_a_direct_solve(run, path, holes):
    target, model = np.array([20.0, 20, 12]), Variogram.parse(MODEL)
    targets = layer("PointZ", [target.tolist()], n=[1])
    weights, variance = direct_kriging(model, COORDS, target)
    with_truth = weights @ (1.1 - model.gamma(COORDS - target))
    expected = {
        "samples": 40,
        "holes": 4,
        "nearest": np.linalg.norm(COORDS - target, axis=1).min(),
        "slope": with_truth / (weights @ (1.1 - model.gamma(COORDS[:, None] - COORDS)) @ weights),
        "efficiency": 1 - variance / 1.1,
        "negative_weights": weights[weights < 0].sum(),
        "largest_weight": 100 * abs(weights).max() / abs(weights).sum(),
    }
    for radius in (None, 1e6):  # one system, and a moving search
        table = run(
            "kriging",
            holes,
            RADIUS=radius,
            TARGETS=targets,
            DIAGNOSTICS=True,
            OUTPUT_POINTS=".gpkg",
        ).table()
        assert {name: table[name][0] for name in expected} == pytest.approx(expected)
    table = run(
        "dck", holes, MAX_POINTS=0, TARGETS=targets, DIAGNOSTICS=True, OUTPUT_POINTS=".gpkg"
    ).table()
    assert table["string_effect"][0] == pytest.approx(expected["largest_weight"])
    assert table["variance"][0] > variance


@pytest.mark.parametrize("algorithm", ["kriging", "dkriging", "idw", "dck"])
def test_rasters_and_the_block_table_agree_and_limits_hold(run, holes, algorithm):
    limits = {
        "MAX_PER_HOLE": 3,
        "MAX_PER_SECTOR": 2,
        "MIN_HOLES": 2,
        "RADIUS": 42,
        "ANISOTROPY": "1",
    }
    outputs = dict.fromkeys(["OUTPUT", "HOLE_COUNT", "SAMPLE_COUNT"], ".tif")
    result = run(
        algorithm,
        holes,
        ERROR_FIELD="e",
        **limits,
        CELL_SIZE=8,
        Z_SIZE=9,
        **outputs,
        OUTPUT_BLOCKS=".gpkg",
    )
    raster, blocks = result.raster(), result.table("OUTPUT_BLOCKS")
    known = ~np.isnan(raster.values)
    assert 0 < known.sum() == len(blocks["x"]) < known.size
    assert f"{(~known).sum()} of {known.size} targets have too few" in result.log
    levels = (blocks["z"] // 9).astype(int)
    np.testing.assert_allclose(
        raster.at(blocks["x"], blocks["y"])[levels, np.arange(len(levels))],
        blocks["estimate"],
        1e-6,
    )
    assert blocks["holes"].min() == 2
    assert (blocks["samples"] <= 3 * blocks["holes"]).all()
    assert set(blocks["size_z"]) == {9}
    first = next(QgsVectorLayer(result["OUTPUT_BLOCKS"]).getFeatures())
    assert first.geometry().constGet().z() == first["z"]


def test_a_bench_is_one_band(run, holes):
    whole = run(
        "dck", holes, CELL_SIZE=8, Z_MIN=0, Z_SIZE=10, DISCRETIZATION="2", OUTPUT=".tif"
    ).raster()
    bench = run(
        "dck", holes, CELL_SIZE=8, Z_MIN=10, Z_MAX=20, Z_SIZE=10, DISCRETIZATION="2", OUTPUT=".tif"
    ).raster()
    np.testing.assert_allclose(bench.values, whole.values[1], 1e-6)


def test_the_gain_per_hole(run, holes):
    result = run(
        "crossvalidate",
        holes,
        SCHEME=1,
        METHODS=[0, 5],
        OUTPUT=".gpkg",
        TABLE=".gpkg",
        HOLE_TABLE=".gpkg",
        REPORT=".html",
    )
    errors, scores = result.table("OUTPUT"), result.table("TABLE")
    sums = [
        [abs(errors[f"{key}_error"][errors["hole"] == f"DH{i}"]).sum() for i in range(4)]
        for key in ("kriging", "dck")
    ]
    gains = 100 * (1 - np.divide(sums[1], sums[0]))
    np.testing.assert_allclose(result.table("HOLE_TABLE")["dck_gain"], gains)
    assert (scores["holes_gaining"][1], scores["holes_losing"][1]) == (
        (gains > 0).sum(),
        (gains < 0).sum(),
    )
    assert scores["mean_hole_gain"][1] == pytest.approx(gains.mean())


def test_weights_shows_the_string_effect_and_its_remedy(run, holes):
    table = run(
        "weights", holes, POINT="90,90", Z=15, ANISOTROPY="1", METHODS=[0, 5], OUTPUT=".gpkg"
    ).table("OUTPUT")
    assert np.nanmax(np.diff(table["dck"])) < 1e-10 < np.diff(table["kriging"]).max()


def test_what_needs_holes_says_so(run, holes):
    for settings in ({"CONSTRAINT": 1}, {"MIN_HOLES": 2}, {"HOLE_COUNT": ".tif"}):
        with pytest.raises(QgsProcessingException, match="HOLE_FIELD"):
            run("dck", holes, HOLE_FIELD=None, OUTPUT=".tif", **settings)


@pytest.mark.parametrize(
    ("file", "field", "model", "cell"),
    [
        ("oilsands.csv", "bitumen", "30 Exp(3000, 1800, 60, azimuth=80)", 150),
        ("babbitt.csv", "cu", "0.1 Sph(900, 900, 130)", 600),
    ],
)
@pytest.mark.parametrize("algorithm", ["kriging", "dck"])
def test_real_holes_have_no_failed_block(run, algorithm, file, field, model, cell):
    settings = {
        "Z_FIELD": "z",
        "HOLE_FIELD": "hole",
        "MAX_PER_HOLE": 6,
        "DISCRETIZATION": "2",
        "CELL_SIZE": cell,
    }
    result = run(
        algorithm,
        settings,
        INPUT=find(file),
        FIELD=field,
        VARIOGRAM=model,
        OUTPUT=".tif",
        VARIANCE=".tif",
    )
    assert np.isfinite(result.raster().values).all()
    assert (result.raster("VARIANCE").values > 0).all()
    assert "positive definite" not in result.log
