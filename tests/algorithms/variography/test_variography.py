import numpy as np
import pytest
from qgis.core import QgsProcessingException
from support import assert_matches, case, read, simulate
from toolbox import MEUSE, sample_parameters

from krigbox.core import Variogram

FIT = {**MEUSE, "VARIOGRAM": None}


def as_csv(run, samples):
    return {"INPUT": run.csv(**dict(zip("xyz", samples.coords.T)), v=samples.values), "FIELD": "v"}


@pytest.mark.parametrize("name", ["meuse_variogram_omni", "meuse_variogram_directional"])
def test_gstats_experimental_variograms(run, path, name):
    entry = case(name)
    azimuths = " ".join(str(direction["azimuth"]) for direction in entry["directions"] or [])
    settings = {"LAG": entry["lag_width"], "AZIMUTHS": azimuths, "VARIOGRAM": "1 Sph(900)"}
    table = run("variogram", sample_parameters(run, entry), **settings, OUTPUT=".gpkg").table(
        "OUTPUT"
    )
    for column, expected in read(entry["reference"]).items():
        assert_matches(entry, column, table[column], expected)


@pytest.mark.parametrize(("number", "azimuth"), [(1, ""), (2, "30"), (3, "120")])
def test_gslibs_experimental_variograms(run, path, number, azimuth):
    entry = case("gamv_cluster")
    settings = {
        "LAG": 3.14,
        "LAGS": 10,
        "CENTRED_LAGS": True,
        "AZIMUTHS": azimuth,
        "BANDWIDTH": 6.3,
    }
    result = run(
        "variogram", sample_parameters(run, entry), **settings, VARIOGRAM="9 Sph(9)", OUTPUT=".gpkg"
    )
    table, expected = result.table("OUTPUT"), read(entry["reference"])
    table["pairs"] *= 1 if azimuth else 2  # gamv counts them twice
    for column in ("pairs", "distance", "gamma"):
        assert_matches(
            entry, column, table[column], expected[column][expected["direction"] == number]
        )


@pytest.mark.parametrize(
    ("name", "shape"), [("meuse_fit_spherical", 1), ("meuse_fit_exponential", 2)]
)
def test_gstats_least_squares_fits(run, name, shape):
    entry = case(name)
    result = run(
        "variogram",
        sample_parameters(run, entry),
        LAG=104.5,
        FIT=1,
        SHAPE=shape,
        STRUCTURES=1,
        OUTPUT=".gpkg",
    )
    model, table, expected = (
        Variogram.parse(result["MODEL"]),
        result.table("OUTPUT"),
        read(entry["reference"]),
    )
    actual = {
        "nugget": model.nugget,
        "sill": model.structured_sill,
        "range": model.anisotropy.longest,
    }
    actual["weighted_sse"] = np.sum(
        table["pairs"] / table["distance"] ** 2 * (table["gamma"] - table["model"]) ** 2
    )
    for column, value in actual.items():
        assert_matches(entry, column, value, expected[column])


def test_least_squares_follows_the_axes_of_a_fixed_anisotropy(run):
    source = as_csv(run, simulate("0.05 Nug + 1 Sph(24, 8, azimuth=90)", 1500, 0))
    settings = {"FIT": 1, "SHAPE": 1, "STRUCTURES": 1, "ANISOTROPY": "3, 1, azimuth=90", "LAG": 2}
    model = run("variogram", source, **settings)["MODEL"]
    assert model == run("variogram", source, **settings, AZIMUTHS="90 0")["MODEL"]
    assert Variogram.parse(model).anisotropy.longest == pytest.approx(24, rel=0.25)


def test_an_empty_variogram_is_the_one_that_the_variogram_algorithm_fits(run):
    fitted = run("variogram", FIT, PLOT=".svg", REPORT=".html")
    kriged = run("kriging", FIT, CELL_SIZE=200, OUTPUT=".tif")
    assert kriged["MODEL"] == fitted["MODEL"]
    assert f"Variogram: {fitted['MODEL']}" in kriged.log
    assert "<svg" in fitted.text("PLOT")
    assert fitted["MODEL"] in fitted.text()


def test_with_a_drift_the_variogram_is_that_of_the_residuals(run):
    samples = simulate("0.1 Nug + 0.9 Sph(15)", 200, 0)
    samples.values[:] += samples.coords[:, 0]
    model = run("kriging", as_csv(run, samples), TYPE=2, CELL_SIZE=20, OUTPUT=".tif")["MODEL"]
    assert Variogram.parse(model).sill == pytest.approx(1, abs=0.3)


def test_indicators(run):
    meuse = read("meuse.csv")
    for settings, indicator in [
        ({"THRESHOLD": 400}, meuse["zinc"] <= 400),
        ({"FIELD": "soil", "CATEGORY": "2"}, meuse["soil"] == 2),
    ]:
        coded = run(
            "variogram", INPUT=run.csv(x=meuse["x"], y=meuse["y"], v=1 * indicator), FIELD="v"
        )
        assert run("variogram", FIT, **settings)["MODEL"] == coded["MODEL"]
    with pytest.raises(QgsProcessingException, match="The codes are '1', '2', '3'"):
        run("variogram", FIT, FIELD="soil", CATEGORY="clay")


def test_vertical_and_down_hole(run):
    coords = np.array([(x, 0.5 * x % 7, z) for x in range(0, 100, 10) for z in range(0, 60, 2)])
    source = run.csv(**dict(zip("xyz", coords.T)), v=coords[:, 2], hole=coords[:, 0])
    settings = {"Z_FIELD": "z", "HOLE_FIELD": "hole", "DOWN_HOLE": True, "VARIOGRAM": "1 Exp(9)"}
    table = run("variogram", settings, INPUT=source, FIELD="v", OUTPUT=".gpkg", PLOT=".png").table(
        "OUTPUT"
    )
    assert set(table["direction"]) == {"horizontal", "vertical", "down the holes"}
    assert not table["gamma"][table["direction"] == "horizontal"].any()
    np.testing.assert_allclose(
        table["gamma"][table["direction"] == "down the holes"], np.arange(2, 31, 2) ** 2 / 2
    )


def test_the_map_is_lowest_along_the_major_axis(run):
    samples = simulate("1 Sph(80, 20, azimuth=30)", 700, 0)
    result = run(
        "variogrammap",
        as_csv(run, samples),
        VARIOGRAM="1 Sph(80, 20, azimuth=30)",
        LAG=3,
        OUTPUT=".tif",
        PLOT=".png",
    )
    raster, turn = result.raster(), np.radians(np.arange(0, 180, 30))
    ring = raster.at(raster.x[10] + 21 * np.sin(turn), raster.y[10] + 21 * np.cos(turn))
    assert ring.argmin() == 1
    assert (raster.x[10], raster.y[10]) == pytest.approx(np.mean(samples.bounds, axis=0))
