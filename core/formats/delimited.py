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
from ..support.settings import Setting
from .laboratory import Qualifier, split_result
from .names import guess_fields, unique_names

Row = tuple[int, list[str]]  # its line, and its cells
Table = dict[str, list[str]]

#: After a column's name, it names the column that holds what is no number there.
TEXT_SUFFIX = "_text"
_READ_LATER = " Keep that field: Krigbox reads the non-detects from it."

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_SUMMARY = re.compile(r"(grand )?(totals?|sum|mean|average):?", re.I)
_DECLARED_SEPARATOR = re.compile(r'"?sep=(.)"?[,;\t]*\n')  # Excel's first line
_COMMENT_MARKS = ("#", "##", "%", "//", "!")
_LOOK = 200  # rows that decide the separator and the header
_LOOK_CHARACTERS = 100_000
_LINES_PER_CHECK = 100_000  # for a cancel
_WITHOUT_NUMBERS = 0.1  # counted as numbers, so that a table of text alone still has a separator

_WHOLE = re.compile(r"[-+]?[0-9]+")
# Leading zeros, or more digits than a double holds, mark names such as 007.
_LABEL = re.compile(r"0[0-9]+|[0-9]{16,}")
_EXACT_BELOW = 2**53  # from here on, a double skips whole numbers
_SHOWN_TEXTS = 5
_SHOWN_CHARACTERS = 30


def parse_delimited(text: str, separator: str | None = None, feedback: Feedback = LOG) -> Table:
    """The columns of a table, as text. It finds the separator, and the header below any titles."""
    if declared := _DECLARED_SEPARATOR.match(text):
        separator = separator or declared[1]
        text = "\n" + text[declared.end() :]  # the other lines keep their numbers
    if not separator:
        separator = max(_SEPARATORS, key=lambda mark: _plausibility(text[:_LOOK_CHARACTERS], mark))
    feedback.info(f"Columns are separated by {_SEPARATORS.get(separator, repr(separator))}.")
    return from_rows(_rows(text, separator), aligned=separator == " ", feedback=feedback)


def from_rows(rows: Iterable[Row], aligned: bool = False, feedback: Feedback = LOG) -> Table:
    """With `aligned`, a short row is refused: nothing would say which of its cells is missing."""
    rows = ((line, cells) for line, cells in rows if any(cells))
    head = list(itertools.islice(rows, _LOOK))
    require(head, "The table is empty.")
    header, below_header = _split_at_header(head, feedback)
    header = _without_comment_mark(header, below_header)
    require(len(header) <= limits.COLUMNS, f"The table has over {limits.COLUMNS:,} columns.")

    body, short = _body(itertools.chain(below_header, rows), header, aligned, feedback)
    _drop_summaries(body, feedback)
    require(body, "The table has a header but no rows.")
    if short:
        feedback.warn(f"{counted(short, 'row')} end early; their last cells are taken as empty.")

    names, columns = [], []
    for name, cells in zip(header, zip(*body)):
        if name or any(cells):
            names.append(name)
            columns.append(list(cells))
    return dict(zip(unique_names(names, feedback), columns))


def typed(table: Table, decimal: str | None = None, feedback: Feedback = LOG) -> dict[str, Array]:
    """Columns of numbers as numbers. What is no number in one stays beside it, as text."""
    decimal = decimal or decimal_mark(table.values())
    names, columns = [], []
    for name, texts in table.items():
        for typed_name, column in _typed_column(name, texts, decimal, feedback).items():
            names.append(typed_name)
            columns.append(column)
    return dict(zip(unique_names(names, feedback), columns))


def _typed_column(
    name: str, texts: Sequence[str], decimal: str | None, feedback: Feedback
) -> dict[str, Array]:
    """The column as text, or as numbers and maybe a second column of what is no number."""
    distinct = [text for text in dict.fromkeys(texts) if text]
    words = [text for text in watched(distinct, feedback) if not is_number(text)]
    all_whole = all(map(_WHOLE.fullmatch, distinct))
    loses_digits = all_whole and any(abs(float(text)) >= _EXACT_BELOW for text in distinct)
    mostly_words = len(words) > len(distinct) / 2
    if loses_digits or mostly_words or any(map(_LABEL.fullmatch, distinct)):
        return {name: np.array([text or None for text in texts], object)}

    numbers = parse_column(texts, f"Column '{name}'", decimal, feedback)
    if all_whole and np.isfinite(numbers).all():
        return {name: numbers.astype(np.int64)}
    if not words:
        return {name: numbers}
    kept = [text if text and np.isnan(number) else None for text, number in zip(texts, numbers)]
    beside = name + TEXT_SUFFIX
    has_limits = any(split_result(word)[0] is not Qualifier.NONE for word in words)
    examples = ", ".join(repr(word[:_SHOWN_CHARACTERS]) for word in words[:_SHOWN_TEXTS])
    feedback.warn(
        f"'{name}' has no number in {counted(len(kept) - kept.count(None), 'row')}, such as "
        f"{examples}. Those stay in '{beside}'.{_READ_LATER if has_limits else ''}"
    )
    return {name: numbers, beside: np.array(kept, object)}


