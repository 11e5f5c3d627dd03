"""Geo-EAS, the data format of GSLIB: a title, a count, a name per line, then rows of numbers."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TextIO

import numpy as np

from ..data.targets import Grid
from ..support import limits
from ..support.arrays import Array
from ..support.errors import KrigboxError, require
from ..support.feedback import LOG, Feedback, counted
from ..support.numbers import exact, fortran_words, leading_numbers, read_number, significant
from .names import unique_names

_LINES_BEFORE_NAMES = 2  # the title and the count
_LOOK = 200_000  # characters that tell whether a file is Geo-EAS
_LINES_AT_ONCE = 50_000
_NUMBERS_AT_ONCE = 100_000
_SHOWN_CHARACTERS = 30
_ROW_AXIS = -3  # of (…, grid rows, grid columns, values)
_NO_NUMBER = re.compile(r"\*+|[-+]?(nan|inf|infinity)")
_EXPONENT_WITHOUT_E = re.compile(r"(?<=[0-9.])([-+][0-9]{3})$")

#: nz, zmn and zsiz of a grid in 2D.
ONE_LEVEL = (1, 0.5, 1)


@dataclass(frozen=True, eq=False)
class GeoEas:
    title: str
    names: list[str]
    values: Array  # (rows, columns)
    extra: list[float]  # after the count; for a grid, nx ny nz and maybe more


def is_geoeas(text: str) -> bool:
    """Whether line 2 is a count, and so many names follow."""
    lines = text[:_LOOK].split("\n")
    if len(lines) <= _LINES_BEFORE_NAMES:
        return False
    _, count_line, *rest = lines
    count = _count(count_line)
    if not 0 < count <= len(rest):
        return False
    names, rows = rest[:count], rest[count:]
    if all(_all_numbers(fortran_words(name)) for name in names):
        return False
    return not rows or _all_numbers(fortran_words(rows[0])[:count])


def parse_geoeas(text: str, feedback: Feedback = LOG) -> GeoEas:
    title, _, rest = text.partition("\n")
    count_line, _, rest = rest.partition("\n")
    count = _count(count_line)
    require(count, "Line 2 must start with the number of columns. Is this a Geo-EAS file?")
    *names, body = (rest + "\n").split("\n", count)
    require(len(names) == count, f"Line 2 promises {count} names, but the file ends before them.")

    values = _read_rows(body.split("\n"), count, feedback)
    require(len(values), "The file has names but no rows.")
    unreadable = ~np.isfinite(values)
    if unreadable.any():
        feedback.warn(
            f"{int(unreadable.sum()):,} values are NaN, infinite or asterisks, and count as "
            "missing."
        )
    values[unreadable] = np.nan
    _, *extra = leading_numbers(count_line)
    return GeoEas(title.strip(), unique_names(names, feedback), values, extra)


def write_geoeas(
    file: TextIO,
    title: str,
    names: Sequence[str],
    parts: Iterable[Array],
    missing: float,
    extra: Sequence[float] = (),
    feedback: Feedback = LOG,
) -> None:
    """Each number is written with the fewest digits that read back exactly; NaN as `missing`."""
    header = [title, " ".join(map(exact, (len(names), *extra))), *names]
    file.writelines(" ".join(line.split()) + "\n" for line in header)
    for part in parts:
        step = max(_NUMBERS_AT_ONCE // len(names), 1)
        for start in range(0, len(part), step):
            feedback.check()
            rows = part[start : start + step]
            texts = np.where(np.isnan(rows), exact(missing), rows.astype(str))
            file.writelines(" ".join(row) + "\n" for row in texts.tolist())


def grid_of(counts: Sequence[float], centres: Sequence[float], sizes: Sequence[float]) -> Grid:
    """From GSLIB's nx, xmn and xsiz and so on, where xmn is the centre of the first cell."""
    require(
        all(n >= 1 and n == int(n) for n in counts),
        "A grid's cell counts are whole numbers from 1.",
    )
    west, south, *bottom = (centre - size / 2 for centre, size in zip(centres, sizes))
    north = south + counts[1] * sizes[1]
    shape = tuple(int(count) for count in reversed(counts))
    return Grid((west, north, *bottom), tuple(sizes), shape)


