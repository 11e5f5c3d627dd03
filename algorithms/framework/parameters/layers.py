"""Parameters that hold layers, their fields and bands, files and places."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Optional, TypeVar

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsPointXY,
    QgsProcessingContext,
    QgsProcessingParameterBand,
    QgsProcessingParameterCrs,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterPoint,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameters,
    QgsRectangle,
)

from ....core.support.errors import KrigboxError, require
from ...compat import ANY_VECTOR, LINES, POLYGONS, RASTERS
from ...storage.gdal_errors import opening_layers
from ...storage.snapshots import RasterInput, VectorInput
from .base import AnyParameter, Parameter, Passed
from .values import as_text, whole_number

Snapshot = TypeVar("Snapshot", VectorInput, RasterInput)


@dataclass(frozen=True, eq=False)
class Table(Parameter[VectorInput]):
    """A vector layer, with or without geometry."""

    required: bool = False

    def read(self, passed: Passed) -> VectorInput:
        if None in passed.layers and isinstance(passed.value, str) and os.path.isfile(passed.value):
            raise KrigboxError(self.unopened(passed.value))
        return _opened(self, passed, VectorInput, "a layer")[0]

    def unopened(self, file: str) -> str:
        """The message for a file that is there, but is no layer to QGIS."""
        return (
            f"{self}: QGIS cannot open {Path(file).name} as a layer of this kind. If it is a "
            "table, such as UTF-16 text or a Geo-EAS file, use Import a table (importtable)."
        )

    def _standard(self) -> QgsProcessingParameterFeatureSource:
        return QgsProcessingParameterFeatureSource(
            self.name, self.label, [ANY_VECTOR], optional=not self.required
        )


class Polygons(Table):
    def _standard(self) -> QgsProcessingParameterFeatureSource:
        return QgsProcessingParameterFeatureSource(
            self.name, self.label, [POLYGONS], optional=not self.required
        )


class Lines(Table):
    def _standard(self) -> QgsProcessingParameterFeatureSource:
        return QgsProcessingParameterFeatureSource(
            self.name, self.label, [LINES], optional=not self.required
        )


class TableOrFile(Table):
    """A layer, or a file that the algorithm reads itself, whether or not QGIS can."""

    def _standard(self) -> QgsProcessingParameterFeatureSource:
        return _AnyFile(self.name, self.label, [ANY_VECTOR], optional=not self.required)


class Tables(Parameter[list[VectorInput]]):
    def read(self, passed: Passed) -> list[VectorInput]:
        return _opened(self, passed, VectorInput, "a layer")

    def _standard(self) -> QgsProcessingParameterMultipleLayers:
        return QgsProcessingParameterMultipleLayers(self.name, self.label, ANY_VECTOR)


@dataclass(frozen=True, eq=False)
class Field(Parameter[str]):
    """A field of any type, as a plain CSV has only text fields. Left empty, its name is ""."""

    of: Table | None = None
    required: bool = False

    def read(self, passed: Passed) -> str:
        return as_text(passed)

    def when_empty(self) -> str:
        return ""

    def _standard(self) -> QgsProcessingParameterField:
        return QgsProcessingParameterField(
            self.name,
            self.label,
            parentLayerParameterName=_parent(self.of),
            optional=not self.required,
        )


@dataclass(frozen=True, eq=False)
class Fields(Parameter[list[str]]):
    of: Table | None = None

    def read(self, passed: Passed) -> list[str]:
        # QGIS 3.32 renamed this reader.
        reader = getattr(QgsProcessingParameters, "parameterAsStrings", None)
        reader = reader or QgsProcessingParameters.parameterAsFields
        return list(reader(passed.definition, passed.arguments, passed.context))

    def when_empty(self) -> list[str]:
        return []

    def _standard(self) -> QgsProcessingParameterField:
        return QgsProcessingParameterField(
            self.name,
            self.label,
            parentLayerParameterName=_parent(self.of),
            allowMultiple=True,
            optional=True,
        )


@dataclass(frozen=True, eq=False)
class Raster(Parameter[RasterInput]):
    required: bool = False

    def read(self, passed: Passed) -> RasterInput:
        return _opened(self, passed, RasterInput, "a raster")[0]

    def _standard(self) -> QgsProcessingParameterRasterLayer:
        return _QuietRaster(self.name, self.label, optional=not self.required)


class Rasters(Parameter[list[RasterInput]]):
    def read(self, passed: Passed) -> list[RasterInput]:
        return _opened(self, passed, RasterInput, "a raster")

    def when_empty(self) -> list[RasterInput]:
        return []

    def _standard(self) -> QgsProcessingParameterMultipleLayers:
        return _QuietRasters(self.name, self.label, RASTERS, optional=True)


@dataclass(frozen=True, eq=False)
class Band(Parameter[Optional[int]]):
    """Counted from 1."""

    of: Raster | None = None

    def read(self, passed: Passed) -> int:
        return whole_number(passed)

    def when_empty(self) -> None:
        return None

    def _standard(self) -> QgsProcessingParameterBand:
        return QgsProcessingParameterBand(
            self.name, self.label, parentLayerParameterName=_parent(self.of), optional=True
        )


class File(Parameter[Path]):
    def read(self, passed: Passed) -> Path:
        return Path(
            QgsProcessingParameters.parameterAsFile(
                passed.definition, passed.arguments, passed.context
            )
        )

    def _standard(self) -> QgsProcessingParameterFile:
        return QgsProcessingParameterFile(self.name, self.label)


class ReferenceSystem(Parameter[Optional[QgsCoordinateReferenceSystem]]):
    def read(self, passed: Passed) -> QgsCoordinateReferenceSystem:
        return QgsProcessingParameters.parameterAsCrs(
            passed.definition, passed.arguments, passed.context
        )

    def when_empty(self) -> None:
        return None

    def _standard(self) -> QgsProcessingParameterCrs:
        return QgsProcessingParameterCrs(self.name, self.label, optional=True)


@dataclass(frozen=True)
class StatedExtent:
    _passed: Passed

    @property
    def crs(self) -> QgsCoordinateReferenceSystem | None:
        """None for bare numbers."""
        passed = self._passed
        if not _has_own_crs(passed):
            return None
        return QgsProcessingParameters.parameterAsExtentCrs(
            passed.definition, passed.arguments, passed.context
        )

    def box_in(self, crs: QgsCoordinateReferenceSystem) -> QgsRectangle:
        passed = self._passed
        return QgsProcessingParameters.parameterAsExtent(
            passed.definition, passed.arguments, passed.context, crs
        )


class Extent(Parameter[StatedExtent]):
    def read(self, passed: Passed) -> StatedExtent:
        return StatedExtent(passed)

    def _standard(self) -> QgsProcessingParameterExtent:
        return _QuietExtent(self.name, self.label, optional=True)


@dataclass(frozen=True)
class StatedPoint:
    place: QgsPointXY
    crs: QgsCoordinateReferenceSystem | None  # None for bare numbers


@dataclass(frozen=True, eq=False)
class Point(Parameter[StatedPoint]):
    required: bool = True

    def read(self, passed: Passed) -> StatedPoint:
        given = passed.definition, passed.arguments, passed.context
        place = QgsProcessingParameters.parameterAsPoint(*given, QgsCoordinateReferenceSystem())
        if _has_own_crs(passed):
            return StatedPoint(place, QgsProcessingParameters.parameterAsPointCrs(*given))
        return StatedPoint(place, None)

    def _standard(self) -> QgsProcessingParameterPoint:
        return QgsProcessingParameterPoint(self.name, self.label, optional=not self.required)


class _AnyFile(QgsProcessingParameterFeatureSource):
    def checkValueIsAcceptable(
        self, value: object, context: QgsProcessingContext | None = None
    ) -> bool:
        is_a_file = isinstance(value, str) and os.path.isfile(value)
        return is_a_file or super().checkValueIsAcceptable(value, context)


# Processing opens a raster to check a value, before any of our code runs. These keep that quiet.
class _QuietRaster(QgsProcessingParameterRasterLayer):
    def checkValueIsAcceptable(
        self, value: object, context: QgsProcessingContext | None = None
    ) -> bool:
        with opening_layers():
            return super().checkValueIsAcceptable(value, context)


class _QuietRasters(QgsProcessingParameterMultipleLayers):
    def checkValueIsAcceptable(
        self, value: object, context: QgsProcessingContext | None = None
    ) -> bool:
        with opening_layers():
            return super().checkValueIsAcceptable(value, context)


class _QuietExtent(QgsProcessingParameterExtent):
    def checkValueIsAcceptable(
        self, value: object, context: QgsProcessingContext | None = None
    ) -> bool:
        with opening_layers():
            return super().checkValueIsAcceptable(value, context)


def _parent(layer: AnyParameter | None) -> str:
    """The layer that a field or a band is of; by default the main input."""
    return "INPUT" if layer is None else layer.name


def _opened(
    parameter: AnyParameter, passed: Passed, kind: type[Snapshot], what: str
) -> list[Snapshot]:
    opened = [layer for layer in passed.layers if isinstance(layer, kind)]
    require(len(opened) == len(passed.layers), f"{parameter} cannot be opened as {what}.")
    return opened


def _has_own_crs(passed: Passed) -> bool:
    return "[" in passed.value if isinstance(passed.value, str) else hasattr(passed.value, "crs")
