"""How uncertainty depends on data spacing.

After Wilde and Deutsch, "Programs for Data Spacing, Uncertainty, and Classification" (aduds).
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from .. import limits
from ..arrays import Array
from ..driver import Workers
from ..errors import require
from ..feedback import Feedback, Quiet
from ..samples import Samples
from ..targets import Grid
from .path import plan_path, require_nodes
from .sequential import GaussianSimulation, realise

MEASURES = ("std", "cv", "p90_p10", "precision", "type_1", "type_2")


class Reference(Protocol):
    """A distribution, as the map between its values and normal scores."""

    def values_of(self, scores: Array) -> Array: ...

    def scores_of(self, values: Array) -> Array: ...


@dataclass(frozen=True)
class SpacingStudy:
    """Simulate truths, sample each on square patterns, and simulate again from those samples.

    Parameters
    ----------
    simulation
        Of the normal scores.
    size, cell, block
        The area's width and height, and the sizes of its cells and of its blocks.
    error
        The samples' standard deviation, as a share of their value.
    threshold
        The value about which blocks may be misclassified.
    tolerance
        A block is precise within this share of its mean.
    """

    simulation: GaussianSimulation
    reference: Reference
    size: tuple[float, float]
    cell: float
    block: float
    threshold: float
    truths: int = 10
    realisations: int = 100
    error: float = 0.0
    tolerance: float = 0.15
    seed: int = 0

    def __post_init__(self) -> None:
        require(0 <= self.error <= 1, "ERROR is a fraction from 0 to 1: 0.1 for 10 %.")
        require(self.realisations >= 2, "A spread needs REALISATIONS of 2 or more.")
        require(
            1 <= self.truths <= limits.REALISATIONS,
            f"TRUTHS must be from 1 to {limits.REALISATIONS:,}.",
        )
        require_nodes(len(self.grid))

    @property
    def grid(self) -> Grid:
        """Whole blocks that cover the area."""
        return Grid(
            (0.0, self.blocks.corner[1]),
            (self.cell,) * 2,
            tuple(n * self._cells(self.block, "BLOCK_SIZE") for n in self.blocks.shape),
        )

    @property
    def blocks(self) -> Grid:
        shape = Grid.covering((0, 0), self.size, self.block).shape
        return Grid((0.0, shape[0] * self.block), (self.block,) * 2, shape)

    def run(
        self, spacings: Sequence[float], feedback: Feedback, workers: Workers = None
    ) -> Iterator[tuple[float, int, dict[str, Array]]]:
        """Yield a spacing, a truth's number, and each block's true value, mean and measures."""
        patterns = [self._pattern(spacing) for spacing in spacings]
        method, places, quiet = self.simulation, self.grid.centres(), Quiet(feedback)
        path = plan_path(None, places, method.variograms, method.search, self.seed, quiet)
        parts = realise(method, path, np.zeros(0), self.truths, [self.seed], np.float32, quiet)
        truths = np.hstack([part for _, part in parts])
        block_means = self._block_means
        true_blocks = block_means(truths)

        for number, (spacing, cells) in enumerate(zip(spacings, patterns)):
            scores, variance = self._sample(truths[cells].astype(float), len(cells))
            known = Samples(places[cells], scores[:, 0], error_variance=variance or None)
            path = plan_path(known, places, method.variograms, method.search, self.seed + 1, quiet)
            for truth in range(self.truths):
                seed = [self.seed, truth + 1, 1]
                parts = realise(
                    method,
                    path,
                    scores[:, truth],
                    self.realisations,
                    seed,
                    block_means,
                    quiet,
                    workers,
                )
                yield (
                    spacing,
                    truth,
                    self._measure(np.hstack([part for _, part in parts]), true_blocks[:, truth]),
                )
                feedback.progress((number + (truth + 1) / self.truths) / len(spacings))

    def _cells(self, length: float, name: str) -> int:
        cells = length / self.cell
        nearest = sorted({max(math.floor(cells), 1), max(math.ceil(cells), 1)})
        require(
            cells > 0.5 and abs(cells - round(cells)) < 1e-6,
            f"{name} {length:g} is no multiple of the cell size, {self.cell:g}. The nearest that "
            f"are: {' and '.join(f'{n * self.cell:g}' for n in nearest)}.",
        )
        return round(cells)

    def _pattern(self, spacing: float) -> Array:
        """The cells of a square pattern, centred in the area."""
        step, shape = self._cells(spacing, "SPACINGS"), self.grid.shape
        require(step <= max(shape), f"SPACINGS {spacing:g} is wider than the area. Enlarge WIDTH.")
        rows, columns = (np.arange((count - 1) % step // 2, count, step) for count in shape)
        return (rows[:, None] * shape[1] + columns).ravel()

    def _sample(self, scores: Array, stream: int) -> tuple[Array, float]:
        """The scores of the samples with their errors, and the mean error variance in scores."""
        values = self.reference.values_of(scores)
        noise = np.random.default_rng([self.seed, stream, 2, 1]).standard_normal(scores.shape)
        measured = values * (1 + self.error * noise)
        seen = np.where(measured == values, scores, self.reference.scores_of(measured))
        return seen, float(np.mean((seen - scores) ** 2))

    def _block_means(self, scores: Array) -> Array:
        (rows, columns), step = self.blocks.shape, self._cells(self.block, "BLOCK_SIZE")
        values = self.reference.values_of(scores).reshape(rows, step, columns, step, -1)
        return values.sum(axis=1).sum(axis=2).reshape(rows * columns, -1) / step**2

    def _measure(self, blocks: Array, truth: Array) -> dict[str, Array]:
        mean, std = blocks.mean(axis=1), blocks.std(axis=1, ddof=1)
        low, high = np.quantile(blocks, [0.1, 0.9], axis=1)
        above, truly_above = (blocks >= self.threshold).mean(axis=1), truth >= self.threshold
        return {
            "truth": truth,
            "mean": mean,
            "std": std,
            "cv": std / np.where(mean != 0, abs(mean), np.nan),
            "p90_p10": high - low,
            "precision": (abs(blocks - mean[:, None]) <= self.tolerance * abs(mean[:, None])).mean(
                axis=1
            ),
            "type_1": above * ~truly_above,
            "type_2": (1 - above) * truly_above,
        }


def widest_spacing(
    spacings: Sequence[float], precisions: Sequence[float], confidence: float
) -> float | None:
    """The widest spacing that, like every closer one, is precise often enough."""
    widest = None
    for spacing, precision in sorted(zip(spacings, precisions)):
        if precision < confidence:
            break
        widest = spacing
    return widest
