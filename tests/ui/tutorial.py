"""Each step of the tutorial as it is written, and the pictures that it shows."""

import re
from pathlib import Path

import qgis.utils
from qgis import core as q
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtWidgets import QApplication, QDockWidget, QPushButton
from window import (
    choose,
    click_map,
    finished,
    iface,
    layer,
    menu,
    on_map,
    opened,
    panel,
    picture,
    project,
    registry,
    run_checks,
    settled,
    stack,
    start_plugin,
    wait,
    window_picture,
)


def text_of(report):
    return re.sub(r"<.*?>", " ", Path(report).read_text("utf-8").split("<body>")[1])


def legend_of(name):
    node = project.layerTreeRoot().findLayer(layer(name).id())
    return [each.data(0) for each in iface.layerTreeView().layerTreeModel().layerLegendNodes(node)]


def get_the_data():
    start_plugin()
    menu("Add example data: Meuse")
    assert stack() == ["Meuse soil samples", "Meuse study area"]


def make_the_map():
    dialog = opened("autokriging", INPUT=layer("Meuse soil samples").id(), FIELD="zinc")
    picture(dialog, "dialog")
    results = finished(dialog)
    window_picture("map")
    assert stack() == ["Meuse soil samples", "Meuse study area", "zinc estimate"]
    assert len(project.mapLayers()) == 5
    assert layer("zinc standard error") and layer("zinc quantiles")
    assert legend_of("zinc estimate")[0] == "zinc estimate"
    assert legend_of("zinc quantiles")[0] == "zinc quantiles, P5"
    report = text_of(results["REPORT"])
    assert re.match(r"\s*Automatic kriging: zinc\s+The map beats the plain mean", report)
    assert "ln(value" in report and "along azimuth" in report


def a_cut_off_gives_its_probability():
    finished(
        opened("autokriging", INPUT=layer("Meuse soil samples").id(), FIELD="zinc", CUTOFF=500)
    )
    window_picture("cutoff")
    assert stack()[2:] == ["P(zinc > 500)", "zinc estimate"]
    assert layer("zinc estimate (automatic kriging)")
    names = [each.name() for each in project.mapLayers().values()]
    assert len(set(names)) == len(names) == 9
    project.removeMapLayers([k for k, v in project.mapLayers().items() if "zinc" in v.name()])


def take_control_in_the_panel():
    iface.mainWindow().findChild(QDockWidget, "ResultsViewer").close()
    iface.setActiveLayer(layer("Meuse soil samples"))
    menu("Krigbox panel")
    tab = panel().map_tab
    choose(tab, FIELD="zinc")
    plain = settled(tab).scores[tab.live.fit].result.scores.mse
    choose(tab, TRANSFORM=1, MASK=layer("Meuse study area"))
    assert settled(tab).scores[tab.live.fit].result.scores.mse < plain
    tab.pointer.switch.click()
    wait()
    click_map(179750, 331480)
    assert "There: " in settled(tab).weights.result.remark
    window_picture("panel")
    tab.running.run.click()
    wait(lambda: project.mapLayersByName("zinc estimate"))
    window_picture("panel_after_run")
    assert tab.overlay.picture is None
    assert "Open its report" in [b.text() for b in iface.messageBar().findChildren(QPushButton)]
    panel().close()


def check_it():
    given = {"INPUT": layer("Meuse soil samples").id(), "FIELD": "zinc", "METHODS": [0, 3, 10]}
    report = text_of(finished(opened("crossvalidate", **given))["REPORT"])
    assert re.match(r"\s*Cross-validate: zinc\s+Automatic kriging predicts best", report)


def ask_why():
    given = {"INPUT": layer("Meuse soil samples").id(), "FIELD": "zinc", "POINT": "179500,331500"}
    results = finished(opened("weights", **given))
    assert results["P10"] < results["ESTIMATE"] < results["P90"]


def help_is_a_local_page_of_each_algorithm():
    for algorithm in registry.providerById("krigbox").algorithms():
        url = QUrl(algorithm.helpUrl())
        page = Path(url.toLocalFile()).read_text("utf-8")
        if isinstance(algorithm, q.QgsProcessingModelAlgorithm):
            assert f'id="{url.fragment()}"' in page
        else:
            assert f"<title>{algorithm.displayName()}</title>" in page
            names = [each.name() for each in algorithm.parameterDefinitions()]
            assert [name for name in names if f"<td><code>{name}</code>" not in page] == []


def the_models_open_from_the_menu_and_are_valid():
    actions = qgis.utils.plugins["krigbox"].menu.actions
    openers = [action for action in actions if action.text().startswith("Open example model")]
    assert len(openers) == 4
    for number, action in enumerate(openers):
        action.trigger()
        wait()
        windows = QApplication.topLevelWidgets()
        (window,) = (w for w in windows if type(w).__name__ == "ModelerDialog" and w.isVisible())
        assert window.model().validate() == (True, [])
        assert action.text().endswith(window.model().name())
        assert not window.model().sourceFilePath()
        picture(window, f"model_{number}")
        window.close()


def a_models_result_is_on_top():
    project.clear()
    menu("Add example data: Jura")
    jura = layer("Jura soil samples").id()
    finished(opened("Data spacing to classes", samples=jura))
    assert stack() == ["Jura soil samples", "Classes", "Data spacing"], stack()
    given = {"category": "rock_name", "inside": "Kimmeridgian", "value": "Ni"}
    finished(opened("Kriging inside a calibrated boundary", samples=jura, **given))
    assert stack()[:3] == ["Jura soil samples", "Ni estimate", "Kimmeridgian polygons"], stack()
    window_picture("models")


def the_drillhole_model_runs_on_the_menus_tables():
    project.clear()
    menu("Add example data: drillhole tables")
    tables = {name: layer(f"Deposit {name}").id() for name in ("collars", "surveys", "assays")}
    finished(opened("Drillholes to a resource statement", **tables, grade="cu"))
    assert stack() == ["Composites", "Grades"]
    iface.mapCanvas().zoomToFullExtent()
    iface.setActiveLayer(layer("Grades"))
    menu("Krigbox panel")
    tab = panel().blocks_tab
    assert panel().tabs.currentWidget() is tab
    tab.holes.set(layer("Composites").id())
    wait(lambda: tab.bands.result)
    tab.pointer.switch.click()
    wait()
    box = layer("Grades").extent()
    on_map("MouseButtonPress", box.xMinimum(), box.center().y())
    on_map("MouseButtonRelease", box.xMaximum(), box.center().y())
    wait(lambda: not tab.section.is_busy)
    assert tab.section.result, tab.section.problem
    window_picture("blocks")


CHECKS = [
    get_the_data,
    make_the_map,
    a_cut_off_gives_its_probability,
    take_control_in_the_panel,
    check_it,
    ask_why,
    help_is_a_local_page_of_each_algorithm,
    the_models_open_from_the_menu_and_are_valid,
    a_models_result_is_on_top,
    the_drillhole_model_runs_on_the_menus_tables,
]

run_checks(CHECKS, (1400, 950))
