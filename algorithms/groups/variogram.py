"""Variogram: the model, as text."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ...core.data.samples import Samples
from ...core.estimators.kriging import DEGREES, KINDS, logarithms
from ...core.statistics import polynomial
from ...core.variogram.model import Variogram
from ...core.variography import remarks
from ...core.variography.fit import fit_variogram, of_constant
from ..framework import declare
from ..framework.job import Job

#: Metadata that gives the parameter its editor. The plugin fills it in where there is a window.
WIDGET: dict[str, Any] = {}


def parameters() -> list[Any]:
    definition = editable(
        "VARIOGRAM",
        "Variogram",
        "Such as 0.1 Nug + 0.9 Sph(200, 50, azimuth=30): each structure's contribution, its type "
        "(Nug, Sph, Exp, Gau, Cub, Mat, Pow), practical ranges and angles. Empty: fit one.",
    )
    return [definition, declare.text_result("MODEL", "Variogram used")]


def editable(name: str, label: str, help_text: str) -> Any:
    """Variogram text, with the editor's button."""
    definition = declare.text(name, label, help_text)
    definition.setMetadata(WIDGET)
    return definition


def given(job: Job, name: str = "VARIOGRAM") -> Variogram | None:
    return parse(job, name) if job.given(name) else None


def parse(job: Job, name: str = "VARIOGRAM") -> Variogram:
    with job.reading(name):
        return Variogram.parse(job.text(name))


def read(job: Job, samples: Samples) -> Variogram:
    """The model that was given, or else one fitted to the samples."""
    if model := given(job):
        check(job, model, samples)
        return model
    job.feedback.info("VARIOGRAM is empty, so one is fitted to the samples.")
    return fitted(job, samples)


def fitted(job: Job, samples: Samples) -> Variogram:
    left = residuals(job, samples)
    if np.ptp(left.values) == 0 < np.ptp(samples.values):
        job.feedback.warn(
            "The drift explains the samples exactly, so the map is the drift alone and has no "
            "variance. Check that the drift was not made from FIELD itself."
        )
        return of_constant(0.0)
    return fit_variogram(left, feedback=job.feedback)


def check(job: Job, model: Variogram, samples: Samples) -> None:
    """Warn if a model that was given does not suit the samples."""
    remarks.remark_on_range(model, samples, job.feedback, job.unit)
    described = residuals(job, samples)
    if not remarks.suits_variance(model, described):
        remarks.remark_on_sill(model, described, job.feedback, _hint(job, model, samples))


def _hint(job: Job, model: Variogram, samples: Samples) -> str:
    """The remedy, if the model seems to be of the same samples on another scale."""
    in_logarithms = job.choice("TRANSFORM") == 1
    if in_logarithms and remarks.suits_variance(model, _less_drift(job, samples)):
        return "It suits the values, not their logarithms: switch TRANSFORM off, or fit it again."
    if abs(model.sill - 1) < 0.01:
        if job.algorithm.parameterDefinition("SCALE_VARIOGRAM") is not None:
            return "If it is standardised, switch SCALE_VARIOGRAM on."
        return remarks.IF_STANDARDISED
    if job.algorithm.parameterDefinition("TRANSFORM") is not None and not in_logarithms:
        is_positive = samples.values.min() > 0
        if is_positive and remarks.suits_variance(model, _less_drift(job, logarithms(samples))):
            return "It suits the logarithms: set TRANSFORM to Logarithm, or fit it again."
    return ""


def residuals(job: Job, samples: Samples) -> Samples:
    """What the variogram describes: the values after any transform, less any drift."""
    return _less_drift(job, logarithms(samples) if job.choice("TRANSFORM") == 1 else samples)


def _less_drift(job: Job, samples: Samples) -> Samples:
    kind = KINDS[job.choice("TYPE")]
    if kind in ("ordinary", "simple"):
        return samples
    job.feedback.info("The variogram is that of the residuals from the drift.")
    if kind == "trend":
        return replace(samples, values=samples.values - np.asarray(samples.drift)[:, 0])
    return replace(
        samples, values=polynomial.residuals(samples, DEGREES[kind] or 0, kind == "external")
    )


def report(job: Job, variogram: object) -> None:
    """Log the model that is finally used, and return it as MODEL."""
    job.feedback.info(f"Variogram: {variogram}")
    job.results["MODEL"] = str(variogram)
