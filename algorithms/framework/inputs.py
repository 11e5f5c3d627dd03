"""The parameters of one run, as plain Python values."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsMapLayer,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProperty,
    QgsRasterLayer,
    QgsReferencedRectangle,
    QgsVectorLayer,
)

from ...core.support import limits
from ...core.support.errors import KrigboxError, require
from ...core.support.feedback import Feedback
from ...core.support.numbers import exact, parse_list
from ..compat import is_null
from ..storage.gdal_errors import opening_layers
from ..storage.origins import Origin, is_our_raster, origins_of
from ..storage.snapshots import RasterInput, VectorInput

Input = TypeVar("Input", VectorInput, RasterInput)

_LAYER_HINTS = {
    "source": QgsProcessingUtils.LayerHint.Vector,
    "raster": QgsProcessingUtils.LayerHint.Raster,
    "multilayer": QgsProcessingUtils.LayerHint.UnknownType,
}
_COORDINATES = re.compile(r"[-+.\d\seE]+,|(EPSG|ESRI|WKT|PROJ4?):", re.I)
_PASSWORD = re.compile(r"\b(?:password|pwd)=(?:'(?:\\.|[^'])*'|[^\s;&]*)|(?<=://)[^/@\s]+@", re.I)


class Parameters:
    """One that is left empty, or is not declared, is None.

    Layers are read only while this is made, which must be on the main thread.
    """

    def __init__(self, algorithm: Any, parameters: Any, context: Any, feedback: Feedback) -> None:
        self.algorithm, self.parameters, self.context = algorithm, dict(parameters), context
        self.feedback = feedback
        #: The parameters that are not at their defaults, as `qgis_process` would take them.
        self.settings: dict[str, Any] = {}
        #: What those settings cannot say of each input, such as a selection or a feature limit.
        self.unstated: dict[str, str] = {}
        #: Where the data of every input are stored.
        self.origins: list[Origin] = []
        self._layers: dict[str, list[VectorInput | RasterInput | None]] = {}
        for definition in algorithm.parameterDefinitions():
            if self.given(definition.name()):
                self._take(definition.name(), definition.type())

    def _take(self, name: str, kind: str) -> None:
        """Note a parameter's setting, and take what is needed of any layer in it."""
        value = self.raw(name)
        if kind in _LAYER_HINTS:
            part = value if isinstance(value, QgsProcessingFeatureSourceDefinition) else None
            items = _flattened(value)
            layers = [self._layer_in(item, _LAYER_HINTS[kind]) for item in items]
            self._layers[name] = [self._snapshot(layer, part) for layer in layers]
            self._note_unstated(name)
            value = [layer or item for layer, item in zip(layers, items)]
            value = value if kind == "multilayer" else value[0]
        elif kind in ("extent", "crs") and (layer := self._layer_behind(value)) is not None:
            if not is_our_raster(layer):  # a result may lend its extent to its successor
                self.origins += origins_of(layer, self.context.project())
            extent = QgsReferencedRectangle(layer.extent(), layer.crs())
            value = self.parameters[name] = extent if kind == "extent" else layer.crs()
        elif kind == "crs":  # it may be the project's
            self.parameters[name] = self.read("Crs", name)
        elif kind == "file":
            self.origins.append(Origin(Path(self.read("File", name)).absolute()))
        if self.changed(name):
            self.settings[name] = _plain(value)

    def _note_unstated(self, name: str) -> None:
        facts = []
        for layer in self._layers[name]:
            if isinstance(layer, VectorInput):
                facts += layer.restrictions
                if layer.has_edits:
                    facts.append("unsaved edits")
                if layer.has_added_fields:
                    facts.append("the project's joined or virtual fields")
        if facts:
            self.unstated[name] = " and ".join(facts)

    def _layer_in(self, value: object, hint: QgsProcessingUtils.LayerHint) -> QgsMapLayer | None:
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            value = value.sink
        value = getattr(value, "source", value) if not isinstance(value, QgsMapLayer) else value
        if isinstance(value, QgsProperty):
            value = value.value(self.context.expressionContext())[0]
        if isinstance(value, QgsMapLayer):
            return value
        with opening_layers():
            return QgsProcessingUtils.mapLayerFromString(str(value), self.context, True, hint)

    def _layer_behind(self, value: object) -> QgsMapLayer | None:
        """The layer that stands for an extent or a CRS, if one does."""
        if isinstance(value, str) and _COORDINATES.match(value):
            return None
        if isinstance(value, (str, QgsMapLayer, QgsProcessingFeatureSourceDefinition)):
            return self._layer_in(value, QgsProcessingUtils.LayerHint.UnknownType)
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

    def raw(self, name: str) -> Any:
        """The value as it was passed, or else the default."""
        definition = self.algorithm.parameterDefinition(name)
        if definition is None:
            return None
        value = self.parameters.get(name)
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            value = value.sink
        if isinstance(value, QgsProperty):
            value = value.value(self.context.expressionContext())[0]
        for candidate in (value, definition.defaultValue()):
            blank = isinstance(candidate, str) and not candidate.strip()
            if not (blank or is_null(candidate) or (isinstance(candidate, list) and not candidate)):
                return candidate
        return None

    def given(self, name: str) -> bool:
        return self.raw(name) is not None

    def changed(self, name: str) -> bool:
        """Whether the value is other than the default."""
        if not self.given(name):
            return False
        default = self.algorithm.parameterDefinition(name).defaultValue()
        if is_null(default):
            return True
        value, usual = (str(v).lower().removesuffix(".0") for v in (self.raw(name), default))
        return value != usual

    def read(self, kind: str, name: str, *extra: Any) -> Any:
        """Call Processing's `parameterAs<kind>`."""
        if not self.given(name):
            return None
        reader = getattr(self.algorithm, f"parameterAs{kind}")
        return reader({name: self.parameters.get(name)}, name, self.context, *extra)

    def number(self, name: str, *, any_size: bool = False) -> Any:
        """`any_size` suits limits and codes, which are only compared: 1e300 can mean none."""
        raw = self.raw(name)
        if isinstance(raw, str) and re.search(r"[0-9],[0-9]", raw):  # QGIS would take it for 0
            raise KrigboxError(f"{name} is '{raw}'. Write one number, with a decimal point.")
        value = self.read("Double", name)
        require(value is None or math.isfinite(value), f"{name} must be a finite number.")
        if value is not None and not any_size:
            _require_moderate(name, value)
        return value

    def positive(self, name: str, *, any_size: bool = False) -> Any:
        value = self.number(name, any_size=any_size)
        if value is not None:
            require(value > 0, f"{name} must be positive, not {value}.")
            require(
                any_size or value >= 1 / limits.MAGNITUDE,
                f"{name} is {value:g}, too small to compute with. Check it, and its unit.",
            )
        return value

    def integer(self, name: str) -> Any:
        return self.read("Int", name)

    def choice(self, name: str) -> int:
        return self.read("Enum", name) or 0

    def flag(self, name: str) -> bool:
        return bool(self.read("Boolean", name))

    def text(self, name: str) -> Any:
        value = self.raw(name)
        if isinstance(value, (list, tuple)):  # a script may pass a list of numbers as a list
            return "; ".join(map(str, value))
        return None if value is None else str(value)

    def numbers(self, name: str, *, any_size: bool = False) -> list[float]:
        """A list typed as text. The log repeats it, as a comma can mean two things."""
        numbers = parse_list(self.text(name) or "", name)
        for number in () if any_size else numbers:
            _require_moderate(name, number)
        if numbers:
            self.feedback.info(f"{name}: {'; '.join(map(exact, numbers))}")
        return numbers

    def fields(self, name: str) -> list[str]:
        return (
            self.read(
                "Strings" if hasattr(self.algorithm, "parameterAsStrings") else "Fields", name
            )
            or []
        )

    def crs(self, name: str) -> QgsCoordinateReferenceSystem | None:
        return self.read("Crs", name)

    def sources(self, name: str) -> list[VectorInput]:
        return self._opened(name, VectorInput, "a layer")

    def source(self, name: str) -> VectorInput:
        require(self.given(name), f"{name} is empty. Set it.")
        return self.sources(name)[0]

    def rasters(self, name: str) -> list[RasterInput]:
        return self._opened(name, RasterInput, "a raster")

    def raster(self, name: str) -> RasterInput | None:
        return next(iter(self.rasters(name)), None)

    def _opened(self, name: str, kind: type[Input], what: str) -> list[Input]:
        layers = self._layers.get(name, [])
        opened = [layer for layer in layers if isinstance(layer, kind)]
        require(len(opened) == len(layers), f"{name} cannot be opened as {what}.")
        return opened

    def is_temporary(self, name: str) -> bool:
        """Whether an output is merely at the dialog's default."""
        return str(self.raw(name)).startswith(("TEMPORARY_OUTPUT", "memory:"))

    def refuse(self, reason: str, *names: str) -> None:
        """Stop if any of these is given, as it could not be honoured."""
        for name in filter(self.given, names):
            raise KrigboxError(f"{name} {reason}")

    def unused(self, reason: str, *names: str) -> None:
        """Say so if any of these is set, as it changes nothing in this run."""
        for name in names:
            if self.changed(name):
                self.feedback.warn(f"{name} has no effect here: {reason}.")

    @contextmanager
    def reading(self, name: str) -> Iterator[None]:
        """Name the parameter in any error of ours."""
        try:
            yield
        except KrigboxError as error:
            raise KrigboxError(f"{name}: {error}") from None


