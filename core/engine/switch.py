"""An engine that hands each call to whichever engine is chosen at that moment."""

from __future__ import annotations

import threading
from contextlib import AbstractContextManager
from typing import Protocol

from ..statistics.pairs import Classes, Cloud
from ..support.arrays import Array
from ..system.covariance import Covariance
from ..system.equations import Ranking, Sides, Solved, System
from ..system.neighbours import Layout, Neighbours
from ..system.path import Path
from .protocol import Engine, NeighbourSearch


class Chooser(Protocol):
    """Loops are named as the methods of `Engine`."""

    def choose(self, loop: str) -> Engine: ...

    def running(self, loop: str) -> AbstractContextManager[Engine]: ...


class Switch(Engine):
    def __init__(self, chooser: Chooser) -> None:
        self._chooser = chooser

    def budget(self) -> float:
        return self._chooser.choose("krige").budget()

    def neighbour_search(self, layout: Layout) -> NeighbourSearch:
        """Each engine has a tree of its own, which is built when that engine first searches."""
        searches: dict[Engine, NeighbourSearch] = {}
        building = threading.Lock()

        def search(coords: Array, scaled: Array, folds: Array, most: int) -> Neighbours:
            with self._chooser.running("neighbour_search") as engine:
                with building:
                    if engine not in searches:
                        searches[engine] = engine.neighbour_search(layout)
                return searches[engine](coords, scaled, folds, most)

        return search

    def covariances(
        self, covariance: Covariance, samples: Array, places: Array, offsets: Array
    ) -> Array:
        with self._chooser.running("covariances") as engine:
            return engine.covariances(covariance, samples, places, offsets)

    def covariance_sums(
        self,
        covariance: Covariance,
        samples: Array,
        places: Array,
        offsets: Array,
        coefficients: Array,
    ) -> Array:
        with self._chooser.running("covariance_sums") as engine:
            return engine.covariance_sums(covariance, samples, places, offsets, coefficients)

    def krige(
        self, system: System, sides: Sides, neighbours: Neighbours, with_weights: bool
    ) -> Solved:
        with self._chooser.running("krige") as engine:
            return engine.krige(system, sides, neighbours, with_weights)

    def krige_in_sets(
        self, system: System, sides: Sides, sets: Neighbours, set_of: Array, with_weights: bool
    ) -> Solved:
        with self._chooser.running("krige_in_sets") as engine:
            return engine.krige_in_sets(system, sides, sets, set_of, with_weights)

    def krige_in_order(
        self, system: System, sides: Sides, neighbours: Neighbours, ranking: Ranking
    ) -> Solved:
        with self._chooser.running("krige_in_order") as engine:
            return engine.krige_in_order(system, sides, neighbours, ranking)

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
    ) -> tuple[Array, Array]:
        with self._chooser.running("inverse_distance") as engine:
            return engine.inverse_distance(
                places, values, targets, neighbours, power, constant, tolerance, with_weights
            )

    def pair_sums(self, cloud: Cloud, classes: Classes, span: Array, others: Array) -> Array:
        with self._chooser.running("pair_sums") as engine:
            return engine.pair_sums(cloud, classes, span, others)

    def run_gaussian(self, path: Path, values: Array) -> None:
        with self._chooser.running("run_gaussian") as engine:
            engine.run_gaussian(path, values)

    def run_indicator(self, path: Path, shares: Array, uniform: Array, values: Array) -> None:
        with self._chooser.running("run_indicator") as engine:
            engine.run_indicator(path, shares, uniform, values)

    def run_thresholds(self, path: Path, cumulative: Array, uniform: Array, values: Array) -> None:
        with self._chooser.running("run_thresholds") as engine:
            engine.run_thresholds(path, cumulative, uniform, values)
