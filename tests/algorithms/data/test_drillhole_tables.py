"""From collars, surveys and intervals to composites."""

import numpy as np
import pytest
from qgis.core import QgsVectorLayer, QgsWkbTypes
from support import SHARED, find, read, xyz
from toolbox import layer, refused, save

COLLARS = "hole,x,y,z,depth\nA,100,200,50,12\nB,300,200,60,10\n"
SURVEYS = "hole,depth,azimuth,dip\nA,0,90,-30\nB,0,0,-90\n"
ASSAYS = (
    "hole,from,to,au,rock\nA,0,3,1,tuff\nA,3,4,5,vein\nA,4,8,,tuff\nA,8,12,2,vein\nB,0,10,4,tuff\n"
)
EXAMPLE = {
    name: find(f"deposit_{file}.csv")
    for name, file in (("COLLARS", "collars"), ("SURVEYS", "surveys"), ("INTERVALS", "assays"))
}


def tables(run, encoding="utf-8", **texts):
    paths = {}
    for name, text in {
        "COLLARS": COLLARS,
        "SURVEYS": SURVEYS,
        "INTERVALS": ASSAYS,
        **texts,
    }.items():
        if text is not None:
            paths[name] = run.path(f"{name}.csv")
            paths[name].write_text(text, encoding)
    return {**paths, "OUTPUT": ".gpkg", "PROBLEMS": ".gpkg"}


def shared(name, intervals):
    folder = SHARED / "drillholes" / name
    if not folder.exists():
        pytest.skip(f"{name} may not be redistributed, and ../shared is absent")
    files = {"COLLARS": "collar", "SURVEYS": "survey", "INTERVALS": intervals}
    return folder, {key: folder / f"{file}.csv" for key, file in files.items()}


def in_order(table, hole, top):
    order = np.lexsort([table[top], table[hole].astype(str)])
    return {name: column[order] for name, column in table.items()}


def problems_of(result):
    table = result.table("PROBLEMS")
    tops = [None if np.isnan(top) else top for top in table["from"]]
    return set(zip(table["problem"], table["hole"], tops))


def test_babbitts_positions(run):
    folder, files = shared("babbitt", "assay")
    result = run("drillholes", files, FIELDS=["CU"], OUTPUT=".gpkg")
    found = in_order(result.table("OUTPUT"), "hole", "from")
    expected = in_order(read(folder / "expected_midpoints.csv"), "BHID", "FROM")
    np.testing.assert_allclose(xyz(found), xyz(expected), rtol=0, atol=1e-3)
    assert "dip is positive down, as found" in result.log
    assert any("61%" in line and "UNASSAYED" in line for line in result.warnings)


def test_babbitts_composites_and_metal(run):
    folder, files = shared("babbitt", "assay")
    result = run("drillholes", files, FIELDS=["CU", "NI"], LENGTH=20, OUTPUT=".gpkg")
    found = in_order(result.table("OUTPUT"), "hole", "from")
    expected = in_order(read(folder / "expected_composites_20ft.csv"), "BHID", "from")
    for name in ("from", "to", "CU", "CU_length", "NI", "NI_length"):
        np.testing.assert_allclose(found[name], expected[name], rtol=0, atol=1e-6, err_msg=name)
    as_zero = run("drillholes", files, LENGTH=50, UNASSAYED=1, OUTPUT=".gpkg").table("OUTPUT")
    for table in (found, as_zero):
        assert np.nansum(table["CU"] * table["CU_length"]) == pytest.approx(76_059.76, abs=0.005)


def test_thalangas_up_holes_go_up(run):
    folder, files = shared("thalanga", "geology")
    result = run("drillholes", files, CRS="EPSG:28355", LENGTH=2, OUTPUT=".gpkg", TRACES=".gpkg")
    surveys, traces = read(folder / "survey.csv"), QgsVectorLayer(result["TRACES"])
    rising = 0
    for trace in traces.getFeatures():
        dips = surveys["Dip"][surveys["Drillhole ID"] == trace["hole"]]
        first, *_, last = trace.geometry().vertices()
        if len(dips) and ((dips < 0).all() or (dips > 0).all()):
            assert (last.z() > first.z()) == (dips[0] < 0)
            rising += dips[0] < 0
    assert rising > 20
    assert (traces.featureCount(), traces.crs().authid()) == (311, "EPSG:28355")
    assert "RH" in result.table("OUTPUT")["Lith1_Validated"]


