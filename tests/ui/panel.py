"""The panel, driven in a real QGIS window."""

import shlex

import numpy as np
import qgis.gui
import qgis.utils
from osgeo import gdal
from qgis import core as q
from qgis.PyQt.QtCore import QEvent, QThreadPool
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QApplication, QDockWidget, QPushButton
from window import (
    FOLDER,
    choose,
    click_map,
    drag,
    finished,
    iface,
    layer,
    menu,
    on_map,
    on_plot,
    opened,
    panel,
    picture,
    project,
    run_checks,
    settings_of,
    settled,
    start_plugin,
    wait,
    window_picture,
)

MODEL = "25000 Nug + 135000 Sph(900, 450, azimuth=30)"


def run(algorithm, **parameters):
    import processing

    return processing.run(f"krigbox:{algorithm}", parameters)


def values_of(path):
    band = (dataset := gdal.Open(path)).GetRasterBand(1)
    values = dataset.ReadAsArray()
    return np.where(values == band.GetNoDataValue(), np.nan, values)


def points(name, coords, crs="EPSG:32632", **fields):
    kind = "PointZ" if coords.shape[1] == 3 else "Point"
    spec = "".join(f"&field={field}:double" for field in fields)
    made = q.QgsVectorLayer(f"{kind}?crs={crs}{spec}", name, "memory")
    features = [q.QgsFeature(made.fields()) for _ in coords]
    for row, feature in enumerate(features):
        feature.setGeometry(q.QgsGeometry(q.QgsPoint(*coords[row].tolist())))
        feature.setAttributes([float(values[row]) for values in fields.values()])
    made.dataProvider().addFeatures(features)
    project.addMapLayer(made)
    wait()
    project.setCrs(made.crs())
    return made


def holes():
    rng = np.random.default_rng(3)
    hole = np.repeat(np.arange(25), 8)
    coords = np.column_stack([rng.uniform(0, 300, (25, 2))[hole], np.tile(np.arange(8) * 5, 25)])
    grade = 2 + np.sin(coords[:, 0] / 60) + np.cos(coords[:, 2] / 9) + rng.normal(0, 0.2, 200)
    return points("holes", coords + np.array([5e5, 5e6, 0]), grade=grade, hole_id=hole)


def on_meuse(model=MODEL, **others):
    project.clear()
    wait(seconds=0.05)  # or the map keeps its CRS
    menu("Add example data: Meuse")
    wait()
    menu("Krigbox panel")
    panel().tabs.setCurrentIndex(0)
    tab = panel().map_tab
    choose(tab, INPUT=layer("Meuse soil samples"), FIELD="zinc", **others)
    settled(tab)
    if model:
        type_model(tab, model)
    return tab


def type_model(tab, text):
    tab.numbers.line.setText(text)
    tab.numbers.line.editingFinished.emit()
    settled(tab)


def require_as_a_run(tab, algorithm="kriging", level=None):
    live = settled(tab)
    assert live.preview.result.is_fine, live.problems
    ran = values_of(run(algorithm, **live.run_parameters(), OUTPUT="TEMPORARY_OUTPUT")["OUTPUT"])
    np.testing.assert_allclose(
        tab.overlay.picture.values, ran if level is None else ran[level], 1e-5
    )


def drawn_at(x, y):
    canvas = iface.mapCanvas()
    pixel = canvas.getCoordinateTransform().transform(x, y)
    return QColor(canvas.grab().toImage().pixel(round(pixel.x()), round(pixel.y()))).name()


def handle(tab, axes, number):
    return [each for own, each in tab.canvas.handles() if own is axes][number][:2]


def a_layer_and_a_field_show_everything():
    del qgis.gui.QgsProcessingAlgorithmDialogBase  # as in QGIS 4.2
    start_plugin()
    (button,) = (a for a in iface.pluginToolBar().actions() if a.text() == "Krigbox panel")
    button.trigger()
    assert "Choose a layer" in panel().map_tab.status.toPlainText()
    assert not panel().map_tab.running.run.isEnabled()
    tab = on_meuse(model="")
    assert tab.summary.axes.patches and "155 samples in 2D" in tab.summary.facts.text()
    assert tab.canvas.plan.images and tab.canvas.axes.collections
    given = {"INPUT": layer("Meuse soil samples"), "FIELD": "zinc"}
    assert tab.numbers.line.text() == run("variogram", **given)["MODEL"]
    require_as_a_run(tab)
    assert drawn_at(179900, 331300) != "#ffffff"
    window_picture("panel_first")


