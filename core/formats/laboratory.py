"""Results as laboratories write them: <5, ND, 5 U, >1000 and 12 J."""

from __future__ import annotations

import re
from collections.abc import Iterable
from enum import Enum
from typing import NamedTuple

import numpy as np

from ..support.arrays import Array
from ..support.feedback import LOG, Feedback, watched
from ..support.numbers import is_number, parse_column


class Qualifier(Enum):
    NONE = 0
    BELOW = 1  # a non-detect; its number is the limit
    ABOVE = 2  # beyond the instrument's range
    FLAGGED = 3  # detected, but estimated, diluted or found in the blank too


_NUMBER = r"([.,]?\d[\d.,\s'’]*(?:e[-+]?\d+)?)"
_LESS = r"(?:<=?|=<|≤|＜|lt|less than)"
_LIMIT = r"(?:[lmr]?dl|lo[dqr]|[mp]ql|m?rl|l[dq]|[nb]g|detection limit)"
_NOT_DETECTED = (
    r"(?:n[./]? ?d\.?|n\.n\.|b\.?d\.?l\.?|bd|b[lr]?[lq]|blo[dq]|non[- ]?detect(?:ed)?|not detected"
    rf"|below (?:the )?(?:detection|{_LIMIT})|{_LESS} ?{_LIMIT})"
)
_UNIT = r"(?: ?(?:pp[mbt]|%|[a-zµμ]+/[\w³]+))?"
_FLAG = r"\(?(?:j[-+]?|(?-i:[BDE]|J[BD]|[BD]J))\)?"
_SPELLINGS = [
    (Qualifier.BELOW, rf"{_LESS} ?{_NUMBER}{_UNIT} ?(?:\(?(?:uj?|nd)\)?|{_FLAG}|\*)?"),
    (Qualifier.BELOW, rf"{_NOT_DETECTED} ?[(\[:@]? ?{_LESS}? ?{_NUMBER}{_UNIT}[)\]]?"),
    (Qualifier.BELOW, rf"{_NUMBER}\(?(?:uj?|nd)\)?"),
    (Qualifier.BELOW, rf"(?:{_NOT_DETECTED}|<)()"),
    (Qualifier.ABOVE, rf"(?:>=?|≥|＞) ?{_NUMBER}{_UNIT}"),
    (Qualifier.FLAGGED, rf"{_NUMBER}{_FLAG}"),
]
_STARTS_OF_A_NUMBER = "0123456789+-.,"
_PATTERNS = [(qualifier, re.compile(spelling, re.I)) for qualifier, spelling in _SPELLINGS]


class Results(NamedTuple):
    numbers: Array  # NaN where there is none, as for a non-detect that states no limit
    qualifiers: Array  # the values of `Qualifier`

    def are(self, qualifier: Qualifier) -> Array:
        return self.qualifiers == qualifier.value


def split_result(text: str) -> tuple[Qualifier, str]:
    """The qualifier, and the text without it.

    Examples
    --------
    >>> split_result("ND<10")
    (<Qualifier.BELOW: 1>, '10')
    """
    is_plain = text[:1] in _STARTS_OF_A_NUMBER and text[-1:].isdigit()  # as nearly all are
    if not is_plain:
        tidy = " ".join(text.split())
        for qualifier, pattern in _PATTERNS:
            found = pattern.fullmatch(tidy)
            if found and (not found[1] or is_number(found[1].strip())):
                return qualifier, found[1].strip()
    return Qualifier.NONE, text


def parse_results(
    texts: Iterable[str], name: str, decimal: str | None = None, feedback: Feedback = LOG
) -> Results:
    """As `parse_column`, with the qualifiers taken off first."""
    column = list(texts)
    parts = {text: split_result(text) for text in watched(dict.fromkeys(column), feedback)}
    numbers = parse_column((parts[text][1] for text in column), name, decimal, feedback)
    return Results(numbers, np.array([parts[text][0].value for text in column], np.int8))


def assumed_limit(results: Results) -> float:
    """For non-detects that state none: the lowest stated limit, or else the lowest positive value.

    NaN where values are negative, as they are then no concentrations. One such number is a code.
    """
    numbers = results.numbers
    stated = numbers[results.are(Qualifier.BELOW) & (numbers > 0)]
    if len(stated):
        return float(stated.min())
    is_signed = len(np.unique(numbers[numbers < 0])) > 1
    return np.nan if is_signed or not (numbers > 0).any() else float(numbers[numbers > 0].min())
