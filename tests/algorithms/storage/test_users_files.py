"""No run changes an input, or a file that is not its own."""

import shutil
import sqlite3
import zipfile
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import (
    QgsApplication,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsRasterLayer,
    QgsVectorLayer,
    QgsVectorLayerJoinInfo,
)
from toolbox import (
    MEUSE,
    columns,
    disk_full_at,
    files_in,
    layer,
    refused,
    save,
    wells,
    write_raster,
)

SMALL = {"FIELD": "v", "VARIOGRAM": "1 Sph(60)", "CELL_SIZE": 10}


@pytest.mark.parametrize(
    "kind",
    ["path", "text layer", "text uri", "selection", "virtual", "query", "join", "vrt", "extent"],
)
def test_the_file_behind_any_input_is_protected(run, project, kind):
    file = shutil.copy(MEUSE["INPUT"], run.folder / "my samples.csv")
    uri = f"{file.as_uri()}?xField=x&yField=y&crs=EPSG:28992"
    text = project.addMapLayer(QgsVectorLayer(uri, "samples", "delimitedtext"))
    text.selectAll()
    joining, join = project.addMapLayer(wells()), QgsVectorLayerJoinInfo()
    join.setJoinLayer(text)
    join.setJoinFieldName("id")
    join.setTargetFieldName("v")
    joining.addJoin(join)
    (vrt := run.folder / "samples.vrt").write_text(
        '<OGRVRTDataSource><OGRVRTLayer name="my samples"><SrcDataSource relativeToVRT="1">'
        "my samples.csv</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>"
    )
    inputs = {
        "path": {"INPUT": file},
        "text layer": {"INPUT": text},
        "text uri": {"INPUT": f"delimitedtext://{uri}"},
        "selection": {"INPUT": QgsProcessingFeatureSourceDefinition(text.id(), True)},
        "virtual": {"INPUT": QgsVectorLayer(f"?layer_ref={text.id()}:t", "v", "virtual")},
        "query": {"INPUT": QgsVectorLayer("?query=select * from samples", "v", "virtual")},
        "join": {"INPUT": joining},
        "vrt": {"INPUT": vrt},
        "extent": {"EXTENT": text},
    }
    refused(run, "kriging", "overwrite the input", MEUSE, **inputs[kind], OUTPUT_BLOCKS=file)


def test_every_output_of_every_algorithm_spares_an_input(run):
    file = save(wells(), run.folder / "wells.gpkg")
    raster = write_raster(run.path("blocks.tif"), [[1]], (0, 1, 0, 1, 0, -1))
    provider = QgsApplication.processingRegistry().providerById("krigbox")
    checked = 0
    for algorithm in provider.algorithms():
        source = algorithm.parameterDefinition("INPUT")
        if source is None or source.type() not in ("source", "file"):
            continue
        required = {
            d.name(): {"field": "v", "point": "1,1", "raster": raster}.get(d.type(), 1)
            for d in algorithm.parameterDefinitions()
            if not d.flags() & d.Flag.FlagOptional and not d.checkValueIsAcceptable(None)
        }
        for output in algorithm.destinationParameterDefinitions():
            given = {**required, "INPUT": file, output.name(): file}
            refused(run, algorithm.name(), "overwrite the input|must end in", given)
            checked += 1
    assert checked > 100


def test_rasters_behind_an_input_are_protected(run):
    netcdf = run("kriging", SMALL, INPUT=wells(), OUTPUT=".nc")["OUTPUT"]
    tiff = run("kriging", SMALL, INPUT=wells(), OUTPUT=".tif")["OUTPUT"]
    gdal.BuildVRT(str(run.folder / "mosaic.vrt"), [tiff]).FlushCache()
    with zipfile.ZipFile(archive := run.folder / "maps.zip", "w") as file:
        file.write(tiff, "map.tif")
    for source, output in [
        (f'NETCDF:"{netcdf}":Band1', netcdf),
        (str(run.folder / "mosaic.vrt"), tiff),
        (f"/vsizip/{archive}/map.tif", archive),
    ]:
        given = {"INPUT": QgsRasterLayer(source), "THRESHOLDS": "5", "OUTPUT": output}
        refused(run, "classify", "overwrite the input", given)


