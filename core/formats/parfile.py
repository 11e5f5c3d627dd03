"""Reading a GSLIB parameter file line by line, and what its programs have in common."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..data.ellipsoid import Ellipsoid
from ..data.search import Search
from ..data.targets import Grid
from ..support import limits
from ..support.arrays import Array
from ..support.errors import Cancelled, KrigboxError, require
from ..support.feedback import Feedback, counted
from ..support.numbers import leading_numbers
from ..system.covariance import Block
from ..variogram.model import Structure, Variogram
from .file_names import file_name, is_too_long, resolved
from .geoeas import ONE_LEVEL, grid_of, parse_geoeas
from .text import read_text

_ANY_COUNT = range(2**31)  # what a Fortran integer holds
_ANY_COLUMN = range(-1, limits.COLUMNS + 1)
_LARGEST_NUMBER = 1e100
_SHOWN_CHARACTERS = 40  # of a line that is refused
_SHAPES = {1: "Sph", 2: "Exp", 3: "Gau", 4: "Pow"}  # by GSLIB's type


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
        shown = self.text[:_SHOWN_CHARACTERS].strip()
        require(condition, f"Line {self.number} ({shown}): {reason}")

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Any refusal within this names the line."""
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

    def with_hole_column(self, count: int) -> DataFile:
        """Older files do not start with the drillhole's column, and so have one fewer."""
        if len(self.columns) == count:
            return self
        return replace(self, columns=[0, *self.columns])


class Trimming(NamedTuple):
    """The limits of the values that count."""

    low: float
    high: float

    def keeps(self, values: Array) -> Array:
        """GSLIB leaves out the upper limit itself."""
        return (values >= self.low) & (values < self.high)


