"""Tables in files, however they were saved."""

from __future__ import annotations

from enum import Enum
from pathlib import Path

from ...core.formats.delimited import Table, parse_delimited
from ...core.formats.geoeas import GeoEas, is_geoeas, parse_geoeas
from ...core.formats.text import read_text
from ...core.support.feedback import Feedback
from ...core.support.settings import Setting
from ..framework.job import Job
from ..framework.parameters import Choice, Text


class Decimal(Enum):
    FOUND = "Found"
    POINT = "Point"
    COMMA = "Comma"

    @property
    def mark(self) -> str | None:
        return {Decimal.POINT: ".", Decimal.COMMA: ","}.get(self)


ENCODING = Text(
    "ENCODING",
    "Encoding",
    "Such as cp1251. Empty: Unicode, or else cp1252.",
    setting=Setting.ENCODING,
)
SEPARATOR = Text(
    "SEPARATOR",
    "Separator",
    "One character, or tab or space. Empty: found.",
    setting=Setting.SEPARATOR,
)
DECIMAL = Choice(
    "DECIMAL",
    "Decimal mark",
    "For numbers such as 1,234 that could be either.",
    options=tuple(Decimal),
)
PARAMETERS = (ENCODING, SEPARATOR, DECIMAL)

_SPELT_OUT = {"tab": "\t", "\\t": "\t", "space": " "}


def read_text_file(
    job: Job, path: Path, feedback: Feedback, as_geoeas: bool = False
) -> Table | GeoEas:
    text = read_text(path, job[ENCODING] or None, feedback)
    if as_geoeas or is_geoeas(text):
        return parse_geoeas(text, feedback)
    separator = _SPELT_OUT.get(job[SEPARATOR].lower(), job[SEPARATOR])
    return parse_delimited(text, separator or None, feedback)
