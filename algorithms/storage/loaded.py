"""The project's layers that show a file which a run replaces.

Windows cannot replace a file that a layer holds open, and elsewhere the layer would go on showing
the old one. So such layers let go of the file while the result lands, and then open it again.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, wait
from contextlib import contextmanager
from dataclasses import dataclass

from qgis.core import QgsDataProvider, QgsProject, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt.QtCore import QObject, Qt, QThread, pyqtSignal, pyqtSlot

from ...core.support.errors import require
from ..compat import present
from .origins import Origin, origin_of
from .snapshots import user_nodata

_PATIENCE = 20.0  # seconds; a script may keep the main thread waiting for this very run


@dataclass(frozen=True)
class Loaded:
    id: str
    name: str
    origin: Origin
    is_edited: bool
    pin: str = ""  # the table to name in its address, when it is opened again


class LoadedLayers:
    """Made on the main thread, and then used from the run's."""

    def __init__(self, project: QgsProject | None) -> None:
        self._project = project
        self._courier = _Courier(project.thread() if project else QThread.currentThread())
        self.layers = [
            Loaded(
                layer.id(),
                layer.name(),
                origin_of(layer.providerType(), layer.source()),
                layer.isEditable(),
            )
            for layer in (project.mapLayers().values() if project else ())
            if isinstance(layer, (QgsRasterLayer, QgsVectorLayer))
        ]

    def require_unedited(self, layers: Sequence[Loaded]) -> None:
        """The user may have begun to edit one since the run began."""

        def check() -> None:
            for loaded in layers:
                layer = self._project.mapLayer(loaded.id) if self._project else None
                require(
                    layer is None or not layer.isEditable(),
                    f"The layer '{loaded.name}' is being edited.",
                )

        if layers and not (checking := self._courier.run(check)).cancel():
            checking.result()

    @contextmanager
    def released(self, layers: Sequence[Loaded]) -> Iterator[None]:
        """Within this, these layers have no file open. They keep their place and their style."""
        reopeners: list[Callable[[], None]] = []

        def release() -> None:
            for loaded in layers:
                self._release(loaded, reopeners)

        def reopen() -> None:
            for reopener in reopeners:
                reopener()

        try:
            if layers and not (releasing := self._courier.run(release)).cancel():
                releasing.result()
            yield
        finally:
            if reopeners and (reopening := self._courier.run(reopen)).done():
                reopening.result()

    def _release(self, loaded: Loaded, reopeners: list[Callable[[], None]]) -> None:
        project = self._project
        options = QgsDataProvider.ProviderOptions()
        layer = project.mapLayer(loaded.id) if project else None
        if project is None or layer is None or layer.isEditable():
            return
        provider = layer.providerType()
        shown_crs = layer.crs()
        source = _with_table(provider, layer.source(), loaded.pin)
        stored_crs = present(layer.dataProvider()).crs() if layer.isValid() else None
        gaps = user_nodata(layer) if isinstance(layer, QgsRasterLayer) else []

        def reopen() -> None:
            layer = project.mapLayer(loaded.id)  # the user may have removed it meanwhile
            if layer is None:
                return
            layer.setDataSource(source, layer.name(), provider, options)
            if layer.isValid():  # opening resets these choices of the user's
                if present(layer.dataProvider()).crs() == stored_crs:
                    layer.setCrs(shown_crs)
                if isinstance(layer, QgsRasterLayer):
                    for band, ranges in enumerate(gaps[: layer.bandCount()], 1):
                        present(layer.dataProvider()).setUserNoDataValue(band, ranges)
            layer.triggerRepaint()

        reopeners.append(reopen)
        layer.reload()  # this closes its idle connections, which would otherwise linger
        layer.setDataSource("", layer.name(), provider, options)


def _with_table(provider: str, source: str, table: str) -> str:
    if not table:
        return source
    if provider == "gdal":
        return f"GPKG:{source}:{table}"
    file, *options = source.split("|")
    return "|".join([file, f"layername={table}", *(o for o in options if "layerid=" not in o)])


class _Courier(QObject):
    """Carries work to another thread."""

    _asked = pyqtSignal(object, object)

    def __init__(self, thread: QThread) -> None:
        super().__init__()
        self.moveToThread(thread)
        # This calls directly from that thread itself, and queues from any other.
        self._asked.connect(self._answer, Qt.ConnectionType.AutoConnection)  # type: ignore[call-arg]

    def run(self, work: Callable[[], None]) -> Future[None]:
        """Returns when the work is done, or when the thread has not answered for long."""
        outcome: Future[None] = Future()
        self._asked.emit(work, outcome)
        wait([outcome], _PATIENCE)
        return outcome

    @pyqtSlot(object, object)
    def _answer(self, work: Callable[[], None], outcome: Future[None]) -> None:
        if outcome.set_running_or_notify_cancel():
            try:
                work()
                outcome.set_result(None)
            except Exception as error:  # an exception that left a slot would abort QGIS
                outcome.set_exception(error)
