"""A layer's fields: finding them by name, and reading their values as numbers or as labels."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime

from ...core.formats.delimited import TEXT_SUFFIX
from ...core.formats.names import tidy_label
from ...core.support.arrays import Array
from ...core.support.errors import Cancelled, KrigboxError
from ...core.support.feedback import LOG, Feedback
from ...core.support.numbers import exact, parse_column
from ..compat import is_null
from ..storage.table_file import IMPORT_HINT

_MOST_NAMES = 30  # in a message
_LONGEST_NAME = 60
SHAPEFILE_NAME = 10  # bytes in a field's name


def as_label(value: object) -> str:
    if isinstance(value, str):
        return tidy_label(value)
    if isinstance(value, float):
        return exact(value) if np.isfinite(value) else ""
    if isinstance(value, (QDate, QDateTime, QTime)):
        return str(value.toString(Qt.DateFormat.ISODate))
    return "" if is_null(value) else str(value).strip()


def has_text(values: Sequence[object]) -> bool:
    return any(isinstance(value, str) for value in values)


def as_numbers(
    values: Sequence[object], name: str, decimal: str | None = None, feedback: Feedback = LOG
) -> Array:
    if has_text(values):
        numbers = parse_column(map(as_label, values), name, decimal, feedback)
    else:
        numbers = np.array([v if isinstance(v, (int, float)) else np.nan for v in values], float)
    return np.where(np.isfinite(numbers), numbers, np.nan)


def second_pair(columns: Sequence[Sequence[object]], feedback: Feedback) -> Array:
    """Coordinates that are only a check on others: NaN, and no error, if they cannot be read."""
    try:
        return np.column_stack([as_numbers(column, "", feedback=feedback) for column in columns])
    except Cancelled:
        raise
    except KrigboxError:
        return np.full((len(columns[0]), len(columns)), np.nan)


def find_name(names: Sequence[str], wanted: str) -> str | None:
    """That name, or else the only one that differs just in case or spaces."""
    if wanted in names:
        return wanted
    alike = [name for name in names if name.strip().lower() == wanted.strip().lower()]
    return alike[0] if len(alike) == 1 else None


def match_name(names: Sequence[str], wanted: str, owner: str) -> str:
    found = find_name(names, wanted)
    if found is None:
        raise KrigboxError(
            f"{owner} has no field '{wanted}'. Its fields are: {listed(names)}. {IMPORT_HINT}"
        )
    return found


def text_beside(names: Sequence[str], field: str) -> str | None:
    """The field in which importing a table left what was no number in this one."""
    whole = field + TEXT_SUFFIX
    if found := find_name(names, whole):
        return found
    # A shapefile cuts the name, and may number it, but it still comes next.
    following = "".join(names[names.index(field) + 1 :][:1])
    is_cut = len(following) == SHAPEFILE_NAME and following.startswith(whole[: SHAPEFILE_NAME - 2])
    return following if is_cut else None


def listed(names: Sequence[str]) -> str:
    return ", ".join(f"'{name[:_LONGEST_NAME]}'" for name in names[:_MOST_NAMES]) or "none"
