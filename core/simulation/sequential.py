"""Sequential Gaussian and indicator simulation along a shared path."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Protocol

import numpy as np

from .. import engine
from ..data.duplicates import merge_duplicates
from ..data.samples import Samples
from ..data.search import Search
from ..data.targets import Grid, Points
from ..run.cluster import Cluster
from ..run.driver import Workers, spread
from ..support import limits
from ..support.arrays import Array
from ..support.errors import require
from ..support.feedback import LOG, Feedback
from ..support.settings import Setting
from ..system.path import Path
from ..variogram.model import Variogram
from .planning import plan_path

if TYPE_CHECKING:
    from distributed import Client
    from numpy.typing import ArrayLike

Streams = Sequence[np.random.Generator]

_SUM_SLACK = 0.011  # proportions typed as 0.33, 0.33 and 0.33 do sum to 1
_GROUP = 16  # realisations drawn at once
_LONG_PATH = 200_000  # nodes, from which a group is smaller, to save memory
_GROUP_ON_LONG_PATH = 8


class Drawer(Protocol):
    def draw(self, path: Path, known: Array, streams: Streams) -> Array:
        """A realisation per stream, as columns, with a row for each place of the path."""


@dataclass(frozen=True)
class GaussianSimulation:
    """Realisations of a Gaussian field with this variogram and mean.

    Samples must be Gaussian too, such as normal scores. They may carry an `error_variance`.
    """

    variogram: Variogram
    search: Search = Search()
    mean: float = 0.0

    @property
    def variograms(self) -> Sequence[Variogram]:
        return [self.variogram]

    def draw(self, path: Path, known: Array, streams: Streams) -> Array:
        """A column per stream. Each node is its kriged value plus a draw of its kriging error."""
        values = np.empty((len(path), len(streams)))
        values[: path.known] = known[:, None] - self.mean
        normal = [stream.standard_normal(len(path.index)) for stream in streams]
        values[path.known :] = np.transpose(normal)
        engine.current().run_gaussian(path, values)
        return np.take(values, path.rows, axis=0) + self.mean


@dataclass(frozen=True)
class IndicatorSimulation:
    """Realisations of categories 0, 1, …, drawn from simple indicator kriging's probabilities.

    Parameters
    ----------
    variograms
        One for all categories, or one for each.
    proportions
        Of each category.
    """

    variograms: Sequence[Variogram]
    proportions: Sequence[float]
    search: Search = Search()

    def __post_init__(self) -> None:
        require(
            min(self.proportions) >= 0 and abs(sum(self.proportions) - 1) < _SUM_SLACK,
            f"{Setting.PROPORTIONS}, the proportions of the categories, "
            "must be 0 or more and sum to 1.",
        )
        require(
            len(self.variograms) in (1, len(self.proportions)), "Give one variogram, or one each."
        )

    def draw(self, path: Path, known: Array, streams: Streams) -> Array:
        values = np.zeros((len(path), len(streams)), np.uint8)
        values[: path.known] = known[:, None]
        uniform = _uniform(streams, len(path.index))
        shares = np.divide(self.proportions, sum(self.proportions))
        engine.current().run_indicator(path, shares, uniform, values)
        return np.take(values, path.rows, axis=0)


@dataclass(frozen=True, eq=False)
class ThresholdSimulation:
    """Realisations of a continuous value, from simple kriging of its indicators.

    Each node is drawn into a class between two thresholds. Its value is then drawn from the
    `reference` values in that class, so within a class there is no spatial structure.

    Parameters
    ----------
    variograms
        One for all thresholds, or one for each.
    cumulative
        The global probability of being at or below each threshold.
    """

    variograms: Sequence[Variogram]
    thresholds: Sequence[float]
    cumulative: Sequence[float]
    reference: Array
    search: Search = Search()

    def __post_init__(self) -> None:
        shares = np.diff([0, *self.cumulative, 1])
        require(
            len(self.cumulative) == len(self.thresholds) and shares.min() >= 0,
            f"{Setting.MEANS} needs a probability for each threshold, rising from 0 to 1.",
        )
        require(
            len(self.variograms) in (1, len(self.thresholds)), "Give one variogram, or one each."
        )
        present = self.classes(self.reference)
        lowest_is_empty = shares[0] != 0 and present.min() > 0
        highest_is_empty = shares[-1] != 0 and present.max() < len(self.thresholds)
        require(
            not (lowest_is_empty or highest_is_empty),
            f"{Setting.MEANS} gives a chance to values beyond all samples. "
            f"Put {Setting.THRESHOLDS} within the samples.",
        )

    def classes(self, values: Array) -> Array:
        """Class k is at or below threshold k, and above the one before."""
        return np.searchsorted(self.thresholds, values)

    def draw(self, path: Path, known: Array, streams: Streams) -> Array:
        classes = np.zeros((len(path), len(streams)), np.uint8)
        classes[: path.known] = self.classes(known)[:, None]
        uniform = _uniform(streams, len(path.index))
        engine.current().run_thresholds(path, np.array(self.cumulative, float), uniform, classes)
        within = _uniform(streams, len(path))
        values = np.interp(classes + within, *self._quantiles)
        values[: path.known] = known[:, None]
        return np.take(values, path.rows, axis=0)

    @cached_property
    def _quantiles(self) -> tuple[Array, Array]:
        """A table from a class, plus a share of the way through it, to a value."""
        ranked = np.sort(self.reference)
        parts = np.split(ranked, np.searchsorted(ranked, self.thresholds, "right"))
        edges = [self.thresholds[0], *self.thresholds, self.thresholds[-1]]
        shares: list[ArrayLike] = []
        values: list[ArrayLike] = []
        for number, part in enumerate(parts):
            # A class without samples runs evenly between its thresholds.
            low, high = part[[0, -1]] if len(part) else edges[number : number + 2]
            middles = (np.arange(len(part)) + 0.5) / max(len(part), 1)
            shares += [[number], number + middles, [np.nextafter(number + 1, 0)]]
            values += [[low], part, [high]]
        return np.concatenate(shares), np.concatenate(values)


def _uniform(streams: Streams, count: int) -> Array:
    """So many draws from each stream, as columns."""
    return np.ascontiguousarray(np.transpose([stream.random(count) for stream in streams]))


def realise(
    method: Drawer,
    path: Path,
    known: Array,
    count: int,
    seed: Sequence[int],
    finish: Callable[[Array], Array],
    feedback: Feedback,
    workers: Workers = None,
) -> Iterator[tuple[slice, Array]]:
    """Yield a few realisations at a time, as columns, after `finish`.

    Each has a random stream of its own, so neither threads nor their number change any of them.
    """
    require(
        1 <= count <= limits.REALISATIONS,
        f"{Setting.REALISATIONS} must be from 1 to {limits.REALISATIONS:,}.",
    )
    size = _GROUP_ON_LONG_PATH if len(path) > _LONG_PATH else _GROUP
    groups = [slice(start, min(start + size, count)) for start in range(0, count, size)]

    items = ((group, (known, seed, group)) for group in groups)
    for group, values in spread(_draw, [method, path, finish], items, workers, feedback, ahead=1):
        feedback.progress(group.stop / count)
        yield group, values


def _draw(
    method: Drawer,
    path: Path,
    finish: Callable[[Array], Array],
    item: tuple[Array, Sequence[int], slice],
) -> Array:
    known, seed, group = item
    numbers = range(group.start + 1, group.stop + 1)
    streams = [np.random.default_rng([*seed, number]) for number in numbers]
    return finish(method.draw(path, known, streams))


@dataclass(frozen=True)
class BlockMeans:
    """Brings nodes back to the field's units, and averages each run of `points` of them."""

    restore: Callable[[Array], Array]
    points: int

    def __call__(self, values: Array) -> Array:
        return self.restore(values).reshape(-1, self.points, values.shape[1]).mean(axis=1)


