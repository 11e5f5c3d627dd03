"""Values in Z and M, lines as samples, a value along an edge, and polygons as targets."""

import runpy

import numpy as np
import pytest
from qgis.core import QgsVectorLayer, QgsWkbTypes
from support import ROOT, direct_kriging, find, simulate
from toolbox import box, layer, refused

from krigbox.core import Variogram

MODEL = "0.2 Nug + 1 Sph(60)"
FIELD = simulate(MODEL, 40, seed=1)
HOLED = "Polygon((10 10, 70 10, 70 50, 10 50, 10 10), (20 20, 40 20, 40 30, 20 30, 20 20))"
AT_POINTS = {"OUTPUT_POINTS": ".gpkg"}


def samples(values=FIELD.values + 5):
    return layer("Point", FIELD.coords.tolist(), v=values, error=np.arange(40) % 2 / 4)


def lattice(west, south, east, north, step=1.0):
    return np.mgrid[west + step / 2 : east : step, south + step / 2 : north : step].reshape(2, -1).T


@pytest.mark.parametrize("field", [None, "z", "Z", "$z"])
def test_z_is_the_value(run, field):
    result = run(
        "kriging", INPUT=find("pointz.geojson"), FIELD=field, TYPE=2, CELL_SIZE=4, OUTPUT=".tif"
    )
    raster = result.raster()
    np.testing.assert_allclose(raster.values, [50 + (raster.x - 5e5) / 10] * 5, 1e-6)
    assert ("the value is the geometry's Z" in result.log) == (field is None)


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({}, [1, 2]),
        ({"USE_M": True}, [7, 9]),
        ({"FIELD": "m"}, [7, 9]),
        ({"USE_Z": True}, [7, 9]),
        ({"FIELD": "z"}, [3, 4]),
    ],
)
def test_m_is_the_value_and_a_field_goes_first(run, settings, expected):
    points = layer("PointZM", [(0, 0, 1, 7), (9, 0, 2, 9)], z=[3, 4])
    result = run("idw", AT_POINTS, INPUT=points, TARGETS=points, **settings)
    assert result.table()["estimate"].tolist() == expected


def test_without_a_field_or_z_the_field_is_asked_for(run):
    refused(run, "idw", "Choose the FIELD", INPUT=samples(), OUTPUT=".tif")
    refused(run, "idw", "no M values", INPUT=samples(), USE_M=True, OUTPUT=".tif")
    parcels = layer("Polygon", [box(0, 0, 1, 1)], v=[1])
    refused(run, "idw", "Centroids", INPUT=parcels, FIELD="v", OUTPUT=".tif")


@pytest.mark.parametrize("algorithm", ["kriging", "autokriging"])
def test_contours_give_a_surface_without_terraces(run, algorithm):
    result = run(
        algorithm, INPUT=find("contours.geojson"), FIELD="elev", CELL_SIZE=1, OUTPUT=".tif"
    )
    raster = result.raster()
    truth = 100 + (raster.y[:, None] - 5e6 - 5 + abs(raster.x - 500_050) / 10) / 10
    between = (truth > 100) & (truth < 103)
    assert np.nanmax(abs(raster.values - truth)[between]) < 0.06
    assert "holds lines; took" in result.log


def test_uneven_contours_are_not_overshot(run):
    lines = [f"LineString(0 {y}, 1000 {y})" for y in (0, 100, 150, 300, 500, 560)]
    contours = layer("LineString", lines, elev=range(10, 70, 10))
    raster = run("kriging", INPUT=contours, FIELD="elev", CELL_SIZE=10, OUTPUT=".tif").raster()
    assert np.diff(raster.values[::-1, 50]).min() > -0.1


def test_contours_with_z_are_as_those_with_a_field(run):
    lines = [
        f"MultiLineStringZ((0 {z} {z}, 40 {z} {z}), (60 {z} {z}, 99 {z} {z}))" for z in (0, 20, 50)
    ]
    contours = layer("MultiLineStringZ", [*lines, None], elev=[0, 20, 50, 70])
    found, expected = (
        run("idw", INPUT=contours, FIELD=f, CELL_SIZE=5, OUTPUT=".tif") for f in (None, "elev")
    )
    np.testing.assert_array_equal(found.raster().values, expected.raster().values)
    weighed = run("decluster", INPUT=contours, FIELD="elev", OUTPUT=".gpkg")
    points = [
        f.geometry().asPoint()
        for f in QgsVectorLayer(weighed["OUTPUT"]).getFeatures()
        if f.hasGeometry()
    ]
    assert len(points) > 50
    assert not [point for point in points if 40 < point.x() < 60]  # the parts are not joined


