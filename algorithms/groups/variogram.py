"""Variogram: the model, as text."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from qgis.core import QgsProcessingParameterDefinition

from ...core.data.samples import Samples
from ...core.estimators.kriging import less_drift, logarithms
from ...core.support.errors import require
from ...core.support.settings import Setting
from ...core.variogram.model import Variogram
from ...core.variography import remarks
from ...core.variography.fit import fit_variogram, of_constant
from ..framework.common import FIELD, MODEL
from ..framework.job import Job
from ..framework.parameters import Flag, Text
from .kriging_type import TRANSFORM, TYPE, is_lognormal

#: Metadata that gives the parameter its editor. The plugin fills it in where there is a window.
WIDGET: dict[str, object] = {}


class VariogramText(Text):
    """A line with the editor's button."""

    def definition(self) -> QgsProcessingParameterDefinition:
        definition = super().definition()
        definition.setMetadata(WIDGET)
        return definition


VARIOGRAM = VariogramText(
    "VARIOGRAM",
    "Variogram",
    "Such as 0.1 Nug + 0.9 Sph(200, 50, azimuth=30): each structure's contribution, its type "
    "(Nug, Sph, Exp, Gau, Cub, Mat, Pow), practical ranges and angles. Empty: fit one.",
    setting=Setting.VARIOGRAM,
)
SCALE_VARIOGRAM = Flag(
    "SCALE_VARIOGRAM",
    "Scale the variogram's sill to the variance",
    "For a variogram modelled with a sill of 1, as errors are in the data's units.",
)
PARAMETERS = (VARIOGRAM, MODEL)

#: Stands in for `given_or_fitted`, where groups have their own ways.
Source = Callable[[], Variogram]

_NEARLY_ONE = 0.01  # a sill this close to 1 is taken to be standardised


def given(job: Job, parameter: Text = VARIOGRAM) -> Variogram | None:
    return parse(job, parameter) if job.given(parameter) else None


def parse(job: Job, parameter: Text = VARIOGRAM) -> Variogram:
    with job.reading(parameter):
        return Variogram.parse(job[parameter])


def parse_several(job: Job, parameter: Text, count: int, which: str) -> list[Variogram]:
    """One model, or `count` of them between semicolons. `which` describes those in the error."""
    with job.reading(parameter):
        models = [Variogram.parse(text) for text in job[parameter].split(";") if text.strip()]
        require(len(models) in (1, count), f"Give one, or {which}.")
    return models


def read(job: Job, samples: Samples, source: Source | None = None) -> Variogram:
    """The model that was given, checked against the samples; or else one fitted to them."""
    model = source() if source else given_or_fitted(job, samples)
    if job.given(VARIOGRAM):
        check(job, model, samples)
    return model


def given_or_fitted(job: Job, samples: Samples) -> Variogram:
    if model := given(job):
        return model
    job.feedback.info(f"{VARIOGRAM} is empty, so one is fitted to the samples.")
    return fitted(job, samples)


def fitted(job: Job, samples: Samples) -> Variogram:
    left = residuals(job, samples)
    if np.ptp(samples.values) > 0 and np.ptp(left.values) == 0:
        job.feedback.warn(
            "The drift explains the samples exactly, so the map is the drift alone and has no "
            f"variance. Check that the drift was not made from {FIELD} itself."
        )
        return of_constant(0.0)
    return fit_variogram(left, feedback=job.feedback)


def check(job: Job, model: Variogram, samples: Samples) -> None:
    """Warn if a model that was given does not suit the samples."""
    remarks.remark_on_range(model, samples, job.feedback)
    described = residuals(job, samples)
    if not remarks.suits_variance(model, described):
        remarks.remark_on_sill(model, described, job.feedback, _hint(job, model, samples))


def _hint(job: Job, model: Variogram, samples: Samples) -> str:
    """The remedy, if the model seems to be of the same samples on another scale."""

    def suits(values: Samples) -> bool:
        return remarks.suits_variance(model, _less_drift(job, values))

    if is_lognormal(job) and suits(samples):
        return (
            f"It suits the values, not their logarithms: switch {TRANSFORM} off, or fit it again."
        )
    if abs(model.sill - 1) < _NEARLY_ONE:
        if job.has(SCALE_VARIOGRAM):
            return f"If it is standardised, switch {SCALE_VARIOGRAM} on."
        return remarks.IF_STANDARDISED
    could_transform = job.has(TRANSFORM) and not is_lognormal(job) and samples.values.min() > 0
    if could_transform and suits(logarithms(samples)):
        return f"It suits the logarithms: set {TRANSFORM} to Logarithm, or fit it again."
    return ""


def residuals(job: Job, samples: Samples) -> Samples:
    """What the variogram describes: the values after any transform, less any drift."""
    return _less_drift(job, logarithms(samples) if is_lognormal(job) else samples)


def _less_drift(job: Job, samples: Samples) -> Samples:
    if not job[TYPE].has_constant_mean:
        job.feedback.info("The variogram is that of the residuals from the drift.")
    return less_drift(samples, job[TYPE].kind)


def report(job: Job, variogram: Variogram | str) -> None:
    """Log the model that is finally used, and return it as a result."""
    job.feedback.info(f"Variogram: {variogram}")
    job.set_result(MODEL, str(variogram))
