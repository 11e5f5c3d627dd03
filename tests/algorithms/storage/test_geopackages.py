"""Outputs into files and databases that hold other things, and outputs that append."""

import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal, ogr
from qgis.core import (
    QgsFields,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
    QgsRasterLayer,
    QgsRemappingSinkDefinition,
    QgsVectorLayer,
)
from toolbox import Log, columns, disk_full_at, refused, save, wells, write_raster

from krigbox.algorithms.storage import staging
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


def add_raster(run, file, name):
    source = write_raster(
        run.path("dem.tif"), np.eye(4), (0, 1, 0, 4, 0, -1), None, 32632, gdal.GDT_Float32
    )
    options = ["APPEND_SUBDATASET=YES", f"RASTER_TABLE={name}"]
    gdal.GetDriverByName("GPKG").CreateCopy(str(file), gdal.Open(source), 0, options).FlushCache()


def test_results_of_both_kinds_share_a_file_with_a_namesake(run, site):
    save(wells(4), site)
    for _ in range(2):
        raster = run("kriging", MAP, INPUT=wells(), OUTPUT=site, VARIANCE=f"GPKG:{site}:variance")
        run("normalscore", SCORES, INPUT=wells(5), OUTPUT=site)
    expected = {"wells": 12, "roads": 3, "site": 4, "site_2": 1, "variance": 1, "site_3": 5}
    assert layers_in(site) == expected
    source = QgsRasterLayer(raster["OUTPUT"])
    run("classify", INPUT=source, THRESHOLDS="5", TABLE=table(site, "areas"))
    assert layers_in(site) == {**expected, "areas": 2}


def test_a_users_raster_and_a_layer_of_another_kind_are_not_replaced(run, site):
    add_raster(run, site, "dem")
    for output in ({"OUTPUT": f"GPKG:{site}:{name}"} for name in ("dem", "roads")):
        refused(run, "kriging", "another kind of layer", MAP, INPUT=wells(), **output)
    refused(run, "normalscore", "another kind", SCORES, INPUT=wells(), OUTPUT=table(site, "dem"))


def test_layers_loaded_by_the_files_path_go_on_showing_their_table(run, site, project):
    add_raster(run, site, "dem")
    dem, first = project.addMapLayers([QgsRasterLayer(str(site)), QgsVectorLayer(str(site))])
    run("kriging", MAP, INPUT=wells(), OUTPUT=site)
    run("normalscore", SCORES, INPUT=wells(5), OUTPUT=table(site, "wells"))
    assert (QgsRasterLayer(dem.source()).width(), first.featureCount()) == (4, 5)


@pytest.mark.parametrize("kind", ["vrt", "query", "view"])
def test_a_table_that_the_input_queries_is_refused(run, site, kind):
    (vrt := run.folder / "a.vrt").write_text(
        f'<OGRVRTDataSource><OGRVRTLayer name="a"><SrcDataSource>{site}</SrcDataSource>'
        "<SrcLayer>roads</SrcLayer></OGRVRTLayer></OGRVRTDataSource>"
    )
    query(site, "CREATE VIEW near AS SELECT * FROM roads")
    sources = {
        "vrt": vrt,
        "query": f"{site}|subset=select * from roads",
        "view": f"{site}|layername=near",
    }
    given = {**SCORES, "INPUT": sources[kind], "OUTPUT": table(site, "roads")}
    refused(run, "normalscore", "overwrite the input", given)


def test_a_layer_that_is_added_during_the_run_stays(run):
    file, log = run.folder / "result.gpkg", Log()
    run("kriging", MAP, INPUT=wells(), OUTPUT_BLOCKS=file)
    log.progressChanged.connect(lambda _: save(wells(3), file, "mine"))
    with pytest.raises(QgsProcessingException, match=r"gained other layers.*new result is in"):
        run("kriging", MAP, log, INPUT=wells(5), OUTPUT_BLOCKS=file)
    assert layers_in(file) == {"result": 90, "mine": 3}


def test_appending_finds_its_layer_and_keeps_its_style(run, site):
    run("normalscore", SCORES, INPUT=wells(2), OUTPUT=appending(f"{site}|layerid=1"))
    assert layers_in(site) == {"wells": 12, "roads": 5}
    shapes = Path(run("normalscore", SCORES, INPUT=wells(), OUTPUT=".shp")["OUTPUT"])
    style = shapes.with_suffix(".qml").read_bytes()
    run("normalscore", SCORES, INPUT=wells(2), OUTPUT=appending(shapes))
    assert shapes.with_suffix(".qml").read_bytes() == style
    markup = appending(save(wells(), run.folder / "a.gml"))
    refused(run, "normalscore", "cannot be appended to", SCORES, INPUT=wells(), OUTPUT=markup)


def test_only_a_package_takes_a_layer_by_name(run):
    shapes, book = (save(wells(), run.folder / name) for name in ("a.shp", "b.xlsx"))
    for output in (table(shapes, "new"), f"{book}|layername=new"):
        refused(run, "normalscore", "layer by name", SCORES, INPUT=shapes, OUTPUT=output)
    folder = f"{run.folder}|layername=a"
    refused(run, "normalscore", "overwrite the input", SCORES, INPUT=folder, OUTPUT=shapes)
    query(plain := run.folder / "plain.sqlite", "CREATE TABLE notes (a)")
    refused(run, "normalscore", "without geometry", SCORES, INPUT=shapes, OUTPUT=plain)


def test_fields_named_like_a_geopackages_own_columns_are_kept(run, site):
    source = run.csv(x=[0, 5], y=[0, 9], v=[1, 2], fid=["a", "a"], geom=["b", "c"])
    for output in (".gpkg", table(site, "new")):
        result = run("normalscore", SCORES, INPUT=source, OUTPUT=output).table("OUTPUT")
        assert (result["fid"].tolist(), result["geom"].tolist()) == (["a", "a"], ["b", "c"])


def test_layers_in_a_shared_file_are_loaded_and_styled(run, site, project):
    import processing

    outputs = {"OUTPUT": str(site), "OUTPUT_BLOCKS": table(site, "blocks")}
    processing.runAndLoadResults("krigbox:kriging", {**MAP, "INPUT": wells(), **outputs})
    kinds = {loaded.renderer().type() for loaded in project.mapLayers().values()}
    assert kinds == {"singlebandpseudocolor", "graduatedSymbol"}
