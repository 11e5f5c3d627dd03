"""Points that stand for lines and for polygons."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..support.arrays import XY, Array, X, Y

#: Closed rings of vertices: the outer one, and then any holes.
Polygon = Sequence[Array]

_POINTS_PER_GAP = 2  # along lines, in the distance from one line to the next
_FEWEST_ALONG, _MOST_ALONG = 100, 50_000  # on all lines together
_FEWEST_IN_A_PART = 4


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
    """Level lines are cut to the polygon and then into pieces, so that no sliver is missed."""
    south, north = polygon[0][:, Y].min(), polygon[0][:, Y].max()
    rows = int(np.clip(round((north - south) / (area / count) ** 0.5), 1, count))
    height = (north - south) / rows
    row, x = _crossings([(ring - (0, south)) / (1, height) - (0, 0.5) for ring in polygon])
    west, lengths = x[::2], x[1::2] - x[::2]
    pieces = np.maximum(np.round(lengths * height * count / area), 1).astype(int)
    stretch, piece = _numbered(pieces)
    width = (lengths / pieces)[stretch]
    points = [west[stretch] + (piece + 0.5) * width, south + (row[::2][stretch] + 0.5) * height]
    return np.column_stack(points), width * area / width.sum()


def _crossings(rings: Sequence[Array]) -> tuple[Array, Array]:
    """The y and x at which the rings cross whole y, sorted. Each two enclose a stretch inside."""
    starts = np.concatenate([ring[:-1] for ring in rings])
    ends = np.concatenate([ring[1:] for ring in rings])
    first, beyond = np.sort(np.ceil([starts[:, Y], ends[:, Y]]), axis=0).astype(int)
    edge, step = _numbered(beyond - first)
    y = first[edge] + step
    start, run = starts[edge], (ends - starts)[edge]
    x = start[:, X] + run[:, X] * (y - start[:, Y]) / run[:, Y]
    order = np.lexsort((x, y))
    return y[order], x[order]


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
