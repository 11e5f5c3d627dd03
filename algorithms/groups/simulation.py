"""Simulation: its realisations, its search, and getting them to the outputs."""

from __future__ import annotations

import tempfile
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

import numpy as np

from ...core.data.samples import Samples
from ...core.estimators.base import FunctionSolver, batch_size
from ...core.simulation.planning import plan_path, require_nodes
from ...core.simulation.sequential import BlockMeans, realise
from ...core.support import limits
from ...core.support.arrays import Array
from ...core.support.errors import require
from ...core.support.lazy import spatial
from ...core.support.threads import in_background
from ...core.system.covariance import Block
from ..framework import declare
from ..framework.job import Job
from . import search
from .targets import Destination

_IN_MEMORY = 100_000_000  # values; more go through a temporary file


def parameters(realisations: int = 20) -> list[Any]:
    count = declare.integer(
        "MAX_POINTS", "Most neighbours", "Samples and nodes together. Empty: 24, or 48 in 3D."
    )
    others = [
        p for p in search.parameters() if p.name() in ("RADIUS", "ANISOTROPY", "MAX_PER_SECTOR")
    ]
    return [
        declare.integer("REALISATIONS", "Realisations", "Equally likely maps.", realisations),
        declare.seed(),
        *declare.advanced(count, *others),
    ]


def conditional() -> Any:
    return declare.flag(
        "CONDITIONAL",
        "Honour the samples",
        "Off: they give only the distribution and the variogram.",
        True,
    )


def names(job: Job) -> tuple[list[str], list[str]]:
    """The bands and the fields of the realisations."""
    count = job.integer("REALISATIONS")
    require(count <= limits.REALISATIONS, f"REALISATIONS must be at most {limits.REALISATIONS:,}.")
    return [f"realisation {n + 1}" for n in range(count)], [f"sim_{n + 1}" for n in range(count)]


def run(
    destination: Destination,
    method: Any,
    known: Samples | None,
    block: Block | None,
    restore: Callable[[Array], Array],
    summaries: dict[str, Callable[[Array], Array]],
    watch: Callable[[Array], None] | None = None,
) -> None:
    """Simulate at every target, and write the wanted summaries of its realisations.

    `watch` sees a few whole realisations at a time, as rows.
    """
    job, survey = destination.job, destination.survey
    count, seed, dimensions = (
        job.integer("REALISATIONS"),
        job.integer("SEED"),
        survey.samples.dimensions,
    )
    offsets = Block.offsets_of(block, dimensions)[:, :dimensions]
    centres = destination.places(lambda cells: require_nodes(cells * len(offsets)))
    require(
        len(centres) * count <= limits.SIMULATED_VALUES,
        f"{len(centres):,} cells × {count:,} realisations is over the limit of "
        f"{limits.SIMULATED_VALUES:,} values. Use larger cells or fewer realisations.",
    )
    job.announce_engine()
    nodes = (centres[:, None] + offsets).reshape(-1, dimensions)
    path = in_background(
        lambda: plan_path(known, nodes, method.variograms, method.search, seed, job.feedback),
        job.feedback,
    )

    finish = BlockMeans(restore, len(offsets))
    with ExitStack() as stack:
        store: Array
        if len(centres) * count <= _IN_MEMORY:
            store = np.empty((count, len(centres)), float if destination.at_points else np.float32)
        else:
            store = np.memmap(
                stack.enter_context(tempfile.TemporaryFile()),
                np.float32,
                "w+",
                shape=(count, len(centres)),
            )
        values = known.values if known else np.zeros(0)
        for group, part in realise(
            method, path, values, count, [seed], finish, job.feedback, job.cluster
        ):
            with np.errstate(over="ignore"):  # the raster's writer refuses what did not fit
                store[group] = part.T
            if watch is not None:
                watch(part.T)

        tree = spatial.cKDTree(centres, balanced_tree=False)
        wanted = {product.output: summaries[product.output] for product in destination.products}
        shapes = {name: summary(np.zeros((1, count))).shape[1:] for name, summary in wanted.items()}

        def look_up(targets: Any) -> dict[str, Array]:
            realisations = store[:, tree.query(targets.coords)[1]].T.astype(float)
            return {name: summary(realisations) for name, summary in wanted.items()}

        destination.run(FunctionSolver(survey.samples, shapes, look_up, batch_size(count, 1e6)))
