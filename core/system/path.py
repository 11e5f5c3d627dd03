"""The order of a sequential simulation, with the kriging weights of each step."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..support.arrays import Array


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
        done, waves = np.arange(len(self)) < self.known, []
        for stage in stages(len(self.index)):
            while len(stage):
                ready = (
                    done[self.index[stage]] | (self.index[stage] == self.known + stage[:, None])
                ).all(axis=1)
                waves += np.array_split(stage[ready], 1 + int(ready.sum()) // 4096)
                done[self.known + stage[ready]], stage = True, stage[~ready]
        return waves


def stages(count: int) -> Iterator[Array]:
    start, stop = 0, 256
    while start < count:
        yield np.arange(start, min(stop, count))
        start, stop = stop, 2 * stop
