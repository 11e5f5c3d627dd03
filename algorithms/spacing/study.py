"""A spacing study's parameters: its distribution, its area, and its blocks and cells."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...core.data.samples import Samples
from ...core.simulation.sequential import GaussianSimulation
from ...core.statistics.normal_scores import Lognormal
from ...core.studies import study_sizes
from ...core.studies.spacing_study import Reference, SpacingStudy
from ...core.support.errors import KrigboxError, require
from ...core.support.settings import UNITS, Setting
from ..framework.base import Declared
from ..framework.common import FIELD, INPUT, MAKE_3D, SCHEDULER
from ..framework.job import Job
from ..framework.parameters import Integer, Number, Numbers, OptionalNumber, advanced
from ..groups import distribution, grid, samples, search, simulation, variogram
from ..groups.seed import SEED
from ..groups.variogram import VARIOGRAM

SPACINGS = Numbers(
    "SPACINGS",
    "Spacings",
    "Multiples of the cell size, such as 10 20 40.",
    required=True,
    setting=Setting.SPACINGS,
)
BLOCK_SIZE = Number(
    "BLOCK_SIZE",
    "Block size",
    "A multiple of the cell size.",
    positive=True,
    setting=Setting.BLOCK_SIZE,
)
BLOCK_SIZE_Y = OptionalNumber(
    "BLOCK_SIZE_Y",
    "Block size north to south",
    "Empty: square blocks.",
    positive=True,
    setting=Setting.BLOCK_SIZE_Y,
)
BLOCK_HEIGHT = OptionalNumber(
    "BLOCK_HEIGHT",
    "Block height (3D)",
    "Empty: a study in 2D, or with 3D samples a height of up to ten of them.",
    positive=True,
    setting=Setting.BLOCK_HEIGHT,
)
CELL_SIZE = replace(
    grid.CELL_SIZE,
    help="Empty: the largest that divides all of those, with 4 to a block and 2 to a spacing.",
)
WIDTH = OptionalNumber(
    "WIDTH",
    "Width of the area",
    "Empty: 128 cells (64 in 3D), or four times the widest spacing or block.",
    positive=True,
    setting=Setting.AREA,
)
HEIGHT = OptionalNumber(
    "HEIGHT", "Length of the area, north to south", "Empty: its width.", positive=True
)
SAMPLE_LENGTH = OptionalNumber(
    "SAMPLE_LENGTH",
    "Spacing along holes (3D)",
    "It divides the block height. Empty: about that of the samples, or else a quarter of the "
    "height.",
    positive=True,
    setting=Setting.SAMPLE_LENGTH,
)
MEAN = OptionalNumber(
    "MEAN", "Or a lognormal's mean", "Instead of samples. Empty: 1.", positive=True
)
CV = OptionalNumber(
    "CV", "And its coefficient of variation", "Standard deviation over mean.", positive=True
)
ERROR = Number(
    "ERROR",
    "Relative sampling error",
    "A standard deviation: 0.1 for 10 %.",
    default=0.0,
    setting=Setting.SAMPLING_ERROR,
)
THRESHOLD = OptionalNumber("THRESHOLD", "Threshold", "For misclassification. Empty: the median.")
TOLERANCE = Number(
    "TOLERANCE", "Blocks must be within ± (%)", "Of a block's mean.", default=15.0, positive=True
)
CONFIDENCE = Number(
    "CONFIDENCE", "For this share of the time (%)", "Over all blocks and truths.", default=90.0
)
TRUTHS = Integer(
    "TRUTHS",
    "Simulated deposits to test each spacing on",
    "Each is sampled at every spacing.",
    default=10,
    setting=Setting.TRUTHS,
)
REALISATIONS = replace(simulation.REALISATIONS, default=100)

PARAMETERS: Sequence[Declared] = (
    SPACINGS,
    BLOCK_SIZE,
    BLOCK_HEIGHT,
    CELL_SIZE,
    WIDTH,
    *samples.OPTIONAL,
    *distribution.PARAMETERS,
    MEAN,
    CV,
    *variogram.PARAMETERS,
    ERROR,
    THRESHOLD,
    TOLERANCE,
    CONFIDENCE,
    TRUTHS,
    REALISATIONS,
    SEED,
    *simulation.SEARCH,
    *advanced(SCHEDULER, HEIGHT, BLOCK_SIZE_Y, SAMPLE_LENGTH),
)


def read(job: Job, spacings: Sequence[float]) -> SpacingStudy:
    reference, scores = _reference(job)
    method = GaussianSimulation(distribution.variogram_of_scores(job, scores), search.read(job))
    block = job[BLOCK_SIZE]
    block_y = job[BLOCK_SIZE_Y] or block
    sides = block, block_y
    cell = job[CELL_SIZE] or study_sizes.usual_cell(sides, spacings)
    if min(spacings) <= cell:
        job.feedback.warn(
            f"The closest spacing samples every cell, so it looks too certain. Lower {CELL_SIZE}."
        )
    height, sample_length = _vertical(job, scores, min(sides))
    width = job[WIDTH] or study_sizes.usual_width(cell, sides, spacings, is_3d=height is not None)
    threshold = job[THRESHOLD]
    if threshold is None:  # the median, whose normal score is 0
        threshold = float(reference.values_of(np.array(0.0)))
    return SpacingStudy(
        method,
        reference,
        size=(width, job[HEIGHT] or width),
        cell=cell,
        block=block,
        threshold=threshold,
        truths=job[TRUTHS],
        realisations=job[REALISATIONS],
        error=job[ERROR],
        tolerance=job[TOLERANCE] / 100,
        seed=job[SEED],
        block_y=block_y,
        height=height,
        sample_length=sample_length,
    )


def _reference(job: Job) -> tuple[Reference, Samples | None]:
    """The distribution, and the normal scores of any samples that it comes from."""
    if job.given(INPUT):
        job.refuse("is for a lognormal, and cannot go with samples. Clear one.", MEAN, CV)
        data, weights = distribution.merged(job, distribution.read_survey(job))
        return distribution.transform(job, data, weights)
    variation = job[CV]
    if variation is None:
        raise KrigboxError(
            f"Give samples in {INPUT} and {FIELD}, or a lognormal in {MEAN} and {CV}."
        )
    job.refuse("is for samples.", *distribution.PARAMETERS)
    return Lognormal(job[MEAN] or 1.0, variation), None


def _vertical(job: Job, data: Samples | None, side: float) -> tuple[float | None, float | None]:
    """The blocks' height and the sample length, or neither for a study in 2D."""
    height, length = job[BLOCK_HEIGHT], job[SAMPLE_LENGTH]
    if data is not None and data.rank == 3:
        length = length or study_sizes.length_like_holes(data, height)
        if height is None:
            height = study_sizes.usual_height(data, length, side)
            job.feedback.warn(
                f"The samples are 3D and {BLOCK_HEIGHT} is empty, so blocks are {height:g} {UNITS} "
                "high. Higher blocks are more precise: give the height that your rule speaks of."
            )
    elif height is None:
        job.refuse(f"is for a study in 3D. Set {BLOCK_HEIGHT}, or clear it.", SAMPLE_LENGTH)
        return None, None
    else:
        require(
            data is None or job.given(VARIOGRAM),
            f"Samples in 2D cannot tell the vertical range that {BLOCK_HEIGHT} needs. Set "
            f"{MAKE_3D}, or give {VARIOGRAM}.",
        )
        length = length or study_sizes.length_in_block(height)
    job.feedback.info(f"Holes are vertical, with a sample every {length:.5g} {UNITS}.")
    return height, length
