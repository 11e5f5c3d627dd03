"""Tables in delimited text or in a spreadsheet's rows."""

from __future__ import annotations

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ..support import limits
from ..support.arrays import Array
from ..support.errors import KrigboxError, require
from ..support.feedback import LOG, Feedback, counted, watched
from ..support.numbers import decimal_mark, is_number, parse_column
from .names import free_name, guess_fields

Row = tuple[int, list[str]]  # its line, and its cells
Table = dict[str, list[str]]

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_SUMMARY = re.compile(r"(grand )?(totals?|sum|mean|average):?", re.I)
_LOOK = 200  # rows that decide the separator and the header


def parse_delimited(text: str, separator: str | None = None, feedback: Feedback = LOG) -> Table:
    """The columns of a table, as text. It finds the separator, and the header below any titles."""
    if declared := re.match(r'"?sep=(.)"?[,;\t]*\n', text):
        text, separator = "\n" + text[declared.end() :], separator or declared[1]
    separator = separator or max(_SEPARATORS, key=lambda mark: _plausibility(text[:100_000], mark))
    feedback.info(f"Columns are separated by {_SEPARATORS.get(separator, repr(separator))}.")
    return from_rows(_rows(text, separator), separator == " ", feedback)


def from_rows(rows: Iterable[Row], aligned: bool = False, feedback: Feedback = LOG) -> Table:
    """With `aligned`, a short row is refused: nothing would say which of its cells is missing."""
    rows = (row for row in rows if any(row[1]))
    head = list(itertools.islice(rows, _LOOK))
    require(head, "The table is empty.")
    width = Counter(len(cells) for _, cells in head).most_common(1)[0][0]
    start = _header(head)
    if start is None:
        feedback.warn("The table has no header, so its columns are field_1, field_2 and so on.")
    elif start:
        feedback.info(f"Skipped {counted(start, 'title row')} above the header.")
    header = [""] * width if start is None else head[start][1]
    require(len(header) <= limits.COLUMNS, f"The table has over {limits.COLUMNS:,} columns.")

    body, short = [], 0
    for line, cells in itertools.chain(head[0 if start is None else start + 1 :], rows):
        if len(cells) != len(header):
            misfit = any(cells[len(header) :]) or (aligned and sum(map(is_number, cells)) > 1)
            require(
                not misfit,
                f"Line {line} has {len(cells)} cells, but the header has {len(header)}. "
                "A separator "
                "inside a name or a number needs quotes, and an empty cell needs its separator.",
            )
            short += len(cells) < len(header)
            cells = (cells + [""] * len(header))[: len(header)]
        if cells != header:
            body.append(cells)
        if not line % 100_000:
            feedback.check()
    while (
        body
        and _SUMMARY.fullmatch(label := next(filter(None, body[-1]), ""))
        and not (body[1:] and label in body[-2])
    ):
        feedback.warn(f"Skipped the closing row '{label}', which sums up the others.")
        body.pop()
    require(body, "The table has a header but no rows.")
    if short:
        feedback.warn(f"{counted(short, 'row')} end early; their last cells are taken as empty.")
    columns = [(name, list(cells)) for name, cells in zip(header, zip(*body)) if name or any(cells)]
    return dict(zip(unique_names([name for name, _ in columns], feedback), (c for _, c in columns)))


def unique_names(names: Sequence[str], feedback: Feedback = LOG) -> list[str]:
    result: dict[str, str] = {}
    for number, given in enumerate(names, 1):
        name = " ".join(given.split()) or f"field_{number}"
        unique = free_name(name, result)
        result[unique.lower()] = unique
        if unique != name:
            feedback.warn(f"There are two columns '{name}'; the later is '{unique}'.")
    return list(result.values())


def typed(table: Table, decimal: str | None = None, feedback: Feedback = LOG) -> dict[str, Array]:
    """Columns of numbers as numbers. What is no number in one stays beside it, as text."""
    decimal = decimal or decimal_mark(table.values())
    names, columns = [], []
    for name, texts in table.items():
        filled = [text for text in dict.fromkeys(texts) if text]
        others = [text for text in watched(filled, feedback) if not is_number(text)]
        # Leading zeros, or more digits than a double holds, mark names such as 007.
        labels = any(re.fullmatch(r"0[0-9]+|[0-9]{16,}", text) for text in filled)
        if labels or 2 * len(others) > len(filled):
            names.append(name)
            columns.append(np.array([text or None for text in texts], object))
            continue
        numbers = parse_column(texts, f"Column '{name}'", decimal, feedback)
        whole = np.isfinite(numbers).all() and all(re.fullmatch(r"[-+]?[0-9]+", t) for t in filled)
        names.append(name)
        columns.append(numbers.astype(np.int64) if whole else numbers)
        if others:
            kept = [text if text and np.isnan(n) else None for text, n in zip(texts, numbers)]
            names.append(f"{name}_text")
            columns.append(np.array(kept, object))
            feedback.warn(
                f"'{name}' has no number in "
                f"{counted(len(kept) - kept.count(None), 'row')}, such as "
                f"{', '.join(repr(text[:30]) for text in others[:5])}. Those stay in '{name}_text'."
            )
    return dict(zip(unique_names(names, feedback), columns))


def _rows(text: str, separator: str) -> Iterator[Row]:
    require(
        len(separator) == 1 and separator not in '"\n\r', "SEPARATOR is one character, or 'tab'."
    )
    lines: Iterable[str] = io.StringIO(text)
    if separator == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    reader, line = csv.reader(lines, delimiter=separator, skipinitialspace=True), 1
    try:
        for cells in reader:
            require(
                reader.line_num == line
                or not any(
                    (cell.count(separator) > 1 and cell.count("\n") > 1) or cell.endswith("\n")
                    for cell in cells
                ),
                f"Line {line} opens a quote that swallows the rows after it. Close or remove it.",
            )
            yield line, [cell.strip() for cell in cells]
            line = reader.line_num + 1
    except csv.Error:
        raise KrigboxError(
            f"Line {line} has a quote that is never closed, or a huge cell."
        ) from None


def _plausibility(text: str, separator: str) -> float:
    """How alike the rows are in width, times the share of their cells that are numbers."""
    rows = []
    try:
        for _, cells in itertools.islice(_rows(text, separator), _LOOK):
            rows += [cells] * any(cells)
    except KrigboxError:
        rows.append([""])
    width, alike = Counter(map(len, rows)).most_common(1)[0] if rows else (0, 0)
    cells = [cell for row in rows if len(row) == width for cell in row if cell]
    return (
        (width > 1)
        * alike
        / max(len(rows), 1)
        * (sum(map(is_number, cells)) + 0.1)
        / (len(cells) + 1)
    )


def _header(rows: Sequence[Row]) -> int | None:
    """The row that names the coordinates, or else the fullest one above the numbers."""
    for number, (_, cells) in enumerate(rows):
        if guess_fields(cells, "X") and guess_fields(cells, "Y"):
            return number
    above = list(itertools.takewhile(lambda row: sum(map(is_number, row[1])) < 2, rows))
    sizes = [sum(map(bool, cells)) for _, cells in above]
    return sizes.index(max(sizes)) if sizes else None
