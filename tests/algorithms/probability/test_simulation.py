import numpy as np
import pytest
from support import find, read
from toolbox import MEUSE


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