def require_whole(crs):
    assert crs.toWkt() and q.QgsCoordinateReferenceSystem(crs.authid() or crs.toWkt()).toWkt()


def a_crs_outlives_the_work_that_first_made_it():
    """So this comes before any other use of these two."""
    project.clear()
    menu("Add example data: Jura")
    tab = panel().map_tab
    choose(tab, INPUT=layer("Jura soil samples"), FIELD="Ni", METHOD=5)
    require_whole(settled(tab).study.result.survey.crs)
    assert np.isfinite(tab.overlay.picture.values).mean() > 0.3
    assert drawn_at(*np.median(tab.overlay.samples, axis=0)) != "#ffffff"

    coords = np.random.default_rng(1).uniform((-71, -34), (-70, -33), (30, 2))
    dialog = opened("idw", INPUT=points("Andes", coords, "EPSG:4326", v=coords[:, 0]), FIELD="v")
    finished(dialog)
    pool = getattr(q.QgsApplication.taskManager(), "threadPool", QThreadPool.globalInstance)()
    assert pool.expiryTimeout() < 0
    wait(seconds=32)  # Qt ends a thread after 30 s without work
    require_whole(layer("v estimate").crs())
    choose(tab, METHOD=0)


def a_table_is_brought_into_view_even_at_the_date_line():
    project.clear()
    rng = np.random.default_rng(2)
    rows = np.column_stack([rng.uniform(179, 181, 40), rng.uniform(-18, -16, 40), rng.random(40)])
    rows[rows[:, 0] > 180, 0] -= 360
    np.savetxt(FOLDER / "fiji.csv", rows, "%.5f", ",", header="lon,lat,v", comments="")
    canvas, tab = iface.mapCanvas(), panel().map_tab
    canvas.setExtent(q.QgsRectangle(0, 0, 1, 1))
    table = project.addMapLayer(q.QgsVectorLayer(str(FOLDER / "fiji.csv"), "Fiji"))
    choose(tab, INPUT=table, FIELD="v", X_FIELD="lon", Y_FIELD="lat")
    assert settled(tab).preview.result, tab.live.problems
    assert canvas.isVisible()
    assert all(canvas.extent().contains(q.QgsPointXY(*xy)) for xy in tab.overlay.samples.tolist())
    window_picture("panel_table")

    project.setCrs(q.QgsCoordinateReferenceSystem("EPSG:4326"))
    canvas.setExtent(q.QgsRectangle(-181, -60, 181, 20))
    tab.pointer.pressed.emit((179.99, -17))
    ring = settled(tab).weights.result.ring
    assert ring[:, 0].min() < -170 and ring[:, 0].max() > 170
    window_picture("panel_date_line")
    assert {drawn_at(0, y) for y in np.arange(-20, -14, 0.1)} == {"#ffffff"}
    tab.pointer.pressed.emit(None)


def both_fits_have_the_score_of_a_cross_validation():
    tab = on_meuse(model="")
    texts = []
    for fit in list(tab.fits.buttons)[:2]:
        tab.fits.buttons[fit].click()
        require_as_a_run(tab)
        texts.append(tab.numbers.line.text())
        given = {"INPUT": layer("Meuse soil samples"), "FIELD": "zinc", "METHODS": [0]}
        table = run("crossvalidate", **given, VARIOGRAM=texts[-1], TABLE="memory:")["TABLE"]
        assert tab.fits.errors[fit].text() == f"{next(table.getFeatures())['mse'] ** 0.5:.4g}"
    assert texts[0] != texts[1]


