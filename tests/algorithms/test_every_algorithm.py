"""The answers to awkward input hold for each algorithm that reads samples."""

import re

import numpy as np
import pytest
from qgis.core import QgsApplication, QgsProcessingException
from qgis.core import QgsProcessingParameterNumber as Number
from toolbox import Log, box, layer

RNG = np.random.default_rng(0)
PLACES = RNG.permutation(np.indices((9, 9)).reshape(2, -1).T)[:45] * 10.0 + (3, 4)
VALUES = np.round(5 + np.sin(PLACES[:, 0] / 20) + PLACES[:, 1] / 50 + RNG.normal(0, 0.1, 45), 3)
MODEL, GRID, CODES = (
    {"VARIOGRAM": "0.1 Nug + 0.9 Sph(60)"},
    {"CELL_SIZE": 10, "OUTPUT": ".tif"},
    {"FIELD": "code", "INSIDE": "1"},
)
TABLE = {"OUTPUT": ".gpkg"}

#: Each algorithm's settings, and the field of OUTPUT to compare where that is no raster.
ALGORITHMS = {
    "autokriging": (GRID, None),
    "kriging": (GRID, None),
    "dkriging": ({**GRID, **MODEL, "ERROR_FIELD": "error"}, None),
    "idw": (GRID, None),
    "dck": ({**GRID, **MODEL, "MAX_POINTS": 8}, None),
    "cokriging": (
        {
            **GRID,
            "SECONDARY_FIELDS": ["other"],
            "VARIOGRAM": "v: 1 Sph(60); other: 1 Sph(60); v*other: 0.5 Sph(60)",
        },
        None,
    ),
    "trend": (GRID, None),
    "indicatorkriging": ({**GRID, **MODEL}, None),
    "categoricalkriging": ({**GRID, **MODEL, **CODES}, None),
    "gaussiansimulation": ({**GRID, **MODEL, "REALISATIONS": 2}, None),
    "indicatorsimulation": ({**GRID, **MODEL, **CODES, "REALISATIONS": 2}, None),
    "dataspacing": (GRID, None),
    "boundary": ({**GRID, **CODES, "SPLITS": 2}, None),
    "variogrammap": ({**MODEL, "OUTPUT": ".tif", "LAG": 10}, None),
    "variogram": ({**MODEL, **TABLE, "LAG": 10}, "gamma"),
    "crossvalidate": ({**MODEL, **TABLE}, "kriging_error"),
    "weights": ({**MODEL, **TABLE}, "kriging"),
    "dvalues": ({**MODEL, **TABLE, "ERROR_FIELD": "error"}, "d"),
    "decluster": (TABLE, "weight"),
    "statistics": (TABLE, "weight"),
    "normalscore": (TABLE, "score"),
    "distancefunction": ({**TABLE, **CODES}, "distance"),
    "calibratec": ({**TABLE, **CODES, "SPLITS": 2}, "c"),
    "spacinguncertainty": (
        {
            **MODEL,
            **TABLE,
            "SPACINGS": "8",
            "BLOCK_SIZE": 8,
            "WIDTH": 16,
            "TRUTHS": 1,
            "REALISATIONS": 9,
        },
        "std",
    ),
}
EVERY_ROW = ("decluster", "normalscore", "statistics")
WITHOUT_REPORT = (
    "dataspacing",
    "decluster",
    "distancefunction",
    "dvalues",
    "gaussiansimulation",
    "indicatorsimulation",
    "normalscore",
    "trend",
)
every = pytest.mark.parametrize("name", ALGORITHMS)


def source(places=PLACES, rows=slice(None), crs="EPSG:32632", kind="Point", **changes):
    fields = {
        "v": VALUES,
        "code": 1.0 * (VALUES > 6),
        "error": np.arange(45) % 2 / 10,
        "other": VALUES**2,
    }
    fields = {
        name: [*values[rows].tolist(), *changes.get(name, [0] * len(changes.get("v", [])))]
        for name, values in fields.items()
    }
    return layer(
        kind, [*np.asarray(places)[rows].tolist(), *changes.get("shapes", [])], crs, **fields
    )


def outcome(run, name, samples, shift=(0, 0), **others):
    settings, field = ALGORITHMS[name]
    point = f"{41 + shift[0]},{37 + shift[1]}"
    result = run(name, {"FIELD": "v", "POINT": point, **settings, **others}, INPUT=samples)
    values = result.raster().values if field is None else np.sort(result.table("OUTPUT")[field])
    return values[~np.isnan(values)], result


def test_none_is_forgotten():
    algorithms = QgsApplication.processingRegistry().providerById("krigbox").algorithms()
    with_a_field = {a.name() for a in algorithms if a.parameterDefinition("FIELD")}
    assert with_a_field == {*ALGORITHMS, "swath"}  # which reads its samples as statistics does


