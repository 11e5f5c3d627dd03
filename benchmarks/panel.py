"""How long the panel takes to answer a drag. It runs inside a QGIS window: see `run`."""

import os
import statistics
import sys
import time
import traceback

import numpy as np
from qgis import core as q
from qgis.PyQt.QtCore import QEventLoop, QTimer
from window import choose, iface, menu, on_plot, panel, project, start_plugin

SAMPLES = 2000
DRAGS = 5


def until(condition):
    """The seconds that it took, and the longest for which the window did not answer."""
    loop, timer, ticks = QEventLoop(), QTimer(), [time.perf_counter()]

    def tick():
        ticks.append(time.perf_counter())
        if condition():
            loop.quit()

    timer.timeout.connect(tick)
    timer.start(4)
    loop.exec()
    return ticks[-1] - ticks[0], np.diff(ticks).max()


def add_samples():
    rng = np.random.default_rng(0)
    coords = rng.uniform(0, 1000, (SAMPLES, 2))
    waves = rng.normal(0, 1 / 80, (2, 200))
    values = np.cos(coords @ waves + rng.uniform(0, 7, 200)).sum(axis=1) / 10
    values += rng.normal(0, 0.3, SAMPLES)
    layer = q.QgsVectorLayer("Point?crs=EPSG:32632&field=v:double", "samples", "memory")
    features = [q.QgsFeature(layer.fields()) for _ in coords]
    for feature, (x, y), value in zip(features, coords.tolist(), values.tolist()):
        feature.setGeometry(q.QgsGeometry(q.QgsPoint(5e5 + x, 5e6 + y)))
        feature.setAttributes([value])
    layer.dataProvider().addFeatures(features)
    return project.addMapLayer(layer)


def measure():
    iface.mainWindow().resize(1400, 950)
    start_plugin()
    import processing

    processing.run("krigbox:checksetup", {})  # so that no compiling goes on beside it
    layer = add_samples()
    menu("Krigbox panel")
    tab = panel().map_tab
    live = tab.live
    until(lambda: live.is_on)
    choose(tab, INPUT=layer, FIELD="v")
    opening, pause = until(lambda: live.preview.result)
    pauses = [pause, until(lambda: not live.is_busy)[1]]
    first, fine, score = [], [], []
    for number in range(DRAGS):
        x, y, *_ = [handle for axes, handle in tab.canvas.handles() if axes is tab.canvas.axes][-1]
        to = x * (0.8 if number % 2 else 1.2), y
        on_plot(tab.canvas, "MouseButtonPress", (x, y))
        start = time.perf_counter()
        on_plot(tab.canvas, "MouseMove", to)
        for times, condition in (
            (first, lambda: live.preview.is_current),
            (score, lambda: live.scores[live.fit].result),
            (fine, lambda: live.preview.result.is_fine),
        ):
            pauses.append(until(condition)[1])
            iface.mapCanvas().viewport().repaint()
            times.append(time.perf_counter() - start)
        on_plot(tab.canvas, "MouseButtonRelease", to)
        until(lambda: not live.is_busy)
    cells = [opening, *map(statistics.median, (first, score, fine)), max(pauses)]
    engine = "Without numba" if os.environ["KRIGBOX_NUMBA"] == "0" else "With numba"
    print(
        f"| {engine} | " + " | ".join(f"{cell:.2f}" for cell in cells) + " |", file=sys.__stdout__
    )


def main():
    try:
        measure()
    except Exception:
        traceback.print_exc(file=sys.__stdout__)
    sys.__stdout__.flush()
    os._exit(0)


QTimer.singleShot(500, main)