def test_a_track_with_z_keeps_its_soundings(run):
    track = layer("LineStringZ", ["LineStringZ(0 0 1, 50 0 4, 50 30 2)"], n=[0])
    table = run("crossvalidate", INPUT=track, METHODS=[3], OUTPUT=".gpkg").table("OUTPUT")
    assert table["observed"].tolist() == [1, 4, 2]


def test_lines_are_left_out_whole_in_a_report(run):
    given = {"INPUT": find("contours.geojson"), "FIELD": "elev", "CELL_SIZE": 5, "OUTPUT": ".tif"}
    assert "without their hole or line" in run("idw", given, REPORT=".html").text()


@pytest.mark.parametrize("algorithm", ["kriging", "autokriging"])
def test_a_lake_is_shallow_at_its_shore(run, algorithm):
    made_up = runpy.run_path(str(ROOT / "scripts/make_examples.py"))
    given = {"INPUT": find("lake_soundings.csv"), "FIELD": "depth", "CRS": "EPSG:32632"}
    given.update(MASK=find("lake_shore.geojson"), CELL_SIZE=15, OUTPUT=".tif")
    errors = []
    for value in (None, 0):
        raster = run(algorithm, given, EDGE_VALUE=value).raster()
        truth = made_up["depth"](*np.meshgrid(raster.x - 5e5, raster.y - 5.6e6))
        errors.append(np.nanmean((raster.values - truth) ** 2) ** 0.5)
    assert errors[1] < min(0.2, errors[0] / 2)


def test_the_edge_runs_around_islands_and_not_between_neighbours(run):
    mask = layer("Polygon", [HOLED, box(70, 10, 90, 50)])
    targets = layer("Point", [(10, 10), (40, 30), (70, 30)], n=range(3))
    given = {
        "INPUT": samples(),
        "FIELD": "v",
        "VARIOGRAM": "1 Sph(60)",
        "TARGETS": targets,
        **AT_POINTS,
    }
    shore, island, middle = run("kriging", given, MASK=mask, EDGE_VALUE=-1).table()["estimate"]
    assert (shore, island) == pytest.approx((-1, -1), abs=0.3)
    assert middle > 2
    refused(run, "kriging", "EDGE_VALUE needs MASK", given, EDGE_VALUE=0)


def test_a_parcel_gets_its_mean_and_its_variance(run):
    model, places = "0.1 Nug + 1 Sph(30)", np.array([(0, 0), (20, 0), (0, 20), (20, 20), (10, 8.0)])
    result = run(
        "kriging",
        AT_POINTS,
        INPUT=find("pointz.geojson"),
        VARIOGRAM=model,
        TARGETS=find("parcel.geojson"),
    )
    points = lattice(0, 0, 10, 20, 0.2)
    inside = points[points[:, 1] < 2 * points[:, 0]]
    weights, variance = direct_kriging(Variogram.parse(model), places, np.zeros(2), offsets=inside)
    table = result.table()
    assert table["estimate"][0] == pytest.approx(weights @ [50, 52, 50, 52, 51], abs=2e-3)
    assert table["variance"][0] == pytest.approx(variance, 0.01)
    assert table["name"].tolist() == ["a"]
    assert (
        QgsVectorLayer(result["OUTPUT_POINTS"]).geometryType()
        == QgsWkbTypes.GeometryType.PolygonGeometry
    )