@every
def test_shift_row_order_and_kind_of_layer_change_nothing(run, name):
    expected, shift = outcome(run, name, source())[0], (500_000.1, 5_000_000.3)
    moved = source(
        np.column_stack([PLACES + shift, VALUES]), slice(None, None, -1), "EPSG:2263", "PointZ"
    )
    np.testing.assert_allclose(outcome(run, name, moved, shift)[0], expected, 1e-5, 1e-6)
    table = run.csv(
        X=PLACES[:, 0],
        Y=PLACES[:, 1],
        v=[f" {v}".replace(".", ",") for v in VALUES],
        code=1 * (VALUES > 6),
        error=np.arange(45) % 2 / 10,
        other=VALUES**2,
    )
    np.testing.assert_allclose(outcome(run, name, table)[0], expected, 1e-6, 1e-6)


@every
def test_unusable_rows_are_skipped_and_counted(run, name):
    bad = [None, np.inf, -999, 1]
    values, result = outcome(
        run,
        name,
        source(shapes=[(50, 50)] * 3 + [None], v=bad, code=bad, other=bad),
        MISSING="-999",
    )
    np.testing.assert_allclose(values, outcome(run, name, source())[0], 1e-6)
    for line in (
        "2 rows of INPUT with no",
        "1 row of INPUT with no location",
        "missing-value code",
    ):
        assert line in result.log
    undeclared = source(shapes=[(50, 50)], v=[-999], code=[-999])
    assert any(
        "-999" in line and "MISSING" in line for line in outcome(run, name, undeclared)[1].warnings
    )


@pytest.mark.parametrize("name", [name for name in ALGORITHMS if name not in EVERY_ROW])
def test_duplicates_are_counted_or_refused(run, name):
    twice = source(rows=[*range(45), 0])
    assert "2 samples share 1 place" in outcome(run, name, twice)[1].log
    with pytest.raises(QgsProcessingException, match="features 1 and 46"):
        outcome(run, name, twice, DUPLICATES=4)


@pytest.mark.parametrize(
    "name", [name for name in ALGORITHMS if name not in ("normalscore", "dvalues", "statistics")]
)
def test_one_hole_in_2d_is_refused(run, name):
    with pytest.raises(QgsProcessingException, match="Z_FIELD"):
        outcome(run, name, source(0 * PLACES))


@every
def test_degrees_are_projected_or_refused(run, name):
    degrees = PLACES / (75_900, 111_100) + (9, 47)
    assert (
        "Projected longitude and latitude to EPSG:32632"
        in outcome(run, name, source(degrees, crs="EPSG:4326"), (-32, 10))[1].log
    )
    with pytest.raises(QgsProcessingException, match="not degrees"):
        outcome(run, name, source(PLACES * 99, crs="EPSG:4326"))


@pytest.mark.parametrize(
    "name", [name for name, (settings, _) in ALGORITHMS.items() if "CELL_SIZE" in settings]
)
def test_grids_are_exact_masked_and_limited(run, name):
    values, result = outcome(
        run, name, source(), EXTENT="0,103,0,47", MASK=layer("Polygon", [box(0, 0, 50, 47)])
    )
    assert result.raster().values.shape[-2:] == (5, 11)
    assert 11 * values.size == 5 * result.raster().values.size
    for settings, message in (
        ({"CELL_SIZE": 1e-4}, "would work"),
        ({"EXTENT": "-1e308,1e308,0,9"}, "too large"),
        ({"MASK": layer("Polygon", [box(9e3, 0, 1e4, 9)])}, "overlap"),
    ):
        with pytest.raises(QgsProcessingException, match=message):
            outcome(run, name, source(), **settings)


@pytest.mark.parametrize(
    "name", [name for name, (settings, _) in ALGORITHMS.items() if "CELL_SIZE" in settings]
)
def test_grids_can_be_clipped(run, name):
    def filled(**settings):
        values = outcome(run, name, source(), EXTENT="-2,198,-1,89", **settings)[1].raster().values
        return ~np.isnan(values.reshape(-1, 9, 20)[0])

    assert filled().all()
    assert filled(MAX_DISTANCE=1).sum() == len(PLACES)  # each is at a cell's centre
    assert filled(CLIP=1).any(axis=0).tolist() == [True] * 9 + [False] * 11


@every
def test_a_cancelled_run_spares_the_earlier_output(run, name):
    earlier = run.folder / f"earlier{ALGORITHMS[name][0]['OUTPUT']}"
    earlier.write_text("earlier")
    feedback = Log()
    feedback.isCanceled = lambda: any(run.folder.glob(".*/*"))  # once it has begun to write
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        run(
            name,
            {"FIELD": "v", "POINT": "41,37", **ALGORITHMS[name][0]},
            feedback,
            INPUT=source(),
            OUTPUT=earlier,
        )
    assert [path.read_text() for path in run.folder.iterdir()] == ["earlier"]


