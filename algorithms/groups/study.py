"""A spacing study: its distribution, its area, and the sizes of its blocks and cells."""

from __future__ import annotations

import numpy as np

from ...core.data.samples import Samples
from ...core.estimators.spacing import along_hole_spacing
from ...core.simulation.sequential import GaussianSimulation
from ...core.statistics.normal_scores import Lognormal
from ...core.studies.spacing_study import Reference, SpacingStudy
from ...core.support.errors import require
from ..framework.job import Job
from . import distribution, search

_CELLS_ACROSS, _CELLS_ACROSS_3D = 128, 64
_CELLS_IN_BLOCK = 4  # along each edge, at the least
_USUAL_LEVELS = 10


def read_study(job: Job, spacings: list[float]) -> SpacingStudy:
    reference, scores = _reference(job)
    method = GaussianSimulation(distribution.variogram_of_scores(job, scores), search.read(job))
    block = job.positive("BLOCK_SIZE")
    sides = [block, job.positive("BLOCK_SIZE_Y") or block]
    cell = job.positive("CELL_SIZE") or _usual_cell(sides, spacings)
    if spacings[0] <= cell:
        job.feedback.warn(
            "The closest spacing samples every cell, so it looks too certain. Lower CELL_SIZE."
        )
    height, sample_length = _vertical(job, scores, min(sides))
    across = _CELLS_ACROSS_3D if height else _CELLS_ACROSS
    width = job.positive("WIDTH") or max(across * cell, 4 * max(*sides, spacings[-1]))
    threshold = job.number("THRESHOLD")
    return SpacingStudy(
        method,
        reference,
        size=(width, job.positive("HEIGHT") or width),
        cell=cell,
        block=block,
        threshold=float(reference.values_of(np.array(0.0))) if threshold is None else threshold,
        truths=job.integer("TRUTHS"),
        realisations=job.integer("REALISATIONS"),
        error=job.number("ERROR"),
        tolerance=job.positive("TOLERANCE") / 100,
        seed=job.integer("SEED"),
        block_y=sides[1],
        height=height,
        sample_length=sample_length,
    )


def _reference(job: Job) -> tuple[Reference, Samples | None]:
    """The distribution, and the normal scores of any samples that it comes from."""
    if job.given("INPUT"):
        job.refuse("is for a lognormal, and cannot go with samples. Clear one.", "MEAN", "CV")
        return distribution.transform(job, *distribution.merged(job, distribution.read_survey(job)))
    require(job.given("CV"), "Give samples in INPUT and FIELD, or a lognormal in MEAN and CV.")
    job.refuse("is for samples.", "MINIMUM", "MAXIMUM", "WEIGHT_FIELD")
    return Lognormal(job.positive("MEAN") or 1.0, job.positive("CV")), None


def _usual_cell(sides: list[float], spacings: list[float]) -> float:
    """The largest that divides the blocks and the spacings, with two to the closest spacing."""
    for parts in range(_CELLS_IN_BLOCK, 201):
        cell = min(sides) / parts
        counts = np.divide([*spacings, *sides], cell)
        if counts[0] > 1.99 and np.allclose(counts, counts.round()):
            return cell
    return min(sides) / _CELLS_IN_BLOCK  # the study then names the nearest sizes that fit


def _vertical(job: Job, samples: Samples | None, side: float) -> tuple[float | None, float | None]:
    """The blocks' height and the sample length, or neither for a study in 2D."""
    height, length = job.positive("BLOCK_HEIGHT"), job.positive("SAMPLE_LENGTH")
    if samples is None or samples.dimensions == 2:
        if height is None:
            job.refuse("is for a study in 3D. Set BLOCK_HEIGHT, or clear it.", "SAMPLE_LENGTH")
            return None, None
        require(
            samples is None or job.given("VARIOGRAM"),
            "Samples in 2D cannot tell the vertical range that BLOCK_HEIGHT needs. Set Z_FIELD or "
            "USE_Z, or give VARIOGRAM.",
        )
        length = length or height / _CELLS_IN_BLOCK
    elif length is None:
        length = float(f"{along_hole_spacing(samples):.2g}")
        if height is not None:
            length = height / max(round(height / length), 1)
    if height is None and samples is not None:
        room = min(side, float(np.ptp(samples.coords[:, 2])) + length)
        height = length * max(min(int(room / length + 1e-6), _USUAL_LEVELS), 1)
        job.feedback.warn(
            f"The samples are 3D and BLOCK_HEIGHT is empty, so blocks are {height:g} high. Higher "
            "blocks are more precise: give the height that your rule speaks of."
        )
    job.feedback.info(f"Holes are vertical, with a sample every {length:.5g}.")
    return height, length
