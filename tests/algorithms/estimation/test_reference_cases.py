"""gstat's and GSLIB's results, through the toolbox, on both engines."""

import numpy as np
import pytest
from support import assert_matches, case, model_text, read, xyz
from toolbox import grid_parameters, sample_parameters, search_parameters

CASES = """
meuse_ok_global meuse_ok_local meuse_ok_radius meuse_sk meuse_ok_nested_aniso meuse_ok_exponential
meuse_ok_gaussian meuse_uk_linear meuse_ked
meuse_block meuse_error_variance meuse_error_constant
meuse_idw_global meuse_idw_local oilsands_ok_3d kt3d_cluster_ok kt3d_cluster_sk kt3d_cluster_block
kt3d_cluster_octant kt3d_cluster_aniso_search kt3d_oilsands_3d kt3d_oilsands_3d_block
"""


@pytest.mark.parametrize("name", CASES.split())
def test_estimates(run, path, name):
    entry = case(name)
    expected = read(entry["reference"])
    algorithm, outputs = entry["method"], {"estimate": "OUTPUT"}
    parameters = {**sample_parameters(run, entry), **search_parameters(entry)}
    parameters["TARGETS"] = run.csv(**dict(zip("xyz", xyz(expected).T)))
    if algorithm == "kriging":
        outputs["variance"] = "VARIANCE"
        parameters.update(VARIOGRAM=model_text(entry["variogram"]), MEAN=entry.get("mean"))
        parameters["TYPE"] = {"ordinary": 0, "simple": 1, "universal": 2}.get(entry["kriging"], 4)
    if name == "meuse_ked":
        for key, table in (
            ("INPUT", {**read(parameters["INPUT"]), "dist": read("meuse.csv")["dist"]}),
            ("TARGETS", expected),
        ):
            parameters[key] = run.csv(
                **{n: table[n] for n in ("x", "y", "value") if n in table},
                root=table["dist"] ** 0.5,
            )
        parameters["DRIFT_FIELDS"] = ["root"]
    if "error_variance" in entry:
        algorithm = "dkriging"
        parameters.update(ERROR_FIELD="error", CORRECTION=1)
    if "block" in entry:
        parameters["DISCRETIZATION"] = " ".join(map(str, entry["block"]["discretisation"]))
        parameters["CELL_SIZE"] = entry["block"]["size"][0]
    if "grid" in entry:
        parameters.update(grid_parameters(entry["grid"]), **dict.fromkeys(outputs.values(), ".tif"))

    result = run(algorithm, parameters, OUTPUT_POINTS=".gpkg")
    assert result.log.count("Computed with") == result.log.count(f"Computed with {path}") == 1
    for column, raster in outputs.items():
        at_points = result.table()[column]
        assert_matches(entry, column, at_points, expected[column])
        if "grid" in entry:
            south_first = np.flip(result.raster(raster).values, -2).ravel()
            np.testing.assert_allclose(south_first, at_points, rtol=2e-7, atol=1e-9)
