"""The labels of a series: dates in the usual spellings, numbers or names, and their order."""

from __future__ import annotations

import itertools
import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from enum import Enum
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
_QUARTER = re.compile(r"Q([1-4])[-/ ]?(\d{4})|(\d{4})[-/ ]?Q([1-4])", re.I)
_YEARS = range(1700, 2301)
_LAST_CENTURY_FROM = 69  # as POSIX reads a year of two digits


class _First(Enum):
    """What a date such as 01/02/03 begins with."""

    DAY = "day"
    MONTH = "month"
    YEAR = "year"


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
    readings = _readings(labels)
    if not readings:
        has_months = all(_month(label.split()[0]) for label in labels)
        ranked = sorted(labels, key=_by_month if has_months else _natural)
        return list(map(Group, ranked)), {label: n for n, label in enumerate(ranked)}

    order, periods = next(iter(readings.items()))
    first_spelling = {periods[label]: label for label in sorted(periods, reverse=True)}
    number = {period: n for n, period in enumerate(sorted(first_spelling))}
    groups = [Group(first_spelling[period], period) for period in number]
    numbers = {label: number[period] for label, period in periods.items()}
    if unclear := [k for k in periods if any(r.get(k) != periods[k] for r in readings.values())]:
        feedback.warn(
            f"{name}: '{unclear[0]}' could be several dates. The groups are sorted with the "
            f"{order.value} first, and get no times. Write dates as 2020-01-31 to settle it."
        )
        groups = [Group(group.name) for group in groups]
    if others := sorted(set(labels) - periods.keys(), key=_natural):
        feedback.warn(f"{name}: '{others[0]}' is no date. Such groups come last, and get no times.")
        numbers.update({label: n for n, label in enumerate(others, len(groups))})
    return [*groups, *map(Group, others)], numbers


def unbroken(groups: Sequence[Group]) -> list[Period]:
    """When each is to be shown: until the next begins, and the last for as long as is usual."""
    periods = [group.period for group in groups if group.period is not None]
    if len(periods) < 2:
        return periods
    starts = [period.start for period in periods]
    usual = median_low(later - start for start, later in zip(starts, starts[1:]))
    return list(map(Period, starts, [*starts[1:], max(periods[-1].end, starts[-1] + usual)]))


def _readings(labels: Sequence[str]) -> dict[_First, dict[str, Period]]:
    """By each rule that makes dates of the most labels, if most are; the likeliest first."""
    readings: dict[_First, dict[str, Period]] = {first: {} for first in _First}
    for label, (first, periods) in itertools.product(labels, readings.items()):
        with suppress(ValueError, OverflowError):
            periods[label] = _period(label, first)
    most = max(map(len, readings.values()))
    is_numbers = most < len(labels) and all(read_number(label) is not None for label in labels)
    if most <= len(labels) / 2 or is_numbers:
        return {}

    def years_spanned(first: _First) -> int:
        return max(readings[first].values()).start.year - min(readings[first].values()).start.year

    best = [first for first in _First if len(readings[first]) == most]
    return {first: readings[first] for first in sorted(best, key=years_spanned)}


def _period(label: str, first: _First) -> Period:
    """A year, a quarter, a month, a day or a second."""
    if found := _QUARTER.fullmatch(label):
        year, quarter = int(found[2] or found[3]), int(found[1] or found[4])
        return _months(year, 3 * quarter - 2, 3)
    time = _TIME.search(label)
    year, month, day = _date(label[: time.start()] if time else label, first)
    if year not in _YEARS or 0 in (month, day):
        raise ValueError(label)
    start = datetime(year, month or 1, day or 1)
    if time:
        start += _since_midnight(time)
        return Period(start, start + timedelta(seconds=1))
    if day:
        return Period(start, start + timedelta(days=1))
    return _months(year, month or 1, 1 if month else 12)


def _months(year: int, first: int, count: int) -> Period:
    years, month = divmod(first - 1 + count, 12)
    return Period(datetime(year, first, 1), datetime(year + years, month + 1, 1))


def _date(text: str, first: _First) -> tuple[int, int | None, int | None]:
    """The year, and any month and day."""
    compact = _COMPACT.fullmatch(text)
    words = list(filter(None, compact.groups() if compact else re.split(r"[-/.,\s]+", text)))
    if read_number(text) is not None and "." in text:  # a decimal year, or just a number
        raise ValueError(text)
    if len(words) < 2:
        return int(text), None, None
    year, month, *day = _year_first(words, text, first)
    if len(day) > 1 or len(year) not in (2, 4):
        raise ValueError(text)
    century = 0 if len(year) == 4 else 1900 if int(year) >= _LAST_CENTURY_FROM else 2000
    return century + int(year), _month(month) or int(month), int(day[0]) if day else None


def _year_first(words: list[str], text: str, first: _First) -> list[str]:
    """As year, month and any day. The rule counts only where the spelling leaves a doubt."""
    if len(words[0]) == 4 and words[0].isdigit():
        return words
    has_short_year = len(words[-1]) != 4
    if len(words) == 2:
        if has_short_year and not (_month(words[0]) and "-" in text):  # as Excel writes Jan-20
            raise ValueError(text)
        return words[::-1]
    if _month(words[0]):
        first = _First.MONTH
    elif _month(words[1]) or "." in text:
        first = _First.DAY
    if first is _First.YEAR:
        if not has_short_year:
            raise ValueError(text)
        return words
    return words[::-1] if first is _First.DAY else [words[-1], *words[:-1]]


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


def _by_month(label: str) -> tuple[int, object]:
    """For labels without a year, such as "May" or "May 12"."""
    return _month(label.split()[0]), _natural(label.partition(" ")[2])


def _natural(label: str) -> tuple[bool, float, list[tuple[str, int]], str]:
    """Numbers by their size; then text, with "well 2" before "well 10"."""
    number = read_number(label.replace(",", "."))
    runs = re.findall(r"([^0-9]*)([0-9]{0,18})", label.casefold())
    return number is None, number or 0.0, [(text, int(n or -1)) for text, n in runs], label