def every_handle_moves_the_model_and_the_map():
    tab = on_meuse()
    canvas, live = tab.canvas, tab.live

    def after(axes, number, place):
        before = tab.overlay.picture.values
        drag(canvas, handle(tab, axes, number), place, axes)
        require_as_a_run(tab)
        assert not np.allclose(tab.overlay.picture.values, before, equal_nan=True)
        assert tab.numbers.line.text() == str(live.model)
        assert tab.fits.errors[live.fit].text()[0].isdigit()
        return live.model.structures[0]

    part = after(canvas.axes, 1, (1200, 140_000))
    np.testing.assert_allclose(
        [*part.ellipsoid.ranges[:2], part.contribution], [1200, 600, 115e3], 0.03
    )
    after(canvas.axes, 0, (0, 60_000))
    np.testing.assert_allclose(live.model.nugget, 60_000, 0.04)
    assert abs(after(canvas.plan, 0, (1500, 0)).ellipsoid.azimuth - 90) <= 2
    shape = after(canvas.plan, 1, (0, -1000)).ellipsoid
    assert abs(shape.ranges[1] - 1000) < 50 and shape.ranges[0] == part.ellipsoid.ranges[0]
    assert "azimuth 90°" in [text.get_text() for text in canvas.axes.get_legend().get_texts()]


def the_map_follows_while_the_handle_is_held():
    tab = on_meuse()
    on_plot(tab.canvas, "MouseButtonPress", (900, 160_000))
    seen = []
    for step in range(400):  # the pointer never rests
        on_plot(tab.canvas, "MouseMove", (300 + 20 * (step % 40), 160_000))
        wait(seconds=0.01)
        if not any(tab.overlay.picture is other for other in seen):
            seen.append(tab.overlay.picture)
        if len(seen) > 5:
            break
    assert len(seen) > 5 and None not in seen
    on_plot(tab.canvas, "MouseMove", (1400, 160_000))
    on_plot(tab.canvas, "MouseButtonRelease", (1400, 160_000))
    assert tab.overlay.picture is None  # it was of an earlier range
    assert not tab.fits.errors[tab.live.fit].text()[0].isdigit()
    wait(lambda: tab.overlay.picture)
    assert not tab.live.preview.result.is_fine
    require_as_a_run(tab)


def each_method_transform_and_search_is_the_runs():
    tab = on_meuse(CELL_SIZE="40")
    for algorithm, changes in (
        ("kriging", {"METHOD": 1}),
        ("kriging", {"METHOD": 2, "MAX_POINTS": "20"}),
        ("kriging", {"METHOD": 0, "TRANSFORM": 1, "RADIUS": "450,5"}),
        ("dck", {"METHOD": 4, "TRANSFORM": 0, "MAX_PER_SECTOR": "3"}),
        ("idw", {"METHOD": 5, "POWER": "3", "MASK": layer("Meuse study area")}),
        ("autokriging", {"METHOD": 6}),
    ):
        choose(tab, **changes)
        assert tab.overlay.picture is None
        require_as_a_run(tab, algorithm)
        assert tab.live.scores[tab.live.fit].result, tab.live.problems
    choose(tab, METHOD=0)
    assert str(settled(tab).model) == MODEL  # the user's own has waited
    assert tab.live.run_parameters()["RADIUS"] == 450.5
    choose(tab, MAX_POINTS="many")
    assert "Most samples per estimate cannot be 'many'" in tab.status.toPlainText()
    assert tab.overlay.picture is None and not tab.running.run.isEnabled()
    choose(tab, MAX_POINTS="", FIELD="landuse")
    assert "usable value" in settled(tab).study.problem in tab.status.toPlainText()


def a_click_draws_the_search_and_the_weights():
    tab = on_meuse(RADIUS="500")
    tab.pointer.switch.click()
    click_map(179900, 331300)
    found = settled(tab).weights.result
    x, y = found.place
    given = {key: value for key, value in tab.live.run_parameters().items() if key != "CLIP"}
    told = run("weights", **given, METHODS=[0], POINT=f"{x},{y}", OUTPUT="memory:")
    weights = [feature["kriging"] for feature in told["OUTPUT"].getFeatures()]
    np.testing.assert_allclose(sorted(tab.overlay.weights.weights), sorted(weights), atol=1e-9)
    assert f"There: {told['ESTIMATE']:.4g}" in tab.status.toPlainText()
    radii = np.hypot(*(found.ring - found.place).T)
    np.testing.assert_allclose([radii.min(), radii.max()], [250, 500], 1e-3)
    assert drawn_at(*found.samples[found.weights.argmax()]) == "#0072b2"
    window_picture("panel_weights")
    tab.pointer.switch.click()
    assert tab.overlay.weights is None and iface.mapCanvas().mapTool() is not tab.pointer


