"""Text files, however they were saved."""

from __future__ import annotations

import codecs
import re
from pathlib import Path

from ..support import limits
from ..support.errors import KrigboxError, require
from ..support.feedback import LOG, Feedback

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, encoding: str | None = None, feedback: Feedback = LOG) -> str:
    require(path.is_file(), f"There is no file {path}.")
    size = path.stat().st_size
    require(
        size <= limits.FILE_SIZE,
        f"{path.name} has {size / 1e6:,.0f} MB; the limit is {limits.FILE_SIZE / 1e6:,.0f} "
        "MB. Split it.",
    )
    return decode(path.read_bytes(), encoding, feedback)


def decode(data: bytes, encoding: str | None = None, feedback: Feedback = LOG) -> str:
    """The text, with newlines for line ends. A byte-order mark outranks `encoding`."""
    head = data[:4000]
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), encoding)
    if encoding is None and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise KrigboxError(
            f"ENCODING '{encoding}' is unknown. Try cp1252, cp1251 or shift_jis."
        ) from None
    except ValueError:
        require(
            encoding is None, f"The file is not {encoding} text. Set ENCODING, or save it as UTF-8."
        )
        text = data.decode("cp1252", "surrogateescape").translate(
            {0xDC00 + b: b for b in range(128, 160)}
        )
        strange = re.search(r"[^\x00-\x7f]", text)
        shown = text[max(strange.start() - 5, 0) : strange.end() + 5] if strange else ""
        feedback.warn(
            f"The file is not UTF-8, so it is read as Western European (cp1252), as in {shown!r}. "
            "If that looks wrong, set ENCODING in Import a table; numbers are not affected."
        )
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    require("\x00" not in text, "This is no text file. Save it as CSV or as a spreadsheet.")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
