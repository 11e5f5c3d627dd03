"""What a variogram can be of, and which of those each dialog can take."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum

from qgis.core import QgsProcessingAlgorithm, QgsProcessingParameterEnum

from ..algorithms.compat import present
from ..algorithms.framework.parameters import AnyParameter
from ..algorithms.groups import quality
from ..algorithms.groups.coding import CATEGORY, STANDARDISE, THRESHOLD
from ..algorithms.groups.distribution import NORMAL_SCORES
from ..algorithms.groups.domains import INSIDE
from ..algorithms.groups.indicators import INDICATOR_VARIOGRAM, MEANS, QUANTILES, THRESHOLDS
from ..algorithms.groups.kriging_type import TRANSFORM, Transform
from ..algorithms.groups.lags import LAG
from ..algorithms.groups.methods import LOG_VARIOGRAM, METHODS, Method
from ..algorithms.spacing.study import SPACINGS


class Values(Enum):
    RAW = "As they are"
    LOGARITHMS = "Logarithms"
    SCORES = "Normal scores"
    STANDARDISED = "Indicators, standardised"
    INDICATORS = "Indicators"
    DISTANCES = "Signed distances"

    @property
    def are_indicators(self) -> bool:
        return self in (Values.STANDARDISED, Values.INDICATORS)


#: The parameter that tells a run what its model is of, and its value for each.
SWITCHES: dict[str, dict[Values, int]] = {
    TRANSFORM.name: {
        Values.RAW: TRANSFORM.options.index(Transform.NONE),
        Values.LOGARITHMS: TRANSFORM.options.index(Transform.LOGARITHM),
    },
    NORMAL_SCORES.name: {Values.SCORES: True, Values.RAW: False},
    STANDARDISE.name: {Values.INDICATORS: False, Values.STANDARDISED: True},
}


@dataclass(frozen=True)
class Subject:
    """The parameter that an editor serves. By default it serves none, and offers what it can.

    It offers only values that the run can be told of, so that no model is misread.
    """

    given: dict[str, object] = field(default_factory=dict)  # the dialog's settings
    offered: tuple[Values, ...] = (Values.RAW, Values.LOGARITHMS, Values.SCORES)  # the first shown
    switch: str = ""  # which of `SWITCHES` chooses among them
    holds_codes: bool = False  # indicators are of categories, not of thresholds
    #: The labels of the dialog's parameters that the editor may set.
    settable: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of(
        cls, algorithm: QgsProcessingAlgorithm, parameter: str, given: dict[str, object]
    ) -> Subject:
        def has(other: AnyParameter) -> bool:
            return algorithm.parameterDefinition(other.name) is not None

        def switched(switch: AnyParameter) -> Subject:
            default = present(algorithm.parameterDefinition(switch.name)).defaultValue()
            setting = given.get(switch.name, default) or 0
            options = SWITCHES[switch.name]
            chosen = [values for values in options if options[values] == setting]
            others = [values for values in options if values not in chosen]
            return cls(given, offered=(*chosen, *others), switch=switch.name)

        if not has(LAG):  # elsewhere these name a cut-off or an output, and code no indicator
            given = _without(given, [THRESHOLD, CATEGORY])
        if parameter == LOG_VARIOGRAM.name:  # that method takes the samples as error-free
            return cls(_without(given, quality.SOURCES), (Values.LOGARITHMS,))
        kriges_only_indicators = has(MEANS) and not has(INDICATOR_VARIOGRAM)
        if parameter == INDICATOR_VARIOGRAM.name or kriges_only_indicators:
            offered = Values.STANDARDISED, Values.INDICATORS
            return cls(given, offered, holds_codes=_holds_codes(algorithm, given))
        if has(INSIDE):
            return cls(given, (Values.DISTANCES,))
        if has(SPACINGS):
            return cls(given, (Values.SCORES,))
        if has(STANDARDISE) and given.get(THRESHOLDS.name):
            return switched(STANDARDISE)
        for switch in (TRANSFORM, NORMAL_SCORES):
            if has(switch):
                return switched(switch)
        return cls(given, (Values.RAW,))


def _without(given: dict[str, object], parameters: Sequence[AnyParameter]) -> dict[str, object]:
    names = {parameter.name for parameter in parameters}
    return {name: value for name, value in given.items() if name not in names}


def _holds_codes(algorithm: QgsProcessingAlgorithm, given: dict[str, object]) -> bool:
    if algorithm.name() == "indicatorsimulation":
        return not (given.get(THRESHOLDS.name) or given.get(QUANTILES.name))
    methods = algorithm.parameterDefinition(METHODS.name)
    if isinstance(methods, QgsProcessingParameterEnum):
        number = methods.options().index(Method.CATEGORICAL.label)
        return number in as_list(given.get(METHODS.name))
    return algorithm.name() == "categoricalkriging"


def as_list(setting: object) -> list[object]:
    """A dialog gives a parameter that takes several values as a list, or as one value."""
    return setting if isinstance(setting, list) else [setting]