def simulate(
    method: GaussianSimulation | IndicatorSimulation | ThresholdSimulation,
    samples: Samples | None,
    targets: Grid | Points,
    count: int = 1,
    seed: int = 0,
    *,
    threads: int | None = None,
    client: Client | None = None,
    feedback: Feedback = LOG,
) -> Array:
    """`count` realisations on a last axis, conditional to `samples` unless those are None."""
    cells, places = _wanted(targets)
    known = np.zeros(0)
    if samples:
        is_categorical = isinstance(method, IndicatorSimulation)
        samples = merge_duplicates(samples, "first" if is_categorical else "average", feedback)
        known = samples.values
    path = plan_path(samples, places, method.variograms, method.search, seed, feedback)
    workers = Cluster(client, feedback) if client else threads
    result = np.full((len(targets), count), np.nan)
    for group, values in realise(method, path, known, count, [seed], np.asarray, feedback, workers):
        result[cells, group] = values
    return result.reshape(*targets.shape, count)


def _wanted(targets: Grid | Points) -> tuple[Array, Array]:
    """The targets that no mask leaves out: their rows in a flattened result, and their places."""
    if not isinstance(targets, Grid):
        return np.arange(len(targets)), targets.coords
    cells = np.flatnonzero(np.broadcast_to(targets.inside(), targets.shape))
    return cells, targets.centres()[cells]