def the_picture_lies_right_in_another_crs_and_turned():
    tab, canvas = on_meuse(), iface.mapCanvas()
    place = q.QgsPointXY(180300, 331900)
    value = tab.overlay.picture.grid.at(tab.overlay.picture.values, np.array([[*place]]))
    colour = QColor(drawn_at(*place))
    for name in ("EPSG:4326", "EPSG:3857"):
        crs = q.QgsCoordinateReferenceSystem(name)
        project.setCrs(crs)
        canvas.setRotation(25)
        shown = settled(tab).preview.result.picture
        there = q.QgsCoordinateTransform(layer("Meuse soil samples").crs(), crs, project).transform(
            place
        )
        np.testing.assert_allclose(shown.grid.at(shown.values, np.array([[*there]])), value, 0.03)
        window_picture("panel_turned")
        np.testing.assert_allclose(QColor(drawn_at(*there)).getRgb(), colour.getRgb(), atol=8)
    canvas.setRotation(0)


def odd_samples_are_named_and_edits_are_followed():
    tab = on_meuse()
    coords = np.random.default_rng(0).uniform(0, 1000, (80, 2)) + np.array([5e5, 5e6])
    values = np.sin(coords[:, 0] / 200)
    values[7], coords[9] = 90, (5e5, 6e6)
    wells = points("wells", coords, zinc=values)
    choose(tab, INPUT=wells)
    settled(tab)
    remarks = [tab.summary.odd.item(row).text() for row in range(tab.summary.odd.count())]
    assert [text[:13] for text in remarks] == ["Feature 10 li", "Feature 8 is "]
    assert len(tab.overlay.odd) == 2
    picture(panel(), "panel_odd")
    wells.startEditing()
    wells.deleteFeatures([8, 10])
    assert tab.overlay.picture is None
    assert len(settled(tab).study.result.samples) == 78 and not len(tab.overlay.odd)
    wells.rollBack()
    wells.setSubsetString("zinc < 0")
    assert len(settled(tab).study.result.samples) == (values < 0).sum()


def copy_of(name):
    return project.addMapLayer(layer(name).materialize(q.QgsFeatureRequest()))


def the_mask_and_the_fields_are_followed():
    tab = on_meuse()
    mask = copy_of("Meuse study area")
    choose(tab, MASK=mask)
    settled(tab)
    mask.startEditing()
    mask.changeGeometry(1, q.QgsGeometry.fromRect(q.QgsRectangle(179000, 330000, 180000, 331000)))
    assert tab.overlay.picture is None and tab.live.model is not None
    assert np.isfinite(settled(tab).preview.result.picture.values).mean() > 0.9
    mask.rollBack()

    samples = copy_of("Meuse soil samples")
    virtual = samples.fields().field("zinc")
    virtual.setName("twice")
    column = samples.addExpressionField("zinc * 2", virtual)
    choose(tab, INPUT=samples, FIELD="twice", METHOD=5)
    assert settled(tab).study.result.samples.values.max() == 2 * 1839
    samples.updateExpressionField(column, "zinc * 3")
    samples.triggerRepaint()  # as the layer's properties do
    assert settled(tab).study.result.samples.values.max() == 3 * 1839

    box = tab.choices.controls["FIELD"].widget
    box.setField("lead")
    box.activated.emit(box.currentIndex())
    assert settled(tab).study.result.samples.values.max() == 654
    samples.startEditing()
    samples.deleteAttribute(samples.fields().indexOf("lead"))
    assert "'lead'" in settled(tab).study.problem and not box.currentField()
    samples.rollBack()
    assert settled(tab).study.result.samples.values.max() == 654 and box.currentField() == "lead"
    choose(tab, METHOD=0)


def a_comma_that_may_group_thousands_is_refused():
    tab = on_meuse()
    tab.numbers.table.item(1, 1).setText("135,000")
    assert "decimals or thousands" in tab.numbers.problem.text() and str(tab.live.model) == MODEL
    tab.numbers.table.item(1, 1).setText("1350,5")
    assert tab.live.model.structures[0].contribution == 1350.5
    choose(tab, RADIUS="1,000")
    assert "cannot be '1,000'" in tab.status.toPlainText() and not tab.running.run.isEnabled()


