"""What is wrong with drillhole tables, row by row, and what was done about it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from enum import Enum
from typing import NamedTuple

import numpy as np

from ..support.arrays import Array


class Fault(Enum):
    """Each has a name, and says what becomes of the rows that have it."""

    NO_NAME = "no hole name", "The row is left out."
    OTHER_SPELLING = "hole spelt otherwise", "It is taken to be that hole."
    MISSING_COLLAR = "missing collar", "Its rows are left out."
    UNPLACED_COLLAR = "collar without coordinates", "The hole is left out."
    REPEATED_COLLAR = "repeated collar", "The first is used."
    STRAY_COLLAR = "collar far from the rest", "It is used as it is."
    NO_INTERVALS = "no intervals", "The hole has a trace and no samples."
    NO_SURVEY = "no survey", "The hole is straight: as its collar's row says, or else vertical."
    UNUSABLE_STATION = "unusable station", "It is left out."
    REPEATED_STATION = "repeated station", "The first is used."
    ODD_AZIMUTH = "azimuth beyond 0 to 360", "Whole turns are taken off."
    DEEP_STATION = "station beyond the hole's end", "The hole bends towards it as far as it goes."
    DOGLEG = "dogleg", "It is used as it is."
    UNUSABLE_INTERVAL = "unusable interval", "It is left out."
    DEEP_INTERVAL = "interval beyond the hole's end", "It is used, and the hole is longer."
    REPEAT = "repeated interval", "The first row that has values is used."
    OVERLAP = "overlap", "The first row that has values keeps the shared length."
    GAP = "gap", "It counts as unassayed."
    NOT_A_NUMBER = "text among grades", "It counts as unassayed."
    NO_DENSITY = "density of 0", "It counts as not measured."
    NEGATIVE_LIMIT = "negative grade", "It is taken as a non-detect, below that limit."
    NEGATIVE_CODE = "negative grade, like a code", "It counts as unassayed."
    NEGATIVE_KEPT = "negative value", "It is used as it is."

    def __init__(self, label: str, action: str) -> None:
        self.label, self.action = label, action


class Problem(NamedTuple):
    fault: Fault
    table: str
    hole: str
    top: float
    bottom: float
    detail: str


class Problems:
    def __init__(self) -> None:
        self.rows: list[Problem] = []

    def add(
        self,
        fault: Fault,
        table: str,
        holes: Array,
        tops: Array | float = np.nan,
        bottoms: Array | float = np.nan,
        details: Sequence[str] | str = "",
    ) -> None:
        """A row for each of the holes' names."""
        columns = (np.broadcast_to(column, len(holes)) for column in (tops, bottoms, details))
        rows = zip(holes.tolist(), *(column.tolist() for column in columns))
        self.rows += [Problem(fault, table, *row) for row in rows]

    def summary(self) -> list[tuple[Problem, int]]:
        """The first problem of each kind in each table, and how many there are."""
        counts = Counter((row.fault, row.table) for row in self.rows)
        firsts = {(row.fault, row.table): row for row in reversed(self.rows)}
        return [(firsts[kind], count) for kind, count in counts.items()]

    def columns(self) -> dict[str, Array]:
        """In order of hole and depth."""
        rows = sorted(self.rows, key=lambda row: (row.hole, row.top if row.top >= 0 else -1.0))
        return {
            "hole": np.array([row.hole for row in rows], object),
            "from": np.array([row.top for row in rows], float),
            "to": np.array([row.bottom for row in rows], float),
            "problem": np.array([row.fault.label for row in rows], object),
            "table": np.array([row.table for row in rows], object),
            "detail": np.array([row.detail for row in rows], object),
            "action": np.array([row.fault.action for row in rows], object),
        }
