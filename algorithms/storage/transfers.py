"""Taking staged rows to where they cannot simply be moved: a file's end, or a database."""

from __future__ import annotations

import itertools
import shutil
from contextlib import suppress
from pathlib import Path

from osgeo import gdal
from qgis.core import QgsFeature, QgsFeatureSink, QgsFields, QgsVectorLayer

from ...core.support.errors import KrigboxError
from ...core.support.feedback import Feedback
from . import sidecars, vector_files
from .address import Address
from .gdal_errors import checked

#: The key of staged rows, named so that it is none of the user's fields.
ROW_KEY = "krigbox_row"

_BATCH = 5000  # rows that are sent to a database at a time


def append_to_copy(address: Address, rows: Path, copy: Path, feedback: Feedback) -> None:
    """Copy the address's file, and add the rows to the copy."""
    file = Path(address.text)
    shutil.copy(file, copy)
    for part in sidecars.parts(file):
        if not sidecars.is_index(part):
            shutil.copy(part, copy.parent)
    if sidecars.styled_file(style := file.with_suffix(sidecars.STYLE)) == file.name:
        shutil.copy(style, copy.parent)  # it still suits the layer
    doing = f"{address.parameter}: cannot append to {file}"
    with checked(doing, "Check that the disk is not full, or use a .gpkg."):
        staged = gdal.OpenEx(str(rows), gdal.OF_VECTOR)
        dataset = gdal.OpenEx(str(copy), gdal.OF_VECTOR | gdal.OF_UPDATE | gdal.OF_VERBOSE_ERROR)
        layer = dataset.GetLayerByName(address.table) if address.table else dataset.GetLayer(0)
        total = layer.GetFeatureCount() + staged.GetLayer(0).GetFeatureCount()
        vector_files.copy_rows(staged.GetLayer(0), layer, feedback)
        del layer, dataset
        vector_files.verify(copy, total, feedback)


def require_appendable(trial: Path) -> None:
    """Judge a format by a small file of it."""
    with suppress(KrigboxError), checked("", ""):
        if gdal.OpenEx(str(trial), gdal.OF_VECTOR | gdal.OF_UPDATE) is not None:
            return
    raise KrigboxError(f"a {trial.suffix} file cannot be appended to")


class StagedRows:
    """A staged table, read back for a sink of QGIS's."""

    def __init__(self, path: Path) -> None:
        self.layer = QgsVectorLayer(str(path), path.stem, "ogr")
        self.fields = QgsFields(self.layer.fields())
        self.fields.remove(0)  # the key

    def send(self, sink: QgsFeatureSink) -> None:
        """Call this within `checked`."""
        features = map(self._without_key, self.layer.getFeatures())
        while batch := list(itertools.islice(features, _BATCH)):
            if not sink.addFeatures(batch, QgsFeatureSink.Flag.FastInsert):
                raise RuntimeError(sink.lastError())
        if not sink.flushBuffer():
            raise RuntimeError(sink.lastError())

    def _without_key(self, staged: QgsFeature) -> QgsFeature:
        feature = QgsFeature(self.fields)
        feature.setAttributes(staged.attributes()[1:])
        feature.setGeometry(staged.geometry())
        return feature
