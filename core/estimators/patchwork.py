"""A global estimator for more samples than one system can hold.

Space is halved again and again, with overlaps, until each patch's samples fit one system. Across
each overlap the two halves' estimates blend smoothly, so there are no seams. A patch holds every
sample where its weight is above zero, so an estimator that honours samples still does.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple, Union

import numpy as np

from ..data.ellipsoid import Ellipsoid
from ..data.samples import Samples
from ..data.targets import Points
from ..support.arrays import Array
from ..support.feedback import Feedback, Quiet
from ..support.threads import in_parallel
from .base import Estimator, Solution, Solver

_OVERLAP = 0.14  # of a patch's samples, shared by its halves
_CONTEXT = 24  # samples that a half keeps from beyond each cut, for the shape of the far field
_NARROWEST_OVERLAP = 0.1  # standard deviations along the axis, as one hole may fill the overlap
_LARGEST_HALF = 0.9  # of a patch's samples; a cut that leaves more gains too little


class _Cut(NamedTuple):
    axis: int
    start: float  # of the overlap
    stop: float
    halves: tuple[_Node, _Node]


_Node = Union[_Cut, int]  # or the number of a patch


@dataclass(frozen=True)
class Patchwork:
    """`estimator` with all samples, or with overlapping patches above `direct` samples."""

    estimator: Estimator
    anisotropy: Ellipsoid
    direct: int
    patch: int = 800

    outputs = usual_outputs = ("estimate",)

    def bind(self, samples: Samples, outputs: tuple[str, ...], feedback: Feedback) -> Solver:
        if len(samples) <= self.direct:
            return self.estimator.bind(samples, outputs, feedback)
        return _Solver(self, samples, feedback)


class _Solver(Solver):
    batch_size = 8192

    def __init__(self, method: Patchwork, samples: Samples, feedback: Feedback) -> None:
        self.samples = samples
        self._method = method
        self.shapes = {"estimate": samples.values.shape[1:]}
        self._coords = self._scaled(samples.coords)
        patches: list[Array] = []
        self._root = self._split(np.arange(len(samples)), np.zeros(0, int), patches)
        feedback.info(
            f"{len(samples):,} samples are too many for one system. Blending {len(patches):,} "
            "overlapping patches instead: that leaves no seams, and honours every sample."
        )
        self._solvers: list[Solver] = []

        def bind(rows: Array) -> Solver:
            return method.estimator.bind(samples.take(rows), ("estimate",), Quiet(feedback))

        for _, solver in in_parallel(bind, enumerate(patches), None, feedback):
            self._solvers.append(solver)
            feedback.progress(len(self._solvers) / len(patches))

    def solve(self, targets: Points) -> Solution:
        coords = self._scaled(targets.coords)
        total = np.zeros((len(targets), *self.shapes["estimate"]))
        pending = [(self._root, np.arange(len(targets)), np.ones(len(targets)))]
        while pending:
            node, rows, weights = pending.pop()
            if isinstance(node, int):
                estimate = self._solvers[node].solve(targets.take(rows)).values["estimate"]
                total[rows] += (weights * estimate.T).T
                continue
            across = ((coords[rows, node.axis] - node.start) / (node.stop - node.start)).clip(0, 1)
            blend = across**2 * (3 - 2 * across)  # from 0 to 1, and level at both ends
            for half, share in zip(node.halves, (1 - blend, blend)):
                if share.any():
                    pending.append((half, rows[share > 0], (weights * share)[share > 0]))
        return Solution({"estimate": total})

    def _scaled(self, coords: Array) -> Array:
        return self.samples.centred(coords) @ self._method.anisotropy.to_major.T

    def _split(self, rows: Array, context: Array, patches: list[Array]) -> _Node:
        """Halve these samples until each part fits a system, and add the parts to `patches`."""
        if len(rows) > self._method.patch:
            coords = self._coords[rows]
            widest_first = np.argsort(-coords.std(axis=0)).tolist()
            for axis in widest_first:
                along = coords[:, axis]
                start, stop = _overlap(along)
                below, above = along <= stop, along >= start
                if max(below.mean(), above.mean()) < _LARGEST_HALF:
                    low = self._split(
                        rows[below], np.append(context, _thinned(rows[~below])), patches
                    )
                    high = self._split(
                        rows[above], np.append(context, _thinned(rows[~above])), patches
                    )
                    return _Cut(axis, start, stop, (low, high))
        patches.append(np.union1d(rows, context))
        return len(patches) - 1


def _overlap(along: Array) -> tuple[float, float]:
    """The stretch about the median that both halves hold."""
    start, stop = np.quantile(along, [0.5 - _OVERLAP / 2, 0.5 + _OVERLAP / 2])
    pad = max(_NARROWEST_OVERLAP * along.std() - (stop - start), 0) / 2
    return start - pad, stop + pad


def _thinned(rows: Array) -> Array:
    return np.random.default_rng(0).choice(rows, min(len(rows), _CONTEXT), replace=False)
