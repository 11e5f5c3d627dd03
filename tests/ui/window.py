"""For the scripts that run inside a real QGIS window, started by test_desktop.py."""

import faulthandler
import json
import os
import sys
import time
import traceback
from pathlib import Path

import qgis.utils
from qgis import core as q
from qgis.PyQt.QtCore import QEvent, QPoint, QPointF, Qt, QTimer
from qgis.PyQt.QtGui import QMouseEvent
from qgis.PyQt.QtWidgets import (
    QAction,
    QApplication,
)

FOLDER = Path(os.environ["KRIGBOX_RESULTS"])
iface, registry, project = (
    qgis.utils.iface,
    q.QgsApplication.processingRegistry(),
    q.QgsProject.instance(),
)


def wait(condition=None, seconds=0.3):
    """Let the window work: until the condition holds, or for a moment."""
    deadline = time.monotonic() + (
        float(os.environ.get("KRIGBOX_PATIENCE", 120)) if condition else seconds
    )
    while time.monotonic() < deadline and not (condition and condition()):
        QApplication.processEvents()
        time.sleep(0.005)
    assert condition is None or condition()


def picture(widget, name):
    wait()
    widget.grab().save(str(FOLDER / f"{name}.png"))


def layer(name):
    return project.mapLayersByName(name)[0]


def menu(text):
    next(a for a in iface.mainWindow().findChildren(QAction) if a.text() == text).trigger()


def start_plugin():
    qgis.utils.updateAvailablePlugins()
    assert qgis.utils.loadPlugin("krigbox")
    assert qgis.utils.startPlugin("krigbox")


def opened(algorithm, **given):
    import processing

    dialog = processing.createAlgorithmDialog(f"krigbox:{algorithm}", given)
    dialog.resize(900, 760)
    dialog.show()
    return dialog


def settings_of(dialog):
    return dialog.mainWidget().createProcessingParameters()


def finished(dialog):
    dialog.runButton().click()
    wait(dialog.results)
    results = dialog.results()
    dialog.close()
    return results


def panel():
    return qgis.utils.plugins["krigbox"].menu.panel


def choose(tab, **values):
    for name, value in values.items():
        tab.choices.controls[name].set(value.id() if isinstance(value, q.QgsMapLayer) else value)


def settled(tab):
    wait(lambda: tab.live.is_on and not tab.live.is_busy)
    return tab.live


def on_map(kind, x, y):
    canvas = iface.mapCanvas()
    pixel = canvas.getCoordinateTransform().transform(x, y)
    mouse(canvas.viewport(), kind, pixel.x(), pixel.y())


def click_map(x, y):
    on_map("MouseButtonPress", x, y)
    on_map("MouseButtonRelease", x, y)


def stack():
    """The names of the ticked layers of the map, top first."""
    nodes = project.layerTreeRoot().findLayers()
    return [node.name() for node in nodes if node.isVisible() and node.layer().isSpatial()]


def window_picture(name):
    wait(seconds=0.7)
    wait(lambda: not iface.mapCanvas().isDrawing())
    picture(iface.mainWindow(), name)


def mouse(widget, kind, x, y):
    left = Qt.MouseButton.LeftButton
    point = QPointF(QPoint(round(x), round(y)))
    kind = getattr(QEvent.Type, kind)
    QApplication.sendEvent(
        widget, QMouseEvent(kind, point, left, left, Qt.KeyboardModifier.NoModifier)
    )


def on_plot(canvas, kind, place, axes=None):
    x, y = (axes or canvas.axes).transData.transform(place)
    mouse(canvas.view, kind, x, canvas.view.height() - y)


def drag(canvas, start, end, axes=None):
    wait()
    on_plot(canvas, "MouseButtonPress", start, axes)
    on_plot(canvas, "MouseMove", end, axes)
    on_plot(canvas, "MouseButtonRelease", end, axes)


def run_checks(checks, size):
    """Each leaves its verdict, which holds any exception that reached QGIS meanwhile."""

    def main():
        faulthandler.enable(sys.__stderr__)
        verdicts, raised = {}, []
        sys.excepthook = lambda *error: raised.append("".join(traceback.format_exception(*error)))
        iface.mainWindow().resize(*size)
        for check in checks:
            try:
                check()
            except Exception:
                raised.append(traceback.format_exc())
            verdicts[check.__name__], raised[:] = "".join(raised), []
            (FOLDER / "verdicts.json").write_text(json.dumps(verdicts))
        os._exit(0)

    QTimer.singleShot(500, main)
