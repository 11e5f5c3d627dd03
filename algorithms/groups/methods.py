"""Methods: several estimators side by side, each set up as its own algorithm would set it up."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from ...core.data.samples import Samples
from ...core.estimators.base import Estimator
from ...core.estimators.kriging import logarithms
from ...core.support.errors import require
from ...core.variogram.model import Variogram
from ..framework import declare
from ..framework.job import Job
from . import drift, indicators, inverse_distance, kriging, quality, search, secondary, variogram
from .samples import Survey

#: In the order of the options: the prefix of each method's fields, and its name.
METHODS = {
    "kriging": "Kriging",
    "kriging_d": "Kriging with d values",
    "kriging_var": "Kriging with the variance correction",
    "idw": "Inverse distance",
    "idw_d": "Inverse distance with d values",
    "dck": "Distance-constrained kriging",
    "lognormal": "Lognormal kriging",
    "cokriging": "Cokriging",
    "indicator": "Indicator kriging",
    "categorical": "Categorical kriging",
}
#: The options of "Explain an estimate": the weighted means of the values, or of their indicators.
WITH_WEIGHTS = (*list(METHODS)[:6], "indicator", "categorical")

_OWN_PARAMETERS = {
    "dck": ("CONSTRAINT",),
    "lognormal": ("LOG_VARIOGRAM",),
    "cokriging": ("SECONDARY_FIELDS", "SECONDARY", "COREGIONALISATION"),
    "indicator": ("THRESHOLDS", "INDICATOR_VARIOGRAM", "QUANTILES", "MEANS", "SHARED_VARIOGRAM"),
}

_FOR_VALUES = (
    "LEVEL",
    "MEAN",
    "LOWER",
    "UPPER",
    "CONSTRAINT",
    "DROP_NUGGET",
    "LOG_VARIOGRAM",
    "COREGIONALISATION",
)


@dataclass(frozen=True)
class Method:
    key: str
    estimator: Estimator
    samples: Samples
    model: Variogram | None = None
    coded: indicators.Coded | None = None

    @property
    def label(self) -> str:
        return METHODS[self.key]


def parameters(offered: Sequence[str] = tuple(METHODS)) -> list[Any]:
    return [
        declare.choices(
            "METHODS",
            "Methods",
            "Empty: kriging and inverse distance, and with an error or volume field their "
            "corrected forms too; with a hole field, distance-constrained kriging too.",
            [METHODS[key] for key in offered],
        ),
        *variogram.parameters(),
        *kriging.parameters(),
        *declare.advanced(kriging.constraint()),
        *quality.parameters(),
        *quality.drop_nugget(),
        *declare.advanced(*inverse_distance.parameters()),
        *search.parameters("that of the variogram's longest structure; none for inverse distance"),
    ]


def further_parameters() -> list[Any]:
    """Those of the methods that only cross-validation has."""
    return declare.advanced(
        variogram.editable(
            "LOG_VARIOGRAM", "Variogram of the logarithms", "For lognormal kriging. Empty: fit one."
        ),
        *secondary.parameters(),
        secondary.model_parameter("COREGIONALISATION"),
        *indicators.thresholds(),
        *indicators.parameters("INDICATOR_VARIOGRAM"),
    )


def asked_for(job: Job, offered: Sequence[str] = tuple(METHODS)) -> list[str]:
    """Those in METHODS. Categorical kriging reads the field as codes, so it comes alone."""
    keys = list(dict.fromkeys(offered[n] for n in job.read("Enums", "METHODS") or []))
    require(
        "categorical" not in keys or len(keys) == 1,
        "METHODS: categories cannot be compared with values.",
    )
    return keys


def remark_on_categories(job: Job) -> None:
    """Name each setting that is for values, in a run of categorical kriging."""
    others = (
        *quality.parameters(),
        *drift.parameters(),
        *inverse_distance.parameters(),
        *secondary.parameters(),
        *indicators.thresholds(),
    )
    job.unused("it is for values, not categories", *_FOR_VALUES, *(p.name() for p in others))


def chosen(job: Job, samples: Samples, offered: Sequence[str] = tuple(METHODS)) -> list[str]:
    if job.given("METHODS"):
        keys = asked_for(job, offered)
    elif quality.is_given(job):
        keys = ["kriging", "kriging_d", *["kriging_var"] * (samples.d is None), "idw", "idw_d"]
    else:
        keys = ["kriging", "idw"]
    if not job.given("METHODS") and samples.holes is not None and job.choice("TYPE") < 2:
        keys.append("dck")
    for key, names in _OWN_PARAMETERS.items():
        if not job.given("METHODS") and key != "dck" and any(map(job.given, names[:2])):
            keys.append(key)
        if key not in keys:
            job.unused(f"{METHODS[key].lower()} is not among METHODS", *names)
    corrected = [key for key in keys if key.endswith(("_d", "_var"))]
    require(
        quality.is_given(job) or not corrected,
        "METHODS: d values and the variance correction need ERROR_FIELD or VOLUME_FIELD.",
    )
    if not corrected:
        job.unused("no chosen method uses quality", "ERROR_FIELD", "VOLUME_FIELD", "DROP_NUGGET")
    if not {"kriging", "kriging_d", "kriging_var", "dck", "idw_d"} & set(keys):
        job.unused(
            "no chosen method uses that one; some have a parameter of their own", "VARIOGRAM"
        )
    if set(keys) <= {"idw", "idw_d", "indicator"}:
        job.unused("no chosen method kriges the values", "MEAN", "LOWER", "UPPER")
    if not {"idw", "idw_d"} & set(keys):
        job.unused("inverse distance is not among METHODS", "POWER", "CONSTANT")
    return keys


class Methods:
    """Builds methods for one set of samples, fitting each variogram at most once."""

    def __init__(self, job: Job, survey: Survey, samples: Samples) -> None:
        self._job, self._survey, self._samples = job, survey, samples
        self._plain = samples.without_quality()

    def build(self, key: str) -> Method:
        job = self._job
        if key == "idw":
            return Method(key, inverse_distance.read(job), self._plain)
        if key in ("kriging", "dck"):
            read = kriging.read if key == "kriging" else kriging.read_constrained
            return Method(key, read(job, self._plain_model), self._plain, self._plain_model)
        if key == "lognormal":
            model = variogram.given(job, "LOG_VARIOGRAM")
            if model is None:
                model = variogram.fitted(job, logarithms(self._plain))
            else:
                variogram.check(job, model, logarithms(self._plain))
            job.feedback.info(f"Variogram of the logarithms: {model}")
            if job.given("MEAN"):
                job.feedback.warn("MEAN is in the field's units, so lognormal kriging skips it.")
            return Method(
                key, replace(kriging.read(job, model), lognormal=True, mean=None), self._plain
            )
        if key == "cokriging":
            stacked, names = secondary.read(job, self._survey, self._plain)
            return Method(
                key, secondary.estimator(job, stacked, names, "COREGIONALISATION"), stacked
            )
        if key == "indicator":
            coded = indicators.of_thresholds(job, self._plain)
            method = indicators.estimator(job, coded, "INDICATOR_VARIOGRAM")
            return Method(key, method, coded.samples, coded=coded)
        data = self._samples
        if key == "kriging_var":
            require(
                data.d is None, "METHODS: the variance correction cannot use ready-made d values."
            )
        elif quality.needs_variogram(job, self._survey):
            data = quality.as_d(job, self._survey, data, self._clean_model)
        if key == "idw_d":
            return Method(key, inverse_distance.read(job), data)
        model = quality.without_nugget(job, self._clean_model)
        return Method(key, kriging.read(job, model), data, model)

    @cached_property
    def _plain_model(self) -> Variogram:
        """Plain kriging does not know the errors, so a fit for it takes them into the nugget."""
        model = quality.variogram(self._job, self._plain)
        if "MODEL" not in self._job.results:
            variogram.report(self._job, model)
        return model

    @cached_property
    def _clean_model(self) -> Variogram:
        model = quality.variogram(self._job, self._samples)
        variogram.report(self._job, model)
        return model
