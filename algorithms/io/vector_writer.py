"""Writing point layers and tables."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from qgis import core as q

from ...core.arrays import Array
from ...core.errors import KrigboxError, require
from ...core.feedback import counted
from ...core.formats.names import free_name
from ...core.numbers import read_number
from ..compat import new_field
from ..job import Job
from . import styles
from .crs import Crs, move, transform, transformer
from .gdal_errors import checked
from .points import PointTable, features, has_points

Columns = Mapping[str, Any]  # field name: values; NaN is written as NULL
Row = tuple[Any, list[Any]]  # geometry or None, and attributes
Wkb = q.QgsWkbTypes.Type

_NOT_A_FILE = re.compile(r"TEMPORARY_OUTPUT$|[a-z]{2,}:")
_REGENERATE = q.QgsFeatureSink.SinkFlag.RegeneratePrimaryKey


def write_table(
    job: Job,
    parameter: str,
    title: str,
    columns: Columns,
    coords: Array | None = None,
    crs: Crs | None = None,
    look: styles.Look | None = None,
) -> None:
    """Write new columns as a table or, with `coords`, as points."""
    if job.given(parameter):
        fields = [field_for(name, values) for name, values in columns.items()]
        kind, shapes = (Wkb.NoGeometry, None) if coords is None else as_points(coords)
        with VectorWriter(job, parameter, title, fields, kind, crs or Crs()) as writer:
            writer.add(zip(shapes or itertools.repeat(None), attribute_rows(columns)))
            writer.look = look


def write_copy(
    job: Job,
    parameter: str,
    title: str,
    table: PointTable,
    columns: Columns,
    look: styles.Look | None = None,
    keep: Array | None = None,
) -> list[str]:
    """Write a layer's points with their own fields and new ones; returns the new ones' names."""
    source, fields = table.source, list(table.source.fields())
    names = []
    for wanted, values in columns.items():
        names.append(free_name(wanted, {field.name().lower() for field in fields}))
        fields.append(field_for(names[-1], values))
        if names[-1] != wanted:
            job.feedback.warn(f"{table.name} has a field '{wanted}', so ours is '{names[-1]}'.")
        if look and look.field == wanted:
            look = replace(look, field=names[-1])

    asked = job.read("Crs", "CRS")
    crs = asked if asked is not None and asked.isValid() else table.crs
    own_geometry = has_points(source) and len(table.coordinate_fields) < 2
    kind, shapes = as_points(transform(job, table.coords, table.crs, crs, table.name))
    operation = transformer(job, table.crs, crs)

    def rows() -> Iterator[Row]:
        added = attribute_rows(columns)
        for feature in features(job, source):
            parts = (
                [q.QgsGeometry(p) for p in feature.geometry().vertices()] if own_geometry else []
            )
            for part in parts:
                move(part, operation, table.name)
            for part in parts or [None if own_geometry else next(shapes)]:
                yield part, feature.attributes() + next(added)

    kind = q.QgsWkbTypes.singleType(source.wkbType()) if own_geometry else kind
    with VectorWriter(job, parameter, title, fields, kind, crs) as writer:
        writer.add(rows() if keep is None else itertools.compress(rows(), keep))
        writer.look = look
    return names


def field_for(name: str, values: Any) -> Any:
    return new_field(name, {"f": float, "i": int, "b": int}.get(np.asarray(values).dtype.kind, str))


def as_points(coords: Array) -> tuple[Any, Iterator[Any]]:
    shapes = (
        None if math.isnan(sum(place)) else q.QgsGeometry(q.QgsPoint(*place))
        for place in map(np.ndarray.tolist, coords)
    )
    return Wkb.PointZ if coords.shape[1] == 3 else Wkb.Point, shapes


def attribute_rows(columns: Columns) -> Iterator[list[Any]]:
    arrays = [np.asarray(values) for values in columns.values()]
    arrays = [array.astype(int) if array.dtype == bool else array for array in arrays]
    if not arrays:
        yield from itertools.repeat([])
    for start in range(0, len(arrays[0]), 10_000):
        for row in zip(*(array[start : start + 10_000].tolist() for array in arrays)):
            yield [None if value != value else value for value in row]


class VectorWriter:
    """A context that writes to a file by way of the staging folder, or to memory or a database."""

    def __init__(
        self, job: Job, parameter: str, title: str, fields: Sequence[Any], kind: Any, crs: Crs
    ) -> None:
        self._job, self._parameter, self._title = job, parameter, title
        self.look: styles.Look | None = None
        self._staged, self._is_text, self._quoted = None, False, 0
        if _NOT_A_FILE.match(str(job.raw(parameter))):
            opened = job.read("Sink", parameter, _as_fields(fields), kind, crs, _REGENERATE)
            self._sink, self._destination = opened
            require(self._sink is not None, f"{parameter} cannot be created. Choose another place.")
            if (
                self._destination in job.context.temporaryLayerStore().mapLayers()
                and not crs.isValid()
            ):
                # A memory layer that is given no CRS claims to be in degrees.
                job.context.getMapLayer(self._destination).setCrs(crs)
            return
        self._destination = job.read("OutputLayer", parameter)
        self._destination += "" if Path(self._destination).suffix else ".gpkg"
        self._staged = job.staging.path_for(self._destination, parameter)
        self._is_text = self._staged.suffix.lower() in (".csv", ".tsv")
        fields = [q.QgsField(field) for field in fields]
        for field in fields if self._is_text else ():
            field.setName(self._as_text(field.name()))
        with self._checked():
            self._sink = _open_file(job, parameter, self._staged, _as_fields(fields), kind, crs)

    def __enter__(self) -> Any:
        return self

    def add(self, rows: Iterable[Row]) -> None:
        with self._checked():
            for number, (geometry, attributes) in enumerate(rows):
                if not number % 5000:
                    self._job.feedback.check()
                feature = q.QgsFeature()
                feature.setAttributes(
                    [*map(self._as_text, attributes)] if self._is_text else attributes
                )
                if geometry is not None:
                    feature.setGeometry(geometry)
                if not self._sink.addFeature(feature, q.QgsFeatureSink.Flag.FastInsert):
                    raise RuntimeError(self._sink.lastError())

    def __exit__(self, kind: type | None, *_: object) -> None:
        if kind is not None:
            with suppress(KrigboxError), self._checked():
                self._sink = None
            return
        with self._checked():
            problem = None if self._sink.flushBuffer() else self._sink.lastError()
            self._sink = None  # this closes the file
            if problem is not None:
                raise RuntimeError(problem)
        if self._quoted:
            self._job.feedback.warn(
                f"Put an apostrophe before {counted(self._quoted, 'text')} in {self._parameter} "
                "that a spreadsheet would take for a formula."
            )
        styles.attach(self._job, self._destination, self._title, self.look, self._staged)
        self._job.results[self._parameter] = self._destination

    def _as_text(self, value: Any) -> Any:
        risky = isinstance(value, str) and value.lstrip().startswith(tuple("=+-@")) and value[1:]
        if risky and read_number(value.strip().replace(",", ".")) is None:
            self._quoted += 1
            return f"'{value}"
        return value

    def _checked(self) -> AbstractContextManager[None]:
        doing = f"{self._parameter}: cannot write {self._destination}"
        return checked(doing, "Check that the disk is not full.")


def _as_fields(fields: Sequence[Any]) -> Any:
    result = q.QgsFields()
    for field in fields:
        result.append(field)
    return result


def _open_file(job: Job, parameter: str, path: Path, fields: Any, kind: Any, crs: Crs) -> Any:
    files = q.QgsVectorFileWriter
    options = files.SaveVectorOptions()
    options.driverName = driver = files.driverForExtension(path.suffix)
    require(driver, f"{parameter}: no vector format ends in {path.suffix}. Use .gpkg or .csv.")
    options.fileEncoding = "UTF-8"
    options.datasourceOptions = files.defaultDatasetOptions(driver)
    options.layerOptions = files.defaultLayerOptions(driver)
    located = any(field.name().strip().lower() == "x" for field in fields)
    if driver == "CSV" and q.QgsWkbTypes.flatType(kind) == Wkb.Point and not located:
        columns = "GEOMETRY=AS_XYZ" if q.QgsWkbTypes.hasZ(kind) else "GEOMETRY=AS_XY"
        options.layerOptions = [columns, *options.layerOptions]
    if driver == "ESRI Shapefile" and (
        long := [f.name() for f in fields if len(f.name().encode()) > 10]
    ):
        job.feedback.warn(
            f"A shapefile cuts field names to 10 letters: {', '.join(long)}. Use .gpkg."
        )
    context = job.context.transformContext()
    writer = files.create(str(path), fields, kind, crs, context, options, _REGENERATE)
    if writer.hasError() != files.WriterError.NoError:
        raise KrigboxError(f"{parameter}: cannot create {path.name}: {writer.errorMessage()}")
    return writer
