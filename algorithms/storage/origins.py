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

from ...core.support.errors import KrigboxError
from ..compat import present
from .gdal_errors import checked
from .sidecars import same_file

# As in NETCDF:"rain.nc":july or CSV:wells.txt. One letter would be a Windows drive.
_WITH_DRIVER = re.compile(r'\w{2,}:(?:"(?P<quoted>[^"]+)"|(?P<plain>(?:\w:)?[^:]+))')
_IN_FOLDERS = (".shp", ".csv", ".tab", ".mif")  # GDAL opens a folder of these as one dataset


@dataclass(frozen=True)
class Origin:
    """A file, or else a database on a server; and a table in it, by name or by position."""

    path: Path | None = None
    server: str = ""
    table: str = ""
    position: int = 0
    is_raster: bool = False
    query: str = ""  # SQL or other text that may name further tables

    def is_in(self, path: Path) -> bool:
        return self.path is not None and same_file(self.path, path)


def origin_of(provider: str, uri: str) -> Origin:
    decoded = present(QgsProviderRegistry.instance()).decodeUri(provider, uri)
    path = str(decoded.get("path") or "")
    if path:
        if not os.path.exists(path) and (found := _WITH_DRIVER.match(path)):
            path = found["quoted"] or found["plain"]
        subset = str(decoded.get("subset") or "")
        query = subset if "select" in subset.lower() else ""
        return Origin(
            Path(path).absolute(),
            table=str(decoded.get("layerName") or ""),
            position=int(decoded.get("layerId") or 0),
            is_raster=provider == "gdal",
            query=query,
        )
    source = QgsDataSourceUri(uri)
    if not source.table():
        return Origin()
    server = f"{source.service()}@{source.host()}/{source.database()}"
    return Origin(server=server, table=f"{source.schema() or 'public'}.{source.table()}")


def origins_of(first: QgsMapLayer, project: QgsProject | None) -> list[Origin]:
    """The layer's own, then those of the layers that it joins or queries."""
    origins = []
    seen = set()
    waiting: list[QgsMapLayer | None] = [first]  # a joined or needed layer may be missing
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


def with_sources(origin: Origin) -> list[Origin]:
    """It and, for a virtual dataset or a folder, the files that it is made of."""
    origins = [origin]
    for known in origins:  # this also visits those that it adds
        if known.path is None:
            continue
        if known.path.is_dir():
            files = (file for file in known.path.iterdir() if file.suffix.lower() in _IN_FOLDERS)
            origins += [Origin(file) for file in files if known.table in ("", file.stem)]
        elif known.path.suffix.lower() == ".vrt":
            with suppress(KrigboxError, OSError), checked("", ""):  # reading it will say why
                text = known.path.read_text("utf-8", "replace")
                dataset = gdal.OpenEx(str(known.path), gdal.OF_VERBOSE_ERROR)
                for file in (Path(name).resolve() for name in dataset.GetFileList() or ()):
                    if not any(other.is_in(file) for other in origins):
                        origins.append(Origin(file, is_raster=known.is_raster, query=text))
    return origins


def is_our_raster(layer: QgsMapLayer) -> bool:
    if layer.providerType() != "gdal":
        return False
    with suppress(KrigboxError), checked("", ""):
        return bool(gdal.Open(layer.source()).GetMetadataItem("KRIGBOX_ALGORITHM"))
    return False