def _require_moderate(name: str, number: float) -> None:
    require(
        abs(number) <= limits.MAGNITUDE,
        f"{name} is {number:g}, too large to compute with. Check it, and its unit.",
    )


def _flattened(value: object) -> list[object]:
    """A model may pass lists of lists."""
    if isinstance(value, (list, tuple)):
        return [item for part in value for item in _flattened(part)]
    return [value]


def _plain(value: Any) -> Any:
    if isinstance(value, (list, tuple)):
        return [_plain(item) for item in value]
    if isinstance(value, (bool, int, float)):
        return value
    if isinstance(value, QgsMapLayer):
        provider = value.providerType()
        value = ("" if provider in ("ogr", "gdal") else f"{provider}://") + value.source()
    elif hasattr(value, "authid"):
        value = value.authid() or f"WKT:{value.toWkt()}"
    elif hasattr(value, "xMinimum"):
        corners = value.xMinimum(), value.xMaximum(), value.yMinimum(), value.yMaximum()
        value = ",".join(map(exact, corners)) + _crs_suffix(value)
    elif hasattr(value, "x"):
        value = f"{exact(value.x())},{exact(value.y())}{_crs_suffix(value)}"
    return _PASSWORD.sub("", str(value))


def _crs_suffix(value: Any) -> str:
    return f" [{value.crs().authid()}]" if hasattr(value, "crs") and value.crs().authid() else ""
