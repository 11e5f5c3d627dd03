"""Longitude and latitude at any size, and rasters in another CRS than the samples."""

import shutil

import numpy as np
import pytest
from osgeo import osr
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsDistanceArea,
    QgsPointXY,
    QgsProcessingException,
    QgsProject,
    QgsVectorLayer,
)
from support import direct_kriging, find, read
from toolbox import box, layer, refused, write_raster

from krigbox.core import Variogram

WGS84 = "EPSG:4326"
LONLAT = {"INPUT": find("lonlat.csv"), "FIELD": "temp", "OUTPUT": ".tif"}
GLOBE = {"INPUT": find("globe.csv"), "FIELD": "v"}
DATELINE = {"INPUT": find("dateline.csv"), "FIELD": "temp", "OUTPUT": ".tif"}


def projected(degrees, crs):
    """By GDAL, from WGS 84. EPSG:4978 is metres from the Earth's centre."""
    systems = [osr.SpatialReference(), osr.SpatialReference()]
    for system, name in zip(systems, (WGS84, crs)):
        system.SetFromUserInput(name)
        system.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    moved = np.array(
        osr.CoordinateTransformation(*systems).TransformPoints(np.array(degrees, float).tolist())
    )
    return moved if crs == "EPSG:4978" else moved[:, :2]


def on_the_ellipsoid():
    measure = QgsDistanceArea()
    measure.setSourceCrs(
        QgsCoordinateReferenceSystem(WGS84), QgsProject.instance().transformContext()
    )
    measure.setEllipsoid("EPSG:7030")
    return measure


def degrees_of(name):
    table = read(name)
    return np.column_stack([table["lon"], table["lat"]])


def centres(raster):
    return np.stack(np.meshgrid(raster.x, raster.y), axis=-1).reshape(-1, 2)


def kriged(model, places, values, targets):
    return [
        direct_kriging(Variogram.parse(model), places, target)[0] @ values for target in targets
    ]


def test_a_size_that_is_meant_in_degrees_is_told_its_unit(run):
    result = run("kriging", LONLAT, VARIOGRAM="4 Sph(0.8)")
    assert any("far below the spacing" in w and "in metres" in w for w in result.warnings)
    assert "cells of 500 × 500 metres" in result.log
    refused(run, "kriging", "cells of 0.01 metres.*not degrees.*OUTPUT_CRS", LONLAT, CELL_SIZE=0.01)
    refused(run, "kriging", "in degrees.*0.009", LONLAT, CELL_SIZE=1000, OUTPUT_CRS=WGS84)


@pytest.fixture
def template(tmp_path):
    return shutil.copy(find("template_4326.tif"), tmp_path)  # QGIS writes beside what it opens


@pytest.mark.parametrize("is_matched", [True, False])
def test_a_grid_in_degrees_is_estimated_at_its_own_centres(run, template, is_matched):
    grid = {"OUTPUT_CRS": WGS84, "EXTENT": "8,10,49,51", "CELL_SIZE": 0.1}
    grid = {"TEMPLATE": template} if is_matched else grid
    model = "0.1 Nug + 4 Sph(90000)"
    raster = run("kriging", LONLAT, VARIOGRAM=model, **grid).raster()
    assert raster.transform == pytest.approx((8, 0.1, 0, 51, 0, -0.1))
    assert raster.dataset.GetSpatialRef().IsGeographic()
    places, targets = (
        projected(d, "EPSG:32632") for d in (degrees_of("lonlat.csv"), centres(raster))
    )
    expected = kriged(model, places, read("lonlat.csv")["temp"], targets[::7])
    np.testing.assert_allclose(raster.values.ravel()[::7], expected, 1e-6)


def test_projected_samples_go_on_a_grid_in_degrees_too(run, template):
    places = projected(degrees_of("lonlat.csv"), "EPSG:32632")
    samples = layer("Point", places.tolist(), temp=read("lonlat.csv")["temp"])
    given = {
        **LONLAT,
        "TEMPLATE": template,
        "MASK": layer("Polygon", [box(8, 49, 9, 51)], WGS84),
    }
    found, expected = (
        run("idw", given, **more).raster().values for more in ({"INPUT": samples}, {})
    )
    np.testing.assert_allclose(found, expected, 1e-6)
    assert np.isnan(found).mean(axis=0).tolist() == [0] * 10 + [1] * 10


def test_a_wide_country_gets_a_map_in_metres(run):
    result = run(
        "kriging",
        INPUT=find("wide_country.csv"),
        FIELD="temp",
        VARIOGRAM="90 Exp(4e6)",
        OUTPUT=".tif",
    )
    raster = result.raster()
    x, y = projected(degrees_of("wide_country.csv"), raster.dataset.GetProjection()).T
    np.testing.assert_allclose(raster.at(x, y), read("wide_country.csv")["temp"], atol=0.3)
    assert "cells of 10000 × 10000 metres" in result.log


