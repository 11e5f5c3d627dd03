"""One run of an algorithm: its inputs, its log, its outputs and its results."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import cast

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingDestinationParameter,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
)

from ...core import engine
from ...core.run.cluster import Cluster, connect
from ...core.support.errors import require
from ...core.support.feedback import counted
from ...core.support.threads import core_count
from ..compat import OPTIONAL, make_findable
from ..storage.address import Address, Content, address_of
from ..storage.delivery import Delivery
from ..storage.loaded import LoadedLayers
from ..storage.staging import Staging
from .common import SCHEDULER
from .inputs import Hint, Inputs
from .log import Log
from .naming import Naming
from .parameters import AnyParameter, Output, Result
from .parameters.outputs import Returned

_serials = itertools.count()


class Job(Inputs):
    """Made on the main thread, and run on any."""

    delivery: Delivery

    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        declared: Sequence[AnyParameter],
        naming: Naming,
        values: Mapping[str, object],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> None:
        super().__init__(algorithm, declared, values, context, Log(feedback, naming))
        self.naming = naming
        self.results: dict[str, object] = {}
        #: Higher for a later run, such as a later step of a model.
        self.serial = next(_serials)
        self._is_computing = False
        self._loaded = LoadedLayers(context.project())
        self._cluster: Cluster | None = None

    def run(
        self,
        execute: Callable[[Job], None],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> dict[str, object]:
        """The outputs appear only if all of `execute` succeeds."""
        self.context = context
        self.feedback = Log(feedback, self.naming)
        self.results = {}
        self._cluster = None
        for parameter in self.declared.values():
            definition = self._definition(parameter)
            if not definition.flags() & OPTIONAL:
                require(self.given(parameter), f"{parameter} is empty. Set it.")
        outputs = [p for p in self.declared.values() if isinstance(p, Output) and self.given(p)]

        with Staging(self.feedback.warn) as staging:
            self.delivery = Delivery(staging, self.origins, self._loaded, self.feedback)
            for output in outputs:
                self.delivery.expect(self._address_of(output))
            self._compute(execute)
            self.delivery.land()
        self._session.finish()

        for output in outputs:
            address = self.address(output)
            if address.content is Content.RASTER and address.table and output.name in self.results:
                make_findable(address.uri, address.table, context)
        return self.results

    def _address_of(self, output: Output) -> Address:
        definition = cast(QgsProcessingDestinationParameter, self._definition(output))
        return address_of(str(output), definition, self[output], self._values.get(output.name))

    def _compute(self, execute: Callable[[Job], None]) -> None:
        session = engine.session(self.feedback, core_count())
        with ExitStack() as self._resources, session as self._session:
            self.feedback.listeners.append(self._session.progress)
            execute(self)
            self.feedback.check()
        self.end_computing()

    def end_computing(self) -> None:
        """Log which engine ran. A report, which holds the log, does so before the run ends."""
        if self._is_computing:
            self._is_computing = False
            self.feedback.info(f"Computed with {self._session.describe()}.")

    def cluster(self) -> Cluster | None:
        """The cluster that the user named, which is connected to at the first call."""
        if self._cluster is None and self.given(SCHEDULER):
            address = self[SCHEDULER].strip()
            self._cluster = self._resources.enter_context(connect(address, self.feedback))
        return self._cluster

    def begin_computing(self) -> None:
        self._is_computing = True
        self.feedback.info(f"Computing on {counted(core_count(), 'thread')}.")
        self.cluster()  # an address that fails should do so before any long step

    def set_result(self, result: Result[Returned], value: Returned) -> None:
        self.results[result.name] = value

    def text_of(self, result: Result[str]) -> str:
        """Empty until it has been set."""
        return str(self.results.get(result.name, ""))

    def address(self, output: Output) -> Address:
        """Where an output that is wanted goes. The delivery knows it as messages do."""
        return self.delivery.addresses[str(output)]

    def staged(self, output: Output) -> Path:
        """Where to write it meanwhile."""
        return self.delivery.staged(str(output))

    def file_for(self, output: Output) -> Path:
        """Where to write a report, a plot or a text file, which becomes this result."""
        self.results[output.name] = self.address(output).uri
        return self.staged(output)

    def offer(self, output: Output) -> None:
        """Make a layer that has been staged this result, and have it loaded if that was asked."""
        address, value = self.address(output), self._values.get(output.name)
        self.results[output.name] = address.uri
        if isinstance(value, QgsProcessingOutputLayerDefinition) and value.destinationProject:
            details = self.context.LayerDetails(
                value.destinationName or self.declared[output.name].label,
                value.destinationProject,
                output.name,
                Hint.Raster if address.content is Content.RASTER else Hint.Vector,
            )
            self.context.addLayerToLoadOnCompletion(address.uri, details)