def test_a_shapefiles_style_and_projection_are_spared(run):
    shapes = save(wells(), run.folder / "zinc.shp")
    (run.folder / "zinc.qml").write_text("<qgis/>")
    theirs, given = files_in(run.folder), {**SMALL, "INPUT": shapes}
    assert "your own style" in run("kriging", given, OUTPUT=run.folder / "zinc.tif").log
    grid = run.folder / "zinc.asc"
    for _ in range(2):  # before and after there is such a grid
        refused(run, "kriging", r"zinc\.prj.*another layer's", given, CRS="EPSG:32633", OUTPUT=grid)
        assert (
            QgsRasterLayer(run("kriging", given, OUTPUT=grid)["OUTPUT"]).crs().postgisSrid()
            == 32632
        )
    refused(run, "exportgslib", "overwrite the input", INPUT=shapes, OUTPUT=run.folder / "zinc.dbf")
    assert theirs.items() <= files_in(run.folder).items()


def test_our_own_sidecars_are_renewed(run):
    given = {**SMALL, "INPUT": wells(), "OUTPUT": run.folder / "map.asc"}
    given["OUTPUT_BLOCKS"] = run.folder / "map.shp"
    run("kriging", given)
    result = run("kriging", given, INPUT=wells(30), CRS="EPSG:32633")
    assert not [warning for warning in result.warnings if "variogram" not in warning]
    loaded = QgsRasterLayer(result["OUTPUT"])
    assert loaded.crs().postgisSrid() == 32633
    assert loaded.renderer().classificationMax() == pytest.approx(result.raster().values.max())


@pytest.mark.parametrize("erdas", ["NO", "YES"])
def test_stale_overviews_go(run, erdas):
    output = run("kriging", SMALL, INPUT=wells(), OUTPUT=".tif")["OUTPUT"]
    gdal.SetConfigOption("USE_RRD", erdas)
    gdal.Open(output).BuildOverviews("AVERAGE", [2])
    gdal.SetConfigOption("USE_RRD", None)
    assert Path(output).with_suffix(".aux" if erdas == "YES" else ".tif.ovr").exists()
    raster = run("kriging", SMALL, INPUT=wells(30), OUTPUT=output).raster()
    assert raster.bands[0].GetOverviewCount() == 0


@pytest.mark.parametrize("suffix", [".xlsx", ".ods"])
def test_a_workbook_keeps_its_other_sheets(run, suffix):
    book = run.folder / f"book{suffix}"
    for sheet in ("assays", "notes"):
        save(layer("None", [None], v=[1]), book, sheet)
    refused(run, "normalscore", "2 layers or sheets", INPUT=wells(), FIELD="v", OUTPUT=book)


@pytest.mark.parametrize(
    ("output", "suffix"),
    [
        *(("OUTPUT", s) for s in [".dxf", ".dgn", ".gpx", ".000", ".xtf", ".tif", ".nonsense"]),
        *(("TABLE", s) for s in [".dxf", ".shp", ".gpx"]),
    ],
)
def test_a_vector_format_that_cannot_be_written_is_refused_first(run, output, suffix):
    given = {"INPUT": wells(), "FIELD": "v", output: run.folder / f"out{suffix}"}
    assert "disk" not in refused(run, "normalscore", r"Use \.gpkg", given)


@pytest.mark.parametrize("suffix", [".png", ".jpg", ".vrt", ".dxf", ".kml", ".h5", ".nonsense"])
def test_a_raster_format_that_cannot_be_written_is_refused_first(run, suffix):
    given = {**SMALL, "INPUT": wells(), "OUTPUT": run.folder / f"out{suffix}"}
    assert "disk" not in refused(run, "kriging", r"Use \.tif", given)


def test_other_impossible_outputs_are_refused_first(run):
    given = {"INPUT": wells(), "FIELD": "v", "VARIOGRAM": "1 Sph(60)"}
    refused(run, "gaussiansimulation", "20 bands", given, OUTPUT=".asc")
    refused(run, "variogram", "must end in", given, PLOT=".bmp")
    refused(run, "kriging", "no file on a disk", given, OUTPUT="/vsimem/map.tif")
    refused(run, "kriging", "no kind of database", given, OUTPUT_BLOCKS="nonsense:table")
    twice = dict.fromkeys(["OUTPUT", "VARIANCE"], run.folder / "map.tif")
    refused(run, "kriging", "same file as another output", given, **twice)


