"""The part of a data-spacing window that counts: that among the holes, and that in a mask."""

from __future__ import annotations

import numpy as np

from ..data.samples import Samples
from ..data.targets import Grid
from ..support.arrays import XY, Array, X, Y, Z, codes, row_codes
from ..support.lazy import ndimage, spatial

_HOLES_NEARBY = 16
_STRIPS = 24  # that stand for a circle, when a mask cuts it


class SteepHoles:
    """Where holes begin and end, which follows the ground and the seam."""

    def __init__(self, samples: Samples, length: float) -> None:
        """Without labels, the samples above each other are a hole."""
        coords = samples.coords
        holes = row_codes(coords[:, XY]) if samples.holes is None else codes(samples.holes)
        order = np.argsort(holes, kind="stable")
        starts = np.flatnonzero(np.diff(holes[order], prepend=-1))
        low = np.minimum.reduceat(coords[order], starts)
        high = np.maximum.reduceat(coords[order], starts)
        extent = high - low
        steep = extent[:, Z] > np.linalg.norm(extent[:, XY], axis=1)
        self._bottoms = low[steep, Z] - length / 2
        self._tops = high[steep, Z] + length / 2
        self._tree = spatial.cKDTree((low + high)[steep, XY] / 2)

    def trim(self, coords: Array, low: Array, high: Array) -> tuple[Array, Array]:
        """The mean part of each window that is in the holes nearby, of those at its level."""
        if not len(self._tops):
            return low, high
        ranks = range(1, min(_HOLES_NEARBY, len(self._tops)) + 1)
        _, near = self._tree.query(coords[:, XY], ranks)
        bottoms, tops = self._bottoms[near], self._tops[near]
        z = coords[:, Z, None]
        at_level = (bottoms <= z) & (z <= tops)
        # The trim fades as fewer than half of them reach the level, or the map would step there.
        count = np.maximum(at_level.sum(axis=1), near.shape[1] / 2)
        below = np.where(at_level, np.maximum(bottoms - low[:, None], 0), 0).sum(axis=1) / count
        above = np.where(at_level, np.maximum(high[:, None] - tops, 0), 0).sum(axis=1) / count
        return low + below, high - above


class Cover:
    """A grid's mask, as a table of summed areas."""

    def __init__(self, area: Grid) -> None:
        self._area = area
        sums = area.inside().cumsum(0, np.int32).cumsum(1, np.int32)
        self._covered = np.pad(sums, ((1, 0), (1, 0)))

    def within(self, coords: Array, width: Array, square: bool) -> Array:
        """The masked area in each window.

        A strip's is the table's sum over its corners, with the signs that leave only its inside.
        """
        area = self._area
        edges, half_widths = _strips(square)
        radius = np.nan_to_num(width)[:, None] / 2
        x, y = coords[:, X, None], coords[:, Y, None]
        total = np.zeros(len(coords))
        for side in (-1, 1):
            columns = (x + side * half_widths * radius - area.corner[X]) / area.cell[X]
            for end, edge in ((-1, edges[:-1]), (1, edges[1:])):
                rows = (area.corner[Y] - y + edge * radius) / area.cell[Y]
                covered = ndimage.map_coordinates(
                    self._covered, [rows, columns], float, order=1, mode="nearest"
                )
                total += side * end * covered.sum(axis=1)
        return total * area.cell[X] * area.cell[Y]


def _strips(square: bool) -> tuple[Array, Array]:
    """The edges and half-widths of a stack of strips with the area of a window of radius 1."""
    if square:
        return np.array([-1.0, 1.0]), np.ones(1)
    edges = np.linspace(-1, 1, _STRIPS + 1)
    area_to_edge = edges * np.sqrt(1 - edges**2) + np.arcsin(edges)
    return edges, np.diff(area_to_edge) / np.diff(edges) / 2
