"""The random path of a sequential simulation, with the kriging weights of each step.

All realisations share one path, and so its weights: the systems are solved once, and a realisation
is then only a run of weighted sums.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from .. import engine
from ..data.ellipsoid import Ellipsoid
from ..data.samples import Samples
from ..data.search import Search
from ..data.targets import Points
from ..estimators.base import batch_size
from ..estimators.kriging import Kriging
from ..solving.finder import Finder, require_solvable
from ..support import limits
from ..support.arrays import Array
from ..support.errors import require
from ..support.feedback import Feedback, Quiet
from ..support.lazy import spatial
from ..support.threads import in_parallel
from ..system.equations import Sides, System
from ..system.path import Path, stages
from ..variogram.model import Structure, Variogram

_AUTOMATIC_COUNT = {2: 24, 3: 48}  # fewer leave the variogram too low at middle lags


def plan_path(
    known: Samples | None,
    places: Array,
    variograms: Sequence[Variogram],
    search: Search,
    seed: int,
    feedback: Feedback,
) -> Path:
    """Order the places at random, and krige each from the samples and the places before it."""
    require_nodes(len(places))
    require(seed >= 0, "SEED must be 0 or more.")
    require(
        not search.max_per_hole and search.min_holes == 1,
        "Simulated nodes are in no hole, so the search cannot have limits on holes.",
    )
    require(
        not known or (known.d is None and known.support is None),
        "Simulation takes error variances, but neither d values nor supports.",
    )
    count = len(known) if known else 0
    rows, nodes = _nodes(known, places, seed)
    coords = np.vstack([known.coords, nodes]) if known else nodes
    error = None
    if known and known.error_variance is not None:
        error = np.append(known.error_variance, np.zeros(len(nodes)))
    order = np.maximum(np.arange(len(coords)) - count + 1, 0)
    everything = Samples(coords, np.zeros(len(coords)), error_variance=error, folds=order)

    search = settled_search(search, variograms, everything.dimensions)
    most = min(search.max_points or len(coords), len(coords))
    require_solvable(most)
    _require_memory(len(nodes), most, len(variograms))
    feedback.info(f"Search, among samples and simulated nodes: {search}.")
    systems = [simple_system(everything, model, feedback) for model in variograms]
    index, weights = (
        np.zeros((len(nodes), most), np.int32),
        np.zeros((len(systems), len(nodes), most)),
    )
    deviations, krige = np.empty(len(nodes)), engine.current().krige
    size = nodes_per_batch(most)

    def tasks() -> Iterator[tuple[None, tuple[Finder, Array]]]:
        for stage in stages(len(nodes)):
            # At least half of this finder's samples are earlier than any node of the stage.
            finder = Finder(everything.take(np.arange(count + stage[-1] + 1)), search, earlier=True)
            stage = stage[spatial.cKDTree(nodes[stage], balanced_tree=False).indices]
            for start in range(0, len(stage), size):
                yield None, (finder, stage[start : start + size])

    def solve(task: tuple[Finder, Array]) -> int:
        finder, batch = task
        found = finder.find(Points(nodes[batch], folds=batch + 1))
        width = found.index.shape[1]
        index[batch, :width] = np.maximum(found.index, 0)
        for number, system in enumerate(systems):
            sides = Sides(
                system.places[count + batch],
                system.secondary[count + batch],
                np.full(len(batch), -1),
            )
            solved = krige(system, sides, found, True)
            weights[number, batch, :width] = solved.weights
            if number == 0:
                variance = system.target_variance - np.nan_to_num(solved.explained)
                deviations[batch] = np.sqrt(np.maximum(variance, 0))
        return len(batch)

    done = 0
    for _, solved in in_parallel(solve, tasks(), None, feedback):
        done += solved
        feedback.progress(done / len(nodes))
    return Path(count, rows, index, weights, deviations)


def settled_search(search: Search, variograms: Sequence[Variogram], dimensions: int) -> Search:
    """With the count and the shape that a simulation uses where none is given."""
    shape = search.anisotropy or variograms[len(variograms) // 2].anisotropy
    return replace(search.or_count(_AUTOMATIC_COUNT[dimensions]), anisotropy=shape)


def nodes_per_batch(neighbours: int) -> int:
    cost = neighbours**2 * (1 + neighbours / 32)
    return min(batch_size(cost, engine.current().budget()), 8192)


def require_nodes(count: int) -> None:
    require(
        count <= limits.NODES,
        f"The simulation would have {count:,} nodes; the limit is {limits.NODES:,}. Use cells "
        f"{(count / limits.NODES) ** 0.5:.1f} times as large, a smaller extent or a MASK.",
    )


def _require_memory(nodes: int, neighbours: int, variograms: int) -> None:
    """Each neighbour of each node has a row number, and a weight for each variogram."""
    per_neighbour = nodes * (4 + 8 * variograms)
    fewer = limits.PATH_SIZE // max(per_neighbour, 1)
    require(
        neighbours <= fewer,
        f"The weights of {nodes:,} nodes × {neighbours:,} neighbours would take "
        f"{neighbours * per_neighbour / 1e9:,.1f} GB; the limit is {limits.PATH_SIZE / 1e9:g} GB. "
        + (f"Set MAX_POINTS to {fewer} or less, or use" if fewer >= 8 else "Use")
        + " larger cells.",
    )


def _nodes(known: Samples | None, places: Array, seed: int) -> tuple[Array, Array]:
    """The row of each place, and the nodes. A place on an error-free sample is that sample."""
    asked = Samples(places, np.zeros(len(places)))
    distinct = np.empty((asked.places.max() + 1, asked.dimensions))
    distinct[asked.places] = places
    rows = np.full(len(distinct), -1)
    if known:
        exact = np.arange(len(known))
        if known.error_variance is not None:
            exact = exact[known.error_variance == 0]
        reach = max(known.resolution, asked.resolution, 1e-300)
        nearest = spatial.cKDTree(known.coords[exact]).query(distinct, distance_upper_bound=reach)[
            1
        ]
        rows = np.append(exact, -1)[nearest]
    order = np.random.default_rng(seed).permutation(np.flatnonzero(rows < 0))
    rows[order] = np.arange(len(order)) + (len(known) if known else 0)
    return rows[asked.places], distinct[order]


def simple_system(everything: Samples, model: Variogram, feedback: Feedback) -> System:
    require(model.has_sill, "Simulation needs a variogram with a sill, which Pow lacks.")
    if everything.error_variance is not None and model.nugget:
        # A node on a sample with error shares its nugget: make that a structure with no range.
        point = Structure("Cub", model.nugget, Ellipsoid((1000 * everything.resolution,)))
        model = Variogram(0.0, (*model.structures, point))
    system = Kriging(model, kind="simple", mean=0.0).parts(everything, Search(), Quiet(feedback))[0]
    if system.nugget > model.nugget:
        feedback.warn(
            f"Added a nugget of {system.nugget - model.nugget:.1g} to keep the systems stable."
        )
    return system
