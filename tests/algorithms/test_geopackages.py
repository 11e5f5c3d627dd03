"""Outputs into files and databases that hold other things, and outputs that append."""

import sqlite3
from contextlib import closing

import numpy as np
import pytest
from qgis.core import (
    QgsFields,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
    QgsRemappingSinkDefinition,
    QgsVectorLayer,
)
from toolbox import Log, columns, disk_full_at, refused, save, wells

from krigbox.algorithms.io import staging
from krigbox.core import KrigboxError

SCORES = {"FIELD": "v"}
MAP = {"FIELD": "v", "VARIOGRAM": "1 Sph(60)", "CELL_SIZE": 10}


def query(file, sql):
    with closing(sqlite3.connect(file)) as database:
        return database.execute(sql).fetchall()


def layers_in(file):
    assert query(file, "PRAGMA integrity_check") == [("ok",)]
    names = [name for (name,) in query(file, "SELECT table_name FROM gpkg_contents")]
    return {name: query(file, f'SELECT count(*) FROM "{name}"')[0][0] for name in names}


def table(file, name):
    return f"ogr:dbname='{file}' table=\"{name}\" (geom)"


@pytest.fixture
def site(run):
    """A user's GeoPackage with two layers."""
    save(wells(), run.folder / "site.gpkg", "wells")
    return save(wells(3), run.folder / "site.gpkg", "roads")


def test_an_output_to_its_path_joins_the_other_layers(run, site):
    for count in (5, 7):
        result = run("normalscore", SCORES, INPUT=wells(count), OUTPUT=site)
        assert layers_in(site) == {"wells": 12, "roads": 3, "site": count}
        assert len(result.table("OUTPUT")["score"]) == count
    assert QgsVectorLayer(result["OUTPUT"]).crs().authid() == "EPSG:32632"
    assert query(site, "SELECT count(*) FROM rtree_site_geom") == [(7,)]
    assert [path.name for path in run.folder.iterdir()] == ["site.gpkg"]


def test_a_raster_joins_the_other_layers(run, site):
    for count in (5, 7):
        expected = run("kriging", MAP, INPUT=wells(count), OUTPUT=".tif").raster().values
        result = run("kriging", MAP, INPUT=wells(count), OUTPUT=site)
        np.testing.assert_array_equal(result.raster().values, expected)
        assert layers_in(site) == {"wells": 12, "roads": 3, "site": 1}
    refused(run, "exportgslib", "destroy the layers", INPUT=wells(), OUTPUT=site)


def test_a_users_layer_that_is_named_like_the_file_stays(run, site):
    save(wells(4), site)
    for _ in range(2):
        assert run("normalscore", SCORES, INPUT=wells(), OUTPUT=site)["OUTPUT"].endswith("=site_2")
    assert layers_in(site) == {"wells": 12, "roads": 3, "site": 4, "site_2": 12}


def test_an_earlier_result_is_replaced_and_what_was_added_to_it_stays(run):
    file = run.folder / "result.gpkg"
    run("kriging", MAP, INPUT=wells(), OUTPUT=file)
    assert run("normalscore", SCORES, INPUT=wells(5), OUTPUT=file)["OUTPUT"] == str(file)
    assert layers_in(file) == {"result": 5}
    save(wells(3), file, "notes")
    run("normalscore", SCORES, INPUT=wells(7), OUTPUT=file)
    assert layers_in(file) == {"result": 7, "notes": 3}


@pytest.mark.parametrize("name", ["site.gpkg", "new.gpkg", "new.sqlite"])
def test_named_tables_with_and_without_geometry(run, site, name):
    file = run.folder / name
    given = {"INPUT": f"{site}|layername=wells", "FIELD": "v"}
    for _ in range(2):
        result = run("normalscore", given, OUTPUT=table(file, "My scores"), TABLE=table(file, "t"))
        assert result["OUTPUT"] == f"{file}|layername=My scores"
        assert result.table("OUTPUT")["v"].tolist() == list(range(1, 13))
        assert len(result.table("TABLE")["score"]) == 90
    assert layers_in(site).items() >= {"wells": 12, "roads": 3}.items()


