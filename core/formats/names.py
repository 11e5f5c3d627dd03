"""Names of columns: telling coordinates by them, and keeping them apart."""

from __future__ import annotations

import itertools
import re
import unicodedata
from collections.abc import Container, Sequence

from ..support.feedback import LOG, Feedback

_PROJECTED = {
    "X": r"x|xcoord(inate)?|coordx|xloc(ation)?|xutm|utmx|east(ing)?|utme(ast(ing)?)?|midx|xm",
    "Y": r"y|ycoord(inate)?|coordy|yloc(ation)?|yutm|utmy|north(ing)?|utmn(orth(ing)?)?|midy|ym",
    "Z": r"z|zcoord(inate)?|coordz|zloc(ation)?|midz|zm",
}
_OTHER = {"X": r"lon|lng|long(itude)?", "Y": r"lat(itude)?", "Z": r"elev(ation)?|rl"}
_INVISIBLE = dict.fromkeys([0x00AD, 0x200B, 0x200E, 0x200F, 0x2060, 0xFEFF])
_UNIT_OR_PUNCTUATION = re.compile(r"[(\[].*|[\W_]")


def guess_fields(names: Sequence[str], axis: str) -> list[str]:
    """The fields named like this coordinate; longitude and latitude only if there is no other."""
    projected = [name for name in names if matches(name, _PROJECTED[axis])]
    return projected or [name for name in names if matches(name, _OTHER[axis])]


def degree_fields(names: Sequence[str]) -> tuple[str, str] | None:
    """The fields of longitude and latitude, if there is just one of each."""
    found = [[name for name in names if matches(name, _OTHER[axis])] for axis in "XY"]
    return (found[0][0], found[1][0]) if list(map(len, found)) == [1, 1] else None


def tidy_label(text: str) -> str:
    """Without the differences that cannot be seen: kinds of space, and how accents are composed."""
    if text.isascii():
        return text.strip()
    spaced = re.sub(r"\s", " ", text.translate(_INVISIBLE))
    return unicodedata.normalize("NFC", spaced).strip()


def is_longitude(name: str | None) -> bool:
    return matches(name or "", _OTHER["X"])


def free_name(wanted: str, taken: Container[str]) -> str:
    """`wanted`, numbered if need be. `taken` is in lower case, as most formats ignore case."""
    trials = itertools.chain([wanted], (f"{wanted}_{n}" for n in itertools.count(2)))
    return next(trial for trial in trials if trial.lower() not in taken)


def unique_names(names: Sequence[str], feedback: Feedback = LOG) -> list[str]:
    """A table's header, with a name for each blank and a number for each repeat."""
    by_lower_case: dict[str, str] = {}
    for number, given in enumerate(names, 1):
        name = " ".join(given.split()) or f"field_{number}"
        unique = free_name(name, by_lower_case)
        by_lower_case[unique.lower()] = unique
        if unique != name:
            feedback.warn(f"There are two columns '{name}'; the later is '{unique}'.")
    return list(by_lower_case.values())


def matches(name: str, pattern: str) -> bool:
    """Without case, spaces, punctuation or a unit in brackets."""
    bare = _UNIT_OR_PUNCTUATION.sub("", name.lower())
    return bool(re.fullmatch(pattern, bare))
