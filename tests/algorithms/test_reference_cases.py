"""gstat's and GSLIB's results, through the toolbox, on both engines."""

import numpy as np
import pytest
from support import assert_matches, case, ellipsoid_text, model_text, read, xyz

CASES = """
meuse_ok_global meuse_ok_local meuse_ok_radius meuse_sk meuse_ok_nested_aniso meuse_ok_exponential
meuse_ok_gaussian meuse_uk_linear meuse_block meuse_error_variance meuse_error_constant
meuse_idw_global meuse_idw_local oilsands_ok_3d kt3d_cluster_ok kt3d_cluster_sk kt3d_cluster_block
kt3d_cluster_octant kt3d_cluster_aniso_search kt3d_oilsands_3d kt3d_oilsands_3d_block
"""


def sample_parameters(run, entry):
    data, about = read(entry["data"]["file"]), entry["data"]
    values = data[about["value"]]
    table = dict(zip("xyz", xyz(data, about["coordinates"]).T))
    table["value"] = np.log(values) if about["transform"] else values
    error = entry.get("error_variance", 0)
    table["error"] = data.get(error, np.full(len(values), error))
    return {"INPUT": run.csv(**table), "FIELD": "value", "Z_FIELD": "z" if "z" in table else None}


def search_parameters(entry):
    search = entry["search"] or {"max": 0, "min": 1}
    return {
        "MAX_POINTS": search["max"],
        "MIN_POINTS": search["min"],
        "RADIUS": search["radii"][0] if "radii" in search else search.get("radius"),
        "ANISOTROPY": ellipsoid_text(search["radii"], search) if "radii" in search else "1",
        "MAX_PER_SECTOR": search.get("max_per_octant"),
    }


def grid_parameters(grid):
    width, height, *thickness = np.broadcast_to(grid["cell"], 2 + ("nz" in grid)).tolist()
    east, north = grid["xmin"] + grid["nx"] * width, grid["ymin"] + grid["ny"] * height
    parameters = {"EXTENT": f"{grid['xmin']},{east},{grid['ymin']},{north}"}
    parameters.update(CELL_SIZE=width, CELL_SIZE_Y=height)
    for size in thickness:
        parameters.update(Z_MIN=grid["zmin"], Z_MAX=grid["zmin"] + grid["nz"] * size, Z_SIZE=size)
    return parameters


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
        parameters["TYPE"] = ["ordinary", "simple", "universal"].index(entry["kriging"])
    if "error_variance" in entry:
        algorithm = "dkriging"
        parameters.update(ERROR_FIELD="error", CORRECTION=1)
    if "block" in entry:
        parameters["DISCRETIZATION"] = " ".join(map(str, entry["block"]["discretisation"]))
        parameters["CELL_SIZE"] = entry["block"]["size"][0]
    if "grid" in entry:
        parameters.update(grid_parameters(entry["grid"]), **dict.fromkeys(outputs.values(), ".tif"))

    result = run(algorithm, parameters, OUTPUT_POINTS=".gpkg")
    assert f"Computing with {path}" in result.log
    for column, raster in outputs.items():
        at_points = result.table()[column]
        assert_matches(entry, column, at_points, expected[column])
        if "grid" in entry:
            south_first = np.flip(result.raster(raster).values, -2).ravel()
            np.testing.assert_allclose(south_first, at_points, rtol=2e-7, atol=1e-9)
