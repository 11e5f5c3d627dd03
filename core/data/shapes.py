"""Points that stand for lines and for polygons."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..support.arrays import XY, Array, X, Y, row_codes

#: Closed rings of vertices: the outer one, and then any holes.
Polygon = Sequence[Array]

_POINTS_PER_GAP = 2  # along lines, in the distance from one line to the next
_FEWEST_ALONG, _MOST_ALONG = 100, 50_000  # on all lines together
_FEWEST_IN_A_PART = 4
_TRIFLE = 1e-9  # of an area, as rounding leaves in a cell


def length_of(line: Array) -> float:
    return float(_stations(line)[-1])


def line_spacing(
    lines: Sequence[Array], gap: float | None = None, most: int = _MOST_ALONG
) -> float:
    """For points close enough to stand for these lines, seen from a `gap` away.

    By default that is the mean distance between the lines: their box's area over their length.
    """
    length = sum(map(length_of, lines))
    if not length:
        return 1.0
    if gap is None:
        gap = float(np.ptp(np.concatenate(lines)[:, XY], axis=0).prod()) / length
    wanted = gap / _POINTS_PER_GAP or np.inf
    return float(np.clip(wanted, length / most, length / _FEWEST_ALONG))


def points_along(line: Array, spacing: float) -> Array:
    """Its ends, those vertices that are a step from the last, and even steps between them."""
    stations = _stations(line)
    kept = [0.0]
    for station in np.unique(stations)[1:-1].tolist():
        if kept[-1] + spacing * 2 / 3 <= station <= stations[-1] - spacing / 2:
            kept.append(station)
    steps = [
        np.linspace(start, stop, max(round((stop - start) / spacing), 1), endpoint=False)
        for start, stop in zip(kept, [*kept[1:], stations[-1]])
    ]
    is_closed = np.array_equal(line[0, XY], line[-1, XY])
    wanted = np.concatenate(steps if is_closed else [*steps, stations[-1:]])
    return np.column_stack([np.interp(wanted, stations, column) for column in line.T])


def densified(line: Array, step: float) -> Array:
    """With vertices added, so that none is farther than `step` from the next along any axis."""
    runs = np.diff(line, axis=0)
    pieces = np.maximum(np.ceil(abs(runs).max(axis=1) / step), 1).astype(int)
    edge, piece = _numbered(pieces)
    return np.vstack([line[edge] + runs[edge] * (piece / pieces[edge])[:, None], line[-1:]])


def points_within(parts: Sequence[Polygon], count: int) -> tuple[Array, Array]:
    """About `count` points spread evenly over polygons, and the area that each stands for.

    Examples
    --------
    >>> points, areas = points_within([[np.array([[0, 0], [4, 0], [4, 2], [0, 2], [0, 0]])]], 2)
    >>> points.tolist(), areas.tolist()
    ([[1.0, 1.0], [3.0, 1.0]], [4.0, 4.0])
    """
    areas = [_area(outer) - sum(map(_area, holes)) for outer, *holes in parts]
    fewest = min(count, _FEWEST_IN_A_PART)
    filled = [
        _fill(part, area, max(count * area / sum(areas), fewest))
        for part, area in zip(parts, areas)
        if area > 0
    ]
    if not filled:
        return np.zeros((0, 2)), np.zeros(0)
    points, shares = zip(*filled)
    return np.concatenate(points), np.concatenate(shares)


def _fill(polygon: Polygon, area: float, count: float) -> tuple[Array, Array]:
    """The centroid and the area of the polygon's part in each cell of a grid."""
    corner, size = polygon[0].min(axis=0), np.ptp(polygon[0], axis=0)
    step = max((area / count) ** 0.5, size.max() / count)
    cells = np.maximum(np.round(size / step), 1)
    # From here on, a cell is 1 by 1.
    y, height, west, east = _stretches([(ring - corner) * cells / size for ring in polygon])
    first = np.floor(west).astype(int)
    stretch, number = _numbered(np.ceil(east).astype(int) - first)
    column = first[stretch] + number
    start, stop = np.maximum(west[stretch], column), np.minimum(east[stretch], column + 1)
    shares = (stop - start) * height[stretch]

    cell = row_codes(np.column_stack([np.floor(y[stretch]), column]))
    totals = np.bincount(cell, shares)
    moments = [np.bincount(cell, shares * along) for along in ((start + stop) / 2, y[stretch])]
    is_real = totals > _TRIFLE * totals.sum()
    centroids = np.column_stack(moments)[is_real] / totals[is_real, None]
    return corner + centroids * size / cells, totals[is_real] * area / totals[is_real].sum()


def _stretches(rings: Sequence[Array]) -> tuple[Array, Array, Array, Array]:
    """The inside, cut into level strips: each one's middle y, its height, its west and its east.

    There is a cut at every vertex, so the areas are exact and no thin arm is missed.
    """
    dense = [densified(ring, 1.0) for ring in rings]
    starts = np.concatenate([ring[:-1] for ring in dense])
    ends = np.concatenate([ring[1:] for ring in dense])
    levels = np.unique(np.append(starts[:, Y], np.arange(np.ceil(starts[:, Y].max()))))
    low, high = np.sort(np.searchsorted(levels, [starts[:, Y], ends[:, Y]]), axis=0)
    edge, step = _numbered(high - low)
    strip = low[edge] + step
    y = (levels[strip] + levels[strip + 1]) / 2
    start, run = starts[edge], (ends - starts)[edge]
    x = start[:, X] + run[:, X] * (y - start[:, Y]) / run[:, Y]
    west, east = np.lexsort((x, strip)).reshape(-1, 2).T  # each two crossings enclose a stretch
    return y[west], np.diff(levels)[strip[west]], x[west], x[east]


def _numbered(counts: Array) -> tuple[Array, Array]:
    """For groups of these sizes: each member's group, and its number within that."""
    group = np.repeat(np.arange(len(counts)), counts)
    return group, np.arange(len(group)) - (np.cumsum(counts) - counts)[group]


def _area(ring: Array) -> float:
    x, y = (ring - ring[0]).T
    return float(abs(x[:-1] @ y[1:] - x[1:] @ y[:-1])) / 2


def _stations(line: Array) -> Array:
    """Each vertex's distance along the line."""
    return np.append(0.0, np.cumsum(np.linalg.norm(np.diff(line, axis=0), axis=1)))
