import itertools

import numpy as np
import pytest
from qgis.core import QgsProcessingException
from support import assert_matches, case, find, read, simulate
from toolbox import layer, search_parameters, write_raster

from krigbox.core import Variogram

RNG = np.random.default_rng(0)
DEM = RNG.uniform(0, 50, (10, 10))  # north up, 10 m cells from (0, 100)
PLACES = RNG.uniform(0, 100, (40, 2))
AT_PLACES = DEM[(9 - PLACES[:, 1] // 10).astype(int), (PLACES[:, 0] // 10).astype(int)]
GRID = {"FIELD": "v", "EXTENT": "0,100,0,100", "CELL_SIZE": 10, "OUTPUT": ".tif"}


@pytest.fixture
def dem(run):
    return write_raster(run.path("dem.tif"), DEM, (0, 10, 0, 100, 0, -10))


def points(values):
    return layer("Point", PLACES.tolist(), v=values, e=[0] * 40)


@pytest.mark.parametrize(
    "name", ["jura_cokriging", "jura_cokriging_heterotopic", "jura_cokriging_local"]
)
def test_gstats_cokriging(run, path, name):
    entry, names = case(name), ["Cd", "Ni", "Zn"]
    model, expected = entry["variogram"], read(entry["reference"])
    text = "; ".join(
        f"{'*'.join(dict.fromkeys([names[a], names[b]]))}: {model['nugget'][a][b]} Nug"
        + "".join(f" + {s['sill'][a][b]} Sph({s['ranges'][0]})" for s in model["structures"])
        for a, b in itertools.combinations_with_replacement(range(3), 2)
    )
    other = find("jura_validation.csv") if len(entry["variables"][1]["files"]) > 1 else None
    settings = {"FIELD": "Cd", "SECONDARY_FIELDS": names[1:], "SECONDARY": other, "VARIOGRAM": text}
    result = run(
        "cokriging",
        search_parameters(entry),
        INPUT=find("jura_prediction.csv"),
        **settings,
        TARGETS=run.csv(x=expected["x"], y=expected["y"]),
        OUTPUT_POINTS=".gpkg",
    )
    for column in ("estimate", "variance"):
        assert_matches(entry, column, result.table()[column], expected[column])


def test_fitted_cokriging_repeats_from_its_model_and_cross_validates(run):
    settings = {"INPUT": find("jura_prediction.csv"), "FIELD": "Cd", "SECONDARY_FIELDS": ["Zn"]}
    first = run("cokriging", settings, CELL_SIZE=0.5, OUTPUT=".tif", REPORT=".html")
    again = run("cokriging", settings, CELL_SIZE=0.5, OUTPUT=".tif", VARIOGRAM=first["MODEL"])
    np.testing.assert_array_equal(first.raster().values, again.raster().values)
    settings.update(COREGIONALISATION=first["MODEL"], METHODS=[7], TABLE=".gpkg")
    alone = run("crossvalidate", settings).table("TABLE")["gain"][0]
    known_there = run("crossvalidate", settings, SECONDARY=settings["INPUT"]).table("TABLE")[
        "gain"
    ][0]
    assert abs(alone) < 5 < 15 < known_there


@pytest.mark.parametrize("algorithm", ["kriging", "dkriging"])
@pytest.mark.parametrize("count", [0, 12])
def test_a_linear_function_of_the_drift_is_reproduced(run, path, dem, algorithm, count):
    result = run(
        algorithm,
        GRID,
        INPUT=points(2 * AT_PLACES + 5),
        ERROR_FIELD="e",
        TYPE=4,
        DRIFT=[dem],
        MAX_POINTS=count,
        CORRECTION=1,
    )
    np.testing.assert_allclose(result.raster().values, 2 * DEM + 5, 1e-6)


def test_south_up_nodata_and_another_crs(run):
    holed = np.where(AT_PLACES[0] == DEM, -9999, DEM)
    # UTM zone 32 south differs from north by its false northing alone.
    drift = write_raster(run.path("dem.tif"), holed[::-1], (0, 10, 0, 1e7, 0, 10), -9999, 32732)
    result = run("kriging", GRID, INPUT=points(2 * AT_PLACES + 5), TYPE=4, DRIFT=[drift])
    np.testing.assert_allclose(
        result.raster().values, np.where(holed < 0, np.nan, 2 * DEM + 5), 1e-6
    )
    assert "of INPUT where the drift has no value" in result.log
    assert "1 of 100 targets have no drift value" in result.log


@pytest.mark.parametrize(
    ("values", "west", "settings", "message"),
    [
        (0 * DEM + 7, 0, {}, "constant"),
        (DEM, 900, {}, "overlaps"),
        (DEM, 0, {"TYPE": 0}, "Choose that TYPE"),
        (DEM, 0, {"DRIFT": None}, "needs DRIFT"),
    ],
)
def test_a_useless_drift_is_refused(run, values, west, settings, message):
    drift = write_raster(run.path("dem.tif"), values, (west, 10, 0, 100, 0, -10))
    with pytest.raises(QgsProcessingException, match=message):
        run(
            "kriging",
            {**GRID, "TYPE": 4, "DRIFT": [drift], **settings},
            INPUT=points(AT_PLACES),
            VARIOGRAM="1 Sph(9)",
        )


def test_a_trend_is_taken_off_and_added_back(run, dem):
    residuals = simulate("1 Sph(40)", 0, 0, coords=PLACES).values
    around = run("kriging", GRID, INPUT=points(AT_PLACES + residuals), TYPE=5, DRIFT=[dem])
    assert Variogram.parse(around["MODEL"]).sill < 2
    alone = run("kriging", GRID, INPUT=points(residuals), TYPE=1, MEAN=0, VARIOGRAM=around["MODEL"])
    np.testing.assert_allclose(around.raster().values, alone.raster().values + DEM, atol=1e-5)
    settings = {
        "INPUT": points(AT_PLACES + residuals),
        "FIELD": "v",
        "TYPE": 5,
        "DRIFT": [dem],
        "VARIOGRAM": around["MODEL"],
    }
    assert run("weights", settings, POINT="5,95")["ESTIMATE"] == pytest.approx(
        around.raster().values[0, 0]
    )
    assert run("crossvalidate", settings, TABLE=".gpkg").table("TABLE")["mse"][0] < 1


def test_the_polynomial_trend_and_its_residuals(run):
    x, y = PLACES.T
    result = run("trend", GRID, INPUT=points(3 + x * y / 100), DEGREE=2, RESIDUALS=".gpkg")
    raster = result.raster()
    np.testing.assert_allclose(raster.values, 3 + np.outer(raster.y, raster.x) / 100, 1e-6)
    np.testing.assert_allclose(result.table("RESIDUALS")["residual"], 0, atol=1e-9)
    smooth = run("trend", GRID, INPUT=points(x), METHOD=1, WINDOW_SIZE=60).raster().values
    assert (np.diff(smooth, axis=1) > 0).all()


def test_the_log_transform(run):
    values, target = (
        np.exp(AT_PLACES / 20),
        {"TARGETS": run.csv(x=[50], y=[50]), "OUTPUT_POINTS": ".gpkg"},
    )
    settings = {"FIELD": "v", "TYPE": 1, "VARIOGRAM": "0.1 Nug + 0.4 Sph(50)", **target}
    logs = run("kriging", settings, INPUT=points(np.log(values))).table()
    back = run("kriging", settings, INPUT=points(values), TRANSFORM=1).table()
    assert back["estimate"] == pytest.approx(np.exp(logs["estimate"] + logs["variance"] / 2))
    assert back["variance"] == pytest.approx(back["estimate"] ** 2 * np.expm1(logs["variance"]))
    with pytest.raises(QgsProcessingException, match=r"above 0.*TRIM_MIN"):
        run("kriging", settings, INPUT=points(values - 2), TRANSFORM=1)
