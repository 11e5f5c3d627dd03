"""Cell declustering, as GSLIB's declus does it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..data.coverage import usual_gap
from ..data.globe import flattened
from ..data.samples import Samples
from ..support.arrays import Array, Z, every_nth, in_3d, row_codes
from ..support.lazy import spatial

_NUDGE = 1e-7  # of a cell, so that a sample on an edge is in the cell after it
_PROBES = 1000
# Nine places in ten are within 0.56 of a square pattern's spacing from a sample.
_MOST_PLACES, _GAP_OF_A_LATTICE = 0.9, 0.56


def to_decluster(samples: Samples) -> Samples:
    """Without strays, which would each fill a cell, and on a flat map of equal areas."""
    samples = samples.without_strays()
    if samples.on_globe:
        return replace(samples, coords=flattened(samples.coords), on_globe=False)
    return samples


def cell_weights(samples: Samples, cell: Array, offsets: int, sizes: Array | None = None) -> Array:
    """Weights with a mean of 1, in inverse proportion to the samples in each one's cell.

    They are averaged over `offsets` origins along the cell's diagonal. Samples with `sizes`, such
    as lengths, share their cell's weight by those.
    """
    low, _ = samples.bounds
    scaled = (samples.coords - low) / cell + _NUDGE
    sizes = np.ones(len(samples)) if sizes is None else sizes
    total = np.zeros(len(samples))
    for offset in range(offsets):
        which = row_codes(np.floor(scaled + offset / offsets))
        of_cells = np.bincount(which, sizes)
        total += sizes / (of_cells[which] * len(of_cells))
    return total / total.mean()


def usual_cell(samples: Samples, width: float | None = None) -> Array:
    """As wide as the spacing where samples are sparse. It does not depend on the values.

    In 3D it is one sample high. A taller cell that holds just the end of an intersection would
    give that sample the weight of several.
    """
    width = width or usual_gap(in_3d(samples.coords), np.eye(3), _MOST_PLACES) / _GAP_OF_A_LATTICE
    cell = np.full(samples.dimensions, width)
    if samples.dimensions == 3 and samples.diameter > 0:
        places = np.unique(samples.coords, axis=0)
        to_the_next, _ = spatial.cKDTree(places).query(every_nth(places, _PROBES), [2])
        cell[Z] = np.median(to_the_next)
    return cell


def width_of(samples: Samples) -> float:
    """Of their box in plan or, for one vertical hole, its length."""
    low, high = samples.bounds
    span = high - low
    return float(span[:2].max() or span[-1])


def cell_shape(samples: Samples, y_ratio: float, z_ratio: float | None) -> Array:
    """A cell's sizes over its x size. By default it is as flat as the samples' box."""
    if samples.dimensions == 2:
        return np.array([1, y_ratio])
    low, high = samples.bounds
    flatness = (high[2] - low[2]) / width_of(samples)
    return np.array([1, y_ratio, z_ratio or flatness or 1.0])


def declustered_mean(samples: Samples, cell: Array, offsets: int) -> float:
    return float(np.mean(cell_weights(samples, cell, offsets) * samples.values))