def test_a_worked_example(run):
    result = run("drillholes", tables(run), LENGTH=6, TRACES=".gpkg")
    table = result.table("OUTPUT")
    assert list(table)[1:9] == ["hole", "from", "to", "x", "y", "z", "au", "au_length"]
    assert table["au"].tolist() == [2, 2, 4, 4]
    assert table["au_length"].tolist() == [4, 4, 6, 4]
    assert table["rock"].tolist() == ["tuff", "vein", "tuff", "tuff"]
    east = 0.75**0.5
    places = [
        [100 + 3 * east, 200, 48.5],
        [100 + 9 * east, 200, 45.5],
        [300, 200, 57],
        [300, 200, 52],
    ]
    np.testing.assert_allclose(xyz(table), places)
    points, traces = (QgsVectorLayer(result[name]) for name in ("OUTPUT", "TRACES"))
    assert next(points.getFeatures()).geometry().constGet().z() == 48.5
    assert traces.wkbType() == QgsWkbTypes.LineStringZ
    assert next(traces.getFeatures()).geometry().constGet().length3D() == pytest.approx(12)
    assert result["PROBLEM_COUNT"] == 0
    assert "dip is negative down, as found" in result.log


@pytest.mark.parametrize(
    ("settings", "tops", "grades"),
    [
        ({}, [0, 3, 4, 8], [1, 5, np.nan, 2]),
        ({"LENGTH": 6, "UNASSAYED": 1}, [0, 6], [8 / 6, 8 / 6]),
        ({"LENGTH": 5, "MIN_LENGTH": 3}, [0, 5], [2, np.nan]),
        ({"LENGTH": 3, "DOMAIN_FIELD": "rock"}, [0, 3, 4, 7, 8, 11], [1, 5, np.nan, np.nan, 2, 2]),
        ({"LENGTH": 6, "MISSING": "5"}, [0, 6], [1, 2]),
    ],
)
def test_rules_of_compositing(run, settings, tops, grades):
    table = run("drillholes", tables(run), **settings).table("OUTPUT")
    rows = table["hole"] == "A"
    np.testing.assert_allclose([table["from"][rows], table["au"][rows]], [tops, grades])


def test_geology_at_other_depths_breaks_composites(run):
    geology = "BHID,top,base,zone\nA,0,2,1\nA,2,12,2\nB,0,10,1\n"
    settings = {"LENGTH": 10, "DOMAIN_FIELD": "zone", "FIELDS": ["au"]}
    table = run("drillholes", tables(run, GEOLOGY=geology), **settings).table("OUTPUT")
    assert table["zone"].tolist() == ["1", "2", "1"]
    np.testing.assert_allclose(table["au"], [1, 14 / 6, 4])


def test_every_problem_is_listed_with_its_hole_and_depth(run):
    collars = COLLARS + "A,101,200,50,12\nC,,5,5,9\nD,150,250,50,9\n"
    surveys = SURVEYS + "A,6,450,-60\nB,5,-999,-80\nZ,0,0,-90\n"
    assays = (
        "hole,from,to,au\nA,0,4,1\nA,3,6,9\nA,8,10,-0.2\nA,8,10,3\nA,10,13,lost\nb,0,5,-99\n"
        "B,5,10,2\nB,7,7,1\nY,0,1,1\n"
    )
    result = run("drillholes", tables(run, COLLARS=collars, SURVEYS=surveys, INTERVALS=assays))
    assert problems_of(result) == {
        ("repeated collar", "A", None),
        ("collar without coordinates", "C", None),
        ("no survey", "D", None),
        ("no intervals", "D", None),
        ("azimuth beyond 0 to 360", "A", 6),
        ("dogleg", "A", 0),
        ("unusable station", "B", 5),
        ("missing collar", "Z", None),
        ("missing collar", "Y", None),
        ("hole spelt otherwise", "b", None),
        ("overlap", "A", 3),
        ("gap", "A", 6),
        ("negative grade", "A", 8),
        ("repeated interval", "A", 8),
        ("text among grades", "A", 10),
        ("interval beyond the hole's end", "A", 10),
        ("negative grade, like a code", "B", 0),
        ("unusable interval", "B", 7),
    }
    assert result["PROBLEM_COUNT"] == 18 <= len(result.warnings)
    assert result.table("OUTPUT")["au"].tolist() == [1, 9, 0.1, 2]


def test_an_unclear_dip_is_asked_for(run):
    files = tables(run, SURVEYS="hole,depth,azimuth,dip\nA,0,0,90\nB,0,0,-90\n")
    refused(run, "drillholes", "Cannot tell which way is down.*Set DIP", files)
    for option, elevation in ((1, 44), (2, 56)):
        assert run("drillholes", files, DIP=option, LENGTH=12).table("OUTPUT")["z"][0] == elevation


def test_without_surveys_holes_are_straight(run):
    vertical = run("drillholes", tables(run, SURVEYS=None), LENGTH=12).table("OUTPUT")
    assert xyz(vertical).tolist() == [[100, 200, 44], [300, 200, 55]]
    collars = "hole,x,y,z,az,dip\nA,100,200,50,180,30\nB,300,200,60,0,90\n"
    aimed = run("drillholes", tables(run, SURVEYS=None, COLLARS=collars), LENGTH=12, DEPTH_UNIT=1)
    expected = [100, 200 - 6 * 0.3048 * 0.75**0.5, 50 - 3 * 0.3048]
    np.testing.assert_allclose(xyz(aimed.table("OUTPUT"))[0], expected)


