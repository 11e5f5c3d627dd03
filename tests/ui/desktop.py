"""The dialogs and the editor, in a real QGIS window."""

import os
import sys
from pathlib import Path

import qgis.utils
from qgis import core as q
from qgis.PyQt.QtWidgets import (
    QAction,
    QApplication,
    QDialog,
    QDialogButtonBox,
    QLineEdit,
)
from window import (
    FOLDER,
    drag,
    finished,
    iface,
    layer,
    menu,
    opened,
    panel,
    picture,
    project,
    registry,
    run_checks,
    settings_of,
    start_plugin,
    wait,
)

MODEL = "25000 Nug + 135000 Sph(830)"


def edit_in(widget):
    """Press the variogram's button, and wait for the editor's points."""
    action = widget.findChildren(QAction, "krigbox_edit")[0]
    action.trigger()
    return action.parent(), editor()


def editor():
    (found,) = (
        w
        for w in QApplication.topLevelWidgets()
        if type(w).__name__ == "VariogramEditor" and w.isVisible()
    )
    wait(lambda: not found.is_busy)
    return found


def confirm(dialog):
    dialog.buttons.button(QDialogButtonBox.StandardButton.Ok).click()
    wait()


def loading_imports_nothing_heavy():
    heavy = {"numba", "scipy", "matplotlib"}
    before = heavy & set(sys.modules)
    start_plugin()
    assert heavy & set(sys.modules) == before == set()


def example_data_is_one_click_away():
    menu("Add example data: Jura")
    assert layer("Jura soil samples").featureCount() == 259
    project.clear()
    wait()
    menu("Add example data: Meuse")
    assert layer("Meuse soil samples").featureCount() == 155
    assert layer("Meuse study area").crs() == layer("Meuse soil samples").crs()


def every_dialog_opens():
    import processing

    algorithms = registry.providerById("krigbox").algorithms()
    assert len(algorithms) == 39
    for algorithm in algorithms:
        dialog = processing.createAlgorithmDialog(algorithm.id())
        dialog.resize(900, 760)
        dialog.show()
        QApplication.processEvents()
        dialog.grab().save(str(FOLDER / f"dialog_{algorithm.name()}.png"))
        dialog.close()


def the_editor_serves_the_dialog_and_the_dialog_runs():
    import processing

    given = {
        "INPUT": layer("Meuse soil samples").id(),
        "FIELD": "zinc",
        "MASK": layer("Meuse study area").id(),
    }
    dialog = processing.createAlgorithmDialog("krigbox:kriging", given)
    dialog.resize(900, 760)
    dialog.show()
    line, window = edit_in(dialog)
    fitted = window.line.text()
    assert "Sph(" in fitted, window.status.text()
    window.source.azimuths.setText("30 120")
    wait(lambda: not window.is_busy)
    picture(window, "editor")

    window.line.setText("1 Sphere(")
    assert "Cannot read" in window.status.text()
    assert not window.buttons.button(QDialogButtonBox.StandardButton.Ok).isEnabled()
    window.line.setText(MODEL)
    window.table.item(1, 3).setText("415,0")
    assert window.line.text() == "25000 Nug + 135000 Sph(830, 415, 830)"
    drag(window.canvas, (830, 160_000), (1000, 125_000))
    (structure,) = window.model.structures
    assert (
        abs(structure.ellipsoid.ranges[0] - 1000) < 15 and abs(structure.contribution - 1e5) < 3000
    )
    assert abs(structure.ellipsoid.ranges[0] / structure.ellipsoid.ranges[1] - 2) < 0.01
    window.add.click()
    assert window.table.rowCount() == 3
    window.remove.click()
    assert window.model.structures == (structure,)
    window.fit.click()
    assert window.is_busy  # the click came back before the work was done
    wait(lambda: not window.is_busy)
    confirm(window)
    assert line.text() == fitted

    dialog.runButton().click()
    wait(lambda: dialog.results())
    assert dialog.results()["MODEL"] == fitted
    wait(lambda: project.mapLayersByName("zinc estimate"))
    assert layer("zinc estimate").renderer().type() == "singlebandpseudocolor"
    dialog.close()


def offered(window):
    return [window.source.values.itemText(n) for n in range(window.source.values.count())]


