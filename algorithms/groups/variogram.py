"""Variogram: the model, as text."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ...core import trend
from ...core.estimators.kriging import DEGREES, KINDS, logarithms
from ...core.samples import Samples
from ...core.variogram.fit import fit_variogram
from ...core.variogram.model import Variogram
from .. import declare
from ..job import Job

#: Metadata that gives the parameter its editor. The plugin fills it in where there is a window.
WIDGET: dict[str, Any] = {}


def parameters() -> list[Any]:
    definition = declare.text(
        "VARIOGRAM",
        "Variogram",
        "Such as 0.1 Nug + 0.9 Sph(200, 50, azimuth=30): each structure's contribution, its type "
        "(Nug, Sph, Exp, Gau, Cub, Mat, Pow), practical ranges and angles. Empty: fit one.",
    )
    definition.setMetadata(WIDGET)
    return [definition, declare.text_result("MODEL", "Variogram used")]


def given(job: Job, name: str = "VARIOGRAM") -> Variogram | None:
    with job.reading(name):
        return Variogram.parse(job.text(name)) if job.given(name) else None


def read(job: Job, samples: Samples) -> Variogram:
    """The model that was given, or else one fitted to the samples."""
    if model := given(job):
        return model
    job.feedback.info("VARIOGRAM is empty, so one is fitted to the samples.")
    return fitted(job, samples)


def fitted(job: Job, samples: Samples) -> Variogram:
    return fit_variogram(residuals(job, samples), feedback=job.feedback)


def residuals(job: Job, samples: Samples) -> Samples:
    """What the variogram describes: the values after any transform, less any drift."""
    if job.choice("TRANSFORM") == 1:
        samples = logarithms(samples)
    kind = KINDS[job.choice("TYPE")]
    if kind in ("ordinary", "simple"):
        return samples
    job.feedback.info("The variogram is that of the residuals from the drift.")
    if kind == "trend":
        return replace(samples, values=samples.values - np.asarray(samples.drift)[:, 0])
    return replace(samples, values=trend.residuals(samples, DEGREES[kind] or 0, kind == "external"))


def report(job: Job, variogram: object) -> None:
    """Log the model that is finally used, and return it as MODEL."""
    job.feedback.info(f"Variogram: {variogram}")
    job.results["MODEL"] = str(variogram)