def test_tables_in_any_form(run):
    expected = run("drillholes", tables(run), LENGTH=6).table("OUTPUT")

    def check(files, **settings):
        table = run("drillholes", files, LENGTH=6, **settings).table("OUTPUT")
        np.testing.assert_allclose(xyz(table), xyz(expected))
        np.testing.assert_allclose(table["au"], expected["au"])

    continental = "Exported today\n\n" + ASSAYS.replace(",", ";").replace("3;1;", "3;1,0;")
    check(tables(run, "utf-16", INTERVALS=continental))
    odd = tables(run, COLLARS=COLLARS.replace("hole,x,y,z", "Sonda,P,Q,R"))
    refused(run, "drillholes", "Cannot tell which column of COLLARS.*HOLE_FIELD", odd)
    check(odd, HOLE_FIELD="Sonda", X_FIELD="P", Y_FIELD="Q", Z_FIELD="R")
    points = layer("PointZ", [(100, 200, 50), (300, 200, 60)], hole=["A", "B"])
    check({**tables(run), "COLLARS": points})
    book = run.path("holes.xlsx")
    for name, sheet in (("INTERVALS", "Assays"), ("COLLARS", "Collars"), ("SURVEYS", "Surveys")):
        save(QgsVectorLayer(str(tables(run)[name])), book, sheet)
    check({"COLLARS": book, "SURVEYS": book, "INTERVALS": book, "OUTPUT": ".gpkg"})


@pytest.mark.parametrize(
    ("texts", "settings", "message"),
    [
        ({"INTERVALS": "hole,from,to,au\nX,0,1,1\n"}, {}, "No hole of the intervals has a collar"),
        ({"INTERVALS": "hole,from,to,au\nA,5,1,1\n"}, {}, "No row of the intervals runs down"),
        ({"INTERVALS": "hole,from,to\nA,0,1\n"}, {}, "no column with grades"),
        ({"SURVEYS": "hole,depth,azimuth,dip\nA,0,0,170\n"}, {}, "dip from -90 to 90"),
        ({}, {"LENGTH": 1e-7}, "Make it longer"),
        ({}, {"LENGTH": 2, "MIN_LENGTH": 3}, "No composite has MIN_LENGTH"),
        ({}, {"LENGTH": 2, "DOMAIN_FIELD": "zone"}, "no column 'zone'"),
    ],
)
def test_refusals(run, texts, settings, message):
    refused(run, "drillholes", message, tables(run, **texts), **settings)


@pytest.mark.parametrize("suffix", [".gpkg", ".shp", ".csv"])
def test_composites_run_as_3d_and_by_hole_with_nothing_set(run, suffix):
    composites = run("drillholes", EXAMPLE, LENGTH=20, OUTPUT=suffix)["OUTPUT"]
    grid = {"FIELD": "cu", "CELL_SIZE": 100, "Z_SIZE": 50, "OUTPUT": ".tif"}
    model = {"VARIOGRAM": "0.1 Sph(200)", "MAX_PER_HOLE": 2, "MAX_POINTS": 6}
    for name, settings in (("kriging", model), ("dck", model), ("idw", {"MAX_PER_HOLE": 1})):
        result = run(name, {**grid, **settings}, INPUT=composites)
        assert "in 3D" in result.log
        assert result.raster().values.ndim == 3
    flat = run("idw", grid, INPUT=composites, X_FIELD="x", Y_FIELD="y", Z_SIZE=None)
    assert flat.raster().values.ndim == 2


@pytest.mark.parametrize("name", ["SG", "SG_calc", "BulkDens", "DBD", "Spec_Grav", "REC%", "TCR"])
def test_a_density_or_a_recovery_that_is_blank_is_not_zero(run, name):
    assays = f"hole,from,to,au,{name},pH\nA,0,6,1,2.8,7\nA,6,12,,,\nB,0,5,1,,\nB,5,10,3,3,6\n"
    settings = {**tables(run, INTERVALS=assays), "LENGTH": 12, "UNASSAYED": 1}
    result = run("drillholes", settings)
    table = result.table("OUTPUT")
    np.testing.assert_allclose([table["au"], table[name]], [[0.5, 2], [2.8, 3]])
    assert ["has no 'pH', which" in line for line in result.warnings] == [True]
    assert run("drillholes", settings, NEVER_ZERO="ph").table("OUTPUT")["pH"].tolist() == [7, 6]


def test_a_density_of_zero_was_not_measured(run):
    assays = "hole,from,to,BD\nA,0,6,2.7\nA,6,12,0\nB,0,10,3\n"
    result = run("drillholes", tables(run, INTERVALS=assays), LENGTH=12)
    assert result.table("OUTPUT")["BD"].tolist() == [2.7, 3]
    assert problems_of(result) == {("density of 0", "A", 6)}


def test_a_few_long_barren_rows_call_for_compositing(run):
    result = run("drillholes", EXAMPLE, UNASSAYED=1, OUTPUT=".gpkg")
    assert any("Set LENGTH before you estimate" in line for line in result.warnings)
