"""Layers of the project, as inputs and as outputs, with the run on a thread of its own."""

import os
import threading
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from qgis.core import (
    QgsApplication,
    QgsFeature,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsRasterLayer,
    QgsRasterRange,
    QgsVectorLayer,
    QgsVectorLayerJoinInfo,
)
from qgis.PyQt.QtCore import QEventLoop
from toolbox import Log, Raster, columns, files_in, layer, refused, wells

from krigbox.algorithms.compat import new_field
from krigbox.algorithms.storage import staging

MAP = {"FIELD": "v", "VARIOGRAM": "1 Sph(60)", "CELL_SIZE": 10}


@pytest.fixture
def windows_locks(monkeypatch):
    """A file that this process has open cannot be moved."""
    replace = os.replace

    def guarded(*paths):
        for descriptor in Path("/proc/self/fd").iterdir():
            with suppress(FileNotFoundError):
                if os.readlink(descriptor) in map(str, paths):
                    raise PermissionError(13, "The file is being used by another process")
        replace(*paths)

    monkeypatch.setattr(os, "replace", guarded)
    monkeypatch.setattr(staging, "_PATIENCE", 0.0)


def in_a_task(project, name, parameters, meanwhile=lambda: None):
    """As the dialog runs an algorithm. `meanwhile` comes between preparing and running."""
    algorithm = QgsApplication.processingRegistry().algorithmById(f"krigbox:{name}")
    context, log, loop, outcome = QgsProcessingContext(), Log(), QEventLoop(), []
    context.setProject(project)
    task = QgsProcessingAlgRunnerTask(algorithm, parameters, context, log)
    task.executed.connect(lambda *result: (outcome.extend(result), loop.quit()))
    meanwhile()
    QgsApplication.taskManager().addTask(task)
    loop.exec()
    assert outcome[0], log.lines
    return outcome[1]


def top_left(raster):
    return (
        raster.dataProvider().block(1, raster.extent(), raster.width(), raster.height()).value(0, 0)
    )


@pytest.mark.parametrize("threaded", [False, True])
@pytest.mark.parametrize("suffixes", [".tif .gpkg", ".asc .shp", ".gpkg .csv"])
def test_running_again_onto_loaded_outputs(run, project, windows_locks, suffixes, threaded):
    paths = [str(run.path(f"out{suffix}")) for suffix in suffixes.split()]
    given = {**MAP, **dict(zip(["OUTPUT", "OUTPUT_BLOCKS"], paths))}
    run("kriging", given, INPUT=wells())
    raster = project.addMapLayer(QgsRasterLayer(paths[0], "mine"))
    blocks = project.addMapLayer(QgsVectorLayer(paths[1], "blocks"))
    raster.renderer().setOpacity(0.3)
    old, threads = top_left(raster), set()
    assert len(columns(blocks)["x"]) == 90
    raster.dataSourceChanged.connect(lambda: threads.add(threading.current_thread()), 1)

    given.update(INPUT=wells(30), CELL_SIZE=20)
    in_a_task(project, "kriging", given) if threaded else run("kriging", given)
    assert top_left(raster) == pytest.approx(Raster(paths[0]).values[0, 0]) != old
    assert (raster.width(), raster.name(), raster.renderer().opacity()) == (5, "mine", 0.3)
    assert len(columns(blocks)["x"]) == blocks.featureCount() == 25
    assert threads == {threading.main_thread()}
    assert not list(run.folder.glob(".*"))


def test_a_result_that_is_loaded_again_has_the_new_pixels_and_legend(run, project):
    import processing

    given = {**MAP, "OUTPUT": str(run.folder / "map.tif")}
    for count in (12, 30):
        processing.runAndLoadResults("krigbox:kriging", {**given, "INPUT": wells(count)})
    values = Raster(given["OUTPUT"]).values
    assert project.mapLayers()
    for raster in project.mapLayers().values():
        assert top_left(raster) == pytest.approx(values[0, 0])
        assert raster.renderer().classificationMax() == pytest.approx(values.max())


def test_a_loaded_table_is_renewed_while_the_input_in_that_file_stays_open(
    run, project, windows_locks
):
    file = run.folder / "site.gpkg"
    first = run("normalscore", INPUT=wells(), FIELD="v", OUTPUT=f"{file}|layername=samples")
    samples = project.addMapLayer(QgsVectorLayer(first["OUTPUT"]))
    given = {**MAP, "INPUT": samples.id(), "OUTPUT_BLOCKS": f"{file}|layername=blocks"}
    blocks = project.addMapLayer(
        QgsVectorLayer(in_a_task(project, "kriging", given)["OUTPUT_BLOCKS"])
    )
    assert blocks.featureCount() == 90
    samples.startEditing()
    in_a_task(project, "kriging", {**given, "CELL_SIZE": 20, "DIAGNOSTICS": True})
    assert len(columns(blocks)["slope"]) == blocks.featureCount() == 25
    assert samples.isEditable()
    blocks.startEditing()
    with pytest.raises(QgsProcessingException, match="being edited"):
        run("kriging", given)


def test_a_file_open_elsewhere_is_refused_before_computing(run, project, windows_locks):
    given = {**MAP, "INPUT": wells(), "OUTPUT_BLOCKS": run.folder / "blocks.csv"}
    shown = project.addMapLayer(QgsVectorLayer(run("kriging", given)["OUTPUT_BLOCKS"]))
    with given["OUTPUT_BLOCKS"].open():
        refused(run, "kriging", r"blocks\.csv is open", given)
    assert shown.featureCount() == 90


