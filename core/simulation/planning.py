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
from ..estimators.base import batch_size, system_cost
from ..estimators.kriging import Kriging
from ..solving.finder import Finder, require_solvable
from ..support import limits
from ..support.arrays import Array
from ..support.errors import require
from ..support.feedback import Feedback, Quiet
from ..support.lazy import spatial
from ..support.settings import Setting
from ..support.threads import in_parallel
from ..system.equations import Sides, System
from ..system.neighbours import Neighbours
from ..system.path import Path, stages
from ..variogram.model import Structure, Variogram

_AUTOMATIC_COUNT = {2: 24, 3: 48}  # fewer leave the variogram too low at middle lags
_MOST_NODES_PER_BATCH = 8192
_ROW_BYTES = 4
_WEIGHT_BYTES = 8
_GIGABYTE = 1e9
_FEWEST_TO_ADVISE = 8  # neighbours
_LEAST_REACH = 1e-300  # a tree finds nothing within a distance of 0
_POINT_RANGE = 1000  # times the resolution of the coordinates
_NO_ROW = -1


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
    require(seed >= 0, f"{Setting.SEED} must be 0 or more.")
    require(
        not search.max_per_hole and search.min_holes == 1,
        "Simulated nodes are in no hole, so the search cannot have limits on holes.",
    )
    require(
        not known or (known.d is None and known.support is None),
        "Simulation takes error variances, but neither d values nor supports.",
    )
    rows, nodes = _nodes(known, places, seed)
    everything = _in_order(known, nodes)
    search = settled_search(search, variograms, everything.dimensions)
    most = min(search.max_points or len(everything), len(everything))
    require_solvable(most)
    _require_memory(len(nodes), most, len(variograms))
    feedback.info(f"Search, among samples and simulated nodes: {search}.")
    systems = [simple_system(everything, model, feedback) for model in variograms]
    path = Path(
        known=len(everything) - len(nodes),
        rows=rows,
        index=np.zeros((len(nodes), most), np.int32),
        weights=np.zeros((len(systems), len(nodes), most)),
        deviations=np.empty(len(nodes)),
    )
    _krige_nodes(path, everything, systems, search, feedback)
    return path


def _in_order(known: Samples | None, nodes: Array) -> Samples:
    """The known samples as fold 0, then each node as a fold of its own."""
    coords = nodes
    error = None
    folds = np.arange(1, len(nodes) + 1)
    if known:
        coords = np.vstack([known.coords, nodes])
        folds = np.append(np.zeros(len(known), int), folds)
        if known.error_variance is not None:
            error = np.append(known.error_variance, np.zeros(len(nodes)))
    return Samples(coords, np.zeros(len(coords)), error_variance=error, folds=folds)


def _krige_nodes(
    path: Path, everything: Samples, systems: Sequence[System], search: Search, feedback: Feedback
) -> None:
    """Fill in the path's neighbours, weights and deviations."""
    nodes = everything.coords[path.known :]
    size = nodes_per_batch(path.index.shape[1])
    krige = engine.current().krige

    def tasks() -> Iterator[tuple[int, tuple[Finder, Array]]]:
        for stage in stages(len(nodes)):
            # At least half of this finder's samples are earlier than any node of the stage.
            so_far = everything.take(np.arange(path.known + stage[-1] + 1))
            finder = Finder(so_far, search, earlier=True)
            for part in compact_batches(nodes[stage], size):
                yield len(part), (finder, stage[part])

    def solve(task: tuple[Finder, Array]) -> None:
        finder, batch = task
        found = finder.find(Points(nodes[batch], folds=batch + 1))
        width = found.index.shape[1]
        path.index[batch, :width] = padded_with_row_0(found)
        for number, system in enumerate(systems):
            sides = plain_sides(system.places[path.known + batch])
            solved = krige(system, sides, found, with_weights=True)
            path.weights[number, batch, :width] = solved.weights
            if number == 0:
                variance = system.target_variance - np.nan_to_num(solved.explained)
                path.deviations[batch] = np.sqrt(np.maximum(variance, 0))

    done = 0
    for count, _ in in_parallel(solve, tasks(), None, feedback):
        done += count
        feedback.progress(done / len(nodes))


