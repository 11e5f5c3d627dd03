"""A widget for each kind of parameter. Its value is what Processing takes, and JSON can hold."""

from __future__ import annotations

from collections.abc import Callable

from qgis.core import QgsMapLayer, QgsMapLayerProxyModel, QgsProject, QgsVectorLayer
from qgis.gui import QgsFieldComboBox, QgsMapLayerComboBox
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QCheckBox, QComboBox, QLabel, QLineEdit, QSizePolicy, QWidget

from ...algorithms.compat import present
from ...algorithms.framework.parameters import (
    AnyParameter,
    Choice,
    Field,
    Flag,
    Numbers,
    Polygons,
    Raster,
    Table,
)
from ...core.support.errors import KrigboxError
from ...core.support.numbers import read_number, with_point

_Kind = QgsMapLayerProxyModel.Filter
_LEAST_LETTERS = 4


class Control:
    """`value` is None while it is empty."""

    widget: QWidget

    def __init__(self, parameter: AnyParameter, on_change: Callable[[], None]) -> None:
        self.parameter = parameter
        self.widget.setToolTip(parameter.help)
        self.widget.setObjectName(parameter.name)
        self._on_change = on_change
        if isinstance(self.widget, QComboBox):
            narrow(self.widget)

    def value(self) -> object:
        raise NotImplementedError

    def set(self, value: object) -> None:
        raise NotImplementedError

    def _changed(self, *_: object) -> None:
        self._on_change()


class LayerControl(Control):
    widget: QgsMapLayerComboBox

    def __init__(self, parameter: AnyParameter, on_change: Callable[[], None]) -> None:
        self.widget = QgsMapLayerComboBox()
        super().__init__(parameter, on_change)
        self.widget.setAllowEmptyLayer(True)
        kinds = _Kind.PointLayer | _Kind.LineLayer | _Kind.NoGeometry
        if isinstance(parameter, (Polygons, Raster)):
            kinds = _Kind.PolygonLayer if isinstance(parameter, Polygons) else _Kind.RasterLayer
        self.widget.setFilters(kinds)
        self.widget.setLayer(None)
        self._id: str | None = None
        # Not `layerChanged`: when its layer is removed, the box moves on to one that nobody chose.
        self.widget.activated.connect(self._take)

    @property
    def layer(self) -> QgsMapLayer | None:
        return present(QgsProject.instance()).mapLayer(self._id or "")

    def value(self) -> str | None:
        return self._id

    def set(self, value: object) -> None:
        """A layer that the project lacks, or that is of another kind, counts as none."""
        layer = present(QgsProject.instance()).mapLayer(str(value or ""))
        self.widget.setLayer(layer)
        if self.widget.currentLayer() is not layer:
            self.widget.setLayer(None)
        self._take()

    def _take(self, *_: object) -> None:
        layer = self.widget.currentLayer()
        self._id = None if layer is None else layer.id()
        self._changed()


class FieldControl(Control):
    widget: QgsFieldComboBox

    def __init__(self, parameter: AnyParameter, on_change: Callable[[], None]) -> None:
        self.widget = QgsFieldComboBox()
        super().__init__(parameter, on_change)
        self.widget.setAllowEmptyFieldName(True)
        self._name: str | None = None
        # Not `fieldChanged`: when its field is deleted, the box moves on to one that nobody chose.
        self.widget.activated.connect(lambda: self.set(self.widget.currentField()))

    def value(self) -> str | None:
        """Even if the layer lacks it for now, which reading the samples then says."""
        return self._name

    def set(self, value: object) -> None:
        self._name = str(value or "") or None
        self.widget.setField(self._name or "")
        self._changed()

    def list_fields(self, layer: QgsVectorLayer | None) -> None:
        self.widget.setLayer(layer)
        self.widget.setField(self._name or "")


class _FlagControl(Control):
    widget: QCheckBox

    def __init__(self, parameter: AnyParameter, on_change: Callable[[], None]) -> None:
        self.widget = QCheckBox()
        super().__init__(parameter, on_change)
        self.widget.toggled.connect(self._changed)

    def value(self) -> bool | None:
        return self.widget.isChecked() or None

    def set(self, value: object) -> None:
        self.widget.setChecked(bool(value))


class _ChoiceControl(Control):
    widget: QComboBox

    def __init__(
        self, parameter: AnyParameter, labels: list[str], on_change: Callable[[], None]
    ) -> None:
        self.widget = QComboBox()
        super().__init__(parameter, on_change)
        self.widget.addItems(labels)
        self.widget.currentIndexChanged.connect(self._changed)

    def value(self) -> int | None:
        return self.widget.currentIndex() or None

    def set(self, value: object) -> None:
        is_option = isinstance(value, int) and 0 <= value < self.widget.count()
        self.widget.setCurrentIndex(value if isinstance(value, int) and is_option else 0)


class _TypedControl(Control):
    widget: QLineEdit

    def __init__(self, parameter: AnyParameter, on_change: Callable[[], None]) -> None:
        self.widget = QLineEdit()
        super().__init__(parameter, on_change)
        default = parameter.definition().defaultValue()
        self.widget.setPlaceholderText("not set" if default is None else f"{default:g}")
        self.widget.textChanged.connect(self._changed)

    def value(self) -> str | None:
        text = self.widget.text().strip()
        return text or None

    def set(self, value: object) -> None:
        self.widget.setText(str(value or ""))


def control_for(parameter: AnyParameter, on_change: Callable[[], None]) -> Control:
    if isinstance(parameter, (Table, Raster)):
        return LayerControl(parameter, on_change)
    if isinstance(parameter, Field):
        return FieldControl(parameter, on_change)
    if isinstance(parameter, Flag):
        return _FlagControl(parameter, on_change)
    if isinstance(parameter, Choice):
        return _ChoiceControl(parameter, [each.value for each in parameter.options], on_change)
    return _TypedControl(parameter, on_change)


def checked_value(control: Control) -> object:
    """With a typed number as a number: Processing would take any other text for 0."""
    value = control.value()
    if not isinstance(control, _TypedControl) or isinstance(control.parameter, Numbers):
        return value
    number = None if value is None else read_number(with_point(str(value)))
    definition = control.parameter.definition()
    if value is not None and (number is None or not definition.checkValueIsAcceptable(number)):
        is_unclear = number is None and "," in str(value)
        remedy = "Write it without the comma" if is_unclear else "Correct or clear it"
        raise KrigboxError(f"{control.parameter.label} cannot be '{value}'. {remedy}.")
    return int(number) if number is not None and number.is_integer() else number


def narrow(box: QComboBox) -> QComboBox:
    """So that a long name does not widen the panel."""
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMinimumContentsLength(_LEAST_LETTERS)
    return box


class Remark(QLabel):
    """Plain text that wraps, and takes no room while it is empty."""

    def __init__(self) -> None:
        super().__init__()
        self.setWordWrap(True)
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.hide()

    def say(self, *lines: str) -> None:
        text = "\n".join(filter(None, lines))
        self.setText(text)
        self.setVisible(bool(text))