def test_a_file_opened_during_the_run_loses_neither_result(run, windows_locks):
    given = {**MAP, "OUTPUT": run.folder / "map.tif", "VARIANCE": run.folder / "variance.tif"}
    run("kriging", given, INPUT=wells())
    earlier, log, held = files_in(run.folder), Log(), []
    log.progressChanged.connect(lambda _: held.append(given["VARIANCE"].open()))
    with pytest.raises(QgsProcessingException, match=r"new result is in .*Krigbox result 1"):
        run("kriging", given, log, INPUT=wells(30))
    for file in held:
        file.close()
    assert earlier.items() < files_in(run.folder).items()
    again = run("kriging", given, INPUT=wells(30))
    for name, file in (("OUTPUT", "map.tif"), ("VARIANCE", "variance.tif")):
        kept = Raster(run.folder / "Krigbox result 1" / file)
        np.testing.assert_array_equal(kept.values, again.raster(name).values)


def test_inputs_may_be_edited_and_removed_once_the_run_is_prepared(run, project):
    first = run("kriging", MAP, INPUT=wells(), OUTPUT=".tif")
    samples = project.addMapLayer(wells())
    template = project.addMapLayer(QgsRasterLayer(first["OUTPUT"]))
    given = {**MAP, "INPUT": samples.id(), "TEMPLATE": template.id(), "CRS": samples.id()}
    given.update(CELL_SIZE=None, OUTPUT=str(run.path("map.tif")))

    def meanwhile():
        samples.dataProvider().truncate()
        project.removeAllMapLayers()

    result = in_a_task(project, "kriging", given, meanwhile)
    np.testing.assert_array_equal(Raster(result["OUTPUT"]).values, first.raster().values)


def test_a_selection_and_a_limit_are_honoured(run, project):
    samples = project.addMapLayer(wells())
    samples.selectByIds([9, 2, 5, 7])
    for selected, limit, expected in [(True, -1, [2, 5, 7, 9]), (False, 3, [1, 2, 3])]:
        part = QgsProcessingFeatureSourceDefinition(samples.id(), selected, limit)
        table = run("normalscore", INPUT=part, FIELD="v", OUTPUT=".gpkg").table("OUTPUT")
        assert sorted(table["v"]) == expected
        np.testing.assert_array_equal(table["score"].argsort(), table["v"].argsort())


@pytest.mark.parametrize("field", ["lab_grade", "virtual", "added", "renamed", "v"])
def test_joined_virtual_and_edited_fields_of_a_csv_are_read(run, project, field):
    file = run.csv(id=["a", "b", "c"], x=[0, 5, 9], y=[0, 9, 1], v=[1, 2, 3], w=[7, 9, 8])
    table = project.addMapLayer(QgsVectorLayer(str(file)))
    lab = project.addMapLayer(layer("None", [None] * 3, id=[*"abc"], grade=["4", "6", "5"]))
    join = QgsVectorLayerJoinInfo()
    join.setJoinLayer(lab)
    join.setJoinFieldName("id")
    join.setTargetFieldName("id")
    join.setPrefix("lab_")
    table.addJoin(join)
    table.addExpressionField("\"v\" || '0'", new_field("virtual", str))
    table.startEditing()
    table.addAttribute(new_field("added", str))
    table.renameAttribute(table.fields().indexOf("w"), "renamed")
    for row, text in zip(table.getFeatures(), "132"):
        table.changeAttributeValue(row.id(), table.fields().indexOf("added"), text)
        if row["id"] == "b":
            table.changeAttributeValue(row.id(), table.fields().indexOf("v"), "99")
    unsaved = QgsFeature(table.fields())
    unsaved["id"], unsaved["x"] = "d", "77"
    table.addFeature(unsaved)
    result = run("normalscore", INPUT=table, FIELD=field, OUTPUT=".gpkg").table("OUTPUT")
    scores = dict(zip(result["id"], result["score"]))
    assert scores["a"] < scores["c"] < scores["b"]


def test_edits_begun_during_the_run_are_not_lost(run, project):
    given, log = {**MAP, "INPUT": wells(), "OUTPUT_BLOCKS": run.folder / "blocks.gpkg"}, Log()
    shown = project.addMapLayer(QgsVectorLayer(run("kriging", given)["OUTPUT_BLOCKS"]))
    log.progressChanged.connect(lambda _: (shown.startEditing(), shown.deleteFeature(1)))
    with pytest.raises(QgsProcessingException, match=r"being edited.*new result is in"):
        run("kriging", given, log, CELL_SIZE=20)
    assert shown.commitChanges()
    assert len(columns(given["OUTPUT_BLOCKS"])["x"]) == 89


def test_a_result_can_lend_its_extent_to_its_successor_and_keeps_its_no_data(run, project):
    first = run("kriging", MAP, INPUT=wells(), OUTPUT=".tif")
    shown, placement = (
        project.addMapLayer(QgsRasterLayer(first["OUTPUT"])),
        first.raster().transform,
    )
    shown.dataProvider().setUserNoDataValue(1, [QgsRasterRange(2, 3)])
    again = run("kriging", MAP, INPUT=wells(30), EXTENT=shown, OUTPUT=first["OUTPUT"])
    assert again.raster().transform == pytest.approx(placement)
    assert shown.dataProvider().userNoDataValues(1) == [QgsRasterRange(2, 3)]
