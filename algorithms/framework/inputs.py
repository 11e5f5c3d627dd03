"""What was passed to one run."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

from qgis.core import (
    QgsMapLayer,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingParameterDefinition,
    QgsProcessingUtils,
    QgsProperty,
    QgsRasterLayer,
    QgsReferencedRectangle,
    QgsVectorLayer,
)

from ...core.support.errors import KrigboxError
from ..compat import is_null, present
from ..storage.address import TEMPORARY
from ..storage.gdal_errors import opening_layers
from ..storage.origins import Origin, is_our_raster, origins_of
from ..storage.snapshots import RasterInput, VectorInput
from .log import Log
from .parameters import (
    AnyParameter,
    Extent,
    File,
    Output,
    Parameter,
    Passed,
    Raster,
    Rasters,
    ReferenceSystem,
    Table,
    TableOrFile,
    Tables,
)
from .recording import Recorded, recorded

Value = TypeVar("Value")
Hint = QgsProcessingUtils.LayerHint

_COORDINATES = re.compile(r"[-+.\d\seE]+,|(EPSG|ESRI|WKT|PROJ4?):", re.I)


class Inputs:
    """`inputs[PARAMETER]` is its value. One that the algorithm does not have counts as empty.

    Layers are read only while this is made, which must be on the main thread.
    """

    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        declared: Sequence[AnyParameter],
        values: Mapping[str, object],
        context: QgsProcessingContext,
        feedback: Log,
    ) -> None:
        self.algorithm = algorithm
        self.declared = {parameter.name: parameter for parameter in declared}
        self.context = context
        self.feedback = feedback
        #: The parameters that are not at their defaults, as `qgis_process` would take them.
        self.settings: dict[str, Recorded] = {}
        #: What those settings cannot say of each input, such as a selection or a feature limit.
        self.unstated: dict[str, str] = {}
        #: Where the data of every input are stored.
        self.origins: list[Origin] = []
        self._values = dict(values)
        self._layers: dict[str, list[VectorInput | RasterInput | None]] = {}
        for parameter in filter(self.given, declared):
            value = self._take(parameter)
            if self.changed(parameter):
                self.settings[parameter.name] = recorded(value)

    def __getitem__(self, parameter: Parameter[Value]) -> Value:
        if not self.given(parameter):
            return parameter.when_empty()
        return parameter.read(self.passed(parameter))

    def has(self, parameter: AnyParameter) -> bool:
        """Whether this algorithm offers it. One's output may be named like another's input."""
        own = self.declared.get(parameter.name)
        return own is not None and isinstance(own, Output) == isinstance(parameter, Output)

    def given(self, *parameters: AnyParameter) -> bool:
        """Whether it, or any of them, has a value: the user's or a default."""
        return any(self._value(parameter) is not None for parameter in parameters)

    def changed(self, parameter: AnyParameter) -> bool:
        """Whether its value is other than the default."""
        if not self.given(parameter):
            return False
        default = self._definition(parameter).defaultValue()
        return is_null(default) or _comparable(self._value(parameter)) != _comparable(default)

    def imply(self, parameter: AnyParameter, value: object) -> None:
        """Take this for a parameter that the user left alone, as the data say what it must be."""
        if self.has(parameter) and not self.changed(parameter):
            self._values[parameter.name] = value

    def imply_same(self, parameter: Raster, other: Raster) -> None:
        """The same, with the layer of another parameter."""
        if self.has(parameter) and not self.given(parameter):
            self._values[parameter.name] = self._values[other.name]
            self._layers[parameter.name] = self._layers[other.name]

    def is_temporary(self, output: Output) -> bool:
        """Whether an output is merely at the dialog's default."""
        return self[output].startswith((TEMPORARY, "memory:"))

    def refuse(self, reason: str, *parameters: AnyParameter) -> None:
        """Stop if any of these is given, as it could not be honoured."""
        for parameter in parameters:
            if self.given(parameter):
                raise KrigboxError(f"{parameter} {reason}")

    def unused(self, reason: str, *parameters: AnyParameter) -> None:
        """Say so if any of these is set, as it changes nothing in this run."""
        for parameter in parameters:
            if self.changed(parameter):
                self.feedback.warn(f"{parameter} has no effect here: {reason}.")

    @contextmanager
    def reading(self, parameter: AnyParameter) -> Iterator[None]:
        """Name the parameter in any error of ours."""
        try:
            yield
        except KrigboxError as error:
            raise KrigboxError(f"{parameter}: {error}") from None

    def passed(self, parameter: AnyParameter) -> Passed:
        """What Processing's own readers need of one that is given."""
        name = parameter.name
        return Passed(
            value=self._value(parameter),
            definition=self._definition(parameter),
            arguments={name: self._values.get(name)},
            context=self.context,
            layers=self._layers.get(name, []),
            feedback=self.feedback,
        )

    def _definition(self, parameter: AnyParameter) -> QgsProcessingParameterDefinition:
        return present(self.algorithm.parameterDefinition(parameter.name))

    def _value(self, parameter: AnyParameter) -> object:
        """As it was passed, or else the default; None if both are empty."""
        if not self.has(parameter):
            return None
        value = self._evaluated(self._values.get(parameter.name))
        if _is_empty(value):
            value = self._definition(parameter).defaultValue()
        return None if _is_empty(value) else value

    def _evaluated(self, value: object) -> object:
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            value = value.sink
        if isinstance(value, QgsProperty):
            return value.value(self.context.expressionContext())[0]
        return value

    def _take(self, parameter: AnyParameter) -> object:
        """Take what is needed of any layer or file in a parameter. Returns what to record."""
        value = self._value(parameter)
        if isinstance(parameter, Table):
            return self._take_layers(parameter, Hint.Vector)[0]
        if isinstance(parameter, Raster):
            return self._take_layers(parameter, Hint.Raster)[0]
        if isinstance(parameter, (Tables, Rasters)):
            return self._take_layers(parameter, Hint.UnknownType)
        if isinstance(parameter, (Extent, ReferenceSystem)):
            layer = self._layer_behind(value)
            if layer is not None:
                return self._take_placement(parameter, layer)
        if isinstance(parameter, ReferenceSystem):  # it may be the project's
            self._values[parameter.name] = self[parameter]
        if isinstance(parameter, File):
            self.origins.append(Origin(self[parameter].absolute()))
        return value

    def _take_layers(self, parameter: AnyParameter, hint: Hint) -> list[object]:
        value = self._value(parameter)
        part = value if isinstance(value, QgsProcessingFeatureSourceDefinition) else None
        items = _flattened(value)
        layers = [self._layer_in(item, hint) for item in items]
        snapshots = [self._snapshot(layer, part) for layer in layers]
        self._layers[parameter.name] = snapshots
        if isinstance(parameter, TableOrFile) and None in snapshots:
            self.origins.append(Origin(Path(str(value)).absolute()))
        if facts := [fact for snapshot in snapshots for fact in _unstated(snapshot)]:
            self.unstated[parameter.name] = " and ".join(facts)
        return [layer or item for layer, item in zip(layers, items)]

    def _take_placement(self, parameter: Extent | ReferenceSystem, layer: QgsMapLayer) -> object:
        """The extent or the CRS that a layer stands for."""
        if not is_our_raster(layer):  # a result may lend its extent to its successor
            self.origins += origins_of(layer, self.context.project())
        if isinstance(parameter, Extent):
            self._values[parameter.name] = QgsReferencedRectangle(layer.extent(), layer.crs())
        else:
            self._values[parameter.name] = layer.crs()
        return self._values[parameter.name]

    def _layer_in(self, value: object, hint: Hint) -> QgsMapLayer | None:
        if not isinstance(value, QgsMapLayer):  # a definition of features or of a raster
            value = getattr(value, "source", value)
        value = self._evaluated(value)
        if isinstance(value, QgsMapLayer):
            return value
        with opening_layers():
            return QgsProcessingUtils.mapLayerFromString(str(value), self.context, True, hint)

    def _layer_behind(self, value: object) -> QgsMapLayer | None:
        """The layer that stands for an extent or a CRS, if one does."""
        if isinstance(value, str) and _COORDINATES.match(value):
            return None
        if isinstance(value, (str, QgsMapLayer, QgsProcessingFeatureSourceDefinition)):
            return self._layer_in(value, Hint.UnknownType)
        return None

    def _snapshot(
        self, layer: QgsMapLayer | None, part: QgsProcessingFeatureSourceDefinition | None
    ) -> VectorInput | RasterInput | None:
        if layer is None or not layer.isValid():
            return None
        self.origins += origins_of(layer, self.context.project())
        if isinstance(layer, QgsVectorLayer):
            return VectorInput(layer, self.context, part)
        return RasterInput.of(layer) if isinstance(layer, QgsRasterLayer) else None


def _is_empty(value: object) -> bool:
    if isinstance(value, str):
        return not value.strip()
    return not value if isinstance(value, list) else is_null(value)


def _comparable(value: object) -> str:
    """A command line passes 2.0 as "2", and True as "true"."""
    return str(value).lower().removesuffix(".0")


def _unstated(layer: VectorInput | RasterInput | None) -> list[str]:
    if not isinstance(layer, VectorInput):
        return []
    facts = list(layer.restrictions)
    if layer.has_edits:
        facts.append("unsaved edits")
    if layer.has_added_fields:
        facts.append("the project's joined or virtual fields")
    return facts


def _flattened(value: object) -> list[object]:
    """A model may pass lists of lists."""
    if isinstance(value, (list, tuple)):
        return [item for part in value for item in _flattened(part)]
    return [value]