def holes_are_offered_3d_with_levels_and_a_vertical_range():
    project.clear()
    tab = panel().map_tab
    choose(tab, INPUT=holes(), FIELD="grade", CELL_SIZE="10")
    iface.mapCanvas().zoomToFullExtent()
    assert tab.choices.in_3d.isVisible() and settled(tab).study.result.samples.rank == 2
    tab.choices.in_3d.click()
    assert settled(tab).scores[tab.live.fit].result.by_hole
    window_picture("panel_3d")
    type_model(tab, "0.05 Nug + 1 Sph(200, 150, 12)")
    drag(tab.canvas, handle(tab, tab.canvas.steep, 0), (18, 1), tab.canvas.steep)
    np.testing.assert_allclose(tab.live.model.anisotropy.ranges, (200, 150, 18), 0.03)
    tab.levels.slider.setValue(1)
    require_as_a_run(tab, level=1)

    dialog = opened("autokriging", INPUT=layer("holes").id(), FIELD="grade")
    picture(dialog, "offer")
    (button,) = (b for b in dialog.messageBar().findChildren(QPushButton) if "3D" in b.text())
    button.click()
    wait()
    assert (settings_of(dialog)["USE_Z"], settings_of(dialog)["HOLE_FIELD"]) == (True, "hole_id")
    assert dialog.messageBar().currentItem() is None
    dialog.close()


def sliders_show_each_band_and_a_line_gives_its_section():
    project.clear()
    given = {"INPUT": holes(), "FIELD": "grade", "USE_Z": True, "CELL_SIZE": 20, "Z_SIZE": 10}
    path = run("indicatorkriging", **given, THRESHOLDS="1.5 2 2.5", OUTPUT="TEMPORARY_OUTPUT")[
        "OUTPUT"
    ]
    blocks = project.addMapLayer(q.QgsRasterLayer(path, "chances"))
    iface.mapCanvas().zoomToFullExtent()
    tab = panel().blocks_tab
    panel().tabs.setCurrentWidget(tab)
    tab.blocks.set(blocks.id())
    wait(lambda: tab.bands.result)
    tab.variables.slider.setValue(2)
    tab.levels.slider.setValue(1)
    dataset = gdal.Open(path)
    name = dataset.GetRasterBand(blocks.renderer().band()).GetDescription()
    assert name == f"{tab.variables.label.text()}, {tab.levels.label.text()}"
    assert name.startswith("P(grade ≤ 2.5), z = ")
    tab.pointer.switch.click()
    on_map("MouseButtonPress", 500_020, 5_000_050)
    on_map("MouseMove", 500_100, 5_000_100)
    assert len(tab.overlay.line) == 2
    on_map("MouseButtonRelease", 500_280, 5_000_250)
    wait(lambda: not tab.section.is_busy)
    first = tab.section.result
    assert first.startswith(b"\x89PNG") and not tab.picture.pixmap().isNull()
    window_picture("panel_blocks")
    tab.variables.slider.setValue(0)
    assert tab.picture.pixmap().isNull()
    wait(lambda: not tab.section.is_busy)
    assert tab.section.result not in (None, first)
    drilled = layer("holes")
    tab.holes.set(drilled.id())
    wait(lambda: tab.section.result)
    second = tab.section.result
    drilled.setSubsetString("grade > 2")
    assert tab.picture.pixmap().isNull()
    wait(lambda: tab.section.result)
    assert tab.section.result != second
    tab.variables.slider.setValue(2)
    finished(opened("idw", **{**given, "Z_SIZE": 20}, OUTPUT=path))  # over the same file
    wait(lambda: tab.section.result)
    assert tab.variables.isHidden()
    assert tab.levels.slider.maximum() + 1 == gdal.Open(path).RasterCount < dataset.RasterCount
    assert blocks.renderer().band() == 1 + tab.levels.place
    tab.levels.slider.setValue(tab.levels.slider.maximum())
    shown = blocks.renderer().band()
    run("idw", **{**given, "Z_SIZE": 100}, OUTPUT=path)  # not opened, so it keeps its style
    wait(lambda: tab.section.result)
    assert blocks.renderer().band() <= blocks.bandCount() < shown
    project.removeMapLayer(blocks)
    assert tab.picture.pixmap().isNull() and not len(tab.overlay.line) and tab.levels.isHidden()