def describe_grid(grid: Grid) -> list[float]:
    """nx ny nz, xmn ymn zmn, xsiz ysiz zsiz."""
    # The digits beyond these are rounding.
    centres = [significant(axis.min(), digits=15) for axis in grid.axes]
    axes = list(zip(reversed(grid.shape), centres, grid.cell))
    if grid.dimensions == 2:
        axes.append(ONE_LEVEL)
    counts, first_centres, sizes = zip(*axes)
    return [*counts, *first_centres, *sizes]


def as_rows(boxes: Array) -> Array:
    """A north-up grid with columns on a last axis, in GSLIB's order: x fastest, then northwards."""
    return np.flip(boxes, _ROW_AXIS).reshape(-1, boxes.shape[-1])


def as_boxes(rows: Array, grid: Grid) -> Array:
    """The reverse of `as_rows`, with realisations on a first axis."""
    require(
        len(rows) and len(rows) % len(grid) == 0,
        f"The file has {len(rows):,} rows, which is no multiple of the grid's {len(grid):,} cells.",
    )
    return np.flip(rows.reshape(-1, *grid.shape, rows.shape[1]), _ROW_AXIS)


def _count(line: str) -> int:
    """The number of columns that line 2 starts with, or 0."""
    if "," in line or ";" in line:  # a row of delimited text
        return 0
    numbers = leading_numbers(line)
    if numbers and 0 < numbers[0] <= limits.COLUMNS and numbers[0] % 1 == 0:
        return int(numbers[0])
    return 0


def _read_rows(lines: list[str], count: int, feedback: Feedback) -> Array:
    """Rows of `count` numbers. A row may go on over several lines, but never ends within one."""
    parts = []
    pending = 0  # numbers of a row that is not complete yet
    remarks = 0
    for start in range(0, len(lines), _LINES_AT_ONCE):
        feedback.check()
        some_lines = lines[start : start + _LINES_AT_ONCE]
        first_number = _LINES_BEFORE_NAMES + count + start + 1
        words: list[str] = []
        for number, line in enumerate(some_lines, first_number):
            cells = fortran_words(line)
            wanted = count - pending
            if len(cells) > wanted:
                require(
                    _fortran(cells[wanted]) is None,
                    f"Line {number} does not fit rows of {count} numbers. Check it, and the "
                    "line before.",
                )
                cells = cells[:wanted]
                remarks += 1
            pending = (pending + len(cells)) % count
            words += cells
        parts.append(_as_numbers(words, some_lines, first_number))
    require(
        not pending, f"The last row has {pending} of its {count} numbers. The file is cut short."
    )
    if remarks:
        feedback.info(f"Skipped the words after the numbers of {counted(remarks, 'row')}.")
    return np.concatenate(parts).reshape(-1, count)


def _all_numbers(words: Iterable[str]) -> bool:
    return all(_fortran(word) is not None for word in words)


def _fortran(word: str) -> float | None:
    """1.5D+02; 1.5-102, where the E did not fit; and asterisks, where the number did not."""
    if _NO_NUMBER.fullmatch(word.lower()):
        return np.nan
    return read_number(_EXPONENT_WITHOUT_E.sub(r"e\1", word))


def _as_numbers(words: list[str], lines: list[str], first_number: int) -> Array:
    """`lines` are those that the words are from, to name the one that has no number."""
    try:
        return np.array(words, float)
    except ValueError:
        numbers = list(map(_fortran, words))
    if None in numbers:
        word = words[numbers.index(None)]
        number = next(
            n for n, line in enumerate(lines, first_number) if word in fortran_words(line)
        )
        raise KrigboxError(
            f"Line {number} has '{word[:_SHOWN_CHARACTERS]}', but Geo-EAS holds numbers only."
        )
    return np.array(numbers, float)