@every
def test_absurd_numbers_give_a_result_or_a_message(run, name):
    algorithm = QgsApplication.processingRegistry().algorithmById(f"krigbox:{name}")
    given = {"FIELD": "v", "POINT": "41,37", "INPUT": source(), **ALGORITHMS[name][0]}
    given.update({"kriging": MODEL, "boundary": {"C": 1}}.get(name, {}))
    if name == "spacinguncertainty":
        given.update(INPUT=None, FIELD=None, CV=1)
    numbers = [d.name() for d in algorithm.parameterDefinitions() if d.type() == "number"]
    for parameter in set(numbers) - {"TRIM_MIN", "TRIM_MAX", "LOWER", "UPPER"}:
        for value in (1e300, 1e-300):
            if algorithm.parameterDefinition(parameter).dataType() == Number.Type.Double:
                try:
                    assert run(name, given, **{parameter: value})["OUTPUT"]
                except QgsProcessingException as error:
                    assert "Traceback" not in str(error), (parameter, value)


@pytest.mark.parametrize(
    "name", [name for name in ALGORITHMS if "INSIDE" not in ALGORITHMS[name][0]]
)
def test_non_detects_and_z_are_values_like_any_other(run, name):
    def table(first):
        values = [first, *VALUES[1:]]
        return run.csv(
            x=PLACES[:, 0], y=PLACES[:, 1], v=values, error=np.arange(45) % 2 / 10, other=VALUES**2
        )

    settings = {"THRESHOLDS": "6.5 7"} if name == "indicatorkriging" else {}
    expected = outcome(run, name, table(3), **settings)[0]
    np.testing.assert_allclose(outcome(run, name, table("<6"), **settings)[0], expected, 1e-9)
    if name != "cokriging":  # its variogram names the field
        with_z = source(np.column_stack([PLACES, [3, *VALUES[1:]]]), kind="PointZ")
        np.testing.assert_allclose(
            outcome(run, name, with_z, FIELD="z", **settings)[0], expected, 1e-6
        )


@every
def test_a_stray_is_named(run, name):
    stray = source(shapes=[(9e5, 50)], v=[6], code=[1], other=[36])
    values, result = outcome(run, name, stray)
    assert "feature 46 is at 900000, 50, far from the rest" in result.warnings[0]
    assert values.size < 1.1 * outcome(run, name, source())[0].size + 1


@pytest.mark.parametrize(
    "name", [n for n in ALGORITHMS if n not in ("variogrammap", "spacinguncertainty")]
)
@pytest.mark.parametrize("stretch", [(0.5, 0.4), (4, 1.8)], ids=["continent", "globe"])
def test_a_continent_and_the_globe_are_mapped(run, name, stretch):
    degrees = (PLACES - 44) * stretch + (0, 1)
    settings = {
        "CELL_SIZE": 10,
        "OUTPUT_CRS": "EPSG:4326",
        "REPORT": ".html",
        "LAG": 1e6,
        "POINT": "3,4",
    }
    if name == "decluster":
        del settings["CELL_SIZE"]
    if model := ALGORITHMS[name][0].get("VARIOGRAM"):
        settings["VARIOGRAM"] = model.replace("60", "6e6")
    values, result = outcome(run, name, source(degrees, crs="EPSG:4326"), **settings)
    assert "straight through the globe" in result.log
    assert values.size and np.isfinite(values).all()
    assert "3D" not in result.log


@every
def test_the_log_names_the_engine_once_and_no_parameter_as_a_field(run, name):
    log, _, _ = outcome(run, name, source())[1].log.partition("Results: ")  # which QGIS adds
    assert log.count("Computed with") == log.count("Computing on") <= 1
    assert not re.search(r"'[A-Z_]{4,}'", log)


@pytest.mark.parametrize("name", [name for name in ALGORITHMS if name not in WITHOUT_REPORT])
def test_a_report_opens_with_its_finding_and_ends_with_the_run(run, name):
    page = outcome(run, name, source(), REPORT=".html")[1].text()
    body, appendix = page.split("<body>")[1].split('<section class="appendix">')
    assert re.match(r'<h1>[^<]+</h1>\s*<div class="finding"><p>[^<]{20}', body)
    assert "memory://" in appendix and "qgis_process" in appendix
    assert not re.search(r"memory://|qgis_process|\([A-Z_]{4,}\)", body)
    assert "size: A4" in page
    assert appendix.count("Computed with") == appendix.count("Computing on")


@pytest.mark.parametrize("name", ["kriging", "boundary", "variogram"])
def test_inclined_holes_in_2d_are_told_of_3d(run, name):
    places = np.column_stack([PLACES, VALUES])
    samples = source(places, kind="PointZ")
    assert (
        "For 3D, with elevations from the points' Z, set USE_Z."
        in outcome(run, name, samples)[1].log
    )
    table = run.csv(
        x=PLACES[:, 0],
        y=PLACES[:, 1],
        RL=VALUES,
        BHID=np.arange(45) // 5,
        v=VALUES,
        code=1 * (VALUES > 6),
    )
    warnings = "".join(outcome(run, name, table)[1].warnings)
    assert "from 'RL', and holes from 'BHID', set Z_FIELD and HOLE_FIELD." in warnings
    assert "For 3D" not in outcome(run, name, table, X_FIELD="x", Y_FIELD="y")[1].log
