"""The parameters that the readers and writers know, as well as the groups that offer them."""

from __future__ import annotations

from ...core.support.settings import Setting
from .parameters import (
    Field,
    Flag,
    Numbers,
    PlotOutput,
    Polygons,
    RasterOutput,
    ReferenceSystem,
    ReportOutput,
    Table,
    Text,
    TextResult,
)

INPUT = Table(
    "INPUT",
    "Samples",
    "Points, lines such as contours, or a table such as a CSV file with coordinate columns.",
    required=True,
)
FIELD = Field(
    "FIELD",
    "Value",
    "The field to use. Numbers stored as text are read too, and so are non-detects such as <5. "
    "Empty: the geometry's Z.",
)
_BY_NAME = "Empty: the geometry, or in a table the field named like"
X_FIELD = Field("X_FIELD", "X field", f"{_BY_NAME} x, easting or longitude.")
Y_FIELD = Field("Y_FIELD", "Y field", f"{_BY_NAME} y, northing or latitude.")
Z_FIELD = Field("Z_FIELD", "Z field (for 3D)", "Elevation, upwards. It makes the run 3D.")
AXIS_FIELDS = {"X": X_FIELD, "Y": Y_FIELD, "Z": Z_FIELD}
USE_Z = Flag("USE_Z", "Use the points' Z (for 3D)", "Run in 3D, with the geometry's Z.")
HOLE_FIELD = Field(
    "HOLE_FIELD", "Hole field", "The drillhole that each sample belongs to.", setting=Setting.HOLES
)
#: The remedy for whatever needs a third dimension.
MAKE_3D = f"{Z_FIELD} or {USE_Z}"
MISSING = Numbers(
    "MISSING", "Missing-value codes", "Values that mean no value, such as -999.", any_size=True
)
CRS = ReferenceSystem(
    "CRS",
    "CRS to work and write in",
    "Empty: that of the template or the samples. With longitude and latitude, or a CRS in degrees "
    "here, distances are true ones in metres. Samples without a CRS are taken to be in this one.",
)
MASK = Polygons(
    "MASK", "Mask", "Only places inside these polygons are estimated.", setting=Setting.MASK
)
SCHEDULER = Text(
    "SCHEDULER",
    "Dask scheduler",
    "Such as tcp://host:8786, to compute on a cluster that you trust. Empty: this computer.",
    setting=Setting.SCHEDULER,
)

OUTPUT = RasterOutput("OUTPUT", "Estimate", "In 3D a band per level, lowest first.")
MODEL = TextResult("MODEL", "Variogram used")
REPORT = ReportOutput(
    "REPORT",
    "Report",
    "One page with the data, the variogram, the parameters, the map, a cross-validation and "
    "the command that repeats the run.",
    usual=False,
)


def usual_report(help_text: str) -> ReportOutput:
    """For an algorithm whose page is a main result."""
    return ReportOutput(REPORT.name, REPORT.label, help_text)


def plot(help_text: str) -> PlotOutput:
    return PlotOutput("PLOT", "Plot", help_text)
