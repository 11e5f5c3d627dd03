"""Which samples to leave out together.

A sample's neighbours along its hole or line give it away, yet most of a map lies between those.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..data.coverage import usual_gap
from ..data.samples import Samples
from ..studies.validation import joined_holes
from ..support.arrays import OFF_THE_LATTICE, XY, Array, row_codes
from ..support.lazy import csgraph, sparse, spatial
from ..support.threads import core_count

_LINKS = 6  # of each sample, to its nearest
_CROWDED = 0.5  # the usual distance to a neighbour over the usual gap; scattered samples have 1
_LARGEST = 0.25  # of the samples; a larger group is of lines that cross, or of one winding track
_STRETCH = 8  # gaps, which is twice the spacing of parallel lines
_FEWEST = 3  # groups


class Groups(NamedTuple):
    folds: Array
    #: What each is, if it is more than one place.
    noun: str = ""


def groups_of(samples: Samples) -> Groups:
    """The holes; or else any lines, holes or clusters that the samples lie in; or else places."""
    if samples.holes is not None:
        found = Groups(joined_holes(samples), "hole" if samples.rank == 3 else "line or hole")
    else:
        found = Groups(_strings(samples), "line or cluster" if samples.rank == 2 else "hole")
    if _FEWEST <= found.folds.max() + 1 <= samples.places.max():
        return found
    return Groups(samples.places)


def _strings(samples: Samples) -> Array:
    """Chains of samples that are far closer to each other than a usual place is to any."""
    _, first = np.unique(samples.places, return_index=True)
    coords = samples.centred(samples.coords[first])
    if len(coords) <= _LINKS:
        return samples.places
    tree = spatial.cKDTree(coords, balanced_tree=False)
    distances, nearest = tree.query(coords, range(2, _LINKS + 2), workers=core_count())
    gap = usual_gap(coords, np.eye(3))
    if np.median(distances[:, 0]) >= _CROWDED * gap:
        return samples.places

    rows, links = np.nonzero(distances < gap)
    graph = sparse.csr_matrix(
        (np.ones(len(rows)), (rows, nearest[rows, links])), (len(coords),) * 2
    )
    _, chains = csgraph.connected_components(graph, directed=False)
    is_large = np.bincount(chains)[chains] > _LARGEST * len(coords)
    tiles = np.floor(coords[:, XY] / (_STRETCH * gap) + OFF_THE_LATTICE) * is_large[:, None]
    return row_codes(np.column_stack([chains, tiles]))[samples.places]
