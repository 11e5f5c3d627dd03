"""Removing specks from a grid of classes, which is seen one box at a time."""

from __future__ import annotations

import zlib
from collections.abc import Iterator

import numpy as np

from ..data.targets import Window, window_shape
from ..support.arrays import Array, commonest
from ..support.lazy import csgraph, ndimage, sparse

_NONE = -1  # the patch of a cell without a class


class Specks:
    """A body is the cells of one class that join by their faces. A speck is one of under `least`.

    It takes the class of the larger bodies with which it shares the most faces; of two, the
    higher class. Specks that touch only specks follow those. With nothing to join, it stays.

    A patch is the part of a body within one box. Only patches and their contacts are held whole.
    """

    def __init__(self, least: int) -> None:
        self._least = least
        self._count = 0  # of patches
        self._classes: list[Array] = []
        self._sizes: list[Array] = []
        self._contacts: list[Array] = []  # rows of two patches, and the faces that they share
        self._faces: dict[tuple[int, ...], Array] = {}  # that wait for the next box
        self._boxes: list[tuple[Window, int, bytes]] = []

    def add(self, window: Window, classes: Array) -> None:
        """Boxes must come after their neighbours with lower indices, as a grid's do."""
        own, of_patches = _patches(classes)
        self._boxes.append((window, self._count, zlib.compress(own.tobytes(), 1)))
        sizes = np.bincount(own[own != _NONE], minlength=len(of_patches))
        patches = np.where(own == _NONE, _NONE, own.astype(np.int64) + self._count)
        is_small = np.append(sizes < self._least, False)[own]
        corner = [part.start for part in window]
        for axis, part in enumerate(window):
            along, small = np.moveaxis(patches, axis, 0), np.moveaxis(is_small, axis, 0)
            matters = small[1:] | small[:-1]
            self._note(along[1:][matters], along[:-1][matters])
            if part.start:
                self._note(along[0].ravel(), self._faces.pop((axis, *corner)))
            following = [*corner[:axis], part.stop, *corner[axis + 1 :]]
            self._faces[(axis, *following)] = along[-1].flatten()
        self._classes.append(of_patches)
        self._sizes.append(sizes)
        self._count += len(sizes)

    def cleaned(self) -> Iterator[tuple[Window, Array, int]]:
        """Each box with its final classes, and how many of them have changed."""
        before = np.append(np.concatenate(self._classes), np.nan)
        after = np.append(self._settled(before[:-1]), np.nan)
        for window, first, packed in self._boxes:
            own = np.frombuffer(zlib.decompress(packed), np.int32).reshape(window_shape(window))
            patches = np.where(own == _NONE, _NONE, own.astype(np.int64) + first)
            yield window, after[patches], int((abs(after - before) > 0)[patches].sum())

    def _note(self, first: Array, second: Array) -> None:
        touch = (first != second) & (first != _NONE) & (second != _NONE)
        pairs, faces = np.unique(first[touch] + 1j * second[touch], return_counts=True)
        self._contacts.append(np.column_stack([pairs.real, pairs.imag, faces]).astype(np.int64))

    def _settled(self, classes: Array) -> Array:
        """The final class of each patch."""
        if not self._count:
            return classes
        first, second, faces = np.concatenate(self._contacts).T
        joins = classes[first] == classes[second]
        graph = sparse.coo_matrix(
            (faces[joins], (first[joins], second[joins])), shape=(self._count, self._count)
        )
        count, body_of = csgraph.connected_components(graph, directed=False)
        of_bodies = np.zeros(count)
        of_bodies[body_of] = classes
        is_speck = np.bincount(body_of, np.concatenate(self._sizes)) < self._least

        one, other = body_of[np.append(first, second)], body_of[np.append(second, first)]
        faces = np.tile(faces, 2)
        while (is_vote := is_speck[one] & ~is_speck[other]).any():
            votes = np.flatnonzero(is_vote)
            votes = votes[np.argsort(-of_bodies[other[votes]])]  # a tie goes to the first
            specks, chosen = commonest(one[votes], of_bodies[other[votes]], faces[votes])
            of_bodies[specks], is_speck[specks] = chosen, False
            left = is_speck[one]
            one, other, faces = one[left], other[left], faces[left]
        return of_bodies[body_of]


def _patches(classes: Array) -> tuple[Array, Array]:
    """Each cell's patch, from 0, and each patch's class."""
    patches = np.full(classes.shape, _NONE, np.int32)
    of_patches: list[float] = []
    for own in np.unique(classes[~np.isnan(classes)]):
        labels, count = ndimage.label(classes == own)
        patches[labels > 0] = labels[labels > 0] + (len(of_patches) - 1)
        of_patches += [own] * count
    return patches, np.array(of_patches, float)
