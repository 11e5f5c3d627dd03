"""What users bring, and the right answer to each."""

import re
from statistics import NormalDist

import numpy as np
import pytest
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsGeometry,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QLocale
from support import ROOT, find, read, xyz
from toolbox import MEUSE, box, layer, qgis_process

from krigbox.algorithms.compat import new_field

PLACES = [(500_000, 5_200_000), (500_100, 5_200_010), (500_030, 5_200_090), (500_080, 5_200_070)]
VALUES = [1.5, 2.0, 4.25, 3.0]
SMALL = {"FIELD": "v", "VARIOGRAM": "0.1 Nug + 1 Sph(150)", "CELL_SIZE": 10, "OUTPUT": ".tif"}


def points(places=PLACES, values=VALUES, **others):
    return layer("Point", places, v=values, **others)


def reproject(wkt, source, destination):
    shape = QgsGeometry.fromWkt(wkt)
    systems = QgsCoordinateReferenceSystem(source), QgsCoordinateReferenceSystem(destination)
    shape.transform(QgsCoordinateTransform(*systems, QgsProject.instance()))
    return shape.asWkt(12)


@pytest.fixture
def clean(run):
    return run("kriging", SMALL, INPUT=points()).raster().values


def test_every_kind_of_layer_gives_the_same_map(run, clean):
    x, y = zip(*PLACES)
    table = run.csv(Easting=x, Northing=y, v=VALUES)
    extra = points([*PLACES, (500_050, 5_200_050)], [*VALUES, 99])
    QgsProject.instance().addMapLayer(extra)
    extra.selectByExpression("v < 99")
    filtered = points([*PLACES, (500_050, 5_200_050)], [*VALUES, 99])
    filtered.setSubsetString("v < 99")
    for source in (
        table,
        QgsVectorLayer(f"{table.as_uri()}?xField=Easting&yField=Northing", "", "delimitedtext"),
        layer("PointZ", [(*p, 50 * i) for i, p in enumerate(PLACES)], v=VALUES),
        layer("MultiPoint", [f"MultiPoint(({a} {b}))" for a, b in PLACES], v=VALUES),
        points(PLACES[::-1], [" 3 ", "4,25", "2,0", "1,5"]),
        QgsProcessingFeatureSourceDefinition(extra.id(), selectedFeaturesOnly=True),
        filtered,
    ):
        np.testing.assert_array_equal(run("kriging", SMALL, INPUT=source).raster().values, clean)


def test_what_is_left_out_is_counted(run, clean):
    middle = (500_050, 5_200_050)
    places = [*PLACES, None, "Point EMPTY", *[middle] * 6]
    values = [*VALUES, 1, 1, None, np.nan, np.inf, -999, 80, -4]
    result = run(
        "kriging", SMALL, INPUT=points(places, values), MISSING="-999", TRIM_MIN=0, TRIM_MAX=50
    )
    np.testing.assert_array_equal(result.raster().values, clean)
    for line in ("3 rows of INPUT with no number", "2 rows of INPUT with no location", "code -999"):
        assert line in result.log
    assert "1 row of INPUT with a value below 0, the limit in TRIM_MIN" in result.log
    assert "1 row of INPUT with a value above 50, the limit in TRIM_MAX" in result.log


def test_text_that_is_no_number_is_shown(run):
    result = run("kriging", SMALL, INPUT=points(values=["1.5", "lost", "n/a", "3"]))
    assert "2 rows of INPUT with no number in 'v', such as 'lost', 'n/a'" in result.log


def test_an_undeclared_missing_code_is_named(run):
    result = run("kriging", SMALL, INPUT=points(values=[1, -9999, 0, 5]))
    assert any("-9999" in line and "MISSING" in line for line in result.warnings)


@pytest.mark.parametrize(("rule", "value"), enumerate([4, 2, 6, 2]))
def test_duplicates(run, rule, value):
    source = points([*PLACES, PLACES[3]], [1, 1, 1, 2, 6])
    result = run(
        "kriging", SMALL, INPUT=source, DUPLICATES=rule, TARGETS=points(), OUTPUT_POINTS=".gpkg"
    )
    assert result.table()["estimate"][3] == value
    assert "2 samples share 1 place" in result.log


def test_longitude_and_latitude_are_projected(run, clean):
    degrees = [reproject(f"Point({x} {y})", "EPSG:32632", "EPSG:4326") for x, y in PLACES]
    lon, lat = np.array([QgsGeometry.fromWkt(wkt).asPoint() for wkt in degrees]).T
    extent = "500000,500100,5200000,5200090 [EPSG:32632]"
    for source in (points(degrees, crs="EPSG:4326"), run.csv(lon=lon, lat=lat, v=VALUES)):
        result = run("kriging", SMALL, INPUT=source, EXTENT=extent)
        assert "EPSG:32632" in result.log
        assert "32632" in result.raster().dataset.GetProjection()
        np.testing.assert_allclose(result.raster().values, clean, rtol=1e-5)
    bare = run(
        "kriging", SMALL, INPUT=source, EXTENT=f"{lon.min()},{lon.max()},{lat.min()},{lat.max()}"
    )
    assert abs(bare.raster().transform[0] - 500_000) < 1


