import numpy as np
import pytest
from qgis.core import QgsProcessingException
from support import read

MODEL = "0.1 Nug + 0.9 Sph(32)"


@pytest.fixture
def paper(run):
    """The paper's samples; the value picks out the weight of sample 5."""
    table = read("paper_d_samples.csv")
    error = table["error_variance"]
    source = run.csv(
        **table,
        v=1.0 * (table["id"] == 5),
        sd=error**0.5,
        size=np.where(error > 0, 2, 100),
        r=error,
    )
    target = run.csv(x=[11.5], y=[9.5])
    return {
        "INPUT": source,
        "FIELD": "v",
        "VARIOGRAM": MODEL,
        "MAX_POINTS": 10,
        "TARGETS": target,
        "OUTPUT_POINTS": ".gpkg",
    }


def weight(result):
    return result.table()["estimate"][0]


@pytest.mark.parametrize(
    ("algorithm", "settings", "expected"),
    [
        ("dkriging", {"ERROR_FIELD": "error_variance"}, 0.165),
        ("dkriging", {"ERROR_FIELD": "sd", "ERROR_TYPE": 1, "CORRECTION": 1}, 0.143),
        ("idw", {"POWER": 2.3, "CONSTANT": 0.2}, 0.142),
        ("idw", {"POWER": 2.3, "CONSTANT": 0.2, "ERROR_FIELD": "error_variance"}, 0.134),
        ("dkriging", {"ERROR_FIELD": "r", "D_RANGE": 1e9}, 0.177),
        (
            "dkriging",
            {"ERROR_FIELD": "r", "VARIOGRAM": "1 Nug + 9 Sph(32)", "SCALE_VARIANCE": 1},
            0.165,
        ),
    ],
)
def test_the_papers_weight(run, paper, algorithm, settings, expected):
    assert round(weight(run(algorithm, {**paper, **settings})), 3) == expected


@pytest.mark.parametrize("algorithm", ["dkriging", "idw"])
def test_written_d_values_give_the_same_estimate(run, paper, algorithm):
    settings = {"ERROR_FIELD": "error_variance", "VOLUME_FIELD": "size"}
    written = run(
        "dvalues", settings, INPUT=paper["INPUT"], FIELD="v", VARIOGRAM=MODEL, OUTPUT=".gpkg"
    )
    np.testing.assert_allclose(written.table("OUTPUT")["d"][2:4], [0, 2.3747 + 2.3271], atol=1e-4)
    ready = run(
        algorithm, paper, INPUT=written["OUTPUT"], ERROR_FIELD=written["D_FIELD"], ERROR_TYPE=2
    )
    assert weight(ready) == pytest.approx(weight(run(algorithm, {**paper, **settings})), abs=1e-12)


def test_volume_settings_relative_error_and_scaling(run, paper):
    def d(**settings):
        return run(
            "dvalues", settings, INPUT=paper["INPUT"], FIELD="id", VARIOGRAM=MODEL, OUTPUT=".gpkg"
        ).table("OUTPUT")["d"]

    def gamma(lag):
        return 0.9 * (1.5 * lag / 32 - 0.5 * (lag / 32) ** 3)

    lags = d(VOLUME_FIELD="size", POINT_VOLUME=1, MAX_VOLUME=200)[[0, 3]]
    assert gamma(lags) == pytest.approx([0.1 * (1 / 100 - 1 / 200), 0.1 * (1 / 2 - 1 / 200)])
    variance = np.arange(21).var()
    relative = {"ERROR_FIELD": "r", "ERROR_TYPE": 3, "SCALE_VARIOGRAM": True}
    assert variance * gamma(d(**relative)[3]) == pytest.approx((0.1 * 12.5) ** 2)
    assert variance * gamma(d(**relative, RELATIVE_PER_SAMPLE=True)[3]) == pytest.approx(0.4**2)


def test_volume_scales_the_nugget_and_the_nugget_can_be_dropped(run, paper):
    table = read("paper_d_samples.csv")
    as_error = run.csv(
        **table, v=1.0 * (table["id"] == 5), e=np.where(table["error_variance"] > 0, 0.1, 0.002)
    )
    scaled = run("dkriging", paper, VOLUME_FIELD="size", CORRECTION=1)
    dropped = run(
        "dkriging", paper, INPUT=as_error, ERROR_FIELD="e", CORRECTION=1, DROP_NUGGET=True
    )
    assert weight(scaled) == pytest.approx(weight(dropped))
    assert dropped["MODEL"] == "0.9 Sph(32)"


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"ERROR_FIELD": "negative"}, "ERROR_FIELD 'negative' is -1 at feature 2"),
        ({"ERROR_FIELD": "gap"}, "ERROR_FIELD 'gap' is empty at feature 3"),
        ({"VOLUME_FIELD": "zero"}, "VOLUME_FIELD 'zero' is 0 at feature 1"),
        ({"ERROR_FIELD": "zero", "ERROR_TYPE": 2, "CORRECTION": 1}, "cannot go with the variance"),
        (
            {"ERROR_FIELD": "zero", "ERROR_TYPE": 2, "VOLUME_FIELD": "v"},
            "cannot go with ready-made",
        ),
        ({}, "Set ERROR_FIELD or VOLUME_FIELD"),
    ],
)
def test_bad_quality_is_refused(run, paper, settings, message):
    source = run.csv(
        x=[0, 9, 5], y=[0, 0, 9], v=[1, 2, 3], negative=[0, -1, 0], gap=[0, 0, ""], zero=[0, 1, 1]
    )
    with pytest.raises(QgsProcessingException, match=message):
        run("dkriging", {**paper, **settings}, INPUT=source)
