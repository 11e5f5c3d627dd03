"""A map for each date or other group."""

from datetime import datetime, timezone

import numpy as np
import pytest
from qgis.core import Qgis, QgsDateTimeRange, QgsProcessingException, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt.QtCore import QDateTime
from support import find, read, simulate
from toolbox import Raster, refused

from krigbox.core import Variogram

MONTHS = {"INPUT": find("long_months.csv"), "FIELD": "rain", "CELL_SIZE": 5, "OUTPUT": ".tif"}
BY_MONTH = {**MONTHS, "GROUP_FIELD": "month"}
DATES = ["28/12/2020", "02/01/2021", "13/01/2021"]
PLACES = np.random.default_rng(0).uniform(0, 100, (30, 2)).round(1)
MODEL = "0.1 Nug + 1 Sph(60)"


def table_of(run, days=range(3), **more):
    """Three dates, the last first, each of which lacks some stations."""
    columns = {name: [] for name in ("x", "y", "z", "date", "v", "other", "error", "code")}
    for day in sorted(days, reverse=True):
        values = 10 + (day + 1) * simulate(MODEL, 30, day, coords=PLACES).values
        for n, (x, y) in list(enumerate(PLACES))[day:]:
            row = (
                x,
                y,
                n % 4,
                DATES[day],
                values[n],
                values[n] + x / 50,
                n % 2 / 9,
                int(values[n] > 10),
            )
            for column, value in zip(columns.values(), row):
                column.append(value)
    return run.csv(**{**columns, **more})


def test_months_are_not_averaged_without_a_word(run):
    result = run("kriging", MONTHS)
    assert "differ in 'month'" in result.warnings[0]
    assert "GROUP_FIELD" in result.warnings[0]
    assert "3D" not in result.log


def test_each_month_is_a_named_band(run):
    raster, table = (
        run(
            "kriging", BY_MONTH, VARIOGRAM="9 Sph(50)", EXTENT="-0.5,45.5,-0.5,45.5", CELL_SIZE=1
        ).raster(),
        read("long_months.csv"),
    )
    assert raster.names == ["2020-01", "2020-07"]
    np.testing.assert_allclose(raster.at(table["x"][::2], table["y"][::2]).T.ravel(), table["rain"])
    assert (raster.facts[1]["START"], raster.facts[1]["END"]) == (
        "2020-07-01T00:00:00",
        "2020-08-01T00:00:00",
    )


@pytest.mark.parametrize(
    ("algorithm", "settings"),
    [
        ("kriging", {"GROUP_VARIOGRAM": 1}),
        ("kriging", {"VARIOGRAM": MODEL, "TYPE": 2, "DISCRETIZATION": 2}),
        ("kriging", {"VARIOGRAM": MODEL, "Z_FIELD": "z", "Z_MIN": 0, "Z_MAX": 4, "Z_SIZE": 2}),
        ("dkriging", {"VARIOGRAM": MODEL, "ERROR_FIELD": "error"}),
        ("dck", {"VARIOGRAM": MODEL, "MAX_POINTS": 6}),
        ("idw", {}),
        ("autokriging", {}),
        (
            "cokriging",
            {
                "SECONDARY_FIELDS": ["other"],
                "VARIOGRAM": "v: 1 Sph(60); other: 1 Sph(60); v*other: 0.5 Sph(60)",
            },
        ),
        ("indicatorkriging", {"THRESHOLDS": "9.5 10.5", "VARIOGRAM": MODEL}),
        ("categoricalkriging", {"FIELD": "code", "VARIOGRAM": MODEL}),
        ("dataspacing", {"COUNT": 4}),
    ],
)
def test_the_bands_are_the_maps_of_separate_runs(run, algorithm, settings):
    given = {"FIELD": "v", "EXTENT": "0,100,0,100", "CELL_SIZE": 20, "OUTPUT": ".tif", **settings}
    result = run(algorithm, given, INPUT=table_of(run), GROUP_FIELD="date", REPORT=".html")
    apart = [run(algorithm, given, INPUT=table_of(run, [day])).raster().values for day in range(3)]
    np.testing.assert_allclose(result.raster().values.ravel(), np.ravel(apart), 1e-6)
    assert list(dict.fromkeys(name[:10] for name in result.raster().names)) == DATES
    assert algorithm == "dataspacing" or all(date in result.text() for date in DATES)


def test_a_shared_variogram_has_each_groups_variance_and_repeats_the_run(run):
    given = {
        "INPUT": table_of(run),
        "FIELD": "v",
        "GROUP_FIELD": "date",
        "CELL_SIZE": 20,
        "VARIANCE": ".tif",
    }
    result = run("kriging", given)
    models = [Variogram.parse(text) for text in result["MODEL"].split(";")]
    assert [str(m) for m in models] == [f["KRIGBOX_MODEL"] for f in result.raster("VARIANCE").facts]
    assert len({model.anisotropy for model in models}) == 1
    variances = [read(table_of(run, [day]))["v"].var() for day in range(3)]
    ratios = np.array([model.sill for model in models]) / variances
    np.testing.assert_allclose(ratios, ratios[0], 1e-3)
    again = run("kriging", given, VARIOGRAM=result["MODEL"])
    np.testing.assert_array_equal(again.raster("VARIANCE").values, result.raster("VARIANCE").values)
    with pytest.raises(QgsProcessingException, match="one for each of the 3 groups"):
        run("dck", given, VARIOGRAM="1 Sph(9); 2 Sph(9)")