def test_the_globe_is_kriged_by_chords_and_has_no_seam(run, path):
    model = "0.5 Nug + 60 Sph(9e6)"
    result = run(
        "kriging",
        GLOBE,
        VARIOGRAM=model,
        CELL_SIZE=10,
        OUTPUT=".tif",
        TARGETS=find("seam.csv"),
        OUTPUT_POINTS=".gpkg",
    )
    raster = result.raster()
    assert raster.transform == (-180, 10, 0, 90, 0, -10)
    places, targets = (
        projected(d, "EPSG:4978") for d in (degrees_of("globe.csv"), centres(raster))
    )
    expected = kriged(model, places, read("globe.csv")["v"], targets[::11])
    np.testing.assert_allclose(raster.values.ravel()[::11], expected, 1e-5, 1e-6)
    assert np.ptp(result.table()["estimate"]) < 0.02


@pytest.mark.parametrize("algorithm", ["kriging", "autokriging", "idw"])
def test_there_is_no_seam_with_every_default(run, algorithm):
    result = run(algorithm, GLOBE, TARGETS=find("seam.csv"), OUTPUT_POINTS=".gpkg")
    assert np.ptp(result.table()["estimate"]) < 0.02
    assert "azimuth" not in result.log


@pytest.mark.parametrize("centre", [(10, 45), (180, -20), (0, 90), (-100, 0)])
@pytest.mark.parametrize("reach", [2, 13.5, 20, 70])
def test_distances_are_true_to_one_per_cent(run, centre, reach):
    """At the edge of the samples, and along it, which is where a flat map is worst."""
    measure, metres = on_the_ellipsoid(), reach * 111_000
    ring = [
        measure.computeSpheroidProject(QgsPointXY(centre[0], min(centre[1], 89.9)), metres, b)
        for b in np.arange(12) * np.pi / 6
    ]
    near = measure.computeSpheroidProject(QgsPointXY(centre[0], min(centre[1], 89.9)), metres, 0.1)
    result = run(
        "idw",
        INPUT=layer("Point", [(p.x(), p.y()) for p in ring], WGS84, v=range(12)),
        FIELD="v",
        TARGETS=layer("Point", [(near.x(), near.y())], WGS84, n=[0]),
        DIAGNOSTICS=True,
        OUTPUT_POINTS=".gpkg",
    )
    assert result.table()["nearest"][0] == pytest.approx(measure.measureLine(ring[0], near), 0.01)


def test_a_grid_in_degrees_takes_in_the_pole(run):
    rng = np.random.default_rng(0)
    lon, lat = rng.uniform(-180, 180, 60), rng.uniform(-85, -65, 60)
    table = run.csv(lon=lon, lat=lat, v=np.cos(np.radians(lat)) * np.sin(np.radians(lon)))
    raster = run("kriging", INPUT=table, FIELD="v", OUTPUT_CRS=WGS84, OUTPUT=".tif").raster()
    assert (raster.x[0], raster.x[-1]) == (-179.5, 179.5)
    assert raster.y[~np.isnan(raster.values[:, 0])][-1] < -89
    assert np.nanmax(abs(raster.values[raster.y < -89])) < 0.02


def test_the_corners_of_a_map_of_the_world_stay_empty(run):
    values = run("idw", GLOBE, OUTPUT_CRS="EPSG:8857", CELL_SIZE=1e6, OUTPUT=".tif").raster().values
    assert np.isnan(values[[0, 0, -1, -1], [0, -1, 0, -1]]).all()
    assert (~np.isnan(values)).sum() == pytest.approx(510, abs=12)  # million km²


@pytest.mark.parametrize("output_crs", [None, WGS84])
def test_the_extent_of_a_layer_across_the_date_line_is_as_none(run, output_crs):
    table = read("dateline.csv")
    samples = layer("Point", degrees_of("dateline.csv").tolist(), WGS84, temp=table["temp"])
    typed = f"{table['lon'].min()},{table['lon'].max()},{table['lat'].min()},{table['lat'].max()}"
    given = {**DATELINE, "INPUT": samples, "OUTPUT_CRS": output_crs}
    expected = run("idw", given).raster()
    assert np.ptp(expected.x) < (7 if output_crs else 7e5)
    for extent in (samples, typed, f"{typed} [EPSG:4326]"):
        found = run("idw", given, EXTENT=extent).raster()
        assert (found.transform, found.values.shape) == (expected.transform, expected.values.shape)


