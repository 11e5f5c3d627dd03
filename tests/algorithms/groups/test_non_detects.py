"""Results below a detection limit are low values, not missing ones."""

import numpy as np
import pytest
from support import direct_kriging, find, read, xyz
from toolbox import layer, refused

from krigbox.core import Variogram

SITE = {
    "INPUT": find("nondetects.csv"),
    "FIELD": "benzene",
    "VARIOGRAM": "50000 Sph(60)",
    "EXTENT": "-2.5,102.5,-2.5,102.5",
    "CELL_SIZE": 5,
    "OUTPUT": ".tif",
}
WELLS = read("nondetects.csv")
IS_CLEAN = WELLS["benzene"] == "<5"


def at_wells(result):
    return result.raster().at(WELLS["x"], WELLS["y"])


def test_clean_wells_count_as_half_their_limit(run):
    result = run("kriging", SITE)
    np.testing.assert_array_equal(at_wells(result)[IS_CLEAN], 2.5)
    assert (result.raster().values > 50).mean() == pytest.approx(0.528, abs=5e-4)
    assert "16 non-detects, with a limit of 5. Each counts as half the limit" in result.log
    assert any("64%" in line and "substitution decides" in line for line in result.warnings)
    assert "Left out" not in result.log


@pytest.mark.parametrize(("option", "value"), [(1, 5), (2, 0)])
def test_other_substitutes(run, option, value):
    np.testing.assert_array_equal(at_wells(run("idw", SITE, NON_DETECTS=option))[IS_CLEAN], value)


def test_leaving_them_out_is_warned_of(run):
    result = run("kriging", SITE, NON_DETECTS=3)
    assert (result.raster().values > 50).mean() == pytest.approx(0.889, abs=5e-4)
    assert any("16 non-detects" in line and "too high" in line for line in result.warnings)
    assert "no number" not in result.log


@pytest.mark.parametrize(
    ("suffix", "field"),
    [(".gpkg", "benzene"), (".shp", "benzene"), (".shp", "naphthalene"), (".csv", "benzene")],
)
@pytest.mark.parametrize("option", [0, 1])
def test_an_imported_table_gives_the_same_map(run, suffix, field, option):
    source = run.csv(x=WELLS["x"], y=WELLS["y"], **{field: WELLS["benzene"]})
    imported = run("importtable", INPUT=source, OUTPUT=suffix)["OUTPUT"]
    found = run("kriging", SITE, INPUT=imported, FIELD=field[:10], NON_DETECTS=option)
    expected = run("kriging", SITE, NON_DETECTS=option)
    np.testing.assert_array_equal(found.raster().values, expected.raster().values)


def values_read(run, texts, **settings):
    places = [(10.0 * n, n % 3) for n in range(len(texts))]
    samples = layer("Point", places, v=texts)
    result = run("idw", settings, INPUT=samples, FIELD="v", TARGETS=samples, OUTPUT_POINTS=".gpkg")
    return result.table()["estimate"].tolist(), result


def test_each_has_its_own_limit_and_a_bare_one_the_lowest(run):
    values, result = values_read(run, ["< 0,5", "ND<10", "ND", "3 U", "12,5", ">100", "7 J"])
    assert values == pytest.approx([0.25, 5, 0.25, 1.5, 12.5, 100, 7])
    warnings = "\n".join(result.warnings)
    assert "1 non-detect with no limit, such as ND, so 0.5 is assumed" in warnings
    assert "1 result above a limit" in warnings


def test_a_few_raise_no_warning_unless_their_limit_is_high(run):
    detected = [str(value) for value in range(3, 13)]
    assert values_read(run, ["<2", *detected])[1].warnings == []
    assert "false highs" in values_read(run, ["<200", *detected])[1].warnings[0]


def test_among_negative_values_nd_is_no_data(run):
    _, result = values_read(run, ["-3", "ND", "4", "-1"])
    assert "Left out 1 row of INPUT with no number in 'v', such as 'ND'" in result.log


