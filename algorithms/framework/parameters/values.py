"""Parameters that hold numbers, text, switches and options."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from enum import Enum
from typing import Optional, TypeVar

from qgis.core import (
    QgsProcessingParameterBoolean,
    QgsProcessingParameterEnum,
    QgsProcessingParameterNumber,
    QgsProcessingParameters,
    QgsProcessingParameterString,
)
from qgis.PyQt.QtCore import QLocale

from ....core.support import limits
from ....core.support.errors import KrigboxError, require
from ....core.support.numbers import as_one_number, exact, parse_list
from .base import AnyParameter, Parameter, Passed, Value

#: An enum whose values are the labels. Its order gives the option numbers, so only append to it.
Option = TypeVar("Option", bound=Enum)

_DECIMAL_COMMA = re.compile(r"[0-9],[0-9]")


@dataclass(frozen=True, eq=False)
class _Real(Parameter[Value]):
    positive: bool = False
    #: For limits and codes, which are only compared: 1e300 can then mean none.
    any_size: bool = False

    def _number(self, passed: Passed) -> float:
        if isinstance(passed.value, str) and _DECIMAL_COMMA.search(passed.value):
            # QGIS would take it for 0.
            raise KrigboxError(
                f"{self} is '{passed.value}'. Write one number, with a decimal point."
            )
        number = QgsProcessingParameters.parameterAsDouble(
            passed.definition, passed.arguments, passed.context
        )
        require(math.isfinite(number), f"{self} must be a finite number.")
        if not self.any_size:
            _require_moderate(self, number)
        if self.positive:
            require(number > 0, f"{self} must be positive, not {number}.")
            require(
                self.any_size or number >= 1 / limits.MAGNITUDE,
                f"{self} is {number:g}, too small to compute with. Check it, and its unit.",
            )
        return number


@dataclass(frozen=True, eq=False)
class Number(_Real[float]):
    """A real number. Without a default it must be given."""

    default: float | None = None

    def read(self, passed: Passed) -> float:
        return self._number(passed)

    def when_empty(self) -> float:
        return super().when_empty() if self.default is None else self.default

    def _standard(self) -> QgsProcessingParameterNumber:
        kind = QgsProcessingParameterNumber.Type.Double
        return QgsProcessingParameterNumber(self.name, self.label, kind, self.default, self.added)


class OptionalNumber(_Real[Optional[float]]):
    def read(self, passed: Passed) -> float:
        return self._number(passed)

    def when_empty(self) -> None:
        return None

    def _standard(self) -> QgsProcessingParameterNumber:
        kind = QgsProcessingParameterNumber.Type.Double
        return QgsProcessingParameterNumber(self.name, self.label, kind, optional=True)


@dataclass(frozen=True, eq=False)
class Integer(Parameter[int]):
    default: int = 1
    least: int = 1

    def read(self, passed: Passed) -> int:
        number = _count(self, passed)
        if number == 0 and self.least == 1:
            passed.feedback.warn(f"{self} is 0, so its least value, 1, is used.")
            return 1
        return number

    def when_empty(self) -> int:
        return self.default

    def _standard(self) -> QgsProcessingParameterNumber:
        kind = QgsProcessingParameterNumber.Type.Integer
        return QgsProcessingParameterNumber(
            self.name, self.label, kind, self.default, self.added, self.least
        )


@dataclass(frozen=True, eq=False)
class OptionalInteger(Parameter[Optional[int]]):
    least: int = 1

    def read(self, passed: Passed) -> int:
        return _count(self, passed)

    def when_empty(self) -> None:
        return None

    def _standard(self) -> QgsProcessingParameterNumber:
        kind = QgsProcessingParameterNumber.Type.Integer
        return QgsProcessingParameterNumber(
            self.name, self.label, kind, optional=True, minValue=self.least
        )


@dataclass(frozen=True, eq=False)
class _Line(Parameter[Value]):
    default: str | None = None
    required: bool = False

    def _standard(self) -> QgsProcessingParameterString:
        optional = self.added or (self.default is None and not self.required)
        return QgsProcessingParameterString(self.name, self.label, self.default, optional=optional)


class Text(_Line[str]):
    def read(self, passed: Passed) -> str:
        return as_text(passed)

    def when_empty(self) -> str:
        return ""


@dataclass(frozen=True, eq=False)
class Numbers(_Line[list[float]]):
    """A list typed as text. The log repeats it, as a comma can mean two things."""

    any_size: bool = False

    def read(self, passed: Passed) -> list[float]:
        numbers = parse_list(as_text(passed), str(self))
        if not self.any_size:
            for number in numbers:
                _require_moderate(self, number)
        if numbers:
            passed.feedback.info(f"{self}: {'; '.join(map(exact, numbers))}")
        if (one := as_one_number(as_text(passed))) and QLocale().decimalPoint() == ",":
            passed.feedback.warn(
                f"{self} is read as two numbers, but with your decimal comma it could be {one}. "
                f"For that, write {one}; for two, put a semicolon between them."
            )
        return numbers

    def when_empty(self) -> list[float]:
        return []


@dataclass(frozen=True, eq=False)
class Flag(Parameter[bool]):
    default: bool = False

    def read(self, passed: Passed) -> bool:
        return QgsProcessingParameters.parameterAsBoolean(
            passed.definition, passed.arguments, passed.context
        )

    def when_empty(self) -> bool:
        return self.default

    def _standard(self) -> QgsProcessingParameterBoolean:
        return QgsProcessingParameterBoolean(self.name, self.label, self.default, self.added)


@dataclass(frozen=True, eq=False)
class Choice(Parameter[Option]):
    """One of the options; by default the first."""

    options: tuple[Option, ...] = ()
    default: Option | None = None

    def read(self, passed: Passed) -> Option:
        number = QgsProcessingParameters.parameterAsEnum(
            passed.definition, passed.arguments, passed.context
        )
        return _option(self, number, passed)

    def when_empty(self) -> Option:
        return self.default or self.options[0]

    def _standard(self) -> QgsProcessingParameterEnum:
        labels = [option.value for option in self.options]
        default = self.options.index(self.when_empty())
        return QgsProcessingParameterEnum(
            self.name, self.label, labels, defaultValue=default, optional=self.added
        )


@dataclass(frozen=True, eq=False)
class Choices(Parameter[list[Option]]):
    """Any of the options, each once, in the order in which they were given."""

    options: tuple[Option, ...] = ()

    def read(self, passed: Passed) -> list[Option]:
        numbers = QgsProcessingParameters.parameterAsEnums(
            passed.definition, passed.arguments, passed.context
        )
        require(numbers, f"{self} has no option {passed.value}.")  # QGIS drops those too high
        return [_option(self, number, passed) for number in dict.fromkeys(numbers)]

    def when_empty(self) -> list[Option]:
        return []

    def _standard(self) -> QgsProcessingParameterEnum:
        labels = [option.value for option in self.options]
        return QgsProcessingParameterEnum(
            self.name, self.label, labels, allowMultiple=True, optional=True
        )


def as_text(passed: Passed) -> str:
    if isinstance(passed.value, (list, tuple)):  # a script may pass a list of numbers as a list
        return "; ".join(map(str, passed.value))
    return str(passed.value)


def whole_number(passed: Passed) -> int:
    return QgsProcessingParameters.parameterAsInt(
        passed.definition, passed.arguments, passed.context
    )


def _count(parameter: AnyParameter, passed: Passed) -> int:
    """Processing checks no limit of a value that comes from a model's expression."""
    number = whole_number(passed)
    require(number >= 0, f"{parameter} cannot be negative, as {number} is.")
    return number


def _option(parameter: Choice[Option] | Choices[Option], number: int, passed: Passed) -> Option:
    """By its label, as an algorithm that offers fewer options numbers them otherwise."""
    if not isinstance(passed.definition, QgsProcessingParameterEnum):
        raise TypeError(f"{passed.definition.name()} has no options in this algorithm.")
    labels = passed.definition.options()
    require(
        0 <= number < len(labels),
        f"{parameter} has no option {number}. Give one from 0 to {len(labels) - 1}.",
    )
    return next(option for option in parameter.options if option.value == labels[number])


def _require_moderate(parameter: AnyParameter, number: float) -> None:
    require(
        abs(number) <= limits.MAGNITUDE,
        f"{parameter} is {number:g}, too large to compute with. Check it, and its unit.",
    )
