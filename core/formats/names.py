"""Names of columns: telling coordinates by them, and keeping them apart."""

from __future__ import annotations

import itertools
import re
from collections.abc import Container, Sequence

from ..support.feedback import LOG, Feedback

# Without case, spaces, punctuation or a unit in brackets.
_PROJECTED = {
    "X": r"x|xcoord(inate)?|coordx|xloc(ation)?|xutm|utmx|east(ing)?|utme(ast(ing)?)?|midx|xm",
    "Y": r"y|ycoord(inate)?|coordy|yloc(ation)?|yutm|utmy|north(ing)?|utmn(orth(ing)?)?|midy|ym",
    "Z": r"z|zcoord(inate)?|coordz|zloc(ation)?|midz|zm",
}
_OTHER = {"X": r"lon|lng|long(itude)?", "Y": r"lat(itude)?", "Z": r"elev(ation)?|rl"}
_UNIT_OR_PUNCTUATION = re.compile(r"[(\[].*|[\W_]")


def guess_fields(names: Sequence[str], axis: str) -> list[str]:
    """The fields named like this coordinate; longitude and latitude only if there is no other."""
    projected = [name for name in names if _matches(name, _PROJECTED[axis])]
    return projected or [name for name in names if _matches(name, _OTHER[axis])]


def is_longitude(name: str | None) -> bool:
    return _matches(name or "", _OTHER["X"])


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


def _matches(name: str, pattern: str) -> bool:
    bare = _UNIT_OR_PUNCTUATION.sub("", name.lower())
    return bool(re.fullmatch(pattern, bare))
