"""Variogram: the model, as text."""

from __future__ import annotations

from typing import Any

from ...core.samples import Samples
from ...core.variogram.model import Variogram
from .. import declare
from ..job import Job


def parameters() -> list[Any]:
    return [
        declare.text(
            "VARIOGRAM",
            "Variogram",
            "Such as 0.1 Nug + 0.9 Sph(200, 50, azimuth=30): each structure's contribution, its "
            "type (Nug, Sph, Exp, Gau, Cub, Mat, Pow), practical ranges and angles.",
        ),
        declare.text_result("MODEL", "Variogram used"),
    ]


def read(job: Job, samples: Samples) -> Variogram:
    with job.reading("VARIOGRAM"):
        return Variogram.parse(job.text("VARIOGRAM") or "")


def report(job: Job, variogram: object) -> None:
    """Log the model that is finally used, and return it as MODEL."""
    job.feedback.info(f"Variogram: {variogram}")
    job.results["MODEL"] = str(variogram)
