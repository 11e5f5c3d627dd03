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
from ..support.settings import UNITS, Setting
from ..system.path import Path

MEASURES = ("std", "cv", "p90_p10", "precision", "type_1", "type_2", "achieved")

_SCORES = np.linspace(-8, 8, 3201)  # over which a distribution is averaged
_ERROR_QUANTILES = 2000  # over which a sample's error is averaged
_WHOLE = 1e-6  # a count this close to a whole number is one

# The last numbers of a seed, which keep the random streams of a study apart.
_CONDITIONAL_STREAM = (1,)
_NOISE_STREAM = (2, 1)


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
        require(
            0 <= self.error <= 1,
            f"{Setting.SAMPLING_ERROR} is a fraction from 0 to 1: 0.1 for 10 %.",
        )
        require(self.realisations >= 2, f"A spread needs {Setting.REALISATIONS} of 2 or more.")
        require(
            1 <= self.truths <= limits.REALISATIONS,
            f"{Setting.TRUTHS} must be from 1 to {limits.REALISATIONS:,}.",
        )
        require_nodes(math.prod(self.blocks.shape) * math.prod(self._cells_in_block))

    @property
    def blocks(self) -> Grid:
        """Whole blocks that cover the area, in plan."""
        side_y = self.block_y or self.block
        sides = self.block, side_y
        rows, columns = Grid.covering((0, 0), self.size, sides).shape
        return Grid(corner=(0.0, rows * side_y), cell=sides, shape=(rows, columns))

    @property
    def grid(self) -> Grid:
        """The cells of those blocks."""
        blocks = self.blocks
        rows, columns = blocks.shape
        levels, down, across = self._cells_in_block
        shape = rows * down, columns * across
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
        values = self.reference.values_of(_SCORES)
        density = np.exp(-(_SCORES**2) / 2)
        if np.ptp(values) == 0:
            return 0.0
        size = np.average(abs(values), weights=density)
        slope = np.average(_SCORES * (values - values[0]), weights=density)
        return math.log1p(self.error**2) * float(size / slope) ** 2

    def relative_error_at(self, score: float) -> float:
        """The samples' standard deviation over their mean, where the truth has this score."""
        probabilities = (np.arange(_ERROR_QUANTILES) + 0.5) / _ERROR_QUANTILES
        noise = self.error_variance**0.5 * special.ndtri(probabilities)
        measured = self.reference.values_of(score + noise)
        return float(measured.std() / (abs(measured.mean()) or np.nan))

    def run(
        self, spacings: Sequence[float], feedback: Feedback, workers: Workers = None
    ) -> Iterator[tuple[float, int, dict[str, Array]]]:
        """Yield a spacing, a truth's number, and each block's true value, mean and measures."""
        patterns = [self._pattern(spacing) for spacing in spacings]
        quiet = Quiet(feedback)
        method = self.simulation
        places = self.grid.centres()
        free = plan_path(None, places, method.variograms, method.search, self.seed, quiet)
        truths = self._truths(free, quiet)
        block_means = self._block_means  # one object, so that a cluster is sent it once
        true_blocks = block_means(truths)

        for number, (spacing, cells) in enumerate(zip(spacings, patterns)):
            scores = self._measured(truths[cells])
            drawer, path = self._conditional(places, cells, free, quiet)
            for truth in range(self.truths):
                parts = realise(
                    drawer,
                    path,
                    known=scores[:, truth],
                    count=self.realisations,
                    seed=[self.seed, truth + 1, *_CONDITIONAL_STREAM],
                    finish=block_means,
                    feedback=quiet,
                    workers=workers,
                )
                blocks = np.hstack([part for _, part in parts])
                yield spacing, truth, self._measures(blocks, true_blocks[:, truth])
                feedback.progress((number + (truth + 1) / self.truths) / len(spacings))

    def _truths(self, free: Path, feedback: Feedback) -> Array:
        """Unconditional scores, a column for each truth."""
        parts = realise(
            self.simulation,
            free,
            known=np.zeros(0),
            count=self.truths,
            seed=[self.seed],
            finish=_as_singles,
            feedback=feedback,
        )
        return np.hstack([part for _, part in parts])

    @property
    def _cells_in_block(self) -> tuple[int, int, int]:
        """Its levels, rows and columns."""
        columns = _multiple(self.block, Setting.BLOCK_SIZE, self.cell)
        rows = _multiple(self.block_y or self.block, Setting.BLOCK_SIZE_Y, self.cell)
        if self.height is None or self.sample_length is None:
            return 1, rows, columns
        levels = _multiple(self.height, Setting.BLOCK_HEIGHT, self.sample_length, "sample length")
        return levels, rows, columns

    def _pattern(self, spacing: float) -> Array:
        """The cells of a square pattern, centred in the area, on every level."""
        step = _multiple(spacing, Setting.SPACINGS, self.cell)
        grid = self.grid
        plan = grid.shape[-2:]
        require(
            step <= max(plan),
            f"{Setting.SPACINGS} {spacing:g} {UNITS} is wider than the area. "
            f"Enlarge {Setting.AREA}.",
        )
        rows, columns = (_centred_steps(count, step) for count in plan)
        cells = np.arange(len(grid)).reshape(grid.levels, *plan)
        return cells[:, rows[:, None], columns].ravel()

    def _measured(self, scores: Array) -> Array:
        """The samples' scores, with their errors."""
        stream = np.random.default_rng([self.seed, len(scores), *_NOISE_STREAM])
        return scores + self.error_variance**0.5 * stream.standard_normal(scores.shape)

    def _conditional(
        self, places: Array, cells: Array, free: Path, feedback: Feedback
    ) -> tuple[Drawer, Path]:
        """How to simulate from samples in these cells. `free` is the path without any."""
        method = self.simulation
        if self.error or self.height:
            return KrigedSimulation.of(method, places, cells, self.error_variance, feedback), free
        known = Samples(places[cells], np.zeros(len(cells)))
        seed = self.seed + 1  # another path than that of the truths
        return method, plan_path(known, places, method.variograms, method.search, seed, feedback)

    def _block_means(self, scores: Array) -> Array:
        rows, columns = self.blocks.shape
        levels, down, across = self._cells_in_block
        values = self.reference.values_of(scores).reshape(levels, rows, down, columns, across, -1)
        sums = values.sum(axis=0).sum(axis=1).sum(axis=2)  # over levels, then down, then across
        return sums.reshape(rows * columns, -1) / (levels * down * across)

    def _measures(self, blocks: Array, truth: Array) -> dict[str, Array]:
        mean = blocks.mean(axis=1)
        std = blocks.std(axis=1, ddof=1)
        low, high = np.quantile(blocks, [0.1, 0.9], axis=1)
        above = (blocks >= self.threshold).mean(axis=1)
        truly_above = truth >= self.threshold
        margin = self.tolerance * abs(mean)
        return {
            "truth": truth,
            "mean": mean,
            "std": std,
            "cv": std / np.where(mean != 0, abs(mean), np.nan),
            "p90_p10": high - low,
            "precision": (abs(blocks - mean[:, None]) <= margin[:, None]).mean(axis=1),
            "type_1": np.where(truly_above, 0.0, above),
            "type_2": np.where(truly_above, 1 - above, 0.0),
            "achieved": (abs(truth - mean) <= margin).astype(float),
        }


def _as_singles(scores: Array) -> Array:
    """Single precision halves the memory that the truths take."""
    return scores.astype(np.float32)


def _centred_steps(count: int, step: int) -> Array:
    """Every `step`th of so many cells, with equal margins at both ends."""
    spare = (count - 1) % step
    return np.arange(spare // 2, count, step)


def _multiple(length: float, setting: Setting, unit: float, unit_name: str = "cell size") -> int:
    """How many times `unit` goes into `length`, which it must do exactly."""
    count = length / unit
    nearest = sorted({max(math.floor(count), 1), max(math.ceil(count), 1)})
    require(
        round(count) >= 1 and abs(count - round(count)) < _WHOLE,
        f"{setting} {length:g} is no multiple of the {unit_name}, {unit:g} {UNITS}. The nearest "
        f"that are: {' and '.join(f'{n * unit:g}' for n in nearest)}.",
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