def history():
    """QGIS 3.24 moved it from a text file to a database."""
    from qgis.gui import QgsGui

    if hasattr(QgsGui, "historyProviderRegistry"):
        entries = QgsGui.historyProviderRegistry().queryEntries()
        return [each.entry.get("python_command", "") for each in entries]
    from processing.core.ProcessingLog import ProcessingLog

    return [each.text for each in ProcessingLog.getLogEntries()]


def run_is_in_the_history_and_the_command_repeats_it():
    tab = on_meuse(MAX_POINTS="12")
    previewed = tab.overlay.picture.values
    tab.running.run.click()
    wait(lambda: project.mapLayersByName("zinc estimate"))
    np.testing.assert_allclose(values_of(layer("zinc estimate").source()), previewed, 1e-5)
    assert "krigbox:kriging" in history()[-1] and MODEL in history()[-1]
    wait(lambda: tab.overlay.picture is None)
    tab.running.copy.click()
    _, _, algorithm, _, *words = shlex.split(QApplication.clipboard().text())
    given = dict(word.split("=", 1) for word in words)
    assert (algorithm, given["OUTPUT"]) == ("krigbox:kriging", "zinc.tif")
    np.testing.assert_allclose(values_of(run("kriging", **given)["OUTPUT"]), previewed, 1e-5)
    project.removeMapLayer(layer("zinc estimate"))
    assert settled(tab).preview.result
    tab.running.run.click()
    layer("Meuse soil samples").setSubsetString("zinc > 200")  # which that run does not see
    wait(lambda: project.mapLayersByName("zinc estimate"))
    assert settled(tab).preview.result
    choose(tab, MAX_POINTS="13")
    tab.running.dialog.click()
    (dialog,) = (
        w for w in QApplication.topLevelWidgets() if hasattr(w, "runButton") and w.isVisible()
    )
    assert (settings_of(dialog)["MAX_POINTS"], settings_of(dialog)["VARIOGRAM"]) == (13, MODEL)
    dialog.close()


def a_run_can_fail_or_be_cancelled():
    tab = on_meuse()
    choose(tab, CELL_SIZE="0.001")
    tab.running.run.click()
    wait(lambda: tab.running.run.text() == "Run")
    assert "would work" in iface.messageBar().currentItem().text()
    for end in (tab.running.run.click, project.clear):
        choose(tab, CELL_SIZE="1")
        tab.running.run.click()
        assert tab.running.run.text() == "Cancel"
        end()
        wait(lambda: tab.running.run.text() == "Run")
        assert not project.mapLayersByName("zinc estimate")


def changing_the_layer_midway_shows_nothing_of_the_first():
    tab = on_meuse()
    menu("Add example data: Jura")
    on_plot(tab.canvas, "MouseButtonPress", (900, 160_000))
    on_plot(tab.canvas, "MouseMove", (500, 160_000))
    assert tab.live.is_busy
    choose(tab, INPUT=layer("Jura soil samples"), FIELD="Ni")
    on_plot(tab.canvas, "MouseMove", (400, 160_000))
    while tab.live.is_busy:
        shown, model = tab.overlay.picture, tab.live.model
        assert shown is None or np.nanmax(shown.values) < 100  # zinc is never so low
        assert model is None or model.sill < 1000
        wait(seconds=0.01)
    on_plot(tab.canvas, "MouseButtonRelease", (400, 160_000))
    assert "259 samples" in tab.summary.facts.text()


def require_empty(tab):
    assert tab.overlay.picture is None and not tab.live.is_busy
    wait(seconds=0.6)
    assert tab.overlay.picture is None and tab.choices.layer is None
    assert not tab.numbers.line.text() and not tab.running.run.isEnabled()


def removing_the_layer_midway_empties_it():
    tab = on_meuse()
    menu("Add example data: Jura")  # which must not take its place
    choose(tab, FIELD="lead")
    wait(lambda: tab.live.automatic.is_busy)
    project.removeMapLayer(layer("Meuse soil samples"))
    require_empty(tab)


