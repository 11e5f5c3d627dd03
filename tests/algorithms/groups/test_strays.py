"""A sample in the wrong place is named, and sets no extent, cell size or range."""

import numpy as np
import pytest
from support import find, read
from toolbox import layer

MEUSE = {name: read("meuse.csv")[name] for name in ("x", "y", "zinc")}
OTHERS = {name: column[1:] for name, column in MEUSE.items()}
STATIONS = read("lonlat.csv")


@pytest.fixture(params=["far", "zero", "swapped"])
def spoilt(request, run):
    """Meuse with its first sample misplaced, and what the warning says of that."""
    if request.param != "swapped":
        words = {"far": "10000000, 333611, far", "zero": "0, 0, which may mean no location"}
        return find(f"stray_{request.param}.csv"), words[request.param]
    x, y = MEUSE["x"].copy(), MEUSE["y"].copy()
    x[0], y[0] = y[0], x[0]
    return run.csv(x=x, y=y, zinc=MEUSE["zinc"]), "333611, 181072, with x and y swapped"


def test_the_map_is_that_of_the_others(run, spoilt):
    source, words = spoilt
    result = run("kriging", INPUT=source, FIELD="zinc", OUTPUT=".tif")
    clean = run("kriging", INPUT=run.csv(**OTHERS), FIELD="zinc", OUTPUT=".tif")
    assert f"feature 1 is at {words}" in result.warnings[0]
    assert "Correct its coordinates" in result.warnings[0]
    assert result["MODEL"] == clean["MODEL"]
    assert result.raster().transform == clean.raster().transform
    found, expected = (own.raster().at(OTHERS["x"], OTHERS["y"]) for own in (result, clean))
    np.testing.assert_allclose(found, expected, 0.01)


def test_the_declustered_mean_is_that_of_the_others(run, spoilt):
    result = run("decluster", INPUT=spoilt[0], FIELD="zinc", OUTPUT=".gpkg")
    assert result["MEAN"] == pytest.approx(515, abs=0.5)
    assert result.table("OUTPUT")["weight"][0] == 1


@pytest.mark.parametrize(
    ("algorithm", "settings"),
    [
        ("trend", {}),
        ("kriging", {"TYPE": 2}),
        ("variogrammap", {}),
        ("autokriging", {"CELL_SIZE": 100}),
    ],
)
def test_it_decides_no_trend_lag_or_outline(run, algorithm, settings):
    sources = find("stray_far.csv"), run.csv(**OTHERS)
    found, clean = (
        run(algorithm, settings, INPUT=s, FIELD="zinc", OUTPUT=".tif").raster() for s in sources
    )
    assert found.transform == clean.transform
    np.testing.assert_allclose(
        found.values, clean.values, 0.1 if algorithm == "autokriging" else 1e-6
    )


def test_a_remote_sample_is_honoured_where_it_is_asked_for(run):
    result = run(
        "idw",
        INPUT=find("stray_far.csv"),
        FIELD="zinc",
        EXTENT="9999995,10000005,333606,333616",
        CELL_SIZE=10,
        OUTPUT=".tif",
    )
    assert result.raster().values.tolist() == [[1022]]


@pytest.mark.parametrize(
    ("shift", "place", "words"),
    [
        (0, (0, 0), "at 0, 0"),
        (0, (50, 9), "x and y swapped"),
        (-120, (50, -111), "may be swapped"),
    ],
)
def test_in_degrees_it_does_not_choose_the_projection(run, shift, place, words):
    places = np.column_stack([STATIONS["lon"] + shift, STATIONS["lat"]]).tolist()
    found, clean = (
        run(
            "idw",
            INPUT=layer("Point", own, "EPSG:4326", v=range(len(own))),
            FIELD="v",
            OUTPUT=".tif",
        )
        for own in ([*places, place], places)
    )
    assert "feature 41" in found.warnings[0]
    assert words in found.warnings[0]
    assert found.raster().transform == clean.raster().transform
    np.testing.assert_array_equal(found.raster().values, clean.raster().values)


def test_a_real_station_overseas_keeps_its_value_and_spoils_no_map(run):
    places = [*zip(STATIONS["lon"], STATIONS["lat"]), (55.5, -21.1)]
    stations = layer("Point", places, "EPSG:4326", v=[*STATIONS["temp"], 26])
    result = run(
        "idw", INPUT=stations, FIELD="v", TARGETS=stations, OUTPUT=".tif", OUTPUT_POINTS=".gpkg"
    )
    clean = run("idw", INPUT=find("lonlat.csv"), FIELD="temp", OUTPUT=".tif").raster()
    assert "feature 41" in result.warnings[0]
    assert result.table()["estimate"][-1] == 26
    assert result.raster().transform == pytest.approx(clean.transform)
    assert np.median(abs(result.raster().values - clean.values)) < 0.01