@pytest.mark.parametrize("option", [0, 1, 2])
def test_indicator_kriging_takes_them_as_intervals(run, option):
    result = run(
        "indicatorkriging", SITE, THRESHOLDS="2 5 200", NON_DETECTS=option, ORDER_CORRECTION=False
    )
    np.testing.assert_allclose(at_wells(result)[:, IS_CLEAN].T, [[0.4, 1, 1]] * 16, 1e-6)
    weights, _ = direct_kriging(Variogram.parse("1 Sph(60)"), xyz(WELLS), np.array([10, 15]))
    assert result.raster().at(10, 15)[0] == pytest.approx(weights @ (0.4 * IS_CLEAN), 1e-5)
    assert "threshold 2 is below the limit of 16 non-detects" in result.log
    assert "substitution" not in result.log


def test_default_thresholds_begin_at_the_limit(run):
    assert run("indicatorkriging", SITE).raster().names[0] == "P(benzene ≤ 5)"


def test_a_well_with_a_detection_is_no_interval(run):
    twice = run.csv(x=[0, 0, 9, 9, 5], y=[0, 0, 0, 0, 9], v=["<4", "<8", "<4", "6", "9"])
    result = run(
        "indicatorkriging",
        INPUT=twice,
        FIELD="v",
        THRESHOLDS="3",
        VARIOGRAM="1 Sph(9)",
        TARGETS=twice,
        OUTPUT_POINTS=".gpkg",
    )
    np.testing.assert_allclose(result.table()["p_3"], [0.5, 0.5, 0, 0, 0])


def test_they_are_exported_as_numbers(run):
    exported = run("exportgslib", INPUT=SITE["INPUT"], NON_DETECTS=1, OUTPUT=".dat")["OUTPUT"]
    np.testing.assert_array_equal(read(run.folder / exported)["benzene"][IS_CLEAN], 5)


def test_codes_and_non_detects_do_not_get_in_each_others_way(run):
    assert values_read(run, ["ND", "4", "9", "-999"], MISSING="-999")[0][0] == 2
    assert values_read(run, ["<1", "4", "9", "0"], MISSING="0", NON_DETECTS=2)[0][0] == 0
    refused(run, "kriging", "no logarithm.*NON_DETECTS", SITE, NON_DETECTS=2, TRANSFORM=1)


def test_a_result_above_a_limit_is_above_that_threshold(run):
    wells = run.csv(x=[0, 9, 5], y=[0, 0, 9], v=[">100", "100", "3"])
    given = {
        "FIELD": "v",
        "THRESHOLDS": "50 100",
        "VARIOGRAM": "1 Sph(9)",
        "OUTPUT_POINTS": ".gpkg",
    }
    assert run("indicatorkriging", given, INPUT=wells, TARGETS=wells).table()["p_100"].tolist() == [
        0,
        1,
        1,
    ]


def test_analytes_whose_names_a_shapefile_cuts_keep_their_own(run):
    columns = {"benzene_ug_per_l": ["<2", 5, 6, ""], "benzene_ug_per_kg": [7, "<8", 9, "<4"]}
    table = run(
        "importtable", INPUT=run.csv(x=[0, 9, 5, 0], y=[0, 0, 9, 9], **columns), OUTPUT=".shp"
    )
    first, second = list(table.table("OUTPUT"))[2::2]
    given = {"INPUT": table["OUTPUT"], "TARGETS": table["OUTPUT"], "OUTPUT_POINTS": ".gpkg"}
    assert run("idw", given, FIELD=second).table()["estimate"].tolist() == [7, 4, 9, 2]
    assert "1 non-detect," in run("idw", given, FIELD=first).log


def test_an_imported_table_is_exported_with_one_column_for_each(run):
    imported = run("importtable", INPUT=SITE["INPUT"], OUTPUT=".gpkg")["OUTPUT"]
    exported = read(run.folder / run("exportgslib", INPUT=imported, OUTPUT=".dat")["OUTPUT"])
    assert list(exported) == ["x", "y", "benzene"]
    np.testing.assert_array_equal(exported["benzene"][IS_CLEAN], 2.5)
