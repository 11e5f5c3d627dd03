"""How uncertainty depends on data spacing.

After Wilde and Deutsch, "Programs for Data Spacing, Uncertainty, and Classification" (aduds).
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..data.samples import Samples
from ..data.targets import Grid
from ..run.driver import Workers
from ..simulation.conditioning import KrigedSimulation
from ..simulation.planning import plan_path, require_nodes
from ..simulation.sequential import Drawer, GaussianSimulation, realise
from ..support import limits
from ..support.arrays import Array
from ..support.errors import require
from ..support.feedback import Feedback, Quiet
from ..support.lazy import special
from ..system.path import Path

MEASURES = ("std", "cv", "p90_p10", "precision", "type_1", "type_2", "achieved")


class Reference(Protocol):
    """A distribution, as the map from normal scores to its values."""

    def values_of(self, scores: Array) -> Array: ...


@dataclass(frozen=True)
class SpacingStudy:
    """Simulate truths, sample each on square patterns, and simulate again from those samples.

    Parameters
    ----------
    simulation
        Of the normal scores.
    size, cell, block
        The area's sides along x and y, and the sizes of its cells and of its blocks.
    error
        The samples' standard deviation, as a share of their value.
    threshold
        The value about which blocks may be misclassified.
    tolerance
        A block is precise within this share of its mean.
    block_y
        The blocks' size along y, if they are not square.
    height, sample_length
        For a study in 3D: the blocks' height, and that of the cells. The area is one block high,
        and vertical holes sample each of its levels.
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
    block_y: float | None = None
    height: float | None = None
    sample_length: float | None = None

    def __post_init__(self) -> None:
        require(0 <= self.error <= 1, "ERROR is a fraction from 0 to 1: 0.1 for 10 %.")
        require(self.realisations >= 2, "A spread needs REALISATIONS of 2 or more.")
        require(
            1 <= self.truths <= limits.REALISATIONS,
            f"TRUTHS must be from 1 to {limits.REALISATIONS:,}.",
        )
        require_nodes(math.prod(self.blocks.shape) * math.prod(self._cells_in_block))

    @property
    def blocks(self) -> Grid:
        """Whole blocks that cover the area, in plan."""
        sides = self.block, self.block_y or self.block
        shape = Grid.covering((0, 0), self.size, sides).shape
        return Grid((0.0, shape[0] * sides[1]), sides, shape)

    @property
    def grid(self) -> Grid:
        """The cells of those blocks."""
        blocks, (levels, rows, columns) = self.blocks, self._cells_in_block
        shape = blocks.shape[0] * rows, blocks.shape[1] * columns
        if self.height is None:
            return Grid(blocks.corner, (self.cell, self.cell), shape)
        cell = self.cell, self.cell, self.height / levels
        return Grid((*blocks.corner, 0.0), cell, (levels, *shape))

    @property
    def error_variance(self) -> float:
        """That of the samples, in normal scores, where their errors are Gaussian with a mean of 0.

        An error of r·z is divided by the slope of value against score, both averaged over the
        distribution; the mean slope is E[score · value]. For a lognormal that is exact, with
        ln(1 + r²) for r².
        """
        scores = np.linspace(-8, 8, 3201)
        values, density = self.reference.values_of(scores), np.exp(-(scores**2) / 2)
        if np.ptp(values) == 0:
            return 0.0
        size = np.average(abs(values), weights=density)
        slope = np.average(scores * (values - values[0]), weights=density)
        return math.log1p(self.error**2) * float(size / slope) ** 2

    def relative_error_at(self, score: float) -> float:
        """The samples' standard deviation over their mean, where the truth has this score."""
        noise = self.error_variance**0.5 * special.ndtri((np.arange(2000) + 0.5) / 2000)
        measured = self.reference.values_of(score + noise)
        return float(measured.std() / (abs(measured.mean()) or np.nan))

    def run(
        self, spacings: Sequence[float], feedback: Feedback, workers: Workers = None
    ) -> Iterator[tuple[float, int, dict[str, Array]]]:
        """Yield a spacing, a truth's number, and each block's true value, mean and measures."""
        patterns = [self._pattern(spacing) for spacing in spacings]
        method, places, quiet = self.simulation, self.grid.centres(), Quiet(feedback)
        free = plan_path(None, places, method.variograms, method.search, self.seed, quiet)
        parts = realise(method, free, np.zeros(0), self.truths, [self.seed], np.float32, quiet)
        truths = np.hstack([part for _, part in parts])
        block_means = self._block_means
        true_blocks = block_means(truths)

        for number, (spacing, cells) in enumerate(zip(spacings, patterns)):
            scores = self._measured(truths[cells])
            drawer, path = self._conditional(places, cells, free, quiet)
            for truth in range(self.truths):
                known, seed = scores[:, truth], [self.seed, truth + 1, 1]
                parts = realise(
                    drawer, path, known, self.realisations, seed, block_means, quiet, workers
                )
                blocks = np.hstack([part for _, part in parts])
                yield spacing, truth, self._measures(blocks, true_blocks[:, truth])
                feedback.progress((number + (truth + 1) / self.truths) / len(spacings))

    @property
    def _cells_in_block(self) -> tuple[int, int, int]:
        """Its levels, rows and columns."""
        columns = _multiple(self.block, "BLOCK_SIZE", self.cell)
        rows = _multiple(self.block_y or self.block, "BLOCK_SIZE_Y", self.cell)
        if self.height is None or self.sample_length is None:
            return 1, rows, columns
        levels = _multiple(self.height, "BLOCK_HEIGHT", self.sample_length, "sample length")
        return levels, rows, columns

    def _pattern(self, spacing: float) -> Array:
        """The cells of a square pattern, centred in the area, on every level."""
        step, grid = _multiple(spacing, "SPACINGS", self.cell), self.grid
        plan = grid.shape[-2:]
        require(step <= max(plan), f"SPACINGS {spacing:g} is wider than the area. Enlarge WIDTH.")
        rows, columns = (np.arange((count - 1) % step // 2, count, step) for count in plan)
        cells = np.arange(len(grid)).reshape(grid.levels, *plan)
        return cells[:, rows[:, None], columns].ravel()

    def _measured(self, scores: Array) -> Array:
        """The samples' scores, with their errors."""
        noise = np.random.default_rng([self.seed, len(scores), 2, 1]).standard_normal(scores.shape)
        return scores + self.error_variance**0.5 * noise

    def _conditional(
        self, places: Array, cells: Array, free: Path, feedback: Feedback
    ) -> tuple[Drawer, Path]:
        """How to simulate from samples in these cells. `free` is the path without any."""
        method = self.simulation
        if self.error or self.height:
            return KrigedSimulation.of(method, places, cells, self.error_variance, feedback), free
        known, seed = Samples(places[cells], np.zeros(len(cells))), self.seed + 1
        return method, plan_path(known, places, method.variograms, method.search, seed, feedback)

    def _block_means(self, scores: Array) -> Array:
        (rows, columns), (levels, down, across) = self.blocks.shape, self._cells_in_block
        values = self.reference.values_of(scores).reshape(levels, rows, down, columns, across, -1)
        sums = values.sum(axis=0).sum(axis=1).sum(axis=2)
        return sums.reshape(rows * columns, -1) / (levels * down * across)

    def _measures(self, blocks: Array, truth: Array) -> dict[str, Array]:
        mean, std = blocks.mean(axis=1), blocks.std(axis=1, ddof=1)
        low, high = np.quantile(blocks, [0.1, 0.9], axis=1)
        above, truly_above = (blocks >= self.threshold).mean(axis=1), truth >= self.threshold
        margin = self.tolerance * abs(mean)
        return {
            "truth": truth,
            "mean": mean,
            "std": std,
            "cv": std / np.where(mean != 0, abs(mean), np.nan),
            "p90_p10": high - low,
            "precision": (abs(blocks - mean[:, None]) <= margin[:, None]).mean(axis=1),
            "type_1": above * ~truly_above,
            "type_2": (1 - above) * truly_above,
            "achieved": (abs(truth - mean) <= margin).astype(float),
        }


def _multiple(length: float, name: str, unit: float, unit_name: str = "cell size") -> int:
    """How many times `unit` goes into `length`, which it must do exactly."""
    count = length / unit
    nearest = sorted({max(math.floor(count), 1), max(math.ceil(count), 1)})
    require(
        count > 0.5 and abs(count - round(count)) < 1e-6,
        f"{name} {length:g} is no multiple of the {unit_name}, {unit:g}. The nearest that are: "
        f"{' and '.join(f'{n * unit:g}' for n in nearest)}.",
    )
    return round(count)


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
