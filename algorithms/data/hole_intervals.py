"""Tables of intervals, from their cells to grades and codes."""

from __future__ import annotations

from dataclasses import replace
from enum import Enum

import numpy as np

from ...core.data.missing import is_code
from ...core.drilling import negatives
from ...core.drilling.collars import Collars
from ...core.drilling.intervals import Intervals
from ...core.drilling.problems import Fault, Problems
from ...core.formats.hole_columns import Role, could_be_grade, holds_codes, is_density
from ...core.formats.laboratory import Qualifier, Results, parse_results, split_result
from ...core.support.arrays import Array
from ...core.support.errors import require
from ...core.support.feedback import counted
from ...core.support.numbers import is_number
from ..framework.common import MISSING
from ..framework.job import Job
from ..framework.parameters import Choice, Fields, TableOrFile, Text
from ..groups import non_detects, suspicions
from ..io.columns import listed
from .hole_paths import HOLE_FIELD
from .hole_table import HoleTable, column


class Negatives(Enum):
    FOUND = "Found from their sizes"
    LIMITS = "Non-detects, below that limit"
    UNASSAYED = "Unassayed"
    KEPT = "Real values"


INTERVALS = TableOrFile(
    "INTERVALS", "Intervals", "Hole, from, to, and grades or codes.", required=True
)
GEOLOGY = TableOrFile(
    "GEOLOGY", "More intervals", "Such as rock types, logged at other depths than the assays."
)
FIELDS = Fields("FIELDS", "Fields", "Empty: all.", of=INTERVALS)
DOMAIN_FIELD = Text(
    "DOMAIN_FIELD",
    "Domain column",
    "Of either table of intervals. Composites end where its code changes.",
)
CODE_FIELDS = Text(
    "CODE_FIELDS",
    "Columns of numbers that are codes",
    "Separated by semicolons. They get the commonest code, as text does, and no mean.",
    advanced=True,
)
NEVER_ZERO = Text(
    "NEVER_ZERO",
    "Columns that are no grades",
    "Separated by semicolons. Their blanks are never taken as zero, nor are those of columns named "
    "like a density or a recovery.",
    advanced=True,
)
NEGATIVES = Choice(
    "NEGATIVES",
    "Negative grades are",
    "By their sizes, -0.01 is a non-detect, -99 is unassayed, and a field with over 20 different "
    "ones is no grade.",
    options=tuple(Negatives),
    advanced=True,
)
FROM_FIELD = column("FROM_FIELD", "From column", Role.FROM, "from")
TO_FIELD = column("TO_FIELD", "To column", Role.TO, "to")


