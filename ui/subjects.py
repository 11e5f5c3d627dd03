"""What a variogram can be of, and which of those each dialog can take."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum
from typing import cast

from qgis.core import QgsProcessingAlgorithm, QgsProcessingParameterEnum

from ..algorithms.compat import present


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
    "TRANSFORM": {Values.RAW: 0, Values.LOGARITHMS: 1},
    "NORMAL_SCORES": {Values.SCORES: True, Values.RAW: False},
    "STANDARDISE": {Values.INDICATORS: False, Values.STANDARDISED: True},
}

_QUALITY = ("ERROR_", "VOLUME_", "POINT_VOLUME", "RELATIVE_")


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
        def has(name: str) -> bool:
            return algorithm.parameterDefinition(name) is not None

        def switched(name: str) -> Subject:
            default = present(algorithm.parameterDefinition(name)).defaultValue()
            setting = given.get(name, default) or 0
            options = SWITCHES[name]
            chosen = [values for values in options if options[values] == setting]
            others = [values for values in options if values not in chosen]
            return cls(given, offered=(*chosen, *others), switch=name)

        if not has("STANDARDISE") and algorithm.name() != "variogrammap":
            # Elsewhere these name a cut-off or an output, and code no indicator.
            given = {k: v for k, v in given.items() if k not in ("THRESHOLD", "CATEGORY")}
        if parameter == "LOG_VARIOGRAM":  # that method takes the samples as error-free
            given = {k: v for k, v in given.items() if not k.startswith(_QUALITY)}
            return cls(given, (Values.LOGARITHMS,))
        if parameter == "INDICATOR_VARIOGRAM" or (has("MEANS") and not has("INDICATOR_VARIOGRAM")):
            offered = Values.STANDARDISED, Values.INDICATORS
            return cls(given, offered, holds_codes=_holds_codes(algorithm, given))
        if has("INSIDE"):
            return cls(given, (Values.DISTANCES,))
        if has("SPACINGS"):
            return cls(given, (Values.SCORES,))
        if has("STANDARDISE") and given.get("THRESHOLDS"):
            return switched("STANDARDISE")
        for name in ("TRANSFORM", "NORMAL_SCORES"):
            if has(name):
                return switched(name)
        return cls(given, (Values.RAW,))


def _holds_codes(algorithm: QgsProcessingAlgorithm, given: dict[str, object]) -> bool:
    if algorithm.name() == "indicatorsimulation":
        return not (given.get("THRESHOLDS") or given.get("QUANTILES"))
    if algorithm.name() in ("crossvalidate", "weights"):
        methods = cast(QgsProcessingParameterEnum, algorithm.parameterDefinition("METHODS"))
        return methods.options().index("Categorical kriging") in as_list(given.get("METHODS"))
    return algorithm.name() == "categoricalkriging"


def as_list(setting: object) -> list[object]:
    """A dialog gives a parameter that takes several values as a list, or as one value."""
    return setting if isinstance(setting, list) else [setting]
