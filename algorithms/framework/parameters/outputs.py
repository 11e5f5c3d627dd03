"""Outputs, which the user gives a place, and results, which a run only returns."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Generic, TypeVar

from qgis.core import (
    QgsProcessingOutputBoolean,
    QgsProcessingOutputDefinition,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterRasterDestination,
)

from ...compat import ANY_VECTOR, LINES, POINTS, POLYGONS
from .base import Parameter, Passed
from .values import as_text

Returned = TypeVar("Returned")


@dataclass(frozen=True, eq=False)
class Output(Parameter[str]):
    """Any may be skipped. The dialog makes the `usual` ones unless it is told otherwise."""

    usual: bool = True
    #: Where it is made, it is the map that the user sees, in place of the one declared first.
    leads: bool = False

    def read(self, passed: Passed) -> str:
        return as_text(passed)

    def when_empty(self) -> str:
        return ""


class RasterOutput(Output):
    def _standard(self) -> QgsProcessingParameterRasterDestination:
        return QgsProcessingParameterRasterDestination(
            self.name, self.label, optional=True, createByDefault=self.usual
        )


class LayerOutput(Output):
    geometry = ANY_VECTOR

    def _standard(self) -> QgsProcessingParameterFeatureSink:
        return QgsProcessingParameterFeatureSink(
            self.name, self.label, self.geometry, optional=True, createByDefault=self.usual
        )


class TableOutput(LayerOutput):
    """Rows without geometry."""


class PointsOutput(LayerOutput):
    geometry = POINTS


class BlocksOutput(PointsOutput):
    """Points so dense that they cover the map."""


class LinesOutput(LayerOutput):
    geometry = LINES


class PolygonsOutput(LayerOutput):
    geometry = POLYGONS


@dataclass(frozen=True, eq=False)
class FileOutput(Output):
    formats: str = ""

    def _standard(self) -> QgsProcessingParameterFileDestination:
        return QgsProcessingParameterFileDestination(
            self.name, self.label, self.formats, optional=True, createByDefault=self.usual
        )


@dataclass(frozen=True, eq=False)
class PlotOutput(FileOutput):
    formats: str = "PNG files (*.png);;SVG files (*.svg);;PDF files (*.pdf)"


@dataclass(frozen=True, eq=False)
class ReportOutput(FileOutput):
    formats: str = "HTML files (*.html)"


@dataclass(frozen=True, eq=False)
class Result(Generic[Returned]):
    """A value that a model can pass on to its next step."""

    name: str
    label: str

    def definition(self) -> QgsProcessingOutputDefinition:
        raise NotImplementedError


class TextResult(Result[str]):
    def definition(self) -> QgsProcessingOutputString:
        return QgsProcessingOutputString(self.name, self.label)


class NumberResult(Result[float]):
    def definition(self) -> QgsProcessingOutputNumber:
        return QgsProcessingOutputNumber(self.name, self.label)


class FlagResult(Result[bool]):
    def definition(self) -> QgsProcessingOutputBoolean:
        return QgsProcessingOutputBoolean(self.name, self.label)
