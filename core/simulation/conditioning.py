"""Conditioning a simulation by kriging, for samples that have errors."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from .. import engine
from ..data.samples import Samples
from ..data.targets import Points
from ..solving.finder import Finder
from ..support.arrays import Array
from ..support.feedback import Feedback
from ..support.lazy import sparse
from ..support.threads import in_parallel
from ..system.covariance import at_places
from ..system.path import Path
from .planning import (
    compact_batches,
    nodes_per_batch,
    padded_with_row_0,
    plain_sides,
    settled_search,
    simple_system,
)
from .sequential import GaussianSimulation, Streams

if TYPE_CHECKING:
    from scipy.sparse import csr_matrix


@dataclass(frozen=True, eq=False)
class KrigedSimulation:
    """The kriging of the samples, plus the error that kriging makes on an unconditional field.

    That error is distributed like the true one whatever the search, so the spread is honest. A
    sequential draw is too sure of itself when samples are noisy: the nodes before it crowd out
    the many samples that it would take to average the noise away.
    """

    simulation: GaussianSimulation
    sampled: Array  # the place that each sample is at
    error_variance: float
    weights: csr_matrix  # (places, samples)

    @classmethod
    def of(
        cls,
        simulation: GaussianSimulation,
        places: Array,
        sampled: Array,
        error_variance: float,
        feedback: Feedback,
    ) -> KrigedSimulation:
        errors = np.full(len(sampled), error_variance)
        known = Samples(places[sampled], np.zeros(len(sampled)), error_variance=errors)
        weights = _weights(simulation, known, places, feedback)
        return cls(simulation, sampled, error_variance, weights)

    def draw(self, path: Path, known: Array, streams: Streams) -> Array:
        """A column per stream. `path` is through the places alone, without samples."""
        free = self.simulation.draw(path, np.zeros(0), streams)
        noise = np.array([stream.standard_normal(len(known)) for stream in streams]).T
        measured = free[self.sampled] + self.error_variance**0.5 * noise
        return free + self.weights @ (known[:, None] - measured)


def _weights(
    method: GaussianSimulation, known: Samples, places: Array, feedback: Feedback
) -> csr_matrix:
    """Those of simple kriging, with a row for each place."""
    finder = Finder(known, settled_search(method.search, method.variograms, known.dimensions))
    system = simple_system(known, method.variogram, feedback)
    krige = engine.current().krige
    index = np.zeros((len(places), finder.most), np.int32)
    weights = np.zeros(index.shape)

    def solve(rows: Array) -> None:
        found = finder.find(Points(places[rows]))
        sides = plain_sides(at_places(known.centred(places[rows])))
        width = found.index.shape[1]
        index[rows, :width] = padded_with_row_0(found)
        weights[rows, :width] = krige(system, sides, found, with_weights=True).weights

    batches = compact_batches(places, nodes_per_batch(finder.most))
    for _ in in_parallel(solve, enumerate(batches), None, feedback):
        pass
    row_starts = np.arange(len(places) + 1, dtype=np.int64) * finder.most
    shape = len(places), len(known)
    return sparse.csr_matrix((weights.ravel(), index.ravel(), row_starts), shape)
