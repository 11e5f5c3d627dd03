"""What is chosen in the panel, but for the variogram: a Processing algorithm and its parameters."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from enum import Enum

from qgis.core import QgsVectorLayer, QgsWkbTypes
from qgis.PyQt.QtWidgets import QCheckBox, QFormLayout

from ...algorithms.estimation.autokriging import AutoKriging
from ...algorithms.estimation.dck import Dck
from ...algorithms.estimation.idw import Idw
from ...algorithms.estimation.kriging import Kriging
from ...algorithms.framework.base import Algorithm
from ...algorithms.framework.common import FIELD, HOLE_FIELD, INPUT, MASK, MISSING, USE_Z, Z_FIELD
from ...algorithms.framework.parameters import AnyParameter, Choice
from ...algorithms.groups import depths, inverse_distance, lags, samples, search
from ...algorithms.groups.clipping import CLIP
from ...algorithms.groups.grid import CELL_SIZE
from ...algorithms.groups.kriging_type import TRANSFORM, TYPE, KrigingType
from ...algorithms.groups.levels import Z_SIZE
from ...algorithms.groups.non_detects import NON_DETECTS
from .controls import FieldControl, LayerControl, checked_value, control_for

Parameters = dict[str, object]


class Method(Enum):
    """Projects hold their numbers, so only append."""

    ORDINARY = "Ordinary kriging"
    SIMPLE = "Simple kriging"
    LINEAR = "Kriging with a linear drift"
    QUADRATIC = "Kriging with a quadratic drift"
    DCK = "Distance-constrained kriging"
    IDW = "Inverse distance"
    AUTOMATIC = "Automatic kriging"

    @property
    def algorithm(self) -> type[Algorithm]:
        return {Method.DCK: Dck, Method.IDW: Idw, Method.AUTOMATIC: AutoKriging}.get(self, Kriging)

    @property
    def takes_a_variogram(self) -> bool:
        return self not in (Method.IDW, Method.AUTOMATIC)


METHOD = Choice("METHOD", "Method", "What the preview and Run use.", options=tuple(Method))
OF_SAMPLES = (
    *samples.POSITION,
    HOLE_FIELD,
    MISSING,
    samples.CAP,
    NON_DETECTS,
    samples.DUPLICATES,
)
OF_SEARCH = (
    search.MAX_POINTS,
    search.RADIUS,
    search.MAX_PER_SECTOR,
    search.MAX_PER_HOLE,
    inverse_distance.POWER,
)
OF_GRID = (CELL_SIZE, Z_SIZE, MASK, CLIP)
OF_LAGS = (lags.LAG, lags.LAGS)

_ALL = (INPUT, FIELD, METHOD, TRANSFORM, *OF_SAMPLES, *OF_SEARCH, *OF_GRID, *OF_LAGS)
_AT_FIRST = {CLIP.name: 1}
#: These are in one layer's units, so they do not pass on to another.
_OF_ONE_LAYER = (*OF_SAMPLES, search.RADIUS, search.MAX_PER_HOLE, CELL_SIZE, Z_SIZE, MASK, lags.LAG)
_OF_ONE_FIELD = (samples.CAP, TRANSFORM)


class Choices:
    def __init__(self, on_change: Callable[[], None]) -> None:
        self._on_change = on_change
        self._is_setting = True
        self._subject: tuple[object, object] = None, None  # the layer and the field
        self.controls = {each.name: control_for(each, self._changed) for each in _ALL}
        self.in_3d = QCheckBox()
        self.in_3d.clicked.connect(self._take_offer)
        self.restore({})

    @property
    def layer(self) -> QgsVectorLayer | None:
        return self._layer_in(INPUT)

    @property
    def mask(self) -> QgsVectorLayer | None:
        return self._layer_in(MASK)

    @property
    def method(self) -> Method:
        number = self[METHOD]
        return METHOD.options[number if isinstance(number, int) else 0]

    @property
    def is_ready(self) -> bool:
        """Whether there is a layer, and a field or a Z to be its value."""
        layer = self.layer
        return layer is not None and bool(self[FIELD] or QgsWkbTypes.hasZ(layer.wkbType()))

    def __getitem__(self, parameter: AnyParameter) -> object:
        return self.controls[parameter.name].value()

    def __setitem__(self, parameter: AnyParameter, value: object) -> None:
        self.controls[parameter.name].set(value)

    def form(self, parameters: Sequence[AnyParameter]) -> QFormLayout:
        form = QFormLayout()
        form.setRowWrapPolicy(QFormLayout.RowWrapPolicy.WrapLongRows)
        for parameter in parameters:
            form.addRow(parameter.label, self.controls[parameter.name].widget)
        return form

    def of_samples(self) -> Parameters:
        return self._given(INPUT, FIELD, *OF_SAMPLES)

    def of_variogram(self) -> Parameters:
        """What decides the values that a variogram is of."""
        found = {**self.of_samples(), **self._given(TRANSFORM)}
        if self.method.algorithm is Kriging and self.method is not Method.ORDINARY:
            found[TYPE.name] = TYPE.options.index(KrigingType[self.method.name])
        return found

    def of_points(self) -> Parameters:
        return {**self.of_variogram(), **self._given(*OF_LAGS)}

    def of_estimates(self) -> Parameters:
        return {**self.of_variogram(), **self._given(*OF_SEARCH)}

    def of_run(self) -> Parameters:
        # Automatic kriging would clip unasked.
        return {**self.of_estimates(), CLIP.name: 0, **self._given(*OF_GRID)}

    def state(self) -> Parameters:
        return {name: control.value() for name, control in self.controls.items()}

    def restore(self, state: Mapping[str, object]) -> None:
        self._is_setting = True
        for name, control in self.controls.items():
            control.set(state.get(name, _AT_FIRST.get(name)))
            if name == INPUT.name:
                self.list_fields()
        self._subject = self[INPUT], self[FIELD]
        self._is_setting = False
        self._show_what_applies()

    def list_fields(self) -> None:
        for control in self.controls.values():
            if isinstance(control, FieldControl):
                control.list_fields(self.layer)

    def forget(self, layer_ids: Sequence[str]) -> None:
        for parameter in (INPUT, MASK):
            if self[parameter] in layer_ids:
                self[parameter] = None

    def _layer_in(self, parameter: AnyParameter) -> QgsVectorLayer | None:
        control = self.controls[parameter.name]
        layer = control.layer if isinstance(control, LayerControl) else None
        return layer if isinstance(layer, QgsVectorLayer) else None

    def _given(self, *parameters: AnyParameter) -> Parameters:
        values = {
            each.name: checked_value(self.controls[each.name])
            for each in parameters
            if self._applies(each)
        }
        return {name: value for name, value in values.items() if value is not None}

    def _applies(self, parameter: AnyParameter) -> bool:
        if parameter is CLIP and self[MASK]:
            return False
        offered = {each.name for each in (*self.method.algorithm.parameters, METHOD, *OF_LAGS)}
        return parameter.name in offered

    def _changed(self) -> None:
        if self._is_setting:
            return
        self._is_setting = True
        layer, field = self._subject
        if self[INPUT] != layer:
            self.list_fields()
            if self.layer is None or field not in self.layer.fields().names():
                self._clear(FIELD)
            self._clear(*_OF_ONE_LAYER, *_OF_ONE_FIELD)
        elif self[FIELD] != field:
            self._clear(*_OF_ONE_FIELD)
        self._subject = self[INPUT], self[FIELD]
        self._is_setting = False
        self._show_what_applies()
        self._on_change()

    def _clear(self, *parameters: AnyParameter) -> None:
        for parameter in parameters:
            self[parameter] = None

    def _offer(self) -> depths.Offer | None:
        layer = self.layer
        if layer is None:
            return None
        has_z = QgsWkbTypes.hasZ(layer.wkbType())
        return depths.offer_for(layer.fields().names(), has_z, str(self[FIELD] or ""))

    def _show_what_applies(self) -> None:
        for control in self.controls.values():
            control.widget.setEnabled(self._applies(control.parameter))
        offer = self._offer()
        self.in_3d.setText("In 3D, by hole" if offer and offer.hole_field else "In 3D")
        self.in_3d.setToolTip(f"With {offer}.")
        self.in_3d.setChecked(bool(self[Z_FIELD] or self[USE_Z]))
        self.in_3d.setHidden(offer is None)

    def _take_offer(self, is_taken: bool) -> None:
        offer = self._offer() if is_taken else None
        self._is_setting = True
        self._clear(Z_FIELD, USE_Z, HOLE_FIELD, Z_SIZE, search.MAX_PER_HOLE)
        for parameter, value in offer.settings.items() if offer else ():
            self[parameter] = value
        self._is_setting = False
        self._changed()