@pytest.mark.parametrize(
    "source", ["", "|layername=wells", "|layerid=0", "|layername=wells|subset=v>2"]
)
def test_the_inputs_own_table_is_refused(run, site, source):
    for output in (
        table(site, "WELLS"),
        f"{site}|layername=wells",
        site,
        appending(f"{site}|layername=wells"),
    ):
        refused(
            run,
            "normalscore",
            "overwrite the input",
            SCORES,
            INPUT=f"{site}{source}",
            OUTPUT=output,
        )


@pytest.mark.parametrize("mishap", ["cancel", "lock", "full disk"])
def test_a_failed_run_leaves_every_table_as_it_was(run, site, mishap, monkeypatch):
    save(wells(5000), site, "larger than any staged file")
    given = {**MAP, "OUTPUT_BLOCKS": table(site, "blocks"), "OUTPUT": site, "VARIANCE": ".tif"}
    first = run("kriging", given, INPUT=wells())
    earlier, blocks, pixels = layers_in(site), first.table("OUTPUT_BLOCKS"), first.raster().values
    log, limit = Log(), 10**9
    if mishap == "cancel":
        log.isCanceled = lambda: site.with_name("site.gpkg-journal").exists()
    elif mishap == "lock":

        def refuse(*_):
            raise KrigboxError("It is open.")

        monkeypatch.setattr(staging, "_move", refuse)
    else:
        limit = site.stat().st_size + 20_000
    with disk_full_at(limit), pytest.raises(QgsProcessingException) as error:
        run("kriging", given, log, INPUT=wells(30), CELL_SIZE=2.5)
    assert ("The new result is in" in str(error.value)) == (mishap != "cancel")
    assert layers_in(site) == earlier
    assert QgsVectorLayer(first["OUTPUT_BLOCKS"]).featureCount() == earlier["blocks"]
    np.testing.assert_equal(first.table("OUTPUT_BLOCKS"), blocks)
    np.testing.assert_array_equal(first.raster().values, pixels)


def appending(destination):
    remapping = QgsRemappingSinkDefinition()
    remapping.setDestinationFields(QgsFields())
    remapping.addMappedField("v", QgsProperty.fromExpression('"v" * 100'))
    definition = QgsProcessingOutputLayerDefinition(str(destination))
    definition.setRemappingDefinition(remapping)
    return definition


@pytest.mark.parametrize(
    "name",
    ["a.gpkg", "a.gpkg|layername=a", "a.shp", "a.csv", "a.geojson", "a.xlsx"],
)
def test_an_appending_output_appends(run, name):
    file = save(wells(2), run.folder / name.partition("|")[0])
    output = appending(run.folder / name)
    run("normalscore", SCORES, INPUT=wells(3), CRS="EPSG:32633", OUTPUT=output)
    assert columns(file)["v"].astype(float).tolist() == [1, 2, 100, 200, 300]
    if (loaded := QgsVectorLayer(str(file))).isSpatial():
        places = [feature.geometry().asPoint() for feature in loaded.getFeatures()]
        assert places[0].distance(places[2]) < 0.01
    missing = appending(run.folder / f"no {name}")
    refused(run, "normalscore", "to append to", SCORES, INPUT=wells(), OUTPUT=missing)


def test_a_database_is_written_last_and_never_over_the_input(run):
    from osgeo import ogr

    file = run.folder / "database.sqlite"
    ogr.GetDriverByName("SQLite").CreateDataSource(str(file), ["SPATIALITE=YES"]).FlushCache()
    output = f"spatialite://dbname='{file}' table=\"blocks\" (geom)"
    run("kriging", MAP, INPUT=wells(), OUTPUT_BLOCKS=output)
    stored = QgsVectorLayer(output.partition("://")[2], "blocks", "spatialite")
    assert stored.crs().authid() == "EPSG:32632"
    earlier = columns(stored)
    assert len(earlier["estimate"]) == 90
    log = Log()
    log.progressChanged.connect(lambda _: log.cancel())
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        run("kriging", MAP, log, INPUT=wells(5), OUTPUT_BLOCKS=output)
    refused(
        run, "normalscore", "overwrite the input", INPUT=stored, FIELD="estimate", OUTPUT=output
    )
    np.testing.assert_equal(columns(stored), earlier)
