"""Reading the text form of a variogram."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ..support.errors import KrigboxError, require
from ..support.numbers import NUMBER, read_number
from .shapes import SHAPES

_EXAMPLE = "Write it as in 0.1 Nug + 0.9 Sph(200, 50, azimuth=30), with decimal points."
_TERM = re.compile(rf"({NUMBER}) ?\*? ?([^\W\d]+) ?(?:\(([^()]*)\))? ?(\+ ?|(?=-)|$)")
_NAMES = {
    "nug": "Nug",
    "nugget": "Nug",
    "matérn": "Mat",
    **{name.lower(): s.name for s in SHAPES.values() for name in (s.name, s.full_name)},
}


def split_terms(text: str) -> Iterator[tuple[float, str, str]]:
    """Yield each term's contribution, type and the text in its brackets."""
    text = " ".join(text.replace("\u2212", "-").split()).replace("- ", "-")
    require(text, f"The variogram is empty. {_EXAMPLE}")
    position, more = 0, True
    while more:
        term = _TERM.match(text, position)
        contribution = read_number(term[1]) if term else None
        if term is None or contribution is None:
            rest = f"from '{text[position : position + 40]}'" if text[position:] else "at its end"
            raise KrigboxError(f"Cannot read the variogram {rest}. {_EXAMPLE}")
        name, arguments = _NAMES.get(term[2].lower()), (term[3] or "").strip()
        if name is None:
            known = ", ".join(["Nug", *SHAPES])
            raise KrigboxError(f"'{term[2]}' is not a variogram type. Use one of {known}.")
        require(name != "Nug" or arguments in ("", "0"), f"Nug takes no range. {_EXAMPLE}")
        require(name == "Nug" or arguments, f"{name} needs a range in brackets. {_EXAMPLE}")
        yield contribution, name, arguments
        position, more = term.end(), bool(term[4]) or term.end() < len(text)
