"""Simulation: its realisations, its search, and getting them to the outputs."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple, Union

import numpy as np

from ...core.data.samples import Samples
from ...core.data.targets import Points
from ...core.estimators.base import FunctionSolver, Solution, batch_size
from ...core.estimators.domains import NO_DOMAIN
from ...core.simulation.planning import plan_path, require_nodes
from ...core.simulation.sequential import (
    BlockMeans,
    GaussianSimulation,
    IndicatorSimulation,
    ThresholdSimulation,
    realise,
)
from ...core.support import limits
from ...core.support.arrays import Array
from ...core.support.errors import require
from ...core.support.lazy import spatial
from ...core.support.settings import Setting
from ...core.support.threads import in_background
from ...core.system.covariance import Block
from ..framework.job import Job
from ..framework.parameters import Flag, Integer, RasterOutput, advanced
from ..io import styles
from ..io.product import Product
from . import search
from .block_model import REALISATION
from .seed import SEED
from .targets import Destination

REALISATIONS = Integer(
    "REALISATIONS", "Realisations", "Equally likely maps.", default=20, setting=Setting.REALISATIONS
)
CONDITIONAL = Flag(
    "CONDITIONAL",
    "Honour the samples",
    "Off: they give only the distribution and the variogram.",
    default=True,
)
MAX_POINTS = replace(
    search.MAX_POINTS,
    label="Most neighbours",
    help="Samples and nodes together. Empty: 24, or 48 in 3D.",
    least=1,
)
OUTPUT = RasterOutput("OUTPUT", "Realisations", "A band each.")
SEARCH = advanced(MAX_POINTS, search.RADIUS, search.ANISOTROPY, search.MAX_PER_SECTOR)
PARAMETERS = (REALISATIONS, SEED, *SEARCH)

Method = Union[GaussianSimulation, IndicatorSimulation, ThresholdSimulation]
#: By the name of a product's output: how to get it from a column per realisation.
Summaries = dict[str, Callable[[Array], Array]]

_IN_MEMORY = 100_000_000  # values; more go through a temporary file
_VALUES_PER_BATCH = 1e6


def product(job: Job, field: str, style: styles.Style) -> Product:
    """The realisations themselves."""
    count = job[REALISATIONS]
    require(
        count <= limits.REALISATIONS, f"{REALISATIONS} must be at most {limits.REALISATIONS:,}."
    )
    numbers = range(1, count + 1)
    return Product(
        OUTPUT,
        "realisations",
        f"{field} realisations",
        style,
        variables=[f"{REALISATION} {number}" for number in numbers],
        fields=[f"sim_{number}" for number in numbers],
    )


class Setup(NamedTuple):
    """What one domain, or everything, is simulated with."""

    method: Method
    known: Samples | None  # in the units that are simulated
    restore: Callable[[Array], Array] = np.asarray  # from those to the field's


def run(
    destination: Destination,
    setups: Setup | Mapping[int, Setup],
    summaries: Summaries,
    block: Block | None = None,
    watch: Callable[[Array], None] | None = None,
) -> None:
    """Simulate at every target, and write the realisations and their summaries, as wanted.

    Several setups are by their domains' codes. `watch` sees a few whole realisations at a time, as
    rows.
    """
    job, dimensions = destination.job, destination.survey.samples.dimensions
    count, seed = job[REALISATIONS], job[SEED]
    offsets = Block.offsets_of(block, dimensions)[:, :dimensions]
    centres = destination.places(lambda cells: require_nodes(cells * len(offsets)))
    require(
        len(centres) * count <= limits.SIMULATED_VALUES,
        f"{len(centres):,} cells × {count:,} realisations is over the limit of "
        f"{limits.SIMULATED_VALUES:,} values. Use larger cells or fewer realisations.",
    )
    job.begin_computing()

    def simulate(store: Array, setup: Setup, cells: Array | slice, seeds: list[int]) -> None:
        method, known, restore = setup
        nodes = (centres[cells, None] + offsets).reshape(-1, dimensions)
        path = in_background(
            lambda: plan_path(known, nodes, method.variograms, method.search, seed, job.feedback),
            job.feedback,
        )
        values = known.values if known else np.zeros(0)
        finish = BlockMeans(restore, len(offsets))
        groups = realise(method, path, values, count, seeds, finish, job.feedback, job.cluster())
        for group, part in groups:
            with np.errstate(over="ignore"):  # the raster's writer refuses what did not fit
                store[group, cells] = part.T
            if watch is not None:
                watch(part.T)

    with _store(count, len(centres), in_doubles=destination.at_points) as store:
        if isinstance(setups, Setup):
            simulate(store, setups, slice(None), [seed])
        elif destination.domains is not None:
            store[:] = np.nan
            codes = destination.domains.of_targets(centres)
            for number, (code, setup) in enumerate(setups.items()):
                if (codes == code).any():  # each with random numbers of its own
                    simulate(store, setup, np.flatnonzero(codes == code), [seed, number])
        _write(destination, centres, store, {"realisations": np.asarray, **summaries})


@contextmanager
def _store(count: int, places: int, in_doubles: bool) -> Iterator[Array]:
    """Room for a row per realisation."""
    if count * places <= _IN_MEMORY:
        yield np.empty((count, places), float if in_doubles else np.float32)
    else:
        with tempfile.TemporaryFile() as file:
            yield np.memmap(file, np.float32, "w+", shape=(count, places))


def _write(destination: Destination, centres: Array, store: Array, summaries: Summaries) -> None:
    tree, count = spatial.cKDTree(centres, balanced_tree=False), len(store)
    wanted = {product.output: summaries[product.output] for product in destination.products}
    one_place = np.zeros((1, count))
    shapes = {name: summary(one_place).shape[1:] for name, summary in wanted.items()}

    def look_up(targets: Points) -> Solution:
        _, columns = tree.query(targets.coords)
        realisations = store[:, columns].T.astype(float)
        values = {name: summary(realisations) for name, summary in wanted.items()}
        if (is_left_out := np.isnan(realisations[:, 0])).any():
            for column in values.values():
                column[is_left_out] = np.nan
            return Solution(values, {NO_DOMAIN: int(is_left_out.sum())})
        return Solution(values)

    batch = batch_size(count, _VALUES_PER_BATCH)
    are_codes = any(p.is_class for p in destination.products if p.output == "realisations")
    solver = FunctionSolver(destination.survey.samples, shapes, look_up, batch)
    destination.run(solver, summaries=None if are_codes else wanted)
