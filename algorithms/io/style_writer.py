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
    QgsProcessingLayerPostProcessorInterface,
    QgsRasterLayer,
)

from ..compat import Wkb, present
from ..framework.common import OUTPUT
from ..framework.job import Job
from ..framework.parameters import Output
from ..storage import sidecars
from ..storage.gdal_errors import opening_layers
from .styles import Look

_WITHOUT_SHAPES = (".csv", ".xlsx", ".ods", ".sql")


class _Styler(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, look: Look, is_unticked: bool) -> None:
        super().__init__()
        self._look = look
        self._is_unticked = is_unticked

    def postProcessLayer(
        self, layer: QgsMapLayer | None, context: object, feedback: object
    ) -> None:
        if layer is None:
            return
        try:
            self._look.apply(layer)
            if self._is_unticked:
                _untick(layer)
            layer.triggerRepaint()  # it may be on the map already, from an earlier run
        except Exception as error:  # an exception here would abort QGIS
            QgsMessageLog.logMessage(f"Could not style {layer.name()}: {error}", "Krigbox")


def _untick(layer: QgsMapLayer) -> None:
    project = layer.project()
    node = project and present(project.layerTreeRoot()).findLayer(layer.id())
    if node:
        node.setItemVisibilityChecked(False)
        node.setExpanded(False)


# A post-processor that Python no longer holds silently does nothing.
_stylers: deque[_Styler] = deque(maxlen=1000)


def attach(
    job: Job, parameter: Output, title: str, look: Look | None, kind: Wkb | None = None
) -> None:
    """Name and style a result for Processing's loader, and leave a .qml for any other loading.

    `kind` is a vector layer's type of geometry.
    """
    destination = str(job.results[parameter.name])
    if job.context.willLoadLayerOnCompletion(destination):
        details = job.context.layerToLoadOnCompletionDetails(destination)
        definition = job.algorithm.parameterDefinition(details.outputName)
        if definition is not None and details.name in ("", definition.description()):
            details.name = title
        if look is not None:
            low, high = look.limits  # keep the limits, not the values
            is_unticked = _is_in_reserve(job, parameter)
            _stylers.append(_Styler(replace(look, values=np.array([low, high])), is_unticked))
            details.setPostProcessor(_stylers[-1])
    if look is not None and job.delivery.is_whole_file(str(parameter)):
        staged = job.staged(parameter)
        try:
            _write_style(staged, title, look, kind)
        except Exception as error:
            staged.with_suffix(sidecars.STYLE).unlink(missing_ok=True)
            job.feedback.warn(f"Could not write a style for {destination}: {error}")


def _is_in_reserve(job: Job, parameter: Output) -> bool:
    declared = job.declared[parameter.name]  # which may be the algorithm's own copy
    return isinstance(declared, Output) and declared.in_reserve and job.given(OUTPUT)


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
