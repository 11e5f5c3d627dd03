"""Reading a GSLIB parameter file line by line, and what its programs have in common."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..data.ellipsoid import Ellipsoid
from ..data.search import Search
from ..data.targets import Grid
from ..support import limits
from ..support.arrays import Array
from ..support.errors import Cancelled, KrigboxError, require
from ..support.feedback import Feedback, counted
from ..support.numbers import leading_numbers
from ..variogram.model import Structure, Variogram
from .geoeas import grid_of, parse_geoeas
from .text import read_text

_COMMENT = re.compile(r"\s\s|\t| ?[-\\]file(?: |$)")
_EXTENSION = r"\.(?:[A-Za-z]\w{0,4}|[0-9]{3})"


@dataclass(frozen=True, eq=False)
class Outcome:
    """What a program writes: on a grid, with columns on a last axis, or at points."""

    names: Sequence[str]
    values: Array
    where: Grid | Array
    is_flat: bool  # the data have no z
    missing: float = -999.0


@dataclass(frozen=True)
class Line:
    """A line that has been read, kept so that a later refusal can name it."""

    number: int
    text: str

    def require(self, condition: object, reason: str) -> None:
        require(condition, f"Line {self.number} ({self.text[:40].strip()}): {reason}")

    @contextmanager
    def blamed(self) -> Iterator[None]:
        try:
            yield
        except Cancelled:
            raise
        except KrigboxError as error:
            self.require(False, str(error))


@dataclass(frozen=True)
class DataFile:
    path: Path
    line: Line
    columns: Sequence[int]  # from 1; 0 for none
    columns_line: Line


class ParFile:
    def __init__(
        self,
        text: str,
        folder: Path,
        feedback: Feedback,
        when_read: Callable[[ParFile], None] = lambda _: None,
    ) -> None:
        """`when_read` is called after the last parameter, before anything is computed."""
        self._when_read = when_read
        self._without_height: list[Line] = []  # those with a vertical range or radius of 0
        self._lines, self._folder, self.feedback = text.split("\n"), folder, feedback
        starts = [
            n for n, line in enumerate(self._lines) if line.strip().upper().startswith("STAR")
        ]
        require(starts, "There is no line START OF PARAMETERS. Is this a GSLIB parameter file?")
        self.header, self._next = "\n".join(self._lines[: starts[0]]), starts[0] + 1
        self.line = Line(self._next, self._lines[starts[0]])
        self.inputs: list[Path] = []
        self.output: Path | None = None
        self.debug: Path | None = None

    def numbers(self, count: int, what: str, or_more: bool = False) -> list[float]:
        numbers = leading_numbers(self._advance(what))
        self.line.require(len(numbers) >= count, f"expected {counted(count, 'number')}: {what}.")
        self.line.require(all(abs(n) < 1e100 for n in numbers[:count]), "a number is too large.")
        return numbers if or_more else numbers[:count]

    def integers(self, count: int, what: str, allowed: range = range(2**31)) -> list[int]:
        return self.whole(self.numbers(count, what), what, allowed)

    def whole(
        self, numbers: Sequence[float], what: str, allowed: range = range(2**31)
    ) -> list[int]:
        valid = all(n == int(n) and int(n) in allowed for n in numbers)
        self.line.require(
            valid, f"expected whole numbers from {allowed[0]} to {allowed[-1]}: {what}."
        )
        return list(map(int, numbers))

    def path(self, what: str) -> Path:
        """From the parameter file's folder. Windows ignores letter case, so we do where we must."""
        name = file_name(self._advance(what))
        self.line.require(
            max(map(len, re.split(r"[\\/]", name))) < 200 and len(name) < 1000,
            "the name is too long.",
        )
        parts = Path(name.replace("\\", "/")).parts
        path = self._folder
        for part in parts:
            alike = (
                []
                if (path / part).exists() or not path.is_dir()
                else [p for p in path.iterdir() if p.name.lower() == part.lower()]
            )
            path = alike[0] if len(alike) == 1 else path / part
        return path

    def data_file(self, what: str, counts: Sequence[int]) -> DataFile:
        """A file, then its columns. Of several `counts`, the longest that the line has is taken."""
        path, line = self.path(f"the {what}"), self.line
        numbers = self.numbers(min(counts), f"columns of the {what}", or_more=True)
        count = max(n for n in counts if n <= len(numbers))
        self.inputs.append(path)
        return DataFile(
            path,
            line,
            self.whole(numbers[:count], "columns", range(-1, limits.COLUMNS + 1)),
            self.line,
        )

    def output_files(self, with_debug: bool = True) -> None:
        if with_debug:
            (level,), path = (
                self.integers(1, "the debugging level"),
                self.path("the debugging file"),
            )
            self.debug = path if level else None
        self.output = self.path("the output file")

    def grid(self, dimensions: int) -> Grid:
        """Always in 3D; a flat grid has one level."""
        axes = [self.numbers(3, f"n{a}, {a}mn and {a}siz") for a in "xyz"[:dimensions]]
        with self.line.blamed():
            grid = grid_of(*zip(*[*axes, [1, 0.5, 1]][:3]))
            require(
                len(grid) <= limits.TEXT_CELLS, f"a text grid may have {limits.TEXT_CELLS:,} cells."
            )
        return grid

    def most_and_fewest(self) -> tuple[int, int]:
        least, most = self.integers(2, "the fewest and the most samples")
        self.line.require(max(least, 1) <= most, "the most must be at least 1, and the fewest.")
        return most, max(least, 1)

    def search(self, octants_first: bool) -> Search:
        counts = self.most_and_fewest()
        octant = self.integers(1, "the most per octant")[0] if octants_first else 0
        radii, line = self.numbers(3, "the search radii"), self.line
        line.require(min(radii[:2]) > 0 and radii[2] >= 0, "the radii must be positive.")
        shape = self._ellipsoid(radii, self.numbers(3, "the search angles"), line)
        octant = octant if octants_first else self.integers(1, "the most per octant")[0]
        return Search(*counts, radii[0], shape, octant or None)

    def variogram(self, first: Sequence[float] | None = None, flat: bool = False) -> Variogram:
        """`first` is the line with the count and the nugget, if it has been read already."""
        count, nugget = first or self.numbers(2, "the number of structures, and the nugget")
        line, structures = self.line, []
        for _ in range(self.whole([count], "structures", range(limits.STRUCTURES + 1))[0]):
            kind, sill, *rest = self.numbers(
                5, "type, contribution, " + ("azimuth and ranges" if flat else "angles")
            )
            self.line.require(
                kind in (1, 2, 3, 4), "only types 1 to 4 are supported, not the hole effect."
            )
            angles, ranges = (rest[:1], rest[1:]) if flat else (rest, self.numbers(3, "the ranges"))
            shape = self._ellipsoid(ranges, angles, self.line)
            with self.line.blamed():
                if kind == 4:  # its first range is the exponent
                    structures.append(
                        Structure("Pow", sill, shape.scaled(1 / ranges[0]), ranges[0])
                    )
                else:
                    structures.append(Structure(("Sph", "Exp", "Gau")[int(kind) - 1], sill, shape))
        with line.blamed():
            return Variogram(nugget, tuple(structures))

    def finish(self) -> None:
        """Numbers after the last parameter mean that a count above them is wrong."""
        rest = [Line(n + 1, self._lines[n]) for n in range(self._next, len(self._lines))]
        for line in [line for line in rest if line.text.strip()][:1]:
            line.require(
                not leading_numbers(line.text),
                "this follows the last parameter. Check the counts above it.",
            )
        self._when_read(self)

    def require_level(self, *elevations: Array) -> None:
        """A vertical range or radius of 0 has a meaning only if all these are the same."""
        for line in self._without_height:
            line.require(
                np.ptp(np.concatenate(elevations)) == 0,
                "the third number can be 0 only in 2D. Give the vertical distance.",
            )

    def load(self, file: DataFile) -> list[Array | None]:
        """The file's columns, as the parameter file lists them; None for a column of 0."""
        with file.line.blamed():
            data = parse_geoeas(read_text(file.path, feedback=self.feedback), self.feedback)
        file.columns_line.require(
            max(file.columns) <= len(data.names), f"{file.path.name} has {len(data.names)} columns."
        )
        return [data.values[:, column - 1] if column > 0 else None for column in file.columns]

    def _ellipsoid(self, ranges: Sequence[float], angles: Sequence[float], line: Line) -> Ellipsoid:
        if list(ranges[2:]) == [0]:
            line.require(not any(angles[1:]), "with a dip or a tilt, the third number cannot be 0.")
            self._without_height.append(line)
            ranges = ranges[:2]
        with line.blamed():
            return Ellipsoid(tuple(ranges), *angles)

    def _advance(self, what: str) -> str:
        while self._next < len(self._lines) and not self._lines[self._next].strip():
            self._next += 1
        require(
            self._next < len(self._lines),
            f"The file ends after line {self.line.number}, before {what}.",
        )
        self._next += 1
        self.line = Line(self._next, self._lines[self._next - 1])
        return self.line.text


