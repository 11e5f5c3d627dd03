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
from ..support.numbers import exact, fortran_words, leading_numbers, read_number
from .delimited import unique_names


@dataclass(frozen=True, eq=False)
class GeoEas:
    title: str
    names: list[str]
    values: Array  # (rows, columns)
    extra: list[float]  # after the count; for a grid, nx ny nz and maybe more


def is_geoeas(text: str) -> bool:
    """Whether line 2 is a count, and so many names follow."""
    lines = text[:200_000].split("\n")
    count = _count(lines[1]) if len(lines) > 2 else 0
    return (
        0 < count <= len(lines) - 2
        and not all(map(_numbers_only, lines[2 : 2 + count]))
        and all(_numbers_only(line, count) for line in lines[2 + count : 3 + count])
    )


def parse_geoeas(text: str, feedback: Feedback = LOG) -> GeoEas:
    title, second, rest = [*text.split("\n", 2), "", ""][:3]
    count = _count(second)
    require(count, "Line 2 must start with the number of columns. Is this a Geo-EAS file?")
    *names, body = (rest + "\n").split("\n", count)
    require(len(names) == count, f"Line 2 promises {count} names, but the file ends before them.")
    parts, pending, remarks, lines = [], 0, 0, body.split("\n")
    for start in range(0, len(lines), 50_000):
        feedback.check()
        words: list[str] = []
        for number, line in enumerate(lines[start : start + 50_000], start + count + 3):
            cells, wanted = fortran_words(line), count - pending
            if len(cells) > wanted and _fortran(cells[wanted]) is None:
                cells, remarks = cells[:wanted], remarks + 1
            pending += len(cells)  # a row may go on over several lines, but never ends within one
            require(
                pending <= count,
                f"Line {number} does not fit rows of {count} numbers. Check it, and the "
                "line before.",
            )
            pending %= count
            words += cells
        parts.append(_as_numbers(words, lines, start, count + 3))
    require(
        not pending, f"The last row has {pending} of its {count} numbers. The file is cut short."
    )
    if remarks:
        feedback.info(f"Skipped the words after the numbers of {counted(remarks, 'row')}.")
    values = np.concatenate(parts).reshape(-1, count)
    require(len(values), "The file has names but no rows.")
    if unreadable := int((~np.isfinite(values)).sum()):
        feedback.warn(
            f"{unreadable:,} values are NaN, infinite or asterisks, and count as missing."
        )
    values[~np.isfinite(values)] = np.nan
    return GeoEas(title.strip(), unique_names(names, feedback), values, leading_numbers(second)[1:])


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
        step = max(100_000 // len(names), 1)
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
    corner = [centre - size / 2 for centre, size in zip(centres, sizes)]
    corner[1] += counts[1] * sizes[1]
    return Grid(tuple(corner), tuple(sizes), tuple(map(int, counts[::-1])))


def describe_grid(grid: Grid) -> list[float]:
    """nx ny nz, xmn ymn zmn, xsiz ysiz zsiz."""
    flat = 3 - grid.dimensions
    centres = [float(f"{axis.min():.15g}") for axis in grid.axes]
    return [*grid.shape[::-1], *[1] * flat, *centres, *[0.5] * flat, *grid.cell, *[1] * flat]


def as_rows(boxes: Array) -> Array:
    """A north-up grid with columns on a last axis, in GSLIB's order: x fastest, then northwards."""
    return np.flip(boxes, -3).reshape(-1, boxes.shape[-1])


def as_boxes(rows: Array, grid: Grid) -> Array:
    """The reverse of `as_rows`, with realisations on a first axis."""
    require(
        len(rows) and len(rows) % len(grid) == 0,
        f"The file has {len(rows):,} rows, which is no multiple of the grid's {len(grid):,} cells.",
    )
    return np.flip(rows.reshape(-1, *grid.shape, rows.shape[1]), -3)


def _count(line: str) -> int:
    numbers = leading_numbers(line) if "," not in line and ";" not in line else []
    return (
        int(numbers[0])
        if numbers and 0 < numbers[0] <= limits.COLUMNS and numbers[0] % 1 == 0
        else 0
    )


def _numbers_only(line: str, first: int | None = None) -> bool:
    return all(_fortran(word) is not None for word in fortran_words(line)[:first])


def _fortran(word: str) -> float | None:
    """1.5D+02; 1.5-102, where the E did not fit; and asterisks, where the number did not."""
    if re.fullmatch(r"\*+|[-+]?(nan|inf|infinity)", word.lower()):
        return np.nan
    return read_number(re.sub(r"(?<=[0-9.])([-+][0-9]{3})$", r"e\1", word))


def _as_numbers(words: list[str], lines: list[str], start: int, first_line: int) -> Array:
    try:
        return np.array(words, float)
    except ValueError:
        numbers = list(map(_fortran, words))
    if None in numbers:
        word = words[numbers.index(None)]
        line = next(n for n in range(start, len(lines)) if word in fortran_words(lines[n]))
        raise KrigboxError(
            f"Line {line + first_line} has '{word[:30]}', but Geo-EAS holds numbers only."
        )
    return np.array(numbers, float)
