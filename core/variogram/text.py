"""Reading the text form of a variogram."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ..support.errors import KrigboxError, require
from ..support.numbers import NUMBER, read_number
from .shapes import SHAPES

_EXAMPLE = "Write it as in 0.1 Nug + 0.9 Sph(200, 50, azimuth=30), with decimal points."
_QUOTED = 40  # characters of a text that cannot be read
_TERM = re.compile(
    rf"(?P<contribution>{NUMBER}) ?\*? ?"
    r"(?P<type>[^\W\d]+) ?"
    r"(?:\((?P<arguments>[^()]*)\))? ?"
    r"(?P<plus>\+ ?|(?=-)|$)"  # a minus is left for the next contribution
)
_NAMES = {
    "nug": "Nug",
    "nugget": "Nug",
    "matérn": "Mat",
    **{name.lower(): name for name in SHAPES},
    **{shape.full_name: name for name, shape in SHAPES.items()},
}


def split_terms(text: str) -> Iterator[tuple[float, str, str]]:
    """Yield each term's contribution, type and the text in its brackets."""
    text = " ".join(text.replace("\u2212", "-").split()).replace("- ", "-")
    require(text, f"The variogram is empty. {_EXAMPLE}")
    position = 0
    more = True
    while more:
        term = _TERM.match(text, position)
        contribution = read_number(term["contribution"]) if term else None
        if term is None or contribution is None:
            rest = text[position : position + _QUOTED]
            where = f"from '{rest}'" if rest else "at its end"
            raise KrigboxError(f"Cannot read the variogram {where}. {_EXAMPLE}")
        name = _NAMES.get(term["type"].lower())
        arguments = (term["arguments"] or "").strip()
        if name is None:
            known = ", ".join(["Nug", *SHAPES])
            raise KrigboxError(f"'{term['type']}' is not a variogram type. Use one of {known}.")
        require(name != "Nug" or arguments in ("", "0"), f"Nug takes no range. {_EXAMPLE}")
        require(name == "Nug" or arguments, f"{name} needs a range in brackets. {_EXAMPLE}")
        yield contribution, name, arguments
        position = term.end()
        more = bool(term["plus"]) or position < len(text)
