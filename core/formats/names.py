"""Names of columns: telling coordinates by them, and keeping them apart."""

from __future__ import annotations

import itertools
import re
from collections.abc import Container, Sequence

# Without case, spaces, punctuation or a unit in brackets.
_PROJECTED = {
    "X": r"x|xcoord(inate)?|coordx|xloc(ation)?|xutm|utmx|east(ing)?|utme(ast(ing)?)?|midx|xm",
    "Y": r"y|ycoord(inate)?|coordy|yloc(ation)?|yutm|utmy|north(ing)?|utmn(orth(ing)?)?|midy|ym",
    "Z": r"z|zcoord(inate)?|coordz|zloc(ation)?|midz|zm",
}
_OTHER = {"X": r"lon|lng|long(itude)?", "Y": r"lat(itude)?", "Z": r"elev(ation)?|rl"}


def guess_fields(names: Sequence[str], axis: str) -> list[str]:
    """The fields named like this coordinate; longitude and latitude only if there is no other."""
    found = ([n for n in names if _matches(n, kind[axis])] for kind in (_PROJECTED, _OTHER))
    return next(filter(None, found), [])


def is_longitude(name: str | None) -> bool:
    return _matches(name or "", _OTHER["X"])


def free_name(wanted: str, taken: Container[str]) -> str:
    """`wanted`, numbered if need be. `taken` is in lower case, as most formats ignore case."""
    trials = itertools.chain([wanted], (f"{wanted}_{n}" for n in itertools.count(2)))
    return next(trial for trial in trials if trial.lower() not in taken)


def _matches(name: str, pattern: str) -> bool:
    return bool(re.fullmatch(pattern, re.sub(r"[(\[].*|[\W_]", "", name.lower())))