@pytest.mark.parametrize(
    "places",
    [
        [(179.9, -17), (-179.9, -17), (180, -17.2), (-179.8, -17.1)],
        [(0, 50), (20, 52), (9, 60), (5, 45)],
    ],
)
def test_wide_regions_and_the_antimeridian(run, places):
    raster = run("idw", INPUT=points(places, crs="EPSG:4326"), FIELD="v", OUTPUT=".tif").raster()
    assert 3e4 < np.ptp(raster.x) < 2e6


def test_mask_and_targets_in_another_crs(run, clean):
    mask = layer(
        "Polygon",
        [reproject(box(500_000, 5_200_000, 500_050, 5_200_090), "EPSG:32632", "EPSG:4326")],
        "EPSG:4326",
    )
    places = [
        reproject(f"Point({x} 5200045)", "EPSG:32632", "EPSG:3857") for x in (500_025, 500_075)
    ]
    targets = layer("Point", [*places, None], "EPSG:3857", estimate=["a", "b", "c"])
    extent = "500000,500100,5200000,5200090"
    result = run(
        "kriging",
        SMALL,
        INPUT=points(),
        MASK=mask,
        EXTENT=extent,
        TARGETS=targets,
        OUTPUT_POINTS=".gpkg",
    )
    np.testing.assert_array_equal(
        result.raster().values, np.where(np.arange(10) < 5, clean, np.nan)
    )
    assert list(result.table()["estimate"]) == ["a", "b", "c"]
    np.testing.assert_allclose(
        result.table()["estimate_2"], [clean[4, 2], np.nan, np.nan], rtol=1e-6
    )


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"INPUT": lambda: layer("PointZ", [(5, 5, z) for z in range(6)], v=range(6))},
            "one distinct location.*Z_FIELD",
        ),
        ({"INPUT": lambda: points(crs="EPSG:4326")}, "not degrees"),
        ({"INPUT": lambda: points(values=["1,5", "2.5", "1", "1"])}, "Field 'v'.*mixes"),
        ({"INPUT": lambda: points(values=[None] * 4)}, "None of the 4 rows"),
        ({"INPUT": lambda: layer("None", [None], east1=[1], v=[1])}, "X_FIELD"),
        ({"INPUT": lambda: points([*PLACES[:3], PLACES[0]]), "DUPLICATES": 4}, "features 1 and 4"),
        ({"MASK": lambda: layer("Polygon", [box(0, 0, 10, 10)])}, "does not overlap"),
        (
            {"EXTENT": "0,200000,5100000,5300000", "CELL_SIZE": 0.01},
            "limit is 2,000,000,000.*would work",
        ),
        ({"CELL_SIZE": -1}, "CELL_SIZE must be positive"),
        ({"FIELD": "w"}, "no field 'w'.*'v'"),
        ({"VARIOGRAM": "1 Sphere(3)"}, "VARIOGRAM: 'Sphere'"),
        ({"USE_Z": True}, "no Z values"),
        ({"Z_SIZE": 5}, "Z_SIZE is for 3D"),
        ({"MEAN": 3}, "MEAN is for simple kriging"),
        ({"DISCRETIZATION": "3 3 2"}, "DISCRETIZATION needs"),
        ({"RADIUS": 0.001}, "No cell could be estimated"),
        ({"OUTPUT": None}, "Every output is skipped"),
        ({"TARGETS": points}, "needs OUTPUT_POINTS"),
    ],
)
def test_bad_input_names_cause_and_remedy_and_leaves_no_file(run, changes, message):
    changes = {name: value() if callable(value) else value for name, value in changes.items()}
    with pytest.raises(QgsProcessingException, match=message):
        run("kriging", {**SMALL, "INPUT": points(), **changes})
    assert not list(run.folder.iterdir())


def test_feet_and_no_crs_run_in_their_own_units(run, clean):
    for crs in ("EPSG:2263", ""):
        raster = run("kriging", SMALL, INPUT=points(crs=crs)).raster()
        np.testing.assert_array_equal(raster.values, clean)
        assert bool(raster.dataset.GetProjection()) == bool(crs)


def test_the_default_grid_covers_the_samples_with_round_cells(run):
    raster, coords = run("kriging", MEUSE, OUTPUT=".tif").raster(), xyz(read(find("meuse.csv")))
    assert raster.transform == (coords[:, 0].min(), 10, 0, coords[:, 1].max(), 0, -10)
    assert raster.values.shape == (390, 279)