def the_editors_choices_reach_the_run():
    meuse = layer("Meuse soil samples").id()
    dialog = opened("kriging", INPUT=meuse, FIELD="lead", VARIANCE="TEMPORARY_OUTPUT")
    _, window = edit_in(dialog)
    assert offered(window) == ["As they are", "Logarithms"]
    window.source.fields.setField("zinc")
    window.source.values.setCurrentText("Logarithms")
    assert window.text == ""  # the model of lead is gone at once
    wait(lambda: not window.is_busy)
    assert "OK also sets these in the dialog: Value; Transform." in window.status.text()
    assert window.model.sill < 1
    confirm(window)
    assert (settings_of(dialog)["FIELD"], settings_of(dialog)["TRANSFORM"]) == ("zinc", 1)
    variance = q.QgsRasterLayer(finished(dialog)["VARIANCE"])
    assert variance.dataProvider().bandStatistics(1).mean > 10_000

    copy = layer("Meuse soil samples").materialize(q.QgsFeatureRequest().setLimit(60))
    project.addMapLayer(copy).setName("Part")
    dialog = opened("kriging", INPUT=meuse, FIELD="zinc", TRANSFORM=1, VARIOGRAM=MODEL)
    _, window = edit_in(dialog)
    assert "The sill is far from the variance of these values" in window.status.text()
    window.source.layers.setLayer(copy)
    window.source.fields.setField("copper")
    window.source.depths.setField("elev")
    window.source.values.setCurrentText("As they are")
    wait(lambda: not window.is_busy)
    confirm(window)
    found = settings_of(dialog)
    assert (found["FIELD"], found["Z_FIELD"], found["TRANSFORM"]) == ("copper", "elev", 0)
    assert found["INPUT"] == copy.id()
    dialog.close()
    project.removeMapLayer(copy)


def the_editor_fits_what_the_run_would():
    meuse = {"INPUT": layer("Meuse soil samples").id(), "FIELD": "zinc", "CELL_SIZE": 200}
    study = {"SPACINGS": "400", "BLOCK_SIZE": 800, "WIDTH": 1600, "THRESHOLD": 500, "TRUTHS": 1}
    for name, given, values in (
        ("kriging", {"TYPE": 2}, ["As they are", "Logarithms"]),
        ("gaussiansimulation", {"WEIGHT_FIELD": "elev"}, ["Normal scores", "As they are"]),
        ("spacinguncertainty", study, ["Normal scores"]),
        ("idw", {"ERROR_FIELD": "copper"}, ["As they are"]),
    ):
        dialog = opened(name, **meuse, **given)
        _, window = edit_in(dialog)
        text = window.text
        assert offered(window) == values, name
        window.reject()
        assert finished(dialog)["MODEL"] == text, name


def the_logarithms_of_a_comparison_have_no_errors():
    given = {"INPUT": layer("Meuse soil samples").id(), "FIELD": "zinc", "ERROR_FIELD": "lead"}
    dialog = opened("crossvalidate", **given)
    dialog.mainWidget().wrappers["LOG_VARIOGRAM"].widget.actions()[0].trigger()
    window = editor()
    assert offered(window) == ["Logarithms"]
    assert 0.4 < window.model.sill < 1
    window.reject()
    dialog.close()


def each_indicator_has_its_own_model():
    given = {"INPUT": layer("Meuse soil samples").id(), "FIELD": "zinc", "CELL_SIZE": 200}
    dialog = opened("indicatorkriging", **given, THRESHOLDS="200 400 800")
    line, window = edit_in(dialog)
    names, fitted = window.models.names, window.text.split("; ")
    assert [names.itemText(n) for n in range(3)] == ["≤ 200", "≤ 400", "≤ 800"]
    assert len(set(fitted)) == 3 and 0.7 < window.model.sill < 1.5
    assert window.line.text() == fitted[names.currentIndex()]
    picture(window, "indicators")

    def show(number):
        names.setCurrentIndex(number)
        names.activated.emit(number)
        wait(lambda: not window.is_busy)

    show(2)
    assert window.line.text() == fitted[2]
    window.line.setText("1 Sph(")
    show(0)
    assert window.status.text().startswith("≤ 800: ")
    assert not window.buttons.button(QDialogButtonBox.StandardButton.Ok).isEnabled()
    window.line.setText("1 Exp(100)")
    show(2)
    window.fit.click()
    wait(lambda: not window.is_busy)
    confirm(window)
    assert line.text() == "; ".join(["1 Exp(100)", *fitted[1:]])

    _, window = edit_in(dialog)
    assert window.text == line.text()
    window.models.shared.click()
    wait(lambda: not window.is_busy)
    confirm(window)
    assert finished(dialog)["MODEL"] == fitted[1]

    dialog = opened("categoricalkriging", **{**given, "FIELD": "soil"}, VARIOGRAM="0.2 Sph(900)")
    _, window = edit_in(dialog)
    assert window.source.values.currentText() == "Indicators"
    assert (window.models.names.count(), window.text) == (3, "0.2 Sph(900)")
    window.reject()
    dialog.close()


