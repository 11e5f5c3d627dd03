"""Where a layer's data are stored, whatever its provider."""

from __future__ import annotations

import os
import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from osgeo import gdal
from qgis.core import (
    QgsDataSourceUri,
    QgsMapLayer,
    QgsProject,
    QgsProviderRegistry,
    QgsVectorLayer,
    QgsVirtualLayerDefinition,
)
from qgis.PyQt.QtCore import QUrl

from ...core.errors import KrigboxError
from .gdal_errors import checked
from .sidecars import same_file

# As in NETCDF:"rain.nc":july or CSV:wells.txt. One letter would be a Windows drive.
_WITH_DRIVER = re.compile(r'\w{2,}:(?:"(?P<quoted>[^"]+)"|(?P<plain>(?:\w:)?[^:]+))')


@dataclass(frozen=True)
class Origin:
    """A file, or else a database on a server; and a table in it, by name or by position."""

    path: Path | None = None
    server: str = ""
    table: str = ""
    position: int = 0

    def is_in(self, path: Path) -> bool:
        return self.path is not None and same_file(self.path, path)


def origin_of(provider: str, uri: str) -> Origin:
    decoded = QgsProviderRegistry.instance().decodeUri(provider, uri)
    path = str(decoded.get("path") or "")
    if path:
        if not os.path.exists(path) and (found := _WITH_DRIVER.match(path)):
            path = found["quoted"] or found["plain"]
        table, position = decoded.get("layerName") or "", decoded.get("layerId") or 0
        return Origin(Path(path).absolute(), table=str(table), position=int(position))
    source = QgsDataSourceUri(uri)
    if not source.table():
        return Origin()
    server = f"{source.service()}@{source.host()}/{source.database()}"
    return Origin(server=server, table=f"{source.schema() or 'public'}.{source.table()}")


def origins_of(layer: QgsMapLayer, project: QgsProject | None) -> list[Origin]:
    """The layer's own, then those of the layers that it joins or queries."""
    origins, seen, waiting = [], set(), [layer]
    while waiting:
        layer = waiting.pop()
        if layer is None or layer.id() in seen:
            continue
        seen.add(layer.id())
        origins.append(origin_of(layer.providerType(), layer.source()))
        if isinstance(layer, QgsVectorLayer):
            waiting += [join.joinLayer() for join in layer.vectorJoins()]
        if project is not None:
            waiting += [project.mapLayer(needed.layerId()) for needed in layer.dependencies()]
        if layer.providerType() == "virtual":
            url = QUrl.fromEncoded(layer.source().encode())
            for part in QgsVirtualLayerDefinition.fromUrl(url).sourceLayers():
                if not part.isReferenced():
                    origins.append(origin_of(part.provider(), part.source()))
                elif project is not None:
                    waiting.append(project.mapLayer(part.reference()))
    return origins


def files_behind(origin: Origin) -> list[Path]:
    """Its file and, for a virtual dataset, the files that it is made of."""
    files = [] if origin.path is None else [origin.path]
    for file in files:  # this also visits those that it adds
        if file.suffix.lower() == ".vrt":
            with suppress(KrigboxError), checked("", ""):  # reading it will say what is wrong
                dataset = gdal.OpenEx(str(file), gdal.OF_VERBOSE_ERROR)
                listed = (Path(name).resolve() for name in dataset.GetFileList() or ())
                files += [part for part in listed if part not in files]
    return files
