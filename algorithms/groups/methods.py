"""Methods: several estimators side by side, and which of them a run compares."""

from __future__ import annotations

from collections.abc import Sequence
from enum import Enum

from ...core.data.samples import Samples
from ...core.support.errors import require
from ..framework.base import Declared
from ..framework.job import Job
from ..framework.parameters import AnyParameter, Choices, Number, advanced
from . import drift, indicators, inverse_distance, kriging, quality, search, secondary, variogram
from .kriging_type import TYPE
from .variogram import VARIOGRAM, VariogramText


class Method(Enum):
    KRIGING = "Kriging"
    KRIGING_D = "Kriging with d values"
    KRIGING_VAR = "Kriging with the variance correction"
    IDW = "Inverse distance"
    IDW_D = "Inverse distance with d values"
    DCK = "Distance-constrained kriging"
    LOGNORMAL = "Lognormal kriging"
    COKRIGING = "Cokriging"
    INDICATOR = "Indicator kriging"
    CATEGORICAL = "Categorical kriging"
    AUTOMATIC = "Automatic kriging"

    @property
    def key(self) -> str:
        """The prefix of its fields."""
        return self.name.lower()

    @property
    def label(self) -> str:
        return self.value

    @property
    def uses_quality(self) -> bool:
        return self in (Method.KRIGING_D, Method.KRIGING_VAR, Method.IDW_D)


METHODS = Choices(
    "METHODS",
    "Methods",
    "Empty: kriging and inverse distance, and with an error or volume field their corrected forms "
    "too; with a hole field, distance-constrained kriging too.",
    options=tuple(Method),
)
LOG_VARIOGRAM = VariogramText(
    "LOG_VARIOGRAM", "Variogram of the logarithms", "For lognormal kriging. Empty: fit one."
)
LEVEL = Number(
    "LEVEL", "Interval for coverage (%)", "About this share should fall inside.", default=90.0
)
#: The settings of the methods that give weights to the values.
SETTINGS: Sequence[Declared] = (
    *variogram.PARAMETERS,
    *kriging.PARAMETERS,
    *advanced(kriging.CONSTRAINT),
    *quality.PARAMETERS,
    quality.DROP_NUGGET,
    *advanced(*inverse_distance.PARAMETERS),
    *search.parameters("that of the variogram's longest structure; none for inverse distance"),
)

#: Where no methods are named, giving one of these parameters adds its method.
_ADDED_BY: dict[Method, Sequence[AnyParameter]] = {
    Method.LOGNORMAL: (LOG_VARIOGRAM,),
    Method.COKRIGING: (secondary.SECONDARY_FIELDS, secondary.SECONDARY),
    Method.INDICATOR: (indicators.THRESHOLDS, indicators.INDICATOR_VARIOGRAM),
}
#: The parameters that only one method reads.
_OWN: dict[Method, Sequence[AnyParameter]] = {
    Method.DCK: (kriging.CONSTRAINT,),
    Method.LOGNORMAL: _ADDED_BY[Method.LOGNORMAL],
    Method.COKRIGING: (*_ADDED_BY[Method.COKRIGING], secondary.COREGIONALISATION),
    Method.INDICATOR: (
        *_ADDED_BY[Method.INDICATOR],
        indicators.QUANTILES,
        indicators.MEANS,
        indicators.SHARED_VARIOGRAM,
    ),
}
_WEIGHING = {Method.IDW, Method.IDW_D}
_WITH_THE_VARIOGRAM = {
    Method.KRIGING,
    Method.KRIGING_D,
    Method.KRIGING_VAR,
    Method.DCK,
    Method.IDW_D,
}


def are_of_categories(job: Job) -> bool:
    """Categorical kriging reads the field as codes, so it comes alone."""
    named = job[METHODS]
    require(
        Method.CATEGORICAL not in named or len(named) == 1,
        f"{METHODS}: categories cannot be compared with values.",
    )
    return Method.CATEGORICAL in named


def remark_on_categories(job: Job) -> None:
    """Name each setting that is for values, in a run of categorical kriging."""
    job.unused(
        "it is for values, not categories",
        LEVEL,
        kriging.MEAN,
        *kriging.BOUNDS,
        kriging.CONSTRAINT,
        quality.DROP_NUGGET,
        LOG_VARIOGRAM,
        secondary.COREGIONALISATION,
        *quality.PARAMETERS,
        *drift.PARAMETERS,
        *inverse_distance.PARAMETERS,
        *secondary.PARAMETERS,
        indicators.THRESHOLDS,
        indicators.QUANTILES,
    )


def chosen(job: Job, samples: Samples) -> list[Method]:
    """Those that are named, or else the ones that suit the samples and the settings."""
    methods = job[METHODS] if job.given(METHODS) else _usual(job, samples)
    for method, parameters in _OWN.items():
        if method not in methods:
            job.unused(f"{method.label.lower()} is not among {METHODS}", *parameters)
    if any(method.uses_quality for method in methods):
        require(
            quality.is_given(job),
            f"{METHODS}: d values and the variance correction need {quality.EITHER_FIELD}.",
        )
    elif Method.AUTOMATIC not in methods:
        unread = quality.ERROR_FIELD, quality.VOLUME_FIELD, quality.DROP_NUGGET
        job.unused("no chosen method uses quality", *unread)
    if _WITH_THE_VARIOGRAM.isdisjoint(methods):
        job.unused("no chosen method uses that one; some have a parameter of their own", VARIOGRAM)
    if set(methods) <= {*_WEIGHING, Method.INDICATOR, Method.AUTOMATIC}:
        job.unused("no chosen method kriges the values", kriging.MEAN, *kriging.BOUNDS)
    if _WEIGHING.isdisjoint(methods):
        job.unused(f"inverse distance is not among {METHODS}", *inverse_distance.PARAMETERS)
    return methods


def _usual(job: Job, samples: Samples) -> list[Method]:
    if not quality.is_given(job):
        methods = [Method.KRIGING, Method.IDW]
    elif samples.d is None:
        methods = [Method.KRIGING, Method.KRIGING_D, Method.KRIGING_VAR, Method.IDW, Method.IDW_D]
    else:  # ready-made d values have no variance to correct with
        methods = [Method.KRIGING, Method.KRIGING_D, Method.IDW, Method.IDW_D]
    if samples.holes is not None and job[TYPE].has_constant_mean:
        methods.append(Method.DCK)
    return methods + [method for method, own in _ADDED_BY.items() if job.given(*own)]