class ParFile:
    """Each reading method takes the next lines; `line` is the last one taken.

    `what` says in a refusal what was expected.
    """

    def __init__(
        self,
        text: str,
        folder: Path,
        feedback: Feedback,
        when_read: Callable[[ParFile], None] = lambda _: None,
    ) -> None:
        """`when_read` is called after the last parameter, before anything is computed."""
        texts = text.split("\n")
        lines = [Line(number, text) for number, text in enumerate(texts, 1) if text.strip()]
        starts = [line for line in lines if line.text.strip().upper().startswith("STAR")]
        require(starts, "There is no line START OF PARAMETERS. Is this a GSLIB parameter file?")
        self.line = starts[0]
        self.header = "\n".join(texts[: self.line.number - 1])
        self.feedback = feedback
        self.inputs: list[Path] = []
        self.output: Path | None = None
        self.debug: Path | None = None
        self._unread = deque(line for line in lines if line.number > self.line.number)
        self._folder = folder
        self._when_read = when_read
        self._without_height: list[Line] = []  # those with a vertical range or radius of 0

    def at_least(self, count: int, what: str) -> list[float]:
        """All the numbers that the line starts with."""
        numbers = leading_numbers(self._advance(what))
        self.line.require(len(numbers) >= count, f"expected {counted(count, 'number')}: {what}.")
        self.line.require(
            all(abs(number) < _LARGEST_NUMBER for number in numbers[:count]),
            "a number is too large.",
        )
        return numbers

    def numbers(self, count: int, what: str) -> list[float]:
        return self.at_least(count, what)[:count]

    def number(self, what: str) -> float:
        return self.at_least(1, what)[0]

    def integers(self, count: int, what: str, allowed: range = _ANY_COUNT) -> list[int]:
        return [self.whole(number, what, allowed) for number in self.numbers(count, what)]

    def integer(self, what: str, allowed: range = _ANY_COUNT) -> int:
        return self.whole(self.number(what), what, allowed)

    def flag(self, what: str) -> bool:
        return self.as_flag(self.number(what), what)

    def whole(self, number: float, what: str, allowed: range = _ANY_COUNT) -> int:
        """A number of the last line, as an integer."""
        self.line.require(
            number == int(number) and int(number) in allowed,
            f"expected whole numbers from {allowed[0]} to {allowed[-1]}: {what}.",
        )
        return int(number)

    def as_flag(self, number: float, what: str) -> bool:
        """A 0 or 1 of the last line."""
        return bool(self.whole(number, what, range(2)))

    def path(self, what: str) -> Path:
        """From the parameter file's folder."""
        name = file_name(self._advance(what))
        self.line.require(not is_too_long(name), "the name is too long.")
        return resolved(name, self._folder)

    def data_file(self, what: str, columns: int, or_as_few_as: int | None = None) -> DataFile:
        """A file, then a line with the numbers of so many of its columns."""
        path = self.path(f"the {what}")
        path_line = self.line
        self.inputs.append(path)
        numbers = self.at_least(or_as_few_as or columns, f"columns of the {what}")
        chosen = [self.whole(number, "columns", _ANY_COLUMN) for number in numbers[:columns]]
        return DataFile(path, path_line, chosen, columns_line=self.line)

    def trimming(self) -> Trimming:
        return Trimming(*self.numbers(2, "the trimming limits"))

    def output_files(self, with_debug: bool = True) -> None:
        if with_debug:
            level = self.integer("the debugging level")
            path = self.path("the debugging file")
            self.debug = path if level else None
        self.output = self.path("the output file")

    def grid(self, dimensions: int) -> Grid:
        """Always in 3D; a flat grid has one level."""
        axes: list[Sequence[float]] = [
            self.numbers(3, f"n{axis}, {axis}mn and {axis}siz") for axis in "xyz"[:dimensions]
        ]
        if dimensions == 2:
            axes.append(ONE_LEVEL)
        counts, centres, sizes = zip(*axes)
        with self.line.blamed():
            grid = grid_of(counts, centres, sizes)
            require(
                len(grid) <= limits.TEXT_CELLS, f"a text grid may have {limits.TEXT_CELLS:,} cells."
            )
        return grid

    def block(self, grid: Grid, dimensions: int) -> Block | None:
        """The grid's cell, or None for point kriging."""
        points = [max(count, 1) for count in self.integers(dimensions, "the block discretisation")]
        if max(points) == 1:
            return None
        if dimensions == 2:
            points.append(1)
        with self.line.blamed():
            return Block(grid.cell, tuple(points))

    def fewest_and_most(self) -> tuple[int, int]:
        fewest, most = self.integers(2, "the fewest and the most samples")
        fewest = max(fewest, 1)
        self.line.require(fewest <= most, "the most must be at least 1, and the fewest.")
        return fewest, most

    def search(self, octants_first: bool) -> Search:
        fewest, most = self.fewest_and_most()
        if octants_first:
            per_octant = self.integer("the most per octant")
        major, minor, vertical = self.numbers(3, "the search radii")
        radii_line = self.line
        radii_line.require(major > 0 and minor > 0 and vertical >= 0, "the radii must be positive.")
        angles = self.numbers(3, "the search angles")
        ellipsoid = self._ellipsoid([major, minor, vertical], angles, radii_line)
        if not octants_first:
            per_octant = self.integer("the most per octant")
        return Search(
            max_points=most,
            min_points=fewest,
            radius=major,
            anisotropy=ellipsoid,
            max_per_sector=per_octant or None,
        )

    def variogram(self, flat: bool = False) -> Variogram:
        """With `flat`, as kb2d writes it: one line for each structure."""
        count, nugget = self.count_and_nugget()
        return self.rest_of_variogram(count, nugget, flat)

    def count_and_nugget(self) -> list[float]:
        """A variogram's first line."""
        return self.numbers(2, "the number of structures, and the nugget")

    def rest_of_variogram(self, count: float, nugget: float, flat: bool = False) -> Variogram:
        first_line = self.line
        count = self.whole(count, "structures", range(limits.STRUCTURES + 1))
        structures = tuple(self._structure(flat) for _ in range(count))
        with first_line.blamed():
            return Variogram(nugget, structures)

    def finish(self) -> None:
        """Numbers after the last parameter mean that a count above them is wrong."""
        if self._unread:
            following = self._unread[0]
            following.require(
                not leading_numbers(following.text),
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

    def _structure(self, flat: bool) -> Structure:
        what = "type, contribution, " + ("azimuth and ranges" if flat else "angles")
        kind, contribution, *rest = self.numbers(5, what)
        self.line.require(kind in _SHAPES, "only types 1 to 4 are supported, not the hole effect.")
        shape = _SHAPES[int(kind)]
        if flat:
            azimuth, *ranges = rest
            angles = [azimuth]
        else:
            angles = rest
            ranges = self.numbers(3, "the ranges")
        ellipsoid = self._ellipsoid(ranges, angles, self.line)
        with self.line.blamed():
            if shape == "Pow":
                exponent = ranges[0]
                return Structure(shape, contribution, ellipsoid.scaled(1 / exponent), exponent)
            return Structure(shape, contribution, ellipsoid)

    def _ellipsoid(self, ranges: Sequence[float], angles: Sequence[float], line: Line) -> Ellipsoid:
        major, minor, *vertical = ranges
        if vertical == [0]:
            _, dip, tilt = angles
            line.require(dip == tilt == 0, "with a dip or a tilt, the third number cannot be 0.")
            self._without_height.append(line)
            ranges = [major, minor]
        with line.blamed():
            return Ellipsoid(tuple(ranges), *angles)

    def _advance(self, what: str) -> str:
        require(self._unread, f"The file ends after line {self.line.number}, before {what}.")
        self.line = self._unread.popleft()
        return self.line.text
