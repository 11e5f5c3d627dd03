import numpy as np
import pytest
from support import assert_matches, case, read
from toolbox import MEUSE, sample_parameters, write_raster


def test_gslibs_declustering(run):
    entry = case("declus_cluster")
    result = run(
        "decluster",
        sample_parameters(run, entry),
        SIZE_MIN=1,
        SIZE_MAX=25,
        OUTPUT=".gpkg",
        TABLE=".gpkg",
        PLOT=".png",
    )
    assert result["SIZE_USED"] == 5
    assert_matches(
        entry, "weight", result.table("OUTPUT")["weight"], read(entry["reference"])["weight"]
    )
    assert_matches(
        entry, "mean", result.table("TABLE")["mean"], read(entry["sizes_reference"])["mean"][-25:]
    )


@pytest.mark.parametrize("ties", [0, 1])
@pytest.mark.parametrize("name", ["nscore_cluster", "nscore_cluster_weighted"])
def test_gslibs_normal_scores(run, name, ties):
    entry, data = case(name), read("cluster.dat")
    expected = read(entry["reference"])
    source = run.csv(
        x=data["Xlocation"], y=data["Ylocation"], v=data["Primary"], w=data["Declustering Weight"]
    )
    result = run(
        "normalscore",
        INPUT=source,
        FIELD="v",
        WEIGHT_FIELD=entry["weight"] and "w",
        TIES=ties,
        OUTPUT=".gpkg",
    )
    scores, alone = result.table("OUTPUT")["score"], expected["tied"] == 0
    assert_matches(entry, "score", scores[alone], expected["score"][alone])
    assert len(set(scores)) == (140 if ties else len(set(data["Primary"])))


def test_scores_transform_back_with_stated_tails(run):
    scored = run("normalscore", MEUSE, OUTPUT=".gpkg")
    scores = write_raster(run.path("s.tif"), [[-9, 0, 9, np.nan]], (0, 1, 0, 0, 0, -1))
    settings = {"SCORE_FIELD": "score", "SCORES": scores, "MINIMUM": 0, "MAXIMUM": 3000}
    result = run(
        "normalscore",
        MEUSE,
        INPUT=scored["OUTPUT"],
        **settings,
        OUTPUT=".gpkg",
        OUTPUT_RASTER=".tif",
    )
    np.testing.assert_allclose(result.table("OUTPUT")["back"], read("meuse.csv")["zinc"])
    np.testing.assert_allclose(
        result.raster("OUTPUT_RASTER").values, [[0, 326, 3000, np.nan]], atol=1e-3
    )