def a_boundary_has_the_editor():
    given = {"INPUT": layer("Meuse soil samples").id(), "FIELD": "soil", "CELL_SIZE": 100}
    dialog = opened("boundary", **given, INSIDE="1", C=50)
    _, window = edit_in(dialog)
    assert offered(window) == ["Signed distances"]
    assert window.model.sill > 100**2, window.status.text()  # of distances, not of codes
    picture(window, "boundary")
    text = window.text
    confirm(window)
    assert finished(dialog)["MODEL"] == text


def colours_across(canvas):
    drawn = canvas.grab().toImage()
    across = range(drawn.width() // 2 - 50, drawn.width() // 2 + 50)
    return len({drawn.pixel(x, drawn.height() // 2) for x in across})


def running_again_renews_the_map_on_the_canvas():
    import processing

    file, canvas, maps = str(FOLDER / "again.tif"), iface.mapCanvas(), []
    for field in ("zinc", "elev"):
        given = {"INPUT": layer("Meuse soil samples").id(), "FIELD": field, "CELL_SIZE": 40}
        given["OUTPUT"] = q.QgsProcessingOutputLayerDefinition(file, project)
        dialog = processing.createAlgorithmDialog("krigbox:idw", given)
        dialog.show()
        dialog.runButton().click()
        wait(dialog.results)
        dialog.close()
        (shown,) = (found for found in project.mapLayers().values() if found.source() == file)
        project.layerTreeRoot().setHasCustomLayerOrder(False)
        wait(seconds=1.0)
        wait(lambda: not canvas.isDrawing())
        value = shown.dataProvider().sample(shown.extent().center(), 1)[0]
        assert shown.renderer().classificationMin() < value < shown.renderer().classificationMax()
        maps.append(value)
        picture(iface.mainWindow(), f"again_{field}")
        wait(lambda: colours_across(canvas) > 5)  # no stale legend
    assert maps[0] > 100 > maps[1]
    project.removeMapLayer(shown)


def the_editor_serves_batch_mode():
    from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog

    dialog = BatchAlgorithmDialog(
        registry.createAlgorithmById("krigbox:kriging"), iface.mainWindow()
    )
    dialog.show()
    panel = dialog.mainWidget()
    row = {
        wrapper.parameterDefinition().name(): wrapper for wrapper in panel.wrappers[0] if wrapper
    }
    context = q.QgsProcessingContext()
    context.setProject(project)
    row["INPUT"].setParameterValue(layer("Meuse soil samples").id(), context)
    row["FIELD"].setParameterValue("lead", context)
    _, window = edit_in(dialog)
    assert window.source.fields.currentField() == "lead"
    window.source.values.setCurrentText("Logarithms")
    wait(lambda: not window.is_busy)
    text = window.line.text()
    confirm(window)
    assert row["VARIOGRAM"].parameterValue() == text != ""
    assert row["TRANSFORM"].parameterValue() == 1
    dialog.close()


def the_modeler_takes_text_an_input_or_an_output():
    from processing.modeler.ModelerParametersDialog import ModelerParametersDialog
    from qgis.PyQt.QtWidgets import QComboBox

    model = q.QgsProcessingModelAlgorithm()
    assert model.fromFile(
        str(Path(sys.modules["krigbox"].__file__).parent / "examples/models/d_values.model3")
    )
    model.addModelParameter(
        q.QgsProcessingParameterString("typed", "Typed model"),
        q.QgsProcessingModelParameter("typed"),
    )
    Source = q.QgsProcessingModelChildParameterSource

    def reopened():
        dialog = ModelerParametersDialog(
            registry.createAlgorithmById("krigbox:dkriging"), model, "dkriging"
        )
        dialog.show()
        return dialog, dialog.widget.widget.wrappers["VARIOGRAM"]

    def source(dialog):
        return dialog.createAlgorithm().parameterSources()["VARIOGRAM"][0]

    dialog, widget = reopened()
    offered = [
        box.itemText(n) for box in widget.findChildren(QComboBox) for n in range(box.count())
    ]
    assert "Typed model" in offered and any("Variogram used" in text for text in offered), offered
    assert source(dialog).outputName() == "MODEL"
    picture(dialog, "modeler")
    widget.setWidgetValue(Source.fromModelParameter("typed"))
    assert source(dialog).parameterName() == "typed"
    widget.setWidgetValue(Source.fromStaticValue(MODEL))
    line, window = edit_in(widget)
    assert isinstance(line, QLineEdit) and isinstance(window, QDialog)
    window.table.item(0, 1).setText("20000")
    window.source.layers.setLayer(layer("Meuse soil samples"))
    window.source.fields.setField("zinc")
    window.source.depths.setField("elev")
    window.source.values.setCurrentText("Logarithms")
    confirm(window)
    sources = dialog.createAlgorithm().parameterSources()
    assert [sources[name][0].staticValue() for name in ("TRANSFORM", "Z_FIELD")] == [1, "elev"]
    assert sources["FIELD"][0].parameterName() == "value"
    _, window = edit_in(widget)
    window.source.layers.setLayer(layer("Meuse soil samples"))
    window.source.fields.setField("zinc")
    assert window.source.depths.currentField() == "elev"
    confirm(window)
    assert dialog.createAlgorithm().parameterSources()["Z_FIELD"][0].staticValue() == "elev"
    assert source(dialog).staticValue() == "20000 Nug + 135000 Sph(830)"
    dialog.close()


def the_menus_editor_copies_its_model():
    iface.setActiveLayer(layer("Meuse soil samples"))
    menu("Variogram editor…")
    window = editor()
    window.source.fields.setField("landuse")
    wait(lambda: not window.is_busy)
    assert "usable value" in window.status.text()
    window.source.fields.setField("copper")
    window.source.values.setCurrentIndex(2)
    wait(lambda: not window.is_busy)
    assert abs(window.model.sill - 1) < 1e-3
    assert "not for kriging" in window.status.text()
    text = window.line.text()
    window.source.lags.setValue(9)
    wait(seconds=0.35)
    confirm(window)  # while it computes
    assert QApplication.clipboard().text() == text


def numba_is_installed_and_removed_from_the_menu_and_the_panel():
    from krigbox.algorithms.numba_setup import wheels

    menu("Speed up with numba…")
    dialog = qgis.utils.plugins["krigbox"].menu.numba_dialog
    assert "QGIS has numba" in dialog.status.text()
    picture(dialog, "numba")
    assert wheels.installed() is None  # nothing happens until the user agrees

    def install_from(folder):
        dialog.folder.setFilePath(str(folder))
        dialog.install.click()
        assert dialog.stop.isVisible()
        wait(lambda: not dialog.stop.isVisible())

    install_from(FOLDER)
    assert "holds no wheels" in dialog.status.text()
    picture(dialog, "numba_refused")
    install_from(os.environ["KRIGBOX_WHEELS"])
    assert wheels.installed().is_relative_to(q.QgsApplication.qgisSettingsDirPath())
    picture(dialog, "numba_installed")
    dialog.close()
    menu("Krigbox panel")
    panel().speed_up.click()
    assert dialog.remove.isVisible()
    dialog.remove.click()
    assert wheels.installed() is None
    assert dialog.install.isVisible()
    dialog.close()
    panel().close()


def it_unloads_and_reloads():
    for _ in range(2):
        assert qgis.utils.unloadPlugin("krigbox")
        wait()
        assert registry.providerById("krigbox") is None
        assert not [a for a in iface.pluginMenu().actions() if "Krigbox" in a.text()]
        assert qgis.utils.loadPlugin("krigbox")
        assert qgis.utils.startPlugin("krigbox")
    import processing

    settings = {"INPUT": layer("Meuse soil samples"), "FIELD": "zinc", "OUTPUT": "TEMPORARY_OUTPUT"}
    assert Path(
        processing.run("krigbox:kriging", {**settings, "VARIOGRAM": MODEL})["OUTPUT"]
    ).exists()
    the_editor_serves_batch_mode()


def without_the_widget_class_the_line_is_plain():
    """As in QGIS 4.4."""
    from unittest import mock

    from krigbox.ui.wrapper import widget_metadata

    with mock.patch.dict(sys.modules, {"processing.gui.wrappers": None}):
        assert widget_metadata() == {}
    assert widget_metadata()


CHECKS = [
    loading_imports_nothing_heavy,
    example_data_is_one_click_away,
    every_dialog_opens,
    the_editor_serves_the_dialog_and_the_dialog_runs,
    running_again_renews_the_map_on_the_canvas,
    the_editors_choices_reach_the_run,
    the_editor_fits_what_the_run_would,
    the_logarithms_of_a_comparison_have_no_errors,
    each_indicator_has_its_own_model,
    a_boundary_has_the_editor,
    the_editor_serves_batch_mode,
    the_modeler_takes_text_an_input_or_an_output,
    the_menus_editor_copies_its_model,
    without_the_widget_class_the_line_is_plain,
    numba_is_installed_and_removed_from_the_menu_and_the_panel,
    it_unloads_and_reloads,
]


run_checks(CHECKS, (1100, 720))
