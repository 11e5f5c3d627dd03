"""Tables of intervals, and cutting holes into pieces that each have one row of each table."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..support.arrays import Array, changes
from ..support.errors import require
from .collars import NO_HOLE, Collars
from .depths import TOLERANCE, counting, down_hole
from .problems import Fault, Problems

NO_ROW = -1

_PIECES_PER_ROW, _SPARE_PIECES = 20, 1_000_000  # more, and the holes have been mixed up


@dataclass(frozen=True, eq=False)
class Intervals:
    """Each column holds numbers or the numbers of codes, with NaN for none."""

    table: str
    holes: Array
    tops: Array
    bottoms: Array
    columns: Mapping[str, Array]

    def __len__(self) -> int:
        return len(self.holes)

    def take(self, rows: Array) -> Intervals:
        columns = {name: column[rows] for name, column in self.columns.items()}
        return Intervals(self.table, self.holes[rows], self.tops[rows], self.bottoms[rows], columns)

    @property
    def is_empty(self) -> Array:
        flags = np.ones(len(self), bool)
        for column in self.columns.values():
            flags &= np.isnan(column)
        return flags

    def report(
        self,
        fault: Fault,
        rows: Array,
        collars: Collars,
        problems: Problems,
        details: Sequence[str] | str = "",
    ) -> None:
        names = collars.names[self.holes[rows]]
        problems.add(fault, self.table, names, self.tops[rows], self.bottoms[rows], details)

    def has_length(self) -> Array:
        """Flags the rows that are a stretch of a known hole."""
        return (self.holes != NO_HOLE) & (self.tops >= 0) & (self.bottoms - self.tops > TOLERANCE)

    def usable(self, collars: Collars, problems: Problems) -> Intervals:
        is_sound = self.has_length()
        detail = "it needs two depths from 0, the second the deeper"
        faulty = ~is_sound & (self.holes != NO_HOLE)
        self.report(Fault.UNUSABLE_INTERVAL, faulty, collars, problems, detail)
        require(
            is_sound.any(),
            f"No row of the {self.table} runs down a hole. Check its from and to columns.",
        )
        own = self.take(is_sound)
        stated = collars.depths[own.holes]
        is_deep = own.bottoms > stated + TOLERANCE
        details = [f"the collar says {depth:g}" for depth in stated[is_deep]]
        own.report(Fault.DEEP_INTERVAL, is_deep, collars, problems, details)
        return own


def ends_of(collars: Collars, tables: Sequence[Intervals]) -> Array:
    """Each hole's depth: as stated, or that of its last interval. NaN where it has neither."""
    ends = collars.depths.copy()
    for table in tables:
        np.fmax.at(ends, table.holes, table.bottoms)
    return ends


@dataclass(frozen=True, eq=False)
class Pieces:
    """The holes that have intervals, from collar to end, cut wherever an interval ends."""

    holes: Array
    tops: Array
    bottoms: Array
    tables: Sequence[Intervals]
    owners: Sequence[Array]  # for each table, the row that each piece is of, or `NO_ROW`

    @classmethod
    def of(cls, collars: Collars, tables: Sequence[Intervals], problems: Problems) -> Pieces:
        logged = np.unique(np.concatenate([table.holes for table in tables]))
        keys = [down_hole(table.holes, ends) for table in tables for ends in _ends(table)]
        keys += [down_hole(logged, np.zeros(len(logged)))]
        keys += [down_hole(logged, ends_of(collars, tables)[logged])]
        cuts = np.unique(np.concatenate(keys))
        cuts = cuts[np.append(True, abs(np.diff(cuts)) > TOLERANCE)]

        is_piece = np.append(np.diff(cuts.real) == 0, False)  # the last cut of a hole begins none
        owners = [_owners(table, cuts, collars, problems)[is_piece] for table in tables]
        tops, bottoms = cuts[is_piece], cuts[np.flatnonzero(is_piece) + 1]
        pieces = cls(tops.real.astype(np.int64), tops.imag, bottoms.imag, tables, owners)
        for table, rows in zip(tables, owners):
            pieces._report_gaps(table, rows, collars, problems)
        return pieces

    def column(self, name: str) -> Array:
        """Each piece's value."""
        for table, rows in zip(self.tables, self.owners):
            if name in table.columns:
                return np.append(table.columns[name], np.nan)[rows]
        raise KeyError(name)

    def metal(self, name: str) -> float:
        """The sum of value times length."""
        return float(np.nansum(self.column(name) * (self.bottoms - self.tops)))

    def runs(self, *labels: Array) -> tuple[Array, Array]:
        """The first and the last piece of each stretch of a hole in which these do not change."""
        firsts = np.flatnonzero(changes(np.column_stack([self.holes, *labels])))
        return firsts, np.append(firsts[1:], len(self.holes)) - 1

    def _report_gaps(
        self, table: Intervals, rows: Array, collars: Collars, problems: Problems
    ) -> None:
        """Those between two rows. A hole is seldom sampled from its very collar to its end."""
        firsts, lasts = self.runs(rows == NO_ROW)
        is_in_the_same_hole = np.diff(self.holes[firsts]) == 0
        is_between = np.append(False, is_in_the_same_hole) & np.append(is_in_the_same_hole, False)
        is_gap = is_between & (rows[firsts] == NO_ROW)
        firsts, lasts = firsts[is_gap], lasts[is_gap]
        names = collars.names[self.holes[firsts]]
        problems.add(Fault.GAP, table.table, names, self.tops[firsts], self.bottoms[lasts])


def _ends(table: Intervals) -> tuple[Array, Array]:
    return table.tops, table.bottoms


def _owners(table: Intervals, cuts: Array, collars: Collars, problems: Problems) -> Array:
    """The row that holds the piece below each cut: the first that has values, or else the first."""
    table_rows = np.argsort(table.is_empty, kind="stable")
    starts, stops = (
        np.searchsorted(cuts, down_hole(table.holes, depths)[table_rows], side="right") - 1
        for depths in _ends(table)
    )
    require(
        (stops - starts).sum() <= _PIECES_PER_ROW * len(cuts) + _SPARE_PIECES,
        f"Nearly all rows of the {table.table} overlap. Check its hole, from and to columns.",
    )
    claimants, number = counting(stops - starts)
    claimed = starts[claimants] + number
    pieces, first_claims = np.unique(claimed, return_index=True)
    winners = np.full(len(cuts), NO_ROW)
    winners[pieces] = claimants[first_claims]

    is_lost = winners[claimed] != claimants
    losers, first_losses = np.unique(claimants[is_lost], return_index=True)
    rivals = winners[claimed[is_lost][first_losses]]
    is_repeat = (starts[losers] == starts[rivals]) & (stops[losers] == stops[rivals])
    losers, rivals = table_rows[losers], table_rows[rivals]
    details = _differences(table, losers[is_repeat], rivals[is_repeat])
    table.report(Fault.REPEAT, losers[is_repeat], collars, problems, details)
    details = [f"with {table.tops[row]:g} to {table.bottoms[row]:g}" for row in rivals[~is_repeat]]
    table.report(Fault.OVERLAP, losers[~is_repeat], collars, problems, details)
    return np.append(table_rows, NO_ROW)[winners]


def _differences(table: Intervals, rows: Array, others: Array) -> list[str]:
    differing: list[list[str]] = [[] for _ in rows]
    for name, column in table.columns.items():
        is_equal = np.isclose(column[rows], column[others], rtol=0, atol=0, equal_nan=True)
        for number in np.flatnonzero(~is_equal):
            differing[number].append(name)
    return [f"it differs in {', '.join(names)}" if names else "it is equal" for names in differing]
