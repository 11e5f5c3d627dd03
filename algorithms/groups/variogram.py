"""Variogram: the model, as text."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ...core.samples import Samples
from ...core.trend import polynomial_residuals
from ...core.variogram.fit import fit_variogram
from ...core.variogram.model import Variogram
from .. import declare
from ..job import Job


def parameters() -> list[Any]:
    return [
        declare.text(
            "VARIOGRAM",
            "Variogram",
            "Such as 0.1 Nug + 0.9 Sph(200, 50, azimuth=30): each structure's contribution, its "
            "type (Nug, Sph, Exp, Gau, Cub, Mat, Pow), practical ranges and angles. "
            "Empty: fit one.",
        ),
        declare.text_result("MODEL", "Variogram used"),
    ]


def given(job: Job) -> Variogram | None:
    with job.reading("VARIOGRAM"):
        return Variogram.parse(job.text("VARIOGRAM")) if job.given("VARIOGRAM") else None


def read(job: Job, samples: Samples) -> Variogram:
    """The model that was given, or else one fitted to the samples."""
    if model := given(job):
        return model
    job.feedback.info("VARIOGRAM is empty, so one is fitted to the samples.")
    return fit_variogram(residuals(job, samples), feedback=job.feedback)


def residuals(job: Job, samples: Samples) -> Samples:
    """What the variogram describes: the values less any drift that TYPE asks for."""
    degree = {2: 1, 3: 2}.get(job.choice("TYPE"))
    if degree is None:
        return samples
    job.feedback.info("The variogram is that of the residuals from the drift.")
    return replace(samples, values=polynomial_residuals(samples, degree))


def report(job: Job, variogram: object) -> None:
    """Log the model that is finally used, and return it as MODEL."""
    job.feedback.info(f"Variogram: {variogram}")
    job.results["MODEL"] = str(variogram)
