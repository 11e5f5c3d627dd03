"""The order of a sequential simulation, with the kriging weights of each step."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..support.arrays import Array

_FIRST_STAGE = 256  # nodes
_LARGEST_WAVE = 4096


@dataclass(frozen=True, eq=False)
class Path:
    """Rows are the known samples, then the nodes in the order in which they are simulated."""

    known: int
    rows: Array  # the row of each place that was asked for
    index: Array  # (nodes, k) earlier rows; the padding points at row 0, with weight 0
    weights: Array  # (variograms, nodes, k) of simple kriging
    deviations: Array  # of the first variogram's kriging error

    def __len__(self) -> int:
        return self.known + len(self.index)

    @cached_property
    def waves(self) -> list[Array]:
        """The nodes in groups that depend only on earlier groups, for the numpy engine."""
        done = np.arange(len(self)) < self.known
        waves = []
        for waiting in stages(len(self.index)):
            while len(waiting):
                needed = self.index[waiting]
                itself = needed == self.known + waiting[:, None]  # padding, if no sample is known
                ready = (done[needed] | itself).all(axis=1)
                wave, waiting = waiting[ready], waiting[~ready]
                waves += np.array_split(wave, 1 + len(wave) // _LARGEST_WAVE)
                done[self.known + wave] = True
        return waves


def stages(count: int) -> Iterator[Array]:
    """The nodes in runs, each as long as all before it."""
    start, stop = 0, _FIRST_STAGE
    while start < count:
        yield np.arange(start, min(stop, count))
        start, stop = stop, 2 * stop
