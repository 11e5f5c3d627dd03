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

from .subjects import SWITCHES, Subject, Values

#: What an algorithm's dialog says of the samples, beyond what is chosen here.
_SETTINGS = "X_FIELD Y_FIELD USE_Z HOLE_FIELD MISSING TRIM_MIN TRIM_MAX DUPLICATES CRS"
_OF_INDICATORS = "THRESHOLDS QUANTILES SHARED_VARIOGRAM SD_FIELD LOW_FIELD HIGH_FIELD SOFT_FIELDS"
_OF_VALUES = """ERROR_FIELD ERROR_TYPE VOLUME_FIELD POINT_VOLUME RELATIVE_PER_SAMPLE THRESHOLD
CATEGORY STANDARDISE TYPE DRIFT DRIFT_FIELDS WEIGHT_FIELD INSIDE ANISOTROPY"""

_USES = {
    Values.LOGARITHMS: "Use this model with Transform set to Logarithm.",
    Values.SCORES: "This model is for Gaussian simulation and spacing studies, not for kriging.",
}


class SourcePanel(QWidget):
    changed = pyqtSignal()
    subject_changed = pyqtSignal()  # the values themselves, and not just their lags

    def __init__(self, subject: Subject) -> None:
        super().__init__()
        self._subject, given = subject, subject.given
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
        self.values.addItems([values.value for values in subject.offered])
        self.values.setEnabled(len(subject.offered) > 1)
        self.lag.setPlaceholderText("automatic")
        self.azimuths.setPlaceholderText("automatic, or such as 0 45 90 135")
        self.lags.setRange(1, 200)
        self.lags.setValue(15)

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
        self.layers.layerChanged.connect(self._follow_layer)
        for signal in (
            self.layers.layerChanged,
            self.fields.fieldChanged,
            self.depths.fieldChanged,
            self.values.currentIndexChanged,
        ):
            signal.connect(self._announce_subject)
        for signal in (self.lag.textChanged, self.lags.valueChanged, self.azimuths.textChanged):
            signal.connect(self._announce)

    @property
    def chosen(self) -> Values:
        return Values(self.values.currentText())

    def suit_sill(self, sill: float) -> None:
        """Show indicators on the scale of a model that was given. Theirs is at most 1/4."""
        if self.chosen is Values.STANDARDISED and sill < 0.5 and not self._subject.switch:
            self.values.setCurrentText(Values.INDICATORS.value)

    def parameters(self) -> dict[str, Any] | None:
        """For reading the samples and their lags, or None until a layer and a field are chosen."""
        layer = self.layers.currentLayer()
        if layer is None or not self.fields.currentField():
            return None
        own = _OF_INDICATORS if self.chosen.are_indicators else _OF_VALUES
        names = [*_SETTINGS.split(), *own.split()]
        if layer is self._first:  # the dialog's own value may be a selection of that layer
            names.append("INPUT")
        names = [name for name in names if "FIELD" not in name or self._has_fields(name)]
        given = self._subject.given
        return {
            "INPUT": layer.id() if QgsProject.instance().mapLayer(layer.id()) else layer,
            **{name: given[name] for name in names if name in given},
            "FIELD": self.fields.currentField(),
            "Z_FIELD": self.depths.currentField(),
            "TRANSFORM": int(self.chosen is Values.LOGARITHMS),
            "LAG": self.lag.text().replace(",", "."),
            "LAGS": self.lags.value(),
            "AZIMUTHS": self.azimuths.text(),
        }

    def changes(self) -> dict[str, Any]:
        """What the dialog must change for its run to read the samples as they are read here."""
        subject, layer, changes = self._subject, self.layers.currentLayer(), {}
        if layer is None or not self.fields.currentField():
            return {}
        if layer is not self._first:
            changes["INPUT"] = layer.id()
        for name, combo in (("FIELD", self.fields), ("Z_FIELD", self.depths)):
            # Another layer resets the dialog's fields.
            if "INPUT" in changes or combo.currentField() != (subject.given.get(name) or ""):
                changes[name] = combo.currentField() or None
        is_only_a_view = "INPUT" not in subject.settable
        if is_only_a_view and not self.depths.currentField() and not self._has_fields("Z_FIELD"):
            changes.pop("Z_FIELD", None)
        if subject.switch and self.chosen is not subject.offered[0]:
            changes[subject.switch] = SWITCHES[subject.switch][self.chosen]
        return changes

    def note(self) -> str:
        """What OK will set besides the model, and what is left for the user to set."""
        changes, settable = self.changes(), self._subject.settable
        carried = [label for name, label in settable.items() if name in changes]
        notes = [f"OK also sets these in the dialog: {'; '.join(carried)}."] if carried else []
        if len(self._subject.offered) > 1 and self._subject.switch not in settable:
            notes.append(_USES.get(self.chosen, ""))
        if changes.get("Z_FIELD") and "Z_FIELD" not in settable:
            notes.append("This model is for a run with the same Z field.")
        return " ".join(filter(None, notes))

    def _has_fields(self, parameter: str) -> bool:
        """Whether the chosen layer has what the dialog names there."""
        named = self._subject.given.get(parameter)
        names = self.layers.currentLayer().fields().names()
        return all(name in names for name in (named if isinstance(named, list) else [named]))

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
        for name, combo in (("FIELD", self.fields), ("Z_FIELD", self.depths)):
            wanted = combo.currentField() or self._subject.given.get(name) or ""
            combo.setLayer(self.layers.currentLayer())
            combo.setField(str(wanted))

    def _announce_subject(self, *_: object) -> None:
        self.subject_changed.emit()
        self.changed.emit()

    def _announce(self, *_: object) -> None:
        self.changed.emit()
