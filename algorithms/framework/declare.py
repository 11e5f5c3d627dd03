"""Short ways to declare Processing's standard parameters, each with its help."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis import core as q

from ..storage.gdal_errors import opening_layers

Definition = Any


class _QuietCheck:
    """Processing opens a raster to check a value, before any of our code runs."""

    def checkValueIsAcceptable(self, value: object, context: Any = None) -> bool:
        standard: Definition = super()
        with opening_layers():
            return bool(standard.checkValueIsAcceptable(value, context))


class _Raster(_QuietCheck, q.QgsProcessingParameterRasterLayer): ...


class _Rasters(_QuietCheck, q.QgsProcessingParameterMultipleLayers): ...


class _Extent(_QuietCheck, q.QgsProcessingParameterExtent): ...


def _finish(definition: Definition, help_text: str, advanced: bool = False) -> Definition:
    definition.setHelp(help_text)
    if advanced:
        flag = q.QgsProcessingParameterDefinition.Flag.FlagAdvanced
        definition.setFlags(definition.flags() | flag)
    return definition


def advanced(*definitions: Definition) -> list[Definition]:
    """Move parameters to the dialog's advanced section."""
    return [_finish(definition, definition.help(), True) for definition in definitions]


def number(
    name: str, label: str, help_text: str, default: float | None = None, *, required: bool = False
) -> Definition:
    """A real number; without a default it may be left empty."""
    kind = q.QgsProcessingParameterNumber.Type.Double
    optional = default is None and not required
    return _finish(q.QgsProcessingParameterNumber(name, label, kind, default, optional), help_text)


def integer(
    name: str, label: str, help_text: str, default: int | None = None, *, least: int = 1
) -> Definition:
    kind = q.QgsProcessingParameterNumber.Type.Integer
    definition = q.QgsProcessingParameterNumber(name, label, kind, default, default is None, least)
    return _finish(definition, help_text)


def text(
    name: str,
    label: str,
    help_text: str,
    default: str | None = None,
    *,
    required: bool = False,
    optional: bool = False,
) -> Definition:
    optional = optional or (default is None and not required)
    return _finish(q.QgsProcessingParameterString(name, label, default, False, optional), help_text)


def flag(
    name: str, label: str, help_text: str, default: bool = False, *, optional: bool = False
) -> Definition:
    """One that is added after a release must be `optional`, or saved models become invalid."""
    return _finish(q.QgsProcessingParameterBoolean(name, label, default, optional), help_text)


def choice(
    name: str, label: str, help_text: str, options: Sequence[str], default: int = 0
) -> Definition:
    definition = q.QgsProcessingParameterEnum(name, label, list(options), False, default)
    return _finish(definition, help_text)


def choices(name: str, label: str, help_text: str, options: Sequence[str]) -> Definition:
    definition = q.QgsProcessingParameterEnum(name, label, list(options), True, None, True)
    return _finish(definition, help_text)


def seed() -> Definition:
    return integer("SEED", "Random seed", "The same seed gives the same result.", 1, least=0)


def point(name: str, label: str, help_text: str) -> Definition:
    return _finish(q.QgsProcessingParameterPoint(name, label), help_text)


def field(
    name: str,
    label: str,
    help_text: str,
    *,
    layer: str = "INPUT",
    required: bool = False,
    several: bool = False,
) -> Definition:
    """A field of any type: a plain CSV has only text fields."""
    definition = q.QgsProcessingParameterField(
        name, label, parentLayerParameterName=layer, allowMultiple=several, optional=not required
    )
    return _finish(definition, help_text)


def table(name: str, label: str, help_text: str, *, required: bool = False) -> Definition:
    """A vector layer, with or without geometry."""
    kinds = [q.QgsProcessing.SourceType.TypeVector]
    definition = q.QgsProcessingParameterFeatureSource(name, label, kinds, None, not required)
    return _finish(definition, help_text)


def polygons(name: str, label: str, help_text: str) -> Definition:
    kinds = [q.QgsProcessing.SourceType.TypeVectorPolygon]
    return _finish(q.QgsProcessingParameterFeatureSource(name, label, kinds, None, True), help_text)


def raster(name: str, label: str, help_text: str, *, required: bool = False) -> Definition:
    return _finish(_Raster(name, label, None, not required), help_text)


def rasters(name: str, label: str, help_text: str) -> Definition:
    kind = q.QgsProcessing.SourceType.TypeRaster
    return _finish(_Rasters(name, label, kind, None, True), help_text)


def tables(name: str, label: str, help_text: str) -> Definition:
    kind = q.QgsProcessing.SourceType.TypeVector
    return _finish(q.QgsProcessingParameterMultipleLayers(name, label, kind), help_text)


def band(name: str, label: str, help_text: str) -> Definition:
    return _finish(q.QgsProcessingParameterBand(name, label, None, "INPUT", True), help_text)


def file(name: str, label: str, help_text: str) -> Definition:
    return _finish(q.QgsProcessingParameterFile(name, label), help_text)


def extent(name: str, label: str, help_text: str) -> Definition:
    return _finish(_Extent(name, label, None, True), help_text)


def crs(name: str, label: str, help_text: str) -> Definition:
    return _finish(q.QgsProcessingParameterCrs(name, label, None, True), help_text)


def raster_output(name: str, label: str, help_text: str, *, usual: bool = True) -> Definition:
    """A raster that may be skipped; the dialog makes the `usual` ones unless told otherwise."""
    definition = q.QgsProcessingParameterRasterDestination(name, label, None, True, usual)
    return _finish(definition, help_text)


def layer_output(
    name: str, label: str, help_text: str, *, kind: str = "Point", usual: bool = True
) -> Definition:
    """A vector layer of `kind` "Point" or "Polygon", or with "" a table."""
    source_type = getattr(q.QgsProcessing.SourceType, f"TypeVector{kind}")
    definition = q.QgsProcessingParameterFeatureSink(name, label, source_type, None, True, usual)
    return _finish(definition, help_text)


def file_output(
    name: str, label: str, help_text: str, formats: str, *, usual: bool = True
) -> Definition:
    definition = q.QgsProcessingParameterFileDestination(name, label, formats, None, True, usual)
    return _finish(definition, help_text)


def report_output(help_text: str, *, usual: bool = False) -> Definition:
    return file_output("REPORT", "Report", help_text, "HTML files (*.html)", usual=usual)


def plot_output(
    help_text: str, name: str = "PLOT", label: str = "Plot", *, usual: bool = True
) -> Definition:
    formats = "PNG files (*.png);;SVG files (*.svg);;PDF files (*.pdf)"
    return file_output(name, label, help_text, formats, usual=usual)


def text_result(name: str, label: str) -> Definition:
    return q.QgsProcessingOutputString(name, label)


def number_result(name: str, label: str) -> Definition:
    return q.QgsProcessingOutputNumber(name, label)
