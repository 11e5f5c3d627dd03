"""Composites: stretches of a hole, with the mean grade and the commonest code of each."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..support import limits
from ..support.arrays import Array, commonest
from ..support.errors import require
from ..support.settings import Setting
from .depths import TOLERANCE, counting, down_hole
from .intervals import NO_ROW, Pieces

_NO_CODE = -1.0
_DECIMALS = 9  # of a depth, so that three times 0.1 is 0.3


class Column(NamedTuple):
    values: Array  # NaN where there is none
    lengths: Array  # that each value stands for

    @property
    def metal(self) -> float:
        return float(np.nansum(self.values * self.lengths))


class Composites:
    """Stretches that follow each other from the collar to the end of each hole.

    With a `length` they begin at the collar, and anew wherever the code in `domain` changes; the
    last before a contact or the end may be short. Without one they are the intervals themselves.
    """

    def __init__(self, pieces: Pieces, length: float | None, domain: str | None = None) -> None:
        self.pieces = pieces
        if length is None:
            firsts, lasts = pieces.runs(*pieces.owners)
            self.holes, self.tops = pieces.holes[firsts], pieces.tops[firsts]
            self.bottoms = pieces.bottoms[lasts]
        else:
            self.holes, self.tops, self.bottoms = _of_length(pieces, length, domain)
        self._cut_both()

    def __len__(self) -> int:
        return len(self.holes)

    def mean(self, name: str, unassayed_is_zero: bool = False) -> Column:
        """Weighted by length, so that the mean times its length is the intervals' metal."""
        values = self.pieces.column(name)[self._piece]
        shares = self._lengths * (unassayed_is_zero | ~np.isnan(values))
        lengths = self._sum(shares)
        # Shares that are exactly 1 leave the value of a whole interval as it is.
        shares /= np.where(lengths > 0, lengths, 1.0)[self._composite]
        return _column(self._sum(shares * np.nan_to_num(values)), lengths)

    def majority(self, name: str) -> Column:
        """The code with the most length; of two with the same, the shallower."""
        values = self.pieces.column(name)[self._piece]
        known = np.flatnonzero(~np.isnan(values))
        rows, winners = commonest(self._composite[known], values[known], self._lengths[known])
        codes = np.full(len(self), np.nan)
        codes[rows] = winners
        return _column(codes, self._sum(self._lengths * ~np.isnan(values)))

    def _cut_both(self) -> None:
        """Cut the holes into parts that each lie in one piece and one composite."""
        pieces = self.pieces
        of_pieces, own = down_hole(pieces.holes, pieces.tops), down_hole(self.holes, self.tops)
        starts = np.union1d(of_pieces, own)
        self._piece = np.searchsorted(of_pieces, starts, side="right") - 1
        self._composite = np.searchsorted(own, starts, side="right") - 1
        stops = np.minimum(pieces.bottoms[self._piece], self.bottoms[self._composite])
        self._lengths = stops - starts.imag

    def _sum(self, of_parts: Array) -> Array:
        return np.bincount(self._composite, of_parts, len(self))


def _column(values: Array, lengths: Array) -> Column:
    """A sliver that rounding left of a neighbouring interval gives no value."""
    is_known = lengths > TOLERANCE
    return Column(np.where(is_known, values, np.nan), np.where(is_known, lengths, 0.0))


def _of_length(pieces: Pieces, length: float, domain: str | None) -> tuple[Array, Array, Array]:
    firsts, lasts = pieces.runs() if domain is None else pieces.runs(_domains(pieces, domain))
    starts, stops = pieces.tops[firsts], pieces.bottoms[lasts]
    counts = np.maximum(np.ceil((stops - starts - TOLERANCE) / length), 1)
    require(
        counts.sum() <= limits.SAMPLES and length > TOLERANCE,
        f"A {Setting.COMPOSITE_LENGTH} of {length:g} would give {counts.sum():.3g} composites; the "
        f"limit is {limits.SAMPLES:,}. Make it longer, and check the depths of the holes.",
    )
    runs, number = counting(counts)
    tops = np.where(number > 0, (starts[runs] + number * length).round(_DECIMALS), starts[runs])
    bottoms = np.where(number + 1 < counts[runs], np.roll(tops, -1), stops[runs])
    return pieces.holes[firsts][runs], tops, bottoms


def _domains(pieces: Pieces, name: str) -> Array:
    """Each piece's code. A gap in the table with one code on both sides is no contact."""
    codes = np.nan_to_num(pieces.column(name), nan=_NO_CODE)
    (rows,) = (own for own, table in zip(pieces.owners, pieces.tables) if name in table.columns)
    firsts, lasts = pieces.runs(rows == NO_ROW)
    above, below = np.maximum(firsts - 1, 0), np.minimum(lasts + 1, len(codes) - 1)
    is_bridged = (rows[firsts] == NO_ROW) & (codes[above] == codes[below])
    is_bridged &= pieces.holes[above] == pieces.holes[below]
    runs, _ = counting(lasts - firsts + 1)
    return np.where(is_bridged[runs], codes[above][runs], codes)


def at_least(column: Column, length: float) -> Column:
    """Without the values that stand for less than this length."""
    is_enough = column.lengths >= length - TOLERANCE
    return _column(column.values, np.where(is_enough, column.lengths, 0.0))
