"""Whose the files beside a file are.

`zinc.tif.ovr` can only describe `zinc.tif`. But `zinc.prj` and `zinc.qml` serve every layer
called zinc, so an output may replace them only where they are provably its own.
"""

from __future__ import annotations

import os
import re
import zlib
from collections.abc import Iterable, Sequence
from pathlib import Path
from urllib.parse import quote, unquote

PROJECTION, STYLE = ".prj", ".qml"

#: Added to a file's whole name.
_APPENDED = (".aux.xml", ".aux", ".ovr", ".msk", "-wal", "-shm", "-journal")
#: In place of a file's suffix: the other files that make up a layer of that format.
_PARTS = {
    ".shp": (".shx", ".dbf", ".prj", ".qpj", ".cpg", ".qix", ".sbn", ".sbx"),
    ".tab": (".dat", ".map", ".id", ".ind"),
    ".mif": (".mid",),
    ".gml": (".xsd", ".gfs"),
    ".csv": (".csvt",),
    ".asc": (".prj",),
    ".bt": (".prj",),
    ".bil": (".hdr", ".prj", ".stx"),
    ".flt": (".hdr", ".prj", ".stx"),
    ".sdat": (".sgrd", ".mgrd", ".prj"),
    ".rst": (".rdc", ".ref"),
}
_INDEXES = (".qix", ".sbn", ".sbx", ".ind", ".gfs")  # of no use without their layer

_RASTERS = (".tif", ".tiff", ".asc", ".img", ".vrt", ".nc", ".grd", ".sdat", ".bil", ".jp2")
_VECTORS = (".shp", ".gpkg", ".sqlite", ".csv", ".geojson", ".fgb", ".tab", ".gml", ".kml", ".dxf")

_SIGNATURE = re.compile(rb"<!-- Krigbox style for (\S+) ([0-9a-f]{8}) -->\n\Z")


def same_file(a: Path, b: Path) -> bool:
    """By any spelling or link, and whether or not it exists yet."""
    try:
        return a.samefile(b)
    except OSError:
        return os.path.normcase(os.path.realpath(a)) == os.path.normcase(os.path.realpath(b))


def is_among(path: Path, others: Iterable[Path]) -> bool:
    return any(same_file(path, other) for other in others)


def parts(path: Path) -> list[Path]:
    """The other files that make up the layer at `path`."""
    return _beside(path, _PARTS.get(path.suffix.lower(), ()))


def is_index(part: Path) -> bool:
    return part.suffix.lower() in _INDEXES


def has_projection(path: Path) -> bool:
    """Whether a layer of this format is written with its CRS in a file of its own."""
    return PROJECTION in _PARTS.get(path.suffix.lower(), ())


def owners(sidecar: Path, besides: Sequence[Path]) -> list[Path]:
    """The layers that read this file as a part of themselves, other than `besides`."""
    suffix = sidecar.suffix.lower()
    kinds = [kind for kind, suffixes in _PARTS.items() if suffix in suffixes]
    if suffix == PROJECTION:
        kinds.append(".csv")  # a CSV reads one, though none is written with it
    layers = [layer for layer in _beside(sidecar, kinds) if not is_among(layer, besides)]
    return [layer for layer in layers if sidecar.exists() or layer.suffix.lower() != ".csv"]


def is_foreign(sidecar: Path, outputs: Sequence[Path]) -> bool:
    """Whether writing this file would change anything but these outputs."""
    namesakes = [output for output in outputs if output.with_suffix("") == sidecar.with_suffix("")]
    if any(sidecar.name.startswith(f"{output.name}.") for output in outputs):
        return False
    if owners(sidecar, outputs):
        return True
    return sidecar.exists() and not any(output.exists() for output in namesakes)


def outdated(output: Path, outputs: Sequence[Path]) -> list[Path]:
    """The files that describe what is at `output` now, and would misdescribe its successor."""
    found = [output.with_name(output.name + ending) for ending in _APPENDED]
    for part in parts(output):
        if (output.exists() or is_index(part)) and not owners(part, outputs):
            found.append(part)
    found += [aux for aux in _beside(output, [".aux"]) if _mentions(aux, output.name)]
    if styled_file(output.with_suffix(STYLE)) == output.name:
        found.append(output.with_suffix(STYLE))
    return [path for path in found if path.is_file()]


def sign_style(style: Path, styled: str) -> None:
    """Mark a style as ours. Saving it again from QGIS, or editing it, undoes that."""
    content = style.read_bytes()
    name = quote(styled).replace("-", "%2D")  # an XML comment cannot hold two hyphens
    mark = f"<!-- Krigbox style for {name} {zlib.crc32(content):08x} -->\n"
    style.write_bytes(content + mark.encode())


def styled_file(style: Path) -> str | None:
    """The name of the file that we wrote this style for, or None if it is not ours."""
    try:
        content = style.read_bytes()
    except OSError:
        return None
    mark = _SIGNATURE.search(content)
    if mark is None or int(mark[2], 16) != zlib.crc32(content[: mark.start()]):
        return None
    return unquote(mark[1].decode("ascii", "replace"))


def style_obstacle(output: Path) -> Path | None:
    """The user's style, or the other layer, that keeps `output` from having a style file."""
    style = output.with_suffix(STYLE)
    if style.exists():
        styled = styled_file(style)
        if styled is None:
            return style
        if styled == output.name:
            return None
        if (output.parent / styled).exists():
            return output.parent / styled
    # A vector layer ignores a raster's style.
    kinds = _RASTERS if output.suffix.lower() in _RASTERS else _RASTERS + _VECTORS
    return next((other for other in _beside(output, kinds) if not same_file(other, output)), None)


def _mentions(overviews: Path, name: str) -> bool:
    """Overviews in Erdas's format name their raster, near their start."""
    with overviews.open("rb") as file:
        return os.fsencode(name) + b"\0" in file.read(65536)


def _beside(path: Path, suffixes: Iterable[str]) -> list[Path]:
    """The files with the same stem and one of these suffixes, in either case."""
    found = []
    for suffix in suffixes:
        spellings = path.with_suffix(suffix), path.with_suffix(suffix.upper())
        found += [spelling for spelling in spellings if spelling.is_file()][:1]
    return found
