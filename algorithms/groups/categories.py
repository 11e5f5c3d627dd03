"""Samples whose field holds codes: numbers or text, never averaged."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from ...core.data.duplicates import conflicts
from ...core.data.samples import Samples
from ...core.support import limits
from ...core.support.arrays import Array
from ...core.support.errors import KrigboxError, require
from ...core.support.numbers import exact, read_number
from ..framework.common import CRS, FIELD, HOLE_FIELD, INPUT, MISSING, Z_FIELD
from ..framework.job import Job
from ..framework.parameters import Text, advanced
from ..io import styles
from . import samples
from .indicators import THRESHOLDS
from .non_detects import NON_DETECTS
from .samples import DUPLICATES, Duplicates, Survey
from .summaries import CUTOFF

CATEGORY_FIELD = replace(FIELD, label="Category", help="Codes, as numbers or text.", required=True)
MISSING_CODES = Text(MISSING.name, MISSING.label, MISSING.help)
DETAILS = advanced(*samples.POSITION, HOLE_FIELD, MISSING_CODES, DUPLICATES, CRS)
PARAMETERS = (INPUT, CATEGORY_FIELD, *DETAILS)

#: The value of a sample that has probabilities instead of a code.
NO_CODE = -1

_LIKE_A_NUMBER = re.compile(r"[-+0-9.,\s]+")
_LIKE_A_MISSING_CODE = re.compile(r"-9+")


def canonical(label: str) -> str:
    """A code as it is compared: 3, 3.0 and "3,0" are one."""
    if _LIKE_A_NUMBER.fullmatch(label):
        number = read_number(label.strip().replace(",", "."))
        if number is not None:
            return exact(number)
    return label.strip()


def as_codes(labels: Array) -> Array:
    """A column of labels, each in its `canonical` form."""
    distinct, back = np.unique(labels, return_inverse=True)
    return np.array([canonical(str(label)) for label in distinct])[back]


def in_order(names: Iterable[str]) -> list[str]:
    """Numbers first, by their size; then text."""

    def place(name: str) -> tuple[bool, float, str]:
        number = read_number(name)
        return number is None, number or 0.0, name

    return sorted(names, key=place)


def read(job: Job, soft: Sequence[str] = ()) -> tuple[Survey, list[str]]:
    """The survey, whose values index the sorted list of codes, and that list.

    A row with no code but with numbers in the `soft` fields is kept, with the value `NO_CODE`.
    """
    job.refuse(
        f"is for numbers, not categories. Use {MISSING_CODES}.", samples.TRIM_MIN, samples.TRIM_MAX
    )
    job.refuse("is for numbers, not categories. Clear it.", samples.CAP)
    job.unused("the values are codes", NON_DETECTS, samples.USE_M)
    field = job[FIELD]
    require(field, f"Choose the {FIELD} of {INPUT} that holds the codes.")
    table = samples.read_table(job, [field, *soft])
    labels = as_codes(table.labels(field))

    is_empty = labels == ""
    is_missing = np.isin(labels, split_codes(job[MISSING_CODES], set(labels.tolist())))
    has_no_code = is_missing | is_empty
    is_soft = np.zeros(len(table), bool)
    for name in soft:
        is_soft |= has_no_code & ~np.isnan(table.numbers(name))
    samples.leave_out(job, table, is_empty & ~is_soft, f"with no code in '{field}'")
    samples.leave_out(job, table, is_missing & ~is_soft, f"with a missing-value code in '{field}'")
    is_left_out = has_no_code & ~is_soft
    survey = samples.survey_of(job, table, np.where(is_left_out, np.nan, 0.0), field)

    used = np.where(is_soft, "", labels)[survey.rows].tolist()
    names = in_order(set(used) - {""})
    _check_names(job, field, names)
    number = {name: index for index, name in enumerate(names)}
    return survey.with_values(np.array([number.get(name, NO_CODE) for name in used])), names


def _check_names(job: Job, field: str, names: Sequence[str]) -> None:
    if len(names) > limits.CATEGORIES:
        remedies = [own for own in (THRESHOLDS, CUTOFF) if job.has(own)]
        hint = f" For values, set {remedies[0]}." if remedies else ""
        raise KrigboxError(
            f"'{field}' has {len(names):,} different codes; the limit is {limits.CATEGORIES}. "
            f"Choose a field of categories, or group them.{hint}"
        )
    if len({name.lower() for name in names}) < len(names):
        job.feedback.warn(f"Some codes in '{field}' differ only in letter case; they stay apart.")
    if suspects := [name for name in names if _LIKE_A_MISSING_CODE.fullmatch(name)]:
        job.feedback.warn(
            f"{suspects[0]} is used as a code. If it means none, add it to {MISSING_CODES}."
        )


def merged(job: Job, survey: Survey, names: Sequence[str], sides: Array | None = None) -> Samples:
    """Equal codes at one place become one sample; unequal ones are refused, or the first kept.

    Codes with the same entry in `sides` count as equal.
    """
    codes = survey.samples.values.astype(int)
    compared = survey if sides is None else survey.with_values(sides)
    clashes = conflicts(compared.samples)
    clashes = clashes[(codes[clashes] != NO_CODE).all(axis=1)]
    if len(clashes) and job[DUPLICATES] is not Duplicates.FIRST:
        first, second = survey.samples.ids[clashes[0]]
        one, other = (names[code] for code in codes[clashes[0]])
        raise KrigboxError(
            f"Features {first} and {second} are at one place but are '{one}' and '{other}' "
            f"({len(clashes):,} such pairs in all). Correct them, set {Z_FIELD} if they are at "
            f"different depths, or set {DUPLICATES} to keep the first."
        )
    refuses = job[DUPLICATES] is Duplicates.REFUSE
    return samples.merged(job, survey, rule=Duplicates.REFUSE if refuses else Duplicates.FIRST)


def palette(job: Job, names: Sequence[str]) -> styles.Style:
    style = styles.for_categories(names)
    job.feedback.info("Codes: " + ", ".join(f"{code} = {name}" for code, name in style.classes))
    return style


def split_codes(text: str, known: set[str]) -> list[str]:
    """Codes separated by semicolons, or else by commas, or else by spaces."""
    if ";" in text or canonical(text) in known:  # one code may hold a comma or a space
        parts = text.split(";")
    elif "," in text:
        parts = text.split(",")
    else:
        parts = text.split()
    return [canonical(part) for part in parts if part.strip()]


def find(parameter: Text, text: str, names: Sequence[str]) -> list[int]:
    """The indices of the codes that `text` lists, which is of this parameter."""
    indices = []
    for code in split_codes(text, set(names)):
        alike = [name for name in names if name.lower() == code.lower()]
        if code not in names and len(alike) != 1:
            listed = ", ".join(f"'{name}'" for name in names)
            raise KrigboxError(
                f"{parameter}: no sample has the code '{code}'. The codes are {listed}."
            )
        indices.append(names.index(code if code in names else alike[0]))
    require(indices, f"{parameter} lists no code.")
    return list(dict.fromkeys(indices))
