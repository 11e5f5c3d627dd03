"""Giving a result its name and its style. A failed style never fails a run."""

from __future__ import annotations

from collections import deque
from dataclasses import replace
from pathlib import Path

import numpy as np
from qgis.core import (
    QgsFields,
    QgsMapLayer,
    QgsMemoryProviderUtils,
    QgsMessageLog,
    QgsProcessingContext,
    QgsProcessingLayerPostProcessorInterface,
    QgsProject,
    QgsRasterLayer,
)
from qgis.PyQt.QtCore import QTimer

from ..compat import Wkb, present
from ..framework.job import Job
from ..framework.parameters import BlocksOutput, Output
from ..storage import sidecars
from ..storage.gdal_errors import opening_layers
from . import band_styles, layer_tree
from .styles import Look

_WITHOUT_SHAPES = (".csv", ".xlsx", ".ods", ".sql")
_SECOND_REPAINT = 200  # milliseconds


class _Styler(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, job: Job, parameter: Output, look: Look | None) -> None:
        super().__init__()
        self.destination = str(job.results[parameter.name])
        #: The lowest goes on top: a model's later step, and then a run's main result.
        self.order = -job.serial, _rank(job, parameter)
        self.layer_id = ""
        self.is_a_map = isinstance(parameter, BlocksOutput)  # though it is points
        self._look = look
        self._method = job.algorithm.displayName().lower()

    def postProcessLayer(
        self, layer: QgsMapLayer | None, context: QgsProcessingContext, feedback: object
    ) -> None:
        if layer is None:
            return
        try:
            self.layer_id = layer.id()
            layer_tree.name_apart(layer, self._method)
            if self._look is not None:
                self._look.apply(layer)
                if isinstance(layer, QgsRasterLayer):
                    band_styles.name_band(layer, self._look.part)
            if (project := layer.project()) is not None:
                _arrange(project, context)
            _repaint(layer)
        except Exception as error:  # an exception here would abort QGIS
            QgsMessageLog.logMessage(f"Could not style {layer.name()}: {error}", "Krigbox")


# A post-processor that Python no longer holds silently does nothing.
_stylers: deque[_Styler] = deque(maxlen=1000)


def _repaint(layer: QgsMapLayer) -> None:
    """It may be on the map already, from an earlier run.

    Twice, as QGIS keeps a drawing in the old style that ends just after the first request.
    """
    layer.triggerRepaint()
    timer = QTimer(layer)
    timer.timeout.connect(layer.triggerRepaint)
    timer.timeout.connect(timer.deleteLater)
    timer.setSingleShot(True)
    timer.start(_SECOND_REPAINT)


def _rank(job: Job, parameter: Output) -> int:
    """An algorithm declares its main result first."""
    declared = job.declared[parameter.name]  # which may be the algorithm's own copy
    leads = isinstance(declared, Output) and declared.leads
    return -1 if leads else list(job.declared).index(parameter.name)


def _arrange(project: QgsProject, context: QgsProcessingContext) -> None:
    """Of all the results loaded so far, as QGIS loads them one by one and in any order.

    Of a run's maps only the first is ticked, since it would hide the others.
    """
    loading = context.layersToLoadOnCompletion()
    latest = {each.destination: each for each in _stylers if each.destination in loading}
    maps, seen = [], set()
    for styler in sorted(latest.values(), key=lambda each: each.order):
        layer, (run, _) = project.mapLayer(styler.layer_id), styler.order
        if layer is not None and (styler.is_a_map or layer_tree.covers(layer)):
            if run in seen:
                layer_tree.untick(layer)
            maps.append(layer)
            seen.add(run)
    layer_tree.lay_under_samples(maps)


def attach(
    job: Job, parameter: Output, title: str, look: Look | None, kind: Wkb | None = None
) -> None:
    """Name and style a result for Processing's loader, and leave a .qml for any other loading.

    `kind` is a vector layer's type of geometry.
    """
    destination = str(job.results[parameter.name])
    if look is not None:  # keep the limits, not the values
        look = replace(look, values=np.array(look.limits), title=title)
    if job.context.willLoadLayerOnCompletion(destination):
        details = job.context.layerToLoadOnCompletionDetails(destination)
        definition = job.algorithm.parameterDefinition(details.outputName)
        if definition is not None and details.name in ("", definition.description()):
            details.name = title
        _stylers.append(_Styler(job, parameter, look))
        details.setPostProcessor(_stylers[-1])
    if look is not None and job.delivery.is_whole_file(str(parameter)):
        staged = job.staged(parameter)
        try:
            _write_style(staged, title, look, kind)
        except Exception as error:
            staged.with_suffix(sidecars.STYLE).unlink(missing_ok=True)
            job.feedback.warn(f"Could not write a style for {destination}: {error}")


def keep_off_the_map(job: Job, parameter: Output) -> None:
    """For an output without rows. It is written all the same, for whatever reads it next."""
    loading, destination = job.context.layersToLoadOnCompletion(), job.results[parameter.name]
    if destination in loading:
        job.context.setLayersToLoadOnCompletion(
            {key: details for key, details in loading.items() if key != destination}
        )
        job.feedback.info(f"{parameter} has no rows, so it is not added to the project.")


def _write_style(file: Path, title: str, look: Look, kind: Wkb | None) -> None:
    layer: QgsMapLayer
    if kind is None:
        options = QgsRasterLayer.LayerOptions(loadDefaultStyle=False)
        with opening_layers():
            layer = QgsRasterLayer(str(file), title, "gdal", options)
    elif file.suffix.lower() in _WITHOUT_SHAPES:
        return
    else:  # an empty layer serves as well, and some formats are slow to open
        layer = present(QgsMemoryProviderUtils.createMemoryLayer(title, QgsFields(), kind))
    if layer.isValid() and layer.isSpatial():
        look.apply(layer)
        style = file.with_suffix(sidecars.STYLE)
        message, is_saved = layer.saveNamedStyle(str(style))
        if not is_saved:
            raise OSError(message)
        sidecars.sign_style(style, file.name)