def test_dry_days_lone_gauges_and_rows_without_a_date(run):
    table = run.csv(
        x=[0, 9, 0, 0, 9, 0, 0, 5],
        y=[0, 0, 9, 0, 0, 9, 0, 5],
        day=["3", "3", "3", "10", "10", "10", "4", ""],
        v=[0, 0, 0, 1, 2, 4, 7, 99],
    )
    result = run("kriging", INPUT=table, FIELD="v", GROUP_FIELD="day", CELL_SIZE=3, OUTPUT=".tif")
    dry, lone, wet = result.raster().values
    assert result.raster().names == ["3", "4", "10"]
    assert (dry == 0).all() and np.isnan(lone).all() and 1 <= wet.min() < wet.max() <= 4
    assert "1 row of INPUT with no group in 'day'" in result.log
    assert "No map for 1 group" in result.log
    refused(
        run,
        "idw",
        "No group of 'v'",
        INPUT=run.csv(x=[0, 1], y=[0, 1], v=[1, 2]),
        FIELD="v",
        GROUP_FIELD="v",
        OUTPUT=".tif",
    )


def test_a_group_that_cannot_be_mapped_costs_no_other(run):
    given = {"FIELD": "v", "GROUP_FIELD": "g", "TRANSFORM": 1, "OUTPUT": ".tif"}
    columns = {"x": [0, 9, 0, 9], "y": [0, 0, 0, 0], "g": list("aabb")}
    with pytest.raises(QgsProcessingException, match="Group 'a': The log transform"):
        run("kriging", given, INPUT=run.csv(**columns, v=[0, 2, 0, 9]))
    assert not list(run.folder.glob("*.tif"))
    result = run("kriging", given, INPUT=run.csv(**columns, v=[1, 2, 0, 9]), REPORT=".html")
    assert np.isnan(result.raster().values).mean(axis=(1, 2)).tolist() == [0, 1]
    assert any(line.startswith("b: No map") and "log transform" in line for line in result.warnings)
    assert "This page is of a" in result.text()


@pytest.mark.parametrize(
    ("algorithm", "settings"),
    [
        ("cokriging", {"SECONDARY_FIELDS": ["other"]}),
        ("dkriging", {"ERROR_FIELD": "error"}),
        ("idw", {"ERROR_FIELD": "error"}),
        ("autokriging", {"CLIP": 0}),
    ],
)
def test_a_dry_day_is_dry_by_every_method(run, algorithm, settings):
    values = read(table_of(run))["v"]
    values[-30:] = 0
    given = {"INPUT": table_of(run, v=values), "FIELD": "v", "GROUP_FIELD": "date", "CELL_SIZE": 25}
    dry, *wet = run(algorithm, given, OUTPUT=".tif", **settings).raster().values
    assert abs(dry).max() < 1e-3 < np.min(wet)


@pytest.mark.parametrize("factors", [(1, 10), (10, 1), (1, 10, 3, 1, 5, 2)])
def test_each_sill_is_that_of_its_own_group_whether_pooled_or_not(run, factors):
    one = simulate("0.1 Nug + 1 Sph(40)", 30, 0, coords=PLACES).values
    x, y = np.tile(PLACES, (len(factors), 1)).T
    table = run.csv(
        x=x, y=y, day=np.repeat(range(len(factors)), 30), v=np.outer(factors, one).ravel()
    )
    models = run("kriging", INPUT=table, FIELD="v", GROUP_FIELD="day", CELL_SIZE=50, OUTPUT=".tif")[
        "MODEL"
    ]
    at_30 = [Variogram.parse(text).gamma(np.array([[30.0, 0]]))[0] for text in models.split(";")]
    np.testing.assert_allclose(at_30, np.square(factors) * one.var(), 0.4)


def test_points_and_blocks_get_a_row_for_each_group(run):
    targets = run.csv(x=[0, 40], y=[0, 5])
    result = run("idw", BY_MONTH, TARGETS=targets, OUTPUT_POINTS=".gpkg", OUTPUT_BLOCKS=".gpkg")
    points, blocks = result.table(), result.table("OUTPUT_BLOCKS")
    assert points["group"].tolist() == ["2020-01", "2020-07"] * 2
    assert points["estimate"].tolist() == [131, 31, 128, 28]
    np.testing.assert_allclose(
        blocks["estimate"][blocks["group"] == "2020-07"], result.raster().values[1].ravel(), 1e-6
    )