def test_masks_and_drifts_follow_a_grid_over_the_date_line(run):
    islands = layer("Polygon", [box(179, -19, 180, -17), box(-180, -19, -178, -17)], WGS84)
    ramp = np.tile(np.arange(-179.5, 180), (180, 1)) % 360
    drift = write_raster(run.path("drift.tif"), ramp, (-180, 1, 0, 90, 0, -1), epsg=4326)
    lon, lat = degrees_of("dateline.csv").T
    table = run.csv(lon=lon, lat=lat, temp=2 * (np.floor(lon) + 0.5) % 720 + 5)
    raster = run(
        "kriging",
        DATELINE,
        INPUT=table,
        MASK=islands,
        OUTPUT_CRS=WGS84,
        CELL_SIZE=1,
        TYPE=4,
        DRIFT=[drift],
        VARIOGRAM="1 Sph(1e5)",
    ).raster()
    assert raster.x.tolist() == [179.5, 180.5, 181.5]
    np.testing.assert_allclose(raster.values, [2 * raster.x + 5] * 2, 1e-6)


def test_what_needs_a_flat_map_gets_one_or_is_refused(run):
    table = run.csv(lon=[-20, 20, 0, 0], lat=[0, 0, 15, -15], v=[1, 2, 3, 4])
    given = {
        "FIELD": "v",
        "VARIOGRAM": "1 Sph(3e6)",
        "DISCRETIZATION": 2,
        "CELL_SIZE": 5e5,
        "OUTPUT": ".tif",
    }
    assert "up to 2.1% too long" in run("kriging", given, INPUT=table).warnings[0]
    refused(run, "kriging", "flat map is needed for DISCRETIZATION", given, INPUT=GLOBE["INPUT"])
    with pytest.raises(QgsProcessingException, match="AZIMUTHS has no meaning"):
        run("variogram", GLOBE, AZIMUTHS="0 90", OUTPUT=".csv")
    refused(run, "variogrammap", "no meaning", GLOBE, OUTPUT=".tif")


def test_a_projection_that_stretches_is_named_and_can_be_undone(run):
    places = projected(degrees_of("globe.csv"), "EPSG:8857").tolist()
    given = {"INPUT": layer("Point", places, "EPSG:8857", v=read("globe.csv")["v"]), "FIELD": "v"}
    given.update(TARGETS=find("seam.csv"), OUTPUT_POINTS=".gpkg")
    assert "stretches distances" in run("idw", given).warnings[0]
    assert np.ptp(run("idw", given, CRS=WGS84).table()["estimate"]) < 0.02


def test_spacing_and_weights_on_the_globe_are_by_true_area(run):
    """Points evenly in the sine of latitude are even on the globe, but for some near a pole."""
    numbers = np.arange(2000)
    lon, lat = numbers * 137.508 % 360 - 180, np.degrees(np.arcsin((numbers + 0.5) / 1000 - 1))
    spacing = run("dataspacing", INPUT=run.csv(lon=lon, lat=lat), CELL_SIZE=15, OUTPUT=".tif")
    np.testing.assert_allclose(spacing.raster().values, (510.07e12 / 2000) ** 0.5, 0.12)
    lon, lat = np.append(lon, lon[lat > 30] + 1), np.append(lat, lat[lat > 30])
    table = run.csv(lon=lon, lat=lat, v=1.0 * (lat > 30))
    mean = run("decluster", INPUT=table, FIELD="v", CELL_SIZE=9e5, OUTPUT=".gpkg")["MEAN"]
    assert mean == pytest.approx(0.25, abs=0.02)


def test_a_boundary_in_degrees_has_its_area_in_square_metres(run):
    lon, lat = degrees_of("lonlat.csv").T
    table = run.csv(lon=lon, lat=lat, code=1 * (lon > 9))
    found = run(
        "boundary",
        INPUT=table,
        FIELD="code",
        INSIDE="1",
        C=0,
        CELL_SIZE=0.05,
        OUTPUT_CRS=WGS84,
        OUTLINE=".gpkg",
    )
    (feature,) = QgsVectorLayer(found["OUTLINE"]).getFeatures()
    assert feature["area"] == pytest.approx(
        on_the_ellipsoid().measureArea(feature.geometry()), 1e-4
    )


@pytest.mark.parametrize("crs", [None, "EPSG:32632", WGS84])
@pytest.mark.parametrize("is_imported", [False, True])
def test_eastings_that_disagree_with_the_degrees_give_way(run, crs, is_imported):
    source, table = find("both_coords.csv"), read("both_coords.csv")
    if is_imported:
        source, crs = run("importtable", INPUT=source, CRS=crs, OUTPUT=".gpkg")["OUTPUT"], None
    raster = run("idw", INPUT=source, FIELD="Depth", CRS=crs, OUTPUT=".tif").raster()
    x, y = projected(np.column_stack([table["Longitude"], table["Latitude"]]), "EPSG:32632").T
    assert (raster.transform[0], raster.transform[3]) == pytest.approx((x.min(), y.max()), abs=0.01)
    assert "32632" in raster.dataset.GetProjection()


