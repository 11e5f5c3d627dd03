"""The editor's choice of samples, lags and directions."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsMapLayerProxyModel,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingUtils,
    QgsProject,
    QgsVectorLayer,
)
from qgis.gui import QgsFieldComboBox, QgsMapLayerComboBox
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QComboBox, QGridLayout, QLabel, QLineEdit, QSpinBox, QWidget

#: What an algorithm's dialog says of the samples, beyond what is chosen here.
_INHERITED = """X_FIELD Y_FIELD USE_Z HOLE_FIELD MISSING TRIM_MIN TRIM_MAX DUPLICATES CRS
ERROR_FIELD ERROR_TYPE VOLUME_FIELD POINT_VOLUME RELATIVE_PER_SAMPLE THRESHOLD CATEGORY"""


class SourcePanel(QWidget):
    changed = pyqtSignal()

    def __init__(self, given: dict[str, Any], as_scores: bool) -> None:
        super().__init__()
        self._given = given
        self.layers, self.fields, self.depths = (
            QgsMapLayerComboBox(),
            QgsFieldComboBox(),
            QgsFieldComboBox(),
        )
        self.values, self.lag, self.lags, self.azimuths = (
            QComboBox(),
            QLineEdit(),
            QSpinBox(),
            QLineEdit(),
        )
        self.layers.setFilters(
            QgsMapLayerProxyModel.Filter.PointLayer | QgsMapLayerProxyModel.Filter.NoGeometry
        )
        self.depths.setAllowEmptyFieldName(True)
        self.fields.setAllowEmptyFieldName(True)
        self.values.addItems(["As they are", "Logarithms", "Normal scores"])
        self.lag.setPlaceholderText("automatic")
        self.azimuths.setPlaceholderText("automatic, or such as 0 45 90 135")
        self.lags.setRange(1, 200)
        self.lags.setValue(15)
        self.values.setCurrentIndex(2 if as_scores else int(given.get("TRANSFORM") == 1))

        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        labels = "Samples", "Value", "Z field (3D)", "Values", "Directions", "Lag width", "Lags"
        widgets = (
            self.layers,
            self.fields,
            self.depths,
            self.values,
            self.azimuths,
            self.lag,
            self.lags,
        )
        for number, (label, widget) in enumerate(zip(labels, widgets)):
            row, column = divmod(number, 4)
            grid.addWidget(QLabel(label), row, 2 * column)
            grid.addWidget(widget, row, 2 * column + 1)
            grid.setColumnStretch(2 * column + 1, 1)

        self._first = self._choose(given.get("INPUT"))
        self._follow_layer()
        self.fields.setField(str(given.get("FIELD") or ""))
        self.depths.setField(str(given.get("Z_FIELD") or ""))
        self.layers.layerChanged.connect(self._follow_layer)
        for signal in (
            self.layers.layerChanged,
            self.fields.fieldChanged,
            self.depths.fieldChanged,
            self.values.currentIndexChanged,
            self.lag.textChanged,
            self.lags.valueChanged,
            self.azimuths.textChanged,
        ):
            signal.connect(self._announce)

    @property
    def as_scores(self) -> bool:
        return bool(self.values.currentIndex() == 2)

    def parameters(self) -> dict[str, Any] | None:
        """For the `variogram` algorithm, or None until a layer and a field are chosen."""
        layer = self.layers.currentLayer()
        if layer is None or not self.fields.currentField():
            return None
        # The dialog's own value may be a selection of that layer.
        names = ["INPUT", *_INHERITED.split()] if layer is self._first else []
        return {
            "INPUT": layer.id(),
            **{name: self._given[name] for name in names if name in self._given},
            "FIELD": self.fields.currentField(),
            "Z_FIELD": self.depths.currentField(),
            "TRANSFORM": int(self.values.currentIndex() == 1),
            "LAG": self.lag.text().replace(",", "."),
            "LAGS": self.lags.value(),
            "AZIMUTHS": self.azimuths.text(),
        }

    def _choose(self, source: Any) -> Any:
        """Select the dialog's layer, offering it first if it is a file outside the project."""
        if isinstance(source, QgsProcessingFeatureSourceDefinition):
            source = source.source.staticValue()
        if isinstance(source, str) and source:
            self._context = QgsProcessingContext()
            self._context.setProject(QgsProject.instance())
            source = QgsProcessingUtils.mapLayerFromString(source, self._context)
        if not isinstance(source, QgsVectorLayer):
            return None
        if QgsProject.instance().mapLayer(source.id()) is None:
            self.layers.setAdditionalLayers([source])
        self.layers.setLayer(source)
        return source

    def _follow_layer(self, *_: object) -> None:
        for combo in (self.fields, self.depths):
            combo.setLayer(self.layers.currentLayer())

    def _announce(self, *_: object) -> None:
        self.changed.emit()
