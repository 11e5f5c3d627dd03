"""What differs between QGIS 3.22 and 4, and what its type stubs get wrong.

The stubs describe QGIS 3.44. They lack the older spellings of enums, which alone work on every
version, so those are named once here.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from datetime import datetime
from typing import TYPE_CHECKING, TypeVar, cast

from qgis.core import (  # type: ignore[attr-defined]
    Qgis,
    QgsCoordinateReferenceSystem,
    QgsCsException,
    QgsDateTimeRange,
    QgsField,
    QgsFields,
    QgsPoint,
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingParameterDefinition,
    QgsRasterLayer,
    QgsRasterLayerTemporalProperties,
    QgsUnitTypes,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QDateTime, QMetaType, Qt, QVariant

T = TypeVar("T")

QGIS_VERSION: int = Qgis.QGIS_VERSION_INT  # type: ignore[attr-defined]  # 32216 is 3.22.16

CsException: type[Exception] = QgsCsException
ProcessingException: type[Exception] = QgsProcessingException

_Flag = QgsProcessingParameterDefinition.Flag
ADVANCED: Qgis.ProcessingParameterFlag = _Flag.FlagAdvanced  # type: ignore[attr-defined]
OPTIONAL: Qgis.ProcessingParameterFlag = _Flag.FlagOptional  # type: ignore[attr-defined]

# What a layer parameter takes. ANY_VECTOR includes tables without geometry.
_Source = QgsProcessing.SourceType
ANY_VECTOR: Qgis.ProcessingSourceType = _Source.TypeVector  # type: ignore[attr-defined]
POINTS: Qgis.ProcessingSourceType = _Source.TypeVectorPoint  # type: ignore[attr-defined]
LINES: Qgis.ProcessingSourceType = _Source.TypeVectorLine  # type: ignore[attr-defined]
POLYGONS: Qgis.ProcessingSourceType = _Source.TypeVectorPolygon  # type: ignore[attr-defined]
RASTERS: Qgis.ProcessingSourceType = _Source.TypeRaster  # type: ignore[attr-defined]

_Unit = QgsUnitTypes.DistanceUnit
METRES: Qgis.DistanceUnit = _Unit.DistanceMeters  # type: ignore[attr-defined]
UNKNOWN_UNIT: Qgis.DistanceUnit = _Unit.DistanceUnknownUnit  # type: ignore[attr-defined]

_Geometry = QgsWkbTypes.GeometryType
POINT_GEOMETRY: Qgis.GeometryType = _Geometry.PointGeometry  # type: ignore[attr-defined]
LINE_GEOMETRY: Qgis.GeometryType = _Geometry.LineGeometry  # type: ignore[attr-defined]
POLYGON_GEOMETRY: Qgis.GeometryType = _Geometry.PolygonGeometry  # type: ignore[attr-defined]

_Origin = QgsFields.FieldOrigin
STORED_FIELD: Qgis.FieldOrigin = _Origin.OriginProvider  # type: ignore[attr-defined]
JOINED_FIELD: Qgis.FieldOrigin = _Origin.OriginJoin  # type: ignore[attr-defined]
VIRTUAL_FIELD: Qgis.FieldOrigin = _Origin.OriginExpression  # type: ignore[attr-defined]

_Wkt = QgsCoordinateReferenceSystem.WktVariant
WKT_FOR_GDAL: Qgis.CrsWktVariant = _Wkt.WKT_PREFERRED_GDAL  # type: ignore[attr-defined]

if TYPE_CHECKING:
    Wkb = Qgis.WkbType
else:
    Wkb = QgsWkbTypes.Type

#: Takes x, y and perhaps z. The stubs do not let them be unpacked from a list.
new_point: Callable[..., QgsPoint] = QgsPoint


def present(pointer: T | None) -> T:
    """A pointer that QGIS never leaves null. The stubs call every pointer optional."""
    if pointer is None:
        raise TypeError("QGIS returned a null pointer.")
    return pointer


def new_field(name: str, kind: type) -> QgsField:
    """A field for `float`, `int` or `str` values."""
    if QGIS_VERSION >= 33800:
        meta = QMetaType.Type
        meta_types = {float: meta.Double, int: meta.LongLong, str: meta.QString}
        return QgsField(name, meta_types[kind])
    variants = {float: QVariant.Double, int: QVariant.LongLong, str: QVariant.String}
    return QgsField(name, variants[kind])


def is_null(value: object) -> bool:
    """NULL is a QVariant in QGIS 3, and None in QGIS 4."""
    return value is None or (isinstance(value, QVariant) and value.isNull())


def give_bands_times(
    layer: QgsRasterLayer, periods: Mapping[int, tuple[datetime, datetime]]
) -> None:
    """Have the temporal controller pick the band, which it can from QGIS 3.38. Times are UTC."""
    if QGIS_VERSION < 33800:
        return

    def moment(time: datetime) -> QDateTime:
        return QDateTime.fromString(f"{time.isoformat()}Z", Qt.DateFormat.ISODate)

    ranges = {
        band: QgsDateTimeRange(moment(start), moment(end), includeBeginning=True, includeEnd=False)
        for band, (start, end) in periods.items()
    }
    properties = cast(QgsRasterLayerTemporalProperties, layer.temporalProperties())
    properties.setMode(Qgis.RasterTemporalMode.FixedRangePerBand)
    properties.setFixedRangePerBand(ranges)
    properties.setIsActive(True)


def make_findable(source: str, name: str, context: QgsProcessingContext) -> None:
    """Older Processing opens a raster in a GeoPackage only if the context holds it already."""
    if QGIS_VERSION < 34000:
        present(context.temporaryLayerStore()).addMapLayer(QgsRasterLayer(source, name))