def file_name(line: str) -> str:
    """The name at the start of a line. As in GSLIB, it may hold single spaces.

    GSLIB ends a name at any "-fi". We do so only where that starts a comment, so that
    soil-final.dat is not taken for a file called soil.
    """
    if quoted := re.match(r"""\s*(["'])(.+?)\1""", line):
        return quoted[2]
    name = _COMMENT.split(line.strip())[0]
    # Hand-written files leave only one space before other comments.
    for found in re.finditer(rf"{_EXTENSION}(?=\s|-fi)", name):
        rest = name[found.end() :]
        goes_on = re.search(r"[/\\]", rest) or (
            re.search(rf"{_EXTENSION}$", rest) and not rest.startswith(" - ")
        )
        if re.match(r" [-\\#!]\w", rest) or not goes_on:
            return name[: found.end()]
    return re.split(r" [-\\#!][^./\\]*$", name)[0]


def located(file: DataFile, axes: Sequence[Array | None], grid: Grid) -> Array:
    """x, y and z; a missing one is the centre of the first cell, as in GSLIB."""
    given = [axis for axis in axes if axis is not None]
    file.columns_line.require(given, "no coordinate has a column.")
    columns = zip([*axes, None], grid.axes)
    coords = np.column_stack(
        [np.full(len(given[0]), on.min()) if a is None else a for a, on in columns]
    )
    file.line.require(
        np.isfinite(coords).all() and abs(coords).max() < 1e20, "some coordinates are missing."
    )
    return coords


def true_values(values: Array | None, count: int, trimming: Sequence[float]) -> Array:
    """A jackknife's values, which may be unknown: it then only estimates at those places."""
    if values is None:
        return np.full(count, np.nan)
    return np.where((values >= trimming[0]) & (values < trimming[1]), values, np.nan)


def trimmed(par: ParFile, file: DataFile, values: Array | None, trimming: Sequence[float]) -> Array:
    """The values, NaN where outside the limits. GSLIB leaves out the upper limit itself."""
    file.columns_line.require(values is not None, "the variable has no column.")
    values = np.asarray(values)
    kept = (values >= trimming[0]) & (values < trimming[1])
    file.line.require(kept.any(), "no value lies within the trimming limits.")
    if not kept.all():
        par.feedback.warn(f"Trimmed {counted(int((~kept).sum()), 'row')} of {file.path.name}.")
    return np.where(kept, values, np.nan)