def test_targets_that_name_their_group_get_that_alone(run):
    targets = run.csv(x=[0, 40, 0], y=[0, 5, 0], Month=["2020-07", "Jan 2020", "2020-03"])
    result = run("idw", BY_MONTH, TARGETS=targets, OUTPUT_POINTS=".gpkg")
    np.testing.assert_array_equal(result.table()["estimate"], [31, 128, np.nan])
    assert "No estimate for 1 target whose 'month' no sample has." in result.warnings


def test_a_field_of_dates_and_the_temporal_controller(run, project):
    import processing

    table = run.csv(
        x=[0, 9] * 2, y=[0] * 4, when=["2021-10-02"] * 2 + ["2021-09-30"] * 2, v=range(4)
    )
    table.with_suffix(".csvt").write_text("Real,Real,Date,Real")
    assert QgsVectorLayer(str(table)).fields().field("when").typeName() == "Date"
    given = {"INPUT": str(table), "FIELD": "v", "GROUP_FIELD": "when"}
    result = processing.runAndLoadResults(
        "krigbox:idw", {**given, "OUTPUT": str(run.path("a.tif"))}
    )
    assert Raster(result["OUTPUT"]).names == ["2021-09-30", "2021-10-02"]
    (loaded,) = project.mapLayers().values()
    assert loaded.temporalProperties().isActive() == (Qgis.QGIS_VERSION_INT >= 33800)
    if loaded.temporalProperties().isActive():
        assert len(QgsRasterLayer(result["OUTPUT"]).temporalProperties().fixedRangePerBand()) == 2
        for day, band in ((1, 1), (2, 2)):
            noon = QDateTime.fromSecsSinceEpoch(
                int(datetime(2021, 10, day, 12, tzinfo=timezone.utc).timestamp())
            )
            assert (
                loaded.temporalProperties().bandForTemporalRange(
                    loaded, QgsDateTimeRange(noon, noon)
                )
                == band
            )


def test_a_long_series_keeps_the_log_short(run):
    rng = np.random.default_rng(0)
    days, stations = np.indices((60, 12)).reshape(2, -1)
    table = run.csv(x=PLACES[stations, 0], y=PLACES[stations, 1], day=days, v=rng.random(720) ** 6)
    result = run(
        "kriging",
        INPUT=table,
        FIELD="v",
        GROUP_FIELD="day",
        VARIOGRAM="0.05 Gau(40)",
        CELL_SIZE=10,
        OUTPUT=".tif",
    )
    assert len(result.log.splitlines()) < 30
    assert any("more groups" in line and "negative" in line for line in result.warnings)


def test_probabilities_are_summarised_group_by_group(run):
    given = {
        "FIELD": "v",
        "THRESHOLDS": "9.5 10.5",
        "VARIOGRAM": MODEL,
        "EXTENT": "0,100,0,100",
        "CELL_SIZE": 20,
        "OUTPUT": ".tif",
    }
    chances = run("indicatorkriging", given, INPUT=table_of(run), GROUP_FIELD="date")
    above = run(
        "indicatorsummary", INPUT=chances["OUTPUT"], CUTOFF=10.5, PROBABILITY=".tif"
    ).raster("PROBABILITY")
    assert above.names == DATES
    np.testing.assert_allclose(above.values, 1 - chances.raster().values[1::2], atol=1e-6)
    classes = run("classify", INPUT=above.dataset.GetDescription(), THRESHOLDS="0.5", TABLE=".gpkg")
    assert classes.table("TABLE")["group"].tolist() == np.repeat(DATES, 2).tolist()


def test_cross_validation_keeps_to_each_group(run):
    given = {"FIELD": "v", "VARIOGRAM": MODEL, "OUTPUT": ".gpkg", "TABLE": ".csv"}
    found = run("crossvalidate", given, INPUT=table_of(run), GROUP_FIELD="date").table("OUTPUT")
    for day, date in enumerate(DATES):
        apart = run("crossvalidate", given, INPUT=table_of(run, [day])).table("OUTPUT")
        for name in ("kriging_error", "kriging_variance", "idw_error"):
            np.testing.assert_allclose(found[name][found["group"] == date], apart[name], 1e-9)


def test_a_variogram_takes_the_pairs_within_each_group(run):
    given = {"FIELD": "v", "VARIOGRAM": MODEL, "LAG": 30, "LAGS": 3, "OUTPUT": ".gpkg"}
    found = run("variogram", given, INPUT=table_of(run), GROUP_FIELD="date").table("OUTPUT")
    apart = [
        run("variogram", given, INPUT=table_of(run, [day])).table("OUTPUT") for day in range(3)
    ]
    pairs = np.array([own["pairs"] for own in apart])
    np.testing.assert_array_equal(found["pairs"], pairs.sum(axis=0))
    np.testing.assert_allclose(
        found["gamma"], np.average([own["gamma"] for own in apart], 0, pairs)
    )