FORMATS = ".gpkg .shp .geojson .json .geojsonl .xlsx .ods .csv .fgb .gml .kml .tab .mif .sqlite"


@pytest.mark.parametrize("suffix", FORMATS.replace(".kml", "").split())
def test_every_row_comes_back_even_without_a_location(run, suffix):
    source = layer("Point", [(5e5, 5e6), None, (5e5, 5e6 + 9), (5e5 + 9, 5e6)], v=[1, 2, 3, 4])
    try:
        table = run("normalscore", INPUT=source, FIELD="v", OUTPUT=suffix).table("OUTPUT")
    except QgsProcessingException as error:
        assert (suffix, "use .gpkg" in str(error)) == (".fgb", True)  # before GDAL 3.8
        assert not list(run.folder.iterdir())
    else:
        np.testing.assert_array_equal(table["v"].astype(float), [1, 2, 3, 4])


@pytest.mark.parametrize("share", [0.5, 0.999])
@pytest.mark.parametrize(
    ("output", "suffix"),
    [
        *(("OUTPUT_BLOCKS", suffix) for suffix in FORMATS.split()),
        *(("OUTPUT", suffix) for suffix in [".tif", ".asc", ".img", ".sdat", ".grd", ".xyz"]),
        ("REPORT", ".html"),
    ],
)
def test_a_full_disk_fails_the_run_and_spares_the_earlier_file(run, output, suffix, share):
    cell = {"OUTPUT": 0.4, "OUTPUT_BLOCKS": 2, "REPORT": 10}[output]
    given = {**SMALL, "INPUT": wells(), "CELL_SIZE": cell, output: run.folder / f"map{suffix}"}
    if output == "REPORT":
        given.update(TARGETS=given["INPUT"], OUTPUT_POINTS="memory:")
    run("kriging", given)
    earlier = files_in(run.folder)
    with (
        disk_full_at(int(share * max(map(len, earlier.values())))),
        pytest.raises(QgsProcessingException, match="disk is not full") as error,
    ):
        run("kriging", given)
    assert "Traceback" not in str(error.value)
    assert files_in(run.folder) == earlier


def test_results_find_their_rows_whatever_the_order_of_reading(run):
    values, ids = [5.0, 1.0, 4.0, 2.0, 3.0], np.arange(5.0)
    table = layer("None", [None] * 5, x=-ids, y=ids % 2, v=values, notes=["a" * 200] * 5)
    file = save(table, run.folder / "wells.gpkg")
    database = sqlite3.connect(file)
    database.execute("CREATE INDEX covering ON wells (v, x, y)")
    database.close()
    for subset in ("", "v > 0"):
        source = QgsVectorLayer(str(file))
        source.setSubsetString(subset)
        result = columns(run("normalscore", INPUT=source, FIELD="v", OUTPUT=".gpkg")["OUTPUT"])
        assert sorted(result["v"]) == sorted(values)
        np.testing.assert_array_equal(result["score"].argsort(), result["v"].argsort())


def test_a_second_reading_in_another_order_changes_nothing(run, monkeypatch):
    from krigbox.algorithms.storage.snapshots import VectorInput

    source = layer("MultiPoint", ["MultiPoint(0 0, 5 1)", None, "MultiPoint(9 9)"], v=[1, 2, 3])
    given = {**SMALL, "INPUT": wells(), "TARGETS": source, "OUTPUT_POINTS": ".gpkg", "TYPE": 2}
    expected, usual = run("kriging", given).table(), VectorInput.features

    def backwards(self, request=None):
        return list(usual(self, request))[:: 1 if request else -1]

    monkeypatch.setattr(VectorInput, "features", backwards)
    table = run("kriging", given).table()
    assert table["v"].tolist() == [3, 2, 1, 1]
    np.testing.assert_array_equal(table["estimate"], expected["estimate"][[3, 2, 0, 1]])
    monkeypatch.setattr(VectorInput, "features", lambda s, r=None: list(usual(s, r))[not r :])
    with pytest.raises(QgsProcessingException, match="TARGETS was changed"):
        run("kriging", given)
