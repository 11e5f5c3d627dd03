"""The editor's choice of samples, lags and directions."""

from __future__ import annotations

from qgis.core import (
    QgsMapLayer,
    QgsMapLayerProxyModel,
    QgsProcessingContext,
    QgsProject,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.gui import QgsFieldComboBox, QgsMapLayerComboBox
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QComboBox, QGridLayout, QLabel, QLineEdit, QSpinBox, QWidget

from ..algorithms.compat import present
from ..algorithms.framework.common import (
    CRS,
    FIELD,
    HOLE_FIELD,
    INPUT,
    USE_Z,
    X_FIELD,
    Y_FIELD,
    Z_FIELD,
)
from ..algorithms.framework.parameters import AnyParameter, Field, Fields
from ..algorithms.groups import (
    coding,
    distribution,
    domains,
    drift,
    indicators,
    lags,
    quality,
    samples,
    search,
    soft,
)
from ..algorithms.groups.grouping import GROUP_FIELD
from ..algorithms.groups.kriging_type import TRANSFORM, TYPE
from ..core.support.numbers import with_point
from .forms import layer_in
from .subjects import SWITCHES, Subject, Values, as_list

#: What an algorithm's dialog says of the samples, beyond what is chosen here.
_SETTINGS = (
    X_FIELD,
    Y_FIELD,
    USE_Z,
    samples.USE_M,
    HOLE_FIELD,
    *samples.SCREENING,
    samples.DUPLICATES,
    GROUP_FIELD,
    CRS,
)
_OF_INDICATORS = (
    indicators.THRESHOLDS,
    indicators.QUANTILES,
    indicators.SHARED_VARIOGRAM,
    *soft.FOR_VALUES,
    soft.SOFT_FIELDS,
)
_OF_VALUES = (
    *quality.SOURCES,
    coding.THRESHOLD,
    coding.CATEGORY,
    coding.STANDARDISE,
    TYPE,
    *drift.PARAMETERS,
    distribution.WEIGHT_FIELD,
    domains.INSIDE,
    domains.CUTOFF,
    search.ANISOTROPY,
)

_USES = {
    Values.LOGARITHMS: "Use this model with Transform set to Logarithm.",
    Values.SCORES: "This model is for Gaussian simulation and spacing studies, not for kriging.",
}

_CHOICES_PER_ROW = 4
_LEAST_STANDARDISED_SILL = 0.5  # an indicator's is at most 1/4, and a standardised one's near 1


class SourcePanel(QWidget):
    changed = pyqtSignal()
    subject_changed = pyqtSignal()  # the values themselves, and not just their lags

    def __init__(self, subject: Subject) -> None:
        super().__init__()
        self._subject = subject
        self.layers = QgsMapLayerComboBox()
        self.fields = QgsFieldComboBox()
        self.depths = QgsFieldComboBox()
        self.values = QComboBox()
        self.lag = QLineEdit()
        self.lags = QSpinBox()
        self.azimuths = QLineEdit()
        self._set_up_choices()
        self._lay_out()
        self._first = self._choose(subject.given.get(INPUT.name))
        self._follow_layer()
        self._connect()

    def _set_up_choices(self) -> None:
        kind = QgsMapLayerProxyModel.Filter
        kinds = kind.PointLayer | kind.LineLayer | kind.NoGeometry
        self.layers.setFilters(kinds)
        self.depths.setAllowEmptyFieldName(True)
        self.fields.setAllowEmptyFieldName(True)
        self.values.addItems([values.value for values in self._subject.offered])
        self.values.setEnabled(len(self._subject.offered) > 1)
        self.lag.setPlaceholderText("automatic")
        self.azimuths.setPlaceholderText("automatic, or such as 0 45 90 135")
        self.lags.setRange(1, 200)
        self.lags.setValue(15)

    def _lay_out(self) -> None:
        choices = {
            "Samples": self.layers,
            "Value": self.fields,
            "Z field (3D)": self.depths,
            "Values": self.values,
            "Directions": self.azimuths,
            "Lag width": self.lag,
            "Lags": self.lags,
        }
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        for number, (label, widget) in enumerate(choices.items()):
            row, place = divmod(number, _CHOICES_PER_ROW)
            label_column = 2 * place
            widget_column = label_column + 1
            grid.addWidget(QLabel(label), row, label_column)
            grid.addWidget(widget, row, widget_column)
            grid.setColumnStretch(widget_column, 1)

    def _connect(self) -> None:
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
        """Show indicators on the scale of a model that was given."""
        is_unscaled = sill < _LEAST_STANDARDISED_SILL
        if is_unscaled and self.chosen is Values.STANDARDISED and not self._subject.switch:
            self.values.setCurrentText(Values.INDICATORS.value)

    def parameters(self) -> dict[str, object] | None:
        """For reading the samples and their lags, or None until a layer and a field are chosen."""
        layer = self.layers.currentLayer()
        if layer is None or not (self.fields.currentField() or _has_ordinates(layer)):
            return None
        source = layer.id() if _is_in_project(layer) else layer
        own = _OF_INDICATORS if self.chosen.are_indicators else _OF_VALUES
        names = [each.name for each in (*_SETTINGS, *own) if self._applies(each)]
        if layer is self._first:  # the dialog's own value may be a selection of that layer
            names.append(INPUT.name)
        given = self._subject.given
        return {
            INPUT.name: source,
            **{name: given[name] for name in names if name in given},
            FIELD.name: self.fields.currentField(),
            Z_FIELD.name: self.depths.currentField(),
            TRANSFORM.name: SWITCHES[TRANSFORM.name].get(self.chosen),
            lags.LAG.name: with_point(self.lag.text()),
            lags.LAGS.name: self.lags.value(),
            lags.AZIMUTHS.name: self.azimuths.text(),
        }

    def changes(self) -> dict[str, object]:
        """What the dialog must change for its run to read the samples as they are read here."""
        subject = self._subject
        layer = self.layers.currentLayer()
        if layer is None or not self.fields.currentField():
            return {}
        changes: dict[str, object] = {}
        if layer is not self._first:
            changes[INPUT.name] = layer.id()
        for name, combo in ((FIELD.name, self.fields), (Z_FIELD.name, self.depths)):
            # Another layer resets the dialog's fields.
            if INPUT.name in changes or combo.currentField() != (subject.given.get(name) or ""):
                changes[name] = combo.currentField() or None
        is_only_a_view = INPUT.name not in subject.settable
        if is_only_a_view and not self.depths.currentField() and not self._applies(Z_FIELD):
            changes.pop(Z_FIELD.name, None)
        if subject.switch and self.chosen is not subject.offered[0]:
            changes[subject.switch] = SWITCHES[subject.switch][self.chosen]
        return changes

    def note(self) -> str:
        """What OK will set besides the model, and what is left for the user to set."""
        changes = self.changes()
        settable = self._subject.settable
        carried = [label for name, label in settable.items() if name in changes]
        notes = [f"OK also sets these in the dialog: {'; '.join(carried)}."] if carried else []
        if len(self._subject.offered) > 1 and self._subject.switch not in settable:
            notes.append(_USES.get(self.chosen, ""))
        if changes.get(Z_FIELD.name) and Z_FIELD.name not in settable:
            notes.append("This model is for a run with the same Z field.")
        return " ".join(filter(None, notes))

    def _applies(self, parameter: AnyParameter) -> bool:
        """Whether the chosen layer has any fields that the dialog names there."""
        if not isinstance(parameter, (Field, Fields)):
            return True
        layer = self.layers.currentLayer()
        if not isinstance(layer, QgsVectorLayer):
            return False
        names = layer.fields().names()
        return all(name in names for name in as_list(self._subject.given.get(parameter.name)))

    def _choose(self, source: object) -> QgsVectorLayer | None:
        """Select the dialog's layer, offering it first if it is a file outside the project."""
        self._context = QgsProcessingContext()
        layer = layer_in(source, self._context)
        if layer is not None:
            if not _is_in_project(layer):
                self.layers.setAdditionalLayers([layer])
            self.layers.setLayer(layer)
        return layer

    def _follow_layer(self, *_: object) -> None:
        for name, combo in ((FIELD.name, self.fields), (Z_FIELD.name, self.depths)):
            wanted = combo.currentField() or self._subject.given.get(name) or ""
            combo.setLayer(self.layers.currentLayer())
            combo.setField(str(wanted))

    def _announce_subject(self, *_: object) -> None:
        self.subject_changed.emit()
        self.changed.emit()

    def _announce(self, *_: object) -> None:
        self.changed.emit()


def _has_ordinates(layer: QgsMapLayer) -> bool:
    """Whether its geometry's Z or M can be the value."""
    if not isinstance(layer, QgsVectorLayer):
        return False
    return QgsWkbTypes.hasZ(layer.wkbType()) or QgsWkbTypes.hasM(layer.wkbType())


def _is_in_project(layer: QgsMapLayer) -> bool:
    return present(QgsProject.instance()).mapLayer(layer.id()) is not None
