import json
import threading

import numpy as np
import pytest
from qgis.core import QgsApplication, QgsProcessingException, QgsProject, QgsRasterLayer
from support import read
from toolbox import MEUSE, Log, layer

from krigbox.algorithms.framework.base import Family

COARSE = {**MEUSE, "CELL_SIZE": 100, "CRS": "EPSG:28992", "OUTPUT": ".tif"}


def test_a_raster_is_tiled_compressed_styled_and_records_its_origin(run):
    result = run("kriging", COARSE)
    raster = result.raster()
    assert raster.bands[0].GetBlockSize() == [256, 256]
    assert raster.dataset.GetMetadata("IMAGE_STRUCTURE")["COMPRESSION"] == "DEFLATE"
    record = raster.dataset.GetMetadata()
    assert record["KRIGBOX_ALGORITHM"] == "krigbox:kriging"
    again = run("kriging", json.loads(record["KRIGBOX_PARAMETERS"]), OUTPUT=".tif")
    np.testing.assert_array_equal(again.raster().values, raster.values)
    loaded = QgsRasterLayer(result["OUTPUT"])
    assert loaded.renderer().classificationMax() == pytest.approx(raster.values.max())
    assert "VARIANCE" not in result


def test_loaded_outputs_arrive_named_and_styled(run):
    import processing

    parameters = {**COARSE, "INPUT": str(MEUSE["INPUT"]), "OUTPUT": "TEMPORARY_OUTPUT"}
    parameters.update(TARGETS=str(MEUSE["INPUT"]), OUTPUT_POINTS="TEMPORARY_OUTPUT")
    QgsProject.instance().clear()
    processing.runAndLoadResults("krigbox:kriging", parameters)
    layers = QgsProject.instance().mapLayers().values()
    kinds = {loaded.renderer().type() for loaded in layers}
    assert kinds == {"singlebandpseudocolor", "graduatedSymbol"}
    assert "zinc estimate at points" in {loaded.name() for loaded in layers}


@pytest.mark.parametrize("suffix", [".asc", ".img", ".nc", ".gpkg", ".sdat"])
def test_other_raster_formats(run, suffix):
    expected = run("kriging", COARSE).raster()
    raster = run("kriging", COARSE, OUTPUT=suffix).raster()
    np.testing.assert_allclose(raster.values, expected.values, rtol=1e-6)
    np.testing.assert_allclose(raster.transform, expected.transform)


def test_a_template_is_matched(run):
    first = run("kriging", COARSE, CELL_SIZE_Y=70)
    second = run("idw", INPUT=MEUSE["INPUT"], FIELD="lead", TEMPLATE=first["OUTPUT"], OUTPUT=".tif")
    assert second.raster().transform == first.raster().transform
    assert second.raster().values.shape == first.raster().values.shape
    assert "28992" in second.raster().dataset.GetProjection()


def test_levels_are_bands_lowest_first(run):
    places = [(x, y, z) for x in (0, 90) for y in (0, 90) for z in range(0, 101, 10)]
    source = layer("PointZ", places, v=[z for *_, z in places])
    common = {"INPUT": source, "FIELD": "v", "USE_Z": True, "TYPE": 2, "VARIOGRAM": "1 Exp(99)"}
    raster = run("kriging", common, CELL_SIZE=1, Z_SIZE=5, OUTPUT=".tif").raster()
    assert raster.names[:2] == ["z = 2.5", "z = 7.5"]
    np.testing.assert_allclose(
        raster.values, np.arange(2.5, 100, 5)[:, None, None] * np.ones((90, 90)), rtol=1e-6
    )
    bench = run("kriging", common, CELL_SIZE=30, Z_MIN=42, Z_MAX=42, OUTPUT=".tif").raster()
    assert bench.names == ["z = 42"]


def test_cancelling_spares_the_earlier_output(run):
    earlier = run.folder / "map.tif"
    earlier.write_text("earlier")
    feedback = Log()
    feedback.progressChanged.connect(lambda percent: percent > 5 and feedback.cancel())
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        run("kriging", COARSE, feedback, CELL_SIZE=2, OUTPUT=earlier)
    assert list(run.folder.iterdir()) == [earlier]
    assert earlier.read_text() == "earlier"


def test_formulas_stay_text_in_a_csv(run):
    targets = run.csv(**{"x": [180000], "y": [331000], "=1+1": ["@cmd"], "n": ["-3.5"]})
    table = read(
        run.folder / run("kriging", MEUSE, TARGETS=targets, OUTPUT_POINTS=".csv")["OUTPUT_POINTS"]
    )
    assert (table["'=1+1"][0], table["n"][0]) == ("'@cmd", -3.5)


def test_every_algorithm_and_parameter_has_help():
    for algorithm in QgsApplication.processingRegistry().providerById("krigbox").algorithms():
        if algorithm.groupId().upper() not in Family.__members__:  # an example model
            continue
        assert len(algorithm.shortHelpString()) > 100
        assert not algorithm.icon().pixmap(16).isNull()
        assert len(algorithm.tags()) > 3
        assert all(parameter.help() for parameter in algorithm.parameterDefinitions())


def test_checksetup(run, path):
    result = run("checksetup", REPORT=".html")
    assert result["NUMBA"] == (path == "numba")
    assert f"numpy: {np.__version__}" in result.log
    assert ("unset KRIGBOX_NUMBA" in result.text()) == (path == "numpy")


def test_cancel_does_not_wait_for_a_file_to_close(run, monkeypatch):
    from krigbox.algorithms.storage import closing, vector_files

    feedback, returned, waited = Log(), threading.Event(), []

    def slow(_):
        feedback.cancel()
        waited.append(not returned.wait(60))

    monkeypatch.setattr(vector_files, "restore_name", slow)
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        run("kriging", COARSE, feedback, OUTPUT_BLOCKS=".gpkg")
    assert not waited
    returned.set()
    closing.wait_for_all()
    assert not list(run.folder.iterdir())


def test_cancel_stops_the_conversion_of_a_raster(run):
    feedback, sizes = Log(), []

    def has_begun():
        sizes.extend(path.stat().st_size for path in run.folder.glob(".*/*.asc"))
        return any(sizes)

    feedback.isCanceled = has_begun
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        run("kriging", COARSE, feedback, CELL_SIZE=10, OUTPUT=".asc")
    assert max(sizes) < 100_000  # of 2 MB
    assert not list(run.folder.iterdir())
