"""Vector file formats: creating a file, and making sure that it holds what was written."""

from __future__ import annotations

import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from osgeo import gdal, ogr
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsFeatureSink,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsPoint,
    QgsVectorFileWriter,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QMetaType

from ...core.formats.names import free_name
from ...core.support.errors import KrigboxError, require
from ...core.support.feedback import Feedback, watched
from ..compat import Wkb, new_field, present
from .gdal_errors import checked

Writer = QgsVectorFileWriter
REGENERATE = QgsFeatureSink.SinkFlag.RegeneratePrimaryKey

_DRAWINGS = ("DXF", "DGN", "DGNv8", "DWG")  # they have no fields, and QGIS can crash on trying
_ZIPPED = (".xlsx", ".ods", ".kmz")
_IN_LINES = (".csv", ".tsv", ".geojsonl", ".geojsons", ".sql")


def create(
    path: Path,
    fields: Sequence[QgsField],
    kind: Wkb,
    crs: QgsCoordinateReferenceSystem,
    context: QgsCoordinateTransformContext,
    layer_options: Sequence[str] = (),
) -> QgsVectorFileWriter:
    """Call this within `checked`. The file is complete once the writer has been deleted."""
    options = Writer.SaveVectorOptions()
    options.driverName = driver = _driver(path)
    options.fileEncoding = "UTF-8"
    options.datasourceOptions = Writer.defaultDatasetOptions(driver)
    own = list(layer_options)
    located = any(field.name().strip().lower() == "x" for field in fields)
    if driver == "CSV" and QgsWkbTypes.flatType(kind) == Wkb.Point and not located:
        own.append("GEOMETRY=AS_XYZ" if QgsWkbTypes.hasZ(kind) else "GEOMETRY=AS_XY")
    if driver == "FlatGeobuf":  # its index reorders the rows, and drops those with no location
        own.append("SPATIAL_INDEX=NO")
    flags: QgsFeatureSink.SinkFlags | QgsFeatureSink.SinkFlag = REGENERATE
    if driver == "GPKG":  # its own two columns must not be named like one of the user's
        taken = {field.name().lower() for field in fields if not _is_key(field)}
        own += [f"FID={free_name('fid', taken)}", f"GEOMETRY_NAME={free_name('geom', taken)}"]
        if "fid" in taken:  # QGIS would empty that field
            flags = QgsFeatureSink.SinkFlags()
    options.layerOptions = [*own, *Writer.defaultLayerOptions(driver)]
    writer = present(
        Writer.create(str(path), as_fields(fields), kind, crs, context, options, flags)
    )
    if writer.hasError() != Writer.WriterError.NoError:
        raise RuntimeError(writer.errorMessage())
    return writer


def as_fields(fields: Sequence[QgsField]) -> QgsFields:
    result = QgsFields()
    for field in fields:
        result.append(field)
    return result


def restore_name(path: Path) -> None:
    """QGIS writes map.json as map.json.geojson, and map.GPKG as map.GPKG.gpkg."""
    files = list(path.parent.iterdir())
    if len(files) == 1 and files[0].stem == path.name:
        files[0].rename(path)


def verify(path: Path, rows: int, feedback: Feedback) -> None:
    """Call this within `checked`. Several drivers cut a file short without a word."""
    suffix = path.suffix.lower()
    if not path.exists():
        raise RuntimeError("no file was made")
    if suffix in _ZIPPED:
        whole = _is_whole_archive(path)
    elif suffix in _IN_LINES and rows and not _ends_with_a_line(path):
        whole = False
    else:
        # GDAL cannot read its SQL dumps, nor every file with no rows.
        whole = suffix == ".sql" or not rows or count_rows(path, feedback) >= rows
    if not whole:
        raise RuntimeError(f"the file does not hold all its {rows:,} rows")


def count_rows(path: Path, feedback: Feedback) -> int:
    dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR)
    layer = first_layer(dataset, path)
    if layer is None:
        return 0
    if dataset.GetDriver().ShortName in ("GPKG", "SQLite"):  # these are never partly written
        return int(layer.GetFeatureCount())
    return sum(1 for _ in rows_of(layer, feedback))


def first_layer(dataset: gdal.Dataset | None, path: Path) -> ogr.Layer | None:
    if dataset is None:
        return None
    # SQLite lists only the tables that have geometry.
    return dataset.GetLayer(0) if dataset.GetLayerCount() else dataset.GetLayerByName(path.stem)


def rows_of(layer: ogr.Layer, feedback: Feedback) -> Iterator[ogr.Feature]:
    layer.ResetReading()
    return watched(iter(layer.GetNextFeature, None), feedback)


def copy_rows(source: ogr.Layer, target: ogr.Layer, feedback: Feedback) -> None:
    """Call this within `checked`. Fields are matched by name."""
    definition = target.GetLayerDefn()
    for row in rows_of(source, feedback):
        copy = ogr.Feature(definition)
        copy.SetFrom(row)
        if target.CreateFeature(copy):
            raise RuntimeError("a row was refused")


def rehearse(path: Path, with_shapes: bool, feedback: Feedback) -> None:
    """Write a small layer, and raise unless it comes back."""
    require(_driver(path), f"no vector format ends in {path.suffix}")
    what = "points with fields" if with_shapes else "a table"
    refusal = f"a {path.suffix} file cannot hold {what}"
    require(_driver(path) not in _DRAWINGS, refusal)
    fields = [new_field("label", str), new_field("estimate", float)]
    crs = QgsCoordinateReferenceSystem("EPSG:32632" if with_shapes else "")
    kind = Wkb.Point if with_shapes else Wkb.NoGeometry
    numbers = (1.5, 2.5)
    try:
        with checked("", ""):
            writer = create(path, fields, kind, crs, QgsCoordinateTransformContext())
            for number in numbers:
                feature = QgsFeature()
                feature.setAttributes(["a", number])
                if with_shapes:
                    point = QgsPoint(5e5 + 100 * number, 5e6 + 100 * number)  # within that CRS
                    feature.setGeometry(QgsGeometry(point))
                writer.addFeature(feature)
            del writer
            restore_name(path)
            verify(path, len(numbers), feedback)
    except KrigboxError:
        feedback.check()
        raise KrigboxError(refusal) from None


def _is_key(field: QgsField) -> bool:
    """Whether it is a row number from another GeoPackage, which may be numbered anew."""
    is_whole = field.type() in (new_field("", int).type(), QMetaType.Type.Int)
    return is_whole and field.name().lower() == "fid"


def _driver(path: Path) -> str:
    suffix = path.suffix.lower()
    return "MapInfo MIF" if suffix == ".mif" else str(Writer.driverForExtension(suffix))


def _is_whole_archive(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return archive.testzip() is None
    except zipfile.BadZipFile:
        return False


def _ends_with_a_line(path: Path) -> bool:
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 1, 0))
        return file.read() == b"\n"
