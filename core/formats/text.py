"""Text files, however they were saved."""

from __future__ import annotations

import codecs
import re
from pathlib import Path

from ..support import limits
from ..support.errors import KrigboxError, require
from ..support.feedback import LOG, Feedback
from ..support.settings import Setting

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LOOK = 4000  # bytes that tell UTF-16 without a mark
_ZEROS_IN_UTF16 = 1 / 4  # of the bytes, at least: digits and Latin letters have one each
_MEGABYTE = 1e6
# Python escapes the few bytes that cp1252 leaves undefined; Windows reads them as controls.
_ESCAPED_CONTROLS = {0xDC00 + byte: byte for byte in range(0x80, 0xA0)}
_CONTEXT = 5  # characters shown on each side of a strange one
_BYTE_ORDER_MARK = "\ufeff"
_END_PADDING = "\x1a\x00"  # DOS's end of file, and zeros


def read_text(path: Path, encoding: str | None = None, feedback: Feedback = LOG) -> str:
    require(path.is_file(), f"There is no file {path}.")
    size = path.stat().st_size
    require(
        size <= limits.FILE_SIZE,
        f"{path.name} has {size / _MEGABYTE:,.0f} MB; "
        f"the limit is {limits.FILE_SIZE / _MEGABYTE:,.0f} MB. Split it.",
    )
    return decode(path.read_bytes(), encoding, feedback)


def decode(data: bytes, encoding: str | None = None, feedback: Feedback = LOG) -> str:
    """The text, with newlines for line ends. A byte-order mark outranks `encoding`."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), encoding)
    if encoding is None:
        encoding = _unmarked_utf16(data[:_LOOK])
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise KrigboxError(
            f"{Setting.ENCODING} '{encoding}' is unknown. Try cp1252, cp1251 or shift_jis."
        ) from None
    except ValueError:
        require(
            encoding is None,
            f"The file is not {encoding} text. Set {Setting.ENCODING}, or save it as UTF-8.",
        )
        text = _as_western_european(data, feedback)
    text = text.lstrip(_BYTE_ORDER_MARK).rstrip(_END_PADDING)
    require("\x00" not in text, "This is no text file. Save it as CSV or as a spreadsheet.")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _unmarked_utf16(head: bytes) -> str | None:
    """Its byte order, from which byte of each pair is more often zero; None if it is no UTF-16."""
    if head.count(0) <= len(head) * _ZEROS_IN_UTF16:
        return None
    first_bytes, second_bytes = head[::2], head[1::2]
    return "utf-16-le" if second_bytes.count(0) > first_bytes.count(0) else "utf-16-be"


def _as_western_european(data: bytes, feedback: Feedback) -> str:
    text = data.decode("cp1252", "surrogateescape").translate(_ESCAPED_CONTROLS)
    shown = ""
    if strange := re.search(r"[^\x00-\x7f]", text):
        shown = text[max(strange.start() - _CONTEXT, 0) : strange.end() + _CONTEXT]
    feedback.warn(
        f"The file is not UTF-8, so it is read as Western European (cp1252), as in {shown!r}. "
        f"If that looks wrong, set {Setting.ENCODING} in Import a table; numbers are not affected."
    )
    return text