class IntervalReader:
    """Reads one or two tables of intervals, whose fields all have different names."""

    def __init__(self, job: Job, collars: Collars, problems: Problems) -> None:
        self._job, self._collars, self._problems = job, collars, problems
        self._sources = [HoleTable(job, INTERVALS, "intervals", sheets="assay|interv|sampl")]
        if job.given(GEOLOGY):
            self._sources.append(HoleTable(job, GEOLOGY, "more intervals", sheets="geol|lith"))
        #: For each field of codes, what their numbers stand for.
        self.codes: dict[str, Array] = {}
        self.fields: list[str] = []
        self.domain = self._found(DOMAIN_FIELD, [job[DOMAIN_FIELD]])[:1]
        self._coded = {*self.domain, *self._found(CODE_FIELDS, job[CODE_FIELDS].split(";"))}
        self._no_grades = self._found(NEVER_ZERO, job[NEVER_ZERO].split(";"))
        self._chosen = self._found(FIELDS, job[FIELDS])
        self.tables = [self._read(source) for source in self._sources]
        self.depth_column = self._sources[0].used[Role.FROM]
        self._sources.clear()  # their text takes far more room than the numbers
        require(self.fields, f"{INTERVALS} has no column with grades or codes. Check {FIELDS}.")

    @property
    def grades(self) -> list[str]:
        """The fields whose blanks may stand for zero."""
        others = {*self.codes, *self._no_grades}
        return [name for name in self.fields if name not in others and could_be_grade(name)]

    def _found(self, parameter: Text | Fields, names: list[str]) -> list[str]:
        """As the tables spell them."""

        def spelt(name: str) -> list[str]:
            return [own for table in self._sources if (own := table.named(name))][:1]

        found = []
        for name in filter(str.strip, names):
            parts = [spelt(name)] if spelt(name) else list(map(spelt, name.split(",")))
            known = [own for table in self._sources for own in table.cells]
            require(all(parts), f"{parameter}: there is no column '{name}' in {listed(known)}.")
            found += [own for (own,) in parts]
        return found

    def _read(self, source: HoleTable) -> Intervals:
        names = source.labels(source.needed(HOLE_FIELD))
        holes = self._collars.holes_of(source.noun, names, self._problems)
        tops, bottoms = (source.numbers(source.needed(own)) for own in (FROM_FIELD, TO_FIELD))
        source.announce()
        table = Intervals(source.noun, holes, tops, bottoms, {})
        columns = {}
        for name in self._wanted(source):
            values = self._column(source, table, name)
            if np.isnan(values).all():
                self._job.feedback.warn(
                    f"'{name}' of {source.parameter} is empty, so it is skipped."
                )
                require(name not in self.domain, f"{DOMAIN_FIELD} '{name}' is empty in every row.")
            else:
                columns[name] = values
        self.fields += columns
        return replace(table, columns=columns).usable(self._collars, self._problems)

    def _wanted(self, source: HoleTable) -> list[str]:
        names = [name for name in source.cells if name not in source.used.values()]
        if any(name in self._chosen for name in names):
            names = [name for name in names if name in self._chosen or name in self.domain]
        if twice := [name for name in names if name in self.fields]:
            self._job.feedback.warn(
                f"Both tables have {listed(twice)}; those of {INTERVALS} are used."
            )
        return [name for name in names if name not in twice]

    def _column(self, source: HoleTable, table: Intervals, name: str) -> Array:
        texts = source.labels(name)
        distinct = set(texts.tolist()) - {""}
        words = {text for text in distinct if not _is_a_result(text)}
        if name in self._coded or holds_codes(name) or len(words) > len(distinct) / 2:
            self.codes[name] = np.array([*sorted(distinct), None], object)
            number_of = {code: number for number, code in enumerate(self.codes[name].tolist())}
            return np.array([number_of.get(text, np.nan) for text in texts.tolist()], float)
        if words:
            is_word = np.array([text in words for text in texts.tolist()])
            self._report(Fault.NOT_A_NUMBER, table, is_word, name, texts)
        return self._grades(source, table, name, texts)

    def _grades(self, source: HoleTable, table: Intervals, name: str, texts: Array) -> Array:
        job, subject = self._job, f"'{name}' of {source.parameter}"
        results = parse_results(texts.tolist(), subject, source.decimal, job.feedback)
        for code in job[MISSING]:
            is_missing = is_code(results.numbers, code) & results.are(Qualifier.NONE)
            results.numbers[is_missing] = np.nan
            if count := int(is_missing.sum()):
                job.feedback.info(f"{subject} is {code:g}, unassayed, in {counted(count, 'row')}.")
        if is_density(name):
            self._report(Fault.NO_DENSITY, table, results.numbers == 0, name, texts)
            results.numbers[results.numbers == 0] = np.nan
        self._settle_negatives(table, name, texts, results)
        values, _ = non_detects.of_results(job, results, subject)
        suspicions.warn_of_codes(job, values[values >= 0], name)
        return values

    def _settle_negatives(
        self, table: Intervals, name: str, texts: Array, results: Results
    ) -> None:
        """Changes the results in place."""
        rule, numbers = self._job[NEGATIVES], results.numbers
        is_negative = numbers < 0
        if not is_negative.any():
            return
        if rule is Negatives.KEPT or (rule is Negatives.FOUND and negatives.is_signed(numbers)):
            self._report(Fault.NEGATIVE_KEPT, table, is_negative, name, texts)
            return
        is_limit = is_negative & (rule is Negatives.LIMITS)
        if rule is Negatives.FOUND:
            is_limit = negatives.like_limits(numbers)
        self._report(Fault.NEGATIVE_LIMIT, table, is_limit, name, texts)
        self._report(Fault.NEGATIVE_CODE, table, is_negative & ~is_limit, name, texts)
        numbers[is_negative] = np.where(is_limit, -numbers, np.nan)[is_negative]
        results.qualifiers[is_limit] = Qualifier.BELOW.value

    def _report(self, fault: Fault, table: Intervals, rows: Array, name: str, texts: Array) -> None:
        rows = rows & table.has_length()
        details = [f"{name} is {text}" for text in texts[rows]]
        table.report(fault, rows, self._collars, self._problems, details)


def _is_a_result(text: str) -> bool:
    return is_number(text) or split_result(text)[0] is not Qualifier.NONE
