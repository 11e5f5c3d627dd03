import numpy as np
import pytest
from support import find, read
from toolbox import layer, refused, write_raster

PLACES = [(5, 5), (15, 5), (25, 5), (35, 5), (45, 5), (55, 5)]
FIELDS = {"v": [1.0, 2, 3, 10, 4, 6], "w": [3.0, 2, 2, 1, 1, 1], "rock": ["<b>"] * 4 + ["$a"] * 2}


def row(table, **wanted):
    (index,) = np.flatnonzero(np.all([table[name] == own for name, own in wanted.items()], axis=0))
    return {name: column[index] for name, column in table.items()}


def test_by_domain_plain_and_weighted_with_the_metal_lost(run):
    result = run(
        "statistics",
        {"TABLE": ".gpkg", "CAP_TABLE": ".gpkg", "REPORT": ".html", "PLOT": ".png"},
        INPUT=layer("Point", PLACES, **FIELDS),
        FIELD="v",
        DOMAIN_FIELD="rock",
        WEIGHT_FIELD="w",
        CAPS="3 5",
    )
    plain = row(result.table("TABLE"), domain="<b>", weighting="plain")
    assert [plain[name] for name in ("samples", "mean", "minimum", "maximum")] == [4, 4, 1, 10]
    assert plain["cv"] == pytest.approx(np.std([1, 2, 3, 10]) / 4)
    weighted = row(result.table("TABLE"), domain="<b>", weighting="weighted")
    assert (weighted["mean"], weighted["median"], weighted["p75"]) == (23 / 8, 2, 3)
    cap = row(result.table("CAP_TABLE"), domain="<b>", cap=5)
    assert (cap["samples_capped"], cap["mean"]) == (1, 18 / 8)
    assert cap["metal_lost_percent"] == pytest.approx(100 * 5 / 23)
    assert cap["plain_metal_lost_percent"] == pytest.approx(100 * 5 / 16)
    assert "&lt;b&gt;" in result.text()
    assert "<b>" not in result.text()


def test_domains_by_position_and_composites_by_length(run):
    x = [5, 15, 25, 35]
    fields = {"hole": ["a"] * 4, "from": x, "to": x, "x": x, "y": [5] * 4, "z": [0] * 4}
    result = run(
        "statistics",
        INPUT=run.csv(**fields, cu=[1, 4, 6, 8], cu_length=[2, 1, 1, 1]),
        FIELD="cu",
        DOMAINS=write_raster(run.path("d.tif"), [[1, 2]], (0, 20, 0, 20, 0, -20)),
        TABLE=".gpkg",
        OUTPUT=".gpkg",
    )
    assert row(result.table("TABLE"), domain="1", weighting="by length")["mean"] == 2
    assert row(result.table("TABLE"), domain="2", weighting="plain")["mean"] == 7
    assert result.table("OUTPUT")["domain"].tolist() == ["1", "1", "2", "2"]


def test_the_usual_weights_undo_walker_lakes_clusters(run):
    table = run("statistics", INPUT=find("walker_sample.csv"), FIELD="V", TABLE=".gpkg").table(
        "TABLE"
    )
    truth = np.loadtxt(find("walker_exhaustive_v.csv.gz"), delimiter=",", skiprows=1)[:, 2].mean()
    assert table["mean"][0] == pytest.approx(read("walker_sample.csv")["V"].mean())
    assert table["mean"][0] > 1.5 * truth
    assert table["mean"][1] == pytest.approx(truth, rel=0.1)


@pytest.mark.parametrize("values", [[0.0] * 6, [2.0] * 6, [-3.0, 1, 2, 0, 5, -1]])
def test_any_values_can_be_drawn(run, values):
    samples = layer("Point", PLACES, v=values, rock=["a"] * 5 + [""])
    outputs = {"PLOT": ".png", "CAP_TABLE": ".gpkg"}
    result = run("statistics", outputs, INPUT=samples, FIELD="v", DOMAIN_FIELD="rock")
    caps = result.table("CAP_TABLE")
    assert set(caps["domain"]) == {"a", "(no code)"}
    assert np.isnan(caps["metal_lost_percent"]).all() == (min(values) <= 0)


def test_a_field_of_values_is_no_domain(run):
    settings = {"INPUT": find("walker_sample.csv"), "FIELD": "V", "DOMAIN_FIELD": "V"}
    refused(run, "statistics", "Choose a field of categories", settings)
