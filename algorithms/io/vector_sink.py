"""One vector output, open for rows."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager, suppress
from typing import Optional, TypeVar

from qgis.core import (
    QgsExpressionContext,
    QgsFeature,
    QgsFeatureSink,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsRemappingProxyFeatureSink,
    QgsRemappingSinkDefinition,
    QgsVectorLayer,
)

from ...core.support.errors import KrigboxError, require
from ...core.support.feedback import Feedback, counted, watched
from ...core.support.numbers import read_number
from ..compat import ProcessingException, Wkb, present
from ..framework.job import Job
from ..framework.parameters import Output
from ..storage import closing, packages, transfers, vector_files
from ..storage.gdal_errors import checked
from ..storage.vector_files import REGENERATE, as_fields
from . import style_writer, styles
from .columns import SHAPEFILE_NAME
from .crs import Crs, stated

Row = tuple[Optional[QgsGeometry], list[object]]  # and its attributes
Writer = TypeVar("Writer", bound="VectorWriter")
Value = TypeVar("Value")

_FAST_INSERT = QgsFeatureSink.Flag.FastInsert
_FORMULA_SIGNS = ("=", "+", "-", "@")


class VectorWriter:
    """A context that writes to memory, or else to a staged file."""

    def __init__(
        self,
        job: Job,
        parameter: Output,
        title: str,
        fields: Sequence[QgsField],
        kind: Wkb,
        crs: Crs,
    ) -> None:
        self._job = job
        self._parameter = parameter
        self._title = title
        self._fields = as_fields(fields)
        self._kind = kind
        self._address = job.address(parameter)
        self.look: styles.Look | None = None
        self._is_text = self._address.suffix in (".csv", ".tsv")
        self._rows = self._quoted = 0
        self._remapper: QgsRemappingProxyFeatureSink | None = None
        # Deleting the sink closes its file, so nothing else may refer to it.
        self._sink: QgsFeatureSink
        if self._address.is_memory:
            self._open_in_memory(crs)
        else:
            self._open_staged(fields, kind, crs)

    def _open_in_memory(self, crs: Crs) -> None:
        self._sink, self._layer_id = self._open_with_qgis(self._fields, self._kind, crs)
        if not crs.isValid():  # a memory layer that is given no CRS claims to be in degrees
            present(self._job.context.getMapLayer(self._layer_id)).setCrs(crs)

    def _open_staged(self, fields: Sequence[QgsField], kind: Wkb, crs: Crs) -> None:
        job, parameter, address = self._job, self._parameter, self._address
        job.delivery.require_fit(address.parameter, crs)
        self._staged = job.staged(parameter)
        options = []
        if address.database is not None:
            options = [f"FID={transfers.ROW_KEY}"]
        elif address.remapping is not None:
            fields, kind, crs = self._match_existing(address.remapping, crs)
            options = [f"FID={transfers.ROW_KEY}"]
        elif self._staged.suffix.lower() == ".gpkg" and not address.names_table:
            options = [f"DESCRIPTION={packages.OURS}"]
        else:
            fields = self._as_named_in_file(fields)
        if not job.delivery.is_whole_file(address.parameter):  # these rows are only read once more
            options.append("SPATIAL_INDEX=NO")
        with self._checked():
            context = job.context.transformContext()
            self._sink = vector_files.create(self._staged, fields, kind, crs, context, options)

    def __enter__(self: Writer) -> Writer:
        return self

    def add(self, rows: Iterable[Row]) -> None:
        with self._checked():
            for geometry, attributes in watched(rows, self._job.feedback):
                feature = QgsFeature(self._fields)
                if self._is_text:
                    attributes = [self._as_text(value) for value in attributes]
                feature.setAttributes(attributes)
                if geometry is not None:
                    feature.setGeometry(geometry)
                remapped = self._remapper.remapFeature(feature) if self._remapper else (feature,)
                for row in remapped:
                    if not self._sink.addFeature(row, _FAST_INSERT):
                        raise RuntimeError(self._sink.lastError())
                    self._rows += 1

    def __exit__(self, kind: type | None, *_: object) -> None:
        job, address = self._job, self._address
        if address.is_memory:
            del self._sink
            if kind is None:
                self._announce(self._layer_id)
            return
        if kind is not None:
            with suppress(KrigboxError):
                closing.close(lambda _: self._close(), self._staged, job.feedback)
            return
        closing.close(self._finish, self._staged, job.feedback)
        if self._quoted:
            job.feedback.warn(
                f"Put an apostrophe before {counted(self._quoted, 'text')} in {self._parameter} "
                "that a spreadsheet would take for a formula."
            )
        if address.database is not None:
            job.delivery.send_last(self._send_to_database)
        else:
            job.offer(self._parameter)
            self._announce(address.uri)

    def _close(self) -> None:
        with self._checked():
            del self._sink

    def _finish(self, feedback: Feedback) -> None:
        self._close()
        with self._checked():
            vector_files.restore_name(self._staged)
            vector_files.verify(self._staged, self._rows, feedback)

    def _announce(self, destination: str) -> None:
        self._job.results[self._parameter.name] = destination
        if self._address.remapping is None and not self._rows:
            style_writer.keep_off_the_map(self._job, self._parameter)
        if self._address.remapping is None:  # a layer that is appended to keeps its look
            style_writer.attach(self._job, self._parameter, self._title, self.look, self._kind)

    def _open_with_qgis(self, fields: QgsFields, kind: Wkb, crs: Crs) -> tuple[QgsFeatureSink, str]:
        job, name = self._job, self._parameter.name
        arguments = job.passed(self._parameter).arguments
        try:
            sink, destination = job.algorithm.parameterAsSink(
                arguments, name, job.context, fields, kind, crs, REGENERATE
            )
        except ProcessingException as error:
            raise KrigboxError(f"{self._parameter} cannot be created: {error}.") from None
        if sink is None:
            raise KrigboxError(f"{self._parameter} cannot be created. Choose another place.")
        return sink, destination

    def _send_to_database(self) -> None:
        rows = transfers.StagedRows(self._staged)
        crs = stated(rows.layer.crs())
        sink, destination = self._open_with_qgis(rows.fields, rows.layer.wkbType(), crs)
        with checked(f"{self._parameter}: the database refused a row", "Check its table."):
            rows.send(sink)
        del sink
        self._announce(destination)

    def _match_existing(
        self, wanted: QgsRemappingSinkDefinition, crs: Crs
    ) -> tuple[list[QgsField], Wkb, Crs]:
        """Have rows take the form of the layer that they are appended to, and return that form."""
        existing = QgsVectorLayer(self._address.uri, "", "ogr")
        require(existing.isValid(), f"{self._parameter}: cannot open {self._address.uri}.")
        remapping = QgsRemappingSinkDefinition(wanted)
        remapping.setSourceCrs(crs)
        remapping.setDestinationCrs(stated(existing.crs()))
        remapping.setDestinationWkbType(existing.wkbType())
        remapping.setDestinationFields(existing.fields())
        expressions = QgsExpressionContext(self._job.context.expressionContext())
        expressions.setFields(self._fields)
        self._remapper = QgsRemappingProxyFeatureSink(remapping, None)
        self._remapper.setExpressionContext(expressions)
        self._remapper.setTransformContext(self._job.context.transformContext())
        return existing.fields().toList(), existing.wkbType(), stated(existing.crs())

    def _as_named_in_file(self, fields: Sequence[QgsField]) -> list[QgsField]:
        fields = [QgsField(field) for field in fields]
        if self._is_text:
            for field in fields:
                field.setName(self._as_text(field.name()))
        long = [field.name() for field in fields if len(field.name().encode()) > SHAPEFILE_NAME]
        if long and self._address.suffix == ".shp":
            self._job.feedback.warn(
                f"A shapefile cuts field names to 10 letters: {', '.join(long)}. Use .gpkg."
            )
        return fields

    def _as_text(self, value: Value) -> Value | str:
        if isinstance(value, str) and _looks_like_formula(value):
            self._quoted += 1
            return f"'{value}"
        return value

    def _checked(self) -> AbstractContextManager[None]:
        doing = f"{self._parameter}: cannot write {self._address.text}"
        if self._address.suffix == ".gpkg":
            return checked(doing, "Check that the disk is not full.")
        return checked(doing, "Check that the disk is not full, or use .gpkg, which takes any row.")


def _looks_like_formula(text: str) -> bool:
    """To a spreadsheet. A lone sign does not, nor a number with a sign."""
    if not text.lstrip().startswith(_FORMULA_SIGNS) or len(text) == 1:
        return False
    return read_number(text.strip().replace(",", ".")) is None
