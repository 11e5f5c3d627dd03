import shutil
from contextlib import suppress

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException
from support import find, read
from toolbox import layer, write_raster

SAVED = [
    "bom-crlf.csv",
    "capitals-spaces.csv",
    "semicolon-cp1252.csv",
    "title-and-gaps.csv",
    "utf16-tabs.txt",
    "geoeas.dat",
]
MAP = {"FIELD": "grade", "VARIOGRAM": "1 Sph(200)", "CELL_SIZE": 40, "OUTPUT": ".tif"}


@pytest.mark.parametrize("name", SAVED)
def test_every_way_of_saving_gives_the_same_map(run, name):
    clean = run("kriging", MAP, INPUT=find("clean.csv")).raster().values
    imported = run("importtable", INPUT=find(name), OUTPUT=".gpkg")
    assert imported.table("OUTPUT")["GRADE" if "capitals" in name else "grade"].dtype == float
    np.testing.assert_array_equal(
        run("kriging", MAP, INPUT=imported["OUTPUT"]).raster().values, clean
    )
    with suppress(QgsProcessingException):  # given directly it may be refused, but never misread
        np.testing.assert_array_equal(run("kriging", MAP, INPUT=find(name)).raster().values, clean)


@pytest.mark.parametrize(
    "content",
    [
        b"x,y,grade\n0,0,1\n9,0,2,5\n0,9,3\n",
        b'x,y,grade,note\n0,0,1,"a\n9,0,2,b\n0,9,3,c\n',
        b"Survey,,\nx,y,grade\n0,0,1\n9,0,2\n",
    ],
)
def test_a_file_that_qgis_would_misread_is_refused(run, content):
    (path := run.path("t.csv")).write_bytes(content)
    with pytest.raises(QgsProcessingException, match="importtable"):
        run("kriging", MAP, INPUT=path)


def test_thousands_follow_the_files_decimal_mark(run):
    (path := run.path("t.csv")).write_text("x;y;grade\n0,5;0;1.234\n9;0,5;1.234\n0;9;1.234\n")
    for source in (path, run("importtable", INPUT=path, OUTPUT=".gpkg")["OUTPUT"]):
        assert run("idw", MAP, INPUT=source).raster().values == 1234


@pytest.mark.parametrize("suffix", ["xlsx", "ods"])
def test_spreadsheets(run, suffix):
    (text := run.path("t.csv")).write_text(
        "Survey,a,b,c\nlon,lat,v,id\n9.1,47.25,1.234,007\n9.2,47.5,-999,008\n"
    )
    gdal.VectorTranslate(str(book := run.path(f"t.{suffix}")), str(text), format=suffix.upper())
    result = run("importtable", INPUT=book, MISSING="-999", OUTPUT="TEMPORARY_OUTPUT")
    np.testing.assert_array_equal(result.table("OUTPUT")["v"], [1.234, np.nan])
    assert list(result.table("OUTPUT")["id"]) == ["007", "008"]
    assert result["OUTPUT"].crs().authid() == "EPSG:4326"


@pytest.mark.parametrize("name", ["cluster.dat", "oilsands.dat", "true.dat"])
def test_gslibs_files_survive_a_round_trip(run, name):
    if name == "true.dat":
        imported = run(
            "importtable", INPUT=find(name), GRID="50 0.5 1 50 0.5 1", OUTPUT_RASTER=".tif"
        )
        assert imported.raster("OUTPUT_RASTER").at(1.5, 0.5)[0] == pytest.approx(
            next(iter(read(name).values()))[1]
        )
        exported = run("exportgslib", RASTER=imported["OUTPUT_RASTER"], OUTPUT=".dat")
    else:
        imported = run("importtable", INPUT=find(name), MISSING="-9", OUTPUT=".gpkg")
        exported = run("exportgslib", INPUT=imported["OUTPUT"], NODATA=-9, OUTPUT=".dat")
    before, after = read(name), read(run.folder / exported["OUTPUT"])
    assert [" ".join(n.split()) for n in before] == list(after)
    np.testing.assert_array_equal(list(before.values()), list(after.values()))


def test_grids_with_levels_variables_and_realisations(run):
    rows = "\n".join(f"{n} {-999 if n == 5 else -n}" for n in range(24))
    (path := run.path("g.dat")).write_text(f"sim\n2 3 2 2 105 205 2.5 10 10 5 2\na\nb\n{rows}\n")
    result = run("importtable", INPUT=path, OUTPUT_RASTER=".tif")
    raster = result.raster("OUTPUT_RASTER")
    assert (raster.transform, raster.names[3]) == (
        (100, 10, 0, 220, 0, -10),
        "a, realisation 2, z = 7.5",
    )
    np.testing.assert_array_equal(
        raster.values[[3, 4]], [[[21, 22, 23], [18, 19, 20]], [[-3, -4, np.nan], [0, -1, -2]]]
    )
    exported = run("exportgslib", RASTER=result["OUTPUT_RASTER"], OUTPUT=".dat")
    assert exported.text("OUTPUT").splitlines()[1] == "2 3 2 2 105 205 2.5 10 10 5 2"
    np.testing.assert_array_equal(
        list(read(run.folder / exported["OUTPUT"]).values()), list(read(path).values())
    )


def test_south_up_rasters_and_text_fields_are_exported(run):
    source = write_raster(run.path("r.tif"), [[1, 2], [3, 4]], (0, 1, 0, 0, 0, 1))
    assert run("exportgslib", RASTER=source, OUTPUT=".dat").text("OUTPUT").split()[-4:] == [
        "1.0",
        "2.0",
        "3.0",
        "4.0",
    ]
    result = run(
        "exportgslib", INPUT=layer("Point", [(1, 2), (3, 4)], rock=["sand", "clay"]), OUTPUT=".dat"
    )
    assert result.text("OUTPUT").splitlines()[2:] == [
        "X",
        "Y",
        "rock",
        "1.0 2.0 2.0",
        "3.0 4.0 1.0",
    ]
    assert "1 = clay, 2 = sand" in result.log


def test_no_output_replaces_an_input(run):
    source = shutil.copy(find("meuse.csv"), run.folder)
    with pytest.raises(QgsProcessingException, match="would overwrite the input"):
        run("normalscore", INPUT=source, FIELD="zinc", OUTPUT=source)
    assert (run.folder / "meuse.csv").read_bytes() == find("meuse.csv").read_bytes()


def test_one_column_cannot_be_both_x_and_y_even_beside_a_z(run):
    table = run.csv(x=[1, 2], y=[3, 4], z=[5, 6])
    with pytest.raises(QgsProcessingException, match="X_FIELD and Y_FIELD name the same column"):
        run("importtable", INPUT=table, X_FIELD="y", OUTPUT=".gpkg")
