"""What an engine does. The modules `plain` and `compiled` are engines, and so is `Switch`."""

from __future__ import annotations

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


class CompiledEngine(Engine, Protocol):
    def is_ready(self, loop: str) -> bool:
        """Whether the loop of this name can run without waiting for the compiler."""
