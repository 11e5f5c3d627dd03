"""The files that a GSLIB parameter file names: where a name ends, and which file it means."""

from __future__ import annotations

import re
from pathlib import Path

_QUOTED = re.compile(r"""\s*(["'])(?P<name>.+?)\1""")
_COMMENT = re.compile(r"\s\s|\t| ?[-\\]file(?: |$)")
_EXTENSION = r"\.(?:[A-Za-z]\w{0,4}|[0-9]{3})"
_COMMENT_MARK = r" [-\\#!]"
_LONGEST_PART = 199  # characters; much longer ones make the system's own calls fail
_LONGEST_NAME = 999


def file_name(line: str) -> str:
    """The name at the start of a line. As in GSLIB, it may hold single spaces.

    GSLIB ends a name at any "-fi". We do so only where that starts a comment, so that
    soil-final.dat is not taken for a file called soil.
    """
    if quoted := _QUOTED.match(line):
        return quoted["name"]
    name = _COMMENT.split(line.strip())[0]
    # Hand-written files leave only one space before other comments.
    for extension in re.finditer(rf"{_EXTENSION}(?=\s|-fi)", name):
        if not _name_goes_on(name[extension.end() :]):
            return name[: extension.end()]
    return re.split(rf"{_COMMENT_MARK}[^./\\]*$", name)[0]


def is_too_long(name: str) -> bool:
    parts = re.split(r"[\\/]", name)
    return len(name) > _LONGEST_NAME or max(map(len, parts)) > _LONGEST_PART


def resolved(name: str, folder: Path) -> Path:
    """The path from `folder`. Windows ignores letter case, so we do where we must."""
    path = folder
    for part in Path(name.replace("\\", "/")).parts:
        path = _entry(path, part)
    return path


def _entry(folder: Path, name: str) -> Path:
    """The one of this name, or else the only one that differs from it in case alone."""
    exact = folder / name
    if exact.exists() or not folder.is_dir():
        return exact
    alike = [entry for entry in folder.iterdir() if entry.name.lower() == name.lower()]
    return alike[0] if len(alike) == 1 else exact


def _name_goes_on(rest: str) -> bool:
    """Whether what follows a seeming extension is more of the name, and no comment."""
    if re.match(rf"{_COMMENT_MARK}\w", rest):
        return False
    if "/" in rest or "\\" in rest:
        return True
    return bool(re.search(rf"{_EXTENSION}$", rest)) and not rest.startswith(" - ")
