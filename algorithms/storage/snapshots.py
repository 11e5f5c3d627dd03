"""Snapshots of the input layers.

A project's layers belong to the main thread, where the user may edit or remove them during a run.
So what a run needs of them is taken there, before it starts.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsExpressionContext,
    QgsFeature,
    QgsFeatureRequest,
    QgsFields,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsRasterLayer,
    QgsRasterRange,
    QgsRectangle,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
)

from ...core.support.feedback import counted
from ..compat import JOINED_FIELD, STORED_FIELD, VIRTUAL_FIELD, present
from .origins import origin_of

_TEXT_FILES = (".csv", ".tsv", ".txt", ".psv")
_ADDED = (JOINED_FIELD, VIRTUAL_FIELD)


@dataclass(frozen=True)
class TextFile:
    """The plain text file that GDAL reads a layer from."""

    path: Path
    columns: dict[str, str]  # by the layer's name for each; joined and virtual fields have none
    edited: frozenset[int]  # the features that differ from the file
    is_whole: bool  # the layer shows every row, unedited


class VectorInput:
    """A vector layer as it was when the run began: with its edits, joins, filter and selection."""

    def __init__(
        self,
        layer: QgsVectorLayer,
        context: QgsProcessingContext,
        part: QgsProcessingFeatureSourceDefinition | None = None,
    ) -> None:
        self.name: str = layer.name()
        self.fields = QgsFields(layer.fields())
        self.kind = layer.wkbType()
        self.crs: QgsCoordinateReferenceSystem = layer.crs()
        self._source = QgsVectorLayerFeatureSource(layer)

        self._selected: set[int] | None = None
        self._limit: int | None = None
        self._filter = getattr(part, "filterExpression", "")  # from QGIS 3.32
        self._expressions = QgsExpressionContext(context.expressionContext())
        self.count: int = layer.featureCount()
        if part is not None and part.selectedFeaturesOnly:
            self._selected = set(layer.selectedFeatureIds())
            self.count = len(self._selected)
        if part is not None and part.featureLimit >= 0:
            self._limit = part.featureLimit
            self.count = min(self.count, part.featureLimit)

        self.has_edits: bool = layer.isModified()
        self.has_added_fields: bool = any(
            self.fields.fieldOrigin(index) in _ADDED for index in range(len(self.fields))
        )
        #: A query numbers its rows as they come, and their order may depend on the columns read.
        self.is_query: bool = layer.providerType() == "virtual" or (
            layer.subsetString().lstrip().upper().startswith(("SELECT", "WITH"))
        )
        self.origin = origin_of(layer.providerType(), layer.source())
        #: Whether it is just what GDAL makes of a file, with nothing left out, edited or added.
        self.is_as_stored: bool = layer.providerType() == "ogr" and not (
            self.restrictions or layer.subsetString() or self.has_edits or self.has_added_fields
        )
        self.text_file = _text_file(layer, is_all=not self.restrictions)

    @property
    def restrictions(self) -> list[str]:
        """What keeps features out of the run, besides the layer's own filter."""
        found = []
        if self._selected is not None:
            found.append(f"its selection of {counted(len(self._selected), 'feature')}")
        if self._filter:
            found.append(f"the filter {self._filter}")
        if self._limit is not None:
            found.append(f"a limit of {counted(self._limit, 'feature')}")
        return found

    def features(self, request: QgsFeatureRequest | None = None) -> Iterator[QgsFeature]:
        """In no set order, and including those with invalid geometry."""
        request = QgsFeatureRequest(request or QgsFeatureRequest())
        if self._limit is not None:  # the same first rows, whatever is asked of them
            request = QgsFeatureRequest()
        if self._filter:
            request.setFilterExpression(self._filter).setExpressionContext(self._expressions)
        elif self._selected is not None:
            request.setFilterFids(list(self._selected))
        found = self._source.getFeatures(request)
        try:
            rows: Iterator[QgsFeature] = iter(found)
            if self._filter and (selected := self._selected) is not None:
                rows = (feature for feature in rows if feature.id() in selected)
            yield from itertools.islice(rows, self._limit)
        finally:
            found.close()


def _text_file(layer: QgsVectorLayer, is_all: bool) -> TextFile | None:
    path = origin_of(layer.providerType(), layer.source()).path
    if layer.providerType() != "ogr" or path is None or path.suffix.lower() not in _TEXT_FILES:
        return None
    fields = layer.fields()
    stored = present(layer.dataProvider()).fields()
    columns = {
        name: stored[fields.fieldOriginIndex(index)].name()
        for index, name in enumerate(fields.names())
        if fields.fieldOrigin(index) == STORED_FIELD
    }
    edited = set()
    if (edits := layer.editBuffer()) is not None:
        edited = {*edits.addedFeatures(), *edits.changedAttributeValues()}
    is_whole = is_all and not layer.subsetString() and not layer.isModified()
    return TextFile(path, columns, frozenset(edited), is_whole)


def user_nodata(layer: QgsRasterLayer) -> list[list[QgsRasterRange]]:
    """For each band, the further values that the user has declared to be nodata."""
    bands = range(1, layer.bandCount() + 1)  # a layer with no provider has none
    return [present(layer.dataProvider()).userNoDataValues(band) for band in bands]


@dataclass(frozen=True)
class RasterInput:
    """What QGIS knows of a raster layer. Its values are read with GDAL, from `source`."""

    name: str
    provider: str
    source: str
    crs: QgsCoordinateReferenceSystem
    extent: QgsRectangle
    size: tuple[int, int]  # columns and rows
    user_nodata: list[list[tuple[float, float]]]  # ranges, for each band

    @classmethod
    def of(cls, layer: QgsRasterLayer) -> RasterInput:
        gaps = user_nodata(layer)
        return cls(
            layer.name(),
            layer.providerType(),
            layer.source(),
            layer.crs(),
            layer.extent(),
            (layer.width(), layer.height()),
            [[(gap.min(), gap.max()) for gap in band] for band in gaps],
        )
