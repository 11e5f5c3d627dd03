"""A k-d tree that kernels can walk.

Node 1 is the root and node i has children 2i and 2i + 1, each with half its samples.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...support.arrays import Array
from ...system.neighbours import Layout
from .jit import helper, kernel
from .lanes import LANES, padded

_LEAF = 8  # the most samples in one
_BOX_AXES = 6
ON_MAP = 3  # where a box's unscaled axes start


class Tree(NamedTuple):
    points: Array  # (n, 3) scaled coordinates, leaf by leaf
    axes: Array  # the same by axis, for lanes
    rows: Array  # the sample that each point is
    spans: Array  # (nodes, 2) first point and end
    boxes: Array  # (nodes, 2, 6) lowest and highest scaled x, y, z, then those on the map


def build_tree(layout: Layout) -> Tree:
    count = len(layout.scaled)
    depth = ((count - 1) // _LEAF).bit_length()
    nodes = 2 * 2**depth
    tree = Tree(
        points=layout.scaled.copy(),
        axes=padded(3, count + LANES),
        rows=np.arange(count, dtype=np.int32),
        spans=np.zeros((nodes, 2), np.int64),
        boxes=np.zeros((nodes, 2, _BOX_AXES)),
    )
    tree.spans[1] = 0, count
    lowest, highest = tree.boxes[1]
    for axis, column in enumerate(layout.scaled.T):
        lowest[axis] = column.min()
        highest[axis] = column.max()
    _build(tree, layout.coords)
    tree.axes[:, :count] = tree.points.T
    return tree


@kernel
def _build(tree: Tree, coords: Array) -> None:
    """From the root's span and box, fill in those of all nodes, and put the points in order."""
    spans, boxes = tree.spans, tree.boxes
    leaves = len(spans) // 2
    for node in range(1, leaves):  # halve each cell across its longest side
        start, stop = spans[node, 0], spans[node, 1]
        middle, axis = (start + stop) // 2, 0
        for a in range(1, 3):
            if boxes[node, 1, a] - boxes[node, 0, a] > boxes[node, 1, axis] - boxes[node, 0, axis]:
                axis = a
        _partition(tree, start, stop - 1, middle, axis)
        for side in range(2):
            child = 2 * node + side
            spans[child, side], spans[child, 1 - side] = spans[node, side], middle
            for a in range(3):
                boxes[child, 0, a], boxes[child, 1, a] = boxes[node, 0, a], boxes[node, 1, a]
            boxes[child, 1 - side, axis] = tree.points[middle, axis]

    for node in range(2 * leaves - 1, 0, -1):  # then shrink each box to its samples
        for a in range(_BOX_AXES):
            low, high = np.inf, -np.inf
            if node < leaves:
                low = min(boxes[2 * node, 0, a], boxes[2 * node + 1, 0, a])
                high = max(boxes[2 * node, 1, a], boxes[2 * node + 1, 1, a])
            else:
                for i in range(spans[node, 0], spans[node, 1]):
                    value = tree.points[i, a] if a < ON_MAP else coords[tree.rows[i], a - ON_MAP]
                    low, high = min(low, value), max(high, value)
            boxes[node, 0, a], boxes[node, 1, a] = low, high


@helper
def _partition(tree: Tree, low: int, high: int, middle: int, axis: int) -> None:
    """Hoare's selection: the points before `middle` end up no larger along `axis` than the rest."""
    points, rows = tree.points, tree.rows
    while low < high:
        pivot, i, j = points[(low + high) // 2, axis], low, high
        while i <= j:
            while points[i, axis] < pivot:
                i += 1
            while points[j, axis] > pivot:
                j -= 1
            if i <= j:
                rows[i], rows[j] = rows[j], rows[i]
                for a in range(3):
                    points[i, a], points[j, a] = points[j, a], points[i, a]
                i, j = i + 1, j - 1
        if j < middle:
            low = i
        if middle < i:
            high = j


@helper
def squared_distance(points: Array, i: int, target: Array) -> float:
    x, y, z = points[i, 0] - target[0], points[i, 1] - target[1], points[i, 2] - target[2]
    return x * x + y * y + z * z


@helper
def squared_gap(tree: Tree, node: int, target: Array) -> float:
    """From the target to the nearest point of a node's box."""
    result = 0.0
    for a in range(3):
        gap = max(tree.boxes[node, 0, a] - target[a], target[a] - tree.boxes[node, 1, a], 0.0)
        result += gap * gap
    return result