def a_project_keeps_it_and_closing_that_empties_it():
    tab = on_meuse(MAX_POINTS="12")
    choose(tab, FIELD="lead")
    type_model(tab, "1000 Nug + 9000 Exp(800)")
    choose(tab, FIELD="zinc", MASK=layer("Meuse study area"))
    state, values = tab.state(), settled(tab).preview.result.picture.values
    assert project.write(str(FOLDER / "kept.qgz"))
    assert not project.isDirty()
    choose(tab, FIELD="lead")
    assert project.isDirty() and tab.live.is_busy
    project.clear()
    require_empty(tab)
    assert not project.isDirty()
    panel().close()
    assert project.read(str(FOLDER / "kept.qgz"))
    assert panel().isVisible() and tab.state() == state
    np.testing.assert_array_equal(settled(tab).preview.result.picture.values, values)
    choose(tab, FIELD="lead")
    assert str(tab.live.model) == "1000 Nug + 9000 Exp(800)"


def a_missing_file_loses_nothing():
    tab = on_meuse()
    file, away = FOLDER / "soil.gpkg", FOLDER / "away.gpkg"
    q.QgsVectorFileWriter.writeAsVectorFormat(layer("Meuse soil samples"), str(file), "utf-8")
    choose(tab, INPUT=project.addMapLayer(q.QgsVectorLayer(str(file), "soil")))
    type_model(tab, MODEL)
    assert project.write(str(FOLDER / "moved.qgz"))
    project.clear()
    file.replace(away)
    project.setBadLayerHandler(q.QgsProjectBadLayerHandler())  # in place of its dialog
    project.read(str(FOLDER / "moved.qgz"))
    assert not layer("soil").isValid() and settled(tab).study.result is None
    layer("soil").setDataSource(str(away), "soil", "ogr")
    assert settled(tab).preview.result and str(tab.live.model) == MODEL


def closing_it_clears_the_map():
    tab = on_meuse()
    panel().close()
    wait()
    assert tab.overlay.picture is None and drawn_at(179900, 331300) == "#ffffff"
    menu("Krigbox panel")
    assert not tab.live.automatic.is_busy  # it is not fitted again
    assert str(settled(tab).model) == MODEL


def unloading_midway_leaves_nothing():
    canvas = iface.mapCanvas()
    tab = on_meuse()
    items = len(canvas.scene().items())
    tab.pointer.switch.click()
    choose(tab, METHOD=6)
    assert tab.live.is_busy
    assert qgis.utils.unloadPlugin("krigbox")
    wait(seconds=0.1)
    assert QApplication.instance().findChild(QThreadPool, "Krigbox").activeThreadCount() == 0
    wait(seconds=1)
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    assert not iface.mainWindow().findChildren(QDockWidget, "KrigboxPanel")
    assert len(canvas.scene().items()) == items - 2
    assert not [a for a in iface.pluginToolBar().actions() if "Krigbox" in a.text()]
    project.setCrs(q.QgsCoordinateReferenceSystem("EPSG:3857"))
    layer("Meuse soil samples").setSubsetString("zinc > 200")
    click_map(0, 0)
    start_plugin()
    menu("Krigbox panel")
    choose(panel().map_tab, METHOD=0)
    assert str(settled(panel().map_tab).model) == MODEL


CHECKS = [
    a_layer_and_a_field_show_everything,
    a_crs_outlives_the_work_that_first_made_it,
    a_table_is_brought_into_view_even_at_the_date_line,
    both_fits_have_the_score_of_a_cross_validation,
    every_handle_moves_the_model_and_the_map,
    the_map_follows_while_the_handle_is_held,
    each_method_transform_and_search_is_the_runs,
    a_click_draws_the_search_and_the_weights,
    the_picture_lies_right_in_another_crs_and_turned,
    odd_samples_are_named_and_edits_are_followed,
    the_mask_and_the_fields_are_followed,
    a_comma_that_may_group_thousands_is_refused,
    holes_are_offered_3d_with_levels_and_a_vertical_range,
    sliders_show_each_band_and_a_line_gives_its_section,
    run_is_in_the_history_and_the_command_repeats_it,
    a_run_can_fail_or_be_cancelled,
    changing_the_layer_midway_shows_nothing_of_the_first,
    removing_the_layer_midway_empties_it,
    a_project_keeps_it_and_closing_that_empties_it,
    a_missing_file_loses_nothing,
    closing_it_clears_the_map,
    unloading_midway_leaves_nothing,
]

run_checks(CHECKS, (1400, 950))
