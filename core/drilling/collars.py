"""Collars: the holes that there are, and which of them each row of another table is of."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

import numpy as np

from ..support.arrays import Array, is_whole
from ..support.errors import require
from ..support.feedback import counted
from .problems import Fault, Problems

NO_HOLE = -1


@dataclass(frozen=True, eq=False)
class Collars:
    """A hole's number is its row here."""

    names: Array
    coords: Array
    depths: Array  # NaN where the table gives none
    rows: Array  # of the table that they came from

    @classmethod
    def checked(
        cls, table: str, names: Array, coords: Array, depths: Array, problems: Problems
    ) -> Collars:
        """The first row of each hole that has a name and a place."""
        is_named, is_placed = names != "", is_whole(coords)
        problems.add(Fault.NO_NAME, table, names[~is_named])
        usable = np.flatnonzero(is_named & is_placed)
        require(len(usable), f"No row of the {table} has a hole's name and three coordinates.")
        _, firsts, first_of = np.unique(names[usable], return_index=True, return_inverse=True)
        problems.add(Fault.UNPLACED_COLLAR, table, names[is_named & ~is_placed])

        is_repeat = firsts[first_of] != np.arange(len(usable))
        apart = np.linalg.norm(coords[usable] - coords[usable[firsts[first_of]]], axis=1)
        details = [f"{distance:g} from the first" for distance in apart[is_repeat]]
        problems.add(Fault.REPEATED_COLLAR, table, names[usable[is_repeat]], details=details)
        rows = usable[~is_repeat]
        return cls(names[rows], coords[rows], np.where(depths > 0, depths, np.nan)[rows], rows)

    def __len__(self) -> int:
        return len(self.names)

    def holes_of(self, table: str, names: Array, problems: Problems) -> Array:
        """The hole of each row of another table, or `NO_HOLE`."""
        own = self.names.tolist()
        number_of = {name: number for number, name in enumerate(own)}
        spellings = Counter(map(_bare, own))
        by_spelling = {_bare(name): name for name in own if spellings[_bare(name)] == 1}
        found = {}
        for name, count in Counter(names.tolist()).items():
            collar = name if name in number_of else by_spelling.get(_bare(name), "")
            found[name] = number_of.get(collar, NO_HOLE)
            if not collar:
                fault = Fault.MISSING_COLLAR if name else Fault.NO_NAME
                problems.add(fault, table, np.array([name]), details=counted(count, "row"))
            elif collar != name:
                problems.add(Fault.OTHER_SPELLING, table, np.array([name]), details=f"as {collar}")
        require(
            max(found.values()) != NO_HOLE,
            f"No hole of the {table} has a collar: they are named like '{names[0]}', and the "
            f"collars like '{own[0]}'. Check the hole column of each.",
        )
        return np.array([found[name] for name in names.tolist()], np.int64)


def _bare(name: str) -> str:
    """Without case and spaces, and without the leading zeros that a spreadsheet drops."""
    bare = "".join(name.split()).lower()
    return (bare.lstrip("0") or "0") if bare.isdigit() else bare
