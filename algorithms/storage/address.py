"""Where an output is to go, in each of the ways that Processing can spell it."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from enum import Enum, auto
from pathlib import Path

from qgis.core import (
    QgsDataSourceUri,
    QgsProcessingDestinationParameter,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingParameterFeatureSink,
    QgsProviderRegistry,
    QgsRemappingSinkDefinition,
)

from ...core.support.errors import require
from ..compat import ANY_VECTOR, present
from .origins import Origin, origin_of

#: Files that hold many tables, and can take another in one transaction.
PACKAGES = (".gpkg", ".sqlite", ".db")

TEMPORARY = "TEMPORARY_OUTPUT"
_WITH_PROVIDER = re.compile(r"([a-z]{2,}):(?://)?(.*)", re.S)
_RASTER_TABLE = re.compile(r'GPKG:"?(.+?\.gpkg)"?:([^:]+)', re.I)


class Content(Enum):
    RASTER = auto()
    SHAPES = auto()
    TABLE = auto()  # rows without geometry
    DOCUMENT = auto()  # a report, a plot or a text file


@dataclass(frozen=True)
class Address:
    """A file, a table in a file, a table in a database, or memory."""

    parameter: str  # as messages refer to it
    content: Content
    text: str  # as the user gave it, or else the file's path
    path: Path | None = None
    table: str = ""
    names_table: bool = False  # the user chose the table, and not just the file
    position: int = 0  # of the table to append to, where it is not named
    database: Origin | None = None  # QGIS writes these, by `text`
    remapping: QgsRemappingSinkDefinition | None = None  # to append, how fields are matched

    @property
    def suffix(self) -> str:
        return "" if self.path is None else self.path.suffix.lower()

    @property
    def is_memory(self) -> bool:
        return self.path is None and self.database is None

    @property
    def uri(self) -> str:
        """What opens the result."""
        if not self.table:
            return self.text
        if self.content is Content.RASTER:
            return f"GPKG:{self.text}:{self.table}"
        return f"{self.text}|layername={self.table}"


def address_of(
    name: str, definition: QgsProcessingDestinationParameter, text: str, value: object
) -> Address:
    """`value` is the parameter as it was passed, and `text` the destination in it."""
    content = _content(definition)
    if content in (Content.SHAPES, Content.TABLE):
        address = _of_features(name, content, text)
        if isinstance(value, QgsProcessingOutputLayerDefinition) and value.useRemapping():
            return replace(address, remapping=value.remappingDefinition())
        return address
    if text == TEMPORARY:
        text = definition.generateTemporaryDestination()
    if definition.defaultFileExtension() == "png" and content is Content.DOCUMENT:
        is_picture = Path(text).suffix.lower() in ("", ".png", ".svg", ".pdf")
        require(is_picture, f"{name} must end in .png, .svg or .pdf.")
    if content is Content.RASTER and (found := _RASTER_TABLE.fullmatch(text)):
        return _of_file(name, content, *found.groups())
    return _of_file(name, content, text)


def _content(definition: QgsProcessingDestinationParameter) -> Content:
    if isinstance(definition, QgsProcessingParameterFeatureSink):
        return Content.TABLE if definition.dataType() == ANY_VECTOR else Content.SHAPES
    return Content.RASTER if definition.type() == "rasterDestination" else Content.DOCUMENT


def _of_features(name: str, content: Content, text: str) -> Address:
    if text == TEMPORARY or text.startswith("memory:"):
        return Address(name, content, text)
    found = _WITH_PROVIDER.fullmatch(text)
    provider, uri = found.groups() if found else ("ogr", text)
    provider = "postgres" if provider == "postgis" else provider
    require(
        provider in present(QgsProviderRegistry.instance()).providerList(),
        f"{name}: QGIS knows no kind of database called '{provider}'. Give a file instead.",
    )
    if provider != "ogr":
        return Address(name, content, text, database=origin_of(provider, uri))
    if found and (source := QgsDataSourceUri(uri)).database():
        file, table, position = source.database(), source.table(), 0
        if table and Path(file).is_dir():  # such as a file geodatabase
            return Address(name, content, text, database=Origin(Path(file), table=table))
    else:
        origin = origin_of("ogr", uri)
        file, table, position = uri.partition("|")[0], origin.table, origin.position
    address = _of_file(name, content, file if Path(file).suffix else f"{file}.gpkg", table)
    return replace(address, position=position)


def _of_file(name: str, content: Content, file: str, table: str = "") -> Address:
    require(
        not file.startswith("/vsi"), f"{name} is no file on a disk: {file}. Choose a real folder."
    )
    return Address(name, content, file, Path(file).absolute(), table, bool(table))