def test_eastings_that_agree_are_used_and_get_their_crs(run):
    degrees = degrees_of("lonlat.csv")
    x, y = projected(degrees, "EPSG:32632").round().T
    table = run.csv(x=x, y=y, lon=degrees[:, 0], lat=degrees[:, 1], temp=y)
    raster = run("idw", LONLAT, INPUT=table).raster()
    assert raster.transform[0] == x.min()
    assert "32632" in raster.dataset.GetProjection()


def test_lines_cross_the_date_line_the_short_way(run):
    lines = [f"LineString(178 {y}, 179.9 {y}, -179.9 {y}, -178 {y})" for y in range(-18, -14)]
    contours = layer("LineString", lines, WGS84, v=range(4))
    raster = run(
        "kriging", INPUT=contours, FIELD="v", OUTPUT_CRS=WGS84, CELL_SIZE=0.5, OUTPUT=".tif"
    ).raster()
    assert raster.transform[0] == pytest.approx(178)
    np.testing.assert_allclose(raster.values, np.tile(raster.y[:, None] + 18, 8), atol=0.05)


def test_the_date_line_and_the_pole_are_no_shore(run):
    lon, lat = np.random.default_rng(0).uniform((-180, -88), (180, -75), (60, 2)).T
    targets = layer("Point", [(179.9, -80), (0, -89.9), (90, -70.001)], WGS84, n=range(3))
    result = run(
        "idw",
        INPUT=run.csv(lon=lon, lat=lat, v=np.full(60, 15)),
        FIELD="v",
        MASK=layer("Polygon", [box(-180, -90, 180, -70)], WGS84),
        EDGE_VALUE=0,
        OUTPUT_CRS=WGS84,
        TARGETS=targets,
        OUTPUT_POINTS=".gpkg",
    )
    assert result.table()["estimate"] == pytest.approx([15, 15, 0], abs=2)


def test_what_cannot_hold_around_the_globe_is_named(run):
    given = {**GLOBE, "CELL_SIZE": 30, "OUTPUT": ".tif"}
    for algorithm, shape in (
        ("kriging", {"VARIOGRAM": "40 Sph(9e6, 5e6)"}),
        ("idw", {"ANISOTROPY": "2, 1"}),
    ):
        assert "anisotropy holds only near" in run(algorithm, given, **shape).warnings[0]
    with pytest.raises(QgsProcessingException, match="cannot wrap around the globe"):
        run("kriging", given, TYPE=3)
    assert "tears" in run("idw", DATELINE, OUTPUT_CRS="EPSG:3857").warnings[0]


def test_a_quadratic_drift_works_on_a_continent(run):
    lon, lat = np.random.default_rng(0).uniform((-20, 0), (60, 60), (80, 2)).T
    table, targets = run.csv(lon=lon, lat=lat, v=lat / 10), run.csv(lon=[20], lat=[30])
    result = run("kriging", INPUT=table, FIELD="v", TYPE=3, TARGETS=targets, OUTPUT_POINTS=".gpkg")
    assert result.table()["estimate"] == pytest.approx(3, abs=0.02)


def test_degrees_that_cannot_be_read_do_not_stop_the_eastings(run):
    table = run.csv(
        x=[0, 9, 5], y=[0, 0, 9], lon=["8,5", "8.6", "8°30'"], lat=[50] * 3, v=[1, 2, 3]
    )
    assert run("idw", INPUT=table, FIELD="v", CELL_SIZE=3, OUTPUT=".tif").raster().values.shape == (
        3,
        3,
    )


def test_the_mean_of_a_polygon_in_degrees_is_by_true_area(run):
    """Area is even in the sine of latitude, so the mean of that sine is half way up its range."""
    lon, lat = np.mgrid[-10:51:5, -10:86:5].reshape(2, -1)
    result = run(
        "kriging",
        INPUT=run.csv(lon=lon, lat=lat, v=np.sin(np.radians(lat))),
        FIELD="v",
        VARIOGRAM="1 Sph(9e6)",
        TARGETS=layer("Polygon", [box(0, 0, 40, 80)], WGS84, n=[0]),
        OUTPUT_POINTS=".gpkg",
    )
    assert result.table()["estimate"] == pytest.approx(np.sin(np.radians(80)) / 2, abs=0.01)
