"""One run of an algorithm: its parameters, its log and its results."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsMapLayer,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProperty,
)

from ..core import engine
from ..core.cluster import Cluster, connect
from ..core.driver import core_count, in_background
from ..core.errors import KrigboxError, require
from ..core.feedback import Feedback, counted
from ..core.numbers import exact, parse_list
from .compat import is_null
from .io.staging import Staging


class Log(Feedback):
    """Passes the core's messages to Processing, each once, and keeps them for the report."""

    def __init__(self, feedback: Any) -> None:
        self._feedback = feedback
        self.listeners: list[Callable[[float], None]] = []  # of progress
        self.messages: dict[str, bool] = {}  # true for a warning

    def info(self, message: str) -> None:
        if message not in self.messages:
            self.messages[message] = False
            self._feedback.pushInfo(message)

    def warn(self, message: str) -> None:
        if message not in self.messages:
            self.messages[message] = True
            self._feedback.pushWarning(message)

    def progress(self, fraction: float) -> None:
        self._feedback.setProgress(100 * fraction)
        for listener in self.listeners:
            listener(fraction)

    def cancelled(self) -> bool:
        return bool(self._feedback.isCanceled())


class Job:
    """Reads parameters as plain Python values. One left empty, or not declared, is None."""

    def __init__(self, algorithm: Any, parameters: Any, context: Any, feedback: Any) -> None:
        self.algorithm, self.parameters, self.context = algorithm, parameters, context
        self.feedback = Log(feedback)
        self.staging = Staging()
        self.results: dict[str, Any] = {}
        self._resources = ExitStack()

    def run(self) -> dict[str, Any]:
        """Execute the algorithm. Its files appear only if all of it succeeds."""
        for definition in self.algorithm.parameterDefinitions():
            if not definition.flags() & definition.Flag.FlagOptional:
                require(self.given(definition.name()), f"{definition.name()} is empty. Set it.")
        with self.staging, self._resources, engine.session(self.feedback, core_count()) as session:
            self.feedback.listeners.append(session.progress)
            self.staging.protect(*self._input_files())
            self.algorithm.execute(self)
            self.feedback.check()
        if session.used_numpy:
            self.feedback.info(
                f"{'Part of this job' if session.used_numba else 'This job'} ran on "
                "numpy and scipy, "
                "which was quicker than compiling. Check the setup compiles everything ahead."
            )
        return self.results

    @cached_property
    def cluster(self) -> Cluster | None:
        if not self.given("SCHEDULER"):
            return None
        return self._resources.enter_context(connect(self.text("SCHEDULER").strip(), self.feedback))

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
        value, usual = (str(v).lower().removesuffix(".0") for v in (self.raw(name), default))
        return value != usual

    def read(self, kind: str, name: str, *extra: Any) -> Any:
        """Call Processing's `parameterAs<kind>`."""
        if not self.given(name):
            return None
        reader = getattr(self.algorithm, f"parameterAs{kind}")
        return reader(self.parameters, name, self.context, *extra)

    def number(self, name: str) -> Any:
        raw = self.raw(name)
        if isinstance(raw, str) and re.search(r"[0-9],[0-9]", raw):  # QGIS would take it for 0
            raise KrigboxError(f"{name} is '{raw}'. Write one number, with a decimal point.")
        value = self.read("Double", name)
        require(value is None or math.isfinite(value), f"{name} must be a finite number.")
        return value

    def positive(self, name: str) -> Any:
        value = self.number(name)
        require(value is None or value > 0, f"{name} must be positive, not {value}.")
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

    def numbers(self, name: str) -> list[float]:
        """A list typed as text. The log repeats it, as a comma can mean two things."""
        numbers = parse_list(self.text(name) or "", name)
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

    def layer(self, name: str) -> Any:
        """The vector layer behind a source, whatever part of it is selected."""
        value = self.raw(name)
        if isinstance(value, QgsProcessingFeatureSourceDefinition):
            value = value.source.staticValue()
        return self.algorithm.parameterAsVectorLayer({name: value}, name, self.context)

    def is_temporary(self, name: str) -> bool:
        """Whether an output is merely at the dialog's default."""
        return str(self.raw(name)).startswith(("TEMPORARY_OUTPUT", "memory:"))

    def _input_files(self) -> list[Path]:
        inputs = (
            d.name() for d in self.algorithm.parameterDefinitions() if d.type() in _FILE_TYPES
        )
        values = [self._plain(self.raw(name)) for name in inputs if self.given(name)]
        return [
            Path(str(v).partition("|")[0])
            for value in values
            for v in (value if isinstance(value, list) else [value])
        ]

    def source(self, name: str) -> Any:
        source = self.read("Source", name)
        require(source is not None or not self.given(name), f"{name} cannot be opened as a layer.")
        return source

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

    def announce_engine(self) -> None:
        description = in_background(engine.describe, self.feedback)
        self.feedback.info(f"Computing with {description}, on {counted(core_count(), 'thread')}.")
        self.cluster  # noqa: B018  (an address that fails should do so before any long step)

    def settings(self) -> dict[str, Any]:
        """The parameters that are not at their defaults, as `qgis_process` would take them."""
        names = [definition.name() for definition in self.algorithm.parameterDefinitions()]
        return {name: self._plain(self.raw(name)) for name in names if self.changed(name)}

    def _plain(self, value: Any) -> Any:
        if isinstance(value, (list, tuple)):
            return [self._plain(item) for item in value]
        if isinstance(value, (bool, int, float)):
            return value
        if isinstance(value, QgsProcessingFeatureSourceDefinition):
            value = value.source.staticValue()
        if isinstance(value, str):
            value = QgsProcessingUtils.mapLayerFromString(value, self.context, False) or value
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


_FILE_TYPES = ("source", "raster", "multilayer", "file")
_PASSWORD = re.compile(r"\b(?:password|pwd)=(?:'(?:\\.|[^'])*'|[^\s;&]*)|(?<=://)[^/@\s]+@", re.I)


def _crs_suffix(value: Any) -> str:
    return f" [{value.crs().authid()}]" if hasattr(value, "crs") and value.crs().authid() else ""