def test_a_geopackage_without_a_crs_still_has_none(run):
    table = run.csv(x=[1, 5, 3], y=[1, 2, 6], v=[1, 2, 3])
    saved = run("normalscore", INPUT=table, FIELD="v", OUTPUT=".gpkg")["OUTPUT"]
    result = run(
        "idw", INPUT=saved, FIELD="v", MASK=layer("Polygon", [box(0, 0, 6, 6)]), OUTPUT=".tif"
    )
    assert result.raster().transform[::3] == (0, 6)
    assert not result.raster().dataset.GetProjection()


def test_values_on_the_trimming_limits_are_kept(run):
    source = run.csv(x=range(5), y=[0, 3, 1, 4, 2], v=[1, 2, 3, 4, 5])
    result = run("normalscore", INPUT=source, FIELD="v", TRIM_MIN=2, TRIM_MAX=4, OUTPUT=".gpkg")
    assert np.isnan(result.table("OUTPUT")["score"]).tolist() == [True, False, False, False, True]


def test_offsets_and_weights_reach_the_core(run):
    """The cases of tests/core/statistics/test_statistics.py."""
    source = run.csv(x=[0, 4, 8, 14], y=[0] * 4, v=[1, 2, 3, 4], w=[5, 3, 1, 1])
    given = {"INPUT": source, "FIELD": "v", "OUTPUT": ".gpkg"}
    weights = run("decluster", given, CELL_SIZE=10, OFFSETS=2).table("OUTPUT")["weight"]
    assert weights == pytest.approx([5 / 6, 5 / 6, 5 / 6, 1.5])
    scores = run("normalscore", given, WEIGHT_FIELD="w").table("OUTPUT")["score"]
    assert [NormalDist().cdf(score) for score in scores] == pytest.approx([0.25, 0.65, 0.85, 0.95])


def test_spaces_that_cannot_be_told_apart_make_one_hole(run):
    result = run(
        "idw",
        INPUT=find("hole_nbsp.csv"),
        FIELD="value",
        HOLE_FIELD="hole",
        MAX_POINTS=0,
        CELL_SIZE=500,
        HOLE_COUNT=".tif",
    )
    names = {
        name.replace("\u00a0", " ")
        for name in find("hole_nbsp.csv").read_text("utf-8").splitlines()[1:]
    }
    assert (
        result.raster("HOLE_COUNT").values.max() == len({name.split(",")[3] for name in names}) == 6
    )


def test_a_header_behind_a_comment_mark_is_read(run):
    table = run("importtable", INPUT=find("hash_header.txt"), OUTPUT=".gpkg").table("OUTPUT")
    assert {name: table[name].tolist() for name in "xyv"} == {
        "x": [1, 2, 3],
        "y": [5, 6, 4],
        "v": [14, 15.5, 13.2],
    }


@pytest.mark.parametrize(
    ("name", "content"),
    [("a.txt", "x\ty\tv\n0\t0\t1\n".encode("utf-16")), ("a.dat", b"title\n3\nx\ny\nv\n0 0 1\n")],
)
def test_a_file_that_qgis_cannot_open_is_not_called_missing(run, name, content):
    (run.folder / name).write_bytes(content)
    with pytest.raises(QgsProcessingException, match=f"cannot open {name}.*importtable"):
        run("kriging", SMALL, INPUT=run.folder / name)
    with qgis_process(
        "krigbox:idw", f"INPUT={run.folder / name}", "FIELD=v", "OUTPUT=a.tif", cwd=run.folder
    ) as process:
        assert "importtable" in process.communicate()[0]


@pytest.mark.parametrize(
    ("locale", "text", "is_warned"),
    [("de", "2,3", True), ("de", "2; 3", False), ("en", "2,3", False)],
)
def test_a_list_that_could_be_one_number_is_warned_of(run, locale, text, is_warned):
    usual = QLocale()
    QLocale.setDefault(QLocale(locale))
    try:
        result = run("indicatorkriging", SMALL, INPUT=points(), THRESHOLDS=text)
    finally:
        QLocale.setDefault(usual)
    assert len(result.raster().names) == 2
    assert any("could be 2.3" in line for line in result.warnings) == is_warned


def test_directions_are_noticed_and_mapped_as_the_manual_says(run):
    given = {"INPUT": find("wind.csv"), "CELL_SIZE": 5, "OUTPUT": ".tif"}
    assert "Directions in the manual" in run("kriging", given, FIELD="dir").warnings[0]
    manual = (ROOT / "docs/samples.md").read_text("utf-8").partition("## Directions")[2]
    *expressions, formula = re.findall(r"`([^`]+)`", manual)[:3]
    wind, maps = QgsVectorLayer(str(given["INPUT"])), []
    for name, expression in zip("ab", expressions):
        wind.addExpressionField(expression, new_field(name, float))
        maps.append(run("kriging", given, INPUT=wind, FIELD=name).raster().values)
    bearings = eval(formula, vars(np), dict(zip("AB", maps)))
    assert ((bearings > 335) | (bearings < 25)).all()
