"""Samples whose field holds codes: numbers or text, never averaged."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...core.data.duplicates import conflicts
from ...core.data.samples import Samples
from ...core.support import limits
from ...core.support.arrays import Array
from ...core.support.errors import KrigboxError, require
from ...core.support.numbers import exact, read_number
from ..framework import declare
from ..framework.job import Job
from ..io import styles
from . import samples as samples_group
from .samples import Survey


def parameters(label: str = "Category", help_text: str = "Codes, as numbers or text.") -> list[Any]:
    """The Samples group, for a field of codes."""
    field = declare.field("FIELD", label, help_text, required=True)
    missing = samples_group.screening()[0]
    others = *samples_group.position(), missing, samples_group.duplicates(), samples_group.crs()
    return [samples_group.layer(), field, *declare.advanced(*others)]


def canonical(label: str) -> str:
    """A code as it is compared: 3, 3.0 and "3,0" are one."""
    number = (
        read_number(label.strip().replace(",", "."))
        if re.fullmatch(r"[-+0-9.,\s]+", label)
        else None
    )
    return label.strip() if number is None else exact(number)


def _order(name: str) -> tuple[bool, float, str]:
    number = read_number(name)
    return number is None, number or 0.0, name


def read(job: Job, soft: Sequence[str] = ()) -> tuple[Survey, list[str]]:
    """The survey, whose values index the sorted list of codes, and that list.

    A row with no code but with numbers in the `soft` fields is kept, with the value -1.
    """
    job.refuse("is for numbers, not categories. Use MISSING.", "TRIM_MIN", "TRIM_MAX")
    field = job.text("FIELD")
    table = samples_group.read_table(job, [field, *soft])
    distinct, back = np.unique(table.labels(field), return_inverse=True)
    labels = np.array([canonical(str(label)) for label in distinct])[back]
    missing = np.isin(labels, split_codes(job.text("MISSING") or "", set(labels.tolist())))
    is_soft = np.any([~np.isnan(table.numbers(name)) for name in soft], axis=0) & (
        missing | (labels == "")
    )
    labels, missing = np.where(is_soft, "", labels), missing & ~is_soft
    unknown = (labels == "") & ~is_soft
    samples_group.leave_out(job, table, unknown, f"with no code in '{field}'")
    samples_group.leave_out(job, table, missing, f"with a missing-value code in '{field}'")
    survey = samples_group.survey_of(job, table, np.where(missing | unknown, np.nan, 0.0), field)

    used = labels[survey.rows].tolist()
    names = sorted(set(used) - {""}, key=_order)
    require(
        len(names) <= limits.CATEGORIES,
        f"'{field}' has {len(names):,} different codes; the limit is {limits.CATEGORIES}. "
        "Choose a field of categories, or group them."
        + (
            " For values, set THRESHOLDS."
            if job.algorithm.parameterDefinition("THRESHOLDS")
            else ""
        ),
    )
    if len({name.lower() for name in names}) < len(names):
        job.feedback.warn(f"Some codes in '{field}' differ only in letter case; they stay apart.")
    if suspects := [name for name in names if re.fullmatch(r"-9+", name)]:
        job.feedback.warn(f"{suspects[0]} is used as a code. If it means none, add it to MISSING.")
    number = {name: index for index, name in enumerate(names)}
    return survey.with_samples(values=np.array([number.get(name, -1) for name in used])), names


def merged(job: Job, survey: Survey, names: Sequence[str], sides: Array | None = None) -> Samples:
    """Equal codes at one place become one sample; unequal ones are refused, or the first kept.

    Codes with the same entry in `sides` count as equal.
    """
    clashes = conflicts(
        survey.samples if sides is None else survey.with_samples(values=sides).samples
    )
    clashes = clashes[(survey.samples.values[clashes] >= 0).all(axis=1)]
    if len(clashes) and job.choice("DUPLICATES") != 1:
        (first, second), (a, b) = survey.samples.ids[clashes[0]], survey.samples.values[clashes[0]]
        raise KrigboxError(
            f"Features {first} and {second} are at one place but are '{names[int(a)]}' and "
            f"'{names[int(b)]}' ({len(clashes):,} such pairs in all). Correct them, set Z_FIELD if "
            "they are at different depths, or set DUPLICATES to keep the first."
        )
    rule = "refuse" if job.choice("DUPLICATES") == 4 else "first"
    return samples_group.merged(job, survey, rule=rule)


def palette(job: Job, names: Sequence[str]) -> styles.Style:
    style = styles.for_categories(names)
    job.feedback.info("Codes: " + ", ".join(f"{code} = {name}" for code, name in style.classes))
    return style


def split_codes(text: str, known: set[str]) -> list[str]:
    """Codes separated by semicolons, or else by commas, or else by spaces."""
    for separator in (";", ",", None):
        parts = [canonical(part) for part in text.split(separator) if part.strip()]
        if separator == ";" and (";" in text or (parts and parts[0] in known)):
            break
        if separator == "," and "," in text:
            break
    return parts


def find(job: Job, parameter: str, names: Sequence[str], text: str | None = None) -> list[int]:
    """The indices of the codes that a parameter lists."""
    indices = []
    for code in split_codes(job.text(parameter) if text is None else text, set(names)):
        alike = [name for name in names if name.lower() == code.lower()]
        if code not in names and len(alike) != 1:
            listed = ", ".join(f"'{name}'" for name in names)
            raise KrigboxError(
                f"{parameter}: no sample has the code '{code}'. The codes are {listed}."
            )
        indices.append(names.index(code if code in names else alike[0]))
    require(indices, f"{parameter} lists no code.")
    return list(dict.fromkeys(indices))