def settled_search(search: Search, variograms: Sequence[Variogram], dimensions: int) -> Search:
    """With the count and the shape that a simulation uses where none is given."""
    middle = variograms[len(variograms) // 2]
    anisotropy = search.anisotropy or middle.anisotropy
    return replace(search.or_count(_AUTOMATIC_COUNT[dimensions]), anisotropy=anisotropy)


def nodes_per_batch(neighbours: int) -> int:
    fitting = batch_size(system_cost(neighbours), engine.current().budget())
    return min(fitting, _MOST_NODES_PER_BATCH)


def compact_batches(places: Array, size: int) -> list[Array]:
    """The rows of `places` in batches that lie close together, and so share neighbours."""
    order = spatial.cKDTree(places, balanced_tree=False).indices
    return [order[start : start + size] for start in range(0, len(order), size)]


def plain_sides(places: Array) -> Sides:
    """Targets that have no secondary values, and share no sample's nugget."""
    return Sides(
        places, secondary=np.zeros((len(places), 0)), touched=np.full(len(places), _NO_ROW)
    )


def padded_with_row_0(found: Neighbours) -> Array:
    """The neighbours' rows, all of which can be looked up. The padding has no weight."""
    return np.maximum(found.index, 0)


def require_nodes(count: int) -> None:
    require(
        count <= limits.NODES,
        f"The simulation would have {count:,} nodes; the limit is {limits.NODES:,}. Use cells "
        f"{(count / limits.NODES) ** 0.5:.1f} times as large, a smaller extent "
        f"or a {Setting.MASK}.",
    )


def _require_memory(nodes: int, neighbours: int, variograms: int) -> None:
    """Each neighbour of each node has a row number, and a weight for each variogram."""
    per_neighbour = nodes * (_ROW_BYTES + _WEIGHT_BYTES * variograms)
    fitting = limits.PATH_SIZE // max(per_neighbour, 1)
    remedy = "Use larger cells."
    if fitting >= _FEWEST_TO_ADVISE:
        remedy = f"Set {Setting.MAX_POINTS} to {fitting} or less, or use larger cells."
    require(
        neighbours <= fitting,
        f"The weights of {nodes:,} nodes × {neighbours:,} neighbours would take "
        f"{neighbours * per_neighbour / _GIGABYTE:,.1f} GB; "
        f"the limit is {limits.PATH_SIZE / _GIGABYTE:g} GB. {remedy}",
    )


def _nodes(known: Samples | None, places: Array, seed: int) -> tuple[Array, Array]:
    """The row of each place, and the nodes. A place on an error-free sample is that sample."""
    asked = Samples(places, np.zeros(len(places)))
    distinct = np.empty((asked.places.max() + 1, asked.dimensions))
    distinct[asked.places] = places
    if known:
        rows = _exact_sample_at(distinct, known, max(known.resolution, asked.resolution))
    else:
        rows = np.full(len(distinct), _NO_ROW)
    order = np.random.default_rng(seed).permutation(np.flatnonzero(rows == _NO_ROW))
    first_node = len(known) if known else 0
    rows[order] = first_node + np.arange(len(order))
    return rows[asked.places], distinct[order]


def _exact_sample_at(places: Array, known: Samples, resolution: float) -> Array:
    """The row of the error-free sample that each place lies on, if any."""
    exact = np.arange(len(known))
    if known.error_variance is not None:
        exact = exact[known.error_variance == 0]
    tree = spatial.cKDTree(known.coords[exact])
    _, nearest = tree.query(places, distance_upper_bound=max(resolution, _LEAST_REACH))
    return np.append(exact, _NO_ROW)[nearest]  # for none, the tree gives one past the last


def simple_system(everything: Samples, model: Variogram, feedback: Feedback) -> System:
    """That of simple kriging with a mean of 0."""
    require(model.has_sill, "Simulation needs a variogram with a sill, which Pow lacks.")
    if everything.error_variance is not None and model.nugget:
        # A node on a sample with error shares its nugget: make that a structure with no range.
        reach = Ellipsoid((_POINT_RANGE * everything.resolution,))
        point = Structure("Cub", model.nugget, reach)
        model = Variogram(0.0, (*model.structures, point))
    kriging = Kriging(model, kind="simple", mean=0.0)
    system = kriging.equations(everything, Quiet(feedback))[0]
    if system.nugget > model.nugget:
        feedback.warn(
            f"Added a nugget of {system.nugget - model.nugget:.1g} to keep the systems stable."
        )
    return system
