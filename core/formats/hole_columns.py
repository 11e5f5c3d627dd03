"""The names that drillhole tables give their columns."""

from __future__ import annotations

import re
from collections.abc import Sequence
from enum import Enum

from .names import guess_fields, matches

_UNIT = "(m|ft|feet|met(re|er)s)?"
_DEGREES = "(deg(rees)?)?"
_GRID = r"(collar|coord(inate)?|utm|mga|amg|gda|nad|wgs|local|mine|grid|orig|best|nat|ahd|zone|\d)*"


class Role(Enum):
    """Each has patterns for `matches`, the likeliest first."""

    HOLE = (
        "((drill|bore)?hole|bh|dh|ddh)(id|name|no|num(ber)?|code)?",
        "(well|collar|site|loca(tion)?)(id|name|no)?|sondaje|sondage|furo|bohrung",
        "id|name",
    )
    X = (f"{_GRID}(x|e|east(ing)?|este){_GRID}{_UNIT}",)
    Y = (f"{_GRID}(y|n|north(ing)?|norte){_GRID}{_UNIT}",)
    Z = (f"{_GRID}(z|rl|elev(ation)?|alt(itude)?|height|cota){_GRID}{_UNIT}",)
    END = (f"(max|total|final|hole|end|eoh)(depth|length){_UNIT}|eoh|td", f"(depth|length){_UNIT}")
    DEPTH = (f"(at|md|(survey|measured|station)?depth|dist(ance)?){_UNIT}", f"(depth)?from{_UNIT}")
    AZIMUTH = (f"{_GRID}(az[im]?|azim(uth?)?|bearing|brg){_GRID}{_DEGREES}", "azi.*|trend")
    DIP = (f"{_GRID}dip{_DEGREES}", f"(inc(l(in(ation)?)?)?|plunge){_DEGREES}")
    FROM = (
        f"(m|ft|depth|geol|samp(le)?)?(from|desde)(depth)?{_UNIT}",
        f"(top|start)(depth)?{_UNIT}",
    )
    TO = (
        f"(m|ft|depth|geol|samp(le)?)?(to|hasta)(depth)?{_UNIT}",
        f"(bottom|base|end)(depth)?{_UNIT}",
    )


#: Of composites, as they are written. Each field is followed by the length that it stands for.
COMPOSITE_FIELDS = ("hole", "from", "to", "x", "y", "z")
LENGTH_SUFFIX = "_length"

_OF_CODES = "(samp(le)?|batch)(id|no|num(ber)?)?|.*(code|domain)|(lith|rock|zone)(type|o|ology|id)?"
_OF_DENSITY = (
    "(dry|wet|bulk|is)*(.*dens.*|sg|bd|dbd|spec(ific)?grav(ity)?)(calc|meas|avg|gcm3|tm3)?"
)
_OF_RECOVERY = ".*recov.*|(core)?(rec|tcr|scr|rqd)(pct|pc|percent|m)?"
_OF_NO_GRADE = f"{_OF_DENSITY}|{_OF_RECOVERY}|length|interval|thickness"
_IN_GRAMS = {"au", "ag", "pt", "pd", "gold", "silver", "gpt", "gt", "ppm", "ppb"}


def hole_fields(names: Sequence[str]) -> list[str]:
    """Those that are named as nothing but a drillhole's would be."""
    return [name for name in names if matches(name, Role.HOLE.value[0])]


def columns_for(names: Sequence[str], role: Role) -> list[str]:
    """Those that are named most like it."""
    for pattern in role.value:
        if found := [name for name in names if matches(name, pattern)]:
            return found
    return guess_fields(names, role.name) if role in (Role.X, Role.Y, Role.Z) else []


def holds_codes(name: str) -> bool:
    """Whether numbers under this name are labels, which have no mean."""
    return matches(name, _OF_CODES)


def could_be_grade(name: str) -> bool:
    """A density or a recovery that was not measured is not zero."""
    return not matches(name, _OF_NO_GRADE)


def is_density(name: str) -> bool:
    return matches(name, _OF_DENSITY)


def suggests_grams(name: str) -> bool:
    """Whether a grade of this name is hardly in %."""
    words = re.findall("[a-z]+", name.lower().replace("g/t", " gpt"))
    return bool(_IN_GRAMS.intersection(words)) or any(w.endswith(("gpt", "ppm")) for w in words)


def unit_in(name: str) -> str:
    """ "feet" or "metres" if a name such as from_ft or Depth (m) says so; otherwise empty."""
    last = re.findall("[a-z]+", name.lower())[1:][-1:]
    if last in (["ft"], ["feet"]):
        return "feet"
    return "metres" if last in (["m"], ["metres"], ["meters"]) else ""
