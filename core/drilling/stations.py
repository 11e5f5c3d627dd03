"""Survey stations: which are usable, and which way is down."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..support.arrays import Array, changes
from .collars import NO_HOLE, Collars
from .depths import TOLERANCE
from .paths import directions_of, turn_between
from .problems import Fault, Problems

_CLEARLY = 0.8  # of the holes, weighted by their steepness
_REVERSAL = 179.0  # degrees; no one arc joins opposite directions
_DEEP = 1.1  # times the hole's length; surveys often run a little past the last sample


@dataclass(frozen=True, eq=False)
class Stations:
    holes: Array
    depths: Array
    azimuths: Array
    dips: Array

    def take(self, rows: Array) -> Stations:
        return Stations(*(column[rows] for column in vars(self).values()))

    def joined(self, other: Stations) -> Stations:
        return Stations(*map(np.append, vars(self).values(), vars(other).values())).in_order()

    def in_order(self) -> Stations:
        return self.take(np.lexsort([self.depths, self.holes]))

    @property
    def directions(self) -> Array:
        """With dips that are positive down."""
        return directions_of(self.azimuths, self.dips)

    def usable(self, table: str, collars: Collars, problems: Problems) -> Stations:
        """In order, with one at each depth. A vertical station needs no azimuth."""
        azimuths = np.where((abs(self.dips) == 90) & np.isnan(self.azimuths), 0.0, self.azimuths)
        own = replace(self, azimuths=azimuths).take(self.holes != NO_HOLE).in_order()
        # An azimuth such as -999 is a code.
        is_sound = (own.depths >= 0) & (abs(own.dips) <= 90) & (abs(own.azimuths - 180) <= 540)
        own.take(~is_sound)._report(Fault.UNUSABLE_STATION, table, collars, problems)
        own = own.take(is_sound)
        is_first = changes(np.column_stack([own.holes, own.depths]))
        own.take(~is_first)._report(Fault.REPEATED_STATION, table, collars, problems)
        own = own.take(is_first)
        own.take(abs(own.azimuths - 180) > 180)._report(Fault.ODD_AZIMUTH, table, collars, problems)
        return own

    def share_positive(self) -> float:
        """Of the holes, each weighted by its steepness; 1 if all are level."""
        counts = np.maximum(np.bincount(self.holes), 1)
        slopes = np.bincount(self.holes, np.sin(np.radians(self.dips))) / counts
        total = abs(slopes).sum()
        return float(slopes[slopes > 0].sum() / total) if total else 1.0

    def sign_of_down(self) -> int | None:
        """Most holes go down. None where neither sign is clearly the commoner."""
        share = self.share_positive()
        if 1 - _CLEARLY < share < _CLEARLY:
            return None
        return 1 if share >= _CLEARLY else -1

    def without_reversals(self, table: str, collars: Collars, problems: Problems) -> Stations:
        """A station that points straight back up the hole has the wrong sign."""
        own = self
        while (is_reversed := own._turns() > _REVERSAL).any():
            # The one after it may only be turning back again.
            is_reversed[1:] &= ~is_reversed[:-1].copy()
            own.take(is_reversed)._report(Fault.UNUSABLE_STATION, table, collars, problems)
            own = own.take(~is_reversed)
        return own

    def check_course(
        self, table: str, collars: Collars, ends: Array, dogleg: float, problems: Problems
    ) -> None:
        """Report turns of over `dogleg` degrees, and stations far below the holes' `ends`."""
        turns = self._turns()
        rows = np.flatnonzero(turns > dogleg)
        details = [f"it turns {turn:.0f}°" for turn in turns[rows]]
        names = collars.names[self.holes[rows]]
        problems.add(Fault.DOGLEG, table, names, self.depths[rows - 1], self.depths[rows], details)
        is_deep = self.depths > _DEEP * ends[self.holes] + TOLERANCE
        self.take(is_deep)._report(Fault.DEEP_STATION, table, collars, problems)

    def _turns(self) -> Array:
        """In degrees, from the station above; 0 for a hole's first."""
        directions = self.directions
        turns = np.degrees(turn_between(np.roll(directions, 1, axis=0), directions))
        return np.where(changes(self.holes[:, None]), 0.0, turns)

    def _report(self, fault: Fault, table: str, collars: Collars, problems: Problems) -> None:
        details = [
            f"azimuth {azimuth:g}, dip {dip:g}".replace("nan", "empty")
            for azimuth, dip in zip(self.azimuths, self.dips)
        ]
        problems.add(fault, table, collars.names[self.holes], self.depths, details=details)
