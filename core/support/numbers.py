"""Numbers as people type them: in lists, and in columns of text."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence

import numpy as np

from .arrays import Array
from .errors import KrigboxError
from .feedback import LOG, Feedback, watched

NUMBER = r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eEdD][+-]?[0-9]+)?"

_PLAIN = re.compile(NUMBER)
_REPEAT = re.compile(rf"([1-9][0-9]{{0,3}})\*({NUMBER})")
_SPACES = " \u00a0\u202f'\u2019"  # and apostrophes: all of them may group thousands
_ROWS_READ_FOR_MARK = 2000
_TO_FULL_WIDTH = 0xFEE0  # from a character's ASCII code


def _column_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9][0-9]{{0,2}}(?:[{thousands}{_SPACES}][0-9]{{3}})+"
    mantissa = rf"(?:{grouped}|[0-9]+)(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+"
    return re.compile(rf"[+-]?(?:{mantissa})(?:[eEdD][+-]?[0-9]+)?")


_WITH_POINT = _column_pattern(".", ",")
_WITH_COMMA = _column_pattern(",", ".")
# The true minus, and the full-width digits and marks of East Asian keyboards.
_WIDE = {ord("\u2212"): "-", **{_TO_FULL_WIDTH + ord(sign): sign for sign in "0123456789+-.,"}}
_FORTRAN = {"d": "e", "D": "e"}
_READ_POINT = str.maketrans({**dict.fromkeys(_SPACES + ",", ""), **_FORTRAN})
_READ_COMMA = str.maketrans({**dict.fromkeys(_SPACES + ".", ""), ",": ".", **_FORTRAN})


def exact(number: float) -> str:
    """Return the shortest text that reads back as the same double."""
    return repr(float(number) + 0.0).removesuffix(".0")  # adding 0 turns −0 into 0


def significant(number: float, digits: int) -> float:
    """Rounded to so many significant digits."""
    return float(f"{number:.{digits}g}")


def read_number(text: str) -> float | None:
    """Return the finite number that `text` spells with a decimal point, or None."""
    if not _PLAIN.fullmatch(text):
        return None
    number = float(text.translate(_READ_POINT))
    return number if math.isfinite(number) else None


def is_number(text: str) -> bool:
    """Whether it is one with either decimal mark."""
    text = text.translate(_WIDE)
    return bool(_WITH_POINT.fullmatch(text) or _WITH_COMMA.fullmatch(text))


def with_point(text: str) -> str:
    """A decimal comma becomes a point. One that may as well group thousands stays, unreadable."""
    return text if _WITH_POINT.fullmatch(text.strip()) else text.replace(",", ".")


def fortran_words(line: str) -> list[str]:
    """A line's words, with a repeat such as 3*0 written out as 0 0 0."""
    words = line.replace(",", " ").split()
    if "*" not in line:
        return words
    written_out: list[str] = []
    for word in words:
        if repeat := _REPEAT.fullmatch(word):
            times, number = repeat.groups()
            written_out += [number] * int(times)
        else:
            written_out.append(word)
    return written_out


def leading_numbers(line: str) -> list[float]:
    """The numbers before a line's first other word, as Fortran would read them."""
    numbers = []
    for word in fortran_words(line):
        number = read_number(word)
        if number is None:
            break
        numbers.append(number or 0.0)  # never −0
    return numbers


def decimal_mark(columns: Iterable[Sequence[object]]) -> str | None:
    """The one mark that a table's unambiguous numbers use, for its columns that have none."""
    marks = set()
    for column in columns:
        for text in (
            cell.strip() for cell in column[:_ROWS_READ_FOR_MARK] if isinstance(cell, str)
        ):
            point = bool(_WITH_POINT.fullmatch(text))
            comma = bool(_WITH_COMMA.fullmatch(text))
            if point != comma:
                marks.add("." if point else ",")
    return marks.pop() if len(marks) == 1 else None


def parse_list(text: str, name: str) -> list[float]:
    """Read `25 50`, `25, 50`, `25,50` or `0,5; 1,5` as two numbers.

    A comma is a decimal mark only where semicolons, or spaces that follow no comma, do the
    separating.
    """
    text = text.translate(_WIDE).strip()
    has_bare_space = re.search(r"[^,\s]\s+[^,\s]", text)
    has_point_or_spaced_comma = re.search(r",\s|\s,|\.", text)
    if ";" in text or (has_bare_space and not has_point_or_spaced_comma):
        words = [word.replace(",", ".") for word in re.split(r"[;\s]+", text)]
    else:
        if re.search(r"[0-9],[0-9]", text) and re.search(r",\s", text):
            raise KrigboxError(
                f"{name}: in '{text}' a comma may be a decimal mark or a separator. "
                "Separate the numbers with semicolons, as in 0,5; 1,5."
            )
        words = re.split(r"[,\s]+", text)
    numbers = []
    for word in filter(None, words):
        number = read_number(word)
        if number is None:
            raise KrigboxError(f"{name}: '{word}' is not a number. Type a list such as 25 50.")
        numbers.append(number)
    return numbers


def as_one_number(text: str) -> str | None:
    """With a point, if this list of two could be one number with a decimal comma."""
    tidy = text.translate(_WIDE).strip()
    return tidy.replace(",", ".") if re.fullmatch(r"[-+]?[0-9]+,[0-9]+", tidy) else None


def parse_column(
    texts: Iterable[str], name: str, decimal: str | None = None, feedback: Feedback = LOG
) -> Array:
    """Read a column of text by one rule for its decimal mark; what is no number becomes NaN.

    The entries that only one rule can read decide it. Without any, `decimal` does.
    """
    column = list(watched(texts, feedback))
    cleaned = {
        own: own.translate(_WIDE).strip() for own in watched(dict.fromkeys(column), feedback)
    }
    by_point = [text for text in watched(cleaned.values(), feedback) if _WITH_POINT.fullmatch(text)]
    by_comma = [text for text in watched(cleaned.values(), feedback) if _WITH_COMMA.fullmatch(text)]
    points, commas = set(by_point), set(by_comma)
    only_point = next((text for text in by_point if text not in commas), None)
    only_comma = next((text for text in by_comma if text not in points), None)
    if only_point and only_comma:
        raise KrigboxError(
            f"{name} mixes decimal points ('{only_point}') and decimal commas ('{only_comma}'). "
            "Write all its numbers one way."
        )
    if only_point or only_comma:
        decimal = "." if only_point else ","
    elif decimal is None and (unclear := next((text for text in by_point if "," in text), None)):
        raise KrigboxError(
            f"{name}: the comma in '{unclear}' may mark decimals or thousands. "
            "Write the numbers with a decimal point and no thousands separator."
        )
    valid, table = (commas, _READ_COMMA) if decimal == "," else (points, _READ_POINT)
    number_of = {
        own: float(text.translate(table)) if text in valid else np.nan
        for own, text in watched(cleaned.items(), feedback)
    }
    numbers = np.array([number_of[text] for text in column], float)
    return np.where(np.isinf(numbers), np.nan, numbers)
