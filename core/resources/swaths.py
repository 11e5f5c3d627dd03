"""Swaths: the mean of a model, and of its samples, in slices along each axis."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..data.ellipsoid import Ellipsoid
from ..data.samples import Samples
from ..data.search import Search
from ..data.targets import Points
from ..estimators.kriging import Kriging
from ..run import driver
from ..solving.finder import Finder
from ..support.arrays import Array
from ..support.feedback import Feedback, Quiet
from ..variogram.model import Variogram

_ROUNDING = 1e-9  # of a slice; a place on the line between two is in the second


@dataclass(frozen=True, eq=False)
class Slices:
    """Of a box, with a width for each axis."""

    low: Array
    high: Array
    widths: Array

    @property
    def counts(self) -> list[int]:
        counts = np.ceil((self.high - self.low) / self.widths - _ROUNDING)
        return [max(int(count), 1) for count in counts]

    def edges(self, axis: int) -> Array:
        return self.low[axis] + self.widths[axis] * np.arange(self.counts[axis] + 1)

    def numbers(self, coords: Array, axis: int) -> Array:
        number = np.floor((coords[:, axis] - self.low[axis]) / self.widths[axis] + _ROUNDING)
        return number.astype(np.int64).clip(0, self.counts[axis] - 1)


class Profile:
    """Weighted means in each slice, which grow as places are added."""

    def __init__(self, slices: Slices) -> None:
        self._slices = slices
        #: For each axis, by slice.
        self.counts = [np.zeros(count, np.int64) for count in slices.counts]
        self._weights = [np.zeros(count) for count in slices.counts]
        self._sums = [np.zeros(count) for count in slices.counts]

    def add(self, coords: Array, values: Array, weights: Array) -> None:
        for axis, count in enumerate(self._slices.counts):
            numbers = self._slices.numbers(coords, axis)
            self.counts[axis] += np.bincount(numbers, minlength=count)
            self._weights[axis] += np.bincount(numbers, weights, count)
            self._sums[axis] += np.bincount(numbers, weights * values, count)

    def means(self, axis: int) -> Array:
        """NaN for an empty slice."""
        weights = self._weights[axis]
        return self._sums[axis] / np.where(weights > 0, weights, np.nan)

    @property
    def count(self) -> int:
        return int(self.counts[0].sum())

    @property
    def mean(self) -> float:
        return float(self._sums[0].sum() / self._weights[0].sum()) if self.count else np.nan


class Swaths(NamedTuple):
    """Of one domain. Nearest neighbour is on the model's blocks, so it is declustered by them."""

    model: Profile
    nearest: Profile
    declustered: Profile

    def bias(self, reference: Profile) -> float:
        """Of the model's mean, as a share of the other's."""
        return (self.model.mean - reference.mean) / (abs(reference.mean) or np.nan)

    def is_biased(self, tolerance: float) -> bool:
        """Whether the model's mean lies beyond both of the others, which are estimates too."""
        gaps = self.model.mean - np.array([self.nearest.mean, self.declustered.mean])
        return bool((gaps > tolerance).all() or (gaps < -tolerance).all())


class NearestNeighbour:
    def __init__(self, samples: Samples, anisotropy: Ellipsoid) -> None:
        self._finder = Finder(samples, Search(max_points=1).settled(samples, anisotropy))

    def at(self, places: Array) -> Array:
        return self._finder.samples.values[self._finder.find(Points(places)).index[:, 0]]


class Draw:
    """Up to `count` rows picked at random from a stream of them, each with the same chance."""

    def __init__(self, count: int) -> None:
        self._count, self._random = count, np.random.default_rng(0)
        self._tickets = np.zeros(0)
        self.rows: Array | None = None

    def add(self, rows: Array) -> None:
        if len(rows):
            tickets = np.append(self._tickets, self._random.random(len(rows)))
            kept = np.argpartition(tickets, min(self._count, len(tickets)) - 1)[: self._count]
            rows = rows if self.rows is None else np.concatenate([self.rows, rows])
            self._tickets, self.rows = tickets[kept], rows[kept]


def slopes_at(
    places: Array, samples: Samples, model: Variogram, search: Search, feedback: Feedback
) -> Array:
    """The slope of the regression of true on estimated values, under ordinary kriging."""
    kriging = Kriging(model, search)
    found = driver.estimate(kriging, samples, Points(places), ["slope"], feedback=Quiet(feedback))
    return found["slope"]