@pytest.mark.parametrize(
    ("algorithm", "settings", "direct"),
    [
        ("kriging", {}, {}),
        (
            "kriging",
            {"TYPE": 3, "DISCRETIZATION": 3, "CELL_SIZE": 20, "OUTPUT": ".tif"},
            {"degree": 2},
        ),
        (
            "dkriging",
            {"ERROR_FIELD": "error", "CORRECTION": 1},
            {"own": 0.2 + np.arange(40) % 2 / 4},
        ),
    ],
)
def test_polygons_are_block_kriged(run, path, algorithm, settings, direct):
    parts = f"MultiPolygon({box(0, 60, 10, 70)[7:]}, {box(80, 80, 100, 100)[7:]})"
    targets = layer("MultiPolygon", [HOLED, None, parts], n=range(3))
    table = run(
        algorithm,
        AT_POINTS,
        INPUT=samples(),
        FIELD="v",
        VARIOGRAM=MODEL,
        TARGETS=targets,
        **settings,
    ).table()
    holed = lattice(10, 10, 70, 50)
    holed = holed[(abs(holed - (30, 25)) > (10, 5)).any(axis=1)]
    for row, points in (
        (0, holed),
        (2, np.vstack([lattice(0, 60, 10, 70, 0.5), lattice(80, 80, 100, 100, 0.5)])),
    ):
        weights, variance = direct_kriging(
            Variogram.parse(MODEL), FIELD.coords, np.zeros(2), offsets=points, **direct
        )
        assert table["estimate"][row] == pytest.approx(weights @ FIELD.values + 5, abs=0.01)
        assert table["variance"][row] == pytest.approx(variance, 0.03)
    assert np.isnan(table["estimate"][1])


def test_a_polygon_that_a_mask_cuts_gets_the_mean_of_its_part(run):
    given = {"INPUT": samples(), "FIELD": "v", "VARIOGRAM": MODEL, **AT_POINTS}
    half = layer("Polygon", [box(0, 0, 40, 40)], n=[0])
    cut = run("kriging", given, TARGETS=layer("Polygon", [box(0, 0, 80, 40)], n=[0]), MASK=half)
    whole = run("kriging", given, TARGETS=half)
    assert cut.table()["estimate"] == pytest.approx(whole.table()["estimate"], abs=0.03)
    assert "mean of its part within" in cut.log


def test_a_simulation_gives_the_distribution_of_a_polygons_mean(run):
    given = {"INPUT": samples(), "FIELD": "v", "VARIOGRAM": MODEL, **AT_POINTS}
    given["TARGETS"] = layer("Polygon", [box(30, 30, 60, 60)], n=[0])
    kriged = run("kriging", given, TYPE=1).table()
    drawn = run(
        "gaussiansimulation", given, NORMAL_SCORES=False, REALISATIONS=400, MAX_POINTS=60
    ).table()
    assert drawn["mean"] == pytest.approx(kriged["estimate"], abs=0.06)
    assert drawn["std"] == pytest.approx(kriged["variance"] ** 0.5, 0.15)


def test_polygons_get_only_what_has_a_mean(run):
    given = {
        "INPUT": samples(1.0 * (FIELD.values > 0)),
        "FIELD": "v",
        "VARIOGRAM": MODEL,
        **AT_POINTS,
    }
    result = run("categoricalkriging", given, TARGETS=layer("Polygon", [HOLED], n=[0]))
    table = result.table()
    assert list(table)[-2:] == ["p_0", "p_1"]
    assert table["p_0"] + table["p_1"] == pytest.approx(1)
    assert "no mean over a polygon: category, entropy" in result.log


def test_the_parts_of_one_feature_are_contours_of_their_own(run):
    turns = np.linspace(0, 2 * np.pi, 40)
    rings = [
        ", ".join(f"{r * np.cos(t)} {r * np.sin(t)} {100 - r / 5}" for t in turns)
        for r in (50, 100, 200, 300)
    ]
    hill = layer("MultiLineStringZ", [f"MultiLineStringZ(({'), ('.join(rings)}))"], n=[0])
    found = run("autokriging", AT_POINTS, INPUT=hill, TARGETS=layer("Point", [(150, 0)], n=[0]))
    assert found.table()["estimate"][0] == pytest.approx(70, abs=1)


def test_polygons_are_refused_where_they_get_no_mean(run):
    given = {"INPUT": samples(), "FIELD": "v", "TARGETS": layer("Polygon", [HOLED], n=[0])}
    refused(run, "idw", "no mean in a 3D run", given, Z_FIELD="error", **AT_POINTS)
