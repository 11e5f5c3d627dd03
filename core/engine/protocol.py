"""What an engine does. `plain`, `tiled` and `compiled` are engines, and so is `Switch`."""

from __future__ import annotations

from contextlib import AbstractContextManager
from typing import Protocol

from ..statistics.pairs import Classes, Cloud
from ..support.arrays import Array
from ..system.covariance import Covariance
from ..system.equations import Ranking, Sides, Solved, System
from ..system.neighbours import Layout, Neighbours
from ..system.path import Path


class NeighbourSearch(Protocol):
    """A search tree over one set of samples."""

    def __call__(self, coords: Array, scaled: Array, folds: Array, most: int) -> Neighbours:
        """Up to `most` samples for each target, whose places are given as in `Layout`."""


class Engine(Protocol):
    """The heavy loops. `plain` states what each computes."""

    def budget(self) -> float:
        """How many matrix entries a batch of targets should have."""

    def neighbour_search(self, layout: Layout) -> NeighbourSearch: ...

    def covariances(
        self, covariance: Covariance, samples: Array, places: Array, offsets: Array
    ) -> Array: ...

    def covariance_sums(
        self,
        covariance: Covariance,
        samples: Array,
        places: Array,
        offsets: Array,
        coefficients: Array,
    ) -> Array: ...

    def krige(
        self, system: System, sides: Sides, neighbours: Neighbours, with_weights: bool
    ) -> Solved: ...

    def krige_in_sets(
        self, system: System, sides: Sides, sets: Neighbours, set_of: Array, with_weights: bool
    ) -> Solved: ...

    def krige_in_order(
        self, system: System, sides: Sides, neighbours: Neighbours, ranking: Ranking
    ) -> Solved: ...

    def inverse_distance(
        self,
        places: Array,
        values: Array,
        targets: Array,
        neighbours: Neighbours,
        power: float,
        constant: float,
        tolerance: float,
        with_weights: bool,
    ) -> tuple[Array, Array]: ...

    def pair_sums(self, cloud: Cloud, classes: Classes, span: Array, others: Array) -> Array: ...

    def run_gaussian(self, path: Path, values: Array) -> None: ...

    def run_indicator(self, path: Path, shares: Array, uniform: Array, values: Array) -> None: ...

    def run_thresholds(
        self, path: Path, cumulative: Array, uniform: Array, values: Array
    ) -> None: ...


class Trial(Protocol):
    """Another process compiles and runs the kernels: that shows them safe, and fills the cache.

    Loops are named as the methods of `Engine`.
    """

    def problem(self) -> str | None:
        """Why numba must not be loaded, if that is known."""

    def has_passed(self, loop: str) -> bool: ...

    def start(self, first: tuple[str, ...] = ()) -> None:
        """Unless it is running or over. It begins with these loops."""

    def loading(self) -> AbstractContextManager[None]:
        """Within this, numba is imported here and runs its first kernel."""
