"""The labels of a series: dates in the usual spellings, numbers or names, and their order."""

from __future__ import annotations

import re
from collections.abc import Sequence
from datetime import datetime, timedelta
from statistics import median_low
from typing import NamedTuple

from ..support.feedback import LOG, Feedback
from ..support.numbers import read_number

# Not the calendar module's, which follow the computer's language.
_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_SHORTEST_MONTH = 3  # letters
_TIME = re.compile(
    r"[T\s]+(\d\d?):(\d\d)(?::(\d\d)(?:\.\d+)?)?\s*(?:([ap])m)?\s*(?:Z|UTC|([-+])(\d\d):?(\d\d)?)?$",
    re.I,
)
_COMPACT = re.compile(r"((?:18|19|20)\d\d)(\d\d)(\d\d)?")
_YEARS = range(1700, 2301)
_LAST_CENTURY_FROM = 69  # as POSIX reads a year of two digits


class Period(NamedTuple):
    start: datetime
    end: datetime  # the first moment after it


class Group(NamedTuple):
    name: str
    period: Period | None = None


def in_order(
    labels: Sequence[str], name: str, feedback: Feedback = LOG
) -> tuple[list[Group], dict[str, int]]:
    """The groups of these distinct labels, and each label's number among them.

    Dates sort as dates, and two spellings of one are one group.

    Examples
    --------
    >>> [group.name for group in in_order(["2/1/2021", "15/3/2020"], "date")[0]]
    ['15/3/2020', '2/1/2021']
    """
    readings = [_periods(labels, day_first) for day_first in (True, False)]
    periods, *others = [reading for reading in readings if reading] or [{}]
    if not periods:
        ranked = sorted(labels, key=_month if all(map(_month, labels)) else _natural)
        return list(map(Group, ranked)), {label: n for n, label in enumerate(ranked)}

    first_spelling = {periods[label]: label for label in sorted(labels, reverse=True)}
    distinct = sorted(first_spelling)
    number = {period: n for n, period in enumerate(distinct)}
    groups = [Group(first_spelling[period], period) for period in distinct]
    if unclear := [label for label in labels if others and others[0][label] != periods[label]]:
        feedback.warn(
            f"{name}: '{unclear[0]}' may have the day or the month first. The groups are sorted "
            "with the day first, and get no times. Write dates as 2020-01-31 to settle it."
        )
        groups = [Group(group.name) for group in groups]
    return groups, {label: number[periods[label]] for label in labels}


def unbroken(groups: Sequence[Group]) -> list[Period]:
    """When each is to be shown: until the next begins, and the last for as long as is usual."""
    periods = [group.period for group in groups if group.period is not None]
    if len(periods) < 2:
        return periods
    starts = [period.start for period in periods]
    usual = median_low(later - start for start, later in zip(starts, starts[1:]))
    return list(map(Period, starts, [*starts[1:], max(periods[-1].end, starts[-1] + usual)]))


def _periods(labels: Sequence[str], day_first: bool) -> dict[str, Period]:
    """Empty unless every label is a date by this rule."""
    try:
        return {label: _period(label, day_first) for label in labels}
    except (ValueError, OverflowError):
        return {}


def _period(label: str, day_first: bool) -> Period:
    """A year, a month, a day or a second."""
    time = _TIME.search(label)
    year, month, day = _date(label[: time.start()] if time else label, day_first)
    if year not in _YEARS or 0 in (month, day):
        raise ValueError(label)
    start = datetime(year, month or 1, day or 1)
    if time:
        start += _since_midnight(time)
        return Period(start, start + timedelta(seconds=1))
    if day:
        return Period(start, start + timedelta(days=1))
    if month:
        return Period(start, datetime(year + month // 12, month % 12 + 1, 1))
    return Period(start, datetime(year + 1, 1, 1))


def _date(text: str, day_first: bool) -> tuple[int, int | None, int | None]:
    """The year, and any month and day."""
    compact = _COMPACT.fullmatch(text)
    words = list(filter(None, compact.groups() if compact else re.split(r"[-/.,\s]+", text)))
    if read_number(text) is not None and "." in text:  # a decimal year, or just a number
        raise ValueError(text)
    if len(words) == 1:
        return int(text), None, None
    if len(words[0]) != 4 or not words[0].isdigit():  # the year is last
        if len(words) == 2 and len(words[1]) != 4 and not _month(words[0]):
            raise ValueError(text)
        is_month_first = _month(words[0]) or not (day_first or "." in text or _month(words[1]))
        words = [words[-1], *words[:-1]] if is_month_first else words[::-1]
    year, month, *day = words
    if len(day) > 1 or len(year) not in (2, 4):
        raise ValueError(text)
    century = 0 if len(year) == 4 else 1900 if int(year) >= _LAST_CENTURY_FROM else 2000
    return century + int(year), _month(month) or int(month), int(day[0]) if day else None


def _since_midnight(time: re.Match[str]) -> timedelta:
    """In UTC, if it has a zone."""
    hour, minute, second, half, sign, zone_hours, zone_minutes = time.groups("0")
    hours = int(hour) if half == "0" else int(hour) % 12 + 12 * (half.lower() == "p")
    zone = timedelta(hours=int(zone_hours), minutes=int(zone_minutes))
    local = timedelta(hours=hours, minutes=int(minute), seconds=int(second))
    return local + zone if sign == "-" else local - zone


def _month(word: str) -> int:
    """From 1, or 0 for what is no English month."""
    word = word.lower()
    if len(word) < _SHORTEST_MONTH:
        return 0
    return next((n for n, month in enumerate(_MONTHS, 1) if month.startswith(word)), 0)


def _natural(label: str) -> tuple[bool, float, list[tuple[str, int]], str]:
    """Numbers by their size; then text, with "well 2" before "well 10"."""
    number = read_number(label.replace(",", "."))
    runs = re.findall(r"([^0-9]*)([0-9]{0,18})", label.casefold())
    return number is None, number or 0.0, [(text, int(n or -1)) for text, n in runs], label
