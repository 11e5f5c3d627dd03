"""One run of an algorithm: its log, its outputs and its results."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingOutputLayerDefinition, QgsProcessingUtils

from ...core import engine
from ...core.run.cluster import Cluster, connect
from ...core.support.errors import require
from ...core.support.feedback import Feedback, counted
from ...core.support.threads import core_count, in_background
from ..compat import make_findable
from ..storage.address import Content, address_of
from ..storage.delivery import Delivery
from ..storage.loaded import LoadedLayers
from ..storage.staging import Staging
from .inputs import Parameters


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


class Job(Parameters):
    """Made on the main thread, and run on any."""

    def __init__(self, algorithm: Any, parameters: Any, context: Any, feedback: Any) -> None:
        super().__init__(algorithm, parameters, context, Log(feedback))
        self.feedback: Log
        self.results: dict[str, Any] = {}
        self.delivery: Delivery
        #: The unit of distances, such as "metres", once the samples have been read and have one.
        self.unit = ""
        self._loaded = LoadedLayers(context.project())

    def run(self, context: Any, feedback: Any) -> dict[str, Any]:
        """Execute the algorithm. Its outputs appear only if all of it succeeds."""
        self.context, self.feedback, self.results = context, Log(feedback), {}
        self._cluster: Cluster | None = None
        for definition in self.algorithm.parameterDefinitions():
            if not definition.flags() & definition.Flag.FlagOptional:
                require(self.given(definition.name()), f"{definition.name()} is empty. Set it.")
        with Staging(self.feedback.warn) as staging:
            self.delivery = Delivery(staging, self.origins, self._loaded, self.feedback)
            for definition in self.algorithm.destinationParameterDefinitions():
                if self.given(name := definition.name()):
                    address = address_of(definition, self.text(name), self.parameters.get(name))
                    self.delivery.expect(address)
            self._execute()
            self.delivery.land()
        for address in self.delivery.addresses.values():
            if (
                address.content is Content.RASTER
                and address.table
                and self.results.get(address.parameter)
            ):
                make_findable(address.uri, address.table, context)
        return self.results

    def _execute(self) -> None:
        with ExitStack() as self._resources, engine.session(self.feedback, core_count()) as session:
            self.feedback.listeners.append(session.progress)
            self.algorithm.execute(self)
            self.feedback.check()
        if session.used_numpy:
            self.feedback.info(
                f"{'Part of this job' if session.used_numba else 'This job'} ran on "
                "numpy and scipy, "
                "which was quicker than compiling. Check the setup compiles everything ahead."
            )

    @property
    def cluster(self) -> Cluster | None:
        if self._cluster is None and self.given("SCHEDULER"):
            address = self.text("SCHEDULER").strip()
            self._cluster = self._resources.enter_context(connect(address, self.feedback))
        return self._cluster

    def announce_engine(self) -> None:
        description = in_background(engine.describe, self.feedback)
        self.feedback.info(f"Computing with {description}, on {counted(core_count(), 'thread')}.")
        self.cluster  # noqa: B018  (an address that fails should do so before any long step)

    def file_for(self, parameter: str) -> Path:
        """Where to write a report, a plot or a text file, which becomes this result."""
        self.results[parameter] = self.delivery.addresses[parameter].uri
        return self.delivery.staged(parameter)

    def offer(self, parameter: str) -> None:
        """Make a layer that has been staged this result, and have it loaded if that was asked."""
        address, value = self.delivery.addresses[parameter], self.parameters.get(parameter)
        self.results[parameter] = address.uri
        if isinstance(value, QgsProcessingOutputLayerDefinition) and value.destinationProject:
            hints = QgsProcessingUtils.LayerHint
            details = self.context.LayerDetails(
                value.destinationName
                or self.algorithm.parameterDefinition(parameter).description(),
                value.destinationProject,
                parameter,
                hints.Raster if address.content is Content.RASTER else hints.Vector,
            )
            self.context.addLayerToLoadOnCompletion(address.uri, details)