def _rows(text: str, separator: str) -> Iterator[Row]:
    require(
        len(separator) == 1 and separator not in '"\n\r',
        f"{Setting.SEPARATOR} is one character, or 'tab'.",
    )
    lines: Iterable[str] = io.StringIO(text)
    if separator == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if reader.line_num > line:
                require(
                    not any(_holds_rows(cell, separator) for cell in cells),
                    f"Line {line} opens a quote that swallows the rows after it. "
                    "Close or remove it.",
                )
            yield line, [cell.strip() for cell in cells]
            line = reader.line_num + 1
    except csv.Error:
        raise KrigboxError(
            f"Line {line} has a quote that is never closed, or a huge cell."
        ) from None


def _holds_rows(cell: str, separator: str) -> bool:
    """Whether a cell of several lines looks like a piece of the table, rather than a remark."""
    return cell.endswith("\n") or (cell.count(separator) > 1 and cell.count("\n") > 1)


def _plausibility(text: str, separator: str) -> float:
    """How alike the rows are in width, times the share of their cells that are numbers."""
    rows = []
    try:
        for _, cells in itertools.islice(_rows(text, separator), _LOOK):
            if any(cells):
                rows.append(cells)
    except KrigboxError:
        rows.append([""])  # counts as a row that does not fit
    if not rows or (width := _usual_width(rows)) == 1:
        return 0.0
    alike = [row for row in rows if len(row) == width]
    cells = [cell for row in alike for cell in row if cell]
    return len(alike) / len(rows) * (_count_numbers(cells) + _WITHOUT_NUMBERS) / (len(cells) + 1)


def _usual_width(rows: Iterable[Sequence[str]]) -> int:
    ((width, _),) = Counter(map(len, rows)).most_common(1)
    return width


def _count_numbers(cells: Iterable[str]) -> int:
    return sum(map(is_number, cells))


def _split_at_header(head: Sequence[Row], feedback: Feedback) -> tuple[list[str], Sequence[Row]]:
    """The header, blank if there is none, and the rows below it."""
    rows = [cells for _, cells in head]
    start = _find_header(rows)
    if start is None:
        feedback.warn("The table has no header, so its columns are field_1, field_2 and so on.")
        return [""] * _usual_width(rows), head
    if start:
        feedback.info(f"Skipped {counted(start, 'title row')} above the header.")
    return rows[start], head[start + 1 :]


def _without_comment_mark(header: list[str], below: Sequence[Row]) -> list[str]:
    """As in "# x y v". A mark that has a column below it is that column's name."""
    is_marked = header[0] in _COMMENT_MARKS and below
    if is_marked and _usual_width(cells for _, cells in below) == len(header) - 1:
        return header[1:]
    return header


def _find_header(rows: Sequence[list[str]]) -> int | None:
    """The row that names the coordinates, or else the fullest one above the numbers."""
    for number, cells in enumerate(rows):
        if guess_fields(cells, "X") and guess_fields(cells, "Y"):
            return number
    above = itertools.takewhile(lambda cells: _count_numbers(cells) < 2, rows)
    filled = [sum(map(bool, cells)) for cells in above]
    return filled.index(max(filled)) if filled else None


def _body(
    rows: Iterable[Row], header: list[str], aligned: bool, feedback: Feedback
) -> tuple[list[list[str]], int]:
    """The rows at the header's width, without repeats of it; and how many of them were short."""
    width = len(header)
    body = []
    short = 0
    for line, cells in rows:
        if len(cells) != width:
            overflows = any(cells[width:])
            has_gap = aligned and _count_numbers(cells) > 1
            require(
                not (overflows or has_gap),
                f"Line {line} has {len(cells)} cells, but the header has {width}. A separator "
                "inside a name or a number needs quotes, and an empty cell needs its separator.",
            )
            if len(cells) < width:
                short += 1
            cells = cells[:width] + [""] * (width - len(cells))
        if cells != header:
            body.append(cells)
        if line % _LINES_PER_CHECK == 0:
            feedback.check()
    return body, short


def _drop_summaries(body: list[list[str]], feedback: Feedback) -> None:
    """Remove closing rows such as "Total". A word that the row above has too is a real value."""
    while body:
        label = next((cell for cell in body[-1] if cell), "")
        is_repeated = len(body) > 1 and label in body[-2]
        if is_repeated or not _SUMMARY.fullmatch(label):
            return
        feedback.warn(f"Skipped the closing row '{label}', which sums up the others.")
        body.pop()
